"""What every public function does with its keywords: derive them, check them, document them and name them in errors."""

import inspect
import sys
import warnings
from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from dashboard.notebook.stored import library_of, run_name
from dashboard.operations.parameters import Parameter, arguments, parameters
from dashboard.operations.shared import WORKSPACE, RunName, RunNames
from engine.errors import InputError
from engine.messages import Command, Option, worded
from engine.settings.kinds import listed

_Function = TypeVar("_Function", bound=Callable[..., Any])
_HERE = str(Path(__file__).parent)
_WORKSPACE = Parameter("workspace", WORKSPACE, None)
_COUNTERPARTS = {
    "fetch": "dy.fetch()",
    "add-state": "dy.read_state()",
    "add-plan": "state.add_plan()",
    "add-unit": "state.add_unit()",
    "sample": "state.sample()",
    "cluster": "run.cluster()",
    "alphabet": "run.alphabet()",
    "delete": "dy.delete()",
    "info": "state.info",
}


class ResultWarning(UserWarning):
    """Something that was assumed, or a reason to doubt a result. The commands print the same."""


def in_keywords(message: str) -> str:
    """Words a message with keywords and functions in place of the options and commands that it mentions."""
    return worded(message, _in_python)


def warn(messages: Iterable[str]) -> None:
    """Gives warnings that point at the caller's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_HERE):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(in_keywords(message), ResultWarning, stacklevel=level)


def public(like: Callable[..., Any] | None = None, without: Collection[str] = ()) -> Callable[[_Function], _Function]:
    """Gives a function the signature and help of its options, as `parameters` finds them, and parses its arguments.

    A method's object supplies `_library` and `_state_name`. Any other function gains the keyword `workspace`, and gets
    that workspace's library as its first argument.
    """

    def decorate(function: _Function) -> _Function:
        options, own = parameters(function, like, without), inspect.signature(function)
        is_method = "self" in own.parameters
        shown = options if is_method else options | {"workspace": _WORKSPACE}
        listing = [_python_parameter(*one) for one in shown.items()]
        signature = own.replace(parameters=[own.parameters["self"], *listing] if is_method else listing)

        @wraps(function)
        def call(*positional: Any, **keywords: Any) -> Any:
            try:
                given = signature.bind(*positional, **keywords).arguments
            except TypeError as error:
                meant = [near for name in keywords if name not in shown for near in get_close_matches(name, shown, 1)]
                hint = f" Did you mean {meant[0]}=?" if meant else ""
                raise TypeError(f"{function.__qualname__}(): {error}.{hint}") from None
            try:
                return _call_parsed(function, options, given)
            except InputError as error:
                # The engine's own frames would only hide the message.
                raise InputError(in_keywords(str(error))) from None

        helps = "".join(f"\n    {key}: {one.declared.help}{one.declared.kind.in_python}" for key, one in shown.items())
        call.__doc__ = f"{inspect.getdoc(function)}\n\nArgs:{helps}"
        call.__signature__ = signature  # type: ignore[attr-defined]
        return cast(_Function, call)

    return decorate


def _call_parsed(function: Callable[..., Any], options: dict[str, Parameter], given: dict[str, Any]) -> Any:
    owner = given.get("self")
    library = library_of(given.get("workspace")) if owner is None else owner._library
    library.workspace.tell = lambda message: warn([message])
    for key, one in options.items():
        if isinstance(one.declared.kind, RunName | RunNames) and given.get(key) is not None:
            names = [run_name(library, run) for run in listed(given[key])]
            given[key] = names if one.declared.kind.repeated or len(names) != 1 else names[0]
    first, state = (library, None) if owner is None else (owner, owner._state_name)
    return function(first, **arguments(options, given, library.workspace, state))


def _python_parameter(keyword: str, one: Parameter) -> inspect.Parameter:
    annotation = one.annotation or one.declared.kind.accepts
    if one.default is None and not one.annotation and annotation is not Any:
        annotation = f"{annotation} | None" if isinstance(annotation, str) else annotation | None
    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD if one.positional else inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(keyword, kind, default=one.default, annotation=annotation)


def _in_python(part: Option | Command) -> str:
    if isinstance(part, Command):
        return _COUNTERPARTS.get(part.command, str(part))
    if part.value is not None and not isinstance(part.value, str):
        return f"{part.name}={part.value}"
    examples = filter(None, (part.value or part.form).split("|"))  # A single letter stands for a number.
    return f"{part.name}=" + " or ".join(one if len(one) == 1 else f'"{one}"' for one in examples)
