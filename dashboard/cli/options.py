"""The arguments and options that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.errors import InputError

if TYPE_CHECKING:
    from engine.pipeline import Library

WorkspaceOption = Annotated[
    Path | None,
    typer.Option(
        "--workspace",
        metavar="DIR",
        help="Where states and runs are stored. Default: $DISTRICTIONARY_WORKSPACE, else your data folder.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object on stdout.")]
StoredRun = Annotated[str, typer.Argument(metavar="RUN", help="A stored run.")]
LettersOption = Annotated[int | None, typer.Option(metavar="K", help="District shapes. Default: 10 a district.")]
BeamOption = Annotated[int, typer.Option(metavar="L", help="Candidate words a plan.")]
EtaOption = Annotated[
    float | None, typer.Option(metavar="X", help="A word's radius, as a share of all people. Default: from the data.")
]
TemperatureOption = Annotated[float, typer.Option(metavar="T", help="How firmly a plan prefers nearer words.")]
AlphabetOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="A stored alphabet of the run, in place of the cut at K.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Sample on this Dask cluster. Default: on this machine.")
]


def open_library(context: typer.Context, workspace: Path | None, read_only: bool = False) -> "Library":
    from engine.pipeline import Library
    from engine.workspace import Workspace

    return Library(Workspace(workspace or context.find_root().params["workspace"], read_only))


def wants_json(context: typer.Context, as_json: bool) -> bool:
    return as_json or bool(context.find_root().params["as_json"])


def parse_votes(specifications: list[str] | None) -> dict[str, tuple[str, str]] | None:
    """None leaves the elections to be guessed."""
    votes: dict[str, tuple[str, str]] = {}
    if not specifications or specifications == ["none"]:
        return votes if specifications else None
    for specification in specifications:
        name, _, rest = (part.strip() for part in specification.partition("="))
        columns = [column.strip() for column in rest.split(",")]
        if not name or len(columns) != 2 or not all(columns):
            raise InputError(
                f"--votes {specification!r} is not of the form NAME=DEM,REP. "
                "Name the election and its two columns, as in --votes PRES20=G20PREDEM,G20PREREP."
            )
        if name in votes:
            raise InputError(f"--votes names the election {name!r} twice. Give each its own name.")
        votes[name] = (columns[0], columns[1])
    return votes
