"""Do word strata help? Variance × CPU time of plain, φ·π and exp(φ)·π sampling on Connecticut.

Each chain is cut into blocks of equally many steps, and the variance is a bootstrap over each chain's blocks.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from platformdirs import user_cache_path

from benchmarks.common import DATA, Row
from benchmarks.plain_chain import plain_run
from benchmarks.resumable import in_stages, remembered
from dashboard.services import LOAD_CONNECTICUT
from engine.arrays import Floats, Ints
from engine.geography import State
from engine.outcomes import district_totals, ranked_shares
from engine.pipeline import Analysis, Library, Setting
from engine.progress import silent
from engine.sampling import SamplerSettings
from engine.stratified.budget import Allowance
from engine.stratified.emus import emus
from engine.stratified.membership import BIASES, WordStrata
from engine.stratified.question import Design, counts_of
from engine.stratified.word_chains import walk_words
from engine.stratified.words import choose_starts
from engine.workspace import Workspace, add_catalog_state

CALIBRATED_ISO = 0.4438  # at γ = 1; see docs/method/measures.md
_BLOCKS = 4  # a chain
_RESAMPLES = 200
_FEW_LETTERS = 15


@dataclass(frozen=True)
class Case:
    design: Design
    setting: Setting
    runs: int
    steps: int  # a run


def measure(quick: bool) -> Iterator[Row]:
    workspace = Workspace(user_cache_path("districtionary", appauthor=False) / "benchmarks" / "words")
    add_catalog_state(workspace, "CT", DATA / "states")
    if not any(run.clustered_districts for run in workspace.runs()):
        LOAD_CONNECTICUT.carry_out(workspace, silent)
    analysis, scale = Library(workspace).analysis(LOAD_CONNECTICUT.run), 10 if quick else 1
    cases = [
        Case(Design(), Setting(), 8, 6_000_000 // scale),
        Case(Design(), Setting(temperature=30), 8, 6_000_000 // scale),
        Case(Design(), Setting(_FEW_LETTERS), 8, 6_000_000 // scale),
        Case(Design(gamma=1, iso=CALIBRATED_ISO), Setting(_FEW_LETTERS), 1, 240_000_000 // scale),
    ]
    for case in cases:
        yield from remembered(case, lambda case=case: list(_compare(analysis, case)))


def _compare(analysis: Analysis, case: Case) -> Iterator[Row]:
    def spell() -> list[WordStrata]:
        cover = analysis.cover(case.setting)
        return [WordStrata.of(cover.speller, cover.words, case.setting.temperature, bias) for bias in BIASES]

    state, by_bias = analysis.ensemble.state, remembered(case.setting, spell)
    design, words, total = case.design, len(by_bias[0].words), case.runs * case.steps
    every = max(500, total // 48_000)
    settings = SamplerSettings(total // every, every, design.gamma, design.iso, seed=1)
    plans, seconds = plain_run(state, settings, lambda chunk: chunk)
    phi = by_bias[0].phi(plans)
    values = np.hstack([_shares(state, plans), phi])
    blocks = np.array([block.mean(axis=0) for block in np.array_split(values, case.runs * words * _BLOCKS)])
    plain, z = blocks.var(axis=0, ddof=1) / len(blocks) * seconds, phi.mean(axis=0)
    starts = choose_starts(state, design, plans, phi, None)
    for strata in by_bias:
        costs = np.mean([_cost(state, strata, case, run, starts[run]) for run in range(case.runs)], axis=0)
        work = f"γ = {design.gamma:g}, {words} words, T = {strata.temperature:g}, {strata.bias}"
        for name, weights in [
            ("ranked shares", np.append(np.ones(state.districts), 0 * z)),
            ("z", np.append(np.zeros(state.districts), z**0)),
            ("z, relative", np.append(np.zeros(state.districts), z**-2)),
        ]:
            ours, theirs = costs @ weights, plain @ weights
            yield Row(f"Variance × CPU s, {work}: {name}", f"{ours:.2g}", f"plain {theirs:.2g}", f"{ours / theirs:.2f}")


def _cost(state: State, strata: WordStrata, case: Case, run: int, starts: Ints) -> Floats:
    """Variance × CPU seconds of the mean ranked shares and of z, leaving out the burn-in."""

    def advance(chains: object, steps: int) -> object:
        return walk_words(state, strata, case.design.settings(run), starts, chains, Allowance(steps=steps))

    chains = in_stages((case, strata.bias, run), case.steps, advance)
    rows, words, precincts = chains.counted().shape
    plans, random = chains.counted().reshape(-1, precincts), np.random.default_rng(run)
    phi, chain, block = strata.phi(plans), np.tile(np.arange(words), rows), np.arange(rows) * _BLOCKS // rows
    values, bias, estimates = np.hstack([_shares(state, plans), phi]), strata.biases(phi), []
    for _ in range(_RESAMPLES // case.runs):
        copies = random.multinomial(_BLOCKS, [1 / _BLOCKS] * _BLOCKS, words).T[block].ravel()
        estimates.append((emus(bias, chain, copies).weights * copies) @ values)
    variance = np.var(estimates, axis=0, ddof=1) * _BLOCKS / (_BLOCKS - 1)
    return variance * chains.seconds * rows * chains.spacing / chains.sweeps


def _shares(state: State, plans: Ints) -> Floats:
    totals = district_totals(plans, state.districts, counts_of(state, "E_20_PRES", None))
    return ranked_shares(totals[:, :, 0], totals[:, :, 1])
