"""What every function of the front door does with its keywords: check them, document them, and name them in errors."""

import inspect
import re
import sys
import warnings
from collections.abc import Callable, Iterable
from difflib import get_close_matches
from functools import wraps
from numbers import Real
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, get_args

from dashboard.notebook.parameters import SHARED
from dashboard.text.phrases import check_gamma
from engine.errors import InputError
from engine.numerals import typed_number, typed_whole_number

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")
_HERE = str(Path(__file__).parent)
_KEYWORDS = {"from": "folder"}  # every keyword that a function has, by its option's name
_SWITCHES: set[str] = set()
_COUNTERPARTS = {
    "fetch": "dy.fetch()",
    "add-state": "dy.read_state()",
    "add-plan": "state.add_plan()",
    "sample": "state.sample()",
    "cluster": "run.cluster()",
    "alphabet": "run.alphabet()",
    "delete": "dy.delete()",
    "info": "state.info",
}
_COMMAND = re.compile(
    r"`districtionary ([a-z-]+)[^`]*`|districtionary ([a-z-]+)(?: [A-Z]+)+|(?<!\S)(add-state|add-plan)\b"
)
_VALUE = (
    r"-?\d+(?:\.\d+)?%?|[A-Z][A-Z0-9_]*(?:=[^\s,.]+(?:,[^\s,.]+)?)?|\w+(?:\|\w+)+"
    r"|precincts|outcomes|weights|none|auto|log|ignore"
)
_OPTION = re.compile(rf"(?<![^\s(])--([a-z][a-z-]*)(?: ({_VALUE})(?![\w-]))?")


class ResultWarning(UserWarning):
    """Something that was assumed, or a reason to doubt a result. The commands print the same."""


def in_keywords(message: str) -> str:
    """A message with keywords and functions in place of the commands' options and names."""

    def keyword(found: re.Match[str]) -> str:
        if (name := _KEYWORDS.get(found[1])) is None:
            return found[0]
        if name in _SWITCHES:
            return f"{name}=True" + (f" {found[2]}" if found[2] else "")
        is_number = re.fullmatch(r"-?[\d.]+|[NRXW]", found[2] or "")
        values = [found[2]] if is_number else [f'"{one}"' for one in (found[2] or "").split("|") if one]
        return f"{name}={' or '.join(values)}"

    named = _COMMAND.sub(lambda found: _COUNTERPARTS.get(found[found.lastindex or 0], found[0]), message)
    return _OPTION.sub(keyword, named)


def warn(messages: Iterable[str]) -> None:
    """Points at the caller's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_HERE):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(in_keywords(message), ResultWarning, stacklevel=level)


def front(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Its docstring ends with `Args:` and its own parameters. The help of the shared ones is added."""
    signature = inspect.signature(function)
    kinds = {name: _kind(one.annotation) for name, one in signature.parameters.items()}
    _KEYWORDS.update({name.replace("_", "-"): name for name in kinds})
    _SWITCHES.update(name for name, kind in kinds.items() if kind is bool)

    @wraps(function)
    def call(*arguments: _Parameters.args, **keywords: _Parameters.kwargs) -> _Result:
        try:
            given = signature.bind(*arguments, **keywords)
        except TypeError as error:
            meant = [near for name in keywords if name not in kinds for near in get_close_matches(name, kinds, 1)]
            hint = f" Did you mean {meant[0]}=?" if meant else ""
            raise TypeError(f"{function.__qualname__}(): {error}.{hint}") from None
        try:
            for name, value in given.arguments.items():
                default = signature.parameters[name].default
                is_left_out = value is None and default is not inspect.Parameter.empty
                given.arguments[name] = default if is_left_out else _checked(name, value, kinds[name])
            return function(*given.args, **given.kwargs)
        except InputError as error:
            # The engine's own frames would only hide the message.
            raise InputError(in_keywords(str(error))) from None

    call.__doc__ = _with_shared_help(inspect.getdoc(function) or "", [name for name in kinds if name != "self"])
    return call


def _with_shared_help(doc: str, names: list[str]) -> str:
    text, _, own = doc.partition("\n\nArgs:\n")
    helps = SHARED | dict(re.findall(r"^    (\w+): (.*(?:\n        .*)*)", own, re.MULTILINE))
    return text + "\n\nArgs:" * bool(names) + "".join(f"\n    {name}: {helps[name]}" for name in names)


def _kind(annotation: Any) -> type | None:
    """The one plain type that a parameter takes beside None, if it is so."""
    kinds = set(get_args(annotation) or [annotation]) - {type(None)}
    return next((kind for kind in (bool, int, float, str) if kinds == {kind}), None)


def _checked(name: str, value: Any, kind: type | None) -> Any:
    """Numbers may be NumPy's, or text as on the command line."""
    if value is None or kind is None:
        return value
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    try:
        if kind is bool and value in (True, False):
            return bool(value)
        if kind is str and isinstance(value, str):
            return str(value)
        if kind is int and (isinstance(value, str) or (is_number and value == int(value))):
            return int(value) if is_number else typed_whole_number(value)
        if kind is float and (isinstance(value, str) or is_number):
            if name == "gamma":
                check_gamma(str(value))
            return float(value) if is_number else typed_number(value)
    except InputError:
        raise
    except (ValueError, OverflowError):
        pass
    wanted = {bool: "True or False", int: "a whole number", float: "a number", str: "text"}[kind]
    raise InputError(f"{name}= takes {wanted}, not {value!r:.60}.")
