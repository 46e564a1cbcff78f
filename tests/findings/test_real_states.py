"""Short runs with the weights that `--like` chooses. `python -m benchmarks known_cases` has the full ones."""

import numpy as np
import pytest

from dashboard.server.services import LOAD_DEMO
from dashboard.tabs.places import PLACES
from engine.geography.towns import main_counties, main_towns, towns_of
from engine.progress import silent
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, add_catalog_state, sample_run
from tests.cli.runner import run_json
from tests.dashboard.test_views import draw_all, scene_of


def test_tennessee_lost_its_seat_in_nashville(real_data, tmp_path):
    workspace = Workspace(tmp_path)
    add_catalog_state(workspace, "TN", real_data / "states")
    measure = {"tolerance": 0.005, "county_weight": 50, "cut_weight": 0.064}
    sample_run(workspace, "TN", "run", SamplerSettings(1000, 8000, burn_in=400_000, chains=2, **measure))
    found = run_json(tmp_path, "findings", "run")
    assert (found["unusual"], found["favours"], found["provisional"]) == (True, "Republicans", False)
    assert len(found["elections"]) == 5 and set(found["left_out"]) == {"E_12_PRES", "E_08_PRES", "E_16-20_COMP"}
    assert found["expected_seats"]["plan"] == pytest.approx(1.27, abs=0.005)
    first = found["counties"][0]
    assert (first["code"], len(found["counties"])) == ("47037", 95) and first["seats"] == pytest.approx(-0.52, abs=0.08)
    assert np.round(first["pieces"], 2).tolist() == [0.47, 0.28, 0.25]
    assert "Davidson County (Nashville), which the plan cuts in three" in found["summary"]

    leads = draw_all(scene_of(workspace, "run"), [view for view in PLACES if view.name == "leads"])[
        "leads"
    ].picture.table()
    assert (leads["place"][0], leads["district"][0]) == ("Davidson County", "5, 6 and 7") and "Nashville" in leads[
        "towns"
    ][0]
    state = workspace.load_state("TN")
    tipton = np.array([one.startswith("47167") for one in state.ids])
    assert list(main_counties(state, tipton)) == ["Tipton County"]
    assert "Memphis" not in main_towns(state, towns_of(state), tipton)
    (in_pieces,) = (one for one in run_json(tmp_path, "info", "run")["warnings"] if "in pieces" in one)
    assert (
        "typically cuts off about" in in_pieces and "Enacted (2022) does the same, to about 1,200 people" in in_pieces
    )


def test_a_town_takes_the_precincts_that_bear_its_name(real_data, tmp_path):
    add_catalog_state(workspace := Workspace(tmp_path), "CT", real_data / "states")
    towns = towns_of(state := workspace.load_state("CT"))
    stamford = towns.names.index("Stamford")
    assert stamford in towns.named
    assert (towns.of_precinct == stamford).tolist() == [name.lower().startswith("stamford") for name in state.names]


@pytest.mark.slow
def test_the_demo_names_its_packed_city(tmp_path):
    workspace = Workspace(tmp_path)
    add_catalog_state(workspace, "demo")
    sample_run(workspace, "demo", "run", SamplerSettings(**LOAD_DEMO.options), silent)
    found = run_json(tmp_path, "findings", "run")
    assert (found["unusual"], found["favours"]) == (True, "Republicans")
    assert "around Port Meridian" in found["summary"] and found["counties"][0]["name"] == "Port Meridian"
