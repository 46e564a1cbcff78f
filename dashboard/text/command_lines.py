"""The commands that remake what a workspace holds, written from its records."""

import shlex
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from engine.stratified.question import Question
    from engine.workspace.alphabet_files import AlphabetRecord
    from engine.workspace.result_files import ResultRecord
    from engine.workspace.sweep_files import SweepRecord

# Options whose flag is not the keyword's own name.
_FLAGS = {"id_column": "id", "population_column": "population", "district_column": "district"}
# Statistics that `tail` has a switch for, as well as --statistic.
_SWITCHES = ("expected_seats", "efficiency_gap", "mean_median", "compactness", "county_splits", "cut_edges")


def command_line(name: str, /, *arguments: str, **options: Any) -> str:
    """For a POSIX shell. An option of None or False is left out, a list repeats it, and True is a switch."""
    flags = []
    for key, value in options.items():
        flag = "--" + _FLAGS.get(key, key).replace("_", "-")
        for one in value if isinstance(value, list | tuple) else [] if value is None or value is False else [value]:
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
        renamed = name if "code" in origin else None
        return command_line("fetch", origin.get("code", name), districts=origin.get("districts"), name=renamed)
    options = dict(origin["options"])
    options["plan"] = options.pop("plans", None)
    if "votes" in options:
        options["votes"] = [f"{title}={dem},{rep}" for title, (dem, rep) in options["votes"].items()] or "none"
    options["unit"] = [f"{unit}={column}" for unit, column in options.pop("units", {}).items()]
    if (groups := options.pop("groups", None)) is not None:
        options["group"] = [f"{group}={part},{total}" for group, (part, total) in groups.items()] or "none"
    return command_line("add-state", name, origin["file"], **options)


def plan_command(state: str, name: str, origin: Mapping[str, Any]) -> str:
    return command_line("add-plan", state, origin.get("name", name), origin["file"], **origin["options"])


def sample_command(state: str, run: str, sampler: Mapping[str, Any], like: str | None = None) -> str:
    """With every setting that a pilot chose, so that it needs none."""
    unsaid = () if like else (("county_weight", 1), ("chains", 1))
    options = {key: value for key, value in sampler.items() if (key, value) not in unsaid}
    options["like"] = like
    first = {key: options[key] for key in ("plans", "every", "gamma", "iso", "tolerance") if key in options}
    return command_line("sample", state, run, **first | _written(options))


def import_command(state: str, run: str, source: Mapping[str, Any]) -> str:
    return command_line("import", state, run, source["file"], **source["options"])


def alphabet_command(alphabet: "AlphabetRecord") -> str:
    others = {alphabet.method: [run for run in alphabet.sources if run != alphabet.run]}
    return command_line("alphabet", alphabet.run, alphabet.name, **others, **alphabet.options)


def sweep_command(sweep: "SweepRecord", setting: Mapping[str, Any]) -> str:
    design = _written(vars(sweep.design))
    lists = {"gammas": design.pop("gammas"), "seeds": design.pop("seeds"), "iso": design.pop("isos")}
    listed = {key: ",".join(map(repr, values)) for key, values in lists.items() if values}
    return command_line("sweep", sweep.name, baseline=sweep.baseline, **listed, **design, **setting)


def result_command(result: "ResultRecord") -> str:
    effort = _written(vars(result.design)) | {"steps": result.steps}
    if result.run:
        return command_line("sample-strata", result.run, bias=result.asked["bias"], **result.asked["setting"], **effort)
    from engine.stratified.question import Question  # Late, so that `--help` does not wait for numba.

    return tail_command(result.state, Question(**result.asked), **effort)


def tail_command(state: str, question: "Question", **options: Any) -> str:
    name, stated = question.definition.name, question.stated
    asked: dict[str, Any] = {name: True} if name in _SWITCHES else {"statistic": name}
    if question.rank:
        asked = {"rank": question.rank}
    asked |= {question.side: question.threshold, "or_equal": question.or_equal, "election": question.all_elections}
    asked |= {key: stated.get(key) for key in ("demographic", "region", "region_districts", "swing")}
    return command_line("tail", state, **asked | {"measure_of": question.centre_of} | options)


def _written(settings: Mapping[str, Any]) -> dict[str, Any]:
    """With the weights and rules as their options take them."""
    options = dict(settings)
    options["unit_weight"] = [f"{unit}={weight!r}" for unit, weight in options.pop("unit_weights", {}).items()]
    return options | {"opportunity": [",".join(map(str, rule)) for rule in options.get("opportunity", ())]}
