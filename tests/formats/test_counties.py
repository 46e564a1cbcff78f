"""Counties from ids and columns, and regions by county or from a file."""

import dataclasses
import json

import geopandas
import numpy as np
import openpyxl
import pytest
import shapely

from engine import InputError
from engine.formats import read_state
from engine.formats.regions.region_reader import read_region
from engine.geography import synthetic_state
from engine.geography.counties import codes_in_geoids
from engine.geography.region import county_region
from engine.workspace import Workspace
from tests.stored import write_grid

VIRGINIA = ("51159", "51760", "51095", "51013")  # Richmond County, Richmond city, James City County, Arlington County


def grid(tmp_path, county=None, id_column=None, **columns):
    return read_state(write_grid(tmp_path / "grid.json", 4, **columns), districts=2, county=county, id_column=id_column)


@pytest.fixture
def virginia(tmp_path):
    return grid(tmp_path, GEOID20=lambda r, c: f"{VIRGINIA[r]}00000{c}")


@pytest.mark.parametrize(
    ("ids", "codes"),
    [
        (["09001001-01", "09003A"], ("09001", "09003")),
        (["1073001010", "1001000030"], ("01073", "01001")),
        (["19001", "19003"], ("19001", "19003")),
        (["99001000001", "99001000002", "99003000001"], ("99001", "99001", "99003")),
        ([str(n) for n in range(10001, 10020)], None),
        (["20200000001", "20200000002"], None),
        (["1", "2"], None),
        (["Ward 1", "Ward 2"], None),
    ],
)
def test_only_geoids_tell_counties(ids, codes):
    assert codes_in_geoids(ids) == codes


def test_counties_of_geoids_are_named_and_not_stored(virginia):
    assert virginia.county_codes is None
    names = [virginia.counties.names[at] for at in virginia.counties.of_precinct[::4]]
    assert names == ["Richmond County", "Richmond city", "James City County", "Arlington County"]


def test_a_column_of_counties_is_stored_in_the_order_of_the_file(tmp_path):
    state = grid(tmp_path, "shire", SHIRE=lambda r, c: ["North", "Kent, East", "north ", "South"][c])
    assert state.county_codes == ("North", "Kent, East", "North", "South") * 4
    assert "read north as North" in " ".join(state.notes)
    workspace = Workspace(tmp_path / "workspace")
    workspace.add_state("s", state)
    stored = workspace.load_state("s")
    assert stored.county_codes == state.county_codes
    for text in "kent, east", '"Kent, East"':
        assert county_region(stored, text).inside.tolist() == [False, True, False, False] * 4


def test_short_codes_get_their_state_from_the_file(tmp_path):
    codes = {"COUNTYFP": lambda r, c: 119 if r else 1}
    assert grid(tmp_path, "COUNTYFP", **codes).counties.names == ("1", "119")
    named = grid(tmp_path, "COUNTYFP", STATEFP20=lambda r, c: "37", **codes)
    assert named.counties.names == ("Alamance County", "Mecklenburg County")


def test_counties_come_from_geoids_beside_other_ids_and_an_unused_column_is_named(tmp_path):
    geoids = grid(tmp_path, id_column="id", GEOID=lambda r, c: f"{VIRGINIA[r]}00000{c}")
    assert geoids.county_codes[::4] == VIRGINIA and "column GEOID" in " ".join(geoids.notes)
    unused = grid(tmp_path, COUNTY=lambda r, c: r)
    assert unused.counties is None and "--county COUNTY" in " ".join(unused.notes)
    with pytest.raises(InputError, match="--county COL"):
        county_region(unused, "1")
    with pytest.raises(InputError, match="blank for 4 precincts"):
        grid(tmp_path, "C", C=lambda r, c: r or None)
    with pytest.raises(InputError, match="no column C for the counties"):
        grid(tmp_path, "C")


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("51760", ("51760",)),
        ("760, 13", ("51013", "51760")),
        ("RICHMOND CITY,richmond county,", ("51159", "51760")),
        (" james city ", ("51095",)),
        ("Arlington,51013", ("51013",)),
    ],
)
def test_counties_are_found_by_code_or_name(virginia, text, codes):
    region = county_region(virginia, text)
    assert region.counties == codes
    assert region.inside.tolist() == [precinct[:5] in codes for precinct in virginia.ids]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Richmond", r"ambiguous.*Richmond County \(51159\) or Richmond city \(51760\)"),
        ("Arlingtn", r"no county 'Arlingtn'. Did you mean Arlington County \(51013\)"),
        ("51013,37119", "no county '37119'"),
        (" , ", "region is empty"),
    ],
)
def test_a_doubtful_county_is_refused(virginia, text, message):
    with pytest.raises(InputError, match=message):
        county_region(virginia, text)


def test_the_districts_of_a_region_follow_its_people(virginia):
    eight = dataclasses.replace(virginia, districts=8)
    assert [county_region(eight, ",".join(VIRGINIA[:n])).districts(eight) for n in (1, 2, 4)] == [3, 5, 8]
    with pytest.raises(InputError, match="from 1 to 8"):
        county_region(eight, "51013").districts(eight, 9)
    nobody = dataclasses.replace(eight, graph=dataclasses.replace(eight.graph, population=1 * (np.arange(16) < 4)))
    with pytest.raises(InputError, match="nobody lives there"):
        county_region(nobody, "51013").districts(nobody)


@pytest.mark.parametrize(
    ("content", "noted"),
    [
        ("{0}\n{1}\n", ""),
        ("{0}, {1}", ""),
        ("\ufeffGEOID20\r\n{1}\r\n\r\n{0}.0\r\n", ""),
        ('["{0}", {1}]', ""),
        ('[{{"id": "{0}"}}, {{"id": "{1}"}}]', ""),
        ("Downtown\n{0}\n{1}\n", "Downtown"),
        ("name;id\nA;{0}\nB;{1}\n", "Not used: name"),
        ("{0}\n{1}\n{0}\n", "more than once"),
    ],
)
def test_a_list_of_ids_in_any_form(virginia, tmp_path, content, noted):
    path = tmp_path / "region.txt"
    path.write_text(content.format(virginia.ids[2], virginia.ids[9]), encoding="utf-8")
    region = read_region(path, virginia)
    assert np.flatnonzero(region.inside).tolist() == [2, 9]
    assert noted in " ".join(region.notes) and bool(region.notes) == bool(noted)


def test_numbers_beside_running_ids_are_not_taken_for_more_ids(tmp_path):
    state, path = grid(tmp_path), tmp_path / "region.xlsx"
    book = openpyxl.Workbook()
    for row in ("id", "ward"), (3, 7), (4, 7), (5, 8):
        book.active.append(row)
    book.save(path)
    assert [state.ids[at] for at in np.flatnonzero(read_region(path, state).inside)] == ["3", "4", "5"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("[]", "empty"),
        ("id\n", "empty"),
        ("51999000009\n{0}\n", r"1 id .*51999000009"),
        ("{0}\nx\n", "x"),
    ],
)
def test_a_list_with_no_id_or_an_unknown_one_is_refused(virginia, tmp_path, content, message):
    (path := tmp_path / "region.csv").write_text(content.format(virginia.ids[0]))
    with pytest.raises(InputError, match=message):
        read_region(path, virginia)


def test_polygons_take_the_precincts_that_lie_mostly_in_them(virginia, tmp_path):
    squares = np.array(
        [shapely.box(1000 * c, 1000 * r, 1000 * c + 1000, 1000 * r + 1000) for r in range(4) for c in range(4)]
    )
    state = dataclasses.replace(virginia, shapes=shapely.transform(squares, lambda xy: xy + 500_000), crs="EPSG:32617")

    def written(*box):
        outline = geopandas.GeoSeries([shapely.box(*np.add(box, 500_000))], crs=state.crs).to_crs(4326)
        outline.to_file(path := tmp_path / "region.geojson")
        return path

    region = read_region(written(0, 0, 1600, 1400), state)
    assert np.flatnonzero(region.inside).tolist() == [0, 1]
    assert "cuts 3 precincts, with 300 people" in region.approximation
    assert not read_region(written(0, 0, 2000, 1000), state).approximation
    with pytest.raises(InputError, match="region is empty"):
        read_region(written(0, 0, 300, 300), state)
    with pytest.raises(InputError, match="no shapes"):
        read_region(written(0, 0, 2000, 1000), virginia)


def test_shapes_that_are_precincts_are_matched_by_id(tmp_path):
    state = synthetic_state(30, 2, seed=1)
    features = [
        {
            "type": "Feature",
            "properties": {"key": state.ids[at]},
            "geometry": shapely.geometry.mapping(state.shapes[at]),
        }
        for at in (4, 11)
    ]
    (path := tmp_path / "some.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert np.flatnonzero(read_region(path, dataclasses.replace(state, shapes=None)).inside).tolist() == [4, 11]
