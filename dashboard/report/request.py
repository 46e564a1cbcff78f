"""The contents that a report is asked for. The command line can give them all, so any report can be made again."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from dashboard.state.choices import Choices
from dashboard.state.links import decode, encode
from dashboard.state.plans import as_choice, filters, side_by_side
from dashboard.state.scene import Scene, Stage
from dashboard.views.compared import picked_records, picking
from dashboard.views.findings import findings
from dashboard.views.selection import selection
from dashboard.views.statistics import election_or_group
from engine.analyses.plan_cards import check_side_by_side
from engine.analyses.reconstruction import second_runs
from engine.errors import InputError
from engine.messages import Option
from engine.outcomes.statistics import SWING, checked_swing
from engine.pipeline import Library, Setting
from engine.progress import Progress
from engine.words.fitting import check_word_count

_MAPS_A_GALLERY = 120
# With the request's own fields, these are all the choices that alter what a card on paper shows.
SHOWN = (
    *("letter", "precinct", "place", "brush", "pinned", "gallery", "layer", "zoom"),
    *("plan", "trace", "statistic", "where", "other", "group", "cloud"),
)


@dataclass(frozen=True)
class Request:
    run: str
    setting: Setting
    election: str | None = None
    demographic: str | None = None
    reference: str | None = None
    word: str | None = None  # as in a link: 0-3-4
    compare: tuple[str, ...] = ()  # further runs to weigh on its strata
    swing: float | None = None  # None is the usual one
    beside: tuple[str, ...] = ()  # further runs to check the finding against, after those of its study
    plan: tuple[str, ...] = ()  # to put side by side
    show: tuple[str, ...] = ()  # further choices of the page, each as in a link: letter=3

    @classmethod
    def of(cls, scene: Scene) -> "Request":
        """Returns a request for what the scene shows, with every default made definite."""
        election, demographic = election_or_group(scene)
        is_comparing = scene.choices.plans is not None or scene.choices.mode == "compare"
        return cls(
            run=scene.ensemble.record.name,
            setting=scene.analysis.definite(scene.setting, scene.progress),
            election=election,
            demographic=demographic,
            reference=scene.reference_key,
            word=encode({"word": scene.word})["word"] or None,
            compare=tuple(run.name for run in picked_records(scene)),
            swing=None if scene.choices.swing == SWING else scene.choices.swing,
            beside=tuple(one.found.run.record.name for one in findings(scene).checks[1:]),
            plan=tuple(side_by_side(scene)) if is_comparing else (),
            show=_further_choices(scene),
        )

    def scene(self, library: Library, progress: Progress) -> Scene:
        """Returns the scene to draw. A name that is unknown is refused, where the page would use a default."""
        analysis = library.analysis(self.run, self.setting)
        state, letters = analysis.ensemble.state, analysis.letter_count(self.setting)
        if self.setting.words:
            check_word_count(self.setting.words, letters, analysis.focused(self.setting).districts)
        if self.election and self.demographic:
            raise InputError(
                "A report shows one election or one group. Leave out ",
                Option("election"),
                " or ",
                Option("demographic"),
                ".",
            )
        _require("election", self.election, state.elections)
        _require("group", self.demographic, state.demographics)
        for plan in self.reference, *self.plan:
            if plan in state.core_plans:
                state.plan_named(plan)
            _require("reference plan", plan, state.reference_plans)
        check_side_by_side(list(dict.fromkeys(self.plan)))
        for name in *self.compare, *self.beside:
            _require("run", name, [run.name for run in library.workspace.runs(analysis.ensemble.record.state)])
        choices = Choices(
            state=analysis.ensemble.record.state,
            run=self.run,
            **vars(self.setting),
            share_of=f"people:{self.demographic}" if self.demographic else self.election and f"votes:{self.election}",
            reference=self.reference,
            compare=picking(self.compare),
            beside=picking(self.beside),
            plans=as_choice(self.plan) if self.plan else None,
            swing=SWING if self.swing is None else checked_swing(self.swing),
            letter_page=0,
            word_page=0,
            **decode({"word": self.word or ""})[0],
            **_read(self.show),
        )
        scene = Scene(library, choices, progress, page_size=_MAPS_A_GALLERY)
        if self.word and scene.word is None:
            raise InputError(
                Option("word", self.word),
                f" is no word here. Give {scene.districts} different letters from 0 to "
                f"{letters - 1}, joined by hyphens.",
            )
        if unknown := [one for one in self.show if one.partition("=")[0] in _without_effect(scene)]:
            raise InputError(Option("show", unknown[0]), " names nothing in this run at this setting.")
        return scene


def _further_choices(scene: Scene) -> tuple[str, ...]:
    choices = scene.choices.but(**{key: getattr(Choices, key) for key in _without_effect(scene)})
    if pinned := scene.pinned():
        choices = choices.but(pinned=pinned.analysis.definite(pinned.setting, scene.progress))
    made = {key: value for key in SHOWN if (value := getattr(choices, key)) != getattr(Choices, key)}
    return tuple(f"{key}={text}" for key, text in encode(made).items())


def _read(show: Iterable[str]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for one in show:
        key, _, text = one.partition("=")
        if key not in SHOWN or not text:
            raise InputError(Option("show"), f" takes KEY=VALUE, not {one!r:.60}. The keys are {', '.join(SHOWN)}.")
        found, rejected = decode({key: text})
        if rejected or key in changes:
            why = "makes no sense. Copy the value from the page's link" if rejected else f"gives {key} a second value"
            raise InputError(Option("show", one), f" {why}.")
        changes |= found
    return changes


def _without_effect(scene: Scene) -> list[str]:
    """The choices that name something that is not there, which the page passes over."""
    choices, run = scene.choices, scene.ensemble
    found: dict[str, Callable[[], object]] = {
        "letter": lambda: scene.letter is not None,
        "precinct": lambda: scene.precinct is not None,
        "place": lambda: scene.place,
        "brush": lambda: "brush" in selection(scene, Stage.RUN),
        "pinned": scene.pinned,
        "plan": lambda: choices.plan < len(run.plans),
        "where": lambda: _has_filters(scene),
        "other": lambda: choices.other in (one.name for one in second_runs(scene.library.workspace, run.record)),
    }
    return [key for key, is_there in found.items() if getattr(choices, key) is not None and not is_there()]


def _has_filters(scene: Scene) -> bool:
    with suppress(InputError):
        return bool(filters(scene))
    return False


def _require(kind: str, name: str | None, known: Iterable[str]) -> None:
    if name is not None and name not in known:
        raise InputError(f"The state has no {kind} named {name!r}. It has: {', '.join(known) or 'none'}.")
