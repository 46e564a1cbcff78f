"""The commands that read an analyst's files and write files for other tools."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from dashboard.cli import describe
from dashboard.cli.options import (
    AlphabetOption,
    BeamOption,
    EtaOption,
    JsonOption,
    LettersOption,
    StoredRun,
    TemperatureOption,
    WorkspaceOption,
    open_library,
    parse_votes,
    wants_json,
)
from dashboard.cli.terminal import progress_bar, show

IdOption = Annotated[str | None, Option("--id", metavar="COL", help="The column of precinct ids.")]


def add_state(
    context: Context,
    name: Annotated[str, Argument(metavar="NAME", help="What to call the state.")],
    file: Annotated[Path, Argument(metavar="FILE", help="Precinct shapes, a dual graph or a redist_map.")],
    shapes: Annotated[Path | None, Option(metavar="FILE", help="Shapes for a dual graph, joined by id.")] = None,
    id_column: IdOption = None,
    population: Annotated[str | None, Option(metavar="COL", help="The population column.")] = None,
    districts: Annotated[int | None, Option(metavar="I", help="The number of districts.")] = None,
    votes: Annotated[
        list[str] | None, Option(metavar="NAME=DEM,REP", help="An election and its columns, or none. May be repeated.")
    ] = None,
    enacted: Annotated[
        str | None, Option(metavar="FILE_OR_COL", help="The enacted plan: a column, a table or district shapes.")
    ] = None,
    plan: Annotated[
        list[str] | None, Option(metavar="FILE_OR_COL", help="Another plan to compare. May be repeated.")
    ] = None,
    crs: Annotated[str | None, Option(help="The shapes' CRS where the file states none, as in EPSG:4269.")] = None,
    layer: Annotated[str | None, Option(help="The layer, in a file with several.")] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Store a state from your own file."""
    from engine.pipeline.summaries import state_summary
    from engine.workspace.imports import add_state_file

    library = open_library(context, workspace)
    with progress_bar() as progress:
        add_state_file(
            library.workspace,
            name,
            file,
            progress,
            districts=districts,
            id_column=id_column,
            population_column=population,
            votes=parse_votes(votes),
            enacted=enacted,
            plans=plan or (),
            shapes=shapes,
            crs=crs,
            layer=layer,
        )
    show(state_summary(library, name), wants_json(context, as_json), describe.state)


def add_plan(
    context: Context,
    state: Annotated[str, Argument(metavar="STATE", help="A stored state.")],
    name: Annotated[str, Argument(metavar="NAME", help="What to call the plan: enacted, for the enacted one.")],
    file: Annotated[Path, Argument(metavar="FILE", help="An id-and-district table, or district shapes.")],
    id_column: IdOption = None,
    district: Annotated[str | None, Option(metavar="COL", help="The column of districts.")] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Add a plan to compare with a state's runs."""
    from engine.pipeline.summaries import state_summary
    from engine.workspace.imports import add_plan_file

    library = open_library(context, workspace)
    add_plan_file(library.workspace, state, name, file, id_column=id_column, district_column=district)
    show(state_summary(library, state), wants_json(context, as_json), describe.added_plan)


def import_plans(
    context: Context,
    state: Annotated[str, Argument(metavar="STATE", help="A stored state, or a name for a BENDL file's own.")],
    run: Annotated[str, Argument(metavar="RUN", help="What to call the new run.")],
    file: Annotated[Path, Argument(metavar="FILE", help="Atlas, JSONL, BEN, XBEN, BENDL, redist or a matrix.")],
    order: Annotated[Path | None, Option(metavar="FILE", help="FILE's precinct order, where it has no ids.")] = None,
    burn_in: Annotated[int, Option(metavar="N", help="Drop the first N plans.")] = 0,
    thin: Annotated[int, Option(metavar="N", help="Keep one plan in N.")] = 1,
    weights: Annotated[
        str | None, Option(metavar="plain|log|ignore", help="How to read weights, where the file does not say.")
    ] = None,
    tolerance: Annotated[float | None, Option(help="The population tolerance to check: 0.02 is 2%.")] = None,
    id_column: IdOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Store an ensemble made with another tool."""
    from engine.formats.ensembles import ImportOptions
    from engine.pipeline.summaries import run_summary
    from engine.workspace import import_run

    library = open_library(context, workspace)
    options = ImportOptions(
        order=None if order is None else str(order),
        burn_in=burn_in,
        thin=thin,
        weights=weights,
        tolerance=tolerance,
        id_column=id_column,
    )
    with progress_bar() as progress:
        import_run(library.workspace, state, run, file, options, progress)
        summary = run_summary(library, run, progress)
    show(summary, wants_json(context, as_json), describe.run)


def export(
    context: Context,
    run: StoredRun,
    file: Annotated[Path, Argument(metavar="FILE", help="The file to write.")],
    format: Annotated[
        str | None, Option(metavar="F", help="For plans: atlas, ben, bendl, jsonl or csv. Default: by extension.")
    ] = None,
    what: Annotated[str, Option(help="plans, letters, words, weights, flux, phi or dendrogram.")] = "plans",
    letters: LettersOption = None,
    beam: BeamOption = 2000,
    eta: EtaOption = None,
    temperature: TemperatureOption = 10.0,
    alphabet: AlphabetOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write a run's plans or results for another tool."""
    from engine.pipeline import Setting
    from engine.pipeline.exports import export_run

    setting = Setting(letters, beam, eta, temperature, alphabet)
    with progress_bar() as progress:
        warnings = export_run(open_library(context, workspace), run, file, what, format, setting, progress)
    summary = {"run": run, "what": what, "file": str(file), "warnings": warnings}
    show(summary, wants_json(context, as_json), describe.export)


def report(
    context: Context,
    run: StoredRun,
    file: Annotated[Path, Argument(metavar="FILE.html", help="The page to write.")],
    letters: LettersOption = None,
    beam: BeamOption = 2000,
    eta: EtaOption = None,
    temperature: TemperatureOption = 10.0,
    alphabet: AlphabetOption = None,
    election: Annotated[str | None, Option(metavar="NAME", help="For the outcomes. Default: the first.")] = None,
    demographic: Annotated[
        str | None, Option(metavar="NAME", help="A demographic group, in place of an election.")
    ] = None,
    reference: Annotated[str | None, Option(metavar="NAME", help="The plan to compare. Default: enacted.")] = None,
    word: Annotated[str | None, Option(metavar="LETTERS", help="A word to show in detail, as in 0-3-4-9-12.")] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write one page to keep: maps, plots, warnings, and the commands that repeat them."""
    from dashboard.report import Request, write_report
    from engine.pipeline import Setting

    request = Request(run, Setting(letters, beam, eta, temperature, alphabet), election, demographic, reference, word)
    with progress_bar() as progress:
        warnings = write_report(open_library(context, workspace), request, file, progress)
    summary = {"run": run, "what": "report", "file": str(file), "warnings": warnings}
    show(summary, wants_json(context, as_json), describe.export)
