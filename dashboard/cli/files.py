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
    RegionDistrictsOption,
    RegionOption,
    StoredRun,
    SwingOption,
    TemperatureOption,
    WordsOption,
    WorkspaceOption,
    open_library,
    wants_json,
)
from dashboard.cli.terminal import progress_bar, show
from dashboard.operations.options import make_setting, reading_options

DistrictOption = Annotated[str | None, Option(metavar="COL", help="The column of districts in a plan's file.")]
BlocksOption = Annotated[
    Path | None,
    Option(metavar="FILE", help="Each census block's precinct, for plans by block. The state remembers it."),
]
CrsOption = Annotated[str | None, Option(help="The shapes' CRS where the file states none, as in EPSG:4269.")]
IdOption = Annotated[str | None, Option("--id", metavar="COL", help="The column of precinct ids.")]
DemographicOption = Annotated[str | None, Option(metavar="NAME", help="A demographic group, in place of an election.")]


def add_state(
    context: Context,
    name: Annotated[str, Argument(metavar="NAME", help="What to call the state.")],
    file: Annotated[Path, Argument(metavar="FILE", help="Shapes, a dual graph, a redist_map or a table.")],
    shapes: Annotated[Path | None, Option(metavar="FILE", help="Shapes for a graph or table, joined by id.")] = None,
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
    county: Annotated[
        str | None, Option(metavar="COL", help="The column of counties. Default: from census GEOIDs.")
    ] = None,
    unit: Annotated[
        list[str] | None, Option(metavar="NAME=COL", help="Another unit to keep whole, such as towns. May be repeated.")
    ] = None,
    group: Annotated[
        list[str] | None,
        Option(metavar="NAME=COL,TOTAL", help="A group's head count and its total, or none. May be repeated."),
    ] = None,
    crs: CrsOption = None,
    layer: Annotated[list[str] | None, Option(help="The layer or sheet. Repeat for each file with several.")] = None,
    blocks: BlocksOption = None,
    district: DistrictOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Store a state from your own file."""
    from engine.output.summaries import state_summary
    from engine.workspace.imports import add_state_file

    library, named = open_library(context, workspace), reading_options(votes, unit, group)
    with progress_bar() as progress:
        add_state_file(
            library.workspace,
            name,
            file,
            progress,
            districts=districts,
            id_column=id_column,
            population_column=population,
            votes=named["votes"],
            enacted=enacted,
            plans=plan or (),
            shapes=shapes,
            crs=crs,
            layer=layer or None,
            county=county,
            units=named["units"],
            groups=named["groups"],
            blocks=blocks,
            district_column=district,
        )
    show(state_summary(library, name), wants_json(context, as_json), describe.state)


def add_plan(
    context: Context,
    state: Annotated[str, Argument(metavar="STATE", help="A stored state.")],
    name: Annotated[str, Argument(metavar="NAME", help="What to call the plan: enacted, for the enacted one.")],
    file: Annotated[Path, Argument(metavar="FILE", help="Districts by precinct or block, or as shapes.")],
    id_column: IdOption = None,
    district: DistrictOption = None,
    layer: Annotated[str | None, Option(help="The layer or sheet, in a file with several.")] = None,
    crs: CrsOption = None,
    blocks: BlocksOption = None,
    replace: Annotated[bool, Option("--replace", help="Keep the plan that has this name under another.")] = False,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Add a plan to compare with a state's runs."""
    from engine.output.summaries import state_summary
    from engine.workspace.imports import add_plan_file

    library = open_library(context, workspace)
    options = {"id_column": id_column, "district_column": district, "layer": layer, "crs": crs, "blocks": blocks}
    add_plan_file(library.workspace, state, name, file, **options, replace=replace)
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
    weight_column: Annotated[str | None, Option(metavar="COL", help="The column or field of weights.")] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Store an ensemble made with another tool."""
    from engine.formats.ensembles import ImportOptions
    from engine.output.summaries import run_summary
    from engine.workspace import import_run

    library = open_library(context, workspace)
    options = ImportOptions(
        order=None if order is None else str(order),
        burn_in=burn_in,
        thin=thin,
        weights=weights,
        tolerance=tolerance,
        id_column=id_column,
        weight_column=weight_column,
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
    what: Annotated[
        str, Option(help="plans, letters, words, weights, flux, phi, dendrogram, precincts or outcomes.")
    ] = "plans",
    letters: LettersOption = None,
    beam: BeamOption = 2000,
    eta: EtaOption = None,
    temperature: TemperatureOption = None,
    alphabet: AlphabetOption = None,
    words: WordsOption = None,
    region: RegionOption = None,
    region_districts: RegionDistrictsOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
    election: Annotated[
        str | None, Option(metavar="NAME", help="For precincts and outcomes. Default: the first.")
    ] = None,
    demographic: DemographicOption = None,
    plan: Annotated[
        str | None, Option(metavar="NAME", help="For precincts and outcomes: the plan to compare. Default: enacted.")
    ] = None,
) -> None:
    """Write a run's plans or results for another tool."""
    from engine.output.exports import export_run

    setting = make_setting(letters, beam, eta, temperature, alphabet, words, region, region_districts)
    of = {"election": election, "demographic": demographic, "plan": plan}
    with progress_bar() as progress:
        warnings = export_run(open_library(context, workspace), run, file, what, format, setting, progress, **of)
    summary = {"run": run, "what": what, "file": str(file), "warnings": warnings}
    show(summary, wants_json(context, as_json), describe.export)


def report(
    context: Context,
    run: StoredRun,
    file: Annotated[Path, Argument(metavar="FILE.html", help="The page to write.")],
    letters: LettersOption = None,
    beam: BeamOption = 2000,
    eta: EtaOption = None,
    temperature: TemperatureOption = None,
    alphabet: AlphabetOption = None,
    words: WordsOption = None,
    region: RegionOption = None,
    region_districts: RegionDistrictsOption = None,
    election: Annotated[
        str | None, Option(metavar="NAME", help="For the evidence; the findings use all. Default: the first.")
    ] = None,
    demographic: DemographicOption = None,
    reference: Annotated[str | None, Option(metavar="NAME", help="The plan to compare. Default: enacted.")] = None,
    word: Annotated[str | None, Option(metavar="LETTERS", help="A word to show in detail, as in 0-3-4-9-12.")] = None,
    compare: Annotated[
        list[str] | None, Option(metavar="RUN", help="Another run to weigh on these strata. Repeat for more.")
    ] = None,
    swing: SwingOption = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write one page to keep: the findings, the evidence for them, and the commands that repeat them."""
    from dashboard.report import Request, write_report

    setting = make_setting(letters, beam, eta, temperature, alphabet, words, region, region_districts)
    request = Request(run, setting, election, demographic, reference, word, tuple(compare or ()), swing)
    with progress_bar() as progress:
        warnings = write_report(open_library(context, workspace), request, file, progress)
    summary = {"run": run, "what": "report", "file": str(file), "warnings": warnings}
    show(summary, wants_json(context, as_json), describe.export)
