"""A sweep goes through its baseline's measure, and a comparison says which runs do not."""

import numpy as np
import pytest

from dashboard.text.command_lines import sweep_command
from engine.analyses.comparison import Comparison
from engine.analyses.sweeps import run_sweep
from engine.measures.calibration import calibrate, find_target
from engine.output.measure_summaries import sweep_summary
from engine.pipeline import Library
from engine.sampling import SamplerSettings
from engine.settings.sweep import SweepDesign
from engine.workspace import cluster_run, sample_run
from engine.workspace.files import read_json, write_json
from engine.workspace.sweep_files import read_sweep, sweep_folder
from tests.measures.small import DESIGN, SETTING, InThisThread, carry_out
from tests.measures.test_calibration import TOLERANCE, pilots
from tests.oracles import enumeration
from tests.sampling.states import grid


def baseline(workspace, **measure):
    sample_run(workspace, "town", "base", SamplerSettings(300, 200, tolerance=0.05, seed=9, **measure))
    return cluster_run(workspace, "base")


@pytest.mark.parametrize("gamma", [0, 0.2])
def test_the_runs_at_the_baselines_gamma_are_further_seeds_of_it(workspace, monkeypatch, gamma):
    InThisThread(monkeypatch)
    base, library = baseline(workspace, gamma=gamma, iso=0.3, cut_weight=0.01), Library(workspace)
    sweep = run_sweep(library, "s", "base", DESIGN, SETTING)
    assert workspace.run_record(sweep.run_name(gamma, 1)).shares_measure_with(base)
    assert sweep.calibration(0).iso < sweep.calibration(0.2).iso
    assert Comparison.of(library, "base", sweep.run_names, SETTING).other_measures() == []
    assert f"--base-gamma {gamma} --base-iso 0.3" in sweep_command(sweep, {}, {})
    assert [path.name for path in sweep_folder(workspace, "s").iterdir()] == ["sweep.json"]


def test_an_older_sweep_resumes_as_it_began_and_is_said_to_be_of_another_measure(workspace, monkeypatch):
    InThisThread(monkeypatch)
    baseline(workspace, iso=0.3)
    run_sweep(library := Library(workspace), "s", "base", DESIGN | {"base_iso": 0}, SETTING)
    record = read_json(path := sweep_folder(workspace, "s") / "sweep.json")
    del record["design"]["base_gamma"], record["design"]["base_iso"]
    write_json(path, record)
    before = workspace.run_record("s-g0-s2").fingerprint
    workspace.delete("s-g0-s2")
    run_sweep(library, "s", setting=SETTING)
    assert workspace.run_record("s-g0-s2").fingerprint == before
    said = "s-g0-s1 and s-g0-s2 are of another measure than the baseline base, with an iso weight of 0 in place of 0.3."
    assert any(one.startswith(said) for one in sweep_summary(library, read_sweep(workspace, "s"), SETTING)["warnings"])


def test_other_weights_and_tolerances_are_named(workspace):
    sample_run(workspace, "town", "c", SamplerSettings(50, gamma=0.1, iso=0.2, tolerance=0.1, cut_weight=0.01))
    (warning,) = Comparison.of(Library(workspace), "a", ["b", "c"], SETTING).other_measures()
    assert "c is of another" in warning and "with a tolerance of 10.00% in place of 5.00% and other weights" in warning


@pytest.mark.parametrize(("base_gamma", "gamma"), [(0, 0.75), (0.75, 0.25)])
def test_the_calibrated_measure_has_the_exact_mean_score_of_the_baselines(base_gamma, gamma):
    state, design = grid(4, 4), SweepDesign(base_gamma=base_gamma, base_iso=0.6)
    plans = enumeration.all_plans(state, TOLERANCE)
    members = ([np.flatnonzero(np.array(plan) == label) for label in range(4)] for plan in plans)
    scores = np.array([sum(enumeration.iso_score(state.graph, one) for one in districts) for districts in members])

    def exact_mean(gamma, iso):
        return enumeration.probabilities(state, plans, gamma, iso) @ scores

    target = carry_out(find_target(state, TOLERANCE, 1000, pilots(state, []), design))
    found = carry_out(calibrate(state, gamma, TOLERANCE, target, 1_200_000, pilots(state, []), design))
    wanted = exact_mean(base_gamma, 0.6)
    assert exact_mean(gamma, found.iso) == pytest.approx(wanted, rel=3 * found.error)
    assert exact_mean(gamma, 0.6) != pytest.approx(wanted, rel=3 * found.error), "there was nothing to calibrate"
