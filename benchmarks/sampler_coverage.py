"""How often the sampler's 95% intervals hold the exact value, on the 5×5 grid in 5 districts (4,006 plans)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.common import Row
from benchmarks.resumable import remembered
from engine.settings.sampler import Design
from engine.stratified.budget import Allowance
from engine.stratified.intervals import Interval, mean_interval
from engine.stratified.membership import BIASES
from engine.stratified.question import Question
from engine.stratified.tail import TailEstimate, estimate_tail
from engine.stratified.tail_repeat import extend_repeat
from engine.stratified.word_chains import walk_words
from engine.stratified.words import choose_starts, estimate_words
from tests.oracles.small_grid import grid_chances, grid_plans, grid_shares, grid_strata, voting_grid

_TAIL = Question("rank3", "below", 0.45, election="vote")
_TAIL_STEPS, _WORD_STEPS = 1_200_000, 250_000  # a repeat


def measure(quick: bool) -> Iterator[Row]:
    trials = 10 if quick else 100
    for gamma in 0, 1:
        yield _tail(gamma, trials)
        for bias in BIASES:
            yield from _words(gamma, bias, trials)


def _tail(gamma: float, trials: int) -> Row:
    def trial(seed: int) -> TailEstimate:
        design, allowance = Design(gamma=gamma, seed=seed), Allowance(steps=_TAIL_STEPS)
        tail_repeats = [
            extend_repeat(voting_grid(), _TAIL, design.settings(n), None, allowance) for n in range(design.repeats)
        ]
        return estimate_tail(_TAIL, tail_repeats)

    truth = grid_chances(gamma)[grid_shares(grid_plans())[:, 2] < _TAIL.threshold].sum()
    estimates = [remembered((_TAIL, _TAIL_STEPS, gamma, seed), partial(trial, seed)) for seed in range(trials)]
    held = sum(one.converged and one.interval[0] <= truth <= one.interval[1] for one in estimates)
    mean = np.mean([one.by_repeat for one in estimates])
    converged = sum(one.converged for one in estimates)
    return _row(f"windows, γ = {gamma}: a tail", [held], converged, trials, f"mean {mean:.3e}, exact {truth:.3e}")


def _words(gamma: float, bias: str, trials: int) -> Iterator[Row]:
    state, strata, chances = voting_grid(), grid_strata(bias), grid_chances(gamma)
    phi, allowance = strata.phi(grid_plans()), Allowance(steps=_WORD_STEPS)

    def trial(seed: int) -> tuple[Interval, Interval] | None:
        design = Design(gamma=gamma, seed=seed)
        starts = enumerate(choose_starts(state, design, grid_plans(), phi, None))
        repeats = [walk_words(state, strata, design.settings(n), start, None, allowance) for n, start in starts]
        estimate, weights = estimate_words(state, strata, repeats)
        if not estimate.converged:
            return None
        shares = [grid_shares(repeat.after_burn_in().reshape(-1, 25)) for repeat in repeats]
        means = np.array([one @ values for one, values in zip(weights, shares, strict=True)])
        return (estimate.z, *np.transpose(estimate.z_intervals)), mean_interval(means)

    truths = {"weights z": chances @ phi, "mean ranked shares": chances @ grid_shares(grid_plans())}
    found = [
        one for seed in range(trials) if (one := remembered((bias, _WORD_STEPS, gamma, seed), partial(trial, seed)))
    ]
    for (name, truth), results in zip(truths.items(), zip(*found, strict=True), strict=True):
        mean, low, high = np.transpose(results, (1, 0, 2))
        miss = f"mean within {np.abs(mean.mean(axis=0) / truth - 1).max():.2%} of exact"
        held = ((low <= truth) & (truth <= high)).sum(axis=0)
        yield _row(f"words, {bias}, γ = {gamma}: {len(truth)} {name}", held, len(found), trials, miss)


def _row(work: str, held: list[int], converged: int, trials: int, beside: str) -> Row:
    """A trial that did not converge counts as a miss."""
    count = f"{min(held)} to {max(held)}" if len(held) > 1 else f"{held[0]}"
    ours = f"{count} of {trials}, {converged} converged"
    return Row(f"Coverage, {work}", ours, beside, target="≥ 88%", met=bool(min(held) >= 0.88 * trials))
