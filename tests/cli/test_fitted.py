"""Fitted and regional words through the commands, held to what the exported letters imply."""

import csv
import html
import json
import re
import shlex
import shutil

import numpy as np
import pytest

from engine import hcc_linkage
from engine.pipeline import Library, Setting, regions
from engine.workspace import Workspace
from tests.cli.runner import run, run_json
from tests.oracles import fitted as oracle
from tests.stored import write_grid

COUNTIES = ("37119", "37179", "37025", "37071")  # Mecklenburg, Union, Cabarrus, Gaston


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A state of four counties with the clustered run `a`, the plain run `b`, and `w`, clustered and weighted."""
    folder = tmp_path_factory.mktemp("fitted")
    columns = {
        "GEOID": lambda r, c: f"{COUNTIES[r // 4 * 2 + c // 4]}0000{r}{c}",
        "population": lambda r, c: 90 + (7 * r + 13 * c) % 23,
        "D": lambda r, c: 10 + r * c,
        "R": lambda r, c: 30,
        "PLAN": lambda r, c: r // 2,
    }
    write_grid(folder / "grid.json", 8, **columns)
    for line in (
        f"add-state s {folder}/grid.json --votes E=D,R --enacted PLAN",
        "sample s a --plans 120 --tolerance 0.1 --seed 1",
        "sample s b --plans 80 --tolerance 0.1 --seed 2",
        "cluster a",
    ):
        run_json(folder / "w", *line.split())
    plans = Workspace(folder / "w").load_plans("b").tolist()
    lines = (json.dumps({"assignment": plan, "sample": n + 1, "weight": 1 + n % 7}) for n, plan in enumerate(plans))
    (folder / "w.jsonl").write_text("\n".join(lines))
    run_json(folder / "w", "import", "s", "w", folder / "w.jsonl", "--weights", "plain")
    run_json(folder / "w", "cluster", "w")
    return folder


@pytest.fixture
def folder(made, tmp_path):
    return shutil.copytree(made / "w", tmp_path / "w")


def exported_letters(folder, name, options):
    path = folder.parent / "letters.geojson"
    run_json(folder, "export", name, path, "--what", "letters", *options)
    ids = Workspace(folder).load_state("s").ids
    return [set(map(ids.index, one["properties"]["precincts"])) for one in json.loads(path.read_text())["features"]]


@pytest.mark.parametrize(
    ("name", "other", "options"),
    [
        ("a", None, "--words 5"),
        ("w", None, "--words 5 --temperature 7"),
        ("a", "w", "--words 5"),
        ("b", None, "--region Mecklenburg --words 6"),
        ("w", "a", "--region union,37025 --region-districts 3"),
        ("a", "w", "--eta 0.5 --beam 20"),
    ],
)
def test_the_figures_equal_the_oracle_on_the_exported_letters(folder, name, other, options):
    options = ["--letters", 8, *options.split()]
    found = run_json(folder, "strata", name, *options, *(["--evaluate", other] if other else []))
    workspace, letters, region = Workspace(folder), exported_letters(folder, name, options), found["region"]
    state, plans, weights = (
        workspace.load_state("s"),
        workspace.load_plans(other or name),
        workspace.load_weights(other or name),
    )
    weights, kept = [1] * len(plans) if weights is None else weights, region["districts"] if region else 4
    inside = [p for p, one in enumerate(state.ids) if not region or one[:5] in region["counties"]]
    population, votes = state.graph.population, state.elections["E"]
    people = kept * int(population.sum()) / 4

    def spelled(plan):
        return [oracle.districts_of(plan)[label] for label in oracle.kept_labels(state, plan, inside, kept)]

    districts = [spelled(plan) for plan in plans.tolist()]
    tables = [oracle.cost_table(one, letters, population, state.distance_cap) for one in districts]
    distances = [[oracle.distance(costs, word) for word in found["words"]] for costs in tables]
    own = [min(oracle.distance(costs, word) for word in oracle.every_word(costs)) for costs in tables]
    assert found["fit"] == pytest.approx(1 - oracle.mean(map(min, distances), weights) / 2 / people)
    assert found["fit_ceiling"] == pytest.approx(1 - oracle.mean(own, weights) / 2 / people)
    assert found["fit_one_word"] < found["fit"] <= found["fit_ceiling"]
    shares = [sorted(votes.dem[[*d]].sum() / (votes.dem + votes.rep)[[*d]].sum() for d in one) for one in districts]
    nearest = [row.index(min(row)) for row in distances]
    assert found["explained"] == {"E": pytest.approx(oracle.explained(shares, nearest, weights))}
    if found["method"] == "cover":
        assert "--eta" in options and region is None
        return
    phi, z, flux = oracle.strata(distances, weights, found["temperature"], people)
    np.testing.assert_allclose(found["z"], z, rtol=1e-11)
    np.testing.assert_allclose(found["flux"], flux, rtol=1e-11)
    assert found["sharpness"] == pytest.approx(oracle.mean(map(max, phi), weights))
    assert other or "--temperature" in options or found["sharpness"] == pytest.approx(0.5, abs=0.02)
    one = run_json(folder, "strata", name, *options, "--words", 1, "--evaluate", other or name)
    assert one["fit"] == found["fit_one_word"] and one["spectral_gap"] is None
    if region:
        costs = oracle.cost_table(spelled(state.enacted.assignment.tolist()), letters, population, state.distance_cap)
        enacted, like = [oracle.distance(costs, word) for word in found["words"]], region["references"]["enacted"]
        assert (like["word"], like["distance"]) == (enacted.index(min(enacted)), min(enacted))
        alike = [w * (s == like["word"]) for w, s in zip(weights, nearest, strict=True)]
        assert like["share"] == pytest.approx(sum(alike) / sum(weights))
        nearer = [min(row) < min(enacted) for row in distances]
        assert like["nearer"] == (pytest.approx(oracle.mean(nearer, alike)) if any(alike) else None)


def test_a_regions_clustering_is_exact_is_stored_and_needs_no_other(folder, tmp_path, monkeypatch):
    first = run_json(folder, "strata", "b", "--region", "37119")
    assert (first["method"], len(first["words"]), first["letters"], first["region"]["districts"]) == (
        "fitted",
        24,
        20,
        2,
    )
    workspace = Workspace(folder)
    state = workspace.load_state("s")
    assert workspace.run_record("b").clustered_districts is None

    monkeypatch.setattr(regions, "cluster_districts", None)
    (path := tmp_path / "ids.csv").write_text("\n".join(one for one in state.ids if one.startswith("37119")))
    from_file = run_json(folder, "strata", "b", "--region", path)
    assert from_file["z"] == first["z"] and from_file["region"]["name"] == "ids.csv"
    run_json(folder, "export", "b", tmp_path / "tree.npy", "--what", "dendrogram", "--region", path)
    inside = [p for p, one in enumerate(state.ids) if one.startswith("37119")]
    plans = workspace.load_plans("b")
    kept = (tuple(plan == d) for plan in plans for d in oracle.kept_labels(state, plan.tolist(), inside, 2))
    linkage = hcc_linkage(np.array(list(dict.fromkeys(kept))), state.graph.population, state.distance_cap)
    assert np.array_equal(np.load(tmp_path / "tree.npy"), linkage)

    monkeypatch.undo()
    next(folder.rglob("regions/*/dendrogram-2.npz")).write_bytes(b"damaged")
    assert run_json(folder, "strata", "b", "--region", "37119") == first


def test_a_read_only_workspace_clusters_a_region_and_stores_nothing(folder):
    setting = Setting(region="Gaston")
    strata = Library(Workspace(folder, read_only=True)).analysis("b", setting).strata(setting)
    assert not list(folder.rglob("regions"))
    assert strata.z.tolist() == run_json(folder, "strata", "b", "--region", "Gaston")["z"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--region Wake", "no county 'Wake'"),
        ("--region ,", "region is empty"),
        ("--region absent.csv", "no file absent.csv"),
        ("--region file:../../x", "no stored region"),
        ("--region Union --region-districts 5", "from 1 to 4"),
        ("--region Union --letters 4 --words 7", "only 6 possible words"),
        ("--letters 5 --words 6", "only 5 possible words"),
        ("--words 0", "at least 1"),
        ("--words 8 --eta 0.7", "--words and --eta"),
        ("--region Union --eta 0.7", "--region and --eta"),
        ("--region-districts 2", "Give --region"),
    ],
)
def test_a_bad_setting_gets_a_clear_error_and_stores_nothing(folder, tmp_path, options, message):
    for command in ["strata", "a"], ["report", "a", tmp_path / "r.html"]:
        result = run(folder, *command, *options.split())
        assert result.code == 1 and message in result.err
    assert not list(folder.rglob("regions"))


def test_findings_say_what_to_type_and_what_a_large_gap_hides(folder):
    def findings(*options):
        return {one["kind"]: one["advice"] for one in run_json(folder, "strata", "a", *options)["findings"]}

    assert "--words 24" in findings("--beam", 1)["disconnected"]
    assert "Raise Temperature T" in findings("--words", 8, "--temperature", 0)["alike"]
    assert "alike" not in findings("--words", 8)
    assert "Lower Words S" in findings("--letters", 8, "--words", 70)["spare"]
    assert "--beam was not used" in run(folder, "strata", "a", "--words", 3, "--beam", 9).err
    assert "most like word" in run(folder, "strata", "a", "--region", "Union").out


@pytest.mark.parametrize("options", ["a --words 5", "b --region Union --words 5"])
def test_every_command_with_a_setting_gives_the_same_strata(folder, tmp_path, options):
    name, *options = options.split()
    own, other = (run_json(folder, "strata", name, *options, *more) for more in ([], ["--evaluate", "w"]))
    run_json(folder, "export", name, tmp_path / "z.csv", "--what", "weights", *options)
    assert [float(row["weight"]) for row in csv.DictReader((tmp_path / "z.csv").read_text().splitlines())] == own["z"]
    compared = run_json(folder, "compare", name, "w", *options)
    assert (compared["words"], compared["temperature"]) == (own["words"], own["temperature"])
    assert compared["runs"][0]["z"] == pytest.approx(other["z"]) and compared["runs"][0]["fit"] == other["fit"]
    (rebuilt,) = run_json(folder, "reconstruct", name, "w", *options)["rebuilt"]
    assert len(rebuilt["from_second"]) == len(own["words"][0]) and max(rebuilt["from_second"]) < 1e-12
    for command in "compare", "reconstruct":
        assert "S = 5" in run(folder, command, name, "w", *options).out
    small = ["--gammas", 0, "--iso", 0, "--plans", 20, "--processes", 1]
    swept = run_json(folder, "sweep", "g", "--baseline", name, *small, *options)["runs"][0]
    assert swept["z"] == pytest.approx(run_json(folder, "strata", name, *options, "--evaluate", swept["name"])["z"])


@pytest.mark.slow
def test_regional_word_chains_find_the_weights_of_a_long_plain_run(folder):
    options = ["--region", "Union", "--words", 4]
    sampled = run_json(folder, "sample-strata", "b", *options, "--steps", 6_000_000, "--processes", 1)
    run_json(folder, "sample", "s", "long", "--plans", 6000, "--tolerance", 0.1, "--seed", 9)
    plain = run_json(folder, "strata", "b", *options, "--evaluate", "long")
    assert sampled["converged"] and sampled["asked"]["words"] == plain["words"]
    assert sampled["z"] == pytest.approx(plain["z"], abs=0.025)


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_a_regional_reports_commands_repeat_it(made, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(made / "grid.json", tmp_path)
    (tmp_path / "<b>.txt").write_text("\n".join(Workspace(folder).load_state("s").ids[:20]))
    run_json(folder, "report", "b", "first.html", "--region", "<b>.txt", "--words", 6)
    page = (tmp_path / "first.html").read_text()
    assert "&lt;b&gt;.txt most like word" in page and "<b>.txt" not in page
    lines = html.unescape(re.search(r'<pre id="commands">(.*?)</pre>', page, re.DOTALL)[1]).splitlines()
    assert not any(" cluster " in line or "--beam" in line for line in lines)
    for line in lines:
        assert run(tmp_path / "again", *shlex.split(line)[1:]).code == 0
    results = [
        re.search(r'id="results">(.*?)</script>', (tmp_path / n).read_text())[1] for n in ("first.html", "report.html")
    ]
    assert results[0] == results[1]
