"""A clustered run at any setting: dendrogram → alphabet (K) → candidates (L) → cover (η) → strata (T)."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.letters import Alphabet, Dendrogram, LetterTree, letter_tree
from engine.letters.examples import example_districts
from engine.measures.adaptation import nearest_examples
from engine.measures.carrying import neighbourhoods_among
from engine.memory import require_memory
from engine.pipeline.cache import ResultCache
from engine.pipeline.ensemble import Ensemble
from engine.pipeline.setting import LETTERS_PER_DISTRICT, Setting
from engine.pipeline.vocabulary import RankedWords, Vocabulary, nearest
from engine.progress import Progress, silent
from engine.strata import Strata, evaluate_plans, stratify
from engine.words import (
    Candidates,
    Cover,
    Neighbourhoods,
    Speller,
    assign_plans,
    find_candidates,
    nearest_distances,
    prune,
)
from engine.words.candidates import candidates_bytes
from engine.words.cover import count_kept
from engine.workspace import Workspace
from engine.workspace.alphabet_files import AlphabetRecord, alphabet_record, read_alphabet
from engine.workspace.records import subsample_warning

_Value = TypeVar("_Value")
_TREE_LETTERS = 400
_SMALLER_RADII = (0.59 / 0.70, 0.63 / 0.70)
# Beam entries times districts squared: what a preview may cost, about a second on two cores.
_PREVIEW_WORK = 125_000_000
_FEWEST_PREVIEW_PLANS = 50


@dataclass(frozen=True, eq=False)
class Analysis:
    """Each method computes only the stages that are not cached. Get one from `Library.analysis`."""

    ensemble: Ensemble
    dendrogram: Dendrogram
    _results: ResultCache
    _beams: ResultCache
    _workspace: Workspace
    stride: int = 1  # above 1 in a preview, whose words and strata rest on every stride-th plan
    _stored: dict[str, AlphabetRecord] = field(default_factory=dict)

    @property
    def plans(self) -> Ints:
        return self.ensemble.plans[:: self.stride]

    @property
    def weights(self) -> Floats | None:
        return None if self.ensemble.weights is None else self.ensemble.weights[:: self.stride]

    def stored(self, setting: Setting) -> AlphabetRecord | None:
        """The stored alphabet that the setting picks, if any. It is read once, so one analysis never mixes two."""
        if (name := setting.alphabet) is None:
            return None
        if name not in self._stored:
            self._stored[name] = alphabet_record(self._workspace, self.ensemble.record.name, name)
        return self._stored[name]

    def caveats(self, setting: Setting) -> dict[str, str]:
        """What must be said of these letters wherever they show: a short label, and what it means."""
        if stored := self.stored(setting):
            return {"adapted alphabet": stored.label}
        warnings = subsample_warning(self.ensemble.record)
        return {"subsample": warnings[0]} if warnings else {}

    def alphabet_key(self, setting: Setting) -> Hashable:
        """Equal for the same letters."""
        if stored := self.stored(setting):
            return stored.fingerprint
        return self.ensemble.record.fingerprint, len(self.dendrogram.leaves), self.letter_count(setting)

    def letter_count(self, setting: Setting) -> int:
        """K, checked against the run. A stored alphabet has its own."""
        if stored := self.stored(setting):
            if setting.letters not in (None, stored.letters):
                raise InputError(f"The alphabet {stored.name!r} has {stored.letters} letters. Leave --letters out.")
            return stored.letters
        districts, leaves = self.ensemble.state.districts, len(self.dendrogram.leaves)
        count = setting.letters or min(LETTERS_PER_DISTRICT * districts, leaves)
        if not districts <= count <= leaves:
            raise InputError(
                f"Choose from {districts} letters (one a district) to {leaves:,} (one a clustered district), "
                f"not {count:,}."
            )
        return count

    def eta(self, setting: Setting, progress: Progress = silent) -> float:
        return setting.eta or self.vocabulary(setting, progress).suggested_eta

    def eta_grid(self, setting: Setting, progress: Progress = silent) -> list[float]:
        """η and two smaller radii, ascending, in the paper's proportions. Fewer at the low end of the range."""
        eta, lowest = self.eta(setting, progress), self.vocabulary(setting, progress).eta_range[0]
        return sorted({eta, *(min(eta, max(lowest, round(share * eta, 2))) for share in _SMALLER_RADII)})

    def tree(self, letters: int = 0, progress: Progress = silent) -> LetterTree:
        """The top of the dendrogram, down to `letters` at least."""
        state, leaves = self.ensemble.state, len(self.dendrogram.leaves)
        depth = min(leaves, max(_TREE_LETTERS, 2 * LETTERS_PER_DISTRICT * state.districts, letters))

        def build(progress: Progress) -> LetterTree:
            return letter_tree(self.ensemble.pool(progress), self.dendrogram, state.graph.population, depth)

        return self.ensemble.cached(("tree", leaves, depth), build, progress)

    def alphabet(self, setting: Setting, progress: Progress = silent) -> Alphabet:
        count, key = self.letter_count(setting), ("alphabet", self.alphabet_key(setting))
        if stored := self.stored(setting):
            return self.ensemble.cached(key, lambda _: read_alphabet(self._workspace, stored), progress)
        return self.ensemble.cached(key, lambda p: self.tree(count, p).alphabet(count), progress)

    def letter_examples(self, setting: Setting, letter: int, count: int) -> tuple[Ints, Ints]:
        """Plans of the whole run that hold a district of the letter's cluster, and that district's label."""
        letters, population = self.letter_count(setting), self.ensemble.state.graph.population
        if setting.alphabet is not None:
            return self.ensemble.cached(
                ("examples", self.alphabet_key(setting), letter, count),
                lambda p: nearest_examples(self.ensemble.pool(p), self.alphabet(setting), letter, population, count),
            )
        return self.ensemble.cached(
            ("examples", len(self.dendrogram.leaves), letters, letter, count),
            lambda p: example_districts(
                self.ensemble.pool(p), self.dendrogram, self.tree(letters, p), letters, letter, population, count
            ),
        )

    def speller(self, setting: Setting, progress: Progress = silent) -> Speller:
        state, letters = self.ensemble.state, self.alphabet(setting, progress).letters
        return Speller(letters, state.graph.population, state.districts, state.distance_cap, setting.beam)

    def candidates(self, setting: Setting, progress: Progress = silent) -> Candidates:
        def search(progress: Progress) -> Candidates:
            with self._beams.room_for(self.check_memory(setting), progress):
                return find_candidates(self.speller(setting, progress), self.plans, progress)

        return self._beams.get(self._key(setting), search, progress)

    def check_memory(self, setting: Setting) -> int:
        """The bytes that the beam search will need. Raises, naming a width that would fit, if too many."""
        plans, districts, letters = len(self.plans), self.ensemble.state.districts, self.letter_count(setting)

        def needs(width: int) -> int:
            return candidates_bytes(plans, districts, letters, width)

        require_memory(f"Spelling {plans:,} plans with beam width {setting.beam:,}", needs, setting.beam, "--beam")
        return needs(setting.beam)

    def vocabulary(self, setting: Setting, progress: Progress = silent) -> Vocabulary:
        return self._stage(setting, "words", lambda p: Vocabulary.of(self.candidates(setting, p)), progress)

    def widest_words(self, setting: Setting, letter: int | None, progress: Progress = silent) -> RankedWords:
        """The candidates in the most plans' beams, among all or among those that use `letter`."""
        return self._stage(setting, ("widest", letter), lambda p: self.vocabulary(setting, p).widest(letter), progress)

    def cover(self, setting: Setting, progress: Progress = silent) -> Cover:
        eta = self.eta(setting, progress)
        return self._stage(setting, ("cover", eta), lambda p: prune(self.candidates(setting, p), eta, p), progress)

    def kept_counts(self, setting: Setting, progress: Progress = silent) -> tuple[int, int]:
        """How many words each of the cover's two stages keeps."""
        eta = self.eta(setting, progress)
        return self._stage(setting, ("kept", eta), lambda p: count_kept(self.candidates(setting, p), eta, p), progress)

    def strata(self, setting: Setting, progress: Progress = silent) -> Strata:
        key = ("strata", self.eta(setting, progress), setting.temperature)
        return self._stage(setting, key, lambda p: self._stratify(setting, p), progress)

    def spectral_gap(self, setting: Setting, progress: Progress = silent) -> float | None:
        """The gap alone, for sweeps that should not fill the cache with φ."""
        key = ("gap", self.eta(setting, progress), setting.temperature)
        return self._stage(setting, key, lambda p: self._stratify(setting, p).spectral_gap, progress)

    def check_same_state(self, other: Ensemble) -> None:
        own = self.ensemble.record
        if other.record.state != own.state:
            raise InputError(
                f"The run {other.record.name!r} is of the state {other.record.state!r}, and these strata are "
                f"of {own.state!r}. Evaluate a run of the same state."
            )

    def assign(self, setting: Setting, other: Ensemble, cover: Cover, progress: Progress = silent) -> Neighbourhoods:
        """Another run among the words of a cover of this alphabet and beam. Its beams are kept for the next η."""
        size = candidates_bytes(len(other.plans), other.state.districts, self.letter_count(setting), setting.beam)
        if size > self._beams.limit // 4:
            return assign_plans(cover, other.plans, progress)

        def search(progress: Progress) -> Candidates:
            with self._beams.room_for(size, progress):
                return find_candidates(cover.speller, other.plans, progress)

        key = (other.record.fingerprint, 1, self.alphabet_key(setting), setting.beam)
        return neighbourhoods_among(self._beams.get(key, search, progress), other.plans, cover.words)

    def evaluate(self, setting: Setting, other: Ensemble, progress: Progress = silent) -> Strata:
        """Another run of the same state, on this run's strata."""
        self.check_same_state(other)
        return evaluate_plans(self.cover(setting, progress), other.plans, setting.temperature, other.weights, progress)

    def nearest_kept(self, setting: Setting, plan: Ints, progress: Progress = silent) -> RankedWords:
        """The kept words nearest to plan[P], by exact distance."""
        cover = self.cover(setting, progress)
        return nearest(cover.speller, plan, cover.words)

    def nearest_candidates(self, setting: Setting, plan: Ints, progress: Progress = silent) -> RankedWords:
        """The same before pruning."""
        return self._stage(
            setting,
            ("nearest candidates", plan.astype(np.uint8).tobytes()),
            lambda p: nearest(self.speller(setting, p), plan, self.vocabulary(setting, p).words),
            progress,
        )

    def nearest_distances(self, setting: Setting, progress: Progress = silent) -> Ints:
        """[M] each plan's exact distance to the nearest kept word, as is measured for the enacted plan."""
        cover = self.cover(setting, progress)
        key = ("nearest", cover.eta)
        return self._stage(
            setting, key, lambda p: nearest_distances(cover.speller, self.plans, cover.words, p), progress
        )

    def plans_near(self, setting: Setting, word: Sequence[int], progress: Progress = silent) -> tuple[Ints, Ints]:
        """The plans of the whole run whose beams hold `word`, nearest first, and their distances."""

        def find(progress: Progress) -> tuple[Ints, Ints]:
            cover = self.cover(setting, progress)
            kept, near = np.flatnonzero((cover.words == np.array(word)).all(axis=1)), cover.neighbourhoods
            plans: Ints
            if len(kept):  # The cover answers even when the beams have left the cache.
                entries = np.flatnonzero(near.word == kept[0])
                plans, distances = (
                    np.searchsorted(near.offsets, entries, side="right") - 1,
                    near.distance[entries],
                )
            else:
                candidates = self.candidates(setting, progress)
                if (number := candidates.find(word)) is None:
                    return np.zeros(0, np.int64), np.zeros(0, np.int64)
                plans, distances = candidates.distances_to(number)
            order = np.argsort(distances, kind="stable")
            return plans[order].astype(np.int64) * self.stride, distances[order]

        return self._stage(setting, ("near", tuple(word)), find, progress)

    def needs_search(self, setting: Setting) -> bool:
        """Whether the strata of this setting still wait on a beam search."""
        key = self._key(setting)
        if (key, "words") not in self._results:
            return True
        return key not in self._beams and (key, ("cover", self.eta(setting))) not in self._results

    def preview(self, setting: Setting) -> "Analysis | None":
        """The same letters over evenly spaced plans: an approximation. None if the whole run is as quick."""
        plans = max(_FEWEST_PREVIEW_PLANS, _PREVIEW_WORK // (setting.beam * self.ensemble.state.districts**2))
        stride = len(self.ensemble.plans) // plans
        weighs_something = self.ensemble.weights is None or self.ensemble.weights[:: stride or 1].any()
        return replace(self, stride=stride) if stride > 1 and weighs_something else None

    def _stratify(self, setting: Setting, progress: Progress) -> Strata:
        people = self.ensemble.state.graph.total_population
        return stratify(self.cover(setting, progress).neighbourhoods, people, setting.temperature, self.weights)

    def _key(self, setting: Setting) -> Hashable:
        return self.ensemble.record.fingerprint, self.stride, self.alphabet_key(setting), setting.beam

    def _stage(
        self, setting: Setting, name: Hashable, compute: Callable[[Progress], _Value], progress: Progress
    ) -> _Value:
        return self._results.get((self._key(setting), name), compute, progress)
