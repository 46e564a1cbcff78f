"""The commands. Each imports the engine when it runs, so that `--help` and usage errors are instant."""

import gc
import io
import sys
from functools import partial
from typing import Annotated

import typer
from typer import Argument, Context, Option

from dashboard.cli import describe, files, measures, runs, sampler
from dashboard.cli.lenient import LenientCommand
from dashboard.cli.options import (
    AlphabetOption,
    BeamOption,
    EtaOption,
    FromOption,
    JsonOption,
    LettersOption,
    RegionDistrictsOption,
    RegionOption,
    SchedulerOption,
    StoredRun,
    TemperatureOption,
    WordsOption,
    WorkspaceOption,
    open_library,
    wants_json,
)
from dashboard.cli.terminal import console, progress_bar, show
from dashboard.operations.options import make_setting
from engine.errors import InputError
from engine.memory import OUT_OF_MEMORY

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
command = partial(app.command, cls=LenientCommand)


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # Not every terminal can print η.
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="districtionary")
    except (InputError, OSError, MemoryError) as error:
        console(stderr=True).print(f"Error: {OUT_OF_MEMORY if isinstance(error, MemoryError) else error}", style="red")
        sys.exit(1)


@app.callback()
def districtionary(workspace: WorkspaceOption = None, as_json: JsonOption = False) -> None:
    """See an ensemble of redistricting plans: districts become letters, plans become words."""


@command(
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
    epilog="The login options of `panel serve` work here too, such as --basic-auth PASSWORD and --oauth-provider.",
)
def serve(
    context: Context,
    port: Annotated[int, Option(min=1, max=65535, help="The port on this machine.")] = 5006,
    show_page: Annotated[bool, Option("--show", help="Open the page in your browser.")] = False,
    read_only: Annotated[bool, Option("--read-only", help="Allow sliders, and nothing that writes.")] = False,
    address: Annotated[str, Option(help="Where to listen. The default lets in this machine alone.")] = "127.0.0.1",
    origins: Annotated[
        list[str] | None,
        Option(
            "--allow-websocket-origin", metavar="HOST:PORT", help="Another name that visitors type. May be repeated."
        ),
    ] = None,
    scheduler: SchedulerOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Start the dashboard."""
    gc.disable()  # Imports make many objects and no garbage. The server turns it on again.
    from engine.warm_up import start_warming

    start_warming()
    from dashboard.server.serve import serve_dashboard

    store = open_library(context, workspace, read_only).workspace
    serve_dashboard(store, address, port, origins or (), context.args, show_page, scheduler)


@command()
def fetch(
    context: Context,
    code: Annotated[str, Argument(metavar="STATE", help="A postal code such as CT, or demo for a fictional state.")],
    folder: FromOption = None,
    districts: Annotated[
        int | None, Option(metavar="N", help="The seats of a legislature. Default: the state's in Congress.")
    ] = None,
    name: Annotated[str | None, Option(help="What to call the state. Default: its code, or as in NH-24.")] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Get a state's precincts, elections and enacted plan."""
    from engine.output.summaries import state_summary
    from engine.workspace import add_catalog_state

    library = open_library(context, workspace)
    with progress_bar() as progress:
        record = add_catalog_state(library.workspace, code, folder, progress, districts=districts, name=name)
    show(state_summary(library, record.name), wants_json(context, as_json), describe.state)


command()(files.add_state)
command()(files.add_plan)
command("import")(files.import_plans)
command()(files.export)
command()(files.report)


command()(runs.sample)
command()(runs.study)
command()(runs.findings)


@command()
def cluster(
    context: Context,
    run: StoredRun,
    max_districts: Annotated[
        int | None, Option(metavar="N", help="Cluster a random subsample: an approximation. Default: all.")
    ] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Cluster a run's districts with HccUltraFit."""
    from engine.output.summaries import record_summary
    from engine.workspace import cluster_run

    store = open_library(context, workspace).workspace
    with progress_bar() as progress:
        record = cluster_run(store, run, max_districts, progress)
    show(record_summary(record, store.state_record(record.state).districts), wants_json(context, as_json), describe.run)


@command()
def strata(
    context: Context,
    run: StoredRun,
    letters: LettersOption = None,
    beam: BeamOption = 2000,
    eta: EtaOption = None,
    temperature: TemperatureOption = None,
    alphabet: AlphabetOption = None,
    words: WordsOption = None,
    region: RegionOption = None,
    region_districts: RegionDistrictsOption = None,
    evaluate: Annotated[str | None, Option(metavar="OTHER_RUN", help="Weigh this run on RUN's strata.")] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Spell a clustered run's plans as words, and give the strata's weights and flux."""
    from engine.output.summaries import strata_summary

    setting = make_setting(letters, beam, eta, temperature, alphabet, words, region, region_districts)
    with progress_bar() as progress:
        summary = strata_summary(open_library(context, workspace), run, setting, evaluate, progress)
    show(summary, wants_json(context, as_json), describe.strata)


command()(measures.sweep)
command()(measures.compare)
command()(measures.reconstruct)
command()(measures.alphabet)
command()(sampler.tail)
command()(sampler.sample_strata)


@command()
def info(
    context: Context,
    name: Annotated[str | None, Argument(metavar="[NAME]", help="A state or a run. Default: list all.")] = None,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Describe a state, a run or the whole workspace."""
    from engine.output.summaries import run_summary, state_summary, workspace_summary

    library, as_json = open_library(context, workspace), wants_json(context, as_json)
    if name is None:
        show(workspace_summary(library), as_json, describe.workspace)
    elif library.workspace.has_state(name):
        show(state_summary(library, name), as_json, describe.state)
    else:
        library.workspace.check_known(name)
        with progress_bar() as progress:
            summary = run_summary(library, name, progress)
        show(summary, as_json, describe.run)


@command()
def delete(
    context: Context,
    name: Annotated[str, Argument(metavar="NAME", help="A run, or a state with its runs.")],
    yes: Annotated[bool, Option("--yes", help="Do not ask first.")] = False,
    sweep: Annotated[bool, Option("--sweep", help="NAME is a sweep. Its finished runs stay.")] = False,
    alphabet: Annotated[str | None, Option(metavar="NAME", help="Delete only this alphabet of the run.")] = None,
    result: Annotated[bool, Option("--result", help="NAME is a result of the sampler.")] = False,
    workspace: WorkspaceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Delete a run, a state with its runs, a sweep, an alphabet or a result of the sampler."""
    from engine.workspace.deletion import plan_deletion

    deletion = plan_deletion(open_library(context, workspace).workspace, name, sweep, alphabet, result)
    for sentence in deletion.consequences:
        console(stderr=True).print(sentence, style="yellow")
    if not yes:
        typer.confirm(f"Delete {', '.join(map(repr, deletion.names))} for good?", abort=True, err=True)
    deletion.carry_out()
    summary = {"deleted": deletion.names} | ({"consequences": deletion.consequences} if deletion.consequences else {})
    show(summary, wants_json(context, as_json), describe.deletion)
