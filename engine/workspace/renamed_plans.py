"""When a plan is renamed, or replaced and kept under another name, whatever was sampled under its rules follows it."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from engine.settings.terms import with_plans_renamed
from engine.workspace.files import folder_name
from engine.workspace.plan_files import present_name


def name_now(record: Mapping[str, Any], path: Path, plan: str) -> str:
    """Returns today's name of a plan that a record names. The record gives `state` and `created`, and is at `path`."""
    states = (folder / "states" / folder_name(record["state"]) for folder in path.parents)
    return present_name(next(filter(Path.is_dir, states), path), plan, record["created"])


def as_named_now(terms: Mapping[str, Any], record: Mapping[str, Any], path: Path) -> dict[str, Any]:
    return with_plans_renamed(terms, partial(name_now, record, path))
