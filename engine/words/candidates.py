"""The candidate words of a run: the union of its plans' beams."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Ints
from engine.errors import InputError
from engine.kernels import kernel
from engine.progress import Progress, silent
from engine.threads import map_ranges, run_ranges, thread_count
from engine.words.beam import Beams, search_beams
from engine.words.checks import checked_shape, integer_array, whole_number
from engine.words.letter_sets import row_length, rows_to_words, slot_count
from engine.words.neighbourhoods import offsets_of
from engine.words.numbering import WordNumbers
from engine.words.prefetch import LOOKAHEAD, prefetch
from engine.words.speller import DISTANCE, LETTER, Speller, chunk_plans

_WORDS_A_STEP = 2**16
_ENTRIES_A_STEP = 2**22


class BeamEntries(NamedTuple):
    """Every plan's beam, filed by word: word s has the entries `offsets[s] : offsets[s + 1]`."""

    offsets: Ints  # int64[S + 1]
    plan: Ints  # uint16[n], or int32[n] for longer runs; ascending within a word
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
    return np.dtype(np.uint16 if plans <= 2**16 else np.int32)


def _spell(speller: Speller, plans: Ints, progress: Progress) -> tuple[_PlanBeams, Ints]:
    """Runs the beams. Also returns the distinct words as the rows of `WordNumbers`."""
    offsets = np.zeros(len(plans) + 1, np.int64)
    word = np.empty(len(plans) * speller.shape.words, np.int32)
    distance = np.empty(len(word), DISTANCE)
    numbers = WordNumbers(row_length(len(speller.letters)))

    def search(start: int, stop: int) -> Beams:
        return search_beams(speller.costs(plans[start:stop]), speller.shape)

    done = 0
    for beams in map_ranges(search, len(plans), speller.chunk, "Finding words", progress):
        first, done = done, done + len(beams.offsets) - 1
        offsets[first : done + 1] = offsets[first] + beams.offsets
        numbers.add(beams.rows, word[offsets[first] : offsets[done]])
        distance[offsets[first] : offsets[done]] = beams.distance
    return _PlanBeams(offsets, word[: offsets[-1]], distance[: offsets[-1]]), numbers.rows


@kernel(_nrt=False)
def _append(words: Ints, values: Ints, cursor: Ints, filed: Ints) -> None:
    """Appends each value to its word's part of `filed`. cursor int64[S] is each word's next free place."""
    for entry in range(len(words)):
        if entry + 2 * LOOKAHEAD < len(words):
            prefetch(cursor, words[entry + 2 * LOOKAHEAD])
            prefetch(filed, cursor[np.uint32(words[entry + LOOKAHEAD])])
        word = np.uint32(words[entry])
        filed[np.uint64(cursor[word])] = values[entry]
        cursor[word] += 1


def _file_by_word(beams: _PlanBeams, order: Ints, offsets: Ints, progress: Progress) -> BeamEntries:
    """order int64[S] lists the words of `beams` in their final order. Each field takes a thread."""
    sizes = np.diff(beams.offsets)
    plans = np.arange(len(sizes), dtype=_plan_type(len(sizes)))
    entries = BeamEntries(offsets, np.empty(offsets[-1], plans.dtype), np.empty_like(beams.distance))
    cursors = np.empty((2, len(order)), np.int64)
    cursors[:, order] = offsets[:-1]

    def file_field(step: slice, field: int, _: int) -> None:
        held = slice(beams.offsets[step.start], beams.offsets[step.stop])
        if field == 0:
            _append(beams.word[held], plans[step].repeat(sizes[step]), cursors[field], entries.plan)
        else:
            _append(beams.word[held], beams.distance[held], cursors[field], entries.distance)

    plans_a_step = max(1, _ENTRIES_A_STEP // int(sizes.max()))
    for start in range(0, len(plans), plans_a_step):
        progress("Filing plans by word", start, len(plans))
        run_ranges(partial(file_field, slice(start, min(start + plans_a_step, len(plans)))), 2, 1)
    return entries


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

    entries = _file_by_word(beams, order, offsets_of(coverage), progress)
    nearest = np.minimum.reduceat(beams.distance, beams.offsets[:-1]).astype(np.int64)
    farthest = np.maximum.reduceat(beams.distance, beams.offsets[:-1]).astype(np.int64)
    return Candidates(speller, words, entries, coverage, nearest, farthest)


def candidates_bytes(plans: int, districts: int, letters: int, width: int) -> int:
    """The most memory that `find_candidates` adds at its peak.

    It allows for every beam entry being a new word, up to the number of words there are. That is close to
    the truth for many districts, and generous for few.
    """
    plans, districts, letters = int(plans), int(districts), int(letters)
    shape = checked_shape(districts, letters, width)
    entries = plans * shape.words
    words = min(entries, math.comb(letters, districts))
    chunk = min(plans, chunk_plans(shape))
    row, stored_word, filed_entry = 8 * row_length(letters), 2 * districts + 4, 4 + _plan_type(plans).itemsize

    # The beams by plan are held throughout; the three steps come one after the other.
    by_plan = 8 * entries + 32 * plans
    searching = 2 * row * words + 4 * slot_count(words + chunk * shape.words)
    numbering = (row + stored_word + 32) * words + (row + 8 * districts) * min(words, _WORDS_A_STEP)
    filing = (stored_word + 32) * words + filed_entry * entries + 4 * min(entries, _ENTRIES_A_STEP)
    a_chunk = chunk * (row * shape.words + 32 * districts * (letters + 32))
    return by_plan + max(searching, numbering, filing) + thread_count() * (shape.scratch_bytes + 3 * a_chunk)
