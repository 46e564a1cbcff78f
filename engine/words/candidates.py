"""The candidate words of a run: the union of its plans' beams."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Ints
from engine.errors import InputError
from engine.memory import give_back_freed
from engine.progress import Progress, silent
from engine.threads import map_ranges, thread_count
from engine.words.beam import BeamShape, search_beams
from engine.words.beam_index import (
    ENTRIES_A_STEP,
    BeamEntries,
    Block,
    index_block,
    lexicographic_order,
    merge_blocks,
    plan_type,
)
from engine.words.checks import checked_shape, integer_array, whole_number
from engine.words.letter_sets import row_length, rows_to_words, slot_count
from engine.words.numbering import WordNumbers
from engine.words.speller import LETTER, Speller, chunk_plans

_WORDS_A_STEP = 2**16
_CHUNKS_A_BLOCK = 12
_PARTS_A_CHUNK = 4  # a part's beams are numbered while they are still in the cache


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

    @cached_property
    def selections(self) -> dict[int, tuple[list[int], list[int], int]]:
        """A cache of the cover's selections by core radius, since the default η is tried before it is used."""
        return {}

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


def _block_plans(plans: int, shape: BeamShape) -> int:
    """Returns the plans in a block: few enough to sort in the cache, to end soon, and to keep every thread busy."""
    return min(_CHUNKS_A_BLOCK * chunk_plans(shape), -(-plans // (4 * thread_count())))


def _spell(speller: Speller, plans: Ints, progress: Progress) -> tuple[list[Block], list[Ints], Ints, Ints]:
    """Runs the beams. Returns the blocks, their words' numbers, the words' rows, and each beam's extreme D."""
    length, few = row_length(len(speller.letters)), max(1, speller.chunk // _PARTS_A_CHUNK)
    numbers = WordNumbers(length)

    def spell(start: int, stop: int) -> tuple[Block, Ints, Ints]:
        parts = (plans[first : min(first + few, stop)] for first in range(start, stop, few))
        beams = (search_beams(speller.costs(part), speller.shape) for part in parts)
        own = np.arange(start, stop, dtype=plan_type(len(plans)))
        return index_block(beams, own, len(own) * speller.shape.words, length)

    blocks, extremes, words = [], [], list[Ints]()
    step = _block_plans(len(plans), speller.shape)
    for block, rows, own_extremes in map_ranges(spell, len(plans), step, "Finding words", progress):
        blocks.append(block)
        extremes.append(own_extremes)
        words.append(np.empty(len(rows), np.int32))
        numbers.add(rows, words[-1])
    return blocks, words, numbers.rows, np.concatenate(extremes)


def find_candidates(speller: Speller, plans: ArrayLike, progress: Progress = silent) -> Candidates:
    """Runs the beam search for each of plans int[M, P], and numbers the words found."""
    plans = speller.checked_plans(plans)
    if min(len(plans) * speller.shape.words, math.comb(len(speller.letters), speller.districts)) >= 2**30:
        raise InputError("This could give over a billion distinct words. Lower Beam L, or use fewer plans.")
    give_back_freed()
    blocks, block_words, rows, extremes = _spell(speller, plans, progress)

    progress("Numbering words", 0, 0)
    order = lexicographic_order(rows)
    words = np.empty((len(order), speller.districts), LETTER)
    for start in range(0, len(order), _WORDS_A_STEP):
        progress("Numbering words", start, len(order))
        step = slice(start, start + _WORDS_A_STEP)
        words[step] = rows_to_words(rows[order[step]], speller.districts)
    final, coverage = np.empty(len(order), np.int32), np.zeros(len(order), np.int32)
    final[order] = np.arange(len(order), dtype=np.int32)
    del rows, order
    for block, own in zip(blocks, block_words, strict=True):
        own[:] = final[own]
        coverage[own] += block.sizes

    give_back_freed()
    entries = merge_blocks(blocks, block_words, coverage, progress)
    del blocks, block_words
    give_back_freed()
    return Candidates(speller, words, entries, coverage, extremes[:, 0].copy(), extremes[:, 1].copy())


def candidates_bytes(plans: int, districts: int, letters: int, width: int) -> int:
    """Estimates the most memory that `find_candidates` adds at its peak.

    It allows for every beam entry being a new word, up to the number of words there are. That is close to
    the truth for many districts, and generous for few.
    """
    plans, districts, letters = int(plans), int(districts), int(letters)
    shape = checked_shape(districts, letters, width)
    entries = plans * shape.words
    words = min(entries, math.comb(letters, districts))
    chunk = min(plans, chunk_plans(shape))
    row, stored_word, entry_size = 8 * row_length(letters), 2 * districts + 4, 4 + plan_type(plans).itemsize
    block = _block_plans(plans, shape)
    # Where beams share their words, a block holds few of all that are possible.
    block_words = min(block * shape.words, words if words == entries else words // 8)
    threads = min(thread_count(), plans)

    # The blocks are held throughout; the three steps come one after the other.
    in_blocks = entry_size * entries + 8 * -(-plans // block) * block_words + 32 * plans
    a_block = 8 * block * shape.words + (5 * row + 32) * block_words
    searching = 2 * row * words + 4 * slot_count(words + block_words) + threads * a_block
    numbering = (row + stored_word + 32) * words + (row + 8 * districts) * min(words, _WORDS_A_STEP)
    merging = (stored_word + 32) * words + entry_size * min(entries, (2 * threads + 1) * ENTRIES_A_STEP)
    a_chunk = chunk * (row * shape.words + 32 * districts * (letters + 32))
    return in_blocks + max(searching, numbering, merging) + thread_count() * (shape.scratch_bytes + a_chunk)
