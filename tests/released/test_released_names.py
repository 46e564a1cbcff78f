"""A program that was written against a release keeps working."""

import importlib
import json
from pathlib import Path

import pytest

from engine.pipeline import Setting
from tests.released.surface import described, options

RELEASES = [json.loads(path.read_text()) for path in Path(__file__).parent.glob("*.json")]
NAMES = [one for release in RELEASES for one in release["names"].items()]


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
    assert name in importlib.import_module(package).__all__
    now = described(getattr(importlib.import_module(package), name))
    if name == "Setting" and released[""][3][2] == "10.0":  # None stands for that, except with fitted words.
        assert Setting().temperature == 10
        now[""][3][2] = "10.0"
    assert released.keys() <= now.keys()
    assert [(member, fault) for member, one in released.items() if one for fault in faults(one, now[member])] == []


def test_every_released_module_of_the_engine_imports():
    assert all(importlib.import_module(name) for release in RELEASES for name in release["modules"])
    from engine.pipeline.sweeps import run_sweep

    from engine.analyses import sweeps
    from engine.pipeline import sweeps as moved

    assert moved is sweeps and run_sweep is sweeps.run_sweep and sweeps.__name__ == "engine.analyses.sweeps"


def test_every_released_option_is_there():
    now = options()
    assert all(set(flags) <= set(now[command]) for one in RELEASES for command, flags in one["options"].items())
