"""What marks a GeoJSON as one from Dave's Redistricting, and what comes with it: seats, adjacency and credits."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from engine.arrays import Ints
from engine.errors import InputError
from engine.formats.columns.ids import as_text
from engine.formats.states.dra_datasets import election_columns
from engine.formats.states.state_source import DraPackage, StateColumns, StateSource
from engine.geography.adjacency import canonical_edges
from engine.geography.state_catalog import catalog
from engine.wording import listing, plural

_CENSUS_TOTAL = re.compile(r"datasets\.T_\d\d_CENS\.Total")
_NOT_A_PRECINCT = "OUT_OF_STATE"
_CREDITS = (
    "Precincts, census and election data packaged by Dave's Redistricting (CC BY-SA 4.0; not to be sold).",
    "Census data from the US Census Bureau; 2020 citizen voting-age population spread to blocks by the "
    "Redistricting Data Hub (https://redistrictingdatahub.org/terms-and-conditions/).",
)


def has_datasets(collection: Any) -> bool:
    properties = (feature.get("properties") for feature in collection["features"])
    return any(isinstance(row, dict) and isinstance(row.get("datasets"), dict) for row in properties)


def as_dra(source: StateSource, collection: Mapping[str, Any], neighbours: Any, licence: str) -> StateSource:
    """Releases differ in their datasets, so the newest census and all elections are found by their names."""
    if not isinstance(neighbours, dict) or not all(isinstance(row or [], list) for row in neighbours.values()):
        raise InputError(f"The adjacency list in {source.name} is damaged. Download the zip again.")
    columns = list(dict.fromkeys(column for row in source.rows for column in row))
    id_column = next((column for column in ("id", "GEOID20", "GEOID") if column in columns), None)
    fips = Counter(as_text(row.get(id_column or ""))[:2] for row in source.rows)
    entry = next((entry for entry in catalog().values() if fips[entry.fips] > 0.9 * len(source.rows)), None)
    catalogue = collection.get("datasets")
    return replace(
        source,
        format="Dave's Redistricting",
        stated=StateColumns(
            id_column, max(filter(_CENSUS_TOTAL.fullmatch, columns), default=None), election_columns(columns)
        ),
        districts=entry.seats if entry else None,
        title=entry.name if entry else None,
        dra=DraPackage(
            catalogue if isinstance(catalogue, dict) else {}, neighbours, _CREDITS + _election_credits(licence)
        ),
    )


def listed_edges(adjacency: Mapping[str, Sequence[str]], ids: Sequence[str], notes: list[str]) -> Ints:
    """Returns the edges of the package's adjacency list. An edge needs to be listed from only one end."""
    position = {text: precinct for precinct, text in enumerate(ids)}
    pairs = [(str(a), str(b)) for a, neighbours in adjacency.items() for b in neighbours or ()]
    unknown = sorted({text for pair in pairs for text in pair} - position.keys() - {_NOT_A_PRECINCT})
    if unknown:
        notes.append(f"Ignored the edges of {plural(len(unknown), 'id')} with no precinct: {listing(unknown)}.")
    return canonical_edges([(position[a], position[b]) for a, b in pairs if a in position and b in position])


def _election_credits(licence: str) -> tuple[str, ...]:
    """Reads from the licence who gathered each year's votes and on what terms, which differs from state to state."""
    years: dict[str, list[str]] = {}
    for year, source in re.findall(r"^\s*(\d{4}) data: *(.+?)\s*$", licence, re.MULTILINE):
        years.setdefault(source, []).append(year)
    terms = [line.strip() for line in licence.partition("License Info")[2].splitlines() if line.strip()]
    return (
        *(f"Votes of {', '.join(sorted(set(when)))}: {source}." for source, when in years.items()),
        *(f"Source and terms of {line}" for line in terms),
    )
