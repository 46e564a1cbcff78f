"""Generated land: an outline, cities, and precincts that are small where people are many."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from numpy.random import Generator
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.geography.adjacency import spread_to_neighbours
from engine.geography.borders import compute_borders

_SAMPLES_PER_PRECINCT = 40
_RELAXATIONS = 3
_SUBURBS = 5
_SUBURBAN_SHARE = 0.4
# Below 1, country precincts hold fewer people than city ones, as real ones do.
_CROWDING = 0.85


@dataclass(frozen=True)
class City:
    name: str
    centre: tuple[float, float]
    radius: float
    share: float  # of the state's people, before the sea takes its part


@dataclass(frozen=True, eq=False)
class Terrain:
    land: Any  # a Shapely polygon
    cities: tuple[City, ...]
    rural_share: float

    def density(self, points: Floats) -> Floats:
        """Returns the share of the state's people per unit of area at each point."""
        density = np.full(len(points), self.rural_share / self.land.area)
        for city in self.cities:
            distance = np.hypot(*(points - city.centre).T)
            density += city.share * np.exp(-distance / city.radius) / (2 * np.pi * city.radius**2)
        return density

    def residents(self, count: int, random: Generator) -> Floats:
        """Draws about `count` points [n, 2] on land from the density."""
        corner, opposite = np.reshape(self.land.bounds, (2, 2))
        rural = count * self.rural_share * self.land.envelope.area / self.land.area
        groups = [random.uniform(corner, opposite, (round(rural), 2))]
        for city in self.cities:
            size = round(count * city.share)
            distance, angle = random.gamma(2, city.radius, size), random.uniform(0, 2 * np.pi, size)
            groups.append(city.centre + distance[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]))
        points = np.concatenate(groups)
        return random.permutation(points[shapely.contains_xy(self.land, *points.T)])


def with_suburbs(city: City, random: Generator) -> list[City]:
    """The city as a core and smaller centres strung along a line through it, so that it is not round."""
    along = random.normal(0, 2.2, _SUBURBS) + 1j * random.normal(0, 0.9, _SUBURBS)
    offsets = city.radius * along * np.exp(1j * random.uniform(0, np.pi))
    east, north = city.centre
    share = city.share * _SUBURBAN_SHARE / _SUBURBS
    suburbs = [City(city.name, (east + at.real, north + at.imag), city.radius / 2, share) for at in offsets]
    return [replace(city, radius=0.8 * city.radius, share=city.share * (1 - _SUBURBAN_SHARE)), *suburbs]


def roughen(lines: Floats, roughness: Floats, halvings: int, random: Generator) -> Floats:
    """Turns straight `lines` [n, 2, 2] into rough ones [n, 2^halvings + 1, 2] by repeatedly displacing midpoints."""
    for _ in range(halvings):
        step = np.diff(lines, axis=1)
        push = roughness[:, None] * random.normal(size=step.shape[:2]).clip(-1.5, 1.5)
        finer = np.empty((len(lines), 2 * lines.shape[1] - 1, 2))
        finer[:, ::2] = lines
        finer[:, 1::2] = lines[:, :-1] + step / 2 + push[..., None] * step[..., ::-1] * (-1, 1)
        lines = finer
    return lines


def land_from(stretches: list[dict[str, Any]], random: Generator) -> Any:
    """The polygon of a recipe's outline."""
    corners = [point for stretch in stretches for point in stretch["points"]]
    roughness = np.array([stretch["roughness"] for stretch in stretches for _ in stretch["points"]])
    sides = np.array(list(pairwise([*corners, corners[0]])), dtype=np.float64)
    ring = roughen(sides, roughness, 5, random)[:, :-1].reshape(-1, 2)
    parts = shapely.get_parts(shapely.make_valid(shapely.Polygon(ring), method="structure"))
    return shapely.Polygon(parts[shapely.area(parts).argmax()].exterior)


def precinct_centres(terrain: Terrain, precincts: int, random: Generator) -> Floats:
    """Returns distinct points [P, 2] on land, evened out by a few steps of Lloyd's algorithm."""
    from scipy.spatial import KDTree

    points = terrain.residents(max(_SAMPLES_PER_PRECINCT * precincts, 2000), random)
    density = terrain.density(points)
    chance = density ** (_CROWDING - 1)
    centres = points[random.choice(len(points), precincts, replace=False, p=chance / chance.sum())]
    for _ in range(_RELAXATIONS):
        cell = KDTree(centres).query(points)[1]
        sums = np.column_stack([np.bincount(cell, axis, precincts) for axis in points.T])
        means = sums / np.bincount(cell, minlength=precincts).clip(1)[:, None]
        on_land = sums.any(axis=1) & shapely.contains_xy(terrain.land, *means.T)
        centres[on_land] = means[on_land]
    return centres


def precinct_shapes(land: Any, centres: Floats, random: Generator) -> NDArray[Any]:
    """Returns an exact coverage [P] of `land` by Voronoi cells with rough sides, one around each centre."""
    from scipy.spatial import Voronoi

    # Four far points make every side of a real cell finite.
    far = np.mean(centres, axis=0) + 2 * land.length * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    diagram = Voronoi(np.vstack([centres, far]))
    real = diagram.ridge_points.max(axis=1) < len(centres)
    sides = diagram.vertices[np.array(diagram.ridge_vertices)[real]]
    spacing = np.hypot(*np.diff(centres[diagram.ridge_points[real]], axis=1)[:, 0].T)
    length = np.hypot(*(sides[:, 1] - sides[:, 0]).T)
    # A side strays less than half the spacing, so it never passes a centre. Some are straight roads.
    roughness = random.choice([0.02, 0.15, 0.21], len(sides), p=[0.15, 0.3, 0.55])
    borders = shapely.linestrings(roughen(sides, roughness * np.minimum(1, spacing / length), 4, random))

    noded = shapely.union_all([*borders, land.exterior])
    faces = shapely.get_parts(shapely.polygonize([noded]))
    shapely.prepare(land)
    return _gather(faces[shapely.contains(land, shapely.point_on_surface(faces))], centres)


def _gather(faces: NDArray[Any], centres: Floats) -> NDArray[Any]:
    """Joins each scrap, cut off by a bay or by crossing sides, to its neighbour along the longest border."""
    precinct, home = shapely.STRtree(faces).query(shapely.points(centres), predicate="within")
    owner = np.full(len(faces), -1)
    owner[home] = precinct
    borders = compute_borders(faces)
    spread_to_neighbours(owner, borders.edges, borders.edge_length)
    shapes = faces[home[np.argsort(precinct)]]
    for grown in np.flatnonzero(np.bincount(owner) > 1):
        shapes[grown] = shapely.union_all(faces[owner == grown])
    return shapes
