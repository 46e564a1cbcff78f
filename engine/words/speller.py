"""An alphabet with all that is needed to spell plans in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Bools, Ints
from engine.errors import InputError
from engine.kernels import kernel
from engine.words.beam import BeamShape
from engine.words.checks import checked_shape, integer_array, whole_number

LETTER = np.int16
"""The type of the letters in stored words."""

DISTANCE = np.int32
"""The type of stored distances."""

_CHUNK_VALUES = 2**18
_VECTOR = 32


@kernel(_nrt=False)
def _add_precincts(plans: Ints, change: Ints, distance: Ints) -> None:
    """Adds each precinct's row of change int32[P, K] to its district's row of distance int32[M, I, K]."""
    for plan in range(len(plans)):
        for precinct in range(plans.shape[1]):
            row = distance[plan, plans[plan, precinct]]
            for letter in range(len(row)):
                row[letter] += change[precinct, letter]


@dataclass(frozen=True, eq=False)
class Speller:
    """The letters, the distance and the beam width that turn plans into words."""

    letters: Bools  # [K, P]
    population: Ints  # [P]
    districts: int  # I
    cap: int  # d_max
    width: int  # L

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

    @cached_property
    def shape(self) -> BeamShape:
        return checked_shape(self.districts, len(self.letters), self.width)

    @property
    def chunk(self) -> int:
        """How many plans a thread takes at a time."""
        return chunk_plans(self.shape)

    @cached_property
    def _change(self) -> Ints:
        """int32[P, K, padded to whole SIMD vectors]: what a precinct adds to its district's distances."""
        people = self.population.astype(np.int32)[:, np.newaxis]
        change = np.zeros((len(people), -(-len(self.letters) // _VECTOR) * _VECTOR), np.int32)
        change[:, : len(self.letters)] = np.where(self.letters.T, -people, people)
        return change

    @cached_property
    def _letter_population(self) -> Ints:
        """int32[K, padded]: the distances of a district with no precinct."""
        return -np.minimum(self._change, 0).sum(axis=0, dtype=np.int32)

    def checked_plans(self, plans: ArrayLike) -> Ints:
        """`plans` as int[M, P], neither copied nor read."""
        table = integer_array(plans, "the plans", 2)
        if table.shape[1] != len(self.population):
            raise InputError(
                f"The plans have {table.shape[1]:,} precincts and the letters {len(self.population):,}. "
                "Use plans of the state that the letters were made for."
            )
        if len(table) == 0:
            raise InputError("There are no plans. Sample or import some first.")
        return table

    def costs(self, plans: ArrayLike) -> Ints:
        """int[M, P] -> int64[M, I, K]: the capped distance d from each district to each letter."""
        table = self.checked_plans(plans)
        if table.min() < 0 or table.max() >= self.districts:
            raise InputError(
                f"A plan has district numbers from {table.min()} to {table.max()}. "
                f"Number the {self.districts} districts from 0 to {self.districts - 1}."
            )
        distance = np.tile(self._letter_population, (len(table), self.districts, 1))
        _add_precincts(np.array(table, np.uint16, order="C"), self._change, distance)
        cap = min(self.cap, self.total_population)
        return np.minimum(distance[:, :, : len(self.letters)], cap, dtype=np.int64, order="C")


def chunk_plans(shape: BeamShape) -> int:
    """A number of plans whose costs and beams take a few megabytes and a fraction of a second."""
    values = max(shape.width * max(1, shape.districts // 4), shape.districts * shape.letters)
    return min(max(1, _CHUNK_VALUES // values), 512)
