import dataclasses

import numpy as np
import pytest

import districtionary as dy
from engine.analyses.comparability import tolerance_of
from engine.analyses.opportunity import fewer_than_in
from engine.geography import Election
from engine.pipeline import Library, Setting
from engine.plans import typical
from engine.workspace import Workspace
from tests.cli.runner import run, run_json
from tests.findings.made_up import stored
from tests.oracles.plans import distance_table, most_typical
from tests.stored import write_grid

pytestmark = pytest.mark.filterwarnings("ignore::districtionary.ResultWarning")


@pytest.fixture(scope="module")
def table(stored_county):
    return distance_table(stored_county.load_state("s"), np.asarray(stored_county.load_plans("r")))


def same_districts(first, second):
    return len(set(zip(first.tolist(), second.tolist(), strict=True))) == len(set(first.tolist()))


def test_a_pick_is_the_brute_force_one_and_keeps_its_record(workspace, table):
    opened = dy.open_run("r", workspace=workspace.folder)
    election = opened.state.elections[1]
    votes, people, found = opened.table(election), opened.table(demographic="G"), opened.findings()
    splits, enacted = votes.county_splits, opened.state.info["enacted_county_splits"]
    cases = {
        (): splits >= 0,
        ("county_splits<=enacted",): splits <= enacted,
        ("splits ≥ 4", "County-Splits<7", "town_splits!=3"): (splits >= 4) & (splits < 7) & (votes.town_splits != 3),
        (f"rank3@{election.lower()}>{votes.rank3.median()}",): votes.rank3 > votes.rank3.median(),
        (f"rank1@G<={100 * people.rank1.median()}%",): people.rank1 <= people.rank1.median(),
        (f"expected_seats>={found.expected_seats['high']}",): None,
    }
    for number, (filters, passes) in enumerate(cases.items()):
        picked = run_json(workspace.folder, "pick", "r", f"p{number}", *(f"--where={one}" for one in filters))
        if passes is None:  # Without an election, a statistic of several is that of a finding.
            assert picked["passing"] == 1 and opened.findings(f"p{number}").expected_seats["plan"] == pytest.approx(
                found.expected_seats["high"]
            )
        else:
            index, distance = most_typical(table, 1.0 * passes.to_numpy())
            assert (picked["index"], picked["mean_distance"], picked["passing"]) == (
                index,
                pytest.approx(distance),
                passes.sum(),
            )
        plan = workspace.load_state("s").reference_plans[f"p{number}"]
        assert same_districts(plan.assignment, opened.plans[picked["index"]])
        assert plan.picked.items() <= picked.items() and not picked["subsample"]
        assert picked["uses_votes"] == (number in (3, 5))
    assert opened.state.info["picked"]["p1"]["where"] == [f"county_splits<={enacted}"]
    assert "picked from this run" in opened.findings("p0").warnings[-1]
    printed = run(workspace.folder, "pick", "r", "again")
    assert "made equal on census blocks" in printed.out and "same plan as “p0”" in printed.err


@pytest.mark.parametrize(
    "setting", [{"letters": 9, "beam": 20}, {"words": 4}, {"words": 3, "region": "C00", "region_districts": 2}]
)
def test_every_word_has_the_brute_force_plan_of_its_stratum(workspace, table, setting):
    opened = dy.open_run("r", workspace=workspace.folder)
    strata, splits = opened.strata(**setting), opened.table().county_splits.to_numpy()
    if focus := Library(workspace).analysis("r", Setting(**setting)).focused(Setting(**setting)).focus:
        table = distance_table(opened.state.geography, np.asarray(opened.plans), focus.labels(opened.plans))
    phi = strata.phi.toarray()
    assert [strata.typical(word) for word in range(len(strata.z))] == [most_typical(table, one)[0] for one in phi.T]
    limit = np.median(splits[phi[:, 1] > 0])
    for name, word in ("number", 1), ("letters", strata.words[1][::-1]):
        picked = opened.pick(name, word=word, where=f"county_splits<={limit}", **setting)
        assert (picked.index, picked.word) == (most_typical(table, phi[:, 1] * (splits <= limit))[0], 1)


def test_weights_count_and_votes_do_not(stored_county, table, tmp_path):
    state, plans = stored_county.load_state("s"), np.asarray(stored_county.load_plans("r"))
    weights = np.random.default_rng(0).random(len(plans)) ** 6 * np.where(np.arange(len(plans)) < 50, 0.1, 1)
    swapped = {key: Election(one.title, one.rep, one.dem) for key, one in state.elections.items()}
    for at, elections in enumerate([state.elections, swapped, {}]):
        stored(tmp_path / str(at), dataclasses.replace(state, elections=elections), plans, weights)
        assert run_json(tmp_path / str(at), "pick", "r", "p")["index"] == most_typical(table, weights)[0]
    assert most_typical(table, weights)[0] != most_typical(table, np.ones(len(plans)))[0]


def test_a_subsample_is_labelled_wherever_the_plan_is_described(workspace, monkeypatch, tmp_path):
    monkeypatch.setattr(typical, "_MOST_PLANS", 30)
    picked = run_json(workspace.folder, "pick", "r", "rough")
    assert picked["subsample"] and "subsamples" in picked["warnings"][0] and "--exact" in picked["warnings"][0]
    run_json(workspace.folder, "export", "r", tmp_path / "d.csv", "--what", "districts", "--plan", "rough")
    for text in run(workspace.folder, "info", "s").out, (tmp_path / "d.csv").read_text(encoding="utf-8"):
        assert "approximately the most typical" in text
    assert not run_json(workspace.folder, "pick", "r", "sure", "--exact")["subsample"]


def test_a_filter_that_no_plan_passes_says_how_near_they_came(workspace):
    values = dy.open_run("r", workspace=workspace.folder).table()
    fewest = values.county_splits.min()
    alone = run(workspace.folder, "pick", "r", "p", "--where", f"county_splits<{fewest}", "--where", "compactness>0")
    assert f"nearest value is {fewest:g}, in {(values.county_splits == fewest).sum()} plan" in alone.err
    shortest = values.cut_edges[values.county_splits == values.county_splits.max()].min()
    filters = f"--where=county_splits>={values.county_splits.max()}", f"--where=cut_edges<{shortest}"
    together = run(workspace.folder, "pick", "r", "p", *filters)
    assert (
        "both filters at once" in together.err
        and f"“Cut edges < {shortest:g}”, the nearest value is {shortest:g}" in together.err
    )
    assert (alone.code, together.code, workspace.plan_names("s")) == (1, 1, ["enacted"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["p", "--where", "county_splits"], "is no filter"),
        (["p", "--where", "2<county_splits<9"], "two filters for a range"),
        (["p", "--where", "roundness>1"], "no statistic 'roundness'"),
        (["p", "--where", "rank4>0.5"], "rank1 to rank3"),
        (["p", "--where", "city_splits<3"], "no data for the statistic"),
        (["p", "--where", "county_splits<few"], "neither a number nor the name of a plan"),
        (["p", "--where", "county_splits<nan"], "no number to compare"),
        (["p", "--where", "rank1<45"], "give 0.45 or 45%"),
        (["p", "--where", "cut_edges@G<45"], "depends on no election or group"),
        (["p", "--where", "efficiency_gap@G<0"], "is a group and not an election"),
        (["p", "--where", "seats@1800>1"], "no election named '1800'"),
        (["p", "--word", "99", "--words", "3"], "from 0 to 2"),
        (["p", "--word", "-1", "--words", "3"], "from 0 to 2"),
        (["Enacted", "--replace"], "cannot be named enacted"),
        ([" p"], "cannot be used as a name"),
    ],
)
def test_bad_input_stores_nothing(stored_county, arguments, message):
    result = run(stored_county.folder, "pick", "r", *arguments)
    assert result.code == 1 and message in result.err
    assert Workspace(stored_county.folder).plan_names("s") == ["enacted"]


def test_a_pick_warns_exactly_when_it_has_fewer_districts_of_a_group_than_the_enacted_plan(stored_county):
    state, plans = stored_county.load_state("s"), Library(stored_county).ensemble("r").plans
    group = state.demographics["G"]

    def counts(plan):
        shares = np.bincount(plan, group.group) / np.bincount(plan, group.total)
        return np.array([(shares >= 0.4).sum(), (shares >= 0.5).sum()])

    best = dataclasses.replace(state.enacted, assignment=max(plans, key=lambda plan: counts(plan).sum()))
    expected = [bool((counts(plan) < counts(best.assignment)).any()) for plan in plans]
    assert [bool(fewer_than_in(state, plan, best)) for plan in plans] == expected and len(set(expected)) == 2


def test_options_that_have_no_effect_are_named(workspace):
    election = next(iter(workspace.load_state("s").elections))
    options = "--election", election, "--demographic", "G", "--swing", 0.1, "--words", 3
    warnings = " ".join(run_json(workspace.folder, "pick", "r", "p", "--where", "cuts>0", *options)["warnings"])
    assert all(flag in warnings for flag in ("--election", "--demographic", "--swing", "Without --word", "Every plan"))


def test_a_pick_from_a_run_with_untidy_held_districts_is_sound_and_other_plans_keep_the_tolerance(tmp_path):
    """The held district is 4% short, is in two pieces, and cuts off an empty corner, which the run adds to it."""
    held, empty = (
        {(0, 1), (1, 0), (1, 1), (0, 2), (1, 2), (0, 3), (1, 3), (0, 4), (1, 4), (0, 5), (1, 5), (5, 5)},
        (0, 0),
    )
    people = {"population": lambda *at: 0 if at == empty else {(0, 1): 30, (5, 0): 200, (4, 5): 130}.get(at, 100)}
    grid = write_grid(
        tmp_path / "g.json", 6, **people, P=lambda *at: 1 if at in held else 2 if at[0] < 4 else 3, D=min, R=max
    )
    run_json(tmp_path, "add-state", "g", grid, "--enacted", "P", "--votes", "E=D,R")
    run_json(tmp_path, "sample", "g", "r", "--plans", 50, "--tolerance", 0.03, "--hold", "enacted:1")
    assert Workspace(tmp_path).run_record("r").notes
    standing = run_json(tmp_path, "pick", "r", "p")["standing"]
    assert (
        standing["districts_in_pieces"] == ["1"] and standing["population_deviation"] > 0.04 and not standing["flaws"]
    )
    assert run_json(tmp_path, "findings", "r", "--plan", "p")["comparable"]
    assert tolerance_of(Library(Workspace(tmp_path)).ensemble("r")) < standing["population_deviation"]


def test_a_pick_changes_nothing_about_how_other_plans_are_judged(workspace):
    before = Library(workspace).ensemble("r")
    run_json(workspace.folder, "pick", "r", "old-2010")
    assert Library(workspace).ensemble("r").older_plan is before.older_plan is None


def test_plans_side_by_side_are_each_judged_as_alone(workspace):
    opened = dy.open_run("r", workspace=workspace.folder)
    index, names = opened.pick("b").index, ["b", "enacted"]
    both = run_json(workspace.folder, "findings", "r", "--plan", "B", "--plan", "enacted")
    assert both["plans"] == {name: run_json(workspace.folder, "findings", "r", "--plan", name) for name in names}
    assert list(both["plans"]) == names
    row, card = opened.table().loc[index], opened.findings(names).table()
    for key in "seats", "efficiency_gap", "compactness", "county_splits", "town_splits", "cut_edges":
        assert both["scorecard"][key]["plans"]["b"] == card.loc[key, "b"] == pytest.approx(row[key])
    for key in "expected_seats", "competitive_seats", "rank_deviation":
        for name in names:
            assert both["scorecard"][key]["plans"][name] == pytest.approx(both["plans"][name][key]["plan"])
    precincts = opened.state.precincts()
    pieces = precincts.groupby(["plan_b", "plan_enacted"]).population.sum() / precincts.population.sum()
    assert both["retention"]["b"] == pytest.approx({"b": 1, "enacted": pieces.groupby("plan_b").max().sum()})
    assert "Retention of" in run(workspace.folder, "findings", "r", "--plan", "b", "--plan", "enacted").out
    assert len(opened.plot.side_by_side(names)) == 4
    assert "At most 6" in run(workspace.folder, "findings", "r", *(f"--plan={n}" for n in range(7))).err
