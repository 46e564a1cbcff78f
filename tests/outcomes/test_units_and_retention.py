import shlex
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from dashboard.text.command_lines import result_command, sample_command, sweep_command
from dashboard.text.phrases import comparability_rows
from engine.analyses.comparability import comparability, resemblance
from engine.analyses.mixing import assess_mixing
from engine.analyses.sampler import plan_tail, pose
from engine.analyses.statistics import statistics_of
from engine.errors import InputError
from engine.geography import ReferencePlan
from engine.pipeline import Library
from engine.pipeline.disk_cache import DiskCache
from engine.sampling.scores import retention, unit_splits
from engine.settings.sampler import Design
from engine.settings.sweep import SweepDesign
from engine.workspace import Workspace
from engine.workspace.sweep_files import SweepRecord
from tests.cli.runner import run, run_json
from tests.findings.made_up import NAMES, PRECINCTS, shuffled, state_with
from tests.sampling.states import grid, state_of


@pytest.mark.parametrize("seed", range(20))
def test_scores_equal_their_definitions(seed):
    random = np.random.default_rng(seed)
    precincts, districts = random.integers(2, 30), int(random.integers(1, 6))
    people = random.integers(1, 50, precincts)
    towns = tuple(random.choice(["", "Ash", "Elm", "Oak"][seed % 2 : seed % 4 + 1], precincts).tolist())
    state = replace(state_of([(0, 1)], people, districts, seed), units={"town": towns})
    plans, older = random.integers(districts, size=(4, precincts)), random.integers(200, size=precincts) % 7 * 30

    splits = [sum(len(set(plan[np.array(towns) == town])) - 1 for town in set(towns) - {""}) for plan in plans]
    assert unit_splits(state, "town", plans).tolist() == splits
    kept = [
        sum(max(people[(older == old) & (plan == new)].sum() for new in range(districts)) for old in set(older))
        for plan in plans
    ]
    assert retention(state, older.astype(np.uint8), plans) == pytest.approx(np.array(kept) / people.sum())


def test_an_unknown_unit_is_refused():
    with pytest.raises(InputError, match=r"no unit named 'town'\. It has: none"):
        unit_splits(grid(2, 2), "town", np.zeros((1, 4), int))


@pytest.mark.parametrize(
    ("others", "plan", "older"),
    [
        ([], None, None),
        (["bold", "proposal", "cd2024", "plan12012"], None, None),
        (["proposal", "Old"], None, "Old"),
        (["cd2002", "cd2012", "cd1992"], "enacted", "cd2012"),
        (["cd2012", "before_2022"], "enacted", "before_2022"),
        (["pre2022"], "enacted", "pre2022"),
        (["old-2024"], "enacted", None),
        (["court-2024", "cd2012"], "court-2024", "enacted"),
        (["previous", "benchmark"], "previous", None),
        (["proposal", "benchmark"], "proposal", "benchmark"),
    ],
)
def test_the_older_plan_is_known_by_its_name(others, plan, older):
    titles = {"enacted": "Enacted (2022)"} | {name: name for name in others}
    plans = {name: ReferencePlan(title, np.arange(4) // 2, ("1", "2")) for name, title in titles.items()}
    assert replace(grid(2, 2), reference_plans=plans).older_plan(plan) == older


BLOCKS = (np.arange(PRECINCTS) // 9).astype(np.uint8)
TOWNS = tuple("abcd"[label] for label in BLOCKS)
CORES = {"gamma": 0.0, "iso": 0.0, "tolerance": 0.03, "cores": "drawn", "core_weight": 5.0}
ALL_TERMS = CORES | {"cut_weight": -0.1, "hold": "enacted:a", "keep_clusters": "enacted", "keep_whole": ["parts"]}


def library_with(folder, measure, shelf=None):
    """The enacted plan, and the plans `before` and `drawn`, are far tidier than the shuffled plans of the run `r`."""
    random, workspace = np.random.default_rng(0), Workspace(folder)
    plans = {name: ReferencePlan(name, BLOCKS, NAMES) for name in ("enacted", "before", "drawn")}
    workspace.add_state("s", state_with(random, reference_plans=plans))
    source = {"format": "array", "file": None, "options": {}, "files": {}, "measure": measure, "warnings": []}
    workspace.store_run("r", "s", [(shuffled(random, 200), None)], lambda: {"source": source})
    return Library(workspace, shelf)


def test_a_unit_that_is_added_later_is_counted_compared_and_traced(tmp_path):
    library = library_with(tmp_path, {})

    def seen():
        ensemble = library.ensemble("r")
        mixing = assess_mixing(ensemble, [], None)
        return statistics_of(ensemble, BLOCKS, None), comparability(ensemble, "enacted"), mixing.series

    statistics, compared, series = seen()
    assert "town_splits" not in statistics and statistics["retention"].reference == 1
    assert compared.cut_edges and not (compared.unit_splits or compared.retention) and len(series) == 2

    library.workspace.add_unit("s", "town", TOWNS)
    statistics, compared, series = seen()
    assert statistics["town_splits"].reference == 0 and statistics["town_splits"].mean > 8
    assert compared.outside == ["county splits", "town splits"] and "fewer town splits" in compared.warnings[-1]
    assert series[-1] == "Town splits"
    assert run_json(tmp_path, "info", "r")["comparability"]["enacted"]["unit_splits"]["town"]["plan"] == 0


def test_the_disk_keeps_no_splits_for_another_unit_of_the_same_name(tmp_path, monkeypatch):
    monkeypatch.setattr("engine.pipeline.disk_cache._SECONDS_WORTH_KEEPING", 0)
    for towns, splits in (("x",) * PRECINCTS, 3), (("x", *[""] * (PRECINCTS - 1)), 0):
        library = library_with(tmp_path / "w", {}, DiskCache(tmp_path / "w", folder=tmp_path / "kept"))
        library.workspace.add_unit("s", "town", towns)
        assert statistics_of(library.ensemble("r"), None, None)["town_splits"].mean == splits
        library.workspace.delete("s")


def test_retention_is_of_the_cores_and_is_judged_under_their_weight(tmp_path):
    ensemble = library_with(tmp_path, CORES).ensemble("r")
    assert "retains more of “drawn”" in comparability(ensemble, "enacted").warnings[-1]
    assert assess_mixing(ensemble, [], None).series[-1] == "Retention of “drawn”"
    like = resemblance(replace(ensemble, record=replace(ensemble.record, like="enacted")))
    assert "retention of “drawn” (the plan has 100.0%)" in like.message and "cut edges (the plan has" in like.message
    compared = run_json(tmp_path, "info", "r")["comparability"]
    assert ["Retention of “drawn”", "100.0%"] in [row[:2] for row in comparability_rows(compared["enacted"])]
    assert compared["drawn"]["retention"] is None
    run_json(tmp_path, "export", "r", tmp_path / "outcomes.csv", "--what", "outcomes")
    row = next(line for line in (tmp_path / "outcomes.csv").read_text().splitlines() if "retention," in line)
    assert ",drawn" in row


def test_a_tail_records_its_older_plan_and_is_not_continued_for_another(tmp_path):
    library = library_with(tmp_path, {})
    question, design = pose(library.state("s"), "retention", "above", 0.9)[0], Design(tolerance=0.1)
    first = plan_tail(library, "s", question, design)
    assert first.title == "Retention of “before” above 90%" and "--older before" in result_command(first, {})
    library.workspace.add_reference_plan("s", "before", ReferencePlan("new", BLOCKS[::-1], NAMES), replace=True)
    assert plan_tail(library, "s", question, design).name != first.name
    assert library.state("s").older_plan("before") == "before-old"
    with pytest.raises(InputError, match="Give --older PLAN"):
        plan_tail(library, "s", replace(question, older=None), design)
    assert "no unit named 'city'" in run(tmp_path, "tail", "s", "--statistic", "city_splits", "--below", 1).err


@pytest.mark.parametrize("ending", ["jsonl.gz", "bendl"])
def test_a_held_district_is_not_frozen_and_its_run_reads_back_with_every_term(tmp_path, ending):
    """The held first row of the grid is outside the tolerance."""
    rows, workspace = np.arange(16, dtype=np.uint8) // 4, Workspace(tmp_path)
    plans = {name: ReferencePlan(name, rows, NAMES) for name in ("enacted", "drawn")}
    state = replace(grid(4, 4), reference_plans=plans, county_codes=("only",) * 16)
    people = np.array([106] * 4 + [98] * 12)
    workspace.add_state("s", replace(state, graph=replace(state.graph, population=people)))
    halves = np.array([0, 0, 0, 0, 1, 1, 2, 2, 1, 1, 2, 2, 3, 3, 3, 3], np.uint8)
    source = {"format": "array", "file": None, "options": {}, "files": {}, "measure": ALL_TERMS, "warnings": []}
    workspace.store_run("r", "s", [(np.array([rows, halves] * 5), None)], lambda: {"source": source})
    assert assess_mixing(Library(workspace).ensemble("r"), [], None).frozen == 1  # the last row

    run_json(tmp_path, "export", "r", tmp_path / f"plans.{ending}", *["--format", "atlas"] * (ending != "bendl"))
    run_json(tmp_path, "import", "s", "again", tmp_path / f"plans.{ending}")
    assert workspace.run_record("again").measure == ALL_TERMS


def test_a_command_does_not_inherit_what_was_dropped():
    base = ALL_TERMS | {"unit_weights": {"town": 2.0}, "opportunity": [["Black", 0.5, 1]]}
    command = sweep_command(SweepRecord("g", "s", "r", SweepDesign(keep_clusters="enacted"), ""), {}, {"r": base})
    words = shlex.split(command)
    dropped = {flag for flag, value in pairwise(words) if value == "none"}
    assert dropped == {"--hold", "--keep-whole", "--cores", "--unit-weight", "--opportunity"}
    assert "--keep-clusters enacted" in command and "--core-weight 0" in command and "--cut-weight 0" in command
    assert "--unit-weight none" in sample_command("s", "r", {"plans": 1}, "enacted")
    assert "none" not in sample_command("s", "r", {"plans": 1, "unit_weights": {}})
