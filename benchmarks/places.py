"""The Places tab: its speed beside plain NumPy, its memory, and the page's first maps and clicks."""

import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, expect, sync_playwright

from benchmarks.common import Row, add_large_state, paper_workspace
from dashboard.plots.base_map import base_map
from engine.analyses.places import places_of, weights_of
from engine.outcomes import district_shares
from engine.pipeline import Ensemble, Library
from engine.places.pairs import cut_shares, same_district_shares
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, prepare_state
from tests.browser.driver import PATIENCE, Visitor, launch, serving


def _ours(run: Ensemble) -> None:
    state = run.state
    places_of(run, state.reference_plans["enacted"].assignment, next(iter(state.elections)))
    cut_shares(run.plans, weights_of(run), state.graph.edges)


def _plain(run: Ensemble) -> None:
    """The means, ranks and cuts, from tables of plans × precincts."""
    shares = np.take_along_axis(district_shares(*run.votes(next(iter(run.state.elections)))), run.plans, axis=1)
    first, second = run.state.graph.edges.T
    _ = shares.mean(axis=0), shares.argsort(axis=0), (run.plans[:, first] != run.plans[:, second]).mean(axis=0)


def _cost(work: Callable[[Ensemble], object], workspace: Workspace, name: str) -> tuple[float, float]:
    """Seconds, and the most megabytes allocated, with nothing cached."""
    run, start = Library(workspace).ensemble(name), time.perf_counter()
    work(run)
    seconds, run = time.perf_counter() - start, Library(workspace).ensemble(name)
    tracemalloc.start()
    work(run)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def _on_the_page(browser: Browser, workspace: Workspace, name: str, title: str) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch, serving(workspace.folder, Path(scratch) / "log") as address:
        visitor = Visitor(browser, address).open(run=name, words=24, tab="guide")
        start = time.perf_counter()
        visitor.page.get_by_role("tab", name="Places").click()
        expect(visitor.card("departure").locator("canvas").first).to_be_attached(timeout=PATIENCE)
        first, clicks = time.perf_counter() - start, []
        state = Library(workspace).ensemble(name).state
        marks = base_map(state).landmarks
        # Large ones are easy to hit, unless the map's buttons are over them. A heading changes only with the name.
        clear = marks.centres[:, 0] < np.nanquantile(marks.centres[:, 0], 0.9)
        for precinct in list({state.names[one]: one for one in np.argsort(-marks.area * clear)[:20]}.values())[:10]:
            heading = visitor.settle().card("company").locator("h2")
            spot = visitor.point("expected", *marks.centres[precinct].tolist())
            before, start = heading.inner_text(), time.perf_counter()
            visitor.page.mouse.click(*spot)
            visitor.page.wait_for_function(
                "([h, old]) => h.textContent !== old", arg=[heading.element_handle(), before]
            )
            clicks.append(time.perf_counter() - start)
            visitor.settle().page.wait_for_timeout(500)
        visitor.context.close()
    yield Row(f"{title}: the page's first maps", f"{first:.1f} s", target="3 s", met=first <= 3)
    click = statistics.median(clicks)
    yield Row(f"{title}: a click on the page", f"median {click:.2f} s", target="0.3 s", met=click <= 0.3)


def measure(quick: bool = False) -> Iterator[Row]:
    workspace = paper_workspace(quick)
    add_large_state(workspace, "NC")
    prepare_state(workspace, "NC", "places", SamplerSettings(plans=1000 if quick else 10_000, seed=1))
    for name in "paper", "places":
        run = Library(workspace).ensemble(name)
        title = f"Places, {len(run.plans):,} plans of {run.record.state}"
        _ours(run)  # compiles
        (ours, held), (plain, plain_held) = (_cost(work, workspace, name) for work in (_ours, _plain))
        beside = f"NumPy: {plain:.1f} s, {plain_held:,.0f} MB"
        yield Row(f"{title}: all maps and flags", f"{ours:.2f} s, {held:,.0f} MB", beside, f"{plain / ours:.1f}×")
        click, held = _cost(
            partial(lambda w, one: same_district_shares(one.plans, w, 7), weights_of(run)), workspace, name
        )
        yield Row(f"{title}: who shares one precinct's district", f"{click:.3f} s, {held:,.0f} MB")
        with sync_playwright() as playwright:
            yield from _on_the_page(launch(playwright), workspace, name, title)
