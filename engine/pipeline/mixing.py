"""Whether a run is long enough to trust: effective sample sizes, and R-hat across runs of one measure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.pipeline.ensemble import Ensemble
from engine.progress import Progress, silent
from engine.sampling import effective_sample_size, r_hat

# Vehtari et al. (2021) advise 400 effective samples and an R-hat below 1.01.
ENOUGH_SAMPLES = 400
HIGHEST_R_HAT = 1.01


@dataclass(frozen=True)
class Mixing:
    """One entry a traced series. NaN marks a series too short or too constant to judge."""

    series: tuple[str, ...]
    effective_samples: Floats
    r_hat: Floats | None  # None without a second independent run
    chains: tuple[str, ...]  # the runs behind R-hat
    warnings: tuple[str, ...]


def traces(ensemble: Ensemble, election: str | None, progress: Progress = silent) -> dict[str, Floats]:
    """The series that stand for a chain: ranked vote shares, the mean iso score, and the cut edges."""
    series = {}
    if election is not None:
        for rank, shares in enumerate(ensemble.ranked_votes(election, progress).T, start=1):
            series[f"Dem share, rank {rank}"] = shares
    if (iso := ensemble.iso(progress)) is not None:
        series["Mean iso score"] = iso.mean(axis=1)
    series["Cut edges"] = ensemble.cached("cut edges", lambda p: _cut_edges(ensemble, p), progress)
    return series


def assess_mixing(
    ensemble: Ensemble, others: Sequence[Ensemble], election: str | None, progress: Progress = silent
) -> Mixing:
    """`others` are runs of the same measure. Those with another seed enter R-hat."""
    chains = {ensemble.record.chain: ensemble}
    for other in sorted(others, key=lambda other: -other.record.plans):
        # Stretches of one chain would agree however badly it mixed.
        if all(other.record.fingerprint != chain.record.fingerprint for chain in chains.values()):
            chains.setdefault(other.record.chain, other)

    def assess(progress: Progress) -> Mixing:
        traced = [traces(chain, election, progress) for chain in chains.values()]
        names = tuple(traced[0])
        samples = np.array([effective_sample_size(traced[0][name]) for name in names])
        if ensemble.weights is not None:  # Kish's factor, taking the weights as independent of the series.
            samples *= ensemble.weights.mean() ** 2 / (ensemble.weights**2).mean()
        agreement = np.array([r_hat([one[name] for one in traced]) for name in names]) if traced[1:] else None
        runs = tuple(chain.record.name for chain in chains.values())
        return Mixing(names, samples, agreement, runs, _warnings(ensemble, samples, agreement))

    key = ("mixing", election, *((chain.record.name, chain.record.fingerprint) for chain in chains.values()))
    return ensemble.cached(key, assess, progress)


def _warnings(ensemble: Ensemble, samples: Floats, agreement: Floats | None) -> tuple[str, ...]:
    warnings = []
    plans = ensemble.record.plans
    if plans > 1 and ensemble.record.distinct_districts == ensemble.state.districts:
        warnings.append("The chain never moved: all its plans are the same. Sample with a wider tolerance.")
    elif np.isnan(samples).all():
        warnings.append("This run is too short to trust, and too short to say by how much. Sample more plans.")
    elif (fewest := float(np.nanmin(samples))) < ENOUGH_SAMPLES:
        mend = "Sample more plans, or more steps a plan."
        if not ensemble.record.sampler:
            mend = "Import a longer run. If it is no Markov chain, use its own tool's diagnostics."
        warnings.append(
            f"This run is too short to trust: its {plans:,} plans are worth about {int(fewest):,} independent "
            f"ones, and {ENOUGH_SAMPLES} is the usual minimum. {mend}"
        )
    if agreement is not None and (agreement > HIGHEST_R_HAT).any():
        warnings.append(
            f"Runs of this measure disagree: R-hat reaches {np.nanmax(agreement):.3f}, above {HIGHEST_R_HAT}. "
            "At least one of them is too short to trust."
        )
    return tuple(warnings)


def _cut_edges(ensemble: Ensemble, progress: Progress) -> Floats:
    first, second = ensemble.state.graph.edges.T
    counts = np.zeros(len(ensemble.plans))
    for start in range(0, len(counts), 1024):
        progress("Counting cut edges", start, len(counts))
        by_precinct = np.ascontiguousarray(ensemble.plans[start : start + 1024].T)
        counts[start : start + 1024] = (by_precinct[first] != by_precinct[second]).sum(axis=0, dtype=np.int32)
    return counts
