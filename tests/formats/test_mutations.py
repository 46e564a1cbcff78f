"""Damaged files give a result or a message. They are read in a child process, where a crash or a hang shows."""

import faulthandler
import random
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from engine.errors import InputError
from engine.formats import read_reference_plan, read_state
from engine.formats.states.state_guess import inspect_state_file
from tests.formats import made_up

pytestmark = pytest.mark.slow

STATES = ("shp", "zip", "geojson", "gpkg", "parquet", "dra.zip", "json", "json.gz", "bendl", "rds", "rda")
SEEDS = 8


def cases(folder):
    """(the file to damage, how to read it)."""
    frame = made_up.precincts()
    state = read_state(made_up.write(frame, folder, "parquet"), districts=2)

    def as_state(path):
        with suppress(InputError):
            inspect_state_file(path)
        found = read_state(path, districts=2)
        assert len(found.ids) == found.graph.precincts and found.graph.edges.max() < len(found.ids)

    def as_plan(path):
        assert len(read_reference_plan(path, state).assignment) == 12

    for form in STATES:
        yield made_up.write(frame, folder, form), as_state
    for part in ("dbf", "shx", "prj", "cpg"):
        yield folder / f"state.{part}", as_state
    dra = folder / "dra.geojson"  # inside a zip, damage would seldom get past the checksum
    dra.write_text(made_up.dra_members(frame)["CT.geojson"])
    yield dra, as_state
    frame[["GEOID20", "CD"]].to_csv(folder / "plan.csv")
    yield folder / "plan.csv", as_plan
    yield made_up.workbook(folder / "plan.xlsx", Plan=frame[["GEOID20", "CD"]].to_numpy().tolist()), as_plan
    for form in ("geojson", "shp"):
        made_up.districts().to_file(folder / f"plan.{form}")
        yield folder / f"plan.{form}", as_plan


def read_damaged_files(folder, seeds):
    for path, read in cases(folder):
        whole = path.read_bytes()
        read(path)
        for seed in seeds:
            print(path.name, seed, flush=True)
            faulthandler.dump_traceback_later(120, exit=True)
            path.write_bytes(made_up.mutated(whole, random.Random(seed)))
            with suppress(InputError):
                read(path)
        path.write_bytes(whole)


def test_damaged_files_never_crash_or_hang(tmp_path):
    command = [sys.executable, "-m", "tests.formats.test_mutations", tmp_path]
    child = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    tried = child.stdout.splitlines()
    assert child.returncode == 0, f"{tried[-1:]}\n{child.stderr[-3000:]}"
    assert len(tried) == 20 * SEEDS


if __name__ == "__main__":
    read_damaged_files(Path(sys.argv[1]), range(SEEDS))
