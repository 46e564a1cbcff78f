"""Finds the options of a function in its annotations, and turns what a user gave into the function's arguments.

- `Annotated[type, Declaration(...)]` is one option.
- A settings class stands for all its fields, and the function gets an instance.
- `Annotated[Given, a settings class]` does too, but the function gets a dict of only the fields that were given.
"""

import inspect
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import MISSING, dataclass, fields, is_dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from engine.errors import InputError
from engine.messages import Option
from engine.names import spelled_as_in
from engine.settings.declarations import Declaration, declarations
from engine.settings.kinds import Kind

if TYPE_CHECKING:
    from engine.workspace import Workspace

Given = dict[str, Any]
REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Parameter:
    name: str  # of the function's own parameter, or of a field of its `group`
    declared: Declaration
    default: Any
    positional: bool = False
    group: inspect.Parameter | None = None
    annotation: Any = None  # the function's own, if the declared kind takes any value


def parameters(
    function: Callable[..., Any], like: Callable[..., Any] | None = None, without: Collection[str] = ()
) -> dict[str, Parameter]:
    """Returns a function's options by keyword.

    A parameter that declares nothing takes the declaration of its namesake in the operation `like`, and `**options`
    stands for all the other keywords of that operation except those in `without`.
    """
    found, borrowed = dict[str, Parameter](), parameters(like) if like else {}
    for one in inspect.signature(function).parameters.values():
        mark = getattr(one.annotation, "__metadata__", [one.annotation])[0]
        own = partial(Parameter, one.name, default=one.default, positional=one.kind is not one.KEYWORD_ONLY)
        if one.kind is one.VAR_KEYWORD:
            found |= {key: p for key, p in borrowed.items() if not (p.positional or key in found or key in without)}
        elif isinstance(mark, Declaration):
            found[one.name] = own(mark, annotation=one.annotation.__origin__ if type(mark.kind) is Kind else None)
        elif is_dataclass(mark):
            found |= _members(one, mark)
        elif one.name in borrowed:
            found[one.name] = own(borrowed[one.name].declared)
    return found


def arguments(
    options: Mapping[str, Parameter], given: Mapping[str, Any], workspace: "Workspace", state: str | None = None
) -> dict[str, Any]:
    """Parses the given values, spells stored names as they are stored, and gathers the fields of each settings class.

    A value of None leaves an option out. The `state` is by default the one that the values themselves name.
    """
    values = {}
    for key, one in options.items():
        is_left_out = given.get(key) is None and one.default is not REQUIRED
        values[key] = one.default if is_left_out else one.declared.kind.parse(given[key], Option(key))
    with suppress(InputError):  # The operation itself reports a state or a run that is missing.
        _respell(options, values, workspace, state)
    found: dict[str, Any] = {}
    for key, one in options.items():
        if one.group is None:
            found[one.name] = values[key]
        else:
            members = found.setdefault(one.group.name, {})
            if values[key] is not None and values[key] is not False:
                members[one.name] = values[key]
    for group in {one.group for one in options.values() if one.group and is_dataclass(one.group.annotation)}:
        found[group.name] = group.annotation(**found[group.name])
    return found


def _members(group: inspect.Parameter, settings: Any) -> dict[str, Parameter]:
    """The class's own fields come before those that it inherits."""
    members = {}
    for one in sorted(fields(settings), key=lambda one: one.name not in settings.__annotations__):
        declared = declarations(settings)[one.name]
        default = None if declared.inherited else REQUIRED if one.default is MISSING else one.default
        members[declared.keyword] = Parameter(one.name, declared, default, group=group)
    return members


def _respell(
    options: Mapping[str, Parameter], values: dict[str, Any], workspace: "Workspace", state: str | None
) -> None:
    """Stored names may be given in any letter case, and a state by its title."""
    named = {key: one.declared.names for key, one in options.items() if one.declared.names and values[key]}
    for key in [key for key, kind in named.items() if kind == "workspace"]:
        values[key] = options[key].declared.kind.renamed(values[key], workspace.spelled)
        del named[key]
    if named:
        state = (
            state
            or values.get("state")
            or workspace.run_record(values.get("run") or values.get("baseline") or "").state
        )
        known = workspace.names_in(state)
        for key, kind in named.items():
            values[key] = options[key].declared.kind.renamed(values[key], partial(spelled_as_in, known[kind]))
