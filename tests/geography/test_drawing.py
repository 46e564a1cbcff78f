from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import shapely

from engine.formats import fetch_state, read_state
from engine.geography import PrecinctGraph, State, synthetic_state
from engine.geography.adjacency import canonical_edges
from engine.geography.borders import compute_borders
from engine.geography.land import on_land
from engine.geography.landmarks import landmarks
from engine.geography.map_drawing import drawing
from engine.geography.raster import precinct_raster
from engine.geography.shapes import measured_graph, project


def bare_state(graph, **fields):
    ids = tuple(map(str, range(graph.precincts)))
    return State("Test", 2, graph, ids, ids, **fields)


def without_length(network):
    edges, size = canonical_edges(list(nx.convert_node_labels_to_integers(network).edges)), len(network)
    return PrecinctGraph(np.ones(size, int), edges, np.ones(len(edges)), np.ones(size), np.zeros(size), False)


def assert_sound(picture):
    """A valid coverage, in which the arcs with one side in a set of precincts are that set's outline."""
    assert shapely.is_valid(picture.polygons).all()
    assert shapely.coverage_is_valid(picture.polygons)
    assert (picture.arc_sides.dtype, picture.arc_points.dtype) == (np.int32, np.float32)
    arcs = np.array([shapely.LineString(line) for line in np.split(picture.arc_points, picture.arc_offsets[1:-1])])
    chosen = np.arange(len(picture.polygons)) % 3 == 0
    inside = np.append(chosen, False)[picture.arc_sides]
    outline = shapely.multilinestrings(arcs[inside[:, 0] != inside[:, 1]])
    expected = shapely.union_all(picture.polygons[chosen]).boundary
    assert outline.length == pytest.approx(expected.length, rel=1e-4)
    np.testing.assert_allclose(outline.centroid.coords, expected.centroid.coords, atol=1e-6 * expected.length)


def kept_edges(picture, graph):
    drawn = set(map(tuple, compute_borders(picture.polygons).edges.tolist()))
    return np.mean([tuple(edge) in drawn for edge in graph.edges.tolist()])


def test_connecticut_is_light_and_keeps_every_precinct(real_data):
    state = fetch_state("CT", folder=real_data / "states")
    picture = drawing(state)
    assert_sound(picture)
    assert not picture.schematic
    assert shapely.get_num_coordinates(picture.polygons).sum() < 40_000
    land = on_land(state.shapes, state.crs, state.graph.population)
    assert np.array_equal(compute_borders(picture.polygons).edges, compute_borders(land).edges)
    moved = shapely.area(shapely.symmetric_difference(picture.polygons, land))
    assert (moved <= 0.1 * shapely.area(land)).all()
    np.testing.assert_allclose(picture.bounds, shapely.total_bounds(land))


def test_virginia_loses_its_bay_and_no_measurement(real_data):
    state = fetch_state("VA", folder=real_data / "states")
    before, picture = shapely.area(state.shapes), drawing(state)
    chesapeake, richmond = project(shapely.points([(-76.15, 37.5), (-77.44, 37.54)]), "EPSG:4326", state.crs)
    assert shapely.contains(state.shapes, chesapeake).any() and not shapely.contains(picture.polygons, chesapeake).any()
    assert (shapely.area(picture.polygons)[state.graph.population > 0] > 0).all()
    assert np.array_equal(shapely.area(state.shapes), before)
    np.testing.assert_allclose(state.graph.area, before)

    marks = landmarks(state, picture)
    assert marks.cities.names[0] == "Virginia Beach" and "Washington" not in marks.cities.names
    east, north = (marks.centres - richmond.coords[0]).T
    assert marks.name_of((np.abs(east) < 15_000) & (north < 5000) & (north > -80_000)) == "Richmond and south"
    assert marks.name_of(np.hypot(east, north) < 15_000) == "Richmond area"
    bath = state.counties.of_precinct == state.counties.codes.index("51017")
    assert marks.name_of(bath) == f"{state.counties.names[state.counties.codes.index('51017')]} area"


def test_a_state_elsewhere_keeps_its_shapes():
    state = synthetic_state(60, 3, seed=1)
    in_the_pacific = "+proj=laea +lat_0=0 +lon_0=-130"
    assert on_land(state.shapes, in_the_pacific, state.graph.population) is state.shapes


def test_a_graph_of_us_counties_fills_their_outlines(real_data):
    state = read_state(real_data / "graphs" / "nc_2020.json.gz", districts=14)
    picture = drawing(state)
    assert picture.schematic and (shapely.area(picture.polygons) > 0).all()
    assert shapely.area(picture.polygons).sum() == pytest.approx(128e9, rel=0.03)  # its land and inland water, in m²
    assert landmarks(state, picture).cities.names[:2] == ("Charlotte", "Raleigh")


@pytest.mark.parametrize("seed", range(4))
def test_a_raster_holds_the_precinct_at_each_pixels_centre(seed):
    random, picture = np.random.default_rng(seed), drawing(synthetic_state(80, 3, seed=seed))
    low, high = np.reshape(picture.bounds, (2, 2))
    start = low + (high - low) * random.uniform(-0.3, 0.5, 2)
    end, (width, height) = start + (high - low) * random.uniform(0.1, 1.3, 2), random.integers(20, 60, 2)
    xs = start[0] + (end - start)[0] * (np.arange(width) + 0.5) / width
    ys = end[1] - (end - start)[1] * (np.arange(height) + 0.5) / height
    expected = np.full((height, width), -1)
    for precinct, polygon in enumerate(picture.polygons):
        expected[shapely.contains_xy(polygon, *np.meshgrid(xs, ys))] = precinct
    assert np.array_equal(precinct_raster(picture, (*start, *end), width, height), expected)


def test_hawaii_is_framed_on_the_islands_where_people_live(real_data):
    state = fetch_state("HI", folder=real_data / "states")
    picture = drawing(state)
    assert_sound(picture)
    assert picture.bounds[2] - picture.bounds[0] < 700_000 < np.ptp(shapely.total_bounds(state.shapes)[::2])
    in_view = shapely.intersects(shapely.box(*picture.bounds), state.shapes)
    assert state.graph.population[~in_view].sum() == 0


def test_enclaves_specks_and_missing_shapes_survive():
    enclave, speck = shapely.Point(5e3, 5e3).buffer(900), shapely.Point(-50, 0).buffer(0.01)
    around = shapely.MultiPolygon([shapely.box(0, 0, 1e4, 1e4).difference(enclave), speck])
    shapes = np.array([around, enclave, shapely.Polygon()])
    picture = drawing(bare_state(measured_graph(shapes, np.ones(3)), shapes=shapes))
    assert_sound(picture)
    assert shapely.get_num_geometries(picture.polygons[0]) == 2
    assert picture.polygons[2].is_empty


def test_a_grid_with_positions_is_drawn_as_that_grid(real_data):
    state = read_state(real_data / "graphs" / "grid_graph_10_by_10.json", districts=5)
    picture = drawing(state)
    assert_sound(picture)
    assert picture.schematic
    np.testing.assert_allclose(shapely.area(picture.polygons), 1)
    assert np.array_equal(compute_borders(picture.polygons).edges, state.graph.edges)


def test_a_layout_keeps_most_neighbours_together():
    state = replace(synthetic_state(300, 4, seed=1), shapes=None)
    picture = drawing(state)
    assert_sound(picture)
    assert picture.schematic
    assert kept_edges(picture, state.graph) > 0.8


@pytest.mark.parametrize(
    "network",
    [nx.path_graph(2), nx.path_graph(7), nx.star_graph(6), nx.complete_graph(6), nx.grid_2d_graph(4, 4)],
    ids=["pair", "path", "star", "complete", "grid"],
)
def test_any_connected_graph_gets_a_cell_for_each_node(network):
    picture = drawing(bare_state(without_length(network)))
    assert_sound(picture)
    assert (shapely.area(picture.polygons) > 0).all()


@pytest.mark.parametrize(
    "positions",
    [[(0, 0), (1, 0), (2, 0), (3, 0)], [(0, 0), (0, 0), (1, 1), (2, 0)], [(0, 0), (1e-13, 0), (1, 1), (2, 0)]],
)
def test_positions_in_a_line_or_on_top_of_each_other(positions):
    picture = drawing(bare_state(without_length(nx.path_graph(4)), positions=np.array(positions, float)))
    assert_sound(picture)
    assert (shapely.area(picture.polygons) > 0).all()
