"""Compares two runs' ranked shares, and rebuilds the second run's histograms from the first run's strata."""

from dataclasses import dataclass

from engine.analyses.comparison import Comparison
from engine.analyses.places import weights_of
from engine.arrays import Floats
from engine.measures.reconstruction import Bins, chance_variation, rebuilt_histogram, total_variation
from engine.outcomes import histogram
from engine.outcomes.distributions import SHARE_BIN
from engine.pipeline import Ensemble
from engine.weights import kish_size
from engine.workspace import RunRecord, Workspace


@dataclass(frozen=True, eq=False)
class Rebuilt:
    """Run B's histograms, rebuilt from the strata that run A has at one η."""

    eta: float | None  # None for fitted words
    words: int
    uncovered: float
    ranks: list[Bins]


@dataclass(frozen=True, eq=False)
class Reconstruction:
    first: list[Bins]  # run A, by rank
    second: list[Bins]  # run B
    rebuilt: list[Rebuilt]
    chance: list[float]  # by rank, about how far apart A and B would be if all their plans were independent


def reconstruct(comparison: Comparison, other: Ensemble, own_shares: Floats, other_shares: Floats) -> Reconstruction:
    """Rebuilds `other`. `own_shares` and `other_shares` are the ranked shares [M, I] of the baseline and of `other`."""
    rebuilt = []
    for eta in comparison.etas:
        strata = comparison.strata(other, eta)
        ranks = [rebuilt_histogram(strata, shares, SHARE_BIN) for shares in other_shares.T]
        rebuilt.append(Rebuilt(eta, len(strata.z), strata.uncovered, ranks))
    own = comparison.baseline.ensemble
    first = [histogram(shares, SHARE_BIN, own.weights) for shares in own_shares.T]
    second = [histogram(shares, SHARE_BIN, other.weights) for shares in other_shares.T]
    sizes = kish_size(weights_of(own)), kish_size(weights_of(other))
    chance = [chance_variation(bins, *sizes) for bins in first]
    return Reconstruction(first, second, rebuilt, chance)


def distances(first: list[Bins], second: list[Bins]) -> list[float]:
    """The total-variation distance at each rank."""
    return [total_variation(one, other, SHARE_BIN) for one, other in zip(first, second, strict=True)]


def second_runs(workspace: Workspace, run: RunRecord) -> list[RunRecord]:
    """The state's other runs, with independent chains of the same measure first, and the longest of those first."""
    others = [other for other in workspace.runs(run.state) if other.name != run.name]
    return sorted(others, key=lambda other: (pairing_warning(run, other) is not None, -other.plans))


def pairing_warning(first: RunRecord, second: RunRecord) -> str | None:
    """Returns the reason, if any, why the agreement of these runs would not be evidence of convergence."""
    if not first.shares_measure_with(second):
        return f"{first.name} and {second.name} are not known to sample one measure, so they need not agree."
    if first.chain == second.chain or first.fingerprint == second.fingerprint:
        return f"{first.name} and {second.name} are stretches of one chain, so their agreement proves little."
    return None
