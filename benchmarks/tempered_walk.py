"""Connecticut at γ = 1: the tempered walk beside the plain one, and beside its own flips alone."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.common import CALIBRATED_ISO, DATA, Row, kept_workspace
from benchmarks.resumable import remembered
from engine.arrays import Floats
from engine.geography import State
from engine.outcomes import district_totals, ranked_shares
from engine.sampling import CycleWalk, SamplerSettings, r_hat
from engine.sampling.diagnostics import pooled_sample_size
from engine.stratified.question import counts_of
from engine.workspace import add_catalog_state

_STEPS = {"plain": 120_000_000, "flips alone": 50_000_000, "tempered": 50_000_000}  # a chain
_PLANS = 5000


def measure(quick: bool) -> Iterator[Row]:
    workspace = kept_workspace("words")
    add_catalog_state(workspace, "CT", DATA / "states")
    state, plain = workspace.load_state("CT"), 0.0
    for method, steps in _STEPS.items():
        steps //= 10 if quick else 1
        runs = [remembered((method, steps, seed), partial(_run, state, method, steps, seed)) for seed in (1, 2)]
        by_rank, seconds = np.transpose([shares for shares, _ in runs], (2, 0, 1)), sum(cpu for _, cpu in runs)
        fewest, worst = min(map(pooled_sample_size, by_rank)), max(map(r_hat, by_rank))
        plain = plain or fewest / seconds
        ours = f"{fewest / seconds:.1f} ({fewest:,.0f} in {seconds:.0f} s, R-hat {worst:.3f})"
        met = bool(fewest / seconds >= 5 * plain and fewest >= 400 and worst <= 1.05) if method == "tempered" else None
        work = f"Effective samples of the slowest ranked share a CPU second: {method}"
        beside = f"mean shares {', '.join(f'{mean:.4f}' for mean in by_rank.mean(axis=(1, 2)))}"
        yield Row(work, ours, beside, f"{fewest / seconds / plain:.1f}×", "≥ 5×" * (met is not None), met)


def _run(state: State, method: str, steps: int, seed: int) -> tuple[Floats, float]:
    """The ranked shares, and the CPU seconds after the burn-in."""
    settings = SamplerSettings(_PLANS, steps // _PLANS, 1, CALIBRATED_ISO, seed=seed, tempered=method != "plain")
    walk = CycleWalk(state, settings)
    walk.advance(settings.burn_in_steps(state))
    if method == "flips alone":
        del walk.replicas.rungs[1:]
    began = time.thread_time()
    plans = np.concatenate(list(walk.sample()))
    seconds, totals = time.thread_time() - began, district_totals(plans, 5, counts_of(state, "E_20_PRES", None))
    return ranked_shares(totals[:, :, 0], totals[:, :, 1]), seconds
