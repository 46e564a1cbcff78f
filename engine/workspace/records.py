"""What is known of a stored state or run without opening its arrays."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

from engine.settings.sampler import chain_lengths
from engine.settings.terms import OTHER_TERMS, stated_terms

_MEASURE = ("gamma", "iso", "tolerance")


@dataclass(frozen=True)
class StateRecord:
    name: str
    title: str
    precincts: int
    districts: int
    fictional: bool
    created: str
    fingerprint: str  # changes whenever the content does, added plans and units aside
    version: str  # of the Districtionary that stored it
    added_plans: tuple[str, ...]  # the files of the reference plans that were added later
    added_units: tuple[str, ...] = ()  # likewise


@dataclass(frozen=True)
class RunRecord:
    """A stored run. A sampled run has `sampler`, and an imported run has `source`."""

    name: str
    state: str
    plans: int
    distinct_districts: int
    weighted: bool
    sampler: Mapping[str, Any] | None  # the fields of SamplerSettings, with the burn-in as it was run
    source: Mapping[str, Any] | None  # of an import: format, file, files (name -> SHA-256), options, measure, warnings
    created: str
    fingerprint: str  # changes whenever the plans, their weights or their state do
    version: str  # of the Districtionary that stored it
    clustered_districts: int | None  # the leaves of the dendrogram in use; None before clustering
    like: str | None = None  # the reference plan that its weights were calibrated to
    notes: tuple[str, ...] = ()  # what the sampler changed so that the rules could work
    given: tuple[str, ...] = ()  # the settings that a pilot was given, and so did not choose
    wanted: int | None = None  # the plans that were asked for, if it was to go on until its chains agreed

    @property
    def is_subsample(self) -> bool:
        """Whether the dendrogram leaves districts out, which makes all that follows from it approximate."""
        return self.clustered_districts is not None and self.clustered_districts < self.distinct_districts

    @property
    def measure(self) -> dict[str, Any]:
        """Whichever of gamma, iso and tolerance are known, followed by any weights and rules."""
        stated = self.sampler or (self.source or {}).get("measure", {})
        others = {OTHER_TERMS: stated[OTHER_TERMS]} if OTHER_TERMS in stated else {}
        return {key: stated[key] for key in _MEASURE if key in stated} | stated_terms(stated) | others

    @property
    def knows_measure(self) -> bool:
        return set(_MEASURE) <= self.measure.keys() and OTHER_TERMS not in self.measure

    @property
    def stretches(self) -> list[slice]:
        """The range of rows that each of its chains fills."""
        chains = (self.sampler or {}).get("chains", 1)
        ends = list(accumulate(chain_lengths(self.plans, chains), initial=0))
        return [slice(start, stop) for start, stop in pairwise(ends)]

    @property
    def chain(self) -> Hashable:
        """A key that is equal for runs that are parts of one chain, having the same seed or the same imported file."""
        return self.sampler["seed"] if self.sampler else next(iter((self.source or {})["files"].values()), self.name)

    def shares_measure_with(self, other: "RunRecord") -> bool:
        """Whether both are known to be chains of one distribution, so that they can be compared."""
        known = self.knows_measure and not (self.weighted or other.weighted)
        return known and (self.state, self.measure) == (other.state, other.measure)


def subsample_warning(record: RunRecord) -> list[str]:
    if not record.is_subsample:
        return []
    return [
        f"Approximate: the letters come from a random subsample of {record.clustered_districts:,} of the "
        f"run's {record.distinct_districts:,} distinct districts."
    ]
