"""What `panel serve dashboard/app.py` runs for each browser tab."""

from dashboard.page import create_page

create_page().servable(title="Districtionary")
