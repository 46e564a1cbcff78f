"""Progress bars and summaries, in a notebook or without one."""

import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any

from markupsafe import Markup

from dashboard.cli.terminal import progress_bar
from dashboard.notebook.keywords import in_keywords
from engine.progress import Progress, silent

_SECONDS_BETWEEN_UPDATES = 0.2
_MOST_ROWS = 12
_BAR = Markup('<progress style="width: 18em; vertical-align: middle"{}></progress> {}')
_NOTE = Markup('<p style="margin: .4em 0; padding-left: .6em; border-left: 3px solid {}; max-width: 60em">{}</p>')
_FACT = Markup(
    '<dt style="opacity: .7; float: none; width: auto">{}</dt><dd style="margin: 0; float: none; width: auto">{}</dd>'
)
_FACTS = Markup(
    '<dl style="display: grid; grid-template-columns: max-content 1fr; gap: .1em 1.2em; margin: .4em 0">{}</dl>'
)


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


@contextmanager
def progress_shown() -> Iterator[Progress]:
    if not in_notebook():
        with progress_bar() if sys.stderr.isatty() else nullcontext(silent) as progress:
            yield progress
        return
    display, handle = sys.modules["IPython"].display.display, None
    due = time.monotonic() + _SECONDS_BETWEEN_UPDATES

    def report(stage: str, done: float, total: float) -> None:
        nonlocal handle, due
        if stage and time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_UPDATES
            share = Markup(' value="{:.3f}"').format(done / total) if total else ""
            bar = {"text/html": str(_BAR.format(share, stage)), "text/plain": stage}
            if handle:
                handle.update(bar, raw=True)
            else:
                handle = display(bar, raw=True, display_id=True)

    try:
        yield report
    finally:
        if handle:
            handle.update({"text/html": "", "text/plain": ""}, raw=True)


def summary_html(
    title: str, facts: Mapping[str, object], table: Any = None, warnings: Iterable[str] = (), notes: Iterable[str] = ()
) -> str:
    """Returns HTML in which a user's names stay text. `table` is a DataFrame."""
    parts = [
        Markup("<b>{}</b>").format(title),
        _FACTS.format(Markup().join(_FACT.format(*fact) for fact in facts.items())),
        *(_NOTE.format("#dd8500", in_keywords(warning)) for warning in warnings),
        *(_NOTE.format("#c3cecb", in_keywords(note)) for note in notes),
    ]
    if table is not None and len(table):
        parts.append(
            Markup(table.to_html(max_rows=_MOST_ROWS, float_format="{:.4g}".format, show_dimensions="truncate"))
        )
    return str(Markup('<div class="tex2jax_ignore mathjax_ignore">{}</div>').format(Markup().join(parts)))
