"""Tails whose exact values are known, down to 2 × 10⁻⁹, and one on Virginia with county weights."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.common import DATA, Row, add_large_state, kept_workspace
from benchmarks.resumable import remembered
from engine.geography import State
from engine.settings.sampler import Design
from engine.stratified.budget import Allowance
from engine.stratified.question import Question
from engine.stratified.tail import TailEstimate, estimate_tail
from engine.stratified.tail_repeat import extend_repeat
from tests.oracles.seven_grid import exact_tail, seven_grids

_ON_GRIDS = [(1, 0, "above", 42), (1, 1, "below", 28), (2, 0, "above", 82), (2, 1, "below", 59)]
_ON_VIRGINIA = Question("rank1", "below", 0.2508, election="E_20_PRES"), Design(tolerance=0.005, county_weight=55)
_MOST_SECONDS = 1200  # of CPU: ten minutes on two cores


def measure(quick: bool) -> Iterator[Row]:
    for count, gamma, side, cuts in _ON_GRIDS[: 2 if quick else None]:
        asked = Question("cuts", side, cuts, or_equal=True), Design(gamma=gamma, tolerance=0)
        found, seconds = remembered((count, *asked), partial(until_converged, seven_grids(count), *asked))
        truth = exact_tail(DATA, gamma, side, cuts, count)
        ratio = np.mean(found.by_repeat) / truth
        work = f"{count} of 7×7, γ = {gamma}: cut edges {cuts} or {side}"
        met = bool(found.converged and 0.5 <= ratio <= 2)
        yield Row(work, _written(found, seconds), f"exact {truth:.3g}", f"{ratio:.2f}", "0.5 to 2, in 10 min", met)
    if not quick:
        add_large_state(workspace := kept_workspace("words"), "VA")
        found, seconds = remembered(_ON_VIRGINIA, partial(until_converged, workspace.load_state("VA"), *_ON_VIRGINIA))
        work = f"Virginia, county weight 55: lowest share below {_ON_VIRGINIA[0].threshold}"
        yield Row(work, _written(found, seconds), target="converged in 10 min", met=found.converged)


def until_converged(state: State, question: Question, design: Design) -> tuple[TailEstimate, float]:
    tail_repeats: list = [None] * design.repeats
    steps = 2_000_000
    while True:
        allowance, steps = Allowance(steps=steps), round(1.1 * steps)
        tail_repeats = [
            extend_repeat(state, question, design.settings(n), one, allowance) for n, one in enumerate(tail_repeats)
        ]
        found, seconds = estimate_tail(question, tail_repeats), sum(one.seconds for one in tail_repeats)
        if found.converged or seconds > _MOST_SECONDS:
            return found, seconds


def _written(found: TailEstimate, seconds: float) -> str:
    answer = (
        "{:.2e} ({:.2e} to {:.2e})".format(found.probability, *found.interval) if found.converged else "not converged"
    )
    return f"{answer} in {seconds:.0f} CPU s"
