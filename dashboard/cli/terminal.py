"""Progress bars on stderr, results on stdout."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich import progress as bars
from rich.console import Console

from engine.progress import Progress


def console(*, stderr: bool = False) -> Console:
    """Returns a console that prints a user's names as text, never as Rich markup."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Shows a bar for the current stage in a terminal, and writes a line for each stage to a log."""
    errors = console(stderr=True)
    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeRemainingColumn(),
    )
    shown = bars.Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal)
    logged: set[str] = set()

    def report(stage: str, done: float, total: float) -> None:
        if not shown.live.is_started:  # Until there is progress to show, the terminal stays free for a question.
            shown.start()
        if not shown.tasks or shown.tasks[0].description != stage:
            for task in shown.task_ids:
                shown.remove_task(task)
            shown.add_task(stage, total=total or None)
        shown.update(shown.task_ids[0], completed=done, total=total or None)
        if stage and stage not in logged and not errors.is_terminal:
            logged.add(stage)
            errors.print(f"{stage}...")

    try:
        yield report
    finally:
        shown.stop()


def print_warnings(summary: dict[str, Any]) -> None:
    for warning in summary.get("warnings", ()):
        console(stderr=True).print(f"Warning: {warning}", style="yellow")
