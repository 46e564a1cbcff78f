"""Held districts through the commands: stored, described, inherited, clustered, and safe from a replaced plan."""

from dataclasses import replace

import numpy as np
import pytest

from engine.analyses.places import places_of
from engine.formats import fetch_state
from engine.geography import Election
from engine.pipeline import Library
from engine.sampling import CycleWalk, SamplerSettings
from engine.settings.strata import Setting
from engine.workspace import Workspace, cluster_run, sample_run
from engine.workspace.result_files import list_results
from tests.cli.runner import run, run_json
from tests.sampling.ruled import ruled_state
from tests.sampling.test_untidy_plans import drawn

pytestmark = pytest.mark.slow

SHORT = "--plans", 300, "--every", 200, "--tolerance", 0.4


@pytest.fixture
def store(tmp_path):
    store = Workspace(tmp_path)
    store.add_state("small", ruled_state())
    return store


def test_a_held_run_is_described_and_its_district_is_one_letter(store):
    printed = run(store.folder, "sample", "small", "held", *SHORT, "--hold", "ENACTED:a", "--cut-weight", "-0.2")
    assert "district a of enacted held" in printed.out.lower() and "never changed" not in printed.out
    assert store.run_record("held").measure["hold"].lower() == "enacted:a"
    members = ruled_state().enacted.assignment == 0
    for most in None, 12:
        cluster_run(store, "held", most)
        letters = Library(store).analysis("held", setting := Setting(letters=8)).kept(setting).speller.letters
        assert [(letter == members).all() for letter in letters if (letter & members).any()] == [True]
    asked = "sample-strata held --words 2 --letters 8 --steps 20000 --repeats 4 --processes 1"
    words = run_json(store.folder, *asked.split())
    assert words["steps"] and list_results(store)[0].design.hold.lower() == "enacted:a"


def test_a_run_and_a_tail_say_what_was_changed_for_the_rules(store):
    store.add_state("untidy", drawn("2122 1122 3344 3344", {0: 4, 1: 200, 2: 96}))
    sampled = run_json(store.folder, "sample", "untidy", "held", *SHORT, "--hold", "it:1")
    asked = "tail untidy --statistic cut_edges --above 11 --measure-of held --steps 9000 --processes 1"
    tail = run_json(store.folder, *asked.split())
    (note,) = store.run_record("held").notes
    assert "p0" in note and note in sampled["warnings"] and note in tail["warnings"]


def test_a_held_district_is_not_flagged_for_the_precinct_that_it_was_given(store):
    state = drawn("2122 1122 3344 3344", {0: 4, 1: 200, 2: 96})
    people = 1.0 * state.graph.population
    dem = people * np.random.default_rng(0).random(16)
    store.add_state("untidy", replace(state, elections={"vote": Election("", dem, people - dem)}))
    sample_run(store, "untidy", "held", SamplerSettings(400, 200, tolerance=0.3, hold="it:1"))
    found = places_of(Library(store).ensemble("held"), state.reference_plans["it"].assignment, "vote")
    assert found.expected.tails[1].min() == 0 and found.null.can_flag
    assert not found.null.flags(found.scores)[[0, 1, 4, 5]].any()


@pytest.mark.parametrize(
    "flags", ["--hold enacted:Z", "--hold enacted:A,B,C,D,E", "--keep-whole ward", "--core-weight 5"]
)
def test_a_refused_run_stores_nothing(store, flags):
    before = sorted(store.folder.rglob("*.*"))
    refused = run(store.folder, "sample", "small", "bad", *SHORT, *flags.split())
    assert refused.code and "Traceback" not in refused.err
    assert sorted(store.folder.rglob("*.*")) == before


def test_work_follows_its_plan_when_another_takes_the_name(store):
    settings = SamplerSettings(300, 200, tolerance=0.4, hold="enacted:A")
    sample_run(store, "small", "held", settings)
    asked = "tail small --rank 4 --above 0.6 --election vote --steps 20000 --repeats 4 --processes 1"
    tail = asked.split()
    first = run_json(store.folder, *tail, "--measure-of", "held")
    with store.checkpoint("small", "begun", settings) as checkpoint:
        walk = CycleWalk(ruled_state(), settings)
        checkpoint.keep(next(walk.sample())[:5], walk.steps, walk.snapshot())

    plan = ruled_state().enacted
    store.add_reference_plan("small", "enacted", replace(plan, assignment=4 - plan.assignment), replace=True)
    assert store.run_record("held").measure["hold"] == store.unfinished_runs()[0].sampler["hold"] == "enacted-old:A"
    assert list_results(store)[0].design.hold == "enacted-old:A"
    with store.checkpoint("small", "begun", settings) as checkpoint:
        assert checkpoint.snapshot is None
    assert run_json(store.folder, *tail, "--measure-of", "held")["name"] == first["name"]
    assert run_json(store.folder, *tail, "--hold", "enacted:A", "--tolerance", 0.4)["name"] != first["name"]


def test_every_district_of_connecticut_can_be_held(real_data):
    state = fetch_state("CT", folder=real_data / "states")
    for label, name in enumerate(state.enacted.district_names):
        walk, members = (
            CycleWalk(state, SamplerSettings(1, tolerance=0.005, hold=f"enacted:{name}")),
            state.enacted.assignment == label,
        )
        walk.advance(20_000)
        held = walk.assignment == walk.assignment[members][0]
        assert held[members].all() and (walk.district_moves > 0).sum() == 4
        assert state.graph.population[held & ~members].sum() == (22 if name == "5" else 0)
