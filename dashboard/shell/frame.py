"""The frame of the page: its header, sidebar and main area, at every size of screen and in both themes."""

from typing import Any

import panel_material_ui as ui
from panel.util import edit_readonly

from dashboard.plots.palette import DARK, LIGHT, Palette
from engine.resources import resource

_STYLE: dict[str, Any] = {
    "height": "100dvh",
    "& .header": {"backgroundColor": "#123c38", "backgroundImage": "none", "boxShadow": "none", "color": "#ffffff"},
    "& .header .MuiToolbar-root": {"px": 2},
    "& .header .MuiToolbar-root > .MuiBox-root:last-of-type": {"minWidth": 0},
    "& .title": {"fontSize": 20},
    "& .main": {"backgroundColor": "background.default"},
    "& .MuiIconButton-root:focus-visible, & a:focus-visible": {"outline": "2px solid #ffffff"},
    "@media (max-width: 1219px)": {"& .title": {"display": "none"}},
    # The header's menu button sets --sidebar.
    "@media (max-width: 899px)": {
        "& > nav": {"position": "fixed", "zIndex": 1200, "boxShadow": 16, "visibility": "var(--sidebar, hidden)"},
        "& .sidebar": {"height": "100dvh"},
        "& .main": {"width": "100%"},
        "& .logo": {"display": "none !important"},
        "& .header .MuiToolbar-root": {"px": 0},
    },
}
_FOCUS = {"&.Mui-focusVisible": {"outline": "2px solid var(--mui-palette-text-primary)", "outlineOffset": 2}}
_LOADER_STYLE = f"#loader {{ background: none; }} #loader .spinner {{ border-color: {LIGHT.accent} #8884 #8884; }}"


def frame(header: Any, sidebar: list[Any], main: Any, is_dark: bool, is_read_only: bool) -> Any:
    logo = resource("assets/page/logo.svg")
    page = ui.Page(
        title="Districtionary",
        logo=logo,
        favicon=logo,
        header=[header],
        sidebar=sidebar,
        sidebar_width=290,
        sidebar_variant="permanent",
        sidebar_resizable=False,
        busy_indicator=None,
        main=[main],
        raw_css=[_LOADER_STYLE],
        dark_theme=is_dark,
        theme_config={"light": _theme(LIGHT, "#f4f6f5"), "dark": _theme(DARK, "#14181a")},
        sx=_STYLE | ({"--writing-buttons": "none"} if is_read_only else {}),
    )
    with edit_readonly(page):  # Unlinks it from the server's own flag, each flip of which redraws the page.
        page.busy = False
    return page


def _theme(palette: Palette, background: str) -> dict[str, Any]:
    return {
        "palette": {
            "primary": {"main": palette.accent},
            "secondary": {"main": palette.enacted},
            "warning": {"main": palette.selected},
            "background": {"default": background, "paper": palette.paper},
            "text": {"primary": palette.ink},
        },
        "components": {
            "MuiButton": {"styleOverrides": {"root": _FOCUS}},
            "MuiSlider": {"styleOverrides": {"thumb": _FOCUS}},
        },
        "typography": {"fontSize": 13, "button": {"textTransform": "none"}},
        "shape": {"borderRadius": 6},
    }
