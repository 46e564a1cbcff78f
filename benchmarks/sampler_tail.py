"""Tails of the lowest Dem share on Connecticut at γ = 0, beside a long plain run."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.common import Row, connecticut
from benchmarks.plain_chain import plain_run
from benchmarks.resumable import in_stages
from engine.arrays import Floats, Ints
from engine.outcomes import district_totals, ranked_shares
from engine.sampling import SamplerSettings, effective_sample_size
from engine.settings.sampler import Design
from engine.stratified.budget import Allowance
from engine.stratified.intervals import mean_interval
from engine.stratified.question import Question, counts_of
from engine.stratified.tail import TailEstimate, estimate_tail
from engine.stratified.tail_repeat import TailRepeat, extend_repeat

_BATCHES = 100
_ONE_IN_A_MILLION = 0.4937


def measure(quick: bool) -> Iterator[Row]:
    scale = 10 if quick else 1
    lowest, seconds = plain_run(connecticut(), SamplerSettings(2_000_000 // scale, 400, seed=1), _lowest_share)
    batches = (lowest < 0.5).reshape(_BATCHES, -1).mean(axis=1)
    plain, low, high = (float(end[0]) for end in mean_interval(batches[:, None]))
    estimate, tail_repeats = _tail(0.5, 20_000_000 // scale)
    ours = float(np.mean(estimate.by_repeat))
    apart = abs(ours - plain) / np.hypot(_error(estimate.by_repeat), _error(batches))
    yield Row(
        "P(lowest Dem share < 0.5)",
        f"{_written(estimate)} in {sum(tail_repeat.seconds for tail_repeat in tail_repeats):.0f} s",
        f"plain {plain:.2e} ({low:.2e} to {high:.2e}) in {seconds:.0f} s",
        f"{apart:.1f} standard errors apart",
        "≤ 2",
        bool(apart <= 2),
    )

    # The plain chain gets the better of two sample sizes: that of the share, and that of the event above.
    plain_rate = max(effective_sample_size(lowest), plain * (1 - plain) / _error(batches) ** 2) / seconds
    estimate, tail_repeats = _tail(_ONE_IN_A_MILLION, 100_000_000 // scale)
    ours, spread = np.mean(estimate.by_repeat), np.std(estimate.by_repeat, ddof=1)
    each = np.mean([tail_repeat.seconds for tail_repeat in tail_repeats])
    work = f"P(lowest Dem share < {_ONE_IN_A_MILLION})"
    yield Row(work, _written(estimate))
    yield Row(
        f"{work}: relative standard deviation of 8 repeats of {each:.0f} s",
        f"{spread / ours:.0%}",
        target="≤ 30%",
        met=bool(spread / ours <= 0.3),
    )
    cost, plain_cost = spread**2 * each, ours * (1 - ours) / plain_rate
    yield Row(
        f"{work}: variance × CPU s",
        f"{cost:.1e}",
        f"plain {plain_cost:.1e}, at {plain_rate:,.0f} effective plans a second",
        f"{plain_cost / cost:.0f}× lower",
        "≥ 10×",
        bool(plain_cost >= 10 * cost),
    )


def _tail(threshold: float, steps: int) -> tuple[TailEstimate, list[TailRepeat]]:
    question, design = Question("rank1", "below", threshold, election="G20PRE"), Design(seed=round(1e4 * threshold))

    def advance(repeat: int, tail_repeat: TailRepeat | None, steps: int) -> TailRepeat:
        return extend_repeat(connecticut(), question, design.settings(repeat), tail_repeat, Allowance(steps=steps))

    tail_repeats = [in_stages((question, design, n), steps, partial(advance, n)) for n in range(design.repeats)]
    return estimate_tail(question, tail_repeats), tail_repeats


def _lowest_share(plans: Ints) -> Floats:
    totals = district_totals(plans, 5, counts_of(connecticut(), "G20PRE", None))
    return ranked_shares(totals[:, :, 0], totals[:, :, 1])[:, 0].copy()


def _error(estimates: Floats) -> float:
    return float(np.std(estimates, ddof=1) / np.sqrt(len(estimates)))


def _written(estimate: TailEstimate) -> str:
    if not estimate.converged:
        return "not converged"
    return "{:.2e} ({:.2e} to {:.2e})".format(estimate.probability, *estimate.interval)
