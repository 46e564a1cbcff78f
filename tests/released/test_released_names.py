"""A program that was written against a release keeps working."""

import json
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
from packaging.version import Version

from engine.moved import MOVED, RENAMED
from engine.pipeline import Setting
from tests.released.surface import described, options

RELEASES = [json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")]
NAMES = [one for release in RELEASES for one in release["names"].items()]
# Helpers that were in no `__all__`, and whose work is now part of something else.
WITHOUT_SUCCESSOR = {
    "engine.formats.ensembles.weights": ["log_weight", "require_equal", "vary", "weight_of"],
    "engine.geography.shapes": ["noted_valid_polygons"],
    "engine.letters.sketches": ["new_sketch_table"],
    "engine.measures.chains": ["plans_by"],
    "engine.places.expectation": ["copied"],
    "engine.sampling.strengths": ["fewest_splits", "meet_rules", "require_possible"],
    "engine.stratified.emus": ["emus"],
    "engine.stratified.tail": ["has_settled"],
    "engine.stratified.words": ["Joined", "join_chains"],
    "engine.workspace.block_files": ["next_block_folder", "write_blocks"],
    "engine.workspace.run_files": ["load_dendrogram", "read_dendrogram", "save_dendrogram"],
}


def faults(released, now):
    """Of one signature: how a call that worked could fail, or mean something else."""
    by_name = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(released):
        if name.startswith("_") and default is not None:
            continue
        if name not in by_name:
            yield f"{name} is gone"
        elif kind == "POSITIONAL_OR_KEYWORD" and by_name[name][:2] != (place, kind):
            yield f"{name} has moved"
        elif default is not None and by_name[name][2] != default:
            yield f"{name} has another default"
    known = {name for name, *_ in released}
    for name, kind, default in now:
        if name not in known and default is None and not kind.startswith("VAR"):
            yield f"{name} is new and required"


def test_a_broken_signature_is_noticed():
    a, b = (["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"])
    assert not list(faults([a], [a, b]))
    assert all(list(faults(*pair)) for pair in [([a, b], [a]), ([a, b], [b, a]), ([b], [b, a]), ([b], [[*b[:2], "2"]])])


@pytest.mark.parametrize(("name", "released"), NAMES, ids=[name for name, _ in NAMES])
def test_a_released_name_is_where_it_was_and_takes_what_it_took(name, released):
    package, _, name = name.partition(":")
    assert name in import_module(package).__all__
    now = described(getattr(import_module(package), name))
    if name == "Setting" and released[""][3][2] == "10.0":  # None stands for that, except with fitted words.
        assert Setting().temperature == 10
        now[""][3][2] = "10.0"
    assert released.keys() <= now.keys()
    assert [(member, fault) for member, one in released.items() if one for fault in faults(one, now[member])] == []


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_released_module_of_the_engine_imports_and_has_its_names():
    modules = [one for release in RELEASES for one in release["modules"].items()]
    lost = {
        f"{module}:{name}" for module, names in modules for name in names if not hasattr(import_module(module), name)
    }
    assert lost == {f"{module}:{name}" for module, names in WITHOUT_SUCCESSOR.items() for name in names}
    assert not WITHOUT_SUCCESSOR.keys() & MOVED.keys()
    from engine.pipeline.sweeps import run_sweep

    from engine.analyses import sweeps
    from engine.pipeline import sweeps as moved

    assert moved is sweeps and run_sweep is sweeps.run_sweep and sweeps.__name__ == "engine.analyses.sweeps"


@pytest.mark.parametrize(("module", "name"), [(module, name) for module in RENAMED for name in RENAMED[module]])
def test_an_old_name_gives_its_successor_and_warns_at_the_callers_line(module, name):
    with pytest.warns(DeprecationWarning, match=f"^{name} is now ") as caught:
        found = getattr(import_module(module), name)
    assert [one.filename for one in caught] == [__file__] and f".{found.__name__}." in str(caught[0].message)
    assert not hasattr(import_module(module), "never_defined")


def test_a_script_is_told_where_a_module_has_gone():
    program = "from engine.stratified.ladder import Ladder; print(Ladder.__name__)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["TailRepeat"]
    assert "engine.stratified.ladder is now engine.stratified.tail_repeat." in done.stderr
    assert "Ladder is now engine.stratified.tail_repeat.TailRepeat." in done.stderr


def test_the_version_is_above_that_of_every_release_and_is_cited():
    root = Path(__file__).parents[2]
    version = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert all(Version(version) > Version(release["version"]) for release in RELEASES)
    assert f"version: {version}\n" in (root / "CITATION.cff").read_text(encoding="utf-8")


def test_every_released_option_is_there():
    now = options()
    assert all(set(flags) <= set(now[command]) for one in RELEASES for command, flags in one["options"].items())
