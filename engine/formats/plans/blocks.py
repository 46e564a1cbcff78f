"""Census blocks: the table that puts each in a precinct, and the columns that hold their ids."""

import re
from collections.abc import Iterable, Sequence
from itertools import repeat, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Ints
from engine.errors import InputError
from engine.formats.columns.ids import IdIndex, first_if_alike, loose
from engine.formats.columns.number_columns import column_numbers
from engine.formats.columns.precinct_table import Table
from engine.formats.io import limits
from engine.formats.io.tables import Columns, Rows, many_rows, table_rows, without_titles
from engine.formats.states.source_files import file_kind, read_source, unzipped, zip_layers
from engine.formats.states.state_source import choose_layer
from engine.geography.state import Blocks, State
from engine.wording import listing, plural, precincts_named

BLOCK_ID = re.compile(r"\d{14,15}")
"""A block's id has 15 digits, or 14 once its leading zero is lost."""
SAMPLE = 2000
_BLOCK_HEADING = re.compile(r"(census|tab)?_?(block|blk)_?(geo)?(id|key|code)?_?\d*", re.IGNORECASE)
_POPULATION_HEADING = re.compile(r"people|(block|blk)_?pop(ulation)?\d*", re.IGNORECASE)
_KEEP_ONE = "Keep just one of them."
_ID_PARTS = {"state": 2, "county": 3, "tract": 6, "block": 4}  # and their digits
_BLOCK_GROUP_DIGITS = 3  # how much longer a block's id is than its group's


@many_rows()
def read_blocks(path: Path, state: State, layer: str | None, notes: list[str]) -> Blocks:
    """Reads a table of block, precinct and optionally population, or the Census Bureau's file for voting districts."""
    name, columns = path.name, _read_columns(path, layer, notes)
    holds_blocks = block_column(columns, name)
    ids = block_keys(columns.pop(holds_blocks))
    holds_people = _population_column(columns, name)
    population = None if holds_people is None else _people(columns.pop(holds_people), holds_people, name, ids, notes)
    precincts, used = _precincts(columns, ids, state, name, notes)
    people = f"their people from {holds_people}" if holds_people else "no column of population"
    unused = [column for column in columns if column != used]
    aside = f" Did not use {listing(unused, 12)}." if unused else ""
    if not holds_people and not all(column.lower().startswith("county") for column in unused):
        aside += " To weigh blocks by one of those, name it POP."
    notes.append(
        f"Took {plural(len(ids), 'block')} from {name}, with their precincts from {used}, and {people}.{aside}"
    )
    once = listed_once(ids, [precincts] if population is None else [precincts, population], name, notes)
    blocks = Blocks(name, ids[once], precincts[once], None if population is None else population[once])
    _compare_populations(blocks, state, notes)
    return blocks


def nested_blocks(ids: NDArray[Any], state: State) -> Blocks | None:
    """Places the blocks in a state of block groups, which needs no table: a block's id begins with its group's."""
    index, groups = IdIndex(state.ids), [key[:-_BLOCK_GROUP_DIGITS] for key in ids]
    if not all(len(text) in (11, 12) for text in state.ids):
        return None
    found = {group: state.ids[at] for group in set(groups) if (at := index.find(group)) is not None}
    if 2 * len(found) < len(state.ids):
        return None
    return Blocks("their own ids", ids, np.array([found.get(group, "") for group in groups], dtype=object), None)


def block_keys(texts: Sequence[str]) -> NDArray[Any]:
    """Applies `loose` to each id, with a fast path for plain digits."""
    return np.array([text.lstrip("0") or "0" if text.isdecimal() else loose(text) for text in texts], dtype=object)


def as_columns(rows: Rows, name: str, notes: list[str]) -> Columns:
    """Returns the table by heading. The header is optional, and the first row is taken as one if it holds no number."""
    rows = without_titles(rows, name, notes)
    is_headed = bool(rows) and not any(any(map(str.isdecimal, re.split(r"\W", loose(cell)))) for cell in rows[0])
    headings, body = (rows[0], rows[1:]) if is_headed else ([], rows)
    if not body:
        raise InputError(f"{name} lists no blocks. Check that it is the right file.")
    columns: Columns = {}
    for at, cells in enumerate(zip_longest(*body, fillvalue="")):
        is_named = at < len(headings) and headings[at] not in ("", *columns)
        if any(cells):
            columns[headings[at] if is_named else f"column {at + 1}"] = cells
    return _with_whole_ids(columns)


def _with_whole_ids(columns: Columns) -> Columns:
    """Joins a block's id from its four parts, as the Census Bureau's API gives them."""
    parts = [[one for one in columns if re.fullmatch(rf"{part}(fp|ce)?(\d\d)?", one.lower())] for part in _ID_PARTS]
    if any(len(found) != 1 for found in parts) or any(are_block_ids(sample_of(one)) for one in columns.values()):
        return columns
    padded = [
        [cell.zfill(digits) for cell in columns.pop(one)]
        for (one,), digits in zip(parts, _ID_PARTS.values(), strict=True)
    ]
    return {parts[-1][0]: list(map("".join, zip(*padded, strict=True))), **columns}


def block_column(columns: Columns, name: str) -> str:
    shaped = [heading for heading, cells in columns.items() if are_block_ids(sample_of(cells))]
    named = [heading for heading in shaped or columns if _BLOCK_HEADING.fullmatch(heading)]
    if not (candidates := named or shaped):
        first = listing(cells[0] for cells in columns.values())
        raise InputError(
            f"No column of {name} holds census blocks, whose ids have 15 digits: its first row is {first}. If a "
            "spreadsheet rounded them, export them again as text. If they have other ids, name their column BLOCK."
        )
    return first_if_alike(candidates, [columns[one] for one in candidates], name, "blocks", _KEEP_ONE)


def are_block_ids(cells: Sequence[str]) -> bool:
    return 2 * sum(bool(BLOCK_ID.fullmatch(loose(cell))) for cell in cells) > len(cells)


def sample_of(cells: Sequence[str]) -> Sequence[str]:
    return cells[:: max(1, len(cells) // SAMPLE)]


def listed_once(ids: NDArray[Any], values: Sequence[NDArray[Any]], name: str, notes: list[str]) -> NDArray[Any]:
    """Marks the first row of each block, and refuses further rows that disagree with it."""
    import pandas

    is_first = ~pandas.Index(ids).duplicated()
    if not is_first.all():
        differs = ~is_first & ~pandas.DataFrame(dict(enumerate([ids, *values]))).duplicated().to_numpy()
        if differs.any():
            raise InputError(f"{name} has rows that disagree for {blocks_named(ids[differs])}. Keep one for each.")
        notes.append(f"{name} repeats {blocks_named(ids[~is_first])}. Each counts once.")
    return np.asarray(is_first)


def positions(keys: Iterable[str], among: Iterable[str]) -> Ints:
    """Returns the position of each key in `among`, or -1 if it is absent."""
    place = {key: at for at, key in enumerate(among)}
    return np.fromiter(map(place.get, keys, repeat(-1)), np.int64)


def numbered(cells: Iterable[str]) -> tuple[Ints, list[str]]:
    """Returns each cell's index among the distinct values, and those values."""
    distinct = list(dict.fromkeys(cells))
    return positions(cells, distinct), distinct


def blocks_named(keys: NDArray[Any]) -> str:
    shown = ", ".join(key.zfill(15) if BLOCK_ID.fullmatch(key) else key or "blank" for key in keys[:3])
    return f"{plural(len(keys), 'block')} ({'such as ' if len(keys) > 3 else ''}{shown})"


def _read_columns(path: Path, layer: str | None, notes: list[str]) -> Columns:
    kind = file_kind(path)
    if kind == "zip":
        with limits.open_zip(path) as archive:
            members, _ = zip_layers(archive, path.name, layer)
            if not members[0].lower().endswith(".shp"):
                of_precincts = [member for member in members if member.lower().endswith("_vtd.txt") and not layer]
                member = choose_layer(of_precincts or members, layer, path.name)
                if len(members) > 1:
                    notes.append(f"Read {member} in {path.name}.")
                with unzipped(archive, member, path) as copy:
                    return _read_columns(copy, None, notes)
    if kind in ("other", "workbook", "parquet"):
        return as_columns(table_rows(path, kind, layer, notes)[0], path.name, notes)
    return Table(read_source(path, layer, notes).rows, path.name).as_texts()


def _population_column(columns: Columns, name: str) -> str | None:
    headings = Table([dict.fromkeys(columns)], name)
    candidates = headings.population_candidates() or headings.matching(_POPULATION_HEADING)
    if candidates:
        return first_if_alike(candidates, [columns[one] for one in candidates], name, "population", _KEEP_ONE)
    is_bare = list(columns)[1:] == ["column 3"] and max(map(len, columns["column 3"])) < 6
    return "column 3" if is_bare else None  # a bare table of block, precinct and population


def _people(cells: Sequence[str], column: str, name: str, ids: NDArray[Any], notes: list[str]) -> NDArray[Any]:
    codes, distinct = numbered(cells)
    numbers, example = column_numbers(distinct)
    people = numbers[codes]
    if example:
        notes.append(f"Read {example} in the column {column} of {name}.")
    if (faulty := ~(people >= 0)).any():
        raise InputError(
            f"In {name}, {column} is missing, negative or not a number for {blocks_named(ids[faulty])}. Give each "
            "a plain number, 0 if there is none."
        )
    return people


def _precincts(
    columns: Columns, ids: NDArray[Any], state: State, name: str, notes: list[str]
) -> tuple[NDArray[Any], str]:
    """Returns the state's id [B] for each block's precinct, or a blank, and the column that they came from."""
    index, counties = IdIndex(state.ids), [key.zfill(15)[:5] for key in ids]

    def find(county: str, code: str) -> str:
        # The Census Bureau gives a voting district's code alone. Its GEOID has the state and county before that.
        spellings = (county + code, county + code.zfill(6), county + code.rjust(6), code) if code else ()
        return next((state.ids[at] for text in spellings if (at := index.find(text)) is not None), "")

    def reach(heading: str) -> int:
        pairs = set(zip(sample_of(counties), sample_of(columns[heading]), strict=True))
        return len({find(*pair) for pair in pairs} - {""})

    reached = {heading: reach(heading) for heading in columns}
    if not any(reached.values()):
        raise index.nothing_matches(name, [cells[0] for cells in columns.values()])
    best = max(reached, key=lambda heading: (reached[heading], not heading.lower().startswith("county")))
    pairs = list(zip(counties, columns[best], strict=True))
    found = {pair: find(*pair) for pair in set(pairs)}
    precincts = np.array([found[pair] for pair in pairs], dtype=object)
    known = set(found.values())
    absent = [
        text for text, people in zip(state.ids, state.graph.population, strict=True) if people and text not in known
    ]
    if absent:
        raise InputError(
            f"By its column {best}, {name} has no block for {precincts_named(absent)}. Check that it is whole, and "
            "that it is of the state's precincts and year."
        )
    if (outside := precincts == "").any():
        codes = listing(sorted({code or "blank" for (_, code), text in found.items() if not text}))
        notes.append(f"In {name}, no precinct of the state is given for {blocks_named(ids[outside])}: {codes}.")
    return precincts, best


def _compare_populations(blocks: Blocks, state: State, notes: list[str]) -> None:
    if blocks.population is not None:
        theirs = np.bincount(positions(blocks.precincts, state.ids) + 1, blocks.population, len(state.ids) + 1)[1:]
        if len(differing := np.flatnonzero(np.abs(theirs - state.graph.population) >= 1)):
            notes.append(
                f"The people in {blocks.source} add up to other totals than the state's for "
                f"{precincts_named(state.ids[at] for at in differing)}. The state's own figures stand."
            )
