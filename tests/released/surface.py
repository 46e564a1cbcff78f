"""Prints what a checkout makes public. Run it in the checkout of a release, and keep the output beside this file."""

import ast
import dataclasses
import importlib
import inspect
import json
import sys
import tomllib
from pathlib import Path

PACKAGES = ("engine", "dashboard", "districtionary")


def parameters(function):
    """Each one's name, kind and default."""
    found = inspect.signature(function).parameters.values()
    return [[one.name, one.kind.name, None if one.default is one.empty else shown(one.default)] for one in found]


def shown(default):
    return repr(default) if isinstance(default, bool | int | float | str | tuple | None) else type(default).__name__


def described(thing):
    if not inspect.isclass(thing):
        return {"": parameters(thing)} if callable(thing) else {}
    names = {name for name in dir(thing) if not name.startswith("_") and not hasattr(tuple, name)}
    names |= {one.name for one in dataclasses.fields(thing)} if dataclasses.is_dataclass(thing) else set()
    members = {name: getattr(thing, name, None) for name in sorted(names) if not name.startswith("_")}
    called = {} if issubclass(thing, Exception) else {"": parameters(thing)}
    is_own = lambda member: inspect.isfunction(member) or inspect.ismethod(member)  # noqa: E731
    return called | {name: parameters(member) if is_own(member) else None for name, member in members.items()}


def defined(path):
    """The functions and classes of a module whose names do not begin with an underscore."""
    nodes = ast.parse(path.read_text(encoding="utf-8")).body
    return sorted({one.name for one in nodes if isinstance(one, ast.FunctionDef | ast.ClassDef) and one.name[0] != "_"})


def options():
    from typer.main import get_command

    from dashboard.cli.commands import app

    commands = get_command(app).commands
    return {name: sorted(flag for one in command.params for flag in one.opts) for name, command in commands.items()}


def surface(root):
    def module(path):
        return ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")

    names = {}
    for path in sorted(path for top in PACKAGES for path in root.glob(f"{top}/**/__init__.py")):
        package = importlib.import_module(module(path))
        names |= {f"{package.__name__}:{name}": described(getattr(package, name)) for name in package.__all__}
    modules = {module(path): defined(path) for path in sorted(root.glob("engine/**/*.py"))}
    version = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    return {"version": version, "modules": modules, "names": names, "options": options()}


if __name__ == "__main__":
    sys.path.insert(0, str(Path.cwd()))
    for_people = (
        f"{json.dumps(key)}: "
        + (
            "{\n" + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) + "\n}"
            if isinstance(part, dict)
            else json.dumps(part)
        )
        for key, part in surface(Path.cwd()).items()
    )
    print("{\n" + ",\n".join(for_people) + "\n}")
