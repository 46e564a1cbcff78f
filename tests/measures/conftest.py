import shutil

import pytest

from engine.analyses.sweeps import run_sweep
from engine.pipeline import Library
from engine.workspace import Workspace
from tests.measures.small import DESIGN, SETTING


@pytest.fixture(scope="package")
def swept_workspace(small_workspace, tmp_path_factory):
    """`small_workspace` with the finished sweep `s`, made by two local processes. Tests must not change it."""
    workspace = Workspace(shutil.copytree(small_workspace.folder, tmp_path_factory.mktemp("swept") / "workspace"))
    run_sweep(Library(workspace), "s", "a", DESIGN, SETTING, processes=2)
    return workspace


@pytest.fixture
def swept(swept_workspace, tmp_path):
    """A copy of `swept_workspace` to change."""
    return Workspace(shutil.copytree(swept_workspace.folder, tmp_path / "swept"))
