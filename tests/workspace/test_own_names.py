"""A state of one's own that has a postal code for its name is never taken for the catalogue's."""

from dataclasses import replace

import pytest

from dashboard.server.services import LOAD_DEMO, study_order
from engine import InputError
from engine.geography import synthetic_state
from engine.jobs.orders import Order
from engine.progress import silent
from engine.settings.fetching import FetchOptions
from engine.workspace import add_state_file
from engine.workspace.fetched_names import fetched_name, is_own
from engine.workspace.fetching import fetch_for_study
from tests.cli.runner import run_json
from tests.stored import write_grid


def upload(workspace, name, folder):
    add_state_file(workspace, name, write_grid(folder / "grid.json", 4), districts=2)


def test_fetch_stores_the_catalogues_state_beside_it(workspace, real_data, tmp_path):
    upload(workspace, "NH", tmp_path)
    for _ in range(2):
        fetched = run_json(workspace.folder, "fetch", "NH", "--from", real_data / "states")
        assert (fetched["name"], fetched["title"]) == ("NH-fetched", "New Hampshire")
        assert "from the catalogue is stored as “NH-fetched”" in fetched["warnings"][-1]
    assert [(one.name, one.precincts > 16) for one in workspace.states()[1:]] == [("NH", False), ("NH-fetched", True)]


def test_a_study_says_whose_state_it_is_and_load_means_the_catalogues(workspace, tmp_path):
    assert study_order("CT", workspace) == study_order("CT")
    upload(workspace, "CT", tmp_path)
    studied = fetch_for_study(workspace, "CT", FetchOptions(), silent)
    assert (studied.state, studied.warnings) == (
        "CT",
        ["This is your own state “CT”, and not Connecticut from the catalogue."],
    )
    assert fetched_name(workspace, "Connecticut", FetchOptions()) == "CT-fetched"
    order = study_order("CT", workspace)
    assert (order.state, order.run) == ("CT-fetched", "CT-fetched-like-enacted")
    with pytest.raises(InputError, match="zip"):  # The mirror is empty, so it did try to fetch.
        order.carry_out(workspace, silent)


def test_the_demo_is_not_built_on_an_upload(workspace, tmp_path):
    upload(workspace, "demo", tmp_path)
    with pytest.raises(InputError, match="A state of your own is named “demo”"):
        LOAD_DEMO.check(workspace)
    order = Order("fetch", "Get the demo", "demo-fetched", options={"code": "demo"})
    assert "stored as “demo-fetched”" in order.carry_out(workspace, silent)[1][0]
    assert order.carry_out(workspace, silent)[1][0] == "It is stored already, as “demo-fetched”."


def test_a_state_from_python_has_no_origin_and_is_told_by_its_title(workspace):
    state = synthetic_state(40, 2, seed=2)
    for name, title in ("CT", "CT"), ("NH", "New Hampshire"):
        workspace.add_state(name, replace(state, title=title, fictional=False))
    assert [is_own(workspace, name) for name in ("CT", "NH", "VA")] == [True, False, False]
    (workspace.folder_of("CT") / "state.json").write_text("damaged")
    assert study_order("CT", workspace).state == "CT"  # The page that offers it must still open.
