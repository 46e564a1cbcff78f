"""A NumPy matrix with a plan in each row or in each column."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.formats.ensembles.reader import EnsembleFileGuess, RawPlan, Reader, Reading


class NpyReader(Reader):
    def __init__(self, path: Path) -> None:
        super().__init__(path.name, "npy")
        try:
            with warnings.catch_warnings(action="ignore"):
                self.matrix = np.atleast_2d(np.load(path, mmap_mode="r", allow_pickle=False))
        except Exception as error:  # a damaged header fails in Python's tokenizer, among other places
            raise InputError(
                f"{self.name} is cut short, damaged or holds Python objects. Save a matrix of district numbers "
                "with numpy.save."
            ) from error
        if self.matrix.ndim != 2 or self.matrix.dtype.kind not in "iufbU" or not self.matrix.nbytes:
            raise InputError(
                f"{self.name} holds {self.matrix.dtype} of shape {self.matrix.shape}. Save a matrix of district "
                "numbers, with a row for each plan."
            )

    def plans(self, reading: Reading) -> Iterator[RawPlan]:
        precincts = reading.matcher.state.graph.precincts
        if precincts not in self.matrix.shape:
            raise InputError(
                f"{self.name} has {self.matrix.shape[0]:,} rows and {self.matrix.shape[1]:,} columns, but the state "
                f"has {precincts:,} precincts. Check that its plans were drawn on this state's precincts."
            )
        in_rows = self.matrix.shape[1] == precincts
        if self.matrix.shape == (precincts, precincts):
            in_rows = plans_are_rows(self.matrix, reading.matcher.state.districts, self.name)
        matrix = self.matrix if in_rows else self.matrix.T
        rows = reading.matcher.by_position(precincts, "each plan")
        for number, plan in enumerate(matrix, start=1):
            self.share_read = number / len(matrix)
            if reading.keeps(number):
                try:
                    labels = plan[rows].tolist()
                except (ValueError, SystemError) as error:
                    raise InputError(f"{self.name} is damaged at plan {number:,}. Save it again.") from error
                yield RawPlan(reading.labels.encode(labels), f"plan {number:,}")

    def guess(self) -> EnsembleFileGuess:
        return EnsembleFileGuess(self.format)


def plans_are_rows(square: np.ndarray, districts: int, name: str) -> bool:
    """Every plan has every district, while some precinct nearly always stays out of one."""
    rows, columns = (sum(len(np.unique(line)) == districts for line in lines) for lines in (square, square.T))
    if rows == columns == len(square):
        raise InputError(
            f"{name} has as many plans as precincts, so it is not clear whether rows or columns are plans. Leave "
            "out one plan, or save it as a table with the precinct ids."
        )
    return rows >= columns
