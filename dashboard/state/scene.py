"""What a view is drawn from: the visitor's choices, and the engine's results for them."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from dashboard.plots.base_map import BaseMap, Bounds, base_map, window_on
from dashboard.plots.maps import precinct_facts
from dashboard.plots.palette import DARK, LIGHT, Palette
from dashboard.state.choices import Choices, Word
from dashboard.text.phrases import short_spelling
from engine.analyses.places import towns_for
from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.geography import ENACTED, ReferencePlan, State
from engine.geography.gazetteer import Found, Gazetteer, Place, named_places
from engine.geography.region import Region
from engine.letters import Alphabet, LetterTree
from engine.pipeline import Analysis, Ensemble, Library, Setting
from engine.progress import Progress
from engine.strata import Strata
from engine.words import Cover, FittedWords

_Value = TypeVar("_Value")
_OFTEN = 0.15


class Stage(IntEnum):
    """How far along the pipeline a view reads. Earlier stages are drawn first."""

    WORKSPACE = 0
    STATE = 1
    RUN = 2
    LETTERS = 3
    WORDS = 4
    SURVEY = 5  # many settings at once: drawn last, and never from a preview


@dataclass(frozen=True, eq=False)
class Scene:
    """Results are computed when first read, so a view must not read past `reach`."""

    library: Library
    choices: Choices
    progress: Progress
    stride: int = 1  # above 1, words and strata are a preview from every stride-th plan
    page_size: int = 12  # maps on a gallery's page
    memo: dict[Hashable, Any] = field(default_factory=dict, init=False)  # what its views compute once and share

    @cached_property
    def reach(self) -> Stage:
        """The last stage that the chosen state and run allow."""
        if self.choices.run is None:
            return Stage.WORKSPACE if self.choices.state is None else Stage.STATE
        return Stage.SURVEY if self.choices.region or self.ensemble.record.clustered_districts else Stage.RUN

    @cached_property
    def state(self) -> State:
        return self.library.state(self.choices.state or "")

    @cached_property
    def base_map(self) -> BaseMap:
        return self._of_the_state("base map", lambda _: base_map(self.state))

    @cached_property
    def precinct_facts(self) -> dict[str, list[str]]:
        shown = self.election, self.group
        return self._of_the_state(("facts", shown), lambda _: precinct_facts(self.state, *shown))

    @cached_property
    def named_places(self) -> dict[str, int]:
        marks = self.base_map.landmarks
        return self._of_the_state(("named places", self.state.revision), lambda _: named_places(self.state, marks))

    @cached_property
    def gazetteer(self) -> Gazetteer:
        def make(_: Progress) -> Gazetteer:
            return Gazetteer(self.state, towns_for(self.library, self.choices.state or ""))

        return self._of_the_state(("gazetteer", self.state.revision), make)

    @cached_property
    def found(self) -> Found | None:
        """The answer to the search for a place, if there was one."""
        return self.gazetteer.search(self.choices.place) if self.choices.place else None

    @property
    def place(self) -> Place | None:
        return self.found.place if self.found else None

    def _of_the_state(self, key: Hashable, compute: Callable[[Progress], _Value]) -> _Value:
        fingerprint = self.library.workspace.state_record(self.choices.state or "").fingerprint
        return self.library.results.get((key, fingerprint), compute, self.progress)

    @cached_property
    def ensemble(self) -> Ensemble:
        return self.library.ensemble(self.choices.run or "")

    @cached_property
    def analysis(self) -> Analysis:
        return replace(self.library.analysis(self.choices.run or "", self.choices.setting), stride=self.stride)

    @cached_property
    def region(self) -> Region | None:
        return self.analysis.region(self.choices.setting) if self.choices.region else None

    @cached_property
    def focused(self) -> Ensemble:
        """The run, reduced to the region's districts if a region is chosen."""
        return self.analysis.focused(self.choices.setting) if self.region else self.ensemble

    @property
    def districts(self) -> int:
        """The number of letters in a word: I for the whole state, or m for a region."""
        return self.focused.districts

    @cached_property
    def window(self) -> Bounds | None:
        """Where maps open: on the region and the precincts that are often in its districts, whatever K is."""
        if (region := self.region) is None or (focus := self.focused.focus) is None:
            return None

        def find(_: Progress) -> Bounds:
            plans = self.ensemble.plans[:: max(1, len(self.ensemble.plans) // 200)]
            held = np.mean([np.isin(*pair) for pair in zip(plans, focus.labels(plans), strict=True)], axis=0)
            return window_on(self.base_map, region.inside | (held >= _OFTEN), margin=0.1, least=0.02)

        return self.focused.cached("window", find)

    @cached_property
    def setting(self) -> Setting:
        """The sliders' values, with the default K filled in, and K and S limited to what the run allows."""
        letters = None if self.choices.alphabet else self.choices.letters
        if letters is not None:
            letters = max(self.districts, min(letters, self.leaves))
        asked = replace(self.choices.setting, letters=letters)
        words = asked.words and min(asked.words, self.analysis.most_words(asked))
        return replace(asked, letters=self.analysis.letter_count(asked), words=words)

    @property
    def leaves(self) -> int:
        return self.analysis.leaves(self.choices.setting, self.progress)

    @property
    def temperature(self) -> float:
        return self.analysis.temperature(self.setting, self.progress)

    def tree(self, letters: int = 0) -> LetterTree:
        return self.analysis.tree(letters, self.progress, self.setting)

    @property
    def palette(self) -> Palette:
        return DARK if self.choices.theme == "dark" else LIGHT

    @property
    def letter_count(self) -> int:
        return self.analysis.letter_count(self.setting)

    @cached_property
    def alphabet(self) -> Alphabet:
        return self.analysis.alphabet(self.setting, self.progress)

    @cached_property
    def letter_places(self) -> list[str]:
        """A place name for each letter. The names are blank if the state has no geography."""
        key, name_of = ("letter places", self.analysis.alphabet_key(self.setting)), self.base_map.landmarks.name_of
        return self.focused.cached(key, lambda _: list(map(name_of, self.alphabet.letters)), self.progress)

    def letter_name(self, letter: int) -> str:
        return ": ".join(filter(None, [f"Letter {letter}", self.letter_places[letter]]))

    def letters_of(self, word: Word) -> str:
        """Lists the names of a word's letters, for a tooltip."""
        return "\n".join(map(self.letter_name, word))

    @cached_property
    def cover(self) -> Cover:
        return self.analysis.cover(self.setting, self.progress)

    @cached_property
    def kept(self) -> Cover | FittedWords:
        return self.analysis.kept(self.setting, self.progress)

    @cached_property
    def strata(self) -> Strata:
        return self.analysis.strata(self.setting, self.progress)

    @cached_property
    def kept_words(self) -> list[Word]:
        return [tuple(word) for word in self.kept.words.tolist()]

    @cached_property
    def word_numbers(self) -> dict[Word, int]:
        return {word: number for number, word in enumerate(self.kept_words)}

    @cached_property
    def letter(self) -> int | None:
        """The selected letter, if this alphabet has it."""
        letter = self.choices.letter
        return letter if letter is not None and letter < self.letter_count else None

    @cached_property
    def word(self) -> Word | None:
        """The selected word, if this alphabet can spell it. It need not be kept."""
        word = self.choices.word
        return word if word and len(word) == self.districts and word[-1] < self.letter_count else None

    @property
    def word_number(self) -> int | None:
        """The selected word's index among the kept words."""
        return self.word_numbers.get(self.word) if self.word else None

    @cached_property
    def word_phi(self) -> Floats | None:
        """Each plan's membership φ in the selected word's stratum. None unless a kept word is selected."""
        if self.reach < Stage.WORDS or self.word_number is None:
            return None
        indicator = np.arange(len(self.kept_words)) == self.word_number
        assert self.strata.phi is not None
        return np.asarray(self.strata.phi @ indicator.astype(np.float64))

    @property
    def word_weights(self) -> Floats | None:
        """`word_phi` multiplied by the plans' own weights."""
        phi = self.word_phi
        return phi if phi is None or self.analysis.weights is None else phi * self.analysis.weights

    @cached_property
    def precinct(self) -> int | None:
        chosen = self.choices.precinct
        return self.state.ids.index(chosen) if chosen in self.state.ids else None

    @cached_property
    def uses_letter(self) -> Bools:
        """Which kept words use the selected letter; all of them when none is selected."""
        if self.letter is None:
            return np.ones(len(self.kept_words), dtype=bool)
        return np.asarray((self.kept.words == self.letter).any(axis=1))

    @cached_property
    def election(self) -> str | None:
        """The election chosen in Outcomes, else the state's first."""
        kind, _, key = (self.choices.share_of or "").partition(":")
        return key if kind == "votes" and key in self.state.elections else next(iter(self.state.elections), None)

    @cached_property
    def group(self) -> str | None:
        """The group whose shares are shown in place of votes: the chosen one, or the first if there is no election."""
        kind, _, key = (self.choices.share_of or "").partition(":")
        if kind == "people" and key in self.state.demographics:
            return key
        return None if self.election else next(iter(self.state.demographics), None)

    @cached_property
    def reference_key(self) -> str | None:
        """The plan to compare with: the chosen one, else the run's own year's, the enacted one or the first."""
        chosen, like = self.choices.reference, None
        with suppress(InputError):  # A damaged run is reported where its plans are needed.
            like = self.choices.run and self.ensemble.record.like
        return self.state.plan_to_judge(chosen if chosen in self.state.reference_plans else None, like)

    @property
    def reference(self) -> ReferencePlan | None:
        return None if self.reference_key is None else self.state.reference_plans[self.reference_key]

    @property
    def reference_assignment(self) -> Ints | None:
        return self.reference.assignment if self.reference else None

    @property
    def reference_is_approximate(self) -> bool:
        """Whether the compared plan was laid over whole precincts, rather than given by precinct."""
        return self.reference is not None and self.reference.approximate

    @property
    def reference_name(self) -> str:
        """The compared plan's name, short enough for a legend."""
        return "Enacted" if self.reference is None or self.reference_key == ENACTED else self.reference.title

    @property
    def reference_heading(self) -> str:
        """The heading for a column of the compared plan's figures, which says if they are approximate."""
        return self.reference_name + (" (whole precincts)" if self.reference_is_approximate else "")

    def word_name(self, word: Word) -> str:
        if word in self.word_numbers:
            return f"Word {self.word_numbers[word]}"
        return f"{'Word' if self.setting.is_fitted else 'Candidate'} {short_spelling(word)}"

    def describe(self, stage: Stage) -> str:
        """The sliders that a view of this stage depends on."""
        if stage < Stage.LETTERS:
            return ""
        setting = self.setting
        letters = f"K {setting.letters}" + (f" ({setting.alphabet})" if setting.alphabet else "")
        if self.region:
            letters = f"{self.region.name}, m {self.districts}, {letters}"
        if stage == Stage.LETTERS:
            return f"{letters} (refitted)" if setting.refits_letters else letters
        if setting.is_fitted:
            return f"{letters}, S {len(self.kept_words)}, T {self.temperature:g}"
        return f"{letters}, L {setting.beam}, η {self.cover.eta:g}, T {setting.temperature:g}"

    def caveats(self, stage: Stage) -> dict[str, str]:
        """Maps the label of each approximation in a view of this stage to its explanation."""
        caveats = self.analysis.caveats(self.setting) if stage >= Stage.LETTERS else {}
        if stage >= Stage.WORDS and self.stride > 1:
            caveats["preview"] = f"Preview from {len(self.analysis.plans):,} of {len(self.ensemble.plans):,} plans."
        return caveats

    def pinned(self) -> "Scene | None":
        """The same run and selection at the pinned setting."""
        setting = self.choices.pinned
        if setting is None or self.reach < Stage.LETTERS:
            return None
        pinned = Scene(self.library, self.choices.but(**vars(setting)), self.progress)
        if pinned.reach < Stage.LETTERS:
            return None
        if pinned.analysis.alphabet_key(pinned.setting) == self.analysis.alphabet_key(self.setting):
            return pinned
        # In another alphabet the selected word would be another map. With other districts, so would a letter or rank.
        lost: dict[str, Any] = {} if pinned.focused.scope == self.focused.scope else {"letter": None, "brush": None}
        return Scene(self.library, pinned.choices.but(word=None, **lost), self.progress)
