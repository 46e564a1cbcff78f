"""Writes precincts, and sets of them such as letters, as GeoJSON."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from engine.arrays import Bools, Ints
from engine.geography.shapes import LONGITUDE_LATITUDE, project
from engine.geography.state import State

Feature = tuple[dict[str, Any], Any]
"""Plain properties, and a Shapely outline or None."""


def regions_geojson(state: State, regions: Bools, picks: Sequence[int], facts: Sequence[Mapping[str, Any]]) -> str:
    """Makes a feature of each row of regions[n, P] that `picks` names, with its `facts`, population and precinct ids.

    Coordinates are longitude and latitude. A fictional state keeps its own, and a graph has no geometry.
    """
    return features_geojson(state, region_features(state, regions, picks, facts))


def features_geojson(state: State, features: Sequence[Feature]) -> str:
    listed = [
        {"type": "Feature", "properties": properties, "geometry": outline and shapely.geometry.mapping(outline)}
        for properties, outline in features
    ]
    return json.dumps({"type": "FeatureCollection", "credits": list(state.credits), "features": listed})


def precinct_features(state: State, columns: Mapping[str, Any]) -> list[Feature]:
    """Makes a feature of each precinct, with its row of `columns` as the properties."""
    outlines = [None] * len(state.ids) if state.shapes is None else _in_degrees(state, state.shapes)
    rows = (dict(zip(columns, map(_plain, row), strict=True)) for row in zip(*columns.values(), strict=True))
    return list(zip(rows, outlines, strict=True))


def region_features(
    state: State, regions: Bools, picks: Sequence[int], facts: Sequence[Mapping[str, Any]]
) -> list[Feature]:
    members = {pick: np.flatnonzero(regions[pick]) for pick in set(picks)}
    outlines = {pick: _outline(state, precincts) for pick, precincts in members.items()}
    return [
        (
            {
                **{key: _plain(value) for key, value in fact.items()},
                "population": int(state.graph.population[members[pick]].sum()),
                "precincts": [state.ids[precinct] for precinct in members[pick]],
            },
            outlines[pick],
        )
        for pick, fact in zip(picks, facts, strict=True)
    ]


def _plain(value: Any) -> Any:
    """Converts a value for JSON, which has no NumPy types, NaN or infinity."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, list | tuple):
        return [_plain(member) for member in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _outline(state: State, precincts: Ints) -> Any:
    if state.shapes is None or not len(precincts):
        return None
    return _in_degrees(state, [shapely.union_all(state.shapes[precincts])])[0]


def _in_degrees(state: State, outlines: Any) -> list[Any]:
    if state.crs:
        moved = project(outlines, state.crs, LONGITUDE_LATITUDE)
        outlines = shapely.set_precision(shapely.make_valid(moved, method="structure"), 1e-7)
    return [None if outline.is_empty else outline for outline in shapely.orient_polygons(outlines)]
