"""What a report is of. All of it can be said on the command line, so that any report can be made again."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from dashboard.choices import Choices, decode, encode
from dashboard.plots.measures import chosen_measure
from dashboard.scene import Scene
from engine.errors import InputError
from engine.pipeline import Library, Setting
from engine.progress import Progress

_MAPS_A_GALLERY = 120


@dataclass(frozen=True)
class Request:
    run: str
    setting: Setting
    election: str | None = None
    demographic: str | None = None
    reference: str | None = None
    word: str | None = None  # as in a link: 0-3-4

    @classmethod
    def of(cls, scene: Scene) -> "Request":
        """What the scene shows, with every default made definite."""
        kind, _, key = (chosen_measure(scene) or ("",))[0].partition(":")
        return cls(
            run=scene.ensemble.record.name,
            setting=replace(scene.setting, eta=scene.cover.eta),
            election=key if kind == "votes" else None,
            demographic=key if kind == "people" else None,
            reference=scene.reference_key,
            word=encode({"word": scene.word})["word"] or None,
        )

    def scene(self, library: Library, progress: Progress) -> Scene:
        """Refuses what the page would quietly replace with a default."""
        analysis = library.analysis(self.run)
        state, letters = analysis.ensemble.state, analysis.letter_count(self.setting)
        if self.election and self.demographic:
            raise InputError("A report shows one election or one group. Leave out --election or --demographic.")
        _require("election", self.election, state.elections)
        _require("group", self.demographic, state.demographics)
        _require("reference plan", self.reference, state.reference_plans)
        choices = Choices(
            state=analysis.ensemble.record.state,
            run=self.run,
            **vars(self.setting),
            measure=f"people:{self.demographic}" if self.demographic else self.election and f"votes:{self.election}",
            reference=self.reference,
            **decode({"word": self.word or ""})[0],
        )
        scene = Scene(library, choices, progress, page_size=_MAPS_A_GALLERY)
        if self.word and scene.word is None:
            raise InputError(
                f"--word {self.word} is no word here. Give {state.districts} different letters from 0 to "
                f"{letters - 1}, joined by hyphens."
            )
        return scene


def _require(kind: str, name: str | None, known: Iterable[str]) -> None:
    if name is not None and name not in known:
        raise InputError(f"The state has no {kind} named {name!r}. It has: {', '.join(known) or 'none'}.")
