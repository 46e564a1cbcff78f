"""Builds an index from each word to the plans whose beams hold it: first for each block of plans, then for all.

A block is small enough to be sorted within the processor's cache. Its memory goes back to the system while it is
merged, so the entries are never held twice.
"""

import mmap
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from engine.arrays import Ints
from engine.kernel_tools import LOOKAHEAD, prefetch
from engine.kernels import kernel
from engine.progress import Progress
from engine.threads import map_ranges
from engine.words.beam import Beams
from engine.words.neighbourhoods import offsets_of
from engine.words.numbering import WordNumbers
from engine.words.speller import DISTANCE

ENTRIES_A_STEP = 2**21


class BeamEntries(NamedTuple):
    """Every plan's beam, grouped by word: word s has the entries `offsets[s] : offsets[s + 1]`."""

    offsets: Ints  # int64[S + 1]
    plan: Ints  # uint16[n], or int32[n] for longer runs; ascending within a word
    distance: Ints  # int32[n]


class _ReleasableArray:
    """An array whose front pages can be released to the operating system, on systems that allow it."""

    def __init__(self, count: int, dtype: DTypeLike) -> None:
        private = {"flags": mmap.MAP_PRIVATE} if hasattr(mmap, "MAP_PRIVATE") else {}
        try:
            self._pages = mmap.mmap(-1, count * np.dtype(dtype).itemsize, **private)
        except OSError as error:
            raise MemoryError from error
        self._advise("MADV_HUGEPAGE", len(self._pages))
        self.values = np.frombuffer(self._pages, dtype)

    def release(self, count: int) -> None:
        self._advise("MADV_DONTNEED", count * self.values.itemsize // mmap.PAGESIZE * mmap.PAGESIZE)

    def _advise(self, advice: str, length: int) -> None:
        with suppress(AttributeError, OSError):
            self._pages.madvise(getattr(mmap, advice), 0, length)


class Block(NamedTuple):
    """The entries of some consecutive plans, word after word in lexicographic order."""

    sizes: Ints  # int32[words] how many entries each has
    plan: _ReleasableArray
    distance: _ReleasableArray


def plan_type(plans: int) -> np.dtype:
    return np.dtype(np.uint16 if plans <= 2**16 else np.int32)


def lexicographic_order(rows: Ints) -> Ints:
    return np.argsort(rows[:, 1]) if rows.shape[1] == 2 else np.lexsort(rows.T[:0:-1])


def index_block(parts: Iterable[Beams], plans: Ints, most_entries: int, row_length: int) -> tuple[Block, Ints, Ints]:
    """Groups a block's beams by word. `plans` are the plans' numbers, and `parts` their beams, a few at a time.

    Also returns the block's words as rows of `letter_sets`, and int64[plans, 2]: each beam's least and largest D.
    """
    word, distance = np.empty(most_entries, np.int32), np.empty(most_entries, DISTANCE)
    offsets, numbers, done = np.zeros(len(plans) + 1, np.int64), WordNumbers(row_length), 0
    for beams in parts:
        first, done = done, done + len(beams.offsets) - 1
        offsets[first : done + 1] = offsets[first] + beams.offsets
        numbers.add(beams.rows, word[offsets[first] : offsets[done]])
        distance[offsets[first] : offsets[done]] = beams.distance
    order, count = lexicographic_order(numbers.rows), int(offsets[-1])
    rows, cursor = numbers.rows[order], np.empty(len(order), np.int64)
    cursor[order] = offsets_of(rows[:, 0])[:-1]
    block = Block(rows[:, 0].astype(np.int32), _ReleasableArray(count, plans.dtype), _ReleasableArray(count, DISTANCE))
    _scatter(offsets, plans, word, distance, BeamEntries(cursor, block.plan.values, block.distance.values))
    extremes = [extreme.reduceat(distance[:count], offsets[:-1]) for extreme in (np.minimum, np.maximum)]
    return block, rows, np.column_stack(extremes).astype(np.int64)


@kernel(_nrt=False)
def _scatter(offsets: Ints, plans: Ints, words: Ints, distances: Ints, index: BeamEntries) -> None:
    """Copies each plan's entries to their words. `index.offsets` holds each word's next free place."""
    cursor, last = index.offsets, np.uint64(offsets[-1] - 1)
    for plan in range(len(plans)):
        for entry in range(np.uint64(offsets[plan]), np.uint64(offsets[plan + 1])):
            soon = cursor[np.uint32(words[min(entry + np.uint64(LOOKAHEAD), last)])]
            prefetch(index.plan, soon)
            prefetch(index.distance, soon)
            place = np.uint64(cursor[np.uint32(words[entry])])
            index.plan[place], index.distance[place] = plans[plan], distances[entry]
            cursor[np.uint32(words[entry])] += 1


def merge_blocks(blocks: Sequence[Block], words: Sequence[Ints], coverage: Ints, progress: Progress) -> BeamEntries:
    """Merges the blocks and leaves them empty. `words` has the final numbers of each block's words, int32 ascending."""
    offsets = offsets_of(coverage)
    entries = BeamEntries(offsets, *(np.empty(offsets[-1], part.values.dtype) for part in blocks[0][1:]))
    cursor = offsets[:-1].copy()
    cuts = [*np.unique(np.searchsorted(offsets, np.arange(0, offsets[-1], ENTRIES_A_STEP))), len(coverage)]
    word_cuts = [np.searchsorted(own, np.array(cuts, np.int32)) for own in words]
    entry_cuts = [offsets_of(block.sizes)[at] for block, at in zip(blocks, word_cuts, strict=True)]

    def merge(step: int, _: int) -> None:
        for block, own, at, held in zip(blocks, words, word_cuts, entry_cuts, strict=True):
            some, rest = slice(at[step], at[step + 1]), slice(held[step], None)
            _append(own[some], block.sizes[some], block.plan.values[rest], block.distance.values[rest], cursor, entries)

    for done, _ in enumerate(map_ranges(merge, len(cuts) - 1, 1, "Grouping plans by word", progress), start=1):
        for block, held in zip(blocks, entry_cuts, strict=True):
            block.plan.release(held[done])
            block.distance.release(held[done])
    return entries


@kernel(_nrt=False)
def _append(words: Ints, sizes: Ints, plan: Ints, distance: Ints, cursor: Ints, index: BeamEntries) -> None:
    entry = np.uint64(0)
    for word in range(len(words)):
        place, size = np.uint64(cursor[words[word]]), np.uint64(sizes[word])
        for step in range(size):
            index.plan[place + step], index.distance[place + step] = plan[entry + step], distance[entry + step]
        cursor[words[word]] += sizes[word]
        entry += size
