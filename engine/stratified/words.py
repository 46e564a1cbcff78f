"""Joins the chains of word strata by EMUS, repeat by repeat, and decides whether they can be trusted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.geography import State
from engine.sampling import r_hat
from engine.sampling.reduction import reduction_of
from engine.sampling.scores import cut_edges
from engine.settings.sampler import Design
from engine.stratified.emus import Failure, reweigh
from engine.stratified.intervals import MOST_SCATTER, probability_interval, scatter
from engine.stratified.membership import WordStrata
from engine.stratified.word_chains import WordChains
from engine.wording import listing

_FEWEST_ROWS = 16
_ROWS = 1000  # plans that are checked at once
_MOST_R_HAT = 1.1
_FEWEST_CROSSINGS = 2  # the least that a chain's plans times the overlap's spectral gap may be
_FAILURES = {
    Failure.EMPTY_CHAIN: "A word's chain has no plans yet. Give it more time.",
    Failure.OUTSIDE_EVERY_BIAS: "A plan lies in no stratum, to within rounding. Lower the temperature T.",
    Failure.UNLINKED: "The strata do not overlap. Lower the temperature T.",
    Failure.UNSETTLED: "The strata overlap, but too thinly for their weights to settle. Give it more time, or lower T.",
}


@dataclass(frozen=True)
class WordEstimate:
    """An estimate of the words' weights z. Unless it has converged, only the single repeats' weights are given."""

    z: Sequence[float] | None = None
    z_intervals: Sequence[Sequence[float]] | None = None  # 95%
    converged: bool = False
    doubts: Sequence[str] = ()  # the reasons why it has not converged
    z_by_repeat: Sequence[Sequence[float]] = ()
    overlap: Sequence[Sequence[float]] = ()  # [S, S] the chance that a plan of chain s is taken for one of chain t
    r_hat: Sequence[float | None] = ()  # [S] of each word's chains across the repeats


def estimate_words(
    state: State, strata: WordStrata, repeats: Sequence[WordChains]
) -> tuple[WordEstimate, list[Floats]]:
    """Returns the estimate, and the weights of each repeat's plans after its burn-in if every repeat has weights."""
    samples, words = [repeat.after_burn_in() for repeat in repeats], len(strata.words)
    if (rows := min(map(len, samples))) < _FEWEST_ROWS:
        return WordEstimate(doubts=["The chains have only just begun."]), []
    joined, z_by_repeat, traces = [], [], []
    for sample in samples:
        plans, chain = sample.reshape(-1, sample.shape[2]), np.tile(np.arange(words), len(sample))
        phi, cuts = strata.phi(plans), cut_edges(state.graph, plans, state.districts)
        if isinstance(found := reweigh(strata.biases(phi), chain), Failure):
            return WordEstimate(doubts=[_FAILURES[found]]), []
        joined.append(found)
        z_by_repeat.append(found.weights @ phi)
        # Each chain is traced by its membership of its own word, and by its cut edges.
        traces.append([series.reshape(-1, words).T for series in (phi[np.arange(len(plans)), chain], 1.0 * cuts)])
    estimates, overlap = np.array(z_by_repeat), np.mean([one.overlap for one in joined], axis=0)
    z, low, high = probability_interval(estimates)
    by_kind = [[r_hat([trace[kind][word] for trace in traces]) for word in range(words)] for kind in range(2)]
    mixing = np.fmax.reduce(by_kind)
    doubts = _doubts(estimates, overlap, rows, mixing)
    estimate = WordEstimate(
        z=None if doubts else z.tolist(),
        z_intervals=None if doubts else np.column_stack([low, high]).tolist(),
        converged=not doubts,
        doubts=doubts,
        z_by_repeat=estimates.tolist(),
        overlap=overlap.tolist(),
        r_hat=[float(value) if np.isfinite(value) else None for value in mixing],
    )
    return estimate, [one.weights for one in joined]


def choose_starts(state: State, design: Design, plans: Ints, phi: Any, weights: Floats | None) -> Ints:
    """Draws legal starting plans uint8[repeats, S, P] from a run, in proportion to their weight in each stratum.

    `phi` is [M, S], dense or sparse.
    """
    reduction = reduction_of(state, design)
    legal = np.concatenate([reduction.admits(plans[row : row + _ROWS]) for row in range(0, len(plans), _ROWS)])
    for rule in design.limits:
        legal &= rule.met_by(state, plans)
    random, chosen = np.random.default_rng(design.seed), []
    for word in range(phi.shape[1]):
        membership = np.asarray(phi @ (1.0 * (np.arange(phi.shape[1]) == word)))
        chances = membership * legal * (1 if weights is None else weights)
        if not chances.any():
            balanced = f"within {100 * design.tolerance:g}% of equal population"
            cause = f"Word {word} has no plan to start from that is connected and {balanced}"
            if design.has_rules:
                raise InputError(f"{cause}, and that meets the rules. Use a run that was sampled under them.")
            raise InputError(f"{cause}. Raise the population tolerance.")
        chosen.append(random.choice(len(plans), design.repeats, p=chances / chances.sum()))
    return np.array(plans[np.transpose(chosen)], np.uint8)


def _doubts(estimates: Floats, overlap: Floats, rows: int, mixing: Floats) -> list[str]:
    z, doubts = estimates.mean(axis=0), []
    if len(z) > 1 and rows * (1 - np.sort(np.linalg.eigvals(overlap).real)[-2]) < _FEWEST_CROSSINGS:
        doubts.append("The strata hardly overlap. Lower the temperature T.")
    # R-hat is undefined for chains that never move, and they are the worst.
    if len(unmixed := np.flatnonzero(~(mixing <= _MOST_R_HAT))):
        named = (f"{s} (never moved)" if np.isnan(mixing[s]) else f"{s} (R-hat {mixing[s]:.2f})" for s in unmixed)
        doubts.append(f"The chains of one word disagree from repeat to repeat: word {listing(named)}.")
    if len(unsettled := np.flatnonzero(scatter(estimates) > MOST_SCATTER)):
        doubts.append(f"The repeats disagree about the weight of word {listing(unsettled)}.")
    return doubts
