"""Makes precinct shapes fit for computing areas and lengths: projected, valid, and meeting exactly at their borders."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from engine.arrays import Ints
from engine.geography.adjacency import canonical_edges, lengths_of
from engine.geography.borders import compute_borders
from engine.geography.state import PrecinctGraph
from engine.wording import listing, plural

LONGITUDE_LATITUDE = "EPSG:4326"


def local_crs(shapes: NDArray[Any], crs: Any) -> str:
    """An equal-area projection in metres, centred on the median precinct, with north up."""
    corners = shapely.bounds(shapes)
    middle = np.nanmedian((corners[:, :2] + corners[:, 2:]) / 2, axis=0)
    centre = project(np.array([shapely.Point(middle)]), crs, LONGITUDE_LATITUDE)[0]
    return f"+proj=laea +lat_0={centre.y:.1f} +lon_0={centre.x:.1f} +datum=WGS84 +units=m +no_defs +type=crs"


def project(shapes: NDArray[Any], source: Any, target: Any) -> NDArray[Any]:
    from pyproj import Transformer

    transformer = Transformer.from_crs(source, target, always_xy=True)
    return shapely.transform(shapes, lambda points: np.column_stack(transformer.transform(*points.T)))


def valid_polygons(shapes: NDArray[Any]) -> NDArray[Any]:
    """A copy in which all are valid (multi)polygons. What has no area becomes an empty polygon."""
    shapes = shapes.copy()
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    shapes[~(shapely.area(shapes) > 0)] = shapely.Polygon()
    for index in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[index])
        shapes[index] = shapely.union_all(parts[shapely.area(parts) > 0])
    return shapes


def as_coverage(shapes: NDArray[Any]) -> NDArray[Any]:
    """Undoes the slight crossings that projecting a valid coverage can leave."""
    shapes = valid_polygons(shapes)
    solid = ~shapely.is_empty(shapes)
    if not shapely.coverage_is_valid(shapes[solid]):
        shapes[solid] = valid_polygons(shapely.coverage_clean(shapes[solid]))
    return shapes


def measured_graph(shapes: NDArray[Any], population: Ints, edges: Ints | None = None) -> PrecinctGraph:
    """Returns the graph of a coverage. If `edges` are given it has only those, of length 0 where no border is shared.

    A shared border that is not among `edges` counts as the state's border, so each outline stays whole.
    """
    borders = compute_borders(shapes)
    edges = borders.edges if edges is None else edges
    unlisted = borders.edge_length - lengths_of(borders.edges, edges, lengths_of(edges, *borders[:2]))
    unlisted_border = np.bincount(borders.edges.ravel(), np.repeat(unlisted, 2), minlength=len(shapes))
    return PrecinctGraph(
        population=population.astype(np.int64),
        edges=edges,
        edge_length=lengths_of(edges, borders.edges, borders.edge_length),
        area=shapely.area(shapes),
        border_length=borders.border_length + unlisted_border,
    )


def completed_edges(listed: Ints, shared: Ints, ids: Sequence[str], notes: list[str]) -> Ints:
    """Returns the `listed` edges together with every `shared` border that they miss, and notes the differences."""
    sharing = set(map(tuple, shared.tolist()))
    given = set(map(tuple, listed.tolist()))
    for pairs, what in (
        (given - sharing, "listed with no shared border, kept with length 0"),
        (sharing - given, "not listed but with a shared border, added"),
    ):
        if pairs:
            named = listing(f"{ids[a]} to {ids[b]}" for a, b in sorted(pairs))
            notes.append(f"{plural(len(pairs), 'edge')} {what}: {named}.")
    return canonical_edges(sorted(given | sharing))
