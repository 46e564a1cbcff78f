"""What one browser tab last saw of the workspace and the jobs."""

import param

from dashboard.server.services import Services
from dashboard.state.holdings import Holding
from engine.jobs.queue import Job
from engine.workspace import RunRecord, StateRecord, UnfinishedRun
from engine.workspace.alphabet_files import AlphabetRecord, list_alphabets
from engine.workspace.region_files import list_file_regions
from engine.workspace.result_files import ResultRecord, list_results
from engine.workspace.sweep_files import SweepRecord, list_sweeps


class Listings(param.Parameterized):
    states = param.List(item_type=StateRecord, doc="The workspace's states, as last seen.")
    runs = param.List(item_type=RunRecord, doc="The workspace's runs, as last seen.")
    unfinished = param.List(item_type=UnfinishedRun, doc="The runs that wait at a checkpoint, as last seen.")
    sweeps = param.List(item_type=SweepRecord, doc="The workspace's sweeps, as last seen.")
    alphabets = param.List(item_type=AlphabetRecord, doc="The stored alphabets of all runs, as last seen.")
    results = param.List(item_type=ResultRecord, doc="The sampler's stored results, as last seen.")
    regions = param.Dict({}, doc="By run, the regions that were read from files, as last seen.")
    jobs = param.List(item_type=Job, doc="The server's jobs, as last seen.")

    def __init__(self, services: Services) -> None:
        super().__init__()
        self.services = services

    def job_on(self, name: str | None) -> Job | None:
        """The unfinished job that is making or changing this state or run."""
        return next((job for job in self.jobs if job.active and name in (job.order.state, job.order.run)), None)

    def _look(self) -> None:
        # Jobs first: whatever a finished job made is then in the listing.
        jobs, workspace = self.services.jobs.jobs(), self.services.workspace
        listings = {
            "jobs": jobs,
            "states": workspace.states(),
            "runs": workspace.runs(),
            "unfinished": workspace.unfinished_runs(),
            "sweeps": list_sweeps(workspace),
            "alphabets": list_alphabets(workspace),
            "results": list_results(workspace),
            "regions": list_file_regions(workspace),
        }
        for name, seen in listings.items():
            if seen != getattr(self, name):
                setattr(self, name, seen)

    def _holdings(self, state: str | None, run: str | None) -> list[Holding]:
        """What is stored of this state and run. The run itself comes first."""
        states = [one.name for one in self.states if one.name == state]
        names = {
            "state": states,
            "run": sorted((one.name for one in self.runs if one.state == state), key=lambda name: name != run),
            "plan": self.services.workspace.plan_names(states[0]) if states else [],
            "sweep": [one.name for one in self.sweeps if one.state == state],
            "alphabet": [one.name for one in self.alphabets if one.run == run],
            "result": [one.name for one in self.results if one.state == state],
        }
        return [Holding(kind, name) for kind, listed in names.items() for name in listed]

    def _is_coming(self, holding: Holding) -> bool:
        return bool(self.job_on(holding.name)) or self._is_under_way(" ".join(holding))

    def _is_under_way(self, subject: str) -> bool:
        return any(job.active and job.order.subject == subject for job in self.jobs)
