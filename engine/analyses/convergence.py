"""Samples a run, or carries one on, until its chains agree or its time is spent."""

import math
import re
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from engine.analyses.mixing import ENOUGH_SAMPLES, HIGHEST_R_HAT, assess_mixing, own_r_hats
from engine.analyses.partisan import compare_plan
from engine.errors import InputError
from engine.executors import open_workers
from engine.messages import Option
from engine.outcomes.elections import choose_elections
from engine.pipeline import Ensemble, Library
from engine.pipeline.cache import ResultCache
from engine.progress import Progress
from engine.sampling.automatic import LIKE_CHAINS, AutoSettings, settings_from
from engine.settings.declarations import declarations
from engine.settings.length import Length
from engine.settings.sampler import AUTO, SamplerSettings, stored_settings
from engine.threads import thread_count
from engine.warm_up import start_warming
from engine.wording import duration, plural
from engine.workspace import RunRecord, Workspace
from engine.workspace.checkpoints import UnfinishedRun
from engine.workspace.sampling import Continuation, Request, Sampling, begin_run, resumes, sample_run
from engine.workspace.tasks import STUDY_PLANS

_STAGE = "Sampling until the chains agree"
_OUT_OF_TIME = "This run's time ran out before it had all its plans, or before its chains agreed."
_PILOT_SHARE = 0.4  # of the time
_FEWEST_PLANS, _TELLING_PLANS, _PLANS_A_CHAIN = 8, 40, 125  # of a chain: for R-hat at all, for a forecast, to pass
_SLICE_GROWTH, _TELLING_SECONDS = 5, 3
_MARGIN, _GROWTH = 1.1, (1.15, 1.5)  # of a run that has not converged
_MORE = re.compile(r"-more\d+$")


def request_for(
    workspace: Workspace, state: str, length: Length, continue_: str | None = None, **options: Any
) -> Request:
    """Returns what the options of `sample` ask for. None leaves an option out."""
    given = {key: value for key, value in options.items() if value is not None}
    if continue_ is not None:
        return _continuation(workspace.run_record(continue_), state, length, given)
    if length.is_open:
        like = given.pop("like", None)
        return AutoSettings({"plans": STUDY_PLANS} | {key: one for key, one in given.items() if one != AUTO}, like)
    if "plans" not in given:
        raise InputError(
            "Say how long the run is, with ", Option("plans", form="M"), " or ", Option("until_converged", True), "."
        )
    return settings_from(**given)


def _continuation(earlier: RunRecord, state: str, length: Length, given: dict[str, Any]) -> Continuation:
    if earlier.state != state:
        raise InputError(f"The run {earlier.name!r} is of the state {earlier.state!r}, and not of {state!r}.")
    if not earlier.sampler:
        raise InputError(f"The run {earlier.name!r} was imported, so it has no chains to carry on.")
    own = vars(stored_settings(earlier.sampler)) | {"like": earlier.like}
    plans = given.pop("plans", earlier.wanted or earlier.plans if length.is_open else 2 * earlier.plans)
    for key, value in given.items():
        if value not in (own[key], AUTO) and (key, value) != ("seed", 0):  # Front ends cannot tell 0 from no seed.
            keyword = key if key == "like" else declarations(SamplerSettings)[key].keyword
            raise InputError("A run keeps its settings when it is carried on. Leave out ", Option(keyword), ".")
    if plans <= earlier.plans and not length.is_open:
        cause = f"The run {earlier.name!r} has {plural(earlier.plans, 'plan')} already, and the new run includes them."
        raise InputError(f"{cause} Give a larger total, such as ", Option("plans", earlier.plans + plans), ".")
    return Continuation(earlier, plans)


def resuming(workspace: Workspace, begun: UnfinishedRun) -> Mapping[str, Any]:
    """Returns the options of `sample` that finish the run."""
    if not (asked := begun.asked or {}).get("until_converged"):
        return begun.sampler
    if "continues" not in asked:
        return {**asked["given"], "like": asked["like"], "until_converged": True}
    fingerprint, plans = asked["continues"]
    earlier = [one.name for one in workspace.runs(begun.state) if one.fingerprint == fingerprint]
    return {"continue_": earlier[0], "plans": plans, "until_converged": True} if earlier else begun.sampler


def sample_as_asked(
    library: Library, state: str, run: str, request: Request, length: Length, progress: Progress, scheduler: str | None
) -> RunRecord:
    if isinstance(request, SamplerSettings) or not length.is_open:
        return sample_run(library.workspace, state, run, request, progress, scheduler)
    return Converging(library, length.deadline(), progress, scheduler).sample(state, run, request)


def resumes_as_asked(workspace: Workspace, begun: UnfinishedRun, request: Request, length: Length) -> bool:
    """Whether `sample_as_asked` is sure to go on with the unfinished run, and not to set it aside."""
    if length.is_open and isinstance(request, AutoSettings):
        request = replace(request, given={"chains": begun.sampler["chains"], **request.given})
    return resumes(workspace, begun, request, length.is_open)


def first_name(run: str) -> str:
    """Returns the name under which a study began a run that it has since carried on."""
    return _MORE.sub("", run)


def next_name(workspace: Workspace, run: str) -> str:
    """Returns a free name for a run that carries this one on."""
    names = (f"{first_name(run)}-more{number}" for number in count(1))
    return next(name for name in names if not (workspace.has_run(name) or workspace.has_state(name)))


def longest_named(workspace: Workspace, name: str) -> RunRecord | None:
    """Returns the run of this name, or the last that a study has carried on from it."""
    versions = [run for run in workspace.runs() if name in (run.name, first_name(run.name))]
    return versions[-1] if versions else None


def lacking(run: Ensemble) -> float:
    """Returns about how many times as long the run must be to converge. That is 1 or less if it has."""
    used = choose_elections(run.state).used
    elections = {next(iter(run.state.elections), None), *used[:1]}  # those that `info` and a finding judge by
    samples = np.concatenate([assess_mixing(run, [], key).effective_samples for key in elections])
    r_hats = np.concatenate([own_r_hats(run, key) for key in elections])
    if used and (test := compare_plan(run, None, used)) and test.effective_plans:
        samples = np.append(samples, test.effective_plans)
    ratios = np.concatenate([ENOUGH_SAMPLES / samples, (r_hats - 1) / (HIGHEST_R_HAT - 1)])
    return float(np.fmax.reduce(ratios, initial=ENOUGH_SAMPLES / run.record.plans))


@dataclass(frozen=True)
class Converging:
    """Samples runs that share one allowance of time."""

    library: Library
    deadline: float  # on the monotonic clock
    progress: Progress
    scheduler: str | None

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def study(self, state: str, name: str, settings: AutoSettings) -> RunRecord:
        """Returns the run of this name. If an earlier study ran out of time, its run is carried on under a new name."""
        start_warming()
        if not (earlier := longest_named(self.library.workspace, name)):
            return self.sample(state, name, settings)
        is_done = earlier.plans >= settings.plans and lacking(self.library.ensemble(earlier.name)) <= 1
        if is_done or self.seconds_left <= 0:
            return earlier
        return self.sample(state, next_name(self.library.workspace, name), Continuation(earlier, settings.plans))

    def sample(self, state: str, run: str, request: AutoSettings | Continuation) -> RunRecord:
        """The plans depend on the clock only if the time runs out, and the stored settings repeat them in any case."""
        if isinstance(request, AutoSettings) and "chains" not in request.given:
            request = replace(request, given={**request.given, "chains": self._chains(state, run, request.plans)})
        pilot_ends = time.monotonic() + _PILOT_SHARE * self.seconds_left
        with begin_run(self.library.workspace, state, run, request, self.progress, pilot_ends) as sampling:
            notes = [] if self._converge(sampling, max(request.plans, STUDY_PLANS)) else [_OUT_OF_TIME]
            return sampling.store(self.progress, notes, request.plans)

    def _chains(self, state: str, run: str, plans: int) -> int:
        """Returns a chain for each core, as long as each gets enough plans. An unfinished run keeps its own."""
        for begun in self.library.workspace.unfinished_runs(state):
            if begun.name == run and "chains" in (begun.asked or {}).get("given", ()):
                return int(begun.sampler["chains"])
        cores = thread_count()
        if self.scheduler is not None:
            with open_workers(self.scheduler) as workers:
                cores = workers.slots()
        return min(max(LIKE_CHAINS, min(cores, plans // _PLANS_A_CHAIN)), plans)

    def _converge(self, sampling: Sampling, usual_plans: int) -> bool:
        """Takes all chains forward in equal slices, so that it can stop after any. Returns False if time ran out."""
        checkpoint, stage = sampling.checkpoint, _STAGE
        chains = len(checkpoint.chains)
        each = max(_FEWEST_PLANS, *(chain.saved for chain in checkpoint.chains))
        pace, start = [0.0, 0.0], time.monotonic()  # seconds and steps
        while True:
            settings, goal = checkpoint.settings, checkpoint.chains[0].settings.plans
            each, began = min(each, goal), (time.monotonic(), sum(chain.steps for chain in checkpoint.chains))
            sampling.advance(stage, self.progress, self.scheduler, each)
            if steps := sum(chain.steps for chain in checkpoint.chains) - began[1]:
                pace = [time.monotonic() - began[0], steps]
            seconds_a_plan = pace[0] / max(pace[1], 1) * chains * settings.every  # one from each chain
            factor = lacking(_so_far(sampling)) if each >= min(goal, _TELLING_PLANS) else 1
            if each == goal and factor <= 1:
                return True
            if self.seconds_left < seconds_a_plan:
                sampling.resize(sum(chain.saved for chain in checkpoint.chains))
                return False
            if steps > _FEWEST_PLANS * chains * settings.every or pace[0] > _TELLING_SECONDS:
                stage = self._forecast(start, (max(goal, _MARGIN * factor * each) - each) * seconds_a_plan, factor)
            reach = int(min(_SLICE_GROWTH * each, each + self.seconds_left / max(seconds_a_plan, 1e-9)))
            if each == goal:
                longer, thinning = math.ceil(goal * np.clip(_MARGIN * factor, *_GROWTH)), 1
                # More plans would slow everything that follows, so a long run spaces its plans further apart.
                while longer * chains >= 2 * usual_plans * thinning:
                    thinning *= 2
                longer, reach = -(-longer // thinning), -(-min(reach, longer) // thinning)
                sampling.resize(longer * chains, thinning)
            each = reach if pace[1] else max(chain.saved for chain in checkpoint.chains) + _FEWEST_PLANS

    def _forecast(self, start: float, seconds_more: float, factor: float) -> str:
        """Gives whole times, since the words stay up while a slice runs."""
        whole, allowed = time.monotonic() - start + min(seconds_more, 10**7), self.deadline - start
        # Chains that are far from agreeing have not yet shown how slow they are.
        needs = f"{_STAGE}, which should take {'at least' if factor > 20 else 'about'} {duration(whole)} in all"
        return needs if whole <= allowed else f"{needs}; it will stop after {duration(allowed)}"


def _so_far(sampling: Sampling) -> Ensemble:
    plans = np.concatenate([*sampling.checkpoint.chunks()])
    sampler: Mapping[str, Any] = asdict(sampling.checkpoint.settings)
    record = RunRecord(sampling.run, "", len(plans), 0, False, sampler, None, "", "", "", None)
    return Ensemble(record, sampling.state, plans, None, ResultCache(10**8))
