import dataclasses
import json
from concurrent.futures import ThreadPoolExecutor

import geopandas
import numpy as np
import pytest
import shapely

from engine import Cancelled, InputError
from engine.formats import read_state
from engine.geography import canonical_labels, demo_state
from engine.letters.dendrogram import clustering_bytes
from engine.sampling import SamplerSettings, sample_plans
from engine.workspace import Workspace, cluster_run, sample_run
from engine.workspace.files import FORMAT, read_json, write_json
from tests.stored import write_grid

SHORT = SamplerSettings(plans=20, tolerance=0.05)


def contents(workspace):
    return {
        path: path.read_bytes() for path in workspace.folder.rglob("*") if path.is_file() and path.suffix != ".lock"
    }


def assert_same(stored, original):
    if dataclasses.is_dataclass(original):
        for field in dataclasses.fields(original):
            assert_same(getattr(stored, field.name), getattr(original, field.name))
    elif isinstance(original, dict):
        assert list(stored) == list(original)
        for key in original:
            assert_same(stored[key], original[key])
    elif isinstance(original, np.ndarray) and original.dtype == object:
        assert shapely.equals_exact(stored, original, 0).all()
    elif isinstance(original, np.ndarray):
        assert stored.dtype == original.dtype
        assert np.array_equal(stored, original)
    else:
        assert stored == original


def test_a_state_comes_back_whole(tmp_path):
    graph = read_state(write_grid(tmp_path / "grid.json", 4, x=lambda r, c: c, y=lambda r, c: r), districts=2)
    for name, state in ("shapes", demo_state()), ("graph", graph):
        Workspace(tmp_path / "w").add_state(name, state)
        assert_same(Workspace(tmp_path / "w").load_state(name), state)
    assert len(geopandas.read_parquet(next(tmp_path.glob("w/states/shapes-*/precincts.parquet")))) > 400


def test_a_run_holds_the_samplers_plans_and_the_settings_that_repeat_it(workspace):
    state, record = workspace.load_state("town"), workspace.run_record("b")
    again = np.concatenate(list(sample_plans(state, SamplerSettings(**record.sampler))))
    plans = workspace.load_plans("b")
    assert np.array_equal(plans[:, :, None] == plans[:, None], again[:, :, None] == again[:, None])
    assert record.sampler["burn_in"] > 0
    assert record.distinct_districts == len({(plan == d).tobytes() for plan in plans for d in range(3)})


def test_stored_labels_depend_on_neither_the_sources_labels_nor_its_row_order(workspace):
    state, plans, random = workspace.load_state("town"), workspace.load_plans("a"), np.random.default_rng(0)
    rows = random.permutation(state.graph.precincts)
    shuffled = dataclasses.replace(state, ids=tuple(np.array(state.ids)[rows]))
    relabelled = np.array([random.permutation(3)[plan] for plan in plans])
    assert np.array_equal(canonical_labels(relabelled[:, rows], shuffled), plans[:, rows])


@pytest.mark.parametrize("name", ["../../escape", "a/b", "CON", "<b>é</b>", "A", "..."])
def test_any_printable_name_stays_inside_the_workspace(workspace, name):
    sample_run(workspace, "town", name, SHORT)
    assert [run.name for run in workspace.runs()] == ["a", "b", name]
    assert len(list((workspace.folder / "runs").iterdir())) == 3
    assert [path.name for path in workspace.folder.parent.iterdir()] == ["workspace"]


@pytest.mark.parametrize("name", ["a", "town", "", " x", "x\n", "x" * 81])
def test_a_taken_or_unusable_name_is_refused_and_nothing_changes(workspace, name):
    before = contents(workspace)
    with pytest.raises(InputError, match="name"):
        sample_run(workspace, "town", name, SHORT)
    assert contents(workspace) == before


def test_a_cancelled_run_leaves_at_most_its_checkpoint(workspace):
    def cancel_midway(stage, done, total):
        if list(workspace.folder.glob(".unfinished/*/plans.npy")) and done:
            raise Cancelled

    before = contents(workspace)
    with pytest.raises(Cancelled):
        sample_run(workspace, "town", "c", SamplerSettings(plans=10**5, every=5, tolerance=0.05), cancel_midway)
    assert {path: content for path, content in contents(workspace).items() if "checkpoints" not in path.parts} == before


def test_the_next_writer_clears_what_a_killed_one_left(workspace):
    left = workspace.folder / ".unfinished" / "abandoned"
    left.mkdir(parents=True)
    (left / "plans.npy").write_bytes(b"half")
    sample_run(workspace, "town", "c", SHORT)
    assert not list((workspace.folder / ".unfinished").iterdir())


@pytest.mark.filterwarnings("ignore:The unfinished run")
def test_of_two_writers_of_one_name_exactly_one_succeeds(workspace):
    with ThreadPoolExecutor(2) as pool:
        attempts = [
            pool.submit(sample_run, workspace, "town", "c", dataclasses.replace(SHORT, seed=seed)) for seed in (1, 2)
        ]
    (winner,) = [attempt.result() for attempt in attempts if not attempt.exception()]
    assert workspace.run_record("c") == winner
    assert all(isinstance(attempt.exception(), InputError | None) for attempt in attempts)


@pytest.mark.parametrize(
    ("pattern", "load"),
    [
        ("runs/a-*/plans.npy", lambda workspace: workspace.load_plans("a")),
        ("runs/a-*/dendrogram-*.npz", lambda workspace: workspace.load_dendrogram("a")),
        ("states/*/precincts.parquet", lambda workspace: workspace.load_state("town")),
        ("states/*/edges.parquet", lambda workspace: workspace.load_state("town")),
    ],
)
def test_one_flipped_bit_is_noticed(workspace, pattern, load):
    path = next(workspace.folder.glob(pattern))
    damaged = bytearray(path.read_bytes())
    damaged[len(damaged) // 2] ^= 1
    path.write_bytes(damaged)
    with pytest.raises(InputError, match="damaged"):
        load(workspace)


def test_a_damaged_record_is_reported_hides_no_other_and_can_be_deleted(workspace):
    next(workspace.folder.glob("runs/a-*/run.json")).write_text("{")
    assert [run.name for run in workspace.runs()] == ["b"]
    assert "damaged" in workspace.problems()[0]
    workspace.delete("a")
    assert workspace.problems() == []


def test_a_newer_format_is_refused(workspace):
    (workspace.folder / "workspace.json").write_text(json.dumps({"format": FORMAT + 1}))
    with pytest.raises(InputError, match="Upgrade"):
        Workspace(workspace.folder)


def test_a_subsample_is_labelled_and_does_not_replace_the_exact_dendrogram(workspace):
    exact = workspace.load_dendrogram("a").linkage
    assert cluster_run(workspace, "a", max_districts=50).is_subsample
    assert len(workspace.load_dendrogram("a").linkage) == 49
    stages = []
    assert not cluster_run(workspace, "a", progress=lambda stage, *_: stages.append(stage)).is_subsample
    assert stages == []
    assert np.array_equal(workspace.load_dendrogram("a").linkage, exact)


def test_clustering_that_cannot_fit_is_refused_with_a_size_that_does(workspace, monkeypatch):
    record = next(workspace.folder.glob("runs/b-*/run.json"))
    write_json(record, read_json(record) | {"distinct_districts": 10**8})
    monkeypatch.setenv("DISTRICTIONARY_MEMORY_MB", "1000")
    with pytest.raises(InputError, match=r"would fit with --max-districts \d+\.") as refusal:
        cluster_run(workspace, "b")
    offered = int(str(refusal.value).split()[-1].rstrip("."))
    assert clustering_bytes(offered, 90) <= 10**9 < clustering_bytes(int(1.2 * offered), 90)


def test_deleting_a_state_takes_its_runs(workspace):
    workspace.delete("town")
    assert workspace.states() == workspace.runs() == []
    assert list(contents(workspace)) == [workspace.folder / "workspace.json"]
