"""What `panel serve dashboard/app.py` runs for each browser tab."""

import sys

import panel

from dashboard.server.access import refuse_several_processes
from dashboard.shell.page import create_page
from engine.errors import InputError

try:
    refuse_several_processes()
except InputError as error:
    print(f"Error: {error}", file=sys.stderr, flush=True)
    panel.pane.Str(str(error.cause)).servable(title="Districtionary")
else:
    create_page().servable(title="Districtionary")
