"""The paper's Algorithm 1, evaluated lazily.

Each district's smallest cost is subtracted from its row, so that adding a letter never makes a partial word
cheaper and changes no comparison within a stage. The part of a stage's beam that lies under a ceiling then
follows from the part of the stage before that lies under the same ceiling. The search raises one ceiling over
all stages until the last beam is full, and never builds the partial words that lie above it.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.kernels import kernel
from engine.words.letter_sets import (
    FREE,
    NO_LETTERS,
    ONE_BLOCK,
    find_slot,
    index_rows,
    letter_bit,
    read_letters,
    row_length,
    slot_count,
)
from engine.words.matching import UNLIMITED, Matcher, load_plan, new_matcher, word_distance
from engine.words.selection import keep_smallest


class BeamShape(NamedTuple):
    """The sizes of a search."""

    districts: int
    letters: int
    width: int  # L, lowered where that changes no result
    words: int  # the most that a finished beam holds

    @property
    def capacity(self) -> int:
        """The number of rows in a stage. The room beyond L makes selections less frequent."""
        return 2 * self.width + 1

    @property
    def scratch_bytes(self) -> int:
        """The memory that one thread searches in."""
        stage = 8 * self.capacity * row_length(self.letters) + 4 * slot_count(2 * self.capacity)
        return (self.districts + 1) * stage + 5 * 8 * self.capacity


def beam_shape(districts: int, letters: int, width: int) -> BeamShape:
    """The shape of a search of this width among K ≥ I letters."""
    largest_stage = math.comb(letters, min(districts, letters // 2))
    width = 1 if letters == districts else min(width, largest_stage + 1)
    return BeamShape(districts, letters, width, min(width, math.comb(letters, districts)))


class _Stages(NamedTuple):
    """Stage i holds partial words of i letters, as the rows of `letter_sets`."""

    rows: Ints  # int64[I + 1, capacity, 1 + B]
    slots: Ints  # int32[I + 1, slots] a hash table for each stage
    size: Ints  # int64[I + 1] rows in use
    parents: Ints  # uint32[2, capacity]
    selection: Ints  # int64[3, capacity]
    word: Ints  # int64[I]
    width: int


@kernel(_nrt=False)
def _extend(stages: _Stages, stage: int, cost: Ints, order: Ints, floor: int, ceiling: int) -> None:
    """Adds to `stage` the partial words that cost more than `floor` and at most `ceiling`.

    cost int64[K] is that of the stage's district, and order int64[K] its letters from the cheapest.
    """
    if stages.rows.shape[2] == ONE_BLOCK:
        _extend_rows(stages, stage, cost, order, floor, ceiling, ONE_BLOCK)
    else:
        _extend_rows(stages, stage, cost, order, floor, ceiling, stages.rows.shape[2])


@kernel(inline="always")
def _extend_rows(stages: _Stages, stage: int, cost: Ints, order: Ints, floor: int, ceiling: int, length: int) -> None:
    parents, rows, slots = stages.rows[stage - 1], stages.rows[stage], stages.slots[stage]
    affordable, fresh = stages.parents[0], stages.parents[1]
    # Unsigned indices spare numba's test for negative ones.
    count, remaining = np.uint64(stages.size[stage]), np.uint64(stages.size[stage - 1])
    for parent in range(remaining):
        affordable[parent] = parent
    for letter in order:
        letter_column, bit = letter_bit(letter)
        price = cost[letter]
        kept = found = np.uint64(0)
        for index in range(remaining):
            parent = affordable[index]
            total = parents[parent, 0] + price
            lacks_letter = parents[parent, letter_column] & bit != 0
            affordable[kept] = fresh[found] = parent
            kept += np.uint64(total <= ceiling)
            found += np.uint64((total <= ceiling) & (total > floor) & lacks_letter)
        remaining = kept
        if not remaining:
            break
        for index in range(found):
            parent = fresh[index]
            total = parents[parent, 0] + price
            rows[count, 0] = total
            for column in range(1, length):
                rows[count, column] = parents[parent, column] ^ (bit if column == letter_column else 0)
            slot = find_slot(rows, slots, rows, count, length)
            if slots[slot] != FREE:
                same = np.uint32(slots[slot])
                rows[same, 0] = min(rows[same, 0], total)
                continue
            slots[slot] = count
            count += np.uint64(1)
            if count == np.uint64(len(rows)):
                ceiling = min(ceiling, keep_smallest(rows, len(rows), stages.width, stages.selection))
                index_rows(rows, stages.width, slots)
                count = np.uint64(stages.width)
    stages.size[stage] = count


@kernel(_nrt=False)
def _fill_stages(stages: _Stages, cost: Ints, order: Ints) -> int:
    """Runs the beam for one plan. Returns the cost up to which no stage but the last has dropped anything."""
    districts, letters = cost.shape
    highest = typical = 0
    for district in range(districts):
        highest += cost[district, order[district, letters - 1]]
        typical += cost[district, order[district, min(letters // districts, letters - 1)]]
        stages.size[district + 1] = 0
        index_rows(stages.rows[district + 1], stages.size[district + 1], stages.slots[district + 1])

    complete_to = UNLIMITED
    last_full = 0
    # A plain -1 would make numba compile `_extend` a second time, for that literal.
    floor: Any = np.int64(-1)
    ceiling = typical // (8 * districts)
    while last_full < districts and floor < highest:
        added = fullest = 0
        for stage in range(last_full + 1, districts + 1):
            added -= stages.size[stage]
            _extend(stages, stage, cost[stage - 1], order[stage - 1], floor, ceiling)
            count = stages.size[stage]
            added += count
            fullest = max(fullest, count)
            if count >= stages.width:
                cutoff = keep_smallest(stages.rows[stage], count, stages.width, stages.selection)
                stages.size[stage], last_full, fullest = stages.width, stage, 0
                if stage < districts:
                    complete_to = min(complete_to, cutoff)
        # Any rising ceilings give the same beam. These aim to overshoot L by little, in few rounds.
        growth = min((1.15 * stages.width / (fullest + 1)) ** 0.22, 1.5) if added else 2.0
        floor, ceiling = ceiling, min(ceiling + 1 + int(ceiling * max(growth - 1, 0.02)), highest)
    return complete_to


class Beams(NamedTuple):
    """The beams of several plans, end to end, each in no particular order."""

    rows: Ints  # int64[n, 1 + B] the rows of `letter_sets`
    offsets: Ints  # int64[M + 1]

    @property
    def distance(self) -> Ints:
        """int64[n]: the exact D."""
        return self.rows[:, 0]


@kernel(_nrt=False)
def _search(stages: _Stages, matcher: Matcher, costs: Ints, orders: Ints, bases: Ints, beams: Beams) -> None:
    """Fills `beams`. bases int64[M] is what was subtracted from each plan's costs int64[M, I, K]."""
    districts = costs.shape[1]
    beam = stages.rows[districts]
    for plan in range(len(costs)):
        complete_to = _fill_stages(stages, costs[plan], orders[plan])
        load_plan(matcher, costs[plan])
        found = beams.rows[beams.offsets[plan] :]
        for row in range(stages.size[districts]):
            cost = beam[row, 0]
            # A cheaper matching can have been missed only if some stage dropped its beginning.
            if cost > complete_to:
                read_letters(beam, row, stages.word)
                cost = word_distance(matcher, stages.word, cost)
            found[row, 0] = bases[plan] + cost
            for column in range(1, beam.shape[1]):
                found[row, column] = beam[row, column]
        beams.offsets[plan + 1] = beams.offsets[plan] + stages.size[districts]


def search_beams(costs: Ints, shape: BeamShape) -> Beams:
    """The beam of each plan, from its costs int64[M, I, K]."""
    length = row_length(shape.letters)
    stages = _Stages(
        rows=np.empty((shape.districts + 1, shape.capacity, length), np.int64),
        slots=np.empty((shape.districts + 1, slot_count(2 * shape.capacity)), np.int32),
        size=np.ones(shape.districts + 1, np.int64),
        parents=np.empty((2, shape.capacity), np.uint32),
        selection=np.empty((3, shape.capacity), np.int64),
        word=np.empty(shape.districts, np.int64),
        width=shape.width,
    )
    stages.rows[0, 0] = [0] + [NO_LETTERS] * (length - 1)
    cheapest = costs.min(axis=2, keepdims=True)
    reduced = np.ascontiguousarray(costs - cheapest)
    rows = np.empty((len(costs) * shape.words, length), np.int64)
    offsets = np.zeros(len(costs) + 1, np.int64)
    matcher = new_matcher(shape.districts, shape.letters)
    _search(stages, matcher, reduced, np.argsort(reduced, axis=2), cheapest.sum(axis=(1, 2)), Beams(rows, offsets))
    return Beams(rows[: offsets[-1]], offsets)
