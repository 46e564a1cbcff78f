"""Opens what a workspace holds, through caches that all its users share."""

from contextlib import suppress

from engine.errors import InputError
from engine.geography import State
from engine.memory import memory_limit
from engine.pipeline.analysis import Analysis
from engine.pipeline.cache import ResultCache
from engine.pipeline.disk_cache import DiskCache
from engine.pipeline.ensemble import Ensemble
from engine.pipeline.lettering import stored_dendrogram
from engine.settings.strata import Setting
from engine.workspace import RunRecord, Workspace


class Library:
    """Safe to use from any thread. Cached results take at most about a third of the memory limit."""

    def __init__(self, workspace: Workspace, shelf: DiskCache | None = None) -> None:
        """`shelf` is the released name of the argument for the cache on disk."""
        self.workspace = workspace
        limit = memory_limit()
        self.results = ResultCache(min(limit // 12, 10**9), shelf)
        # The beams of one setting outweigh all else. In a cache of their own, they never push out the small
        # results that make a return to an earlier setting instant.
        self._beams = ResultCache(min(limit // 4, 3 * 10**9))

    def state(self, name: str) -> State:
        key = ("state", self.workspace.state_record(name))
        return self.results.get(key, lambda _: self.workspace.load_state(name))

    def ensemble(self, run: str) -> Ensemble:
        record = self.workspace.run_record(run)
        plans = self.results.get(("plans", record.fingerprint), lambda _: self.workspace.load_plans(run))
        weights = self.results.get(("weights", record.fingerprint), lambda _: self.workspace.load_weights(run))
        return Ensemble(record, self.state(record.state), plans, weights, self.results)

    def fellow_runs(self, run: RunRecord) -> list[Ensemble]:
        """The other readable runs that sample the same measure."""
        others = []
        for other in self.workspace.runs(run.state):
            if other.name != run.name and other.shares_measure_with(run):
                with suppress(InputError):  # A damaged run is reported when it is opened itself.
                    others.append(self.ensemble(other.name))
        return others

    def analysis(self, run: str, setting: Setting | None = None) -> Analysis:
        """Opens a run for analysis. It must be clustered, unless `setting` has a region."""
        ensemble = self.ensemble(run)
        dendrogram = None if setting and setting.region is not None else stored_dendrogram(self.workspace, ensemble)
        return Analysis(ensemble, dendrogram, self.results, self._beams, self.workspace)
