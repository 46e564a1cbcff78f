"""Pure functions from the engine's results to HoloViews objects. They know nothing of the page."""

import holoviews.plotting.bokeh  # noqa: F401  Registers the options, as hv.extension would in a notebook.

__all__: list[str] = []
