"""The commands that remake what a workspace holds, written from its records."""

import shlex
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.workspace.alphabet_files import AlphabetRecord

# Options whose flag is not the keyword's own name.
_FLAGS = {"id_column": "id", "population_column": "population", "district_column": "district"}


def command_line(name: str, *arguments: str, **options: Any) -> str:
    """For a POSIX shell. An option of None is left out, a list repeats it, and True is a switch."""
    flags = []
    for key, value in options.items():
        flag = "--" + _FLAGS.get(key, key).replace("_", "-")
        for one in value if isinstance(value, list | tuple) else [] if value is None else [value]:
            flags += (
                [flag]
                if one is True
                else [flag, repr(float(one)).removesuffix(".0") if isinstance(one, float) else str(one)]
            )
    looks_like_flag = any(argument.startswith("-") for argument in arguments)
    return shlex.join(
        ["districtionary", name, *([*flags, "--", *arguments] if looks_like_flag else [*arguments, *flags])]
    )


def state_command(name: str, origin: Mapping[str, Any]) -> str:
    if origin["task"] == "fetch":
        return command_line("fetch", name)
    options = dict(origin["options"])
    options["plan"] = options.pop("plans", None)
    if "votes" in options:
        options["votes"] = [f"{title}={dem},{rep}" for title, (dem, rep) in options["votes"].items()] or "none"
    return command_line("add-state", name, origin["file"], **options)


def plan_command(state: str, name: str, origin: Mapping[str, Any]) -> str:
    return command_line("add-plan", state, name, origin["file"], **origin["options"])


def sample_command(state: str, run: str, sampler: Mapping[str, Any]) -> str:
    return command_line("sample", state, run, **sampler)


def import_command(state: str, run: str, source: Mapping[str, Any]) -> str:
    return command_line("import", state, run, source["file"], **source["options"])


def alphabet_command(alphabet: "AlphabetRecord") -> str:
    others = {alphabet.method: [run for run in alphabet.sources if run != alphabet.run]}
    return command_line("alphabet", alphabet.run, alphabet.name, **others, **alphabet.options)
