"""A state from a Dave's Redistricting zip: a GeoJSON of precincts, their adjacency, and a licence."""

import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Ints
from engine.errors import InputError
from engine.formats.dra_datasets import Datasets
from engine.formats.precinct_table import PrecinctTable
from engine.formats.text import decode, parse_json
from engine.geography.adjacency import canonical_edges, pieces
from engine.geography.shapes import (
    LONGITUDE_LATITUDE,
    completed_edges,
    local_crs,
    measured_graph,
    project,
    repair,
)
from engine.geography.state import State
from engine.geography.wording import counted, listing, precincts_named
from engine.progress import Progress

_POPULATION = "T_20_CENS"
_NOT_A_PRECINCT = "OUT_OF_STATE"
_CREDITS = (
    "Precincts, census and election data packaged by Dave's Redistricting (CC BY-SA 4.0; not to be sold).",
    "Census data from the US Census Bureau; 2020 citizen voting-age population spread to blocks by the "
    "Redistricting Data Hub (https://redistrictingdatahub.org/terms-and-conditions/).",
)


def read_dra_zip(path: Path, title: str, districts: int, progress: Progress) -> State:
    """The state with no reference plan, its precincts in the GeoJSON's order."""
    notes: list[str] = []
    progress("Reading the precincts", 0, 4)
    collection = parse_json(_member(path, ".geojson", required=True), path.name, notes)
    features = collection["features"]
    properties = [feature.get("properties") or {} for feature in features]
    table = PrecinctTable(properties, path.name, "id", notes)
    datasets = Datasets(
        [row.get("datasets") or {} for row in properties], collection.get("datasets", {}), table.ids
    )
    population = _population(datasets, path.name, notes)

    progress("Reading the precincts", 1, 4)
    on_globe = _shapes(features)
    crs = local_crs(on_globe, LONGITUDE_LATITUDE)
    shapes = repair(project(on_globe, LONGITUDE_LATITUDE, crs), table.ids, notes)

    progress("Reading the precincts", 2, 4)
    adjacency = _member(path, "graph.json")
    listed = _listed_edges(parse_json(adjacency, path.name, notes) if adjacency else {}, table.ids, notes)
    edges = completed_edges(listed, shapes, table.ids, notes)
    cut_off = np.flatnonzero(pieces(edges, len(shapes)))
    if len(cut_off):
        raise InputError(
            f"{path.name} gives neither a shape nor a neighbour for "
            f"{precincts_named(table.ids[at] for at in cut_off)}. Add this state from a dual graph instead."
        )

    progress("Reading the precincts", 3, 4)
    licence = _member(path, "license")
    return State(
        title=title,
        districts=districts,
        graph=measured_graph(shapes, population, edges),
        ids=table.ids,
        names=table.names(),
        elections=datasets.elections(population, notes),
        demographics=datasets.demographics(population, notes),
        shapes=shapes,
        crs=crs,
        credits=_CREDITS + _election_credits(decode(licence, path.name, []) if licence else ""),
        notes=tuple(notes),
    )


def _member(path: Path, ending: str, required: bool = False) -> bytes:
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(ending)]
            data = archive.read(min(names, key=len)) if names else b""
    except (zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path.name} is not a whole zip file. Download it again.") from error
    if required and not data:
        raise InputError(f"{path.name} holds no {ending} file. Give the zip from Dave's Redistricting.")
    return data


def _population(datasets: Datasets, name: str, notes: list[str]) -> Ints:
    counts = datasets.counts(_POPULATION, "Total")
    missing = np.flatnonzero(np.isnan(counts))
    if len(missing) == len(counts):
        raise InputError(f"{name} has no 2020 census population. Give a zip with the dataset {_POPULATION}.")
    if len(missing):
        named = precincts_named(np.array(datasets.ids)[missing])
        notes.append(f"No 2020 population for {named}. It is taken as 0.")
    return np.rint(np.nan_to_num(counts)).astype(np.int64)


def _shapes(features: Sequence[Mapping[str, Any]]) -> NDArray[Any]:
    """[P] multipolygons. Rings too short to enclose anything are dropped, where GEOS would refuse them."""
    shapes = np.full(len(features), shapely.Polygon(), dtype=object)
    for precinct, feature in enumerate(features):
        parts = [
            shapely.Polygon(rings[0], [hole for hole in rings[1:] if len(hole) > 3])
            for rings in _polygon_coordinates(feature.get("geometry") or {})
            if rings and len(rings[0]) > 3
        ]
        if parts:
            shapes[precinct] = parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)
    return shapes


def _polygon_coordinates(geometry: Mapping[str, Any]) -> list[Any]:
    match geometry.get("type"):
        case "Polygon":
            return [geometry["coordinates"]]
        case "MultiPolygon":
            return list(geometry["coordinates"])
    return [rings for member in geometry.get("geometries", []) for rings in _polygon_coordinates(member)]


def _listed_edges(adjacency: Mapping[str, list[str]], ids: Sequence[str], notes: list[str]) -> Ints:
    """An edge listed from either end counts."""
    position = {text: precinct for precinct, text in enumerate(ids)}
    pairs = [(str(a), str(b)) for a, neighbours in adjacency.items() for b in neighbours or ()]
    unknown = sorted({text for pair in pairs for text in pair} - position.keys() - {_NOT_A_PRECINCT})
    if unknown:
        notes.append(
            f"Ignored the edges of {counted(len(unknown), 'id')} with no precinct: {listing(unknown)}."
        )
    return canonical_edges([(position[a], position[b]) for a, b in pairs if a in position and b in position])


def _election_credits(licence: str) -> tuple[str, ...]:
    """Who gathered each year's votes, and on what terms. They differ from state to state."""
    years: dict[str, list[str]] = {}
    for year, source in re.findall(r"^\s*(\d{4}) data: *(.+?)\s*$", licence, re.MULTILINE):
        years.setdefault(source, []).append(year)
    terms = [line.strip() for line in licence.partition("License Info")[2].splitlines() if line.strip()]
    return (
        *(f"Votes of {', '.join(sorted(set(when)))}: {source}." for source, when in years.items()),
        *(f"Source and terms of {line}" for line in terms),
    )
