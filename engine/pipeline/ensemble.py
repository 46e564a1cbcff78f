"""A stored run, opened: its plans and what can be measured on them before any clustering."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography import State
from engine.letters import DistrictPool, pool_districts
from engine.outcomes import district_shares, district_totals, ranked_shares
from engine.pipeline.cache import ResultCache
from engine.progress import Progress, silent
from engine.sampling import iso_scores
from engine.workspace import RunRecord

_Value = TypeVar("_Value")
_CHUNK = 8_192


@dataclass(frozen=True, eq=False)
class Ensemble:
    record: RunRecord
    state: State
    plans: Ints  # uint8[M, P]
    weights: Floats | None  # [M]; None where all plans weigh the same
    _results: ResultCache

    def cached(self, key: Hashable, compute: Callable[[Progress], _Value], progress: Progress = silent) -> _Value:
        """`compute(progress)`, kept under a key that belongs to these plans."""
        return self._results.get((self.record.fingerprint, key), compute, progress)

    def pool(self, progress: Progress = silent) -> DistrictPool:
        """The distinct districts."""
        return self.cached("pool", lambda p: pool_districts(self.plans, self.state.districts, p), progress)

    def votes(self, election: str, progress: Progress = silent) -> tuple[Floats, Floats]:
        """Democratic and two-party votes of each district, [M, I] each."""
        votes = self.state.elections[election]
        return self._totals(("votes", election), votes.dem, votes.dem + votes.rep, progress)

    def people(self, demographic: str, progress: Progress = silent) -> tuple[Floats, Floats]:
        """The group's and the total head count of each district, [M, I] each."""
        counts = self.state.demographics[demographic]
        return self._totals(("people", demographic), counts.group, counts.total, progress)

    def ranked_votes(self, election: str, progress: Progress = silent) -> Floats:
        """[M, I] Democratic shares of the two-party vote, ascending."""

        def rank(progress: Progress) -> Floats:
            ranked = np.empty((len(self.plans), self.state.districts))
            for rows, (shares,) in self._ranked_chunks([election], progress):
                ranked[rows] = shares
            return ranked

        return self.cached(("ranked", election), rank, progress)

    def mean_ranked_votes(self, progress: Progress = silent) -> dict[str, Floats]:
        """[I] for every election, in one pass of flat memory. Plans with an undefined share are left out."""
        elections, districts = self.state.elections, self.state.districts
        if not elections:
            return {}
        sums, mass = np.zeros((len(elections), districts)), np.zeros((len(elections), 1))
        for rows, by_election in self._ranked_chunks(elections, progress):
            for index, ranked in enumerate(by_election):
                weights = np.ones(len(ranked)) if self.weights is None else self.weights[rows]
                sums[index] += np.nansum(ranked * weights[:, None], axis=0)
                mass[index] += weights[np.isfinite(ranked[:, 0])].sum()
        return dict(zip(elections, district_shares(sums, mass), strict=True))

    def iso(self, progress: Progress = silent) -> Floats | None:
        """[M, I] isoperimetric scores, or None for a graph without areas and lengths."""
        graph, districts = self.state.graph, self.state.districts
        if not graph.measured:
            return None
        return self.cached("iso", lambda p: iso_scores(graph, self.plans, districts, p), progress)

    def _ranked_chunks(self, elections: Iterable[str], progress: Progress) -> Iterator[tuple[slice, list[Floats]]]:
        """A few plans at a time, their ranked shares in each election."""
        chosen = [self.state.elections[key] for key in elections]
        votes = np.column_stack([column for one in chosen for column in (one.dem, one.dem + one.rep)])
        for start in range(0, len(self.plans), _CHUNK):
            progress("Adding up votes", start, len(self.plans))
            rows = slice(start, start + _CHUNK)
            totals = district_totals(self.plans[rows], self.state.districts, votes)
            yield rows, [ranked_shares(totals[:, :, k], totals[:, :, k + 1]) for k in range(0, votes.shape[1], 2)]

    def _totals(self, key: Hashable, part: Floats, whole: Floats, progress: Progress) -> tuple[Floats, Floats]:
        def add_up(progress: Progress) -> tuple[Floats, Floats]:
            totals = district_totals(self.plans, self.state.districts, np.column_stack([part, whole]), progress)
            return totals[:, :, 0].copy(), totals[:, :, 1].copy()

        return self.cached(key, add_up, progress)
