from dataclasses import replace

import numpy as np
import pytest

from engine.errors import InputError
from engine.formats import fetch_state
from engine.sampling import CycleWalk, SamplerSettings, start
from tests.sampling.states import assert_legal, grid, sample, state_of, triangulated

PATH = [(0, 1), (1, 2), (2, 3)]


@pytest.mark.parametrize("code", ["CT", "NH", "RI", "HI", "NM", "SC"])
def test_real_states_start_and_every_district_moves(real_data, code):
    state = fetch_state(code, folder=real_data / "states")
    chain = CycleWalk(state, SamplerSettings(plans=20, gamma=0.25, iso=0.1, burn_in=0))
    assert_legal(state, np.concatenate(list(chain.sample())), 0.02)
    assert chain.district_moves.min() > 20


@pytest.mark.parametrize(
    ("precincts", "districts", "tolerance"), [(9_000, 17, 0.02), (9_000, 52, 0.005), (3_000, 255, 0.05)]
)
def test_large_states(precincts, districts, tolerance):
    state = triangulated(precincts, districts)
    assert_legal(state, sample(state, plans=5, tolerance=tolerance, burn_in=0), tolerance)


@pytest.mark.parametrize(("side", "districts"), [(10, 10), (6, 18), (3, 9)])
def test_exactly_equal_districts(side, districts):
    state = grid(side, districts)
    assert_legal(state, start.find_start(state, 0, seed=0)[np.newaxis], 0)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (state_of(PATH, [1, 1, 1, 1], 1), "one district"),
        (state_of(PATH, [1, 1, 1, 1], 5), "at most 4"),
        (replace(grid(16, 2), districts=256), "at most 255"),
        (state_of(PATH, [0, 0, 0, 0], 2), "population column"),
        (state_of(PATH, [5, -1, 2, 2], 2), "population column"),
        (state_of(PATH, [2**40] * 4, 2), "population column"),
        (state_of([(0, 1), (2, 3)], [1, 1, 1, 1], 2), "2 separate pieces"),
        (state_of(PATH, [1, 1, 1, 2], 2), "5 people cannot be split"),
        (state_of(PATH, [10, 70, 10, 10], 2), "Precinct p1 has 70 people.*at most 51"),
    ],
)
def test_impossible_requests_are_refused_before_any_search(state, message):
    reports = []
    with pytest.raises(InputError, match=message):
        CycleWalk(state, SamplerSettings(plans=1), progress=lambda *report: reports.append(report))
    assert not reports


def test_a_hopeless_search_ends_and_says_what_to_loosen(monkeypatch):
    monkeypatch.setattr(start, "WORK_LIMIT", 5_000_000)
    star = state_of([(0, leaf) for leaf in range(1, 10)], [1] * 10, districts=2)
    with pytest.raises(InputError, match=r"within 2% .* got to 80%\. Raise the population tolerance"):
        sample(star, plans=1)


@pytest.mark.parametrize(("code", "districts", "tolerance"), [("NH", 24, 0.05), ("RI", 38, 0.05), ("RI", 38, 0.02)])
def test_tight_legislatures_start_from_every_seed(real_data, code, districts, tolerance):
    state = fetch_state(code, folder=real_data / "states", districts=districts)
    assert_legal(state, np.array([start.find_start(state, tolerance, seed) for seed in range(10)]), tolerance)
