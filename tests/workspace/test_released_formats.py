"""What a released version stored opens whole. Each fixture holds what its commands printed when it was made."""

import json
import shutil

import numpy as np
import pytest

from engine.workspace import Workspace
from engine.workspace.files import FORMAT
from tests.cli.runner import run_json
from tests.workspace.make_fixture import FIXTURES


def assert_holds(found, expected, place):
    """Later versions may add keys."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{place}: {key}")
    elif isinstance(expected, list):
        for index, pair in enumerate(zip(found, expected, strict=True)):
            assert_holds(*pair, f"{place}: {index}")
    else:
        assert found == (pytest.approx(expected, abs=1e-9) if isinstance(expected, float) else expected), place


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_workspace_of_each_format_opens_whole(number, tmp_path):
    fixture = FIXTURES / f"format-{number}"
    workspace = Workspace(shutil.copytree(fixture / "workspace", tmp_path / "workspace"))
    for line, expected in json.loads((fixture / "expected.json").read_text()).items():
        assert_holds(run_json(workspace.folder, *line.split()), expected, line)
    assert len(workspace.load_state("shapes").shapes) == 12
    assert len(workspace.load_dendrogram("walk", 20).linkage) == 19
    run_json(workspace.folder, "sample", "grid", "unfinished", "--plans", 60, "--tolerance", 0.2)
    assert np.array_equal(workspace.load_plans("unfinished"), workspace.load_plans("walk"))
