import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import engine

COUNT_HITS = """
import numpy as np
from engine.outcomes.statistics import _add_by_district as kernel, district_totals
assert district_totals(np.array([[0, 1, 1]]), 2, np.arange(3)).tolist() == [[0, 3]]
print(kernel.stats.cache_hits.total())
"""


@pytest.mark.slow
def test_a_copy_of_the_source_finds_the_kernels_until_a_module_that_they_import_changes(tmp_path, monkeypatch):
    def hits(folder):
        return int(
            subprocess.run([sys.executable, "-c", COUNT_HITS], cwd=folder, capture_output=True, check=True).stdout
        )

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    source = Path(engine.__file__).parent
    copy = shutil.copytree(source, tmp_path / "copy" / "engine")
    assert [hits(source.parent), hits(copy.parent)] == [0, 1]
    with (copy / "threads.py").open("a") as file:
        file.write("\n")
    assert hits(copy.parent) == 0
