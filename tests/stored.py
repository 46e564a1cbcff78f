"""Small stored workspaces, built by the real engine, for the tests of everything above the mathematics."""

import hashlib
import json
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import networkx
import numpy as np
import pytest
from markupsafe import Markup

from engine.executors import Workers
from engine.geography import synthetic_state
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, cluster_run, sample_run


@pytest.fixture(scope="session", autouse=True)
def away_from_home(tmp_path_factory):
    """No test touches the user's workspace or downloads, and no download can leave this machine."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DISTRICTIONARY_WORKSPACE", str(tmp_path_factory.mktemp("default-workspace")))
        patch.setenv("DISTRICTIONARY_CACHE", str(tmp_path_factory.mktemp("default-downloads")))
        patch.setenv("DISTRICTIONARY_RESULTS", str(tmp_path_factory.mktemp("default-results")))
        with loopback_mirror(tmp_path_factory.mktemp("empty-mirror")) as address:
            patch.setenv("DISTRICTIONARY_MIRROR", address)
            yield


@pytest.fixture(scope="session")
def small_workspace(tmp_path_factory):
    """The state `town` with the clustered run `a` and the plain run `b`. Tests must not change it."""
    workspace = Workspace(tmp_path_factory.mktemp("small"))
    workspace.add_state("town", synthetic_state(90, 3, seed=1))
    sample_run(workspace, "town", "a", SamplerSettings(plans=300, tolerance=0.05, seed=1))
    sample_run(workspace, "town", "b", SamplerSettings(plans=200, tolerance=0.05, seed=2))
    cluster_run(workspace, "a")
    return workspace


@pytest.fixture
def workspace(small_workspace, tmp_path):
    """A copy of `small_workspace` to change."""
    return Workspace(shutil.copytree(small_workspace.folder, tmp_path / "workspace"))


def write_grid(path, side, **columns):
    """A square grid as a dual graph with nothing but people; each column is a function of (row, column)."""
    graph = networkx.grid_2d_graph(side, side)
    for node, facts in graph.nodes(data=True):
        facts.update({"population": 100} | {name: value(*node) for name, value in columns.items()})
    path.write_text(json.dumps(networkx.adjacency_data(networkx.convert_node_labels_to_integers(graph))))
    return path


@contextmanager
def loopback_mirror(folder):
    """Serves a folder's files on this machine, and yields the address."""

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


@pytest.fixture
def on_threads(monkeypatch):
    """Spares each command the start of its processes."""

    @contextmanager
    def open_threads(scheduler, processes):
        with ThreadPoolExecutor(2) as pool:
            yield Workers(pool, lambda: 2, ())

    monkeypatch.setattr("engine.analyses.sampler.open_workers", open_threads)


@pytest.fixture
def undrawn(monkeypatch):
    """Reports hold a digest of each figure's data in place of the drawing, which takes most of their time."""

    def place(_, figure):
        tables = [table for layer in figure for table in (layer.data if isinstance(layer.data, list) else [layer.data])]
        columns = [
            np.asarray(column)
            for table in tables
            for column in (table.values() if isinstance(table, dict) else [table])
        ]
        content = b"".join((column.astype(str) if column.dtype == object else column).tobytes() for column in columns)
        return Markup(f'<div class="plot">{hashlib.sha256(content).hexdigest()}</div>')

    monkeypatch.setattr("dashboard.report.figures.Figures.place", place)
