"""An alphabet with all that is needed to spell plans in it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from engine.arrays import Bools, Ints
from engine.errors import InputError
from engine.kernels import kernel
from engine.words.beam import BeamShape
from engine.words.checks import checked_shape, integer_array, whole_number
from engine.words.focus import Focus

LETTER = np.int16
"""The type of the letters in stored words."""

DISTANCE = np.int32
"""The type of stored distances."""

_CHUNK_VALUES = 2**18
_PLANS_AT_ONCE = 16


class _LettersByPrecinct(NamedTuple):
    """The letters that hold each precinct. There are about K/I, so this is much less than a table."""

    offsets: Ints  # uint32[P + 1]
    letter: Ints  # uint16[n]
    people: Ints  # int32[P]
    letter_people: Ints  # int32[K]


@kernel(_nrt=False)
def _fill_costs(letters: _LettersByPrecinct, plans: Ints, cap: int, sizes: Ints, distance: Ints) -> None:
    """Fills the zeroed distance int32[M, I, K], by way of the people in common. sizes int32[M, I] is zeroed too."""
    for first in range(0, len(plans), _PLANS_AT_ONCE):
        last = min(first + _PLANS_AT_ONCE, len(plans))
        # Plans inside precincts: the innermost loop then repeats its length, which the processor can predict.
        for precinct in range(plans.shape[1]):
            start, stop, people = letters.offsets[precinct], letters.offsets[precinct + 1], letters.people[precinct]
            for plan in range(np.uint64(first), np.uint64(last)):
                sizes[plan, plans[plan, precinct]] += people
                shared = distance[plan, plans[plan, precinct]]
                for entry in range(start, stop):
                    shared[letters.letter[entry]] += people
        for plan in range(first, last):
            for district in range(distance.shape[1]):
                row, size = distance[plan, district], sizes[plan, district]
                for letter in range(len(row)):
                    row[letter] = min(size + letters.letter_people[letter] - 2 * row[letter], cap)


@dataclass(frozen=True, eq=False)
class Speller:
    """The letters, the distance and the beam width that turn plans into words."""

    letters: Bools  # [K, P]
    population: Ints  # [P]
    districts: int  # I, or a region's m: the letters of a word
    cap: int  # d_max
    width: int  # L
    focus: Focus | None = None  # which districts of a plan are spelled, if not all

    def __post_init__(self) -> None:
        population = integer_array(self.population, "the populations", 1)
        letters = np.asarray(self.letters)
        if letters.shape[1:] != population.shape or letters.dtype != np.bool_:
            raise InputError(
                f"The letters are {letters.dtype} of shape {letters.shape}. Give a row of "
                f"{len(population):,} true or false values for each letter, one for each precinct."
            )
        if len(letters) > np.iinfo(LETTER).max:
            raise InputError(f"There are {len(letters):,} letters. Lower Letters K to at most 32,767.")
        people = sum(population.tolist())
        if people <= 0 or population.min() < 0:
            raise InputError("The populations are negative or all zero. Check the population column.")
        districts = whole_number(self.districts, "The number of districts")
        cap = whole_number(self.cap, "The distance cap", least=0)
        if max(people, districts * min(cap, people)) > np.iinfo(DISTANCE).max:
            raise InputError(
                f"With {people:,} people, distances do not fit in 32 bits. Count the population in hundreds."
            )
        checked_shape(districts, len(letters), self.width)
        normal = {"letters": letters, "population": population, "districts": districts, "cap": cap}
        for name, value in {**normal, "width": int(self.width)}.items():
            object.__setattr__(self, name, value)

    @cached_property
    def total_population(self) -> int:
        """The paper's W."""
        return int(self.population.sum())

    @property
    def plan_districts(self) -> int:
        """The number I of districts in a whole plan, even if a region's words spell only some of them."""
        return self.focus.districts if self.focus else self.districts

    @property
    def people(self) -> float:
        """The population W that D is a share of: that of as many ideal districts as a word has letters."""
        return self.total_population * self.districts / self.plan_districts

    @cached_property
    def shape(self) -> BeamShape:
        return checked_shape(self.districts, len(self.letters), self.width)

    @property
    def chunk(self) -> int:
        """How many plans a thread takes at a time."""
        return chunk_plans(self.shape)

    @property
    def table_chunk(self) -> int:
        """How many plans a thread takes at a time when it needs only their costs, and no beam."""
        return min(max(1, _CHUNK_VALUES // (self.plan_districts * len(self.letters))), 512)

    @cached_property
    def _by_precinct(self) -> _LettersByPrecinct:
        precinct, letter = np.nonzero(self.letters.T)
        offsets = np.searchsorted(precinct, np.arange(len(self.population) + 1))
        people = self.population.astype(np.int32)
        letter_people = np.bincount(letter, people[precinct], len(self.letters)).astype(np.int32)
        return _LettersByPrecinct(offsets.astype(np.uint32), letter.astype(np.uint16), people, letter_people)

    def checked_plans(self, plans: ArrayLike) -> Ints:
        """Checks the shape of `plans` and returns them as int[M, P], without copying or reading them."""
        table = integer_array(plans, "the plans", 2)
        if table.shape[1] != len(self.population):
            raise InputError(
                f"The plans have {table.shape[1]:,} precincts and the letters {len(self.population):,}. "
                "Use plans of the state that the letters were made for."
            )
        if len(table) == 0:
            raise InputError("There are no plans. Sample or import some first.")
        return table

    def labels(self, plans: Ints) -> Ints:
        """int[M, I]: the labels of the districts that are spelled, in the order of `costs`."""
        return self.focus.labels(plans) if self.focus else np.tile(np.arange(self.districts), (len(plans), 1))

    def costs(self, plans: ArrayLike, dtype: DTypeLike = np.int64) -> Ints:
        """int[M, P] -> int64[M, I, K]: the capped distance d from each district to each letter."""
        table, districts = self.checked_plans(plans), self.plan_districts
        if table.min() < 0 or table.max() >= districts:
            raise InputError(
                f"A plan has district numbers from {table.min()} to {table.max()}. "
                f"Number the {districts} districts from 0 to {districts - 1}."
            )
        sizes = np.zeros((len(table), districts), DISTANCE)
        distance = np.zeros((*sizes.shape, len(self.letters)), DISTANCE)
        cap = min(self.cap, self.total_population)
        _fill_costs(self._by_precinct, np.array(table, np.uint16, order="C"), cap, sizes, distance)
        if self.focus:
            distance = distance[np.arange(len(table))[:, None], self.focus.labels(table)]
        return distance.astype(dtype, copy=False)


def chunk_plans(shape: BeamShape) -> int:
    """A number of plans whose costs and beams take a few megabytes and a fraction of a second."""
    values = max(shape.width * max(1, shape.districts // 4), shape.districts * shape.letters)
    return min(max(1, _CHUNK_VALUES // values), 512)
