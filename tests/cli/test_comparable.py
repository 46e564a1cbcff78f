"""Weights, rules, chains, runs like a plan, and comparability, through the commands."""

import html
import json
import re
import shlex
import shutil
from dataclasses import replace

import numpy as np
import pytest

from engine.analyses.comparability import comparability, resemblance
from engine.analyses.mixing import assess_mixing, frozen_districts
from engine.errors import Cancelled
from engine.geography import Election
from engine.pipeline import Library
from engine.sampling import AutoSettings, SamplerSettings, r_hat
from engine.sampling.pilot import Pilot
from engine.sampling.resemblance import usual_tolerance
from engine.workspace import Workspace, sample_run, sampling
from tests.cli.runner import run, run_json
from tests.oracles import enumeration
from tests.sampling.states import triangulated, with_places
from tests.stored import write_grid
from tests.workspace.make_fixture import FIXTURES

pytestmark = pytest.mark.slow

ADD = "--county C --unit town=T --group Blue=B,population --votes Mayor=D,R --enacted PLAN"
TERMS = "--county-weight 2.5 --unit-weight town=1.5 --max-splits 7 --opportunity Blue,0.4,2"
MEASURE = {"gamma": 0.0, "iso": 0.0, "tolerance": 0.1, "county_weight": 2.5, "unit_weights": {"town": 1.5}}
MEASURE |= {"max_splits": 7, "opportunity": [["Blue", 0.4, 2]]}


def say(folder, line, *more):
    return run_json(folder, *shlex.split(line), *more)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """An 8 × 8 state of 24 counties, whose enacted plan splits 2, with the runs `plain` and `ruled`."""
    folder = tmp_path_factory.mktemp("comparable")
    columns = {
        "C": lambda r, c: f"c{r // 2}{c // 2 if r > 3 else c}",
        "T": lambda r, c: f"t{r // 4}{(c + 1) // 3}" if r else "",
        "B": lambda r, c: 10 + 9 * r,
        "D": lambda r, c: 10 + r * c,
        "R": lambda r, c: 30,
        "PLAN": lambda r, c: {(0, 3): 1, (3, 4): 0}.get((r, c), r // 4 * 2 + c // 4),
    }
    say(folder / "w", f"add-state s {write_grid(folder / 'grid.json', 8, **columns)} {ADD}")
    say(folder / "w", "sample s plain --plans 600 --tolerance 0.1 --gamma 0.5")
    say(folder / "w", f"sample s ruled --plans 401 --tolerance 0.1 --chains 3 {TERMS}")
    return folder / "w"


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made, tmp_path / "w")


def test_the_figures_equal_a_literal_count_and_an_unlike_plan_is_warned_of(made):
    state, plans = Workspace(made).load_state("s"), Workspace(made).load_plans("plain")
    described, info = say(made, "info s"), say(made, "info plain")
    assert (described["enacted_county_splits"], described["units"], described["groups"]) == (
        2,
        {"town": 6},
        {"Blue": "Blue"},
    )
    splits = np.sort([enumeration.county_splits(state, plan) for plan in plans])
    found = info["comparability"]["enacted"]
    assert info["mean_county_splits"] == pytest.approx(splits.mean())
    assert found["county_splits"] == pytest.approx(
        {"plan": 2, "mean": splits.mean(), "low": splits[6], "high": splits[-7], "outside": True}
    )
    assert found["compactness"] is None
    assert found["population_deviation"]["plan"] == 0
    assert [warning for warning in info["warnings"] if "splits" in warning] == found["warnings"] != []
    assert "--like enacted" in run(made, "info", "plain").out


def test_weights_count_in_comparability(folder):
    workspace = Workspace(folder)
    plans = np.vstack([workspace.load_plans("plain")[:200], workspace.load_state("s").enacted.assignment])
    for name, weight, outside in ("light", 1.9, True), ("heavy", 2.2, False):
        origin = {"source": {"files": {}, "measure": {}, "format": "test"}}
        workspace.store_run(name, "s", [(plans, np.log([1] * 200 + [weight]))], lambda origin=origin: origin)
        assert comparability(Library(workspace).ensemble(name), "enacted").county_splits.outside == outside


def test_a_plan_that_breaks_a_rule_is_warned_of(folder):
    """Blue is 23.5% of two enacted districts and 59.5% of the others."""
    say(folder, "sample s three --plans 20 --tolerance 0.1 --opportunity Blue,0.35,3")
    strict, met = (" ".join(say(folder, f"info {name}")["warnings"]) for name in ("three", "ruled"))
    assert "Blue is 35% or more in 2 of its districts, and in at least 3" in strict and "a rule" not in met


def test_a_regions_standing_comes_with_the_warning(folder):
    unfair = say(folder, "info plain")["comparability"]["enacted"]["warnings"]
    assert unfair and say(folder, "strata plain --region c00,c01 --words 3")["warnings"] == unfair


def test_a_groups_own_shares_are_checked_for_mixing(made):
    run = Library(Workspace(made)).ensemble("ruled")
    found, lowest = assess_mixing(run, [], None, demographic="Blue"), np.divide(*run.people("Blue")).min(axis=1)
    assert found.series[0] == "Blue share, rank 1"
    assert found.r_hat[0] == pytest.approx(r_hat([lowest[rows] for rows in run.record.stretches]))


def test_weights_that_cancel_are_warned_of(folder):
    assert "weights cancel" in str(say(folder, "sample s x --plans 9 --tolerance 0.1 --gamma 1 --county-weight 5"))


def test_chains_are_the_single_runs_one_after_another_and_give_r_hat(folder):
    workspace, info = Workspace(folder), say(folder, "info ruled")
    plans, state = workspace.load_plans("ruled"), workspace.load_state("s")
    assert info["measure"] == MEASURE
    assert all(enumeration.meets_rules(state, plan, 7, [("Blue", 0.4, 2)]) for plan in plans)
    splits = np.array([enumeration.county_splits(state, plan) for plan in plans])
    assert info["r_hat"]["County splits"] == pytest.approx(r_hat(np.split(splits, [134, 268])))
    for number, chain in enumerate(SamplerSettings(**info["sampler"]).each_chain()):
        sample_run(workspace, "s", f"chain{number}", chain)
    assert np.array_equal(np.vstack([workspace.load_plans(f"chain{n}") for n in range(3)]), plans)


def test_runs_of_other_measures_are_not_pooled(folder):
    say(folder, "sample s weighted --plans 100 --tolerance 0.1 --gamma 0.5 --seed 1 --county-weight 2")
    say(folder, "sample s ruled-too --plans 100 --tolerance 0.1 --gamma 0.5 --seed 2 --max-splits 30")
    assert say(folder, "info plain")["r_hat"] is None
    say(folder, "sample s same --plans 100 --tolerance 0.1 --gamma 0.5 --seed 3 --county-weight 1")
    assert say(folder, "info plain")["r_hat"]


@pytest.mark.parametrize("ending", ["atlas", "bendl"])
def test_the_whole_measure_goes_through_a_file(folder, tmp_path, ending):
    say(folder, "export ruled", tmp_path / f"run.{ending}")
    again = say(folder, "import s again", tmp_path / f"run.{ending}")
    assert again["measure"] == MEASURE
    assert again["comparability"] == say(folder, "info ruled")["comparability"]


def test_a_term_that_cannot_be_read_is_never_taken_for_none(folder, tmp_path):
    say(folder, "export plain", path := tmp_path / "run.atlas")
    path.write_text(path.read_text().replace('"popdev"', '"county_weight":"much","popdev"'))
    say(folder, "import s odd --thin 2", path)
    assert not Workspace(folder).run_record("odd").shares_measure_with(Workspace(folder).run_record("plain"))


def test_a_run_like_the_plan_ignores_votes_resumes_without_a_pilot_and_repeats(folder, monkeypatch):
    workspace, asked = Workspace(folder), AutoSettings({"plans": 800, "tolerance": 0.1}, "enacted")
    state = workspace.load_state("s")
    workspace.add_state("other", replace(state, elections={"E": Election("E", *np.eye(2, 64) + 1)}))
    whole = sample_run(workspace, "other", "whole", asked)

    def stop(stage, done, total):
        if stage == "Sampling plans" and done:
            raise Cancelled

    with monkeypatch.context() as patch, pytest.raises(Cancelled):
        patch.setattr(sampling, "_SECONDS_BETWEEN_CHECKPOINTS", 0)
        sample_run(workspace, "s", "like", asked, stop)
    assert workspace.unfinished_runs()[0].sampler == whole.sampler | {"opportunity": (), "keep_whole": ()}
    monkeypatch.setattr(Pilot, "__init__", None)
    info = say(folder, "sample s like --plans 800 --tolerance 0.1 --like enacted")
    assert np.array_equal(workspace.load_plans("like"), workspace.load_plans("whole"))
    assert workspace.run_record("like").given == whole.given == ("plans", "seed", "tolerance")
    assert info["mean_county_splits"] == pytest.approx(2, abs=0.4)
    assert info["like"]["matched"]
    assert min(info["effective_samples"].values()) > 400
    assert not info["comparability"]["enacted"]["warnings"]


def test_chains_that_disagree_are_no_match(folder):
    say(folder, "sample s brief --plans 200 --tolerance 0.1 --like enacted --county-weight 8 --every 1 --burn-in 3000")
    found = resemblance(Library(Workspace(folder)).ensemble("brief"))
    assert not found.matched
    assert "not shown to be like" in found.message
    assert any("chains disagree" in warning for warning in say(folder, "info brief")["warnings"])


@pytest.mark.parametrize(("side", "key"), [(0, "cut_weight"), (-1, "iso")])
def test_compactness_is_matched_from_either_side(tmp_path, side, key):
    workspace = Workspace(tmp_path)
    workspace.add_state("s", with_places(triangulated(40, 3)))
    sample_run(workspace, "s", "plain", SamplerSettings(300, tolerance=0.1))
    plain = Library(workspace).ensemble("plain")
    scores = (4 * np.pi / plain.iso()).mean(axis=1)
    plan = plain.plans[np.argsort(scores)[[45, -30][side]]]
    (tmp_path / "p.csv").write_text("id,district\n" + "".join(f"p{n},{label}\n" for n, label in enumerate(plan)))
    say(tmp_path, "add-plan s mine", tmp_path / "p.csv")
    info = say(
        tmp_path, "sample s like --plans 400 --tolerance 0.1 --like mine --county-weight 1 --every 2000 --burn-in 9000"
    )
    found = info["comparability"]["mine"]["compactness"]
    assert (
        info["sampler"][key] > 0 == info["sampler"]["cut_weight"] * info["sampler"]["iso"] == info["sampler"]["gamma"]
    )
    assert abs(found["mean"] - found["plan"]) < abs(scores.mean() - found["plan"]) * 0.8


@pytest.mark.parametrize(
    ("fips", "people", "districts", "tolerance"),
    [("37", 10_400_000, 14, 0.005), ("37", 10_400_000, 50, 0.05), ("06", 39_500_000, 40, 0.05)],
)
def test_the_usual_tolerance(fips, people, districts, tolerance):
    state = triangulated(100, districts)
    state = replace(
        state, graph=replace(state.graph, population=np.full(100, people // 100)), county_codes=(f"{fips}001",) * 100
    )
    assert usual_tolerance(state) == tolerance


def test_a_district_that_never_changed_is_warned_of(real_data, tmp_path):
    say(tmp_path, "add-state i --districts 3", real_data / "cases" / "island.json")
    for walk, expected in (1, True), (2, False):
        info = say(tmp_path, f"sample i r{walk} --plans 2000 --tolerance 0.2 --seed {walk - 1} --walk {walk}")
        tail = say(
            tmp_path,
            f"tail i --election PRES20 --rank 2 --below 0.52 --tolerance 0.2 --walk {walk} --steps 4000000",
            *("--processes", 1),
        )
        assert [any("never changed" in one for one in result["warnings"]) for result in (info, tail)] == [expected] * 2


def test_frozen_districts_are_found_whatever_their_labels():
    plans = np.array([[0, 0, 1, 1, 2, 2], [2, 2, 0, 1, 1, 1]] * 300)
    assert [one.tolist() for one in frozen_districts(plans)] == [[0, 1]]
    plans[3] = [0, 0, 0, 1, 2, 2]
    assert frozen_districts(plans) == []


def test_tails_word_strata_and_sweeps_keep_to_the_measure(folder):
    long = say(folder, f"sample s long --plans 20000 --every 300 --tolerance 0.1 --chains 2 --seed 5 {TERMS}")
    plans, state = Workspace(folder).load_plans("long"), Workspace(folder).load_state("s")
    share = np.mean([enumeration.county_splits(state, plan) <= 1 for plan in plans])
    ask = "tail s --county-splits --below 1 --or-equal --processes 1"
    tail = say(folder, f"{ask} --tolerance 0.1 {TERMS} --steps 16000000")
    assert tail["probability"] == pytest.approx(share, rel=0.2) and tail["measure_of"] == "long"
    again = say(folder, f"{ask} --measure-of RULED --seconds 0")
    assert (again["name"], again["measure_of"]) == (tail["name"], "ruled")
    assert (
        "No stored run has this measure"
        in run(folder, *f"{ask} --measure-of ruled --max-splits 6 --steps 8000".split()).out
    )
    say(folder, "add-state i --districts 2", write_grid(folder.parent / "i.json", 2))
    assert "is of s, not of i" in run(folder, "tail", "i", "--cut-edges", "--below", 9, "--measure-of", "ruled").err

    say(folder, "cluster ruled")
    words = say(folder, "sample-strata ruled --words 3 --steps 6000000 --processes 1")
    assert words["max_splits"] == 7
    assert words["outcomes"]["splits"]["mean"] == pytest.approx(long["mean_county_splits"], abs=0.2)

    say(
        folder,
        "sweep w --baseline ruled --gammas 0.5 --iso 0 --plans 30 --stretch 1 --words 3 --max-splits 6 --processes 1",
    )
    assert say(folder, "info w-g0.5-s1")["measure"] == MEASURE | {"gamma": 0.5, "max_splits": 6}


def test_a_stored_tail_of_the_first_walk_goes_on_with_it(tmp_path):
    folder = shutil.copytree(FIXTURES / "format-1" / "workspace", tmp_path / "w")
    ask = "tail grid --election Mayor --rank 1 --below 0.3 --tolerance 0.2 --repeats 4 --processes 1"
    old, more, new = (say(folder, f"{ask} {how}") for how in ("--seconds 0", "--steps 40000", "--steps 40000 --walk 2"))
    assert (more["name"], more["walk"], new["walk"]) == (old["name"], 1, 2)
    assert new["steps"] < old["steps"] < more["steps"]


@pytest.mark.usefixtures("undrawn")
def test_a_report_warns_and_its_commands_make_the_same_run(folder, made, tmp_path, monkeypatch):
    for name in "plain", "ruled":
        say(folder, f"cluster {name}")
        say(folder, f"report {name} --words 4", tmp_path / f"{name}.html")
    page = (tmp_path / "plain.html").read_text()
    for view in "marginals", "standings", "seats", "splits", "typicality", "likeness":
        assert "fewer county splits" in re.search(f'data-view="{view}".*?</header>', page)[0]
    commands = html.unescape(re.search('id="commands">(.*?)</pre>', (tmp_path / "ruled.html").read_text(), re.S)[1])
    assert "--walk 3" in commands
    monkeypatch.chdir(made.parent)
    for line in commands.splitlines()[:2]:
        run_json(tmp_path / "again", *shlex.split(line)[1:])
    assert (
        Workspace(tmp_path / "again").run_record("ruled").fingerprint
        == Workspace(folder).run_record("ruled").fingerprint
    )


@pytest.mark.usefixtures("undrawn")
def test_a_study_goes_from_a_postal_code_to_a_report(real_data, tmp_path):
    line = ("study", "nh", "--from", real_data / "states", "--out", tmp_path / "nh.html", "--plans", 400)
    first = run_json(tmp_path / "w", *line)
    assert first["like"]["matched"]
    assert first["sampler"]["tolerance"] == 0.005
    assert (
        json.loads(re.search('id="results">(.*?)</script>', (tmp_path / "nh.html").read_text())[1])["run"]
        == first["run"]
    )
    assert "Sampling plans" not in run(tmp_path / "w", *line).err


def test_a_legislature_is_fetched_under_its_own_name(real_data, tmp_path):
    fetch = ("fetch", "RI", "--from", real_data / "states", "--name", "senate", "--districts")
    state = run_json(tmp_path, *fetch, 38)
    assert (state["name"], state["districts"], state["reference_plans"]) == ("senate", 38, {})
    assert run_json(tmp_path, *fetch, 38) == state
    assert "already a state named 'senate'" in run(tmp_path, *fetch, 75).err
    assert "add-plan" in run(tmp_path, "study", "senate", "--out", tmp_path / "r.html").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sample s x --plans 9 --opportunity Red,0.4,1", "no group named 'Red'"),
        ("sample s x --plans 9 --opportunity Blue,0.9,2 --chains 2 --tolerance 0.1", "The nearest had Blue at"),
        ("sample s x --plans 9 --unit-weight town", "NAME=W"),
        ("sample s x --plans 9 --like mine", "no plan named 'mine'"),
        ("sample s x --plans 9 --every often", "or auto"),
        ("add-state t {grid} --districts 4 --group Blue=population,B", "its head count first"),
        ("add-state t {grid} --districts 4 --group Blue=B", "NAME=COL,TOTAL"),
        ("add-state t {grid} --districts 4 --unit town=NONE", "NONE"),
        ("tail s --county-splits --above 7 --measure-of ruled", "no plan has over 7 county splits"),
        ("study s --out nowhere/r.html", "Cannot write the report"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_stored(folder, made, line, message):
    before, result = say(folder, "info"), run(folder, *line.format(grid=made.parent / "grid.json").split())
    assert result.code == 1
    assert message in result.err
    assert say(folder, "info") == before
