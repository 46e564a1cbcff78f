"""What every reader of ensembles gives."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from engine.arrays import Ints
from engine.formats.ensembles.labels import DistrictLabels
from engine.formats.ensembles.matching import Matcher
from engine.formats.precinct_table import as_number
from engine.geography.state import ReferencePlan

PLAIN_WEIGHT = "plain_weight"
_WEIGHT_FIELDS = {
    "plain": re.compile(r"plain[_. ]?weights?|wgt", re.IGNORECASE),
    "log": re.compile(r"log[_. ]?(weights?|wgt)", re.IGNORECASE),
    "unclear": re.compile(r"weights?", re.IGNORECASE),
}


@dataclass(frozen=True)
class EnsembleFileGuess:
    """What the start of a file shows, without a state to compare it with."""

    format: str  # atlas, jsonl, ben, xben, bendl, redist, csv, parquet or npy
    has_ids: bool = False
    has_graph: bool = False
    weights: str = "none"  # "plain" where the file says how to read them, "unclear" where the user must
    columns: tuple[str, ...] = ()  # those of a table or an embedded graph that could hold the ids
    id_column: str | None = None
    districts: int | None = None  # where a header or the first plan shows it


class RawPlan(NamedTuple):
    codes: Ints  # [P] from `DistrictLabels.encode`, in the state's order
    place: str  # such as "plan 3 (line 6)"
    weight: Any = None  # as the file has it


class Reading(NamedTuple):
    """What a reader is handed."""

    matcher: Matcher
    labels: DistrictLabels
    keeps: Callable[[int], bool]  # to be called once for each plan in the file, with its number from 1
    report: Callable[[], None]  # to be called often during other long work


class Reader(ABC):
    """One format. The attributes are complete once `plans` has yielded its first plan."""

    def __init__(self, name: str, format: str) -> None:
        self.name, self.format = name, format
        self.notes: list[str] = []
        self.weights = "none"  # or "plain", "log", "unclear"
        self.measure: dict[str, float] = {}
        self.tolerance: float | None = None
        self.reference_plans: dict[str, ReferencePlan] = {}
        self.columns: list[str] = []  # what --id may name
        self.share_read = 0.0

    @abstractmethod
    def plans(self, reading: Reading) -> Iterator[RawPlan]:
        """The kept plans. A reader of weights can be asked again, and starts again."""

    @abstractmethod
    def guess(self) -> EnsembleFileGuess: ...

    def note_cut_short(self, plans: int) -> None:
        self.notes.append(
            f"{self.name} is cut short, as by an interrupted run or copy. Its {plans:,} whole plans were read."
        )


def weight_field(names: Iterable[str]) -> tuple[str | None, str]:
    """(the name that holds weights, what it says of them)."""
    names = list(names)
    for kind, pattern in _WEIGHT_FIELDS.items():
        for name in filter(pattern.fullmatch, names):
            return name, kind
    return None, "none"


def guessed_weights(kind: str, values: Iterable[Any], whole_file: bool) -> str:
    """For `EnsembleFileGuess.weights`, from the weights of the first plans."""
    values = list(values)
    if kind == "none" or (all(value == values[0] for value in values) and (whole_file or kind == "unclear")):
        return "none"
    return "unclear" if kind == "unclear" else "plain"


def stated_measure(header: Any) -> dict[str, float]:
    """Those of gamma, iso and tolerance that `header` gives as sensible numbers."""
    if not isinstance(header, dict):
        return {}
    bounds = {"gamma": (-1e9, 1e9), "iso": (-1e9, 1e9), "tolerance": (0, 1)}
    numbers = {key: as_number(header.get(key)) for key in bounds}
    return {key: numbers[key] for key, (low, high) in bounds.items() if low <= numbers[key] < high}
