"""A run's words and strata at any setting: candidates (L) → cover (η), or fitted words (S); then strata (T)."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.measures.shared_beams import neighbourhoods_among
from engine.memory import require_memory
from engine.messages import Message, Option
from engine.pipeline.ensemble import Ensemble
from engine.pipeline.lettering import Lettering
from engine.pipeline.regions import keep_region, lasting_name
from engine.pipeline.vocabulary import RankedWords, Vocabulary, nearest
from engine.progress import Progress, silent
from engine.settings.strata import DEFAULT_TEMPERATURE, DEFAULT_WORDS, Setting
from engine.strata import Strata, evaluate_plans, stratify
from engine.strata.fit import sharp_temperature
from engine.warm_up import WORDS, wait_for_warming
from engine.words import (
    Candidates,
    Cover,
    FittedWords,
    Neighbourhoods,
    assign_plans,
    find_candidates,
    nearest_distances,
    prune,
)
from engine.words.candidates import candidates_bytes
from engine.words.cover import count_kept
from engine.words.fitting import MOST_WORDS, check_word_count, fit_from, fitting_bytes
from engine.words.seeding import Shortlist, shortlist
from engine.words.weights import checked_weights

_Value = TypeVar("_Value")
_SMALLER_RADII = (0.59 / 0.70, 0.63 / 0.70)
# The most that a preview may cost, in beam entries times districts squared. It is about a second on two cores.
_PREVIEW_WORK = 125_000_000
_FEWEST_PREVIEW_PLANS = 50
_BYTES_AN_ENTRY = 8  # the most that one entry of a beam takes


@dataclass(frozen=True, eq=False)
class Analysis(Lettering):
    """Each method computes only the stages that are not cached. Get one from `Library.analysis`."""

    stride: int = 1  # above 1 in a preview, whose words and strata rest on every stride-th plan

    @property
    def plans(self) -> Ints:
        return self.ensemble.plans[:: self.stride]

    @property
    def weights(self) -> Floats | None:
        return None if self.ensemble.weights is None else self.ensemble.weights[:: self.stride]

    def kept(self, setting: Setting, progress: Progress = silent) -> Cover | FittedWords:
        """The words that are the strata, by the setting's method."""
        return self.fitted(setting, progress) if setting.is_fitted else self.cover(setting, progress)

    def definite(self, setting: Setting, progress: Progress = silent) -> Setting:
        """Returns the same setting with every default filled in and no path, so that it can be stored or linked."""
        filled = replace(setting, letters=self.letter_count(setting), temperature=self.temperature(setting, progress))
        if not setting.is_fitted:
            return replace(filled, eta=self.cover(setting, progress).eta)
        filled = replace(filled, words=len(self.fitted(setting, progress).words))
        if (region := self.region(setting)) is None:
            return filled
        keep_region(self._workspace, self.ensemble, region)
        self._regions[lasting_name(region)] = region
        return replace(filled, region=lasting_name(region), region_districts=self.focused(setting).districts)

    def most_words(self, setting: Setting) -> int:
        """Returns how many words can be fitted: all that the letters can spell, up to `MOST_WORDS`."""
        return min(MOST_WORDS, math.comb(self.letter_count(setting), self.focused(setting).districts))

    def fitted(self, setting: Setting, progress: Progress = silent) -> FittedWords:
        return self.fitted_to(setting, setting.words or min(DEFAULT_WORDS, self.most_words(setting)), progress)

    def fitted_to(self, setting: Setting, count: int, progress: Progress = silent) -> FittedWords:
        """Fits `count` words in the setting's letters, whatever its method. Even a preview uses the whole run."""
        run, letters, districts = self.ensemble, self.letter_count(setting), self.focused(setting).districts

        def fit(progress: Progress) -> FittedWords:
            check_word_count(count, letters, districts)
            if count > 1:
                work = f"Fitting {count:,} words to {len(run.plans):,} plans"
                require_memory(
                    work, lambda size: fitting_bytes(len(run.plans), districts, letters, size), count, "words"
                )
            start, spelling = self.shortlist(setting, progress), self.spelling(setting, progress=progress)
            weights = checked_weights(run.weights, len(run.plans))
            return fit_from(start, self.costs(setting, progress=progress), spelling, weights, count, progress)

        return run.cached(("fitted", self.alphabet_key(setting), count), fit, progress)

    def shortlist(self, setting: Setting, progress: Progress = silent) -> Shortlist:
        """Returns the words that a fit starts from. This is the last stage that does not depend on S."""

        def draw_up(progress: Progress) -> Shortlist:
            table, spelling = self.costs(setting, progress=progress), self.spelling(setting, progress=progress)
            return shortlist(table, spelling, checked_weights(self.ensemble.weights, len(table.plans)), progress)

        return self._results.get(self._shortlist_key(setting), draw_up, progress)

    def temperature(self, setting: Setting, progress: Progress = silent) -> float:
        """Returns the setting's T, or else the T at which this run's sharpness is about 0.5."""
        if setting.temperature is not None:
            return setting.temperature
        fitted, run = self.fitted(setting, progress), self.ensemble
        if len(fitted.words) == 1:
            return DEFAULT_TEMPERATURE
        weights, people = checked_weights(run.weights, len(run.plans)), fitted.speller.people
        key = ("temperature", len(fitted.words))
        return self._stage(setting, key, lambda _: sharp_temperature(fitted.distances, weights, people), progress)

    def eta(self, setting: Setting, progress: Progress = silent) -> float:
        return setting.eta or self.vocabulary(setting, progress).suggested_eta

    def eta_grid(self, setting: Setting, progress: Progress = silent) -> list[float]:
        """Returns η and up to two smaller radii in the paper's proportions, ascending and within η's range."""
        eta, lowest = self.eta(setting, progress), self.vocabulary(setting, progress).eta_range[0]
        return sorted({eta, *(min(eta, max(lowest, round(share * eta, 2))) for share in _SMALLER_RADII)})

    def candidates(self, setting: Setting, progress: Progress = silent) -> Candidates:
        if setting.is_fitted:
            raise InputError("Fitted words have no beams and no cover. Ask for `fitted` or `kept`.")

        def search(progress: Progress) -> Candidates:
            wait_for_warming(WORDS, progress)
            with self._beams.room_for(self.check_memory(setting), progress):
                return find_candidates(self.speller(setting, progress), self.plans, progress)

        return self._beams.get(self._key(setting), search, progress)

    def check_memory(self, setting: Setting) -> int:
        """Returns the bytes that the beam search needs. If they do not fit, it raises and names a width that would."""
        plans, districts, letters = len(self.plans), self.ensemble.state.districts, self.letter_count(setting)

        def needs(width: int) -> int:
            return candidates_bytes(plans, districts, letters, width)

        work = f"Spelling {plans:,} plans with beam width {setting.beam:,}"
        advice = Message(" Fitted words need no beam: try ", Option("words", DEFAULT_WORDS), ".")
        require_memory(work, needs, setting.beam, "beam", advice)
        return needs(setting.beam)

    def has_room_to_spare(self, setting: Setting) -> bool:
        """Whether this setting's beams can be cached beside two more of their size."""
        return self.check_memory(setting) + 2 * _BYTES_AN_ENTRY * len(self.plans) * setting.beam <= self._beams.limit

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
        key = ("strata", self._size(setting, progress), self.temperature(setting, progress))
        return self._stage(setting, key, lambda p: self._stratify(setting, p), progress)

    def spectral_gap(self, setting: Setting, progress: Progress = silent) -> float | None:
        """Returns the gap without caching the strata, so that drawing a curve does not fill the cache with φ."""
        return self._overlap(setting, progress)[0]

    def sharpness(self, setting: Setting, progress: Progress = silent) -> float:
        """Returns the sharpness without caching the strata."""
        return self._overlap(setting, progress)[1]

    def check_same_state(self, other: Ensemble) -> None:
        own = self.ensemble.record
        if other.record.state != own.state:
            raise InputError(
                f"The run {other.record.name!r} is of the state {other.record.state!r}, and these strata are "
                f"of {own.state!r}. Evaluate a run of the same state."
            )

    def assign(
        self, setting: Setting, other: Ensemble, cover: Cover | FittedWords, progress: Progress = silent
    ) -> Neighbourhoods:
        """Assigns another run's plans to words of this alphabet and beam. Its beams are cached for the next η."""
        if isinstance(cover, FittedWords):
            return assign_plans(cover, other.plans, progress)
        size = candidates_bytes(len(other.plans), other.state.districts, self.letter_count(setting), setting.beam)
        if size > self._beams.limit // 4:
            return assign_plans(cover, other.plans, progress)

        def search(progress: Progress) -> Candidates:
            with self._beams.room_for(size, progress):
                return find_candidates(cover.speller, other.plans, progress)

        key = (other.record.fingerprint, 1, self.alphabet_key(setting), setting.beam)
        return neighbourhoods_among(self._beams.get(key, search, progress), other.plans, cover.words)

    def evaluate(self, setting: Setting, other: Ensemble, progress: Progress = silent) -> Strata:
        """Weighs another run of the same state on this run's strata."""
        self.check_same_state(other)
        kept, temperature = self.kept(setting, progress), self.temperature(setting, progress)
        return evaluate_plans(kept, other.plans, temperature, other.weights, progress)

    def nearest_kept(self, setting: Setting, plan: Ints, progress: Progress = silent) -> RankedWords:
        """The kept words nearest to plan[P], by exact distance."""
        kept = self.kept(setting, progress)
        return nearest(kept.speller, plan, kept.words)

    def nearest_candidates(self, setting: Setting, plan: Ints, progress: Progress = silent) -> RankedWords:
        """Returns the candidate words that are nearest to plan[P], before pruning."""
        return self._stage(
            setting,
            ("nearest candidates", plan.astype(np.uint8).tobytes()),
            lambda p: nearest(self.speller(setting, p), plan, self.vocabulary(setting, p).words),
            progress,
        )

    def nearest_distances(self, setting: Setting, progress: Progress = silent) -> Ints:
        """Returns [M]: each plan's exact distance to the nearest kept word, to compare with the enacted plan's."""
        if setting.is_fitted:
            return np.asarray(self.fitted(setting, progress).distances.min(axis=1), np.int64)
        cover = self.cover(setting, progress)
        key = ("nearest", cover.eta)
        return self._stage(
            setting, key, lambda p: nearest_distances(cover.speller, self.plans, cover.words, p), progress
        )

    def plans_near(self, setting: Setting, word: Sequence[int], progress: Progress = silent) -> tuple[Ints, Ints]:
        """The plans of the whole run whose beams hold `word`, nearest first, and their distances.

        Among fitted words, they are those whose nearest word it is.
        """
        if setting.is_fitted:
            fitted = self.fitted(setting, progress)
            own = np.flatnonzero((fitted.words == np.array(word)).all(axis=1)[fitted.distances.argmin(axis=1)])
            own = own[np.argsort(fitted.distances[own].min(axis=1), kind="stable")]
            return own, fitted.distances[own].min(axis=1)

        def find(progress: Progress) -> tuple[Ints, Ints]:
            cover = self.cover(setting, progress)
            kept, near = np.flatnonzero((cover.words == np.array(word)).all(axis=1)), cover.neighbourhoods
            plans: Ints
            if len(kept):  # The cover answers even when the beams have left the cache.
                entries = np.flatnonzero(near.word == kept[0])
                plans, distances = np.searchsorted(near.offsets, entries, side="right") - 1, near.distance[entries]
            else:
                candidates = self.candidates(setting, progress)
                if (number := candidates.find(word)) is None:
                    return np.zeros(0, np.int64), np.zeros(0, np.int64)
                plans, distances = candidates.distances_to(number)
            order = np.argsort(distances, kind="stable")
            return plans[order].astype(np.int64) * self.stride, distances[order]

        return self._stage(setting, ("near", tuple(word)), find, progress)

    def needs_search(self, setting: Setting) -> bool:
        """Whether this setting's slow stage, the beam search or a fit's shortlist, has yet to be computed."""
        if setting.is_fitted:
            return self._shortlist_key(setting) not in self._results
        key = self._key(setting)
        if (key, "words") not in self._results:
            return True
        return key not in self._beams and (key, ("cover", self.eta(setting))) not in self._results

    def preview(self, setting: Setting) -> "Analysis | None":
        """Returns a quick approximation that uses evenly spaced plans, or None if the whole run is as quick."""
        if setting.is_fitted:
            return None
        plans = max(_FEWEST_PREVIEW_PLANS, _PREVIEW_WORK // (setting.beam * self.ensemble.state.districts**2))
        stride = len(self.ensemble.plans) // plans
        weighs_something = self.ensemble.weights is None or self.ensemble.weights[:: stride or 1].any()
        return replace(self, stride=stride) if stride > 1 and weighs_something else None

    def _stratify(self, setting: Setting, progress: Progress) -> Strata:
        kept = self.kept(setting, progress)
        return stratify(kept.neighbourhoods, kept.speller.people, self.temperature(setting, progress), self.weights)

    def _overlap(self, setting: Setting, progress: Progress) -> tuple[float | None, float]:
        def compute(progress: Progress) -> tuple[float | None, float]:
            strata = self._stratify(setting, progress)
            return strata.spectral_gap, strata.sharpness

        key = ("gap", self._size(setting, progress), self.temperature(setting, progress))
        return self._stage(setting, key, compute, progress)

    def _size(self, setting: Setting, progress: Progress) -> float:
        """Returns the number that selects the words: S for fitted words, and η for a cover."""
        return len(self.fitted(setting, progress).words) if setting.is_fitted else self.eta(setting, progress)

    def _shortlist_key(self, setting: Setting) -> Hashable:
        return "shortlist", self.ensemble.record.fingerprint, self.alphabet_key(setting)

    def _key(self, setting: Setting) -> Hashable:
        beam = None if setting.is_fitted else setting.beam
        return self.ensemble.record.fingerprint, self.stride, self.alphabet_key(setting), beam

    def _stage(
        self, setting: Setting, name: Hashable, compute: Callable[[Progress], _Value], progress: Progress
    ) -> _Value:
        return self._results.get((self._key(setting), name), compute, progress)
