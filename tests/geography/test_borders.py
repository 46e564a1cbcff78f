from itertools import combinations

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.geography import synthetic_state
from engine.geography.adjacency import canonical_edges, disconnected_districts, join_islands
from engine.geography.borders import compute_borders
from engine.geography.repair import repair_shapes
from engine.geography.shapes import measured_graph


def literal_borders(shapes):
    """Every pair of outlines intersected: ({pair: length}, [P] what is left of each outline)."""
    outlines = shapely.boundary(shapes)
    shared, left = {}, shapely.length(outlines)
    for a, b in combinations(range(len(shapes)), 2):
        if length := outlines[a].intersection(outlines[b]).length:
            shared[a, b] = length
            left[[a, b]] -= length
    return shared, left


def assert_literal(shapes):
    borders = compute_borders(shapes)
    shared, left = literal_borders(shapes)
    assert list(map(tuple, borders.edges.tolist())) == list(shared)
    np.testing.assert_allclose(borders.edge_length, list(shared.values()))
    np.testing.assert_allclose(borders.border_length, left, atol=1e-6)


@given(st.lists(st.integers(0, 4), min_size=25, max_size=25))
def test_borders_of_mosaics_with_holes_lakes_parts_and_corner_contacts(owners):
    lake = (owners[0] + 1) % 5
    squares = np.array([shapely.box(x, y, x + 1, y + 1) for x in range(5) for y in range(5)])
    precincts = [shapely.union_all(squares[np.array(owners) == owner]) for owner in {*owners} - {lake}]
    assert_literal(np.array(precincts))


@settings(max_examples=10)
@given(st.integers(2, 40), st.integers(0, 1000))
def test_borders_of_generated_states(precincts, seed):
    assert_literal(synthetic_state(precincts, 2, seed).shapes)


def test_repair_matches_a_border_that_has_a_vertex_on_one_side_only():
    shapes = np.array([shapely.box(0, 0, 1, 2), shapely.box(1, 0, 2, 1), shapely.box(1, 1, 2, 2)])
    notes = []
    graph = measured_graph(repair_shapes(shapes, list("abc"), notes)[0], np.ones(3))
    assert graph.edges.tolist() == [[0, 1], [0, 2], [1, 2]]
    assert graph.edge_length.tolist() == [1, 1, 1]
    assert graph.border_length.tolist() == [4, 2, 2]
    assert "made to match" in notes[0]


def test_repair_names_invalid_missing_and_overlapping_shapes():
    bow_tie = shapely.Polygon([(5, 0), (7, 2), (7, 0), (5, 2)])
    shapes = np.array([shapely.box(0, 0, 1.5, 1), shapely.box(1, 0, 2, 1), bow_tie, None])
    notes = []
    repaired, _ = repair_shapes(shapes, ["left", "right", "bow", "none"], notes)
    assert shapely.is_valid(repaired).all()
    assert shapely.area(repaired[:2]).sum() == pytest.approx(2)
    assert shapely.area(repaired[2:]).tolist() == [2, 0]
    named = ["(bow)", "(none)", "(left, right)", "left with right (50%)"]
    assert all(ids in note for ids, note in zip(named, notes, strict=True))


def test_given_edges_keep_every_outline_whole():
    shapes = np.array([shapely.box(x, 0, x + 1, 1) for x in range(3)])
    graph = measured_graph(shapes, np.ones(3), canonical_edges([(1, 0), (0, 2)]))
    assert graph.edge_length.tolist() == [1, 0]
    assert graph.border_length.tolist() == [3, 3, 4]


def test_islands_join_by_their_shortest_links():
    places = shapely.points([(0, 0), (1, 0), (10, 0), (11, 0), (13, 0)])
    notes = []
    edges = join_islands(canonical_edges([(0, 1), (2, 3)]), places, "abcde", notes)
    assert edges.tolist() == [[0, 1], [1, 2], [2, 3], [3, 4]]
    assert "e to d, b to c" in notes[0]


def test_disconnected_districts():
    path = canonical_edges([(0, 1), (1, 2), (2, 3), (3, 4)])
    assert disconnected_districts(path, np.array([1, 0, 0, 1, 2])) == [1]
