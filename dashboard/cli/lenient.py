"""A command that takes numbers as people write them, and stored names in any letter case."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, get_type_hints

from typer.core import TyperCommand

from dashboard.text.phrases import check_gamma
from engine.errors import InputError
from engine.names import spelled_as_in
from engine.numerals import typed_number, typed_whole_number

_RUNS = ("run", "runs", "other", "baseline", "evaluate", "compare", "update", "pool", "on")
_OF_A_STATE = {
    "election": "elections",
    "demographic": "demographics",
    "opportunity": "demographics",
    **dict.fromkeys(("like", "reference", "plan"), "reference_plans"),
}


class LenientCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        hints = get_type_hints(self.callback)
        kinds = {flag: hints.get(one.name or "") for one in self.params for flag in one.opts if flag.startswith("--")}
        plain, end = list(args), args.index("--") if "--" in args else len(args)
        for at, argument in enumerate(args[:end]):
            flag, equals, text = argument.partition("=")
            if flag in kinds and equals:
                plain[at] = f"{flag}={_plain_number(text, flag, kinds[flag])}"
            elif flag in kinds and at + 1 < end:
                plain[at + 1] = _plain_number(args[at + 1], flag, kinds[flag])
        return super().parse_args(ctx, plain)

    def invoke(self, ctx: Any) -> Any:
        # Deleting takes the exact name, and a new state has none to look up.
        if self.name not in ("delete", "add-state", "fetch", "serve"):
            with suppress(InputError):  # The command itself reports it.
                _respell(ctx.params, ctx.params.get("workspace") or ctx.find_root().params["workspace"], self.name)
        return super().invoke(ctx)


def _plain_number(text: str, flag: str, kind: object) -> str:
    """What is no number is left for the parser to refuse."""
    try:
        if kind in (int, int | None):
            return str(typed_whole_number(text))
        number = typed_number(text) if kind in (float, float | None) else None
    except ValueError:
        return text
    if flag == "--gamma":
        check_gamma(text)
    return text if number is None else repr(number)


def _respell(given: dict[str, Any], folder: Any, command: str | None) -> None:
    from engine.workspace import Workspace

    def change(key: str, spell: Callable[[str], str]) -> None:
        if value := given.get(key):
            given[key] = spell(value) if isinstance(value, str) else [spell(one) for one in value]

    workspace = Workspace(folder)
    change("state", workspace.spelled)
    change("measure_of", workspace.spelled)
    # Beside a state, a run is a new one.
    for key in ("name",) if command == "info" else () if "state" in given else _RUNS:
        change(key, workspace.spelled)
    if any(map(given.get, _OF_A_STATE)) or command == "add-plan":
        state = given.get("state") or workspace.run_record(given.get("run") or given.get("baseline") or "").state
        names = workspace.names_in(state)
        for key, kind in _OF_A_STATE.items():
            change(key, lambda text: _respelled(text, names[kind], key == "opportunity"))  # noqa: B023
        if command == "add-plan":
            change(
                "name", lambda text: spelled_as_in([*names["reference_plans"]] * given["replace"] + ["enacted"], text)
            )


def _respelled(text: str, known: list[str], is_rule: bool) -> str:
    name, *rest = text.rsplit(",", 2) if is_rule else [text]
    return ",".join([spelled_as_in(known, name), *rest])
