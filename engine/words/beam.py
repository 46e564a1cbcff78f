"""The paper's Algorithm 1, evaluated lazily.

Each district's smallest cost is subtracted from its row, so that adding a letter never makes a partial word
cheaper and changes no comparison within a stage. The part of a stage's beam that lies under a ceiling then
follows from the part of the stage before that lies under the same ceiling. The search raises one ceiling over
all stages until the last beam is full, and never builds the partial words that lie above it.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.kernels import kernel
from engine.words.letter_sets import (
    FREE,
    NO_LETTERS,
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
        """Rows of a stage. The room beyond L spaces out the selections."""
        return 2 * self.width + 1

    @property
    def scratch_bytes(self) -> int:
        """The memory that one thread searches in."""
        stage = 8 * self.capacity * row_length(self.letters) + 4 * slot_count(self.capacity)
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
    parents: Ints  # int64[2, capacity]
    selection: Ints  # int64[3, capacity]
    word: Ints  # int64[I]
    width: int


@kernel(_nrt=False)
def _extend(stages: _Stages, stage: int, cost: Ints, order: Ints, floor: int, ceiling: int) -> None:
    """Adds to `stage` the partial words that cost more than `floor` and at most `ceiling`.

    cost int64[K] is that of the stage's district, and order int64[K] its letters from the cheapest.
    """
    parents, rows, slots = stages.rows[stage - 1], stages.rows[stage], stages.slots[stage]
    affordable, fresh = stages.parents[0], stages.parents[1]
    length, count, remaining = rows.shape[1], stages.size[stage], stages.size[stage - 1]
    for parent in range(remaining):
        affordable[parent] = parent
    for letter in order:
        letter_column, bit = letter_bit(letter)
        price = cost[letter]
        kept = found = 0
        for index in range(remaining):
            parent = affordable[index]
            total = parents[parent, 0] + price
            affordable[kept] = fresh[found] = parent
            kept += total <= ceiling
            found += (total <= ceiling) & (total > floor) & (parents[parent, letter_column] & bit != 0)
        remaining = kept
        if remaining == 0:
            break
        for index in range(found):
            for column in range(length):
                rows[count, column] = parents[fresh[index], column]
            rows[count, 0] += price
            rows[count, letter_column] ^= bit
            slot = find_slot(rows, slots, rows, count, length)
            if slots[slot] != FREE:
                rows[slots[slot], 0] = min(rows[slots[slot], 0], rows[count, 0])
                continue
            slots[slot] = count
            count += 1
            if count == len(rows):
                ceiling = min(ceiling, keep_smallest(rows, count, stages.width, stages.selection))
                count = stages.width
                index_rows(rows, count, slots)
    stages.size[stage] = count


@kernel(_nrt=False)
def _fill_stages(stages: _Stages, cost: Ints, order: Ints) -> int:
    """Runs the beam for one plan. Returns the cost up to which no stage but the last has dropped anything."""
    districts, letters = cost.shape
    dearest = typical = 0
    for district in range(districts):
        dearest += cost[district, order[district, letters - 1]]
        typical += cost[district, order[district, min(letters // districts, letters - 1)]]
        stages.size[district + 1] = 0
        index_rows(stages.rows[district + 1], stages.size[district + 1], stages.slots[district + 1])

    complete_to = UNLIMITED
    last_full = 0
    floor, ceiling = -1, typical // districts
    while last_full < districts and floor < dearest:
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
        floor, ceiling = ceiling, min(ceiling + 1 + int(ceiling * max(growth - 1, 0.02)), dearest)
    return complete_to


@kernel(_nrt=False)
def _search(stages: _Stages, matcher: Matcher, costs: Ints, orders: Ints, found: Ints, offsets: Ints) -> None:
    """Writes each plan's beam, with exact costs, to `found[offsets[plan] : offsets[plan + 1]]`."""
    districts = costs.shape[1]
    beam = stages.rows[districts]
    end = 0
    for plan in range(len(costs)):
        complete_to = _fill_stages(stages, costs[plan], orders[plan])
        load_plan(matcher, costs[plan])
        for row in range(stages.size[districts]):
            for column in range(beam.shape[1]):
                found[end, column] = beam[row, column]
            # A cheaper matching can have been missed only if some stage dropped its beginning.
            if beam[row, 0] > complete_to:
                read_letters(beam, row, stages.word)
                found[end, 0] = word_distance(matcher, stages.word, beam[row, 0])
            end += 1
        offsets[plan + 1] = end


class Beams(NamedTuple):
    """The beams of several plans, end to end, each in no particular order."""

    rows: Ints  # int64[n, 1 + B] the rows of `letter_sets`
    distance: Ints  # int64[n] exact
    offsets: Ints  # int64[M + 1]


def search_beams(costs: Ints, shape: BeamShape) -> Beams:
    """The beam of each plan, from its costs int64[M, I, K]."""
    length = row_length(shape.letters)
    stages = _Stages(
        rows=np.empty((shape.districts + 1, shape.capacity, length), np.int64),
        slots=np.empty((shape.districts + 1, slot_count(shape.capacity)), np.int32),
        size=np.ones(shape.districts + 1, np.int64),
        parents=np.empty((2, shape.capacity), np.int64),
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
    _search(stages, matcher, reduced, np.argsort(reduced, axis=2), rows, offsets)
    rows = rows[: offsets[-1]]
    return Beams(rows, rows[:, 0] + np.repeat(cheapest.sum(axis=(1, 2)), np.diff(offsets)), offsets)
