"""Turns a file's district labels into the numbers 0..I-1."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.formats.columns.ids import as_text, loose, natural_order
from engine.formats.columns.number_columns import BLANKS, as_number
from engine.geography.state import State
from engine.wording import listing, plural, precincts_named

UNASSIGNED = 0
_NO_DISTRICT = BLANKS | {"zz"}
_MOST_CODES = 2**16 - 1
_MOST_TABLES = 1000


def label_key(label: Any) -> str:
    """Gives `1`, `01` and `1.0` one spelling, and likewise `East` and `east`. It is empty for a missing district."""
    if isinstance(label, list | dict):
        return ""
    text = as_text(label)
    number = as_number(text)
    if not np.isnan(number) and "_" not in text:
        return str(int(number)) if number.is_integer() and number >= 0 else ""
    key = loose(text)
    return "" if key in _NO_DISTRICT else key


class DistrictLabels(dict[Any, int]):
    """Gives each label a small code when first met, so that a plan costs one look-up a precinct."""

    def __init__(self, state: State, name: str) -> None:
        self.state, self.name = state, name
        self._keys = [""]
        self._codes = {"": UNASSIGNED}
        self._tables: dict[bytes, Ints] = {}

    def __missing__(self, label: Any) -> int:
        key = label_key(label)
        if not key:
            return UNASSIGNED
        if len(self) >= _MOST_CODES:
            raise InputError(f"{self.name} has over {_MOST_CODES:,} district labels. Check that it holds plans.")
        if key not in self._codes:
            self._codes[key] = len(self._keys)
            self._keys.append(key)
        self[label] = self._codes[key]
        return self[label]

    def encode(self, labels: Sequence[Any]) -> Ints:
        """Returns the code of each label, as uint16."""
        try:
            return np.fromiter(map(self.__getitem__, labels), np.uint16, len(labels))
        except TypeError:  # a list or an object where a label should be
            return self.encode([label_key(label) for label in labels])

    def districts(self, codes: Ints, place: str) -> Ints:
        """Turns codes in the state's order into a plan, uint8[P]. Districts keep the natural order of their labels."""
        used = np.flatnonzero(np.bincount(codes))
        table = self._tables.get(used.tobytes())
        if table is None:
            self._check(codes, used, place)
            if len(self._tables) >= _MOST_TABLES:
                self._tables.clear()
            table = self._tables[used.tobytes()] = np.zeros(used[-1] + 1, np.uint8)
            table[self._in_order(used)] = np.arange(len(used))
        return table[codes]

    def _in_order(self, used: Ints) -> list[int]:
        return sorted(used.tolist(), key=lambda code: natural_order(self._keys[code]))

    def _check(self, codes: Ints, used: Ints, place: str) -> None:
        if used[0] == UNASSIGNED:
            named = precincts_named(self.state.ids[at] for at in np.flatnonzero(codes == UNASSIGNED))
            raise InputError(
                f"In {self.name}, {place} gives no district for {named}. Give each a name, or a whole number "
                "that is 0 or more."
            )
        if len(used) != self.state.districts:
            labels = listing((self._keys[code][:20] for code in self._in_order(used)), 20)
            raise InputError(
                f"In {self.name}, {place} has {plural(len(used), 'district')} ({labels}), but the state has "
                f"{self.state.districts}. Correct or remove that plan, or add the state with that many districts."
            )
