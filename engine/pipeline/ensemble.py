"""A stored run, opened: its plans and what can be measured on them before any clustering."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeVar

from engine.arrays import Floats, Ints
from engine.geography import State
from engine.outcomes import district_totals, ranked_shares
from engine.pipeline.cache import ResultCache
from engine.progress import Progress, silent
from engine.sampling import iso_scores
from engine.workspace import RunRecord

_Value = TypeVar("_Value")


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
        return self.cached(("ranked", election), lambda p: ranked_shares(*self.votes(election, p)), progress)

    def iso(self, progress: Progress = silent) -> Floats | None:
        """[M, I] isoperimetric scores, or None for a graph without areas and lengths."""
        graph, districts = self.state.graph, self.state.districts
        if not graph.measured:
            return None
        return self.cached("iso", lambda p: iso_scores(graph, self.plans, districts, p), progress)

    def _totals(self, key: Hashable, part: Floats, whole: Floats, progress: Progress) -> tuple[Floats, Floats]:
        def add_up(progress: Progress) -> tuple[Floats, Floats]:
            districts = self.state.districts
            return (
                district_totals(self.plans, districts, part, progress),
                district_totals(self.plans, districts, whole, progress),
            )

        return self.cached(key, add_up, progress)
