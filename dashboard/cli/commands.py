"""The commands. Each is an operation, whose declared parameters become its options, and a way to print its result."""

import gc
import inspect
import io
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console
from typer import Context, Option

from dashboard.cli import (
    describe,
    describe_findings,
    describe_measures,
    describe_plans,
    describe_sampler,
    describe_states,
)
from dashboard.cli.options import ListingCommand, typer_parameter
from dashboard.cli.repeats import RecordingCommand, RecordingGroup, settled
from dashboard.cli.supervisor import supervised
from dashboard.cli.terminal import console, print_warnings, progress_bar
from dashboard.operations import measures, plans, runs, sampler, stored, studies
from dashboard.operations.parameters import arguments, parameters
from dashboard.operations.shared import SCHEDULER, WORKSPACE, Summary, switch
from engine.memory import fault_in_words
from engine.progress import Progress

if TYPE_CHECKING:
    from engine.pipeline import Library

WorkspaceOption = Annotated[Path | None, Option("--workspace", metavar="DIR", help=WORKSPACE.help)]
JsonOption = Annotated[bool, Option("--json", help="Print one JSON object on stdout.")]

app = typer.Typer(cls=RecordingGroup, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def main() -> None:
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # Not every terminal can print η.
            stream.reconfigure(errors="replace")
    try:
        with supervised():
            app(prog_name="districtionary")
    except Exception as error:
        if (fault := fault_in_words(error)) is None:
            raise
        console(stderr=True).print(f"Error: {fault}", style="red")
        sys.exit(1)


@app.callback()
def districtionary(workspace: WorkspaceOption = None, as_json: JsonOption = False) -> None:
    """See an ensemble of redistricting plans: districts become letters, plans become words."""


@app.command(
    cls=RecordingCommand,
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
    scheduler: Annotated[str | None, Option(metavar=SCHEDULER.metavar, help=SCHEDULER.help)] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Start the dashboard."""
    print_warnings({"warnings": settled(context, {})[1]})
    gc.disable()  # Imports make many objects and no garbage. The server turns it on again.
    from engine.warm_up import start_warming

    start_warming()
    from dashboard.server.serve import serve_dashboard

    store = _open_library(context, workspace, read_only).workspace
    serve_dashboard(store, address, port, origins or (), context.args, show_page, scheduler)


def _delete(
    library: "Library",
    progress: Progress,
    name: str,
    *,
    yes: Annotated[bool, switch("Do not ask first.")] = False,
    **options: Any,
) -> Summary:
    """Delete a run, a state with its runs, a reference plan, a sweep, an alphabet or a result of the sampler."""
    deletion = stored.deletion(library, name, **options)
    for sentence in deletion.consequences:
        console(stderr=True).print(sentence, style="yellow")
    if not yes:
        typer.confirm(f"Delete {', '.join(map(repr, deletion.names))} for good?", abort=True, err=True)
    deletion.carry_out()
    return {"deleted": deletion.names} | ({"consequences": deletion.consequences} if deletion.consequences else {})


def _open_library(context: Context, workspace: Path | None, read_only: bool = False) -> "Library":
    from engine.pipeline import Library
    from engine.workspace import Workspace

    return Library(Workspace(workspace or context.find_root().params["workspace"], read_only))


def _add_command(
    name: str,
    operation: Callable[..., Summary],
    describe: Callable[[Console, Summary], None],
    like: Callable[..., Any] | None = None,
    warnings_first: bool = False,
) -> None:
    options = parameters(operation, like)

    def command(
        context: Context, *, workspace: WorkspaceOption = None, as_json: JsonOption = False, **given: Any
    ) -> None:
        values, unused = settled(context, options)
        print_warnings({"warnings": unused})  # At once, since they may explain a refusal, or save a long wait.
        library, told = _open_library(context, workspace), list(unused)

        def tell(warning: str) -> None:
            told.append(warning)
            print_warnings({"warnings": [warning]})

        library.workspace.tell = tell
        with progress_bar() as progress:
            summary = operation(library, progress, **arguments(options, given | values, library.workspace))
        if warnings_first:
            print_warnings(summary)
        if as_json or context.find_root().params["as_json"]:
            warned = {"warnings": [*told, *summary.get("warnings", ())]} if told else {}
            print(json.dumps(summary | warned, allow_nan=False))
        else:
            describe(console(), summary)
        if not warnings_first:
            print_warnings(summary)
        if summary.get("failed"):
            raise typer.Exit(1)

    context, *common, _ = inspect.signature(command).parameters.values()
    listed = [context, *(typer_parameter(*one) for one in options.items()), *common]
    command.__signature__ = inspect.Signature(listed)  # type: ignore[attr-defined]
    command.__annotations__ = {one.name: one.annotation for one in listed}
    app.command(name, cls=ListingCommand, help=operation.__doc__)(command)


_add_command("fetch", stored.fetch, describe_states.state)
_add_command("add-state", stored.add_state, describe_states.state)
_add_command("add-plan", plans.add_plan, describe_plans.added, warnings_first=True)
_add_command("rename-plan", plans.rename_plan, describe_plans.listed)
_add_command("add-unit", stored.add_unit, describe_states.added_unit)
_add_command("import", stored.import_plans, describe.run)
_add_command("export", runs.export, describe.export)
_add_command("report", runs.report, describe.export)
_add_command("sample", runs.sample, describe.run)
_add_command("study", studies.study, describe_findings.study, warnings_first=True)
_add_command("findings", runs.findings, describe_plans.one_or_several, warnings_first=True)
_add_command("pick", plans.pick, describe_plans.picked)
_add_command("cluster", runs.cluster, describe.run)
_add_command("strata", runs.strata, describe.strata)
_add_command("sweep", measures.sweep, describe_measures.sweep)
_add_command("compare", measures.compare, describe_measures.comparison)
_add_command("reconstruct", measures.reconstruct, describe_measures.reconstruction)
_add_command("alphabet", measures.alphabet, describe_measures.alphabets)
_add_command("tail", sampler.tail, describe_sampler.tail)
_add_command("sample-strata", sampler.sample_strata, describe_sampler.words)
_add_command("info", stored.info, describe.info)
_add_command("delete", _delete, describe.deletion, like=stored.deletion)
