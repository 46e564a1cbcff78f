"""Larger states and longer runs, through the commands that a user would type."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import psutil

from benchmarks.common import DATA, Row
from dashboard.text import gap
from engine.geography import synthetic_state
from engine.memory import in_units
from engine.workspace import Workspace, add_catalog_state

GROWTH = 10


def _command(workspace: Workspace, *arguments: object) -> tuple[dict[str, Any], float, int]:
    """Its JSON, its seconds with start-up, and its peak memory without the file pages that the system can drop."""
    line = [sys.executable, "-m", "dashboard.cli", *map(str, arguments), "--json", "--workspace", str(workspace.folder)]
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(line, stdout=output, stderr=errors)
        while process.poll() is None:
            with suppress(psutil.Error):
                memory = process.memory_info()
                peak = max(peak, memory.rss - getattr(memory, "shared", 0))
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise subprocess.SubprocessError(errors.read().decode())
        return json.load(output), seconds, peak


def _pipeline(workspace: Workspace, state: str, title: str, plans: int) -> Row:
    run = f"{state}-run"
    steps = {
        "sample": _command(workspace, "sample", state, run, "--plans", plans),
        "cluster": _command(workspace, "cluster", run),
        "strata": _command(workspace, "strata", run),
    }
    times = ", ".join(f"{name} {seconds:.0f} s" for name, (_, seconds, _) in steps.items())
    peak, strata = max(peak for *_, peak in steps.values()), steps["strata"][0]
    return Row(
        f"{title}, {plans:,} plans, {steps['sample'][0]['distinct_districts']:,} districts",
        f"{times}; {in_units(peak)}",
        f"K={strata['letters']}, η={strata['eta']}: {len(strata['words']):,} words, gap {gap(strata['spectral_gap'])}",
    )


def _growth(workspace: Workspace, plans: int) -> Iterator[Row]:
    sizes = (plans // GROWTH, plans)
    commands = {
        "Sampling": [("sample", "CT", f"run-{size}", "--plans", size, "--seed", 2) for size in sizes],
        "Evaluating on fixed strata": [("strata", "anchor", "--evaluate", f"run-{size}") for size in sizes],
    }
    for work, lines in commands.items():
        (_, short, little), (_, long, much) = (_command(workspace, *line) for line in lines)
        yield Row(
            f"{work}, {plans:,} Connecticut plans",
            f"{long:.0f} s, {in_units(much)}",
            f"{sizes[0]:,} plans: {short:.0f} s, {in_units(little)}",
            f"{long / short:.1f}× the time, {much / little:.1f}× the memory",
            f"≤ {1.1 * GROWTH:.0f}× the time, ≤ 1.5× the memory",
            long / short <= 1.1 * GROWTH and much / little <= 1.5,
        )


def measure(quick: bool = False) -> Iterator[Row]:
    share = 10 if quick else 1
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(folder)
        add_catalog_state(workspace, "CT", DATA / "states")
        # The strata come from a short run, so that its own search does not hide the evaluation's memory.
        _command(workspace, "sample", "CT", "anchor", "--plans", 1000)
        _command(workspace, "cluster", "anchor")
        _command(workspace, "strata", "anchor", "--evaluate", "anchor")
        add_catalog_state(workspace, "SC", DATA / "states")
        yield _pipeline(workspace, "SC", "South Carolina", 10_000 // share)
        workspace.add_state("large", synthetic_state(9000, 17, seed=1))
        yield _pipeline(workspace, "large", "A generated state of 9,000 precincts and 17 seats", 2_000 // share)
        yield from _growth(workspace, 500_000 // share)
