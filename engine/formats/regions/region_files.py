"""Writes sets of precincts, such as letters and words, as a map file for a GIS."""

import json
import shutil
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from engine.arrays import Bools
from engine.atomic import replacing
from engine.errors import InputError
from engine.formats.regions.geojson import Feature, features_geojson, region_features
from engine.geography.shapes import LONGITUDE_LATITUDE
from engine.geography.state import State


def write_regions(
    path: str | Path, state: State, regions: Bools, picks: Sequence[int], facts: Sequence[Mapping[str, Any]]
) -> None:
    """Writes the features of `regions_geojson` to a .gpkg or a .geojson, replacing the file once all is written.

    A GeoPackage has no lists, so there the precinct ids are one text, a JSON array.
    """
    write_features(Path(path), state, region_features(state, regions, picks, facts))


def write_features(path: Path, state: State, features: Sequence[Feature]) -> None:
    write_layers(path, state, {path.stem: features})


def write_layers(path: Path, state: State, layers: Mapping[str, Sequence[Feature]]) -> None:
    """GeoJSON has no layers, so there the features follow one another. Several layers need identifiers as names."""
    ending, features = path.suffix.lower(), [feature for layer in layers.values() for feature in layer]
    if ending not in (".gpkg", ".geojson", ".json"):
        raise InputError(f"Cannot tell the format of {path.name}. End its name in .gpkg or .geojson.")
    try:
        with replacing(path) as unfinished:
            if ending == ".gpkg":
                _write_geopackage(unfinished, layers, state)
            else:
                unfinished.write_text(features_geojson(state, features), encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from error


def _write_geopackage(path: Path, layers: Mapping[str, Sequence[Feature]], state: State) -> None:
    import geopandas
    import pandas

    # GDAL takes some paths for URLs, so it is only ever given a path that we chose.
    with TemporaryDirectory() as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        written = Path(scratch, "regions.gpkg")
        for name, features in layers.items():
            keys = dict.fromkeys(key for properties, _ in features for key in properties)
            columns = {key: pandas.array([_cell(properties.get(key)) for properties, _ in features]) for key in keys}
            outlines = geopandas.GeoSeries([outline for _, outline in features], crs=state.crs and LONGITUDE_LATITUDE)
            is_plain_name = name.isidentifier() and not name.lower().startswith(("gpkg", "sqlite", "rtree"))
            geopandas.GeoDataFrame(columns, geometry=outlines).to_file(
                written,
                layer=name if is_plain_name else "regions",
                engine="pyogrio",
                geometry_type="MultiPolygon",
                promote_to_multi=True,
                metadata={"credits": "\n".join(state.credits)} if state.credits else None,
            )
        shutil.copyfile(written, path)


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value
