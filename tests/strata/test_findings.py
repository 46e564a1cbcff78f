import pytest

from engine.strata import diagnose
from tests.strata.tables import plans_in, strata_of

SOUND = [(100, [0]), (100, [1]), (100, [0, 1])]


def found(strata):
    findings = diagnose(strata)
    for finding in findings:
        assert any(name in finding.advice for name in ("Letters K", "Radius η", "Temperature T", "Beam L"))
    return {finding.kind: finding.strata.tolist() for finding in findings}


@pytest.mark.parametrize(
    ("strata", "groups", "expected"),
    [
        (2, SOUND, {}),
        (1, [(50, [0])], {"single": [0]}),
        (2, [(50, [1])], {"single": [1], "empty": [0]}),
        (3, SOUND, {"empty": [2]}),
        (3, [*SOUND, (50, [2])], {"disconnected": [2]}),
        (3, [*SOUND, (500, [2])], {"disconnected": [0, 1]}),
        (3, [*SOUND, (80, [2]), (1, [1, 2])], {"cut_off": [2]}),
        (4, [*SOUND, (30, [2]), (30, [3]), (30, [2, 3]), (1, [1, 2])], {"cut_off": [2, 3]}),
        (3, [*SOUND, (3, [1, 2])], {"few_plans": [2]}),
        (3, [(100, [0]), (100, [1, 2]), (100, [0, 1, 2]), (1, [2])], {"duplicates": [1, 2]}),
        (2, [(5000, [0]), (20, [0, 1])], {}),
    ],
)
def test_each_trouble_names_its_strata(strata, groups, expected):
    assert found(strata_of(plans_in(strata, *groups))) == expected


def test_raising_the_temperature_tells_duplicates_apart_and_then_cuts_them_off():
    distances = [[0, 100]] * 50 + [[100, 0]] * 50
    kinds = [list(found(strata_of(distances, temperature))) for temperature in (0, 15, 1000)]
    assert kinds == [["duplicates"], [], ["cut_off"]]
