from dataclasses import replace
from random import Random
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from dashboard.shell.job_bar import JobBar
from dashboard.state.links import to_query
from dashboard.state.session import Session
from engine.errors import InputError
from engine.geography import ReferencePlan, synthetic_state
from engine.jobs.orders import Order
from engine.jobs.queue import Job
from engine.sampling import SamplerSettings
from engine.workspace import sample_run
from engine.workspace.deletion import plan_deletion


class Queue:
    """Jobs that end when the test says so."""

    def __init__(self):
        self.all = []

    def jobs(self):
        return list(self.all)

    def submit(self, order):
        self.all.append(Job(len(self.all), order))
        return self.all[-1]

    def finish(self, number, session):
        self.all[number] = replace(self.all[number], status="done")
        session.poll()


def test_a_job_that_ends_is_offered_until_its_result_has_been_on_show(small_workspace):
    queue = Queue()
    session = Session(SimpleNamespace(jobs=queue, workspace=small_workspace), {"run": "a"})
    bar, before = JobBar(session), session.choices
    session.launch(Order("cluster", "Cluster", "town", "b"))
    assert "Cancel" in bar.markup()
    queue.finish(0, session)
    assert session.choices is before and "Open" in bar.markup()
    for run in "ba":
        session.choose(run=run)
        assert bar.markup() == ""


def test_an_error_that_says_to_wait_for_a_job_ends_with_that_job(small_workspace):
    queue = Queue()
    session = Session(SimpleNamespace(jobs=queue, workspace=small_workspace), {"run": "a"})
    session.launch(Order("cluster", "Cluster b", "town", "b"))
    queue.submit = Mock(side_effect=InputError("Wait for it."))
    session.launch(Order("cluster", "Cluster a", "town", "a"))
    session.poll()
    assert session.notice == "Wait for it."
    queue.finish(0, session)
    assert not session.notice


@pytest.fixture
def opened(workspace):
    """Opens a link on a workspace that also has the run `big`, of seven districts."""
    workspace.add_state("large", synthetic_state(140, 7, seed=1))
    sample_run(workspace, "large", "big", SamplerSettings(plans=5, tolerance=0.2))
    return lambda **query: Session(SimpleNamespace(jobs=Queue(), workspace=workspace), query)


def test_seven_districts_open_on_fitted_words_and_links_keep_their_method(opened):
    assert (opened(run="big").choices.words, opened(state="large").choices.words) == (24, 24)
    assert opened(run="a").choices.words is None
    for released in {"state": "large", "run": "big"}, {"run": "big", "eta": "0.6"}:
        setting = opened(**released).choices.setting
        assert (setting.is_fitted, setting.temperature) == (False, 10)
    session = opened(run="a", temperature="3")
    session.choose(run="big")
    assert (session.choices.words, session.choices.setting.temperature) == (24, None)
    for changes in {"words": None}, {"region": "x"}, {"region_districts": 3}, {"words": 5}:
        session.choose(**changes)
        assert opened(**to_query(session.choices)).choices.values == session.choices.values
    session.choose(run="a")
    assert not session.choices.is_fitted


def test_every_view_of_a_random_walk_is_restored_by_its_link_from_any_other(opened):
    moves = [
        *({"run": run} for run in ("a", "b", "big")),
        *({"tab": tab} for tab in ("findings", "letters", "flux")),
        *({"words": words} for words in (None, 5, 8)),
        *({"region": region} for region in (None, "x", "y")),
        *({"letters": 12}, {"letters": 20}, {"eta": 0.4}, {"temperature": 3.0}, {"letter": 2}, {"theme": "dark"}),
    ]
    random, session = Random(0), opened()
    views = [session.choices]
    for changes in random.choices(moves, k=150):
        session.choose(**changes)
        views += [session.choices] if session.choices is not views[-1] else []
    assert session.moves == len(views) - 1 > 80
    for view in random.sample(views, len(views)):
        session.visit(to_query(view))
        assert (session.choices.values, session.notice, session.moves) == (view.values, "", len(views) - 1)


@pytest.mark.parametrize(
    ("link", "missing"),
    [
        ({"run": "x"}, "run named “x”. The page now shows"),
        ({"state": "x"}, "state named “x”. The page now shows"),
        ({"run": "a", "reference": "x"}, "plan named “x”"),
        ({"run": "a", "plans": '["x"]'}, "plan named “x”"),
        ({"run": "a", "alphabet": "x"}, "alphabet named “x”. The page now shows the plain cut"),
        ({"run": "a", "compare": "sweep:x"}, "sweep named “x”"),
        ({"run": "a", "beside": 'runs:["b","x"]'}, "run named “x”"),
    ],
)
def test_a_link_to_something_that_is_not_stored_says_so(opened, link, missing):
    assert f"This workspace has no {missing}" in opened(**link).notice


def test_a_deletion_is_told_and_outlasts_a_click_and_a_stale_button_moves_nothing(opened, workspace):
    plan = ReferencePlan("Mine", workspace.load_plans("a")[0], tuple("abc"))
    workspace.add_reference_plan("town", "mine", plan, (), {"task": "edit"})
    session, elsewhere = opened(run="a", reference="mine"), opened(run="big")
    plan_deletion(workspace, "town", plan="mine").carry_out()
    session.choose(tab="words")  # A move before the next look must not hide it.
    session.poll()
    assert session.notice.startswith("The plan “mine” was deleted.") and session.choices.reference is None
    plan_deletion(workspace, "a").carry_out()
    session.poll()
    session.clear_notice()
    assert "“mine”" in session.notice and "The run “a”" in session.notice and "its run “b”" in session.notice
    elsewhere.poll()
    assert elsewhere.notice == ""
    elsewhere.choose(run="a")
    assert (elsewhere.choices.run, elsewhere.notice) == ("big", "This workspace has no run named “a”.")


@pytest.mark.parametrize(
    "setting",
    [
        {},
        {"letters": "30", "eta": "0.5", "temperature": "3", "beam": "50"},
        {"words": "5"},
        {"letters": "30", "words": "5", "temperature": "10"},
    ],
)
def test_leaving_a_region_brings_back_the_setting_from_before_it_even_through_a_link(opened, setting):
    session = opened(state="large", run="big", tab="words", **setting)
    before = session.choices.values
    for changes in {"region": "x"}, {"letters": 9, "words": 7, "temperature": 2.0}, {"region": "x,y"}:
        session.choose(**changes)
    link = to_query(session.choices)
    for one in session, opened(**link):
        one.choose(region=None)
        assert one.choices.values == before
    (cover := opened(**link)).choose(words=None)
    assert (cover.choices.is_fitted, cover.choices.letters) == (False, before["letters"])
    assert cover.choices.temperature == (None if "words" in setting else before["temperature"])
    (elsewhere := opened(**link)).choose(run="a")
    assert (elsewhere.choices.letters, elsewhere.choices.whole) == (None, None)


def test_a_region_brings_its_own_letters_and_the_cover_leaves_it(opened):
    session = opened(run="big", letters="30", eta="0.5", word="1-2", letter="1")
    session.choose(region="x")
    chosen = session.choices
    assert (chosen.words, chosen.letters, chosen.eta, chosen.word, chosen.letter) == (24, None, None, None, None)
    assert session.has_letters
    session.choose(words=None)
    assert session.choices.region is None and not session.has_letters
    assert "eta cannot go" in opened(run="big", words="8", eta="0.5").notice
