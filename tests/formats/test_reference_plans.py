from dataclasses import replace

import geopandas
import pandas
import pytest

from engine.errors import InputError
from engine.formats import read_reference_plan, read_state
from tests.formats import made_up
from tests.formats.made_up import IDS, PLAN, cell, workbook, write

ROWS = list(zip(IDS, PLAN, strict=True))[::-1]


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    return read_state(write(made_up.precincts(), tmp_path_factory.mktemp("state"), "parquet"), districts=2)


@pytest.fixture
def from_text(state, tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "plan.csv").write_bytes(text.encode(encoding))
        return read_reference_plan(tmp_path / "plan.csv", state, **options)

    return read


def shapes(columns, *outlines):
    return geopandas.GeoDataFrame(columns, geometry=list(outlines), crs=4326)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("top", "line"),
    [
        ("GEOID20,District\n", lambda id, d: f"{id},{d + 1}"),
        ("", lambda id, d: f"{int(id)},{d}"),
        ("Plan de l'été;\r\n\r\ngeoid;cd\r\n", lambda id, d: f"{id};0{d + 1}\r\n;\r"),
        ('"","id","seat"\n', lambda id, d: f'"{int(id[-2:])}","{id}",{d + 1}.0'),
        ("id,district\n", lambda id, d: f"{int(id):.9E},{'Est' if d == 0 else 'Südwest'}"),
        ("id\tdistrict\n", lambda id, d: f'="{id}"\t{d}'),
    ],
)
def test_tables_as_people_save_them(from_text, top, line, encoding):
    plan = from_text(top + "\n".join(line(*row) for row in ROWS), encoding)
    assert (plan.title, plan.assignment.tolist()) == ("plan", PLAN)


def test_columns_can_be_chosen(from_text):
    text = "a,b,old,new\n" + "\n".join(f"{id},{IDS[at]},{d},{1 - d}" for at, (id, d) in enumerate(ROWS))
    assert from_text(text, id_column="A", district_column="OLD").assignment.tolist() == PLAN
    with pytest.raises(InputError, match=r"no column newer for the districts.*a, b, old, new"):
        from_text(text, district_column="newer")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (lambda id, d: f"{int(id):.3E},{d}", r"rounded ids such as 9.001E\+09"),
        (lambda id, d: f"{id}1000,{d}", r"census blocks \(such as 090010001121000\).*outlines instead"),
        (lambda id, d: f"{int(id)}1000|{d}", "census blocks"),
        (lambda id, d: f"{id},{'#REF!' if id == IDS[4] else d}", rf"no district for 1 precinct \({IDS[4]}"),
        (lambda id, d: f"{id},{'O' if id == IDS[4] else d}", rf"The smallest, O, has 1 precinct \({IDS[4]}"),
        (lambda id, d: f"{id},{int(id) % 3}", r"has 3 districts \(0, 1, 2\), not 2"),
    ],
)
def test_tables_that_cannot_be_used(from_text, line, message):
    with pytest.raises(InputError, match=message):
        from_text("GEOID20,District\n" + "\n".join(line(*row) for row in ROWS))


def test_a_lopsided_plan_is_noted(from_text):
    notes = []
    from_text("\n".join(f"{id},{int(id == IDS[0])}" for id in IDS), notes=notes)
    assert "84% off the ideal" in notes[0]


def test_a_state_made_of_blocks_takes_a_block_file(state, tmp_path):
    (tmp_path / "plan.csv").write_text("\n".join(f"{id}1000,{d}" for id, d in ROWS))
    blocks = replace(state, ids=tuple(f"{id}1000" for id in IDS))
    assert read_reference_plan(tmp_path / "plan.csv", blocks).assignment.tolist() == PLAN


def test_workbooks(state, tmp_path):
    rows = [["The plan"], [], [None, "GEOID", "District"], *([None, int(id), d + 1.0] for id, d in ROWS)]
    path = workbook(tmp_path / "plan.xlsx", About=[["By", "the committee"]], Plan=rows)
    assert read_reference_plan(path, state).assignment.tolist() == PLAN
    workbook(path, Old=[[id, 1 - d] for id, d in ROWS], New=rows)
    with pytest.raises(InputError, match=r"Several sheets.*Old, New"):
        read_reference_plan(path, state)
    assert read_reference_plan(path, state, layer="new").assignment.tolist() == PLAN
    with pytest.raises(InputError, match="census blocks"):
        read_reference_plan(workbook(path, Blocks=[[int(f"{id}1000"), d] for id, d in ROWS]), state)
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with pytest.raises(InputError, match="old Excel workbook"):
        read_reference_plan(path, state)


@pytest.mark.parametrize("form", ["shp", "zip", "geojson", "gpkg", "parquet"])
def test_district_polygons(state, tmp_path, form):
    notes = []
    plan = read_reference_plan(write(made_up.districts().to_crs(2234), tmp_path, form), state, notes=notes, title="A")
    assert (plan.title, plan.assignment.tolist(), plan.district_names) == ("A", PLAN, ("1", "2"))
    assert "is an approximation" in notes[1] and "splits 3 precincts" in notes[2]


@pytest.mark.parametrize(
    "frame",
    [
        shapes({}, cell(0, 0, 2, 3), cell(2, 0, 4, 3)),
        shapes({"AREA": [7, 5], "Name": ["Ash", "Birch"]}, cell(0, 0, 2, 3), cell(2, 0, 4, 3)),
        shapes({"CD": [1, 2, 1], "id": [1, 2, 3]}, cell(0, 0, 2, 1), cell(2, 0, 4, 3), cell(0, 1, 2, 3)),
        shapes({"CD118FP": ["01", "02", "ZZ"]}, cell(0, 0, 2, 3), cell(2, 0, 3.1, 3), cell(3.1, 0, 4, 3)),
        shapes({"CD": [1, 2, 3]}, cell(0, 0, 2, 3), cell(2, 0, 4, 3), cell(4, 0, 9, 3)),
        made_up.precincts()[::-1].set_geometry([cell(0, 0, 1, 1)] * 12),
    ],
    ids=["no columns", "names", "in parts", "water", "a neighbour's district", "precincts by id"],
)
def test_what_district_files_hold(state, tmp_path, frame):
    assert read_reference_plan(write(frame, tmp_path, "parquet"), state).assignment.tolist() == PLAN


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (shapes({"CD": [1, 2]}, cell(50, 0, 52, 3), cell(52, 0, 54, 3)), "same state"),
        (shapes({"CD": [1, 2]}, cell(0, 0, 3, 3), cell(2, 0, 4, 3)), "districts 1 and 2 overlap"),
        (shapes({"CD": [1, 2]}, cell(0, 0, 3.9, 3), cell(3.9, 0, 4, 3)), "no precinct lies mostly in district 2"),
        (made_up.districts().to_crs(2234).set_crs(None, allow_override=True), "names no coordinate system"),
        (
            pandas.concat([made_up.districts()] * 2).assign(CD116=[1, 1, 2, 2]),
            "not clear which column.*DISTRICT, CD116",
        ),
    ],
)
def test_district_files_that_cannot_be_used(state, tmp_path, frame, message):
    with pytest.raises(InputError, match=message):
        read_reference_plan(write(frame, tmp_path, "parquet"), state)


def test_polygons_need_a_state_with_shapes(state, tmp_path):
    with pytest.raises(InputError, match="the state has no shapes"):
        read_reference_plan(write(made_up.districts(), tmp_path, "parquet"), replace(state, shapes=None))
