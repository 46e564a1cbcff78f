"""How time and memory grow with ten times the plans, through the commands that a user would type."""

import tempfile
from collections.abc import Iterator

from benchmarks.common import Done, Row, add_large_state, run_command
from engine.geography import synthetic_state
from engine.memory import in_units
from engine.workspace import Workspace

GROWTH = 10


def _written(done: Done) -> str:
    return f"{done.seconds:,.0f} s ({done.cpu_seconds:,.0f} CPU s), {in_units(done.peak_bytes)}"


def _growth(workspace: Workspace, state: str, plans: int) -> Iterator[Row]:
    sizes = plans // GROWTH, plans
    commands = {
        "sample": [("sample", state, f"{state}-{size}", "--plans", size, "--seed", 2) for size in sizes],
        "cluster": [("cluster", f"{state}-{size}") for size in sizes],
        "strata --words 24": [("strata", f"{state}-{size}", "--words", 24) for size in sizes],
    }
    for work, lines in commands.items():
        small, large = (run_command(workspace.folder, *line) for line in lines)
        times, memory = large.cpu_seconds / small.cpu_seconds, large.peak_bytes / small.peak_bytes
        yield Row(
            f"`{work}`, {plans:,} plans of {state}",
            _written(large),
            f"{sizes[0]:,} plans: {_written(small)}",
            f"{times:.1f}× the CPU time, {memory:.1f}× the memory",
        )


def measure(quick: bool = False) -> Iterator[Row]:
    share = 10 if quick else 1
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(folder)
        workspace.add_state("generated", synthetic_state(9000, 17, seed=1))
        for line in (
            ("sample", "generated", "warm", "--plans", 100),
            ("cluster", "warm"),
            ("strata", "warm", "--words", 4),
        ):
            run_command(workspace.folder, *line)  # compiles the kernels
        for state, plans in ("PA", 20_000), ("CT", 500_000):
            add_large_state(workspace, state)
            yield from _growth(workspace, state, plans // share)
