import numpy as np
import pytest

from engine.analyses.alphabets import Recipe, alphabet_fits, coverage_radius, make_alphabet
from engine.errors import InputError
from engine.output.summaries import strata_summary
from engine.pipeline import Library, Setting
from engine.sampling import SamplerSettings
from engine.workspace import cluster_run, sample_run
from engine.workspace.alphabet_files import alphabet_folder, alphabet_record, delete_alphabet, list_alphabets
from engine.workspace.deletion import plan_deletion
from tests.cli.runner import run_json
from tests.cli.test_report import repeat, undated
from tests.oracles.beam import district_costs
from tests.oracles.measures import best_word_distance, distance_table, k_median_pass
from tests.stored import write_grid

MINE = Setting(beam=10, alphabet="mine")


def districts_of(workspace, *runs):
    plans = np.concatenate([workspace.load_plans(run) for run in runs])
    return np.unique(np.concatenate([plans == label for label in range(3)]), axis=0)


@pytest.mark.parametrize(("method", "others"), [("refine", []), ("update", ["b"])])
def test_a_pass_starts_from_the_plain_cut_and_uses_each_distinct_district(workspace, method, others):
    library, population = Library(workspace), workspace.load_state("town").graph.population
    plain = library.analysis("a").alphabet(Setting(4))
    record = make_alphabet(library, "a", "mine", Recipe(method, others, letters=4, passes=1))
    letters, sizes, dispersion = k_median_pass(districts_of(workspace, "a", *others), plain.letters, population)
    stored = Library(workspace).analysis("a").alphabet(MINE)
    assert (stored.letters.tolist(), stored.sizes.tolist()) == (letters.tolist(), sizes)
    assert stored.dispersion == record.dispersions[-1] == dispersion < record.dispersions[0]
    assert others or record.dispersions[0] <= plain.dispersion
    assert "no longer a cut of the dendrogram" in strata_summary(library, "a", MINE)["warnings"][0]


def test_pooling_clusters_the_other_run_and_keeps_only_letters_of_the_two(workspace):
    library, population = Library(workspace), workspace.load_state("town").graph.population
    make_alphabet(library, "a", "mine", Recipe("pool", ["b"], letters=10))
    sources = np.concatenate([library.analysis(run).alphabet(Setting(10)).letters for run in "ab"])
    pooled = library.analysis("a").alphabet(MINE)
    distances = distance_table(sources, pooled.letters, population)
    assert 10 < len(pooled.letters) < 20 and not distances.min(axis=0).any()
    assert distances.min(axis=1).max() <= 0.25 * population.sum() / 3
    assert pooled.sizes.sum() == len(districts_of(workspace, "a", "b"))


def test_each_alphabet_is_measured_beside_the_plain_cut_of_its_size(workspace):
    library, state = Library(workspace), workspace.load_state("town")
    make_alphabet(library, "a", "mine", Recipe("refine", letters=5))
    fits, radius = alphabet_fits(library, "a", ["b"], letters=4), coverage_radius(library.analysis("a"), 4)
    assert [(fit.alphabet, fit.letters, fit.run) for fit in fits] == [
        (name, size, run) for name, size in [(None, 4), (None, 5), ("mine", 5)] for run in "ab"
    ]
    letters = library.analysis("a").alphabet(MINE).letters
    plans, population = workspace.load_plans("b"), state.graph.population
    costs = [np.array(district_costs(plan, letters, population, 3, state.distance_cap)) for plan in plans]
    assert fits[-1].dispersion == pytest.approx(np.mean([cost.min(axis=1) for cost in costs]))
    assert fits[-1].coverage == pytest.approx(np.mean([best_word_distance(cost) <= radius for cost in costs]))
    assert 0.9 <= fits[0].coverage < 0.92


def test_an_alphabet_that_takes_a_deleted_ones_name_gets_its_own_results(workspace):
    library = Library(workspace)
    make_alphabet(library, "a", "mine", Recipe("refine", letters=8, passes=1))
    before = strata_summary(library, "a", MINE), alphabet_fits(library, "a")
    revision = workspace.revision()
    delete_alphabet(workspace, "a", "mine")
    assert workspace.revision() != revision
    with pytest.raises(InputError, match="no alphabet named 'mine'"):
        strata_summary(library, "a", MINE)
    make_alphabet(library, "a", "mine", Recipe("update", ["b"], letters=8))
    after, fresh = strata_summary(library, "a", MINE), Library(workspace)
    assert after == strata_summary(fresh, "a", MINE) and after["z"] != before[0]["z"]
    assert alphabet_fits(library, "a") == alphabet_fits(fresh, "a") != before[1]


def test_a_label_names_a_subsample_and_never_a_namesake_of_a_source(workspace):
    cluster_run(workspace, "a", max_districts=100)
    library = Library(workspace)
    assert "deleted" not in make_alphabet(library, "a", "mine", Recipe("update", ["b"])).label
    cluster_run(workspace, "a")
    workspace.delete("b")
    sample_run(workspace, "town", "b", SamplerSettings(5, 10, tolerance=0.05))
    label = alphabet_record(workspace, "a", "mine").label
    assert "updated from a, b (since deleted)" in label and "subsample" in label
    assert strata_summary(library, "a", MINE)["subsample"]
    assert plan_deletion(workspace, "b").consequences == []


def test_deleting_names_the_sweeps_and_alphabets_that_depend_on_the_thing(swept):
    def consequences(*arguments, **options):
        return " ".join(plan_deletion(swept, *arguments, **options).consequences)

    library = Library(swept)
    make_alphabet(library, "a", "mine", Recipe("update", ["s-g0-s2"], passes=1))
    make_alphabet(library, "a", "next", Recipe("refine", start="mine", passes=1))
    gone = "The alphabet “mine” of “a” goes with it. The alphabet “next” of “a” goes with it."
    assert consequences("town") == f"The sweep “s” goes with it. {gone}"
    assert consequences("a") == f"The sweep “s” loses its baseline, and needs another. {gone}"
    assert "“s” loses this run" in consequences("s-g0-s2") and "“mine” of “a” was fitted" in consequences("s-g0-s2")
    assert consequences("a", alphabet="mine") == "The alphabet “next” started from it, and stays."
    assert consequences("b") == consequences("a", alphabet="next") == ""
    plan_deletion(swept, "a").carry_out()
    sample_run(swept, "town", "a", SamplerSettings(5, 10, tolerance=0.05))
    assert list_alphabets(swept) == []


@pytest.mark.slow
@pytest.mark.usefixtures("undrawn")
def test_a_reports_commands_remake_its_alphabet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = tmp_path / "first"
    run_json(first, "add-state", "grid", write_grid(tmp_path / "grid.json", 6), "--districts", 3)
    for name, tolerance in ("a", 0.1), ("b", 0.2):
        run_json(first, "sample", "grid", name, "--plans", 30, "--every", 100, "--tolerance", tolerance)
    run_json(first, "cluster", "a")
    run_json(first, "alphabet", "a", "both", "--pool", "b", "--letters", 4, "--within", 0.1)
    run_json(first, "alphabet", "a", "mine", "--start", "both")
    run_json(first, "report", "a", "made.html", "--alphabet", "mine", "--beam", 5)
    page = (tmp_path / "made.html").read_text(encoding="utf-8")
    assert "no longer a cut" in page and undated(repeat(page, tmp_path / "second")) == undated(page)
    run_json(first, "delete", "b", "--yes")
    run_json(first, "report", "a", "made.html", "--alphabet", "mine", "--beam", 5)
    assert "No command remakes it" in (tmp_path / "made.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("file", ["letters.npz", "alphabet.json"])
def test_a_damaged_alphabet_is_named_and_can_be_deleted(workspace, file):
    make_alphabet(Library(workspace), "a", "mine", Recipe("refine", passes=1))
    (alphabet_folder(workspace, "a", "mine") / file).write_text("{}")
    with pytest.raises(InputError, match=f"{file} is damaged"):
        strata_summary(Library(workspace), "a", MINE)
    plan_deletion(workspace, "a", alphabet="mine").carry_out()
    assert not list(workspace.folder.glob("runs/*/alphabets/*"))


@pytest.mark.parametrize(
    ("name", "recipe", "message"),
    [
        ("mine", Recipe("refine"), "already has an alphabet"),
        ("", Recipe("refine"), "1 to 80 printable"),
        ("new", Recipe("refine", ["b"]), "choose update"),
        ("new", Recipe("update", ["a"]), "at least one other run"),
        ("new", Recipe("pool", ["c"]), "No run is named"),
        ("new", Recipe("pool", ["b"], within=2), "Lower --within"),
        ("new", Recipe("refine", passes=-1), "K-median passes"),
        ("new", Recipe("refine", letters=2), "Choose from 3 letters"),
        ("new", Recipe("refine", letters=7, start="mine"), "has 30 letters"),
        ("new", Recipe("refine", start="other"), "no alphabet named"),
    ],
)
def test_a_bad_recipe_stores_nothing(workspace, name, recipe, message):
    library = Library(workspace)
    make_alphabet(library, "a", "mine", Recipe("refine", passes=0))
    with pytest.raises(InputError, match=message):
        make_alphabet(library, "a", name, recipe)
    assert [record.name for record in list_alphabets(workspace)] == ["mine"]
