"""Tells a state's or a map's format from the file's content, and hands it to that format's reader."""

import hashlib
import shutil
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any
from zipfile import ZipFile

from engine.errors import InputError
from engine.formats import limits
from engine.formats.bendl_graph import BENDL_MARK, read_bendl_graph
from engine.formats.dra_package import as_dra, has_datasets
from engine.formats.geojson_features import geojson_source
from engine.formats.gis_layers import SHAPEFILE_PARTS, read_geopackage, read_geoparquet, read_shapefile
from engine.formats.graph_sources import graph_json_source
from engine.formats.r_data import is_r_data
from engine.formats.redist_map import read_redist_map
from engine.formats.state_source import StateSource, choose_layer
from engine.formats.text import decode, first_character, parse_json, read_bytes

_MARKS = {
    b"PK\3\4": "zip",
    b"PK\5\6": "zip",
    b"\0\0\x27\x0a": "shapefile",
    b"SQLite format 3\0": "geopackage",
    b"PAR1": "parquet",
    b"\xd0\xcf\x11\xe0": "old workbook",
    BENDL_MARK: "bendl",
}
_SHAPE_ENDINGS = (".shp", ".gpkg", ".geojson", ".parquet", ".geoparquet")
_OTHER_ENDINGS = (".json", ".rds", ".rda", ".rdata", ".bendl")
_FORMATS = (
    "a shapefile (zipped or not), a GeoJSON, a GeoPackage, a GeoParquet file, a Geojson zip from Dave's Redistricting, "
    "a dual graph in JSON, a .bendl with its graph, or a redist_map in .rds or .rda"
)


def file_kind(path: Path) -> str:
    """A value of `_MARKS`, `workbook`, `r`, `json`, `list`, `blank` or `other`. The last five may be compressed."""
    if _is_shapefile_part(path):
        return "shapefile"
    with limits.open_file(path) as file:
        head = file.read(16)
    kind = next((kind for mark, kind in _MARKS.items() if head.startswith(mark)), None)
    if kind == "zip":
        with limits.open_zip(path) as archive:
            return "workbook" if "[Content_Types].xml" in archive.namelist() else "zip"
    if kind:
        return kind
    with limits.open_unpacked(path) as (content, _):
        head = content.peek(4096)[:4096]
    return "r" if is_r_data(head) else {"{": "json", "[": "list", "": "blank"}.get(first_character(head), "other")


def read_source(path: Path, layer: str | None, notes: list[str]) -> StateSource:
    """`layer` picks among the files of a zip, the layers of a GeoPackage or the maps of an .rda."""
    kind = file_kind(path)
    files = [path]
    if kind == "zip":
        source = _read_zip(path, layer, notes)
    elif kind == "shapefile":
        parts = _loose_parts(path)
        files = list(parts.values())
        source = read_shapefile({ending: read_bytes(part) for ending, part in parts.items()}, path.name, notes)
    else:
        source = _read_single(path, kind, layer, notes)
    return replace(source, files=checksums(files))


def checksums(paths: Iterable[Path]) -> dict[str, str]:
    sums = {}
    for path in paths:
        with limits.open_file(path) as file:
            sums[path.name] = hashlib.file_digest(file, "sha256").hexdigest()
    return sums


def _read_single(path: Path, kind: str, layer: str | None, notes: list[str]) -> StateSource:
    match kind:
        case "geopackage":
            return read_geopackage(path, layer)
        case "parquet":
            return read_geoparquet(path)
        case "bendl":
            return read_bendl_graph(path, notes)
        case "r":
            return read_redist_map(path, layer)
        case "json" | "list":
            return _json_source(parse_json(limits.read_unpacked(path), path.name, notes), path.name)
    problem = "is empty" if kind == "blank" else "is in no format that holds precincts or shapes"
    raise InputError(f"{path.name} {problem}. Give {_FORMATS}.")


def _json_source(document: Any, name: str) -> StateSource:
    if not isinstance(document, dict):
        return graph_json_source(document, name)  # which says what is missing
    if "features" in document:
        source = geojson_source(document, name)
        return as_dra(source, document, {}, "") if has_datasets(document) else source
    if document.get("type") == "Topology":
        raise InputError(f"{name} is TopoJSON. Save it as GeoJSON or a GeoPackage.")
    return graph_json_source(document, name)


def _is_shapefile_part(path: Path) -> bool:
    return path.suffix.lower() in SHAPEFILE_PARTS[1:] and path.is_file()


def _loose_parts(path: Path) -> dict[str, Path]:
    beside = sorted(file for file in path.parent.iterdir() if file.stem.casefold() == path.stem.casefold())
    # Where two shapefiles differ only in letter case, the parts named exactly like `path` come last and win.
    beside.sort(key=lambda file: file.stem == path.stem)
    parts = {file.suffix.lower(): file for file in beside if file.suffix.lower() in SHAPEFILE_PARTS}
    return parts if _is_shapefile_part(path) else {**parts, ".shp": path}


def _read_zip(path: Path, layer: str | None, notes: list[str]) -> StateSource:
    with limits.open_zip(path) as archive, TemporaryDirectory() as scratch:
        members = sorted(limits.zip_files(archive), key=lambda name: (-archive.getinfo(name).file_size, name))
        layers = _ending_in(members, _SHAPE_ENDINGS) or _ending_in(members, _OTHER_ENDINGS)
        if not layers:
            inner = " It holds another zip: unzip it once." if _ending_in(members, (".zip",)) else ""
            raise InputError(f"{path.name} holds no shapes and no graph.{inner} Give {_FORMATS}.")
        member, inner_layer = (choose_layer(layers, layer, path.name), None) if layers[1:] else (layers[0], layer)
        stem, _, ending = member.casefold().rpartition(".")
        if ending == "shp":
            by_name = {name.casefold(): name for name in members}
            parts = {part: archive.read(by_name[stem + part]) for part in SHAPEFILE_PARTS if stem + part in by_name}
            source = replace(read_shapefile(parts, path.name, notes), format="zipped shapefile")
        elif ending == "geojson":
            source = _zipped_geojson(archive, member, path.name, notes)
        else:
            # The member's own name never becomes a path.
            copy = Path(scratch, f"{path.stem}.{ending}")
            with archive.open(member) as packed, copy.open("wb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            source = _read_single(copy, file_kind(copy), inner_layer, notes)
    return replace(source, layers=tuple(layers)) if layers[1:] else source


def _ending_in(members: Iterable[str], endings: tuple[str, ...]) -> list[str]:
    return [name for name in members if name.casefold().endswith(endings)]


def _zipped_geojson(archive: ZipFile, member: str, name: str, notes: list[str]) -> StateSource:
    document = parse_json(archive.read(member), name, notes)
    source = geojson_source(document, name)
    if not has_datasets(document):
        return source
    beside = [file for file in limits.zip_files(archive) if PurePosixPath(file).parent == PurePosixPath(member).parent]
    graphs, licences = _ending_in(beside, ("graph.json",)), _ending_in(beside, ("license", "license.txt"))
    neighbours = parse_json(archive.read(min(graphs, key=len)), name, notes) if graphs else {}
    licence = archive.read(licences[0]) if licences else b""
    return as_dra(source, document, neighbours, decode(licence, name, []) if licence.strip() else "")
