"""The state of one browser tab: its choices, kept consistent with what is stored, and its notice."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import param

from dashboard.server.services import Services
from dashboard.state.changes import OF_THE_METHOD, changed, differs
from dashboard.state.choices import KEYS, Choices
from dashboard.state.finished_jobs import opening
from dashboard.state.holdings import Holding, deleted, named_by, not_stored
from dashboard.state.links import as_first_meant, decode
from dashboard.state.listings import Listings
from dashboard.state.notices import Loss, News, Started, Wait
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.jobs.queue import Job
from engine.settings.strata import DEFAULT_WORDS, MANY_DISTRICTS
from engine.workspace import RunRecord, StateRecord
from engine.workspace.region_files import STORED

# A link with none of these, and without both a state and a run, was typed by hand and leaves the method open.
_SETTLE_THE_METHOD = {*OF_THE_METHOD, "words", "region", "pinned", "letters", "letter", "alphabet"}
_SECONDS_OF_A_DOUBLE_CLICK = 1.0


class Session(Listings):
    choices = param.ClassSelector(
        class_=Choices, default=Choices(), instantiate=False, doc="A copy of `controls`, replaced at each change."
    )
    notice = param.String(doc="The message above the cards. Its class says how long it stays.")
    offered = param.String("CT", doc="What the Load button gets: a postal code, and the label of any other plan.")

    def __init__(self, services: Services, query: Mapping[str, str]) -> None:
        super().__init__(services)
        self.default_letters: int | None = None  # the K that `letters=None` stands for in the open run
        self.moves = 0  # made by the visitor; each is one entry in the browser's history
        self.ask: Callable[[str, Callable[[], None]], None] = lambda _, go_on: go_on()  # The page puts a dialog here.
        self.controls = Choices()  # what the widgets set and show
        self.controls.param.watch(self._controlled, list(KEYS))
        self.param.watch(lambda _: self._show_controls(), "choices")
        self._held: list[Holding] = []  # of the open state and run, as last seen
        self._last_launch: tuple[Order | None, float] = (None, 0)  # and until when it is not repeated
        self.visit(query)

    @property
    def state(self) -> StateRecord | None:
        return next((state for state in self.states if state.name == self.choices.state), None)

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

    def visit(self, query: Mapping[str, str]) -> None:
        """Shows the view that a link describes, whatever was on show before."""
        changes, rejected = decode(query)
        asked = Choices(**as_first_meant(changes))
        with param.parameterized.batch_call_watchers(self):
            self._look()
            settled = self._settled(asked)
            # Links from before there were fitted words name a state and a run, and mean the cover.
            is_open = not (changes.keys() & _SETTLE_THE_METHOD or (asked.state and asked.run))
            self._show(self._with_default_method(settled) if is_open else settled)
            self._held = self._holdings(self.choices.state, self.choices.run)
            named = named_by(asked.but(state=None) if asked.run else asked)  # A run settles the state.
            if missing := [one for one in named if one not in self._held and not self._is_coming(one)]:
                self.notice = f"{not_stored(missing)} {self._instead(missing, asked)}".strip()
            elif asked.unused:
                unused = " and ".join(asked.unused)
                self.notice = f"The link's {unused} cannot go with the rest of the link, and was ignored."
            elif rejected:
                self.notice = f"The link's value for {', '.join(rejected)} makes no sense and was ignored."
            else:
                self.notice = ""

    def choose(self, **changes: Any) -> None:
        """A move of the visitor's."""
        before = self.choices
        self.correct(**changes)
        self.moves += self.choices is not before
        if isinstance(self.notice, Loss) and (before.state, before.run) != (self.choices.state, self.choices.run):
            self.notice = ""
        is_dropped = before.word and not self.choices.word and "word" not in changes and before.run == self.choices.run
        if is_dropped and not self.notice:
            self.tell("The selected word was cleared, because the letters have changed. Back brings it back.")

    def correct(self, **changes: Any) -> None:
        """Changes the choices without a new entry in the history."""
        moves_region = any(differs(self.choices, changes, key) for key in ("region", "region_districts"))
        if "letters" in changes and changes["letters"] == self.letters and not moves_region:
            del changes["letters"]
        if "letters" in changes:  # Only the dendrogram can be cut at another K.
            changes.setdefault("alphabet", None)
        run = next((run for run in self.runs if run.name == changes.get("run")), None)
        if run:
            changes["state"] = run.state
        if missing := self.missing(changes):
            self.notice = not_stored(missing)
            return
        # The cover and stored alphabets describe the whole state.
        if ("words" in changes and changes["words"] is None) or changes.get("alphabet"):
            changes.setdefault("region", None)
        self._adopt(changed(self.choices, changes), method_chosen="words" in changes)

    def missing(self, changes: Mapping[str, Any]) -> list[Holding]:
        """The state, run, plan or alphabet that these changes would open, if it is not stored."""
        asked = Choices(**{key: changes.get(key) for key in ("state", "run", "reference", "alphabet")})
        if not (named := named_by(asked)):
            return []
        held = self._holdings(asked.state or self.choices.state, asked.run or self.choices.run)
        return [one for one in named if one not in held]

    def is_gone(self, job: Job) -> bool:
        """Whether what a finished job made has been deleted since."""
        shown, kind = opening(job), {"sweep": "sweep", "tail": "result", "words": "result"}.get(job.order.task)
        made = [Holding(kind, job.order.options["name"])] if kind else []
        return bool(self.missing(shown) or set(made) - set(self._holdings(shown["state"], None)))

    def launch(self, order: Order) -> None:
        """Starts a job, after asking if it would move an unfinished run out of its way."""
        last, until = self._last_launch
        if last and order.repeats(last) and time.monotonic() < until:
            self.notice = Started(f"“{last.title}” was just started, so the second click started nothing.")
            return
        try:
            order.check(self.services.workspace)
            question = not self._is_under_way(order.subject) and order.sets_aside(self.services.workspace)
        except InputError as error:
            self.notice = str(error)
        else:
            self.ask(question, partial(self._submit, order)) if question else self._submit(order)

    def tell(self, news: str) -> None:
        self.notice = News(news)

    def clear_notice(self) -> None:
        """Call as the visitor begins something new."""
        if not isinstance(self.notice, Loss):
            self.notice = ""

    def poll(self) -> None:
        """Catches up with the jobs, and with what any process has stored or deleted."""
        choices, held, run, jobs = self.choices, self._held, self.run, self.jobs
        with param.parameterized.batch_call_watchers(self):
            self._look()
            has_ended = any(job.active and not self._is_under_way(job.order.subject) for job in jobs)
            if has_ended and isinstance(self.notice, Wait):
                self.notice = ""
            now = self._holdings(choices.state, choices.run)
            gone, self._held = [one for one in held if one not in now], now
            of_the_view = {"plan": "reference", "result": "result"}
            lost = {key: None for kind, key in of_the_view.items() if (kind, getattr(choices, key)) in gone}
            self._adopt(choices.but(**lost))
            said = [self.notice] if isinstance(self.notice, Loss) else []
            if gone:
                is_new = any(one.kind == "plan" and one not in held for one in now)
                self.notice = Loss(" ".join([*said, deleted(gone, is_new), self._instead(gone, choices)]).strip())
            elif run and self.run and run.name == self.run.name and run.fingerprint != self.run.fingerprint:
                self.notice = Loss(f"The run “{run.name}” was replaced. The page now shows the new one.")

    def _submit(self, order: Order) -> None:
        try:
            self.services.jobs.submit(order)
        except InputError as error:
            self.notice = Wait(error)
            return
        self.poll()
        self._last_launch = order, time.monotonic() + _SECONDS_OF_A_DOUBLE_CLICK

    def _instead(self, missing: list[Holding], asked: Choices) -> str:
        """Says what the page shows in place of what was asked for."""
        now = self.choices
        if ("run", asked.run) in missing or ("state", asked.state) in missing:
            run = f"and its run “{now.run}”" if now.run else "without a run"
            return f"The page now shows {self.state.title} {run}." if self.state else ""
        if ("plan", asked.reference) in missing:
            return "The page now compares the state's default plan, if it has one."
        return "The page now shows the plain cut." if ("alphabet", asked.alphabet) in missing else ""

    def _adopt(self, choices: Choices, method_chosen: bool = False) -> None:
        settled = self._settled(choices)
        if settled.state != self.choices.state and not method_chosen:
            settled = self._with_default_method(settled)
        if settled.run != self.choices.run and str(settled.region).startswith(STORED) and not method_chosen:
            settled = changed(settled, {"region": None})  # A region from a file is stored with its run.
        self._show(settled)

    def _show(self, choices: Choices) -> None:
        if (choices.state, choices.run) != (self.choices.state, self.choices.run):
            self._held = self._holdings(choices.state, choices.run)
        if choices.values != self.choices.values:
            self.choices = choices

    def _controlled(self, *events: Any) -> None:
        if changes := {event.name: event.new for event in events if event.new != getattr(self.choices, event.name)}:
            self.clear_notice()
            self.choose(**changes)
            self._show_controls()

    def _show_controls(self) -> None:
        self.controls.param.update(self.choices.values)

    def _districts_of(self, choices: Choices) -> int:
        return next((state.districts for state in self.states if state.name == choices.state), 0)

    def _with_default_method(self, choices: Choices) -> Choices:
        words = DEFAULT_WORDS if self._districts_of(choices) >= MANY_DISTRICTS else None
        return changed(choices, {"words": words, "region": None})

    def _settled(self, choices: Choices) -> Choices:
        """Makes the choices consistent. A stored alphabet sets K, and an unknown one falls back on the plain cut."""
        choices = self._with_stored_run(choices)
        choices = choices.but(**dict.fromkeys(choices.unused))
        if choices.whole and (choices.whole.region or not choices.region):
            choices = choices.but(whole=None)
        if choices.region and not choices.words:
            choices = choices.but(words=DEFAULT_WORDS)
        sizes = {one.name: one.letters for one in self.alphabets if one.run == choices.run}
        if choices.pinned and choices.pinned.alphabet not in (None, *sizes):
            choices = choices.but(pinned=None)
        if choices.alphabet in sizes:
            return choices.but(letters=sizes[choices.alphabet])
        return changed(choices, {"alphabet": None})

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
        return changed(choices, found) if choices.run else choices.but(**found)
