"""The same numbers as the commands, from the same workspace."""

import inspect
import json
import keyword
import re
import subprocess
import sys
import warnings

import geopandas
import networkx
import numpy as np
import pandas
import pytest

import districtionary as dy
from dashboard.notebook import plots
from dashboard.notebook.keywords import in_keywords
from engine.geography import canonical_labels
from engine.letters import cluster_districts, letter_tree, pool_districts
from engine.messages import Message, Option
from engine.sampling import SamplerSettings, sample_plans
from engine.words import Speller, find_candidates, prune
from tests.cli.runner import run_json
from tests.released.surface import options

pytestmark = pytest.mark.filterwarnings("ignore::districtionary.ResultWarning")

COUNTERPARTS = {
    "serve": dy.serve,
    "fetch": dy.fetch,
    "add-state": dy.read_state,
    "add-plan": dy.State.add_plan,
    "rename-plan": dy.State.rename_plan,
    "pick": dy.Run.pick,
    "add-unit": dy.State.add_unit,
    "import": dy.State.import_run,
    "sample": dy.State.sample,
    "tail": dy.State.tail,
    "study": dy.study,
    "findings": dy.Run.findings,
    "info": dy.info,
    "delete": dy.delete,
    **{name: getattr(dy.Run, name.replace("-", "_")) for name in ("cluster", "strata", "export", "report", "sweep")},
    **{
        name: getattr(dy.Run, name.replace("-", "_"))
        for name in ("compare", "reconstruct", "alphabet", "sample-strata")
    },
}
NO_KEYWORD = {"--json", "--workspace", "--yes", "--baseline", "--address", "--allow-websocket-origin"}


def as_printed(summary):
    return json.loads(json.dumps(dict(summary)))


def test_every_option_of_every_command_is_a_keyword():
    assert options().keys() == COUNTERPARTS.keys()
    for command, flags in options().items():
        wanted = (
            {flag for flag in flags if flag.startswith("--")}
            - NO_KEYWORD
            - ({"--scheduler"} if command == "serve" else set())
        )
        keywords = {flag[2:].replace("-", "_").replace("from", "folder") for flag in wanted}
        keywords = {name + "_" * keyword.iskeyword(name) for name in keywords}
        assert keywords <= inspect.signature(COUNTERPARTS[command]).parameters.keys(), command


def test_every_public_function_documents_its_parameters():
    classes = [dy.State, dy.Run, dy.Strata, plots.Plots, *plots.Plots.__subclasses__()]
    functions = [getattr(dy, name) for name in dy.__all__] + [
        one for kind in classes for name, one in vars(kind).items() if name[0] != "_"
    ]
    for function in filter(inspect.isfunction, functions):
        documented = re.findall(r"^    (\w+): \S", function.__doc__, re.MULTILINE)
        assert documented == [name for name in inspect.signature(function).parameters if name != "self"], function


def test_the_import_loads_nothing_heavy():
    program = (
        "import sys, districtionary as dy; print(dy.__version__, *{'numpy', 'numba', 'panel'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == [dy.__version__]


@pytest.mark.parametrize("setting", [{"letters": 12, "beam": 40}, {"words": 5}, {"words": 4, "evaluate": "a"}])
def test_strata_cluster_when_need_be_and_equal_the_commands(town, workspace, setting):
    strata = town.runs["b"].strata(**setting)
    printed = run_json(workspace.folder, "strata", "b", *(f"--{key}={value}" for key, value in setting.items()))
    assert as_printed(strata.info) == printed
    assert (strata.z.tolist(), strata.flux.tolist()) == (printed["z"], printed["flux"])
    assert strata.table()["weight"].tolist() == printed["z"] and strata.spectral_gap == printed["spectral_gap"]
    assert isinstance(strata.letters(), geopandas.GeoDataFrame) and len(strata.letters()) == printed["letters"]
    assert "spectral gap" in repr(strata) and "Sharpness" in strata._repr_html_()


def test_the_stages_give_the_same_words_once_the_districts_are_in_order(town):
    state, people = town.geography, town.geography.graph.population
    plans = np.concatenate(list(sample_plans(state, SamplerSettings(plans=300, tolerance=0.05, seed=1))))
    assert not np.array_equal(plans, town.runs["a"].plans)
    np.testing.assert_array_equal(plans := canonical_labels(plans, state), town.runs["a"].plans)
    pool = pool_districts(plans, 3)
    letters = letter_tree(pool, cluster_districts(pool, people, state.distance_cap), people).alphabet(12).letters
    cover = prune(find_candidates(Speller(letters, people, 3, state.distance_cap, 10), plans), 0.5)
    np.testing.assert_array_equal(cover.words, town.runs["a"].strata(letters=12, beam=10, eta=0.5).words)


def test_a_cell_can_be_run_again_and_another_request_gets_another_run(town):
    first = town.sample(plans=40, tolerance="5%")
    assert town.sample(40.0, tolerance=0.05).name == first.name != town.sample(40, tolerance=0.05, seed=1).name
    assert town.sample(300, name="a", tolerance=0.05, seed=1).name == "a" and len(town.runs) == 4
    with pytest.raises(dy.InputError, match="already a run named 'a'"):
        town.sample(300, name="a", tolerance=0.05, seed=1, iso=0.1)


def test_tables_hold_what_the_commands_write(town, workspace, tmp_path):
    run, election = town.runs["a"], town.elections[0]
    run_json(workspace.folder, "export", "a", tmp_path / "command.parquet", "--what", "precincts")
    written, table = pandas.read_parquet(tmp_path / "command.parquet").set_index("id"), run.precincts(election.lower())
    pandas.testing.assert_frame_equal(pandas.DataFrame(table.drop(columns="geometry")), written, check_dtype=False)
    assert pandas.read_parquet(run.export(tmp_path / "ours.parquet", what="precincts")).set_index("id").equals(written)
    votes = town.precincts()[[f"{election}_dem", f"{election}_rep"]].groupby(run.plans[7]).sum().to_numpy()
    assert run.table(election).loc[7, "rank1"] == pytest.approx((votes[:, 0] / votes.sum(axis=1)).min())
    assert run.outcomes(election).loc["seats", "mean"] == pytest.approx(run.table(election)["seats"].mean())


def test_an_array_in_any_order_is_the_same_run(town):
    plans, ids = town.runs["b"].plans, np.array(town.geography.ids)
    shuffle = np.random.default_rng(0).permutation(len(ids))
    with pytest.warns(dy.ResultWarning, match="matched by position.*order="):
        plain = town.import_run(plans + 1)
    assert town.import_run(plans + 1).name == plain.name
    for source, order in (
        (plans[:, shuffle], ids[shuffle]),
        (pandas.DataFrame(plans[:, shuffle], columns=ids[shuffle]), None),
    ):
        np.testing.assert_array_equal(town.import_run(source, order=order).plans, plans)
    weighted = town.import_run(plans.tolist(), weights=np.arange(1, 201), burn_in=100)
    np.testing.assert_allclose(weighted.weights, np.arange(101, 201) / 200)
    with pytest.raises(dy.InputError, match="200 plans and 3 weights"):
        town.import_run(plans, weights=[1, 2, 3])
    with pytest.raises(dy.InputError, match="stored as 'a-2'"):
        town.import_run(plans, name="a")


def test_a_state_from_a_frame_a_file_and_a_graph(town, tmp_path):
    folder, frame = tmp_path / "other", town.precincts()[["population", "geometry"]]
    frame.to_file(tmp_path / "mine.gpkg")
    graph = networkx.Graph(town.geography.graph.edges.tolist())
    networkx.set_node_attributes(graph, dict(enumerate(frame["population"])), "population")
    states = [
        dy.read_state(source, districts=3, workspace=folder) for source in (frame, tmp_path / "mine.gpkg", graph, frame)
    ]
    assert [state.name for state in states] == ["state", "mine", "state-2", "state"]
    assert states[0].geography.ids == states[1].geography.ids == town.geography.ids
    assert {(state.info["edges"], state.info["population"]) for state in states} == {
        (town.info["edges"], town.info["population"])
    }
    with pytest.raises(dy.InputError, match="districts="):
        dy.read_state(frame, workspace=folder)
    with pytest.raises(dy.InputError, match="already a state"):
        dy.read_state(frame, name="mine", districts=2, workspace=folder)


def test_tails_sweeps_and_the_rest_equal_their_commands(town, workspace, on_threads):
    run, election, same = town.runs["a"], town.elections[0], ("--words", 3)
    tail = town.tail(election=election, rank=1, below=0.45, steps=40_000, measure_of=run)
    asked = ("--election", election, "--rank", 1, "--below", 0.45, "--measure-of", "a")
    sweep = run.sweep("s", gammas=[0], iso=[0], plans=60, every=50, words=3)
    words = run.sample_strata(words=3, steps=20_000, repeats=4)
    for result, command in [
        (tail, ("tail", "town", *asked, "--seconds", 0)),
        (sweep, ("sweep", "s", *same)),
        (words, ("sample-strata", "a", *same, "--repeats", 4, "--seconds", 0)),
        (run.compare(town.runs["b"], words=3), ("compare", "a", "b", *same)),
        (run.reconstruct("b", words=3), ("reconstruct", "a", "b", *same)),
        (run.alphabet("better", letters=9, on="b"), ("alphabet", "a", "--letters", 9, "--on", "b")),
        (dy.info(workspace=workspace.folder), ("info",)),
    ]:
        assert as_printed(result) == run_json(workspace.folder, *command), command
        assert isinstance(result.table(), pandas.DataFrame) and result._repr_html_() and repr(result)
    assert tail.converged == tail["converged"] and sweep.table().index.tolist() == ["s-g0-s1", "s-g0-s2"]
    assert dy.delete("b", workspace=workspace.folder) == ["b"] and "b" not in town.runs


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda town: town.runs["a"].strata(words=3, eta=0.5), "words= and eta= do not go together"),
        (lambda town: town.runs["a"].strata(region_districts=2), "region_districts= says .* Give region= too"),
        (lambda town: town.runs["a"].strata(words=2.5), "words= takes a whole number"),
        (lambda town: town.tail(below=0.4), "rank=R, seats=True, efficiency_gap=True"),
        (lambda town: town.sample(10, gamma=50), "usual range"),
        (lambda town: town.sample(10, every="often"), "every= takes a whole number"),
        (lambda town: town.sample(10, unit_weight=3), "unit_weight="),
        (lambda town: town.sample(10, opportunity=3), "GROUP,SHARE,COUNT"),
        (lambda town: town.runs["a"].report("x.html", word=3), r"word= takes a word's letters"),
        (lambda town: town.import_run(5), "source= takes a path"),
        (lambda town: town.runs["a"].plot.outcomes("nothing"), "election='nothing' is unknown"),
        (lambda town: town.runs["a"].export("x.csv", plan="p"), 'are for what="precincts"'),
        (lambda town: dy.open_run("nothing"), r"Make one with state.sample\(\)"),
    ],
)
def test_an_error_names_the_keyword(town, call, message):
    with pytest.raises(dy.InputError, match=message) as raised:
        call(town)
    assert "--" not in str(raised.value)


def test_a_misspelt_keyword_and_a_group_for_an_election_are_put_right(town):
    run = town.runs["a"]
    with pytest.raises(TypeError, match=r"Run.strata\(\).*Did you mean words=\?"):
        run.strata(wrods=3)
    with pytest.raises(dy.InputError, match=r"is a group.*demographic="):
        run.outcomes(run.state.groups[0])


def test_none_leaves_a_keyword_out(town):
    assert town.runs["a"].strata(words=3, beam=None).info == town.runs["a"].strata(words=3).info


def test_weights_that_are_all_zero_are_warned_of(town):
    with pytest.warns(dy.ResultWarning, match="all the same, and not above 0"):
        assert town.import_run(town.runs["a"].plans[:9], weights=np.zeros(9), name="zeros").weights is None


def test_options_become_keywords_and_other_text_stays():
    mentioned = Option("weights", form="plain|log"), Option("folder", form="DIR"), Option("max_districts", 120000)
    assert (
        in_keywords(Message.joined(", ", mentioned)) == 'weights="plain" or "log", folder="DIR", max_districts=120000'
    )
    assert in_keywords("The column a--id, and --id.") == "The column a--id, and --id."


def test_a_users_text_stays_text_and_a_warning_points_at_the_caller(town):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = town.sample(20, name="<img src=x>", tolerance=0.05)
    assert caught and {one.filename for one in caught} == {__file__}
    assert all(
        "<img" not in one._repr_html_() and "&lt;img" in one._repr_html_() for one in (run, town, run.strata(words=2))
    )


@pytest.mark.slow
def test_a_script_needs_no_guard_for_its_workers(workspace, tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import districtionary as dy\nprint('once')\n"
        f"state = dy.open_state('town', workspace={str(workspace.folder)!r})\n"
        "print(state.tail(cut_edges=True, above=40, steps=5000, tolerance=0.05, processes=1).state)"
    )
    assert subprocess.check_output([sys.executable, script], text=True).split() == ["once", "town"]
