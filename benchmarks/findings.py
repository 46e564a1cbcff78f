"""Findings for 10,000 Virginia plans and all its elections: their time beside plain NumPy, and their memory."""

import time
import tracemalloc
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import ndtr

from benchmarks.common import Row, add_large_state, in_fresh_process, kept_workspace
from dashboard.operations.runs import findings
from engine.pipeline import Library
from engine.progress import silent
from engine.sampling import SamplerSettings
from engine.workspace import sample_run

_WORKSPACE = "findings"


def _ours(library: Library, run: str) -> None:
    """Computes a whole finding, with its warnings, counties, screen and sentences."""
    findings(library, silent, run, election=list(library.state("VA").elections))


def _plain(library: Library, run: str) -> None:
    """Computes only the expected seats and their parts, from tables of plans × precincts."""
    state, plans = library.state("VA"), library.ensemble(run).plans
    votes = np.array([(one.dem, one.dem + one.rep) for one in state.elections.values()]).reshape(-1, len(state.ids)).T
    parts = np.zeros(len(state.ids))
    for district in range(state.districts):
        inside = 1.0 * (plans == district)
        totals = inside @ votes
        chances = ndtr((totals[:, ::2] / totals[:, 1::2] - 0.5) / 0.04).mean(axis=1)
        parts += chances / (inside @ state.graph.population) @ inside


def _opened() -> Library:
    library = Library(kept_workspace(_WORKSPACE))
    library.state("VA")
    return library


def _seconds(work: Callable[[Library, str], None], run: str) -> float:
    library, start = _opened(), time.perf_counter()
    work(library, run)
    return time.perf_counter() - start


def _megabytes(work: Callable[[Library, str], None], run: str) -> float:
    library = _opened()
    tracemalloc.start()
    work(library, run)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure(quick: bool = False) -> Iterator[Row]:
    workspace, counts = kept_workspace(_WORKSPACE), (1000, 4000) if quick else (10_000, 40_000)
    add_large_state(workspace, "VA")
    for plans in counts:  # Each has a county weight of its own, or R-hat would read the other too.
        if not workspace.has_run(name := f"VA-{plans}"):
            settings = SamplerSettings(plans, tolerance=0.005, county_weight=50 + counts.index(plans), chains=2)
            sample_run(workspace, "VA", name, settings)
    small, large = (f"VA-{plans}" for plans in counts)
    _seconds(_ours, small)  # compiles
    state = _opened().state("VA")
    title = f"Findings, {counts[0]:,} plans of Virginia in {len(state.elections)} elections"
    ours, plain = (float(np.median([_seconds(work, small) for _ in range(3)])) for work in (_ours, _plain))
    yield Row(title, f"{ours:.2f} s", f"NumPy, seats alone: {plain:.2f} s", f"{plain / ours:.1f}×", "2 s", ours <= 2)
    first = in_fresh_process(_seconds, _ours, small)
    yield Row("The same as a process's first call, which loads kernels and place names", f"{first:.2f} s")
    held = [_megabytes(_ours, run) for run in (small, large)]
    growth = 1e6 * (held[1] - held[0]) / (counts[1] - counts[0])
    yield Row(
        f"Its memory, and that of {counts[1]:,} plans",
        f"{held[0]:.0f} MB, {held[1]:.0f} MB: {growth:,.0f} bytes a further plan",
        f"NumPy: {_megabytes(_plain, small):,.0f} MB",
        target=f"under a byte for each of {len(state.ids):,} precincts",
        met=growth < len(state.ids),
    )
