import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.formats.plans.plan_table import PlanColumns, plan_from_labels, read_district_labels

IDS = ("0901", "0902", "0903")


def assignment(text, ids=IDS):
    labels = read_district_labels(text.encode(), "plan.csv", ids, PlanColumns(likely_id="GEOID"), [])
    return plan_from_labels("Plan", labels, ids, "plan.csv").assignment.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "GEOID,District\n0903,2\n0901,1\n0902,2\n",
        "0903,1\r0901,0\r0902,1e0",
        "sep=;\r\ngeoid;plan\r\n903;02\r\n;\r\n901;1,0\r\n902;2.0\r\n",
        "The plan, as passed\n\nDistrict\tPrecinct\nWest\t0903\nEast\t0901\nwest\t0902\n",
        '"","id","seat"\n"1","0903",2\n"2","0901",1\n"3","0902",2\n',
        '"id" "seat"\n"1" "0903" 2\n"2" "0901" 1\n"3" "0902" 2\n',
        "name,GEOID,CD118,people\nc, 0903 ,2,5\na,0901,1,6\nb,0902,2,7\n",
    ],
)
def test_files_as_people_save_them(text):
    assert assignment(text) == [0, 1, 1]


@given(st.permutations(range(1, 13)), st.sampled_from(",;\t|"), st.booleans())
def test_row_numbers_are_never_taken_for_ids(order, delimiter, row_names):
    rows = [["", "unit", "district"], *([row + 1, unit, unit % 3] for row, unit in enumerate(order))]
    text = "\n".join(delimiter.join(map(str, row if row_names else row[1:])) for row in rows)
    assert assignment(text, [str(unit) for unit in range(1, 13)]) == [unit % 3 for unit in range(1, 13)]


def test_districts_sort_as_numbers():
    plan = plan_from_labels("Plan", ["10", "9", "CD 10", "CD 2"], "abcd", "plan.csv")
    assert plan.district_names == ("9", "10", "CD 2", "CD 10")


def test_ids_that_differ_only_by_leading_zeros_stay_apart():
    assert assignment("id,district\n1,B\n01,A\n", ("01", "1")) == [0, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,cd\n0901,1\n0902,2\n", r"no row for 1 precinct \(0903\)"),
        ("id,cd\n0901,1\n0902,2\n0903,2\n0901,2\n", r"more than one row for 1 precinct \(0901\)"),
        ("id,cd\n0999,1\n0901,1\n0902,2\n0903,2\n", r"1 unknown id \(0999\)"),
        ("id,cd\n0901,1\n0902,2\n0903,NA\n", r"no district for 1 precinct \(0903\)"),
        ("id,cd\n0901,1\n0902,2\n0903,\n", r"no district for 1 precinct \(0903\)"),
        ("id,cd\n9.01E+10,1\n9.01E+10,2\n", "spreadsheet has rounded ids"),
        ("id,cd\n0901,\n0902,\n0903,\n", "ids but no districts"),
        ("1\n2\n2\n", "No column of plan.csv holds the precinct ids"),
        ("id,old,new\n0901,1,2\n0902,2,1\n0903,2,1\n", "which column holds the districts: old, new"),
        ("a,b,cd\n0901,0902,1\n0902,0903,2\n0903,0901,2\n", "each of the columns a, b"),
    ],
)
def test_faults_are_named(text, message):
    with pytest.raises(InputError, match=message):
        assignment(text)
