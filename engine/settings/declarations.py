"""The declaration of an option, from which every front end derives its flag, keyword or form field."""

import ast
import inspect
import sys
from dataclasses import MISSING, dataclass, field, fields, is_dataclass, replace
from functools import cache
from itertools import pairwise
from typing import Any

from engine.messages import Option
from engine.settings.kinds import Kind


@dataclass(frozen=True)
class Declaration:
    kind: Kind
    help: str
    metavar: str = ""  # stands for the value in `--help`
    label: str = ""  # on the page, whose forms leave out an option that has none
    placeholder: str = ""  # what a blank form field shows
    noun: str = ""  # the subject of an error message, if the label will not do
    keyword: str = ""  # in Python and as a flag, if that is not the field's name
    names: str = ""  # the value names something stored: "workspace" for a state or run, or a mapping of `State`
    inherited: bool = False  # if it is left out, a pilot or another run may supply it, so front ends pass no default


def option(default: Any, kind: Kind, metavar: str = "", *, kw_only: Any = MISSING, **more: Any) -> Any:
    """Declares a field of a settings class. The docstring below the field is its help, and `more` is as above."""
    metadata = {Declaration: Declaration(kind, "", metavar, **more)}
    if isinstance(default, dict):
        return field(default_factory=dict, hash=False, kw_only=kw_only, metadata=metadata)
    return field(default=default, kw_only=kw_only, metadata=metadata)


def option_like(settings: Any, name: str, **changes: Any) -> Any:
    """Declares a field like that of another class. It has the same help, unless it has a docstring of its own."""
    other = next(one for one in fields(settings) if one.name == name)
    default, declared = changes.pop("default", other.default), replace(declarations(settings)[name], **changes)
    return field(default=default, kw_only=other.kw_only, metadata={Declaration: declared})


@cache
def declarations(settings: Any) -> dict[str, Declaration]:
    """Returns the declaration of each field of a settings class by the field's name, with its keyword and help."""
    helps, found = _field_docstrings(settings), {one.name: one.metadata[Declaration] for one in fields(settings)}
    return {
        name: replace(declared, keyword=declared.keyword or name, help=helps.get(name, declared.help))
        for name, declared in found.items()
    }


def _field_docstrings(settings: type) -> dict[str, str]:
    """Python does not keep these, so they are read from the source of the class and of its bases."""
    found = {}
    for base in filter(is_dataclass, reversed(settings.__mro__)):
        (definition,) = (one for one in _parsed(base.__module__) if getattr(one, "name", "") == base.__name__)
        for statement, following in pairwise(ast.iter_child_nodes(definition)):
            match statement, following:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[name] = " ".join(text.split())
    return found


@cache
def _parsed(module: str) -> list[ast.stmt]:
    return ast.parse(inspect.getsource(sys.modules[module])).body


def check_fields(settings: Any) -> None:
    """Checks every field against its bounds, and gives it its plain type so that equal settings are stored alike."""
    for one in fields(settings):
        value, declared = getattr(settings, one.name), one.metadata[Declaration]
        if value is not None or one.default is not None:
            noun = declared.noun or (f"The {declared.label.lower()}" if declared.label else Option(one.name))
            object.__setattr__(settings, one.name, declared.kind.check(value, noun))
