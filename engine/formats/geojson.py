"""Sets of precincts, such as letters, as GeoJSON."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from engine.arrays import Bools, Ints
from engine.geography.state import State


def regions_geojson(state: State, regions: Bools, picks: Sequence[int], facts: Sequence[Mapping[str, Any]]) -> str:
    """A feature for each of `picks`, a row of regions[n, P], with its `facts`, population and precinct ids.

    Coordinates are longitude and latitude. A fictional state keeps its own, and a graph has no geometry.
    """
    features = [
        {"type": "Feature", "properties": properties, "geometry": outline and shapely.geometry.mapping(outline)}
        for properties, outline in region_features(state, regions, picks, facts)
    ]
    return json.dumps({"type": "FeatureCollection", "credits": list(state.credits), "features": features})


def region_features(
    state: State, regions: Bools, picks: Sequence[int], facts: Sequence[Mapping[str, Any]]
) -> list[tuple[dict[str, Any], Any]]:
    """(plain properties, a Shapely outline or None) for each pick."""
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
    """JSON has no NumPy types, NaN or infinity."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, list | tuple):
        return [_plain(member) for member in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _outline(state: State, precincts: Ints) -> Any:
    from pyproj import Transformer

    if state.shapes is None or not len(precincts):
        return None
    outline = shapely.union_all(state.shapes[precincts])
    if state.crs:
        to_degrees = Transformer.from_crs(state.crs, "EPSG:4326", always_xy=True)
        outline = shapely.set_precision(
            shapely.make_valid(shapely.transform(outline, to_degrees.transform, interleaved=False), method="structure"),
            1e-7,
        )
    return None if outline.is_empty else shapely.orient_polygons(outline)
