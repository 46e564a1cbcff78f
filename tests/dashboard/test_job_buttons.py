"""The server starts one job for a double click, whatever the browser lets through."""

from types import SimpleNamespace

import pytest

from dashboard.actions.commands import Commands
from dashboard.actions.measures import SMALL_SWEEP, sweep_order
from dashboard.state.session import Session
from engine import InputError
from engine.geography import ReferencePlan
from engine.jobs.queue import JobQueue
from engine.pipeline import Library


@pytest.fixture
def open_tab(workspace, monkeypatch):
    """Opens sessions of one server, whose jobs wait for ever."""
    monkeypatch.setattr(JobQueue, "_start_waiting", lambda _: None)
    workspace.add_reference_plan("town", "bill", ReferencePlan("Bill", workspace.load_plans("a")[0], ("1", "2", "3")))
    services = SimpleNamespace(jobs=JobQueue(workspace), workspace=workspace, library=Library(workspace))
    return lambda: Session(services, {"run": "a"})


def click(session, command, argument):
    Commands(session, print, print)({"command": command, "argument": argument})


@pytest.mark.parametrize(
    "button",
    [("small-sweep", "a"), ("sample", "town"), ("second-seed", "a"), ("sample-like", "bill"), ("continue", "a")],
)
def test_a_double_click_starts_one_job(open_tab, button):
    session = open_tab()
    click(session, *button)
    click(session, *button)
    assert len(session.jobs) == 1 and "second click" in session.notice


def test_runs_from_several_tabs_get_their_own_names_and_seeds(open_tab):
    for button in [("sample", "town"), ("second-seed", "a")] * 2:
        click(session := open_tab(), *button)
    started = {job.order.run: job.order.options["seed"] for job in session.jobs}
    assert started == {"town-1": 0, "a-seed-1": 3, "town-2": 4, "a-seed-2": 5}


def test_another_tab_cannot_start_the_same_sweep_under_another_name(open_tab):
    click(session := open_tab(), "small-sweep", "a")
    with pytest.raises(InputError, match="“Sweep over γ: sweep-1” is sampling these same runs"):
        session.services.jobs.submit(sweep_order(open_tab(), "other", SMALL_SWEEP))
    session.services.jobs.submit(sweep_order(open_tab(), "other", SMALL_SWEEP | {"seeds": [3, 4]}))
