"""The arguments and options that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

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
TemperatureOption = Annotated[
    float | None,
    typer.Option(
        metavar="T",
        help="How firmly a plan prefers nearer words. Default: 10; if fitted, from the data.",
    ),
]
WordsOption = Annotated[
    int | None, typer.Option(metavar="S", help="Fit S words in place of the paper's cover. Try 24 from 7 districts up.")
]
RegionOption = Annotated[
    str | None,
    typer.Option(
        metavar="COUNTIES|FILE",
        help="Fit words to a region: county codes or names with commas between, a file of precinct ids or polygons, "
        "or the drawn:… of a link.",
    ),
]
RegionDistrictsOption = Annotated[
    int | None,
    typer.Option(metavar="m", help="How many of a plan's districts the region keeps. Default: from its people."),
]
AlphabetOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="A stored alphabet of the run, in place of the cut at K.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Sample on this Dask cluster. Default: on this machine.")
]

CountyWeightOption = Annotated[
    float | None, typer.Option(metavar="W", help="Above 1 keeps counties whole: 10 to 100 are usual.")
]
UnitWeightsOption = Annotated[
    list[str] | None,
    typer.Option("--unit-weight", metavar="NAME=W", help="The same for a unit, such as town=5. May be repeated."),
]
MaxSplitsOption = Annotated[int | None, typer.Option(metavar="N", help="A rule: at most N county splits in a plan.")]
OpportunityOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="GROUP,SHARE,COUNT",
        help="A rule: COUNT districts or more where GROUP has at least SHARE, as in V_20_VAP_Black,0.45,2. "
        "May be repeated.",
    ),
]
WalkOption = Annotated[
    int | None,
    typer.Option(
        metavar="1|2", help="1 is the walk without the one-edge step. Default: 2, or that of what is resumed."
    ),
]
TemperedOption = Annotated[
    bool,
    typer.Option(
        "--tempered", help="Add flips and replica exchange. It pays from about γ = 0.7, where a sweep starts to use it."
    ),
]
SwingOption = Annotated[
    float | None,
    typer.Option(
        metavar="X",
        help="How far a district's share may swing, for its chance of a win: a standard deviation. Default: 0.04.",
    ),
]
FromOption = Annotated[
    Path | None, typer.Option("--from", metavar="DIR", help="Read the state's zips here and download nothing.")
]


def open_library(context: typer.Context, workspace: Path | None, read_only: bool = False) -> "Library":
    from engine.pipeline import Library
    from engine.workspace import Workspace

    return Library(Workspace(workspace or context.find_root().params["workspace"], read_only))


def wants_json(context: typer.Context, as_json: bool) -> bool:
    return as_json or bool(context.find_root().params["as_json"])
