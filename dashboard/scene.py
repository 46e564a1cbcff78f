"""What a plot is given: the visitor's choices, and the engine's results for them."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from dashboard.choices import Choices, Word
from dashboard.plots.base_map import BaseMap, base_map
from dashboard.plots.palette import DARK, LIGHT, Palette
from dashboard.text import spelling
from engine.arrays import Bools
from engine.geography import ENACTED, ReferencePlan, State
from engine.letters import Alphabet
from engine.pipeline import Analysis, Ensemble, Library, Setting
from engine.progress import Progress
from engine.strata import Strata
from engine.words import Cover


class Stage(IntEnum):
    """How far along the pipeline a view reads. Earlier stages are drawn first."""

    WORKSPACE = 0
    STATE = 1
    RUN = 2
    LETTERS = 3
    WORDS = 4
    SWEEP = 5  # many settings at once: drawn last, and never from a preview


@dataclass(frozen=True, eq=False)
class Scene:
    """Results are computed when first read, so a view must not read past `reach`."""

    library: Library
    choices: Choices
    progress: Progress
    stride: int = 1  # above 1, words and strata are a preview from every stride-th plan
    page_size: int = 12  # maps on a gallery's page

    @cached_property
    def reach(self) -> Stage:
        if self.choices.run is None:
            return Stage.WORKSPACE if self.choices.state is None else Stage.STATE
        return Stage.RUN if self.ensemble.record.clustered_districts is None else Stage.SWEEP

    @cached_property
    def state(self) -> State:
        return self.library.state(self.choices.state or "")

    @cached_property
    def base_map(self) -> BaseMap:
        key = self.library.workspace.state_record(self.choices.state or "").fingerprint
        return self.library.results.get(("base map", key), lambda _: base_map(self.state, key), self.progress)

    @cached_property
    def ensemble(self) -> Ensemble:
        return self.library.ensemble(self.choices.run or "")

    @cached_property
    def analysis(self) -> Analysis:
        return replace(self.library.analysis(self.choices.run or ""), stride=self.stride)

    @cached_property
    def setting(self) -> Setting:
        """The sliders, with K made definite and brought within what the run allows."""
        letters = None if self.choices.alphabet else self.choices.letters
        if letters is not None:
            letters = max(self.state.districts, min(letters, len(self.analysis.dendrogram.leaves)))
        asked = replace(self.choices.setting, letters=letters)
        return replace(asked, letters=self.analysis.letter_count(asked))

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
    def cover(self) -> Cover:
        return self.analysis.cover(self.setting, self.progress)

    @cached_property
    def strata(self) -> Strata:
        return self.analysis.strata(self.setting, self.progress)

    @cached_property
    def kept_words(self) -> list[Word]:
        return [tuple(word) for word in self.cover.words.tolist()]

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
        return word if word and len(word) == self.state.districts and word[-1] < self.letter_count else None

    @property
    def word_number(self) -> int | None:
        """The selected word's place among the kept words."""
        return self.word_numbers.get(self.word) if self.word else None

    @cached_property
    def precinct(self) -> int | None:
        chosen = self.choices.precinct
        return self.state.ids.index(chosen) if chosen in self.state.ids else None

    @cached_property
    def uses_letter(self) -> Bools:
        """Which kept words use the selected letter; all of them when none is selected."""
        if self.letter is None:
            return np.ones(len(self.kept_words), dtype=bool)
        return np.asarray((self.cover.words == self.letter).any(axis=1))

    @cached_property
    def election(self) -> str | None:
        """The election chosen in Outcomes, else the state's first."""
        kind, _, key = (self.choices.measure or "").partition(":")
        return key if kind == "votes" and key in self.state.elections else next(iter(self.state.elections), None)

    @cached_property
    def reference_key(self) -> str | None:
        """The plan to compare with: the chosen one, else the enacted one, else the state's first."""
        plans = self.state.reference_plans
        return next((key for key in (self.choices.reference, ENACTED, *plans) if key in plans), None)

    @property
    def reference(self) -> ReferencePlan | None:
        return None if self.reference_key is None else self.state.reference_plans[self.reference_key]

    @property
    def reference_name(self) -> str:
        """Short enough for a legend."""
        return "Enacted" if self.reference is None or self.reference_key == ENACTED else self.reference.title

    def word_name(self, word: Word) -> str:
        number = self.word_numbers.get(word)
        return f"Candidate {spelling(word)}" if number is None else f"Word {number}"

    def subject(self, stage: Stage) -> str:
        """The state and run behind a view of this stage."""
        if stage == Stage.WORKSPACE:
            return ""
        return self.state.title + (f", run {self.choices.run}" if stage >= Stage.RUN else "")

    def describe(self, stage: Stage) -> str:
        """The sliders that a view of this stage depends on."""
        if stage < Stage.LETTERS:
            return ""
        setting = self.setting
        letters = f"K {setting.letters}" + (f" ({setting.alphabet})" if setting.alphabet else "")
        if stage == Stage.LETTERS:
            return letters
        return f"{letters}, L {setting.beam}, η {self.cover.eta:g}, T {setting.temperature:g}"

    def caveats(self, stage: Stage) -> dict[str, str]:
        """Each approximation in a view of this stage: its label, and what it means."""
        caveats = self.analysis.caveats(self.setting) if stage >= Stage.LETTERS else {}
        if stage >= Stage.WORDS and self.stride > 1:
            caveats["preview"] = f"Preview from {len(self.analysis.plans):,} of {len(self.ensemble.plans):,} plans."
        return caveats

    def pinned(self) -> "Scene | None":
        """The same run and selection at the pinned setting."""
        setting = self.choices.pinned
        if setting is None or self.reach < Stage.LETTERS:
            return None
        # The same numbers spell another map in another alphabet.
        same = (setting.letters, setting.alphabet) == (self.letter_count, self.choices.alphabet)
        word = self.choices.word if same else None
        choices = replace(self.choices, **vars(setting), word=word)
        return Scene(self.library, choices, self.progress)
