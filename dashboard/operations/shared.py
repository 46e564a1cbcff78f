"""The options that several operations take, and that are no field of the engine's settings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from engine.settings.declarations import Declaration
from engine.settings.kinds import FilePath, Kind, Names, Number, Switch, Text, Whole

Summary = dict[str, Any]


class RunName(Text):
    accepts = "Run | str"
    metavar = "RUN"


class RunNames(Names):
    accepts = "Iterable[Run | str] | Run | str"
    metavar = "RUN"


def text(help: str, metavar: str = "", names: str = "") -> Declaration:
    return Declaration(Text(), help, metavar, names=names)


def whole(help: str, metavar: str = "") -> Declaration:
    return Declaration(Whole(), help, metavar)


def number(help: str) -> Declaration:
    return Declaration(Number(), help)


def switch(help: str) -> Declaration:
    return Declaration(Switch(), help)


def path(help: str, metavar: str = "") -> Declaration:
    return Declaration(FilePath(), help, metavar)


def anything(help: str) -> Declaration:
    return Declaration(Kind(), help)


def stored_run(help: str, metavar: str = "") -> Declaration:
    return Declaration(RunName(), help, metavar, names="workspace")


def stored_runs(help: str, metavar: str = "") -> Declaration:
    return Declaration(RunNames(), help, metavar, names="workspace")


def elections(help: str) -> Declaration:
    return Declaration(Names(), help, names="elections")


WORKSPACE = path("Where states and runs are stored. Default: $DISTRICTIONARY_WORKSPACE, else your data folder.", "DIR")
SCHEDULER = text("The address of a Dask cluster to sample on. Default: this machine.", "ADDRESS")

StoredState = Annotated[str, text("A stored state.", "STATE", "workspace")]
StoredRun = Annotated[str, stored_run("A stored run.")]
NewRun = Annotated[str, text("What to call the new run.", "RUN")]
Runs = Sequence[str]
Folder = Annotated[Path | None, path("Read the state's zips in this folder, and download nothing.", "DIR")]
Scheduler = Annotated[str | None, SCHEDULER]
Processes = Annotated[int | None, whole("How many local processes sample. Default: one for each core.")]
Election = Annotated[
    str | None, text("The election whose Democratic share is meant. Default: the state's first.", names="elections")
]
Demographic = Annotated[str | None, text("A group of people, in place of an election.", names="demographics")]
Plan = Annotated[str | None, text("The name of the plan to compare. Default: enacted.", names="reference_plans")]
Swing = Annotated[
    float | None,
    number("How far a district's share may swing, as a standard deviation, for its chance of a win. Default: 0.04."),
]
