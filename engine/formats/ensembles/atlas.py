"""Atlas, the format of CycleWalk.jl: three header lines, then a plan a line, keyed by node attributes."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.formats.ensembles.json_lines import PLANS_TO_GUESS_BY, JsonLines, scalar
from engine.formats.ensembles.matching import Matcher
from engine.formats.ensembles.node_table import find_column
from engine.formats.ensembles.reader import (
    EnsembleFileGuess,
    RawPlan,
    Reading,
    guessed_weights,
    stated_measure,
)
from engine.formats.ids import as_text, loose
from engine.formats.precinct_table import as_number
from engine.geography.wording import listing, precincts_named

ENERGIES = {"gamma": "get_log_spanning_forests", "iso": "get_isoperimetric_score"}
WEIGHT_SCALE = "weight scale"  # our own addition to the header, which spares the question

_HEADER_LINES = 3
_JULIA_DOLLAR = re.compile(r"(\\\\)|\\(\$)")  # Julia escapes a dollar sign, and JSON does not
Region = tuple[str, ...]  # a value for each level, from the coarsest: a county, or a county and a precinct


class AtlasReader(JsonLines):
    def __init__(self, path: Path) -> None:
        super().__init__(path, "atlas")
        self.header: dict[str, Any] = {}
        for _, record in islice(self.records(), _HEADER_LINES):
            if isinstance(record, dict) and "districting" not in record:
                self.header |= record
        scale = loose(as_text(scalar(self.header.get(WEIGHT_SCALE))))
        self.weights = scale if scale in ("plain", "log") else "unclear"
        self.levels = [level for level in self._list("levels in graph") if isinstance(level, str)]
        self._read_measure()
        self._regions: dict[Region, list[int]] = {}
        self._precincts_of_key: dict[str, list[int]] = {}

    def plans(self, reading: Reading) -> Iterator[RawPlan]:
        self._read_bounds(reading.matcher)
        number = 0
        known_keys: list[str] | None = None
        rows: Ints
        for number, (line, record) in enumerate(self._maps(), start=1):
            if not reading.keeps(number):
                continue
            place = f"plan {number:,} (line {line:,})"
            keys, labels = self._districting(record, place)
            if keys != known_keys:
                self._regions = self._regions or self._find_regions(keys, place, reading)
                rows, known_keys = self._rows(keys, place, reading.matcher), keys
            yield RawPlan(reading.labels.encode(labels)[rows], place, scalar(record.get("weight", 1)))
        if self.cut_short:
            self.note_cut_short(number)

    def guess(self) -> EnsembleFileGuess:
        weights = [scalar(record.get("weight", 1)) for _, record in islice(self._maps(), PLANS_TO_GUESS_BY)]
        districts = self.header.get("districts")
        return EnsembleFileGuess(
            self.format,
            has_ids=True,
            weights=guessed_weights(self.weights, weights, len(weights) < PLANS_TO_GUESS_BY),
            districts=districts if type(districts) is int else None,
        )

    def _list(self, key: str) -> list[Any]:
        value = self.header.get(key)
        return value if isinstance(value, list) else []

    def _read_measure(self) -> None:
        names = [name if isinstance(name, str) else "?" for name in self._list("energies")]
        energies = dict(zip(names, self._list("energy weights"), strict=False))
        stated = {key: energies.get(energy, self.header.get(key)) for key, energy in ENERGIES.items()}
        self.measure |= stated_measure(stated | {"tolerance": self.header.get("popdev")})
        self.tolerance = self.measure.get("tolerance")
        unusable = [key for key, energy in ENERGIES.items() if energy in energies and key not in self.measure]
        if unusable:
            self.notes.append(f"The header of {self.name} has no usable number for {listing(unusable)}.")
        others = [name for name, weight in energies.items() if name not in ENERGIES.values() and weight != 0]
        if others:
            self.notes.append(
                f"{self.name} was sampled with energies that gamma and iso do not describe: {listing(others)}."
            )

    def _read_bounds(self, matcher: Matcher) -> None:
        bounds = np.array([as_number(bound) for bound in self._list("population bounds")])
        if self.tolerance is None and len(bounds) == 2:
            ideal = matcher.state.graph.total_population / matcher.state.districts
            if bounds[0] <= ideal <= bounds[1] < 2 * ideal:
                self.tolerance = float(np.abs(bounds / ideal - 1).max())

    def _maps(self) -> Iterator[tuple[int, dict[str, Any]]]:
        started = False
        for count, (line, record) in enumerate(self.records()):
            if isinstance(record, dict) and "districting" in record:
                started = True
                yield line, record
            elif started or count >= _HEADER_LINES:
                raise InputError(
                    f'Line {line:,} of {self.name} has no "districting". Remove it, or if several Atlas files '
                    "were joined, import each by itself."
                )

    def _districting(self, record: dict[str, Any], place: str) -> tuple[list[str], list[Any]]:
        entries = record["districting"]
        entries = [entries] if isinstance(entries, dict) else entries
        try:
            labels = list(chain.from_iterable(map(dict.values, entries)))
        except TypeError:
            labels = []
        if not labels:
            raise InputError(
                f'In {self.name}, the "districting" of {place} is not a list of precincts with their districts. '
                "Mend or remove that line."
            )
        return list(chain.from_iterable(entries)), labels

    def _find_regions(self, keys: list[str], place: str, reading: Reading) -> dict[Region, list[int]]:
        """The state's precincts in each county or other region that a key could name."""
        matcher = reading.matcher
        columns = [find_column(matcher.columns, level) or "" for level in self.levels]
        if columns and all(column in matcher.columns for column in columns):
            leaves = list(zip(*(matcher.columns[column] for column in columns), strict=True))
            matcher.identified = True
        else:
            leaves = self._finest_regions(keys, reading)
            leaves = [leaves[row] for row in matcher.by_keys([leaf[-1] for leaf in leaves], place)]
        regions = defaultdict(list)
        for precinct, leaf in enumerate(leaves):
            for depth in range(1, len(leaf) + 1):
                regions[leaf[:depth]].append(precinct)
        # A spelling that differs only loosely is accepted where it can mean one region alone.
        loosely = defaultdict(list)
        for region in regions:
            loosely[tuple(map(loose, region))].append(region)
        return {key: regions[same[0]] for key, same in loosely.items() if len(same) == 1} | dict(regions)

    def _finest_regions(self, keys: list[str], reading: Reading) -> list[Region]:
        """Every precinct's key. The plans that split a county show which precincts are in it."""
        regions = list(map(_region, keys))
        depth = max(len(self.levels), *map(len, regions))
        if depth == 1:
            return regions
        precincts = reading.matcher.state.graph.precincts
        leaves: dict[Region, None] = {}
        seen: set[str] = set()
        for line, record in self._maps():
            reading.report()
            fresh = [key for key in self._districting(record, f"line {line:,}")[0] if key not in seen]
            seen.update(fresh)
            leaves |= {region: None for region in map(_region, fresh) if len(region) == depth}
            if len(leaves) >= precincts:
                break
        if len(leaves) != precincts or len({leaf[-1] for leaf in leaves}) != precincts:
            raise InputError(
                f"{self.name} names its precincts by {listing(self.levels) or 'several levels'}, which the state "
                "does not keep. Give --order with the graph that the run used."
            )
        return list(leaves)

    def _rows(self, keys: list[str], place: str, matcher: Matcher) -> Ints:
        known, ids = self._precincts_of_key, matcher.state.ids
        for key in set(keys).difference(known):
            region = _region(key)
            known[key] = self._regions.get(region) or self._regions.get(tuple(map(loose, region)), [])
        members = [known[key] for key in keys]
        precincts = np.fromiter(chain.from_iterable(members), np.int64)
        times = np.bincount(precincts, minlength=len(ids))
        if not all(members):
            fault = f"names what the state does not have: {listing(key[:80] for key in keys if not known[key])}"
        elif times.max() > 1:
            fault = f"assigns {precincts_named(ids[at] for at in np.flatnonzero(times > 1))} more than once"
        elif times.min() == 0:
            fault = f"gives no district for {precincts_named(ids[at] for at in np.flatnonzero(times == 0))}"
        else:
            rows = np.empty(len(ids), np.int64)
            rows[precincts] = np.repeat(np.arange(len(keys)), list(map(len, members)))
            return rows
        raise InputError(f"In {self.name}, {place} {fault}. Check that the run used this state's graph.")


def _region(key: str) -> Region:
    """A key is a JSON list inside a string, or was printed by Julia as a tuple. Any other is a bare id."""
    text = key.strip()
    if text.startswith('("') and text.endswith(")"):
        text = f"[{text[1:-1].rstrip(',')}]"
    try:
        values = json.loads(_JULIA_DOLLAR.sub(r"\1\2", text)) if text.startswith("[") else None
    except (ValueError, RecursionError):
        values = None
    if values and all(isinstance(value, str | int | float) for value in values):
        return tuple(map(as_text, values))
    return (key.strip(),)
