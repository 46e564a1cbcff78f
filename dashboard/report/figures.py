"""A report's HoloViews objects, with the scripts that draw them from the file itself."""

import json
from pathlib import Path
from typing import Any

import holoviews as hv
from bokeh.core.json_encoder import serialize_json
from bokeh.document import Document
from bokeh.models import ColumnDataSource, HoverTool
from bokeh.settings import settings
from markupsafe import Markup

from dashboard.text.markup import tag

_DRAW = """
const page = JSON.parse(document.getElementById("figures").textContent), ids = page.roots.map((root) => root.id)
const places = document.querySelectorAll(".plot")
const roots = Object.fromEntries(ids.map((id, index) => [id, places[index]]))
Bokeh.embed.embed_items({page}, [{docid: "page", root_ids: ids, roots}])
"""


def scripts() -> list[str]:
    return [(Path(settings.bokehjs_path()) / "js" / "bokeh.min.js").read_text(encoding="utf-8"), _DRAW]


def data_block(name: str, value: object) -> Markup:
    """Embeds JSON in the page. Each "<" is escaped, so that none can end the element."""
    return tag("script", Markup(json.dumps(value).replace("<", "\\u003c")), type="application/json", id=name)


class Figures:
    def __init__(self, facts: dict[str, list[str]]) -> None:
        self.facts = ColumnDataSource(dict(facts))
        self._document = Document()
        self._drawn: list[Any] = []

    def place(self, figure: hv.Overlay) -> Markup:
        """Returns the element that the figure is drawn in. The page must hold these in the order of the calls."""
        plot = hv.renderer("bokeh").get_plot(figure)
        drawn, plot.document = plot.state, None  # Else Bokeh's global document keeps it until the process ends.
        # With no server to draw what a zoom brings into view, only the hover stays. Vectors print sharply.
        drawn.update(toolbar_location=None, output_backend="svg")
        drawn.toolbar.update(active_drag=None, active_scroll=None)
        drawn.tools = [tool for tool in drawn.tools if isinstance(tool, HoverTool)]
        self._drawn.append(drawn)
        return tag("div", kind="plot")

    def data(self) -> Markup:
        with self._document.models.freeze():
            for drawn in self._drawn:
                self._document.add_root(drawn)
        numbers: dict[str, str] = {}

        def renumbered(entry: dict[str, Any]) -> dict[str, Any]:
            """Bokeh numbers its models per process. Numbering them anew makes equal reports equal files."""
            return entry | {"id": numbers.setdefault(entry["id"], f"p{len(numbers)}")} if "id" in entry else entry

        # `defs` would describe every model that this process has declared, such as the live page's.
        text = serialize_json({**self._document.to_json(deferred=False), "defs": []})
        return data_block("figures", json.loads(text, object_hook=renumbered))
