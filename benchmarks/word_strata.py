"""Do word strata help? Variance × CPU time on Connecticut, beside the best run without strata.

A variance is taken across independent repeats, since the stretches of one chain agree even when it has not mixed.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.stats import f as fisher

from benchmarks.common import CALIBRATED_ISO, DATA, Row, kept_workspace
from benchmarks.plain_chain import plain_run
from benchmarks.resumable import remembered
from engine.arrays import Floats, Ints
from engine.geography import State
from engine.outcomes import district_totals, ranked_shares
from engine.pipeline import Library, Setting
from engine.sampling import SamplerSettings
from engine.settings.sampler import Design
from engine.stratified.budget import Allowance
from engine.stratified.emus import reweigh
from engine.stratified.membership import WordStrata
from engine.stratified.question import counts_of
from engine.stratified.word_chains import walk_words
from engine.stratified.words import choose_starts
from engine.workspace import add_catalog_state, prepare_state

_STRETCHES, _REPEATS, _WORDS = 30, 16, 12
_METHODS = {
    "φ·π": ("phi", False),
    "φ·π with flips": ("phi", True),
    "exp(φ)·π": ("exp", False),
    "exp(φ)·π with flips": ("exp", True),
}


def measure(quick: bool) -> Iterator[Row]:
    workspace = kept_workspace("words")
    add_catalog_state(workspace, "CT", DATA / "states")
    for design, steps in (
        (Design(repeats=_REPEATS), 30_000_000),
        (Design(1, CALIBRATED_ISO, repeats=_REPEATS), 45_000_000),
    ):
        steps //= 10 if quick else 1
        measure = {"gamma": design.gamma, "iso": design.iso, "tempered": design.gamma > 0}
        prepare_state(workspace, "CT", name := f"g{design.gamma:g}", SamplerSettings(3000, 3000, **measure))
        analysis, setting = Library(workspace).analysis(name), Setting(words=_WORDS)
        state, words = analysis.ensemble.state, analysis.kept(setting)
        spelled = partial(WordStrata.of, words.speller, words.words, analysis.temperature(setting))
        peer = SamplerSettings(12_000, steps // 12_000, seed=1, **measure)
        plans, seconds = plain_run(state, peer, lambda chunk: chunk)
        phi = spelled("phi").phi(plans)
        means = [part.mean(axis=0) for part in np.array_split(np.hstack([_shares(state, plans), phi]), _STRETCHES)]
        plain, starts = (
            np.var(means, axis=0, ddof=1) / _STRETCHES * seconds,
            choose_starts(state, design, plans, phi, None),
        )
        for method, (bias, flips) in _METHODS.items():
            if design.gamma or not flips:
                cost = partial(_cost, state, spelled(bias), design, starts, 2 * steps // _REPEATS, flips)
                yield from _rows(f"γ = {design.gamma:g}, {method}", remembered((design, steps, method), cost), plain)


def _rows(work: str, ours: Floats, plain: Floats) -> Iterator[Row]:
    """The interval is for the ratio of two single variances. That of two sums is known a little better."""
    high, low = fisher.ppf([0.975, 0.025], _REPEATS - 1, _STRETCHES - 1)
    for name, columns in ("ranked shares", slice(-_WORDS)), ("z", slice(-_WORDS, None)):
        ratio = ours[columns].sum() / plain[columns].sum()
        beside, interval = f"{plain[columns].sum():.2g}", f"{ratio / high:.2g} to {ratio / low:.2g}"
        yield Row(
            f"Variance × CPU s, {work}: {name}", f"{ours[columns].sum():.2g}", beside, f"{ratio:.2g} ({interval})"
        )


def _cost(state: State, strata: WordStrata, design: Design, starts: Ints, steps: int, flips: bool) -> Floats:
    """Variance × CPU seconds of the mean ranked shares and of z, leaving out the burn-in."""
    allowance, estimates, seconds = Allowance(steps=steps), [], []
    for repeat, start in enumerate(starts):
        chains = walk_words(state, strata, design.settings(repeat), start, None, allowance, flips=flips)
        rows, words, precincts = chains.after_burn_in().shape
        phi = strata.phi(plans := chains.after_burn_in().reshape(-1, precincts))
        weights = reweigh(strata.biases(phi), np.tile(np.arange(words), rows)).weights
        estimates.append(weights @ np.hstack([_shares(state, plans), phi]))
        seconds.append(chains.seconds * rows * chains.spacing / chains.tours)
    return np.var(estimates, axis=0, ddof=1) * np.mean(seconds)


def _shares(state: State, plans: Ints) -> Floats:
    totals = district_totals(plans, state.districts, counts_of(state, "E_20_PRES", None))
    return ranked_shares(totals[:, :, 0], totals[:, :, 1])
