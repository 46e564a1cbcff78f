"""The tabs, in their groups."""

from markupsafe import Markup

from dashboard.tabs import GROUPS
from dashboard.tabs.view import Tab
from dashboard.text.markup import choosing, tag


def header(open_tab: str) -> Markup:
    groups = (
        tag("div", tag("small", name), *(_tab(tab, tab.name == open_tab) for tab in tabs), role="none")
        for name, tabs in GROUPS.items()
    )
    sidebar = tag("button", "☰", kind="menu", aria_label="State, run and sliders")
    return tag("div", sidebar, tag("div", *groups, role="tablist", aria_label="Tabs"), kind="tabs")


def _tab(tab: Tab, is_open: bool) -> Markup:
    marks = {"role": "tab", "aria_selected": str(is_open).lower(), "tabindex": 0 if is_open else -1}
    return tag("button", tab.title, kind="", data_send=choosing(tab=tab.name), title=tab.question, **marks)
