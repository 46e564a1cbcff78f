import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.geography import gaps
from engine.geography.borders import compute_borders
from engine.geography.repair import repair_shapes

GRID = np.array([shapely.box(x, y, x + 1, y + 1) for y in range(5) for x in range(5)])
BRICKS = np.array([shapely.box(x + y % 2 / 2, y, x + y % 2 / 2 + 1, y + 1) for y in range(5) for x in range(5)])


def rook_pairs(shapes):
    return [[a, b] for a in range(len(shapes)) for b in range(a + 1, len(shapes)) if (shapes[a] & shapes[b]).length > 0]


def mended(shapes):
    notes = []
    return *repair_shapes(shapes, [f"p{at}" for at in range(len(shapes))], notes), notes


def test_a_clean_coverage_is_left_alone_and_corners_are_no_borders():
    shapes, edges, notes = mended(GRID)
    assert shapely.equals_exact(shapes, GRID, 0).all() and len(edges) == 40 and notes == []


@settings(max_examples=40)
@given(st.sampled_from([GRID, BRICKS]), st.sampled_from([1e-12, 1e-9, 1e-7, 1.5e-4, 1e-3]), st.integers(0, 1000))
def test_outlines_drawn_one_by_one_give_the_clean_adjacency(clean, error, seed):
    random = np.random.default_rng(seed)
    rings = (np.array(shapely.segmentize(shape, 0.4).exterior.coords)[:-1] for shape in clean)
    shapes, edges, _ = mended(
        np.array([shapely.Polygon(ring + random.uniform(-error, error, ring.shape)) for ring in rings])
    )
    assert edges.tolist() == rook_pairs(clean)
    assert shapely.coverage_is_valid(shapes) and shapely.area(shapes) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("gap", [1e-9, 1e-5, 1e-4, 1e-3])
@pytest.mark.parametrize("clean", [GRID, BRICKS], ids=["grid", "bricks"])
def test_hairline_gaps_everywhere(clean, gap):
    shapes, edges, _ = mended(shapely.buffer(clean, -gap / 2, join_style="mitre"))
    assert edges.tolist() == rook_pairs(clean)
    assert compute_borders(shapes).border_length.sum() == pytest.approx(shapely.union_all(clean).length, rel=0.01)


def test_a_long_gap_joins_only_the_precincts_that_face_each_other():
    shapes = GRID.copy()
    shapes[11:14] = [shapely.box(x, 2.003, x + 1, 3) for x in (1, 2, 3)]
    shapes, edges, notes = mended(shapes)
    assert edges.tolist() == rook_pairs(GRID) and "Filled narrow gaps" in notes[-1] + notes[-2]
    assert shapely.area(shapes).sum() == pytest.approx(25)


def test_a_lake_stays_and_a_short_true_border_counts():
    shapes = np.delete(BRICKS, 12)
    shapes = np.append(shapes, [shapely.box(4.999, -1, 6, 0), shapely.box(0, -1, 4.999, 0)])
    result, edges, _ = mended(shapes)
    assert edges.tolist() == rook_pairs(shapes)
    assert shapely.area(result).sum() == pytest.approx(30, abs=1e-3)


def test_a_precinct_drawn_on_top_of_another_survives():
    shapes, edges, notes = mended(np.append(GRID, shapely.box(2.2, 2.2, 2.7, 2.7)))
    assert shapely.area(shapes[[12, 25]]) == pytest.approx([0.75, 0.25])
    assert [12, 25] in edges.tolist() and "p12 with p25 (100%)" in notes[1]


@settings(max_examples=15)
@given(st.sampled_from([GRID, BRICKS]), st.integers(0, 1000))
def test_bridges_are_those_that_a_test_against_whole_outlines_finds(clean, seed):
    shifts = np.random.default_rng(seed).choice([-0.002, 0, 0.001], (len(clean), 2))
    shapes = np.array([shapely.transform(shape, shift.__add__) for shape, shift in zip(clean, shifts, strict=True)])
    shapes = shapely.coverage_clean(shapely.segmentize(shapes, 0.3), snapping_distance=1e-9)
    ends = gaps._unshared_segments(shapes)[0]
    lines = shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(ends.reshape(-1, 2)), only_edges=True))
    wanted = [
        line
        for line in lines[shapely.length(lines) < 0.006]
        if shapely.intersects(line, shapes).sum() > 1 and shapely.relate_pattern(line, shapes, "FF*******").all()
    ]
    assert wanted and set(shapely.normalize(gaps._bridges(shapes, ends, 0.005))) == set(shapely.normalize(wanted))
