import json
from dataclasses import replace

import geopandas
import numpy as np
import pandas
import pytest
import shapely

from engine.errors import InputError
from engine.formats import read_reference_plan, read_state, write_regions
from tests.formats import made_up
from tests.formats.made_up import IDS, PLAN, cell

REGIONS = np.array([np.equal(PLAN, 0), np.equal(PLAN, 1), np.isin(range(12), [0, 11]), np.zeros(12, bool)])
ENDINGS = pytest.mark.parametrize("ending", ["gpkg", "geojson"])


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    return read_state(made_up.write(made_up.precincts(), tmp_path_factory.mktemp("state"), "parquet"), districts=2)


@ENDINGS
def test_regions_read_back_equal(state, tmp_path, ending):
    picks = [2, 0, 3, 0]
    facts = [
        {"letter": np.int64(pick), "word": word, "weight": weight, "spelling": "=É"}
        for pick, word, weight in zip(picks, [1, None, 2, 2], [0.1, np.nan, 1 / 3, np.float32(2)], strict=True)
    ]
    path = tmp_path / f"my letters.{ending}"
    path.write_text("replaced")
    write_regions(path, state, REGIONS, picks, facts)
    frame = geopandas.read_file(path)
    assert frame.crs.to_epsg() == 4326 and list(tmp_path.iterdir()) == [path]
    pandas.testing.assert_frame_equal(frame[list(facts[0])], pandas.DataFrame(facts), check_dtype=False)
    assert frame["population"].tolist() == [211, 627, 0, 627]
    precincts = frame["precincts"][0]
    assert list(json.loads(precincts) if ending == "gpkg" else precincts) == [IDS[0], IDS[11]]
    assert frame.geometry[2] is None
    assert shapely.hausdorff_distance(frame.geometry[0], cell(0, 0, 1, 1) | cell(3, 2, 4, 3)) < 1e-7


@ENDINGS
@pytest.mark.parametrize("change", [{}, {"crs": None}])
def test_written_districts_are_a_reference_plan(state, tmp_path, ending, change):
    state = replace(state, **change)
    write_regions(tmp_path / f"plan.{ending}", state, REGIONS, [1, 0], [{"district": 2}, {"district": 1}])
    assert read_reference_plan(tmp_path / f"plan.{ending}", state).assignment.tolist() == PLAN


@ENDINGS
@pytest.mark.parametrize("picks", [[], [0]])
def test_no_shapes_and_no_picks(state, tmp_path, ending, picks):
    write_regions(tmp_path / f"a.{ending}", replace(state, shapes=None, crs=None), REGIONS, picks, [{}] * len(picks))
    assert geopandas.read_file(tmp_path / f"a.{ending}").geometry.tolist() == [None] * len(picks)


@pytest.mark.parametrize(("name", "message"), [("a.shp", r"\.gpkg or \.geojson"), ("absent/a.gpkg", "Cannot write")])
def test_bad_paths(state, tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write_regions(tmp_path / name, state, REGIONS, [0], [{}])
