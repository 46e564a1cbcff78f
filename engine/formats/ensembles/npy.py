"""Reads a NumPy matrix with a plan in each row or in each column."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.formats.columns.ids import as_text
from engine.formats.ensembles.reader import RawPlan, Reader, Reading
from engine.formats.io.limits import refusing_damage


class NpyReader(Reader):
    def __init__(self, matrix: np.ndarray, name: str, format: str = "npy") -> None:
        super().__init__(name, format)
        self.matrix = np.atleast_2d(matrix)
        self.ids: list[str] | None = None  # of its precincts, in order
        self.plan_weights: list[Any] | None = None
        if self.matrix.ndim != 2 or self.matrix.dtype.kind not in "iufbU" or not self.matrix.nbytes:
            raise InputError(
                f"{self.name} holds {self.matrix.dtype} of shape {self.matrix.shape}. Save a matrix of district "
                "numbers, with a row for each plan."
            )

    def plans(self, reading: Reading) -> Iterator[RawPlan]:
        matcher = reading.matcher
        precincts = matcher.state.graph.precincts
        if precincts not in self.matrix.shape:
            raise InputError(
                f"{self.name} has {self.matrix.shape[0]:,} rows and {self.matrix.shape[1]:,} columns, but the state "
                f"has {precincts:,} precincts. Check that its plans were drawn on this state's precincts."
            )
        in_rows = self.matrix.shape[1] == precincts
        if self.matrix.shape == (precincts, precincts):
            in_rows = plans_are_rows(self.matrix, matcher.state.districts, self.name)
        matrix = self.matrix if in_rows else self.matrix.T
        if self.plan_weights is not None and len(self.plan_weights) != len(matrix):
            raise InputError(
                f"There are {len(matrix):,} plans and {len(self.plan_weights):,} weights. Give one for each."
            )
        rows = matcher.by_keys(self.ids, "its order") if self.ids else matcher.by_position(precincts, "each plan")
        for number, plan in enumerate(matrix, start=1):
            self.share_read = number / len(matrix)
            if reading.keeps(number):
                try:
                    labels = plan[rows].tolist()
                except (ValueError, SystemError) as error:
                    raise InputError(f"{self.name} is damaged at plan {number:,}. Save it again.") from error
                weight = None if self.plan_weights is None else self.plan_weights[number - 1]
                yield RawPlan(reading.labels.encode(labels), f"plan {number:,}", weight)


def open_npy(path: Path) -> NpyReader:
    fault = f"{path.name} is cut short, damaged or holds Python objects."
    with refusing_damage(f"{fault} Save a matrix of district numbers with numpy.save."):
        matrix = np.load(path, mmap_mode="r", allow_pickle=False)
    return NpyReader(matrix, path.name)


@dataclass(frozen=True, eq=False)
class PlanArray:
    """Plans in memory: a matrix of districts, perhaps with its precincts' ids and its plans' plain weights."""

    matrix: Any
    ids: Sequence[Any] | None = None
    weights: Sequence[Any] | None = None

    def reader(self) -> NpyReader:
        try:
            matrix = np.asarray(self.matrix)
        except ValueError:
            raise InputError("The plans differ in length. Give each a district for every precinct.") from None
        reader = NpyReader(np.array(matrix.tolist()) if matrix.dtype == object else matrix, "the array", "array")
        if self.ids is not None:
            reader.ids = list(map(as_text, np.asarray(self.ids, object).tolist()))
            if len(reader.ids) not in reader.matrix.shape:
                raise InputError(
                    f"There are {len(reader.ids):,} ids for plans of shape {matrix.shape}. Give one for each precinct."
                )
        if self.weights is not None:
            reader.plan_weights, reader.weights = np.ravel(self.weights).tolist(), "plain"
        return reader


def plans_are_rows(square: np.ndarray, districts: int, name: str) -> bool:
    """Orients a square matrix. Every plan has every district, but nearly always some precinct never visits one."""
    rows, columns = (sum(len(np.unique(line)) == districts for line in lines) for lines in (square, square.T))
    if rows == columns == len(square):
        raise InputError(
            f"{name} has as many plans as precincts, so it is not clear whether rows or columns are plans. Leave "
            "out one plan, or save it as a table with the precinct ids."
        )
    return rows >= columns
