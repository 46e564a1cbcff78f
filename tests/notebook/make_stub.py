"""Writes districtionary/__init__.pyi, from which editors complete the keywords that are derived at run time.

Run `python -m tests.notebook.make_stub` after a change to an option. A test fails while the stub is out of date.
"""

import inspect
import re
import textwrap
from pathlib import Path

import districtionary as dy

STUB = Path(dy.__file__).with_suffix(".pyi")
HEAD = """\
# Written by `python -m tests.notebook.make_stub` from the declared options. Do not edit it by hand.

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy
import pandas

import engine.geography
from dashboard.notebook.keywords import ResultWarning as ResultWarning
from dashboard.notebook.plots import RunPlots, StatePlots
from dashboard.notebook.results import Result as Result
from dashboard.notebook.strata import Strata as Strata
from engine.errors import InputError as InputError

__version__: str
"""
ATTRIBUTES = {"State": ["name: str"], "Run": ["name: str", "state: State", "def __len__(self) -> int: ..."]}
SHORTER = {
    r"\b(collections\.abc|typing|pathlib|dashboard\.notebook\.\w+)\.": "",
    r"pandas\.[\w.]*DataFrame": "pandas.DataFrame",
    r"engine\.geography\.state": "engine.geography",
    r"[\w.]*(ndarray|NDArray)\[.*\]": "numpy.ndarray",
    r"Optional\[(.*)\]$": r"\1 | None",
    r"'": "",
}


def annotation(one):
    text = inspect.formatannotation(one)
    for pattern, shorter in SHORTER.items():
        text = re.sub(pattern, shorter, text)
    return text


def function(name, one, indent=""):
    signature, parts = inspect.signature(one), []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        typed = "" if parameter.name == "self" else f": {annotation(parameter.annotation)}"
        parts.append(f"{parameter.name}{typed}{default}".replace(" ", "\0"))
    head = f"def {name}({', '.join(parts)})\0->\0{annotation(signature.return_annotation).replace(' ', chr(0))}:"
    lines = textwrap.wrap(head, 120, initial_indent=indent, subsequent_indent=indent + 8 * " ", break_on_hyphens=False)
    description = " ".join(inspect.getdoc(one).partition("\n\nArgs:")[0].split())
    lines += textwrap.wrap(
        f'"""{description}"""', 120, initial_indent=indent + 4 * " ", subsequent_indent=indent + 4 * " "
    )
    return [line.replace("\0", " ") for line in lines]


def stub():
    lines = [HEAD]
    for name, attributes in ATTRIBUTES.items():
        lines += [f"class {name}:", *(f"    {one}" for one in attributes)]
        for key, member in vars(getattr(dy, name)).items():
            if not key.startswith("_"):
                is_property = isinstance(member, property)
                lines += ["    @property"] if is_property else []
                lines += function(key, member.fget if is_property else member, "    ")
        lines.append("")
    for name in dy.__all__:
        lines += function(name, getattr(dy, name)) if inspect.isfunction(getattr(dy, name)) else []
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
