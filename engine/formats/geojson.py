"""Sets of precincts, such as letters, as GeoJSON."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer

from engine.arrays import Bools
from engine.geography.state import State


def regions_geojson(
    state: State, regions: Bools, picks: Sequence[int], facts: Sequence[Mapping[str, Any]]
) -> str:
    """A feature for each of `picks`, a row of regions[n, P], with its `facts`, population and precinct ids.

    Coordinates are longitude and latitude. A fictional state keeps its own, and a graph has no geometry.
    """
    outlines = {pick: _outline(state, regions[pick]) for pick in set(picks)}
    features = [
        {
            "type": "Feature",
            "properties": {
                **fact,
                "population": int(state.graph.population[regions[pick]].sum()),
                "precincts": [state.ids[precinct] for precinct in np.flatnonzero(regions[pick])],
            },
            "geometry": outlines[pick],
        }
        for pick, fact in zip(picks, facts, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "credits": list(state.credits), "features": features})


def _outline(state: State, region: Bools) -> Any:
    if state.shapes is None or not region.any():
        return None
    outline = shapely.union_all(state.shapes[region])
    if state.crs:
        to_degrees = Transformer.from_crs(state.crs, "EPSG:4326", always_xy=True)
        outline = shapely.set_precision(
            shapely.make_valid(
                shapely.transform(outline, to_degrees.transform, interleaved=False), method="structure"
            ),
            1e-7,
        )
    return shapely.geometry.mapping(shapely.orient_polygons(outline))
