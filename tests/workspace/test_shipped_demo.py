from dataclasses import asdict, replace

import numpy as np
import pytest
import shapely

from dashboard.server import services
from engine.errors import InputError
from engine.jobs.queue import JobQueue
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, add_catalog_state
from engine.workspace.demo import DEMO_RUN, SHIPPED, pack_demo, unpack_demo


def content(folder, file):
    """All but dates and checksums, which follow the bytes that one version of Parquet writes."""
    unpack_demo(workspace := Workspace(folder), file)
    state, run = workspace.load_state("demo"), workspace.run_record(DEMO_RUN)
    return {
        "state": asdict(replace(state, shapes=None)),
        "shapes": shapely.get_coordinates(state.shapes, return_index=True),
        "origins": workspace.origins("demo"),
        "run": asdict(replace(run, created="", fingerprint="", version="", sampler=SamplerSettings(**run.sampler))),
        "plans": workspace.load_plans(DEMO_RUN),
        "dendrogram": vars(workspace.load_dendrogram(DEMO_RUN)),
    }


def assert_same(shipped, made, where="Run python -m engine.workspace.demo, for a change in"):
    if isinstance(made, dict):
        assert list(shipped) == list(made), where
        for key in made:
            assert_same(shipped[key], made[key], f"{where} {key}")
    elif isinstance(made, np.ndarray) and made.dtype.kind == "f":  # Last digits depend on the processor.
        np.testing.assert_allclose(shipped, made, rtol=1e-9, err_msg=where)
    else:
        np.testing.assert_equal(shipped, made, err_msg=where)


@pytest.mark.slow
def test_the_shipped_demo_is_what_the_code_makes(tmp_path):
    pack_demo(tmp_path / "demo.zip")
    assert_same(content(tmp_path / "shipped", SHIPPED), content(tmp_path / "made", tmp_path / "demo.zip"))


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts a server's services on `tmp_path`, and returns the orders that they submit."""
    monkeypatch.setenv("DISTRICTIONARY_WORKSPACE", str(tmp_path))

    def start():
        orders = []
        monkeypatch.setattr(JobQueue, "submit", lambda _, order: orders.append(order))
        services._start.__wrapped__().jobs.close()
        return orders

    return start


def test_a_first_start_has_the_clustered_demo_without_a_job_and_a_second_leaves_it(start, tmp_path):
    (tmp_path / "before").touch()
    assert start() == []
    workspace = Workspace(tmp_path)
    (state,), (run,) = workspace.states(), workspace.runs()
    assert (run.name, run.plans, run.clustered_districts) == (DEMO_RUN, 3000, run.distinct_districts)
    assert np.datetime64(state.created[:19]) >= np.datetime64(int((tmp_path / "before").stat().st_mtime), "s")
    assert add_catalog_state(workspace, "demo") == state
    assert start() == [] and workspace.runs() == [run]


def test_a_demo_that_is_stored_in_part_is_kept_and_finished_by_a_job(start, tmp_path):
    unpack_demo(workspace := Workspace(tmp_path))
    workspace.delete(DEMO_RUN)
    states = workspace.states()
    assert start() == [services.LOAD_DEMO]
    assert (workspace.states(), workspace.runs()) == (states, [])


def test_a_read_only_server_writes_no_demo(start, tmp_path, monkeypatch):
    monkeypatch.setenv(services.READ_ONLY_VARIABLE, "1")
    assert start() == [] and list(tmp_path.iterdir()) == []


def test_a_damaged_file_stores_nothing(tmp_path):
    damaged = bytearray(SHIPPED.read_bytes())
    damaged[-5000:-4000] = bytes(1000)
    (tmp_path / "demo.zip").write_bytes(damaged)
    with pytest.raises(InputError, match="damaged"):
        unpack_demo(workspace := Workspace(tmp_path / "workspace"), tmp_path / "demo.zip")
    assert (workspace.states(), workspace.runs()) == ([], [])
