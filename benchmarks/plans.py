"""The Plans tab on 10,000 Virginia plans: a move, a filter and a pick, and whether subsamples find the true pick."""

import shutil
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
from playwright.sync_api import Browser, Locator, sync_playwright
from scipy.optimize import linear_sum_assignment

from benchmarks.common import Row, add_large_state, kept_workspace, measured, run_command
from dashboard.plots.base_map import base_map
from engine.analyses.picking import pick_plan
from engine.analyses.plan_cards import PlanCard
from engine.analyses.scores import Filter
from engine.pipeline import Ensemble, Library, Setting
from engine.sampling import AutoSettings
from engine.workspace import Workspace, prepare_state
from tests.browser.driver import Visitor, launch, serving

_WORDS = Setting(words=24)


def _plain_seconds(run: Ensemble, pairs: int = 2000) -> float:
    """The time for every pair of plans by NumPy and SciPy, going by that of a few."""
    state, count, start = run.state, run.state.districts, time.perf_counter()
    for first, second in np.random.default_rng(0).integers(len(run.plans), size=(pairs, 2)):
        cells = run.plans[first].astype(np.int64) * count + run.plans[second]
        shared = np.bincount(cells, state.graph.population, count**2).reshape(count, count)
        linear_sum_assignment(np.minimum(shared.sum(1)[:, None] + shared.sum(0) - 2 * shared, state.distance_cap))
    return (time.perf_counter() - start) / pairs * len(run.plans) ** 2 / 2


def _in_the_engine(workspace: Workspace, name: str, quick: bool) -> Iterator[Row]:
    library = Library(workspace)
    run, pick = library.ensemble(name), partial(pick_plan, library, name)
    pick([Filter.of(run, "county_splits<=enacted")], _WORDS, "0")  # This compiles, and fits the words.
    seconds, plain = measured(pick, [], Setting())[1].seconds, _plain_seconds(run)
    beside = f"SciPy on every pair, extrapolated: {plain:,.0f} s"
    yield Row("A pick from the whole run", f"{seconds:.2f} s", beside, f"{plain / seconds:,.0f}×", "2 s", seconds <= 2)
    cases = [([], None), ([Filter.of(run, "compactness>=enacted")], None), *(([], str(word)) for word in range(6))]
    excess, times = [], []
    for filters, word in cases[: 2 if quick else None]:
        exact, cost = measured(pick, filters, _WORDS, word, True)
        excess.append(pick(filters, _WORDS, word).typical.distance / exact.typical.distance - 1)
        times.append(cost.seconds)
    found = f"{sum(one < 1e-9 for one in excess)} of {len(excess)}, at worst {max(excess):.2%} farther"
    yield Row("Picks that equal the exact one", found, f"exact: up to {max(times):.0f} s")
    state = run.state
    PlanCard.stored(state, None, run=run).districts  # noqa: B018
    ours = measured(lambda: PlanCard.stored(state, None, run=run).districts)[1].seconds
    frame = geopandas.GeoDataFrame({"district": state.reference_plans["enacted"].assignment}, geometry=state.shapes)
    plain = measured(lambda: frame.dissolve("district").minimum_bounding_radius())[1].seconds
    yield Row("The table of districts", f"{ours:.3f} s", f"GeoPandas: {plain:.1f} s", f"{plain / ours:.0f}×")


def _wait(visitor: Visitor, act: Callable[[], object], *parts: Locator) -> list[float]:
    """Returns the seconds until the text of each part has changed, in turn."""
    visitor.settle().page.wait_for_timeout(300)
    before, waits = [[part.element_handle(), part.text_content()] for part in parts], []
    start = time.perf_counter()
    act()
    for one in before:
        visitor.page.wait_for_function("([part, old]) => part.textContent !== old", arg=one)
        waits.append(time.perf_counter() - start)
    return waits


def _row(work: str, waits: list[float], target: float | None) -> Row:
    middle = statistics.median(waits)
    shown = f"median {middle:.2f} s, at most {max(waits):.2f} s"
    return Row(work, shown, target=f"{target:g} s", met=middle <= target) if target else Row(work, shown)


def _on_the_page(browser: Browser, workspace: Workspace, name: str, log: Path) -> Iterator[Row]:
    run = Library(workspace).ensemble(name)
    marks, plan = base_map(run.state).landmarks, run.state.reference_plans["enacted"].assignment
    with serving(workspace.folder, log) as address:
        visitor = Visitor(browser, address).open(run=name, words=24, tab="plans", mode="edit")
        # Large precincts are easy to hit, unless the map's buttons are over them.
        clear = (marks.centres[:, 0] < np.nanquantile(marks.centres[:, 0], 0.8)) & (plan != 0)
        shown = [visitor.card(one) for one in ("draft-map", "draft-finding", "draft-word")]
        moves = []
        for precinct in np.argsort(-marks.area * clear)[:12]:
            spot = visitor.point("draft-map", *marks.centres[precinct].tolist())
            moves.append(
                _wait(visitor, partial(visitor.page.mouse.click, *spot), *shown[:2], visitor.card("draft-districts"))
            )
        yield _row("A move on the page: the map and the finding", [one[1] for one in moves], 0.5)
        yield _row("The same, with the table of districts", [one[2] for one in moves], None)
        visitor.open(run=name, words=24, tab="plans", mode="pick")
        field, waits, saves = visitor.card("filters").locator("input"), [], []
        for number, text in enumerate(f"{key}>={value}" for key, value in _limits(run)):
            field.fill(text)
            waits.append(
                _wait(visitor, partial(field.press, "Enter"), visitor.card("filters"), visitor.card("typical"))
            )
            visitor.settle()
            if (naming := visitor.card("typical").locator("input")).count():
                naming.fill(f"pick {number}")
                saves += _wait(visitor, partial(naming.press, "Enter"), visitor.card("typical"))
        yield _row("A filter on the page: the count and the chart", [one[0] for one in waits], 0.5)
        yield _row("A pick on the page: from the filter to the map", [one[1] for one in waits], 2)
        yield _row("Saving that pick", saves, None)
        visitor.context.close()


def _limits(run: Ensemble) -> Iterator[tuple[str, float]]:
    """Each leaves out a twentieth of the plans, and is of a statistic that the page has not shown yet."""
    for key in "compactness", "expected_seats", "cut_edges", "efficiency_gap", "rank3", "population_deviation":
        yield key, float(np.quantile(Filter.of(run, f"{key}>0").score.values(), 0.05))


def measure(quick: bool = False) -> Iterator[Row]:
    kept, count = kept_workspace("plans"), 3000 if quick else 10_000
    add_large_state(kept, "VA")
    if not kept.has_run(name := f"plans-{count}"):
        prepare_state(kept, "VA", name, AutoSettings({"plans": count}, "enacted"))
    yield from _in_the_engine(kept, name, quick)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        workspace = Workspace(shutil.copytree(kept.folder, Path(scratch, "workspace")))
        yield from _on_the_page(launch(playwright), workspace, name, Path(scratch, "log"))
        done, listing = (run_command(workspace.folder, *line) for line in (["pick", name, "typical"], ["info", "VA"]))
        yield Row("The command `pick`, with its start", f"{done.seconds:.1f} s", f"`info VA`: {listing.seconds:.1f} s")
