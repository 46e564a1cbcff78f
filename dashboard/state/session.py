"""The state of one browser tab: its choices, and what it last saw of the workspace and the jobs."""

from collections.abc import Mapping
from typing import Any

import param

from dashboard.server.services import Services
from dashboard.state.choices import KEYS, Choices
from dashboard.state.links import as_first_meant, decode
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.jobs.queue import Job
from engine.messages import Message
from engine.settings.strata import DEFAULT_WORDS, MANY_DISTRICTS
from engine.workspace import RunRecord, StateRecord, UnfinishedRun
from engine.workspace.alphabet_files import AlphabetRecord, list_alphabets
from engine.workspace.region_files import STORED, list_file_regions
from engine.workspace.result_files import ResultRecord, list_results
from engine.workspace.sweep_files import SweepRecord, list_sweeps

_OF_THE_DISTRICTS = ("letters", "letter", "word", "brush", "letter_page", "word_page")
# Choices that mean nothing once the choice they were made under has changed.
_FORGOTTEN_WITH = {
    "state": (
        *("run", "letters", "eta", "precinct", "reference", "share_of", "trace", "compare", "result", "region"),
        *("plans", "where", "target", "place"),
    ),
    "region": ("region_districts", "alphabet", "temperature", *_OF_THE_DISTRICTS),
    "region_districts": _OF_THE_DISTRICTS,
    "run": ("pinned", "letter", "word", "brush", "plan", "letter_page", "word_page", "alphabet", "other", "beside"),
    "alphabet": ("word", "word_page"),
    "compare": ("group", "cloud"),
    "letters": ("word", "word_page"),
    "share_of": ("brush",),
    "precinct": ("letter_page",),
    "letter": ("word_page",),
    "gallery": ("word_page",),
    "eta": ("word_page",),
    "words": ("word_page",),
}
_OF_THE_METHOD = ("beam", "eta", "temperature", "word", "gallery", "word_page")
# A link with none of these, and without both a state and a run, was typed by hand and leaves the method open.
_SETTLE_THE_METHOD = {*_OF_THE_METHOD, "words", "region", "pinned", "letters", "letter", "alphabet"}


class News(str):
    """A notice that something worked."""


class Session(param.Parameterized):
    choices = param.ClassSelector(
        class_=Choices, default=Choices(), instantiate=False, doc="A copy of `controls`, replaced at each change."
    )
    states = param.List(item_type=StateRecord, doc="The workspace's states, as last seen.")
    runs = param.List(item_type=RunRecord, doc="The workspace's runs, as last seen.")
    unfinished = param.List(item_type=UnfinishedRun, doc="The runs that wait at a checkpoint, as last seen.")
    sweeps = param.List(item_type=SweepRecord, doc="The workspace's sweeps, as last seen.")
    alphabets = param.List(item_type=AlphabetRecord, doc="The stored alphabets of all runs, as last seen.")
    results = param.List(item_type=ResultRecord, doc="The sampler's stored results, as last seen.")
    regions = param.Dict({}, doc="By run, the regions that were read from files, as last seen.")
    jobs = param.List(item_type=Job, doc="The server's jobs, as last seen.")
    notice = param.String(doc="A message that stays until the visitor closes it.")
    offered = param.String("CT", doc="What the Load button gets: a postal code, and the label of any other plan.")

    def __init__(self, services: Services, query: Mapping[str, str]) -> None:
        super().__init__()
        self.services = services
        self.default_letters: int | None = None  # the K that `letters=None` stands for in the open run
        self._launched: dict[int, bool] = {}  # this tab's unfinished jobs, and whether to open each one's result
        self.controls = Choices()  # what the widgets set and show
        self.controls.param.watch(self._controlled, list(KEYS))
        self.param.watch(lambda _: self._show_controls(), "choices")
        self.poll()
        changes, rejected = decode(query)
        asked = Choices(**as_first_meant(changes))
        settled = self._settled(asked)
        # Links from before there were fitted words name a state and a run, and mean the cover.
        is_open = not (changes.keys() & _SETTLE_THE_METHOD or (asked.state and asked.run))
        self.choices = self._with_default_method(settled) if is_open else settled
        if asked.run and asked.run != self.choices.run and not self.job_on(asked.run):
            self.notice = f"This workspace has no run named “{asked.run}”, so the link could not be opened."
        elif asked.unused:
            self.notice = (
                f"The link's {' and '.join(asked.unused)} cannot go with the rest of the link, and was ignored."
            )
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

    @property
    def districts(self) -> int:
        """The number of districts in the open state, or 0 if none is open."""
        return self._districts_of(self.choices)

    @property
    def has_letters(self) -> bool:
        """A region is clustered when it is chosen, so it needs no clustering of the run."""
        return bool(self.run and (self.run.clustered_districts or self.choices.region))

    def choose(self, **changes: Any) -> None:
        moves_region = any(_differs(self.choices, changes, key) for key in ("region", "region_districts"))
        if "letters" in changes and changes["letters"] == self.letters and not moves_region:
            del changes["letters"]
        if "letters" in changes:  # Only the dendrogram can be cut at another K.
            changes.setdefault("alphabet", None)
        run = next((run for run in self.runs if run.name == changes.get("run")), None)
        if run:
            changes["state"] = run.state
        # The cover and stored alphabets describe the whole state.
        if ("words" in changes and changes["words"] is None) or changes.get("alphabet"):
            changes.setdefault("region", None)
        self._adopt(_changed(self.choices, changes), method_chosen="words" in changes)

    def launch(self, order: Order, opens: bool = True) -> None:
        """Starts a job. This tab opens what it makes, unless told not to."""
        try:
            number = self.services.jobs.submit(order).number
            # Only the newest job's result is opened. The sampler's results are opened when they start instead.
            self._launched = dict.fromkeys(self._launched, False)
            self._launched[number] = opens and order.task not in ("tail", "words")
        except InputError as error:
            self.notice = str(error)
        self.poll()

    def tell(self, news: str) -> None:
        self.notice = News(news)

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
                "regions": list_file_regions(workspace),
            }
            for name, seen in {"jobs": jobs, **listings}.items():
                if seen != getattr(self, name):
                    setattr(self, name, seen)
            choices = self.choices
            if choices.result in gone:
                choices = choices.but(result=None)
            for job in jobs:
                if job.number in self._launched and not job.active:
                    if self._launched.pop(job.number) and job.status == "done":
                        choices = _changed(choices, opening(job))
                        self.notice = job.message or self.notice
                    elif job.status == "failed":
                        self.notice = Message(job.order.title, " failed. ", job.message)
            self._adopt(choices)

    def _adopt(self, choices: Choices, method_chosen: bool = False) -> None:
        settled = self._settled(choices)
        if settled.state != self.choices.state and not method_chosen:
            settled = self._with_default_method(settled)
        if settled.run != self.choices.run and str(settled.region).startswith(STORED) and not method_chosen:
            settled = _changed(settled, {"region": None})  # A region from a file is stored with its run.
        if settled.values != self.choices.values:
            self.choices = settled

    def _controlled(self, *events: Any) -> None:
        if changes := {event.name: event.new for event in events if event.new != getattr(self.choices, event.name)}:
            self.choose(**changes)
            self._show_controls()

    def _show_controls(self) -> None:
        self.controls.param.update(self.choices.values)

    def _districts_of(self, choices: Choices) -> int:
        return next((state.districts for state in self.states if state.name == choices.state), 0)

    def _with_default_method(self, choices: Choices) -> Choices:
        words = DEFAULT_WORDS if self._districts_of(choices) >= MANY_DISTRICTS else None
        return _changed(choices, {"words": words, "region": None})

    def _settled(self, choices: Choices) -> Choices:
        """Makes the choices consistent. A stored alphabet sets K, and an unknown one falls back on the plain cut."""
        choices = self._with_stored_run(choices)
        choices = choices.but(**dict.fromkeys(choices.unused))
        if choices.region and not choices.words:
            choices = choices.but(words=DEFAULT_WORDS)
        sizes = {one.name: one.letters for one in self.alphabets if one.run == choices.run}
        if choices.pinned and choices.pinned.alphabet not in (None, *sizes):
            choices = choices.but(pinned=None)
        if choices.alphabet in sizes:
            return choices.but(letters=sizes[choices.alphabet])
        return _changed(choices, {"alphabet": None})

    def _with_stored_run(self, choices: Choices) -> Choices:
        """Falls back on the newest clustered run where the chosen state or run is not stored."""
        if run := next((run for run in self.runs if run.name == choices.run), None):
            return choices.but(state=run.state)
        state = choices.state if any(state.name == choices.state for state in self.states) else None
        runs = [run for run in self.runs if state in (None, run.state)]
        best = max(runs, key=lambda run: (run.clustered_districts is not None, run.created), default=None)
        state = best.state if best else state or (self.states[-1].name if self.states else None)
        found = {"state": state, "run": best and best.name}
        # A link that names neither keeps its sliders and selection.
        return _changed(choices, found) if choices.run else choices.but(**found)


def opening(job: Job) -> dict[str, Any]:
    """The choices that show what a job made."""
    order = job.order
    if order.task == "sweep":
        return {"state": order.state, "run": order.run, "compare": f"sweep:{order.options['name']}"}
    if order.task == "alphabet":
        return {"state": order.state, "run": order.run, "alphabet": order.options["name"]}
    if order.task in ("tail", "words"):
        return {"state": order.state, "result": order.options["name"]}
    if order.task in ("prepare", "study", "check") and "like" in order.options:
        return {"state": order.state, "run": job.leading or order.run, "reference": order.options["like"]}
    if order.task == "fetch" and order.options.get("year"):
        return {"state": order.state, "reference": f"enacted-{order.options['year']}"}
    if order.task == "add-plan":
        return {"state": order.state, "reference": order.options["name"]}
    return {"state": order.state, "run": order.run} if order.run else {"state": order.state}


def _differs(choices: Choices, changes: Mapping[str, Any], key: str) -> bool:
    return key in changes and changes[key] != getattr(choices, key)


def _changed(choices: Choices, changes: dict[str, Any]) -> Choices:
    """Applies the changes, and resets the choices that depended on them."""
    for cause, forgotten in _FORGOTTEN_WITH.items():
        if _differs(choices, changes, cause):
            changes = {key: getattr(Choices, key) for key in forgotten} | changes
    if choices.but(**changes).is_fitted != choices.is_fitted:
        changes = {key: getattr(Choices, key) for key in _OF_THE_METHOD} | changes
    return choices.but(**changes)
