import geopandas
import numpy as np
import pandas
import pytest
from scipy.cluster.hierarchy import is_valid_linkage

from engine.analyses.statistics import statistics_of
from engine.formats.ensembles import write_ensemble
from engine.pipeline import Library, Setting
from engine.workspace import Workspace
from tests.cli.runner import run, run_json

SETTING = ("--letters", 12, "--beam", 20, "--eta", 0.5)


@pytest.mark.parametrize("name", ["out.atlas", "out.jsonl", "out.ben", "out.bendl", "out.csv"])
def test_exported_plans_are_imported_as_the_same_run(workspace, tmp_path, name):
    run_json(workspace.folder, "export", "b", tmp_path / name, *(["--format", "atlas"] * name.endswith("atlas")))
    assert run_json(workspace.folder, "import", "town", "back", tmp_path / name)["plans"] == 200
    assert workspace.run_record("back").fingerprint == workspace.run_record("b").fingerprint


def test_exported_results_read_back_equal(small_workspace, tmp_path):
    def export(what, extension):
        run_json(small_workspace.folder, "export", "a", tmp_path / (what + extension), "--what", what, *SETTING)
        return tmp_path / (what + extension)

    result = run_json(small_workspace.folder, "strata", "a", *SETTING)
    analysis, setting = Library(small_workspace).analysis("a"), Setting(12, 20, 0.5)
    readers = {".csv": lambda path: pandas.read_csv(path, engine="pyarrow"), ".parquet": pandas.read_parquet}
    for extension, read in readers.items():
        assert read(export("weights", extension))["weight"].tolist() == result["z"]
        assert read(export("flux", extension)).to_numpy()[:, 1:].tolist() == result["flux"]
        phi = read(export("phi", extension)).pivot(index="plan", columns="word", values="phi").fillna(0)
        assert np.array_equal(phi, analysis.strata(setting).phi.toarray())
    for extension in ".gpkg", ".geojson":
        letters = geopandas.read_file(export("letters", extension))
        people = analysis.alphabet(setting).letters @ analysis.ensemble.state.graph.population
        assert letters["population"].tolist() == people.tolist()
        words = geopandas.read_file(export("words", extension))
        assert words.groupby("word")["letter"].apply(list).tolist() == result["words"]
    linkage = np.load(export("dendrogram", ".npy"))
    assert is_valid_linkage(linkage)
    assert np.array_equal(linkage, analysis.dendrogram.linkage)
    assert ".csv or .parquet" in run(small_workspace.folder, "export", "a", tmp_path / "f.txt", "--what", "flux").err


def test_a_weight_counts_as_that_many_copies_of_a_plan(workspace, tmp_path):
    state, plans = workspace.load_state("town"), workspace.load_plans("b")
    copies = np.random.default_rng(0).integers(1, 4, len(plans))
    write_ensemble(tmp_path / "weighted.atlas", state, plans, format="atlas", weights=copies.astype(float))
    write_ensemble(tmp_path / "repeated.jsonl", state, np.repeat(plans, copies, axis=0))
    weighted = run_json(workspace.folder, "import", "town", "weighted", tmp_path / "weighted.atlas")
    repeated = run_json(workspace.folder, "import", "town", "repeated", tmp_path / "repeated.jsonl")
    assert (weighted["weighted"], repeated["weighted"]) == (True, False)
    assert weighted["mean_ranked_iso"] == pytest.approx(repeated["mean_ranked_iso"], rel=1e-12)

    on_strata = [run_json(workspace.folder, "strata", "a", *SETTING, "--evaluate", n) for n in ("weighted", "repeated")]
    for key in "z", "flux", "spectral_gap", "uncovered":
        assert np.array(on_strata[0][key]) == pytest.approx(np.array(on_strata[1][key]), abs=1e-12)
    run_json(workspace.folder, "cluster", "weighted")
    own = [
        run_json(workspace.folder, "strata", "weighted", *SETTING, *more) for more in ((), ("--evaluate", "repeated"))
    ]
    assert own[0]["z"] == pytest.approx(own[1]["z"], abs=1e-12)

    election, library = next(iter(state.elections)), Library(workspace)
    assert weighted["mean_ranked_share"][election] == pytest.approx(repeated["mean_ranked_share"][election], rel=1e-12)
    by_weight, by_copies = (statistics_of(library.ensemble(n), plans[7], election) for n in ("weighted", "repeated"))
    for key, statistic in by_weight.items():
        assert statistic.mean == pytest.approx(by_copies[key].mean, abs=1e-12)
        assert statistic.standing.percentile == pytest.approx(by_copies[key].standing.percentile, abs=1e-9)


def test_a_plan_is_added_beside_the_runs_of_its_state(workspace, tmp_path):
    state, plan = workspace.load_state("town"), workspace.load_plans("b")[0]
    pandas.DataFrame({"id": state.ids, "district": plan + 1})[::-1].to_csv(tmp_path / "plan.csv", index=False)
    info = run_json(workspace.folder, "add-plan", "town", "enacted", tmp_path / "plan.csv")
    assert info["enacted_populations"] == np.bincount(plan, state.graph.population).tolist()
    assert run_json(workspace.folder, "strata", "a", *SETTING)["nearest_to_enacted"]["distance"] > 0
    assert "already has" in run(workspace.folder, "add-plan", "town", "enacted", tmp_path / "plan.csv").err


def test_a_bendl_brings_its_state_unless_the_import_fails(real_data, tmp_path):
    bendl = real_data / "ensembles" / "ct_recom.bendl"
    assert run(tmp_path, "import", "ct", "recom", bendl, "--burn-in", 5000).code == 1
    assert Workspace(tmp_path).states() == []
    info = run_json(tmp_path, "import", "ct", "recom", bendl)
    assert (info["plans"], info["distinct_districts"]) == (2000, 3893)
    (shares,) = info["mean_ranked_share"].values()
    assert shares == pytest.approx([0.541704, 0.575242, 0.604734, 0.635281, 0.658863], abs=1e-6)


def test_redist_reference_plans_become_reference_plans(real_data, tmp_path):
    plans, order = (real_data / "ensembles" / name for name in ("nh_plans.rda", "nh_map.rda"))
    run_json(tmp_path, "fetch", "NH", "--from", real_data / "states")
    assert "order" in run(tmp_path, "import", "NH", "smc", plans).err
    for name in "smc", "again":
        info = run_json(tmp_path, "import", "NH", name, plans, "--order", order)
    assert info["mean_ranked_share"]["E_20_PRES"] == pytest.approx([0.526558, 0.548473], abs=1e-6)
    assert list(run_json(tmp_path, "info", "NH")["reference_plans"]) == ["enacted", "d_2020", "r_2020"]
