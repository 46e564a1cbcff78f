"""Runs that are carried on, runs that go on until their chains agree, and pilots that resume."""

import shutil
import time
from dataclasses import replace

import numpy as np
import pytest
from distributed import LocalCluster

import districtionary as dy
from engine.analyses import convergence
from engine.analyses.convergence import Converging, lacking, resuming
from engine.analyses.mixing import own_r_hats
from engine.errors import Cancelled, InputError
from engine.geography import Election, ReferencePlan
from engine.jobs.orders import Order
from engine.pipeline import Library
from engine.progress import silent
from engine.sampling import AutoSettings, SamplerSettings
from engine.sampling.pilot import Pilot
from engine.workspace import Workspace, sample_run
from engine.workspace.run_files import read_ends
from tests.cli.runner import run, run_json
from tests.sampling.states import sample, triangulated, with_places
from tests.workspace.make_fixture import FIXTURES

pytestmark = pytest.mark.slow

SHORT = ["--tolerance", 0.1, "--county-weight", 3, "--every", 20, "--burn-in", 2000, "--chains", 4]
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None}
LIKE = AutoSettings({"plans": 400, "tolerance": 0.1}, "enacted")


@pytest.fixture
def workspace(tmp_path):
    state = with_places(triangulated(60, 3))
    people, plan = state.graph.population, sample(state, plans=1, tolerance=0.1, county_weight=10)[0]
    dem = np.floor(people * np.random.default_rng(0).random(60))
    plans = {"enacted": ReferencePlan("Enacted", plan, tuple("123"))}
    workspace = Workspace(tmp_path)
    workspace.add_state("s", replace(state, elections={"E": Election("E", dem, people - dem)}, reference_plans=plans))
    return workspace


def say(workspace, *arguments):
    return run_json(workspace.folder, *arguments)


def assert_its_settings_repeat(workspace, name):
    record = workspace.run_record(name)
    again = sample_run(workspace, record.state, f"{name}-again", SamplerSettings(**record.sampler))
    np.testing.assert_array_equal(workspace.load_plans(name), workspace.load_plans(again.name))


def stopping(stage, after):
    seen = []

    def progress(now, *_):
        seen.extend([now] * now.startswith(stage))
        if len(seen) > after:
            raise Cancelled

    return progress


@pytest.mark.parametrize("more", [[], ["--max-splits", 3], ["--gamma", 0.8, "--tempered"]], ids=str)
def test_a_run_that_is_carried_on_equals_one_that_was_longer_from_the_start(workspace, monkeypatch, more):
    say(workspace, "sample", "s", "a", "--plans", 42, *SHORT, *more)
    first, steps = workspace.load_plans("a").copy(), []
    sample_run(workspace, "s", "whole", replace(SamplerSettings(**workspace.run_record("a").sampler), plans=101))
    monkeypatch.setattr("engine.sampling.reduction.Reduction.find_start", lambda *_: steps.append("began again"))
    assert say(workspace, "sample", "s", "b", "--continue", "a", "--plans", 101)["plans"] == 101
    np.testing.assert_array_equal(workspace.load_plans("b"), workspace.load_plans("whole"))
    np.testing.assert_array_equal(workspace.load_plans("a"), first)
    assert not steps


def test_damaged_chains_cost_time_and_change_no_plan(workspace):
    say(workspace, "sample", "s", "a", "--plans", 40, *SHORT)
    file = workspace.folder_of("a") / "chains.npz"
    content = file.read_bytes()
    file.write_bytes(content[:500] + bytes(300) + content[800:])
    assert not read_ends(file.parent) and say(workspace, "sample", "s", "b", "--continue", "a")["plans"] == 80
    assert_its_settings_repeat(workspace, "b")


def test_a_run_and_its_continuation_do_not_count_as_independent(workspace):
    alone = say(workspace, "sample", "s", "a", "--plans", 100, *SHORT[:-2])
    longer = say(workspace, "sample", "s", "b", "--continue", "a")
    assert (longer["plans"], longer["r_hat"], alone["r_hat"]) == (200, None, None)


@pytest.mark.parametrize("fixture", ["format-1", "format-2"])
def test_a_run_of_a_released_version_is_carried_on_with_its_own_walk(tmp_path, fixture):
    workspace = Workspace(shutil.copytree(FIXTURES / fixture / "workspace", tmp_path / "w"))
    earlier = next(one for one in workspace.runs() if one.sampler)
    say(workspace, "sample", earlier.state, "longer", "--continue", earlier.name)
    longer, plans = workspace.run_record("longer"), workspace.load_plans("longer")
    assert longer.sampler["walk"] == earlier.sampler["walk"] < 3
    for old, new in zip(earlier.stretches, longer.stretches, strict=True):
        np.testing.assert_array_equal(plans[new][: old.stop - old.start], workspace.load_plans(earlier.name)[old])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--continue", "a", "--plans", 40], "such as --plans 80"),
        (["--continue", "a", "--county-weight", 9], "Leave out --county-weight"),
        (["--continue", "a", "--seed", 9], "Leave out --seed"),
        (["--continue", "nothing"], "nothing"),
        (["--minutes", 0], "minutes"),
        ([], "--until-converged"),
    ],
)
def test_what_cannot_be_done_is_refused_and_stores_nothing(workspace, arguments, message):
    say(workspace, "sample", "s", "a", "--plans", 40, *SHORT)
    result = run(workspace.folder, "sample", "s", "b", *arguments)
    assert result.code and message in " ".join(result.err.split())
    assert [one.name for one in workspace.runs()] == ["a"] and not workspace.unfinished_runs()


def test_a_short_run_goes_on_until_every_series_has_converged(workspace):
    short = say(workspace, "sample", "s", "a", "--plans", 200, *SHORT)
    assert "--continue" in " ".join(short["warnings"])
    done = say(workspace, "sample", "s", "b", "--continue", "a", "--until-converged")
    assert max(filter(None, done["r_hat"].values())) <= 1.01
    assert min(filter(None, done["effective_samples"].values())) >= 400
    assert any("seats" in name for name in done["effective_samples"])
    assert done["sampler"]["every"] > 20 and done["plans"] < 4000
    assert_its_settings_repeat(workspace, "b")


def test_a_single_chain_goes_on_until_its_halves_agree(workspace):
    done = say(workspace, "sample", "s", "a", "--until-converged", "--plans", 50, *SHORT[:-1], 1)
    assert done["r_hat"] is None and own_r_hats(Library(workspace).ensemble("a"), "E").max() <= 1.01


def test_the_plans_depend_neither_on_an_interruption_nor_on_a_cluster(workspace):
    library = Library(workspace)
    asked = AutoSettings({"plans": 200, "every": 20, "tolerance": 0.1, "burn_in": 2000, "chains": 4})
    Converging(library, np.inf, silent, None).sample("s", "whole", asked)
    for after in 3, 6:
        with pytest.raises(Cancelled):
            Converging(library, np.inf, stopping("Sampling until", after), None).sample("s", "stopped", asked)
    assert workspace.unfinished_runs()[0].saved_plans
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, protocol="tcp", **LOOPBACK) as cluster:
        Converging(library, np.inf, silent, cluster.scheduler_address).sample("s", "stopped", asked)
    np.testing.assert_array_equal(workspace.load_plans("stopped"), workspace.load_plans("whole"))


@pytest.mark.parametrize("options", [{"continue_": "a"}, {"like": "enacted", "plans": 200, "tolerance": 0.1}], ids=str)
def test_a_run_that_the_page_resumes_still_goes_on_until_it_converges(workspace, options):
    say(workspace, "sample", "s", "a", "--plans", 200, *SHORT)
    order = Order("sample", "", "s", "whole", options | {"until_converged": True})
    order.carry_out(workspace, silent)
    with pytest.raises(Cancelled):
        replace(order, run="stopped").carry_out(workspace, stopping("Sampling until", 2))
    (begun,) = workspace.unfinished_runs()
    Order("sample", "", "s", "stopped", resuming(workspace, begun)).carry_out(workspace, silent)
    assert workspace.run_record("stopped").plans > 200
    np.testing.assert_array_equal(workspace.load_plans("stopped"), workspace.load_plans("whole"))


@pytest.mark.filterwarnings("ignore::districtionary.ResultWarning")
@pytest.mark.parametrize("name", [None, "mine"])
def test_a_notebook_cell_finds_its_longer_run_again(workspace, name):
    state = dy.open_state("s", workspace=workspace.folder)
    first = state.sample(40, name="a", tolerance=0.1)
    for options in {"continue_": first}, {"until_converged": True, "tolerance": 0.1}:
        name = name and name + "x"
        assert state.sample(name=name, **options).name == state.sample(name=name, **options).name
    assert sorted(one.plans for one in workspace.runs()) == [40, 80, 2000]
    with pytest.raises(InputError, match="already"):
        state.sample(name="a", until_converged=True)


def test_a_study_that_runs_out_of_time_keeps_its_plans_says_so_and_goes_on_when_repeated(workspace):
    library, asked = Library(workspace), AutoSettings({**LIKE.given, "every": 100, "burn_in": 2000}, "enacted")
    first = Converging(library, time.monotonic(), silent, None).study("s", "study", asked)
    assert first.plans < first.wanted == 400 and "time ran out" in " ".join(say(workspace, "info", "study")["warnings"])
    assert_its_settings_repeat(workspace, "study")
    second = Converging(library, np.inf, silent, None).study("s", "study", asked)
    assert (second.name, second.like, second.notes) == ("study-more1", "enacted", ())
    assert lacking(library.ensemble(second.name)) <= 1 < lacking(library.ensemble("study"))
    assert Converging(library, np.inf, silent, None).study("s", "study", asked) == second


def test_the_time_is_forecast_before_a_fifth_of_the_work(workspace, monkeypatch):
    monkeypatch.setattr(convergence, "_TELLING_SECONDS", 0)
    stages = []
    Converging(Library(workspace), np.inf, lambda *told: stages.append(told), None).sample("s", "a", LIKE)
    _, done, total = next(told for told in stages if "should take" in told[0])
    assert done - 4 * workspace.run_record("a").sampler["burn_in"] < total / 5


def test_there_is_a_chain_for_each_core(workspace, monkeypatch):
    for cores, chains in (1, 4), (6, 6), (64, 16):
        monkeypatch.setenv("DISTRICTIONARY_THREADS", str(cores))
        done = say(workspace, "sample", "s", f"on{cores}", "--until-converged", "--tolerance", 0.1)
        assert done["sampler"]["chains"] == chains


def test_an_interrupted_pilot_repeats_no_round_and_its_chains_begin_the_run(workspace, monkeypatch):
    rounds, real = [], Pilot.run

    def counted(*arguments):
        if len(rounds) in stops:
            stops.remove(len(rounds))
            raise Cancelled
        rounds.append(arguments[1])
        return real(*arguments)

    monkeypatch.setattr(Pilot, "run", counted)
    stops = []
    whole = sample_run(workspace, "s", "whole", LIKE)
    expected, stops = rounds.copy(), [2, len(rounds) - 1]
    rounds.clear()
    for _ in range(2):
        with pytest.raises(Cancelled):
            sample_run(workspace, "s", "stopped", LIKE)
    assert sample_run(workspace, "s", "stopped", LIKE).sampler == whole.sampler
    assert rounds == expected and not list(workspace.folder.rglob("pilot-*"))
    assert_its_settings_repeat(workspace, "stopped")
