from dataclasses import replace
from types import SimpleNamespace

import pytest

from dashboard.state.links import to_query
from dashboard.state.session import Session
from engine.geography import synthetic_state
from engine.jobs.orders import Order
from engine.jobs.queue import Job
from engine.sampling import SamplerSettings
from engine.workspace import sample_run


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


def test_a_job_that_ends_never_takes_the_page_from_a_later_request(small_workspace):
    queue = Queue()
    session = Session(SimpleNamespace(jobs=queue, workspace=small_workspace), {"run": "a"})
    for name in "first", "second":
        session.launch(Order("tail", name, "town", options={"name": name}))
        session.choose(result=name)
    queue.finish(0, session)
    assert session.choices.result == "second"
    session.choose(result="first")
    queue.finish(1, session)
    assert session.choices.result == "first"

    for _ in range(2):
        session.launch(Order("cluster", "Cluster", "town", "b"))
    queue.finish(2, session)
    assert session.choices.run == "a"
    queue.finish(3, session)
    assert session.choices.run == "b"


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


def test_a_region_brings_its_own_letters_and_the_cover_leaves_it(opened):
    session = opened(run="big", letters="30", eta="0.5", word="1-2", letter="1")
    session.choose(region="x")
    chosen = session.choices
    assert (chosen.words, chosen.letters, chosen.eta, chosen.word, chosen.letter) == (24, None, None, None, None)
    assert session.has_letters
    session.choose(words=None)
    assert session.choices.region is None and not session.has_letters
    assert "eta cannot go" in opened(run="big", words="8", eta="0.5").notice
