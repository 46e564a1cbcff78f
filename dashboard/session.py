"""The one state object of a browser tab."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import param

from dashboard.choices import Choices, decode
from dashboard.services import Services
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.jobs.queue import Job
from engine.workspace import RunRecord, StateRecord, UnfinishedRun
from engine.workspace.alphabet_files import AlphabetRecord, list_alphabets
from engine.workspace.result_files import ResultRecord, list_results
from engine.workspace.sweep_files import SweepRecord, list_sweeps

# Choices that mean nothing once the choice they were made under has changed.
_FORGOTTEN_WITH = {
    "state": ("run", "letters", "eta", "precinct", "reference", "measure", "trace", "compare", "result"),
    "run": ("pinned", "letter", "word", "brush", "plan", "letter_page", "word_page", "alphabet", "other"),
    "alphabet": ("word", "word_page"),
    "compare": ("group", "cloud"),
    "letters": ("word", "word_page"),
    "measure": ("brush",),
    "precinct": ("letter_page",),
    "letter": ("word_page",),
    "gallery": ("word_page",),
    "eta": ("word_page",),
}


class Session(param.Parameterized):
    choices = param.ClassSelector(
        class_=Choices, default=Choices(), instantiate=False, doc="Sliders, selection and all else that the URL holds."
    )
    states = param.List(item_type=StateRecord, doc="The workspace's states, as last seen.")
    runs = param.List(item_type=RunRecord, doc="The workspace's runs, as last seen.")
    unfinished = param.List(item_type=UnfinishedRun, doc="The runs that wait at a checkpoint, as last seen.")
    sweeps = param.List(item_type=SweepRecord, doc="The workspace's sweeps, as last seen.")
    alphabets = param.List(item_type=AlphabetRecord, doc="The stored alphabets of all runs, as last seen.")
    results = param.List(item_type=ResultRecord, doc="The sampler's stored results, as last seen.")
    jobs = param.List(item_type=Job, doc="The server's jobs, as last seen.")
    notice = param.String(doc="A message that stays until the visitor closes it.")

    def __init__(self, services: Services, query: Mapping[str, str]) -> None:
        super().__init__()
        self.services = services
        self.default_letters: int | None = None  # what `letters=None` comes to for the open run
        self._launched: dict[int, bool] = {}  # this tab's unfinished jobs, and whether each opens
        self.poll()
        changes, rejected = decode(query)
        asked = replace(Choices(), **changes)
        self.choices = self._settled(asked)
        if asked.run and asked.run != self.choices.run and not self.job_on(asked.run):
            self.notice = f"This workspace has no run named “{asked.run}”, so the link could not be opened."
        elif asked.alphabet != self.choices.alphabet:
            self.notice = f"This run has no alphabet named “{asked.alphabet}”, so the plain cut is shown."
        elif rejected:
            self.notice = f"The link's value for {', '.join(rejected)} makes no sense and was ignored."

    @property
    def run(self) -> RunRecord | None:
        return next((run for run in self.runs if run.name == self.choices.run), None)

    @property
    def letters(self) -> int | None:
        return self.choices.letters or self.default_letters

    def choose(self, **changes: Any) -> None:
        if "letters" in changes and changes["letters"] == self.letters:
            del changes["letters"]
        if "letters" in changes:  # Only the dendrogram can be cut at another K.
            changes.setdefault("alphabet", None)
        run = next((run for run in self.runs if run.name == changes.get("run")), None)
        if run:
            changes["state"] = run.state
        self._adopt(_changed(self.choices, changes))

    def launch(self, order: Order, opens: bool = True) -> None:
        """Starts a job. This tab opens what it makes, unless told not to."""
        try:
            number = self.services.jobs.submit(order).number
            # Only the newest job opens. A result of the sampler is on show from its start, or has been left.
            self._launched = dict.fromkeys(self._launched, False)
            self._launched[number] = opens and order.task not in ("tail", "words")
        except InputError as error:
            self.notice = str(error)
        self.poll()

    def job_on(self, name: str | None) -> Job | None:
        """The unfinished job that is making or changing this state or run."""
        return next((job for job in self.jobs if job.active and name in (job.order.state, job.order.run)), None)

    def poll(self) -> None:
        """Catches up with the jobs, and with what any process has stored or deleted."""
        # Jobs first: whatever a finished job made is then in the listing.
        jobs, workspace = self.services.jobs.jobs(), self.services.workspace
        with param.parameterized.batch_call_watchers(self):
            results = list_results(workspace)
            gone = {one.name for one in self.results} - {one.name for one in results}
            listings = {
                "states": workspace.states(),
                "runs": workspace.runs(),
                "unfinished": workspace.unfinished_runs(),
                "sweeps": list_sweeps(workspace),
                "alphabets": list_alphabets(workspace),
                "results": results,
            }
            for name, seen in {"jobs": jobs, **listings}.items():
                if seen != getattr(self, name):
                    setattr(self, name, seen)
            choices = self.choices
            if choices.result in gone:
                choices = replace(choices, result=None)
            for job in jobs:
                if job.number in self._launched and not job.active:
                    if self._launched.pop(job.number) and job.status == "done":
                        choices = _changed(choices, opening(job.order))
                    elif job.status == "failed":
                        self.notice = f"{job.order.title} failed. {job.message}"
            self._adopt(choices)

    def _adopt(self, choices: Choices) -> None:
        if (settled := self._settled(choices)) != self.choices:
            self.choices = settled

    def _settled(self, choices: Choices) -> Choices:
        """K follows a stored alphabet, and one that is not stored gives way to the plain cut."""
        choices = self._with_stored_run(choices)
        sizes = {one.name: one.letters for one in self.alphabets if one.run == choices.run}
        if choices.pinned and choices.pinned.alphabet not in (None, *sizes):
            choices = replace(choices, pinned=None)
        if choices.alphabet in sizes:
            return replace(choices, letters=sizes[choices.alphabet])
        return _changed(choices, {"alphabet": None})

    def _with_stored_run(self, choices: Choices) -> Choices:
        """Falls back on the newest clustered run where the chosen state or run is not stored."""
        if run := next((run for run in self.runs if run.name == choices.run), None):
            return replace(choices, state=run.state)
        state = choices.state if any(state.name == choices.state for state in self.states) else None
        runs = [run for run in self.runs if state in (None, run.state)]
        best = max(runs, key=lambda run: (run.clustered_districts is not None, run.created), default=None)
        state = best.state if best else state or (self.states[-1].name if self.states else None)
        found = {"state": state, "run": best and best.name}
        # A link that names neither keeps its sliders and selection.
        return _changed(choices, found) if choices.run else replace(choices, **found)  # type: ignore[arg-type]


def opening(order: Order) -> dict[str, Any]:
    """The choices that show what a job made."""
    if order.task == "sweep":
        return {"state": order.state, "run": order.run, "compare": f"sweep:{order.options['name']}"}
    if order.task == "alphabet":
        return {"state": order.state, "run": order.run, "alphabet": order.options["name"]}
    if order.task in ("tail", "words"):
        return {"state": order.state, "result": order.options["name"]}
    if order.task == "add-plan":
        return {"state": order.state, "reference": order.options["name"]}
    return {"state": order.state, "run": order.run} if order.run else {"state": order.state}


def _changed(choices: Choices, changes: dict[str, Any]) -> Choices:
    changes = dict(changes)
    for cause, forgotten in _FORGOTTEN_WITH.items():
        if cause in changes and changes[cause] != getattr(choices, cause):
            changes = {key: getattr(Choices, key) for key in forgotten} | changes
    return replace(choices, **changes)
