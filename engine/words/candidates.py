"""The candidate words of a run: the union of its plans' beams."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Ints
from engine.errors import InputError
from engine.kernels import kernel
from engine.progress import Progress, silent
from engine.threads import map_ranges, thread_count
from engine.words.checks import checked_shape, integer_array, whole_number
from engine.words.letter_sets import row_length, rows_to_words, slot_count
from engine.words.numbering import WordNumbers
from engine.words.speller import DISTANCE, LETTER, Speller, chunk_plans

_WORDS_A_STEP = 2**16
_ENTRIES_A_STEP = 2**23


class BeamEntries(NamedTuple):
    """Every plan's beam, filed by word: word s has the entries `offsets[s] : offsets[s + 1]`."""

    offsets: Ints  # int64[S + 1]
    plan: Ints  # uint16[n], or uint32[n] for longer runs; ascending within a word
    distance: Ints  # int32[n]


@dataclass(frozen=True, eq=False)
class Candidates:
    """The words in some plan's beam, numbered in lexicographic order of their sorted letters."""

    speller: Speller
    words: Ints  # int16[S, I], letters ascending
    entries: BeamEntries
    coverage: Ints  # int32[S] plans whose beam holds the word
    nearest_distance: Ints  # int64[M] to the nearest word of the plan's beam
    farthest_distance: Ints  # int64[M] to the farthest

    @property
    def plans(self) -> int:
        return len(self.nearest_distance)

    @property
    def radius(self) -> int:
        """The paper's τ: the smallest radius at which every plan has a word."""
        return int(self.nearest_distance.max())

    @property
    def nbytes(self) -> int:
        arrays = (self.words, *self.entries, self.coverage, self.nearest_distance, self.farthest_distance)
        return sum(array.nbytes for array in arrays)

    def find(self, letters: ArrayLike) -> int | None:
        """The number of the word with these letters, in any order, or None if it is no candidate."""
        wanted = sorted(integer_array(letters, "the word", 1).tolist())
        number = bisect_left(range(len(self.words)), wanted, key=lambda word: self.words[word].tolist())
        return number if number < len(self.words) and self.words[number].tolist() == wanted else None

    def distances_to(self, word: int) -> tuple[Ints, Ints]:
        """The plans whose beam holds word number `word`, ascending, and their distances D to it."""
        if whole_number(word, "The word's number", least=0) >= len(self.words):
            raise InputError(f"There is no word {word}. The candidates are 0 to {len(self.words) - 1}.")
        held = slice(self.entries.offsets[word], self.entries.offsets[word + 1])
        return self.entries.plan[held].astype(np.int64), self.entries.distance[held].astype(np.int64)


class _PlanBeams(NamedTuple):
    """Every plan's beam, filed by plan."""

    offsets: Ints  # int64[M + 1]
    word: Ints  # int32[n] numbered by first appearance
    distance: Ints  # int32[n]


def _plan_type(plans: int) -> np.dtype:
    return np.dtype(np.uint16 if plans <= 2**16 else np.uint32)


def _spell(speller: Speller, plans: Ints, progress: Progress) -> tuple[_PlanBeams, Ints]:
    """Runs the beams. Also returns the distinct words as the rows of `WordNumbers`."""
    most = len(plans) * speller.shape.words
    offsets, word, distance = (
        np.zeros(len(plans) + 1, np.int64),
        np.empty(most, np.int32),
        np.empty(most, DISTANCE),
    )
    numbers = WordNumbers(row_length(len(speller.letters)))
    done = 0
    for beams in map_ranges(
        lambda start, stop: speller.beams(plans[start:stop]),
        len(plans),
        speller.chunk,
        "Finding words",
        progress,
    ):
        first, done = done, done + len(beams.offsets) - 1
        offsets[first : done + 1] = offsets[first] + beams.offsets
        numbers.add(beams.rows, word[offsets[first] : offsets[done]])
        distance[offsets[first] : offsets[done]] = beams.distance
    return _PlanBeams(offsets, word[: offsets[-1]], distance[: offsets[-1]]), numbers.rows


@kernel(_nrt=False)
def _file_by_word(beams: _PlanBeams, start: int, stop: int, cursor: Ints, entries: BeamEntries) -> None:
    """Appends these plans to their words' entries. cursor int64[S] is each word's next free entry."""
    for plan in range(start, stop):
        for entry in range(beams.offsets[plan], beams.offsets[plan + 1]):
            word = beams.word[entry]
            entries.plan[cursor[word]] = plan
            entries.distance[cursor[word]] = beams.distance[entry]
            cursor[word] += 1


def find_candidates(speller: Speller, plans: ArrayLike, progress: Progress = silent) -> Candidates:
    """Runs the beam search for each of plans int[M, P], and numbers the words found."""
    plans = speller.checked_plans(plans)
    if min(len(plans) * speller.shape.words, math.comb(len(speller.letters), speller.districts)) >= 2**30:
        raise InputError("This could give over a billion distinct words. Lower Beam L, or use fewer plans.")
    beams, rows = _spell(speller, plans, progress)

    progress("Numbering words", 0, 0)
    order = np.argsort(rows[:, 1]) if rows.shape[1] == 2 else np.lexsort(rows.T[:0:-1])
    coverage = rows[order, 0].astype(np.int32)
    words = np.empty((len(order), speller.districts), LETTER)
    for start in range(0, len(order), _WORDS_A_STEP):
        progress("Numbering words", start, len(order))
        step = slice(start, start + _WORDS_A_STEP)
        words[step] = rows_to_words(rows[order[step]], speller.districts)
    del rows

    offsets = np.zeros(len(order) + 1, np.int64)
    np.cumsum(coverage, out=offsets[1:])
    cursor = np.empty(len(order), np.int64)
    cursor[order] = offsets[:-1]
    del order
    entries = BeamEntries(
        offsets, np.empty(offsets[-1], _plan_type(len(plans))), np.empty_like(beams.distance)
    )
    plans_a_step = max(1, _ENTRIES_A_STEP // speller.shape.words)
    for start in range(0, len(plans), plans_a_step):
        progress("Filing plans by word", start, len(plans))
        _file_by_word(beams, start, min(start + plans_a_step, len(plans)), cursor, entries)

    nearest = np.minimum.reduceat(beams.distance, beams.offsets[:-1]).astype(np.int64)
    farthest = np.maximum.reduceat(beams.distance, beams.offsets[:-1]).astype(np.int64)
    return Candidates(speller, words, entries, coverage, nearest, farthest)


def candidates_bytes(plans: int, districts: int, letters: int, width: int) -> int:
    """The most memory that `find_candidates` adds at its peak.

    It allows for every beam entry being a new word, up to the number of words there are. That is close to
    the truth for many districts, and generous for few.
    """
    shape = checked_shape(districts, letters, width)
    entries = int(plans) * shape.words
    chunk = min(int(plans), chunk_plans(shape))
    words = min(entries, math.comb(letters, districts))
    row = 8 * row_length(letters)
    slots = slot_count(words + chunk * shape.words)
    stored = words * (2 * districts + 4)
    growing = words * 2 * row + 4 * slots
    numbering = words * (row + 32) + stored + min(words, _WORDS_A_STEP) * (row + 8 * districts)
    filing = words * 24 + stored + entries * (4 + _plan_type(plans).itemsize)
    in_flight = chunk * (shape.words * (row + 16) + 32 * districts * (letters + 32))
    threads = thread_count() * (shape.scratch_bytes + 3 * in_flight)
    return 8 * entries + 32 * int(plans) + max(growing, numbering, filing) + threads
