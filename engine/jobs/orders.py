"""What a job is asked to do. An order is plain JSON, so it can be sent to another process or repeated."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from engine.analyses.alphabets import Recipe, make_alphabet
from engine.analyses.checks import sample_checks
from engine.analyses.convergence import Converging, request_for, resumes_as_asked, sample_as_asked
from engine.analyses.findings import plan_findings
from engine.analyses.sampler import Effort, run_tail, run_words
from engine.analyses.sweeps import check_sweep, run_sweep
from engine.errors import InputError
from engine.executors import SCHEDULER_VARIABLE
from engine.messages import Command
from engine.pipeline import Library, Setting
from engine.progress import Progress
from engine.sampling.automatic import AutoSettings, settings_from
from engine.settings.declarations import declarations
from engine.settings.fetching import FetchOptions
from engine.settings.length import Length
from engine.settings.sampler import Design
from engine.stratified.budget import Budget
from engine.stratified.question import Question
from engine.wording import plural
from engine.workspace import UnfinishedRun, Workspace, cluster_run, import_run, prepare_state
from engine.workspace.demo import DEMO_RUN
from engine.workspace.fetched_names import DEMO, is_own
from engine.workspace.fetching import fetch_for_study, fetch_into
from engine.workspace.imports import add_plan_file, add_state_file, add_unit_file
from engine.workspace.sampling import Request, check_sampling
from engine.workspace.sweep_files import SweepRecord
from engine.workspace.tasks import check_clustering

_Storing = Literal["fetch", "sample", "cluster", "prepare", "add-state", "add-plan", "add-unit", "import"]
_OF_FETCH = ("code", *declarations(FetchOptions))


@dataclass(frozen=True)
class Order:
    task: _Storing | Literal["study", "check", "sweep", "alphabet", "tail", "words"]
    title: str
    state: str
    run: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)  # the task's own keyword arguments
    file: str = ""

    @property
    def subject(self) -> str:
        """The name that the job writes to. Two jobs with one subject would collide."""
        if self.task in ("sweep", "alphabet", "tail", "words"):  # They read their run, and have names of their own.
            return f"{self.task} {self.options['name']}"
        return self.run or self.state

    def repeats(self, other: "Order") -> bool:
        """Whether the two differ at most in what a second click changes: the suggested name and seed."""

        def work(order: Order) -> Order:
            options = {key: value for key, value in order.options.items() if key not in ("name", "seed")}
            return replace(
                order, title="", run="" if order.task in ("sample", "prepare") else order.run, options=options
            )

        return work(self) == work(other)

    def check(self, workspace: Workspace) -> None:
        """Raises any error that can be found before a process is started."""
        if self.task == "sample":
            check_sampling(workspace, self.state, self.run, self._request(workspace)[0])
        elif self.task in ("fetch", "study") and self.options.get("chamber"):
            from engine.formats.states.fetch import entry_of, state_files

            code, options = self._fetching()
            state_files(entry_of(code), options)
        elif self.task == "prepare" and (self.state, self.run) == (DEMO, DEMO_RUN) and is_own(workspace, DEMO):
            raise InputError(
                f"A state of your own is named “{DEMO}”. Get the fictional one with ", Command("fetch"), "."
            )
        elif self.task == "cluster":
            check_clustering(workspace, self.run, **self.options)
        elif self.task in ("add-state", "import"):
            workspace.check_new_name(self.subject)
        elif self.task == "sweep":
            self._sweep(workspace)
        elif self.task == "alphabet":
            Recipe(**self.options["recipe"]).check(workspace, self.run, self.options["name"])

    def sets_aside(self, workspace: Workspace) -> str | None:
        """Says which unfinished runs have a name that the job takes, and would be kept under another."""
        names = [self.state, self.run]
        if self.task == "sweep":
            names = self._sweep(workspace).run_names
        sentences = [
            f"The {begun.in_words}, cannot go on as part of this job, which takes its name. It would be kept as "
            f"“{workspace.name_aside(begun.name)}”, to be resumed or deleted."
            for begun in workspace.unfinished_runs()
            if begun.name in names and not self._resumes(workspace, begun)
        ]
        return " ".join(sentences) or None

    def carry_out(self, workspace: Workspace, progress: Progress) -> tuple[str, list[str]]:
        """Returns the run that a study leads with, and remarks, such as why one of its checks was not made."""
        state, run, options, file = self.state, self.run, self.options, Path(self.file)
        library, scheduler = Library(workspace), os.environ.get(SCHEDULER_VARIABLE) or None
        converging = Converging(library, Length().deadline(), progress, scheduler)
        remarks: list[str] = []
        match self.task:
            case "fetch":
                fetched = fetch_into(workspace, *self._fetching(), progress)
                unchanged = [] if fetched.is_new or fetched.notes else [f"It is stored already, as “{fetched.state}”."]
                return "", [*unchanged, *fetched.notes, *fetched.warnings]
            case "sample":
                sample_as_asked(library, state, run, *self._request(workspace), progress, scheduler)
            case "sweep":
                name, design, setting = options["name"], options["design"], Setting(**options["setting"])
                run_sweep(library, name, run, design, setting, scheduler, progress=progress)
            case "alphabet":
                make_alphabet(library, run, options["name"], Recipe(**options["recipe"]), progress)
            case "tail" | "words":
                self._run_sampler(library, scheduler, progress)
            case "cluster":
                cluster_run(workspace, run, **options, progress=progress)
            case "prepare":
                prepare_state(workspace, state, run, settings_from(**options), progress, scheduler=scheduler)
            case "study":
                fetched = fetch_for_study(workspace, *self._fetching(), progress)
                state, remarks = fetched.state, fetched.warnings
                run = converging.study(state, run, self._studied()).name
                cluster_run(workspace, run, progress=progress)
            case "add-state":
                added = add_state_file(workspace, state, file, **options, progress=progress)
                size = f"{plural(added.precincts, 'precinct')} and {plural(added.districts, 'district')}"
                remarks = [f"{file.name} is stored as the state “{state}”, with {size}."]
            case "add-plan":
                add_plan_file(workspace, state, file=file, **options)
                remarks = [f"{file.name} is stored as the plan “{options['name']}” of “{state}”."]
            case "add-unit":
                notes = add_unit_file(workspace, state, file=file, progress=progress, **options)
                remarks = [f"{file.name} is stored as the unit “{options['name']}” of “{state}”.", *notes]
            case "import":
                from engine.formats.ensembles import ImportOptions

                plans = import_run(workspace, state, run, file, ImportOptions(**options), progress).plans
                remarks = [f"{file.name} is stored as the run “{run}” of “{state}”, with {plural(plans, 'plan')}."]
        if self.task not in ("study", "check"):
            return "", remarks
        found = plan_findings(library, run, options["like"], progress=progress)
        leading, left_out = sample_checks(converging, found, options.get("checks", False), None)
        return leading, [*remarks, *left_out]

    def _resumes(self, workspace: Workspace, begun: UnfinishedRun) -> bool:
        if (begun.state, begun.name) != (self.state, self.run):
            return False
        if self.task == "study":
            return resumes_as_asked(workspace, begun, self._studied(), Length(until_converged=True))
        return self.task in ("sample", "prepare") and resumes_as_asked(workspace, begun, *self._request(workspace))

    def _studied(self) -> AutoSettings:
        given = {key: value for key, value in self.options.items() if key not in ("like", "checks", *_OF_FETCH)}
        return AutoSettings(given, self.options["like"])

    def _sweep(self, workspace: Workspace) -> SweepRecord:
        regional = self.options.get("setting", {}).get("region") is not None
        return check_sweep(workspace, self.options["name"], self.run, self.options["design"], regional)

    def _fetching(self) -> tuple[str, FetchOptions]:
        given = {key: self.options[key] for key in _OF_FETCH if key in self.options}
        return given.pop("code", self.state), FetchOptions(**given)

    def _request(self, workspace: Workspace) -> tuple[Request, Length]:
        options = dict(self.options)
        length = Length(options.pop("until_converged", False))
        return request_for(workspace, self.state, length, **options), length

    def _run_sampler(self, library: Library, scheduler: str | None, progress: Progress) -> None:
        options = self.options
        design, effort = Design(**options["design"]), Effort(Budget(options["seconds"]), scheduler=scheduler)
        if self.task == "tail":
            run_tail(library, self.state, Question(**options["question"]), design, effort, progress)
        else:
            run_words(library, self.run, Setting(**options["setting"]), options["bias"], design, effort, progress)
