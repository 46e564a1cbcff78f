"""How to get a report's numbers again: commands, versions and the hashes of the inputs."""

import platform
from dataclasses import dataclass, field
from importlib.metadata import version

from markupsafe import Markup

from dashboard.markup import joined, note, table, tag
from dashboard.plots.runs import mixing_of
from dashboard.recipe import alphabet_command, command_line, import_command, plan_command, sample_command, state_command
from dashboard.report.request import Request
from dashboard.scene import Scene
from engine.workspace import RunRecord
from engine.workspace.alphabet_files import AlphabetRecord, lineage
from engine.workspace.files import stamp

_LIBRARIES = ("numpy", "scipy", "numba", "shapely", "pyproj")


@dataclass
class _Recipe:
    commands: list[str] = field(default_factory=list)
    files: dict[tuple[str, str], None] = field(default_factory=dict)  # (name, SHA-256), in order
    gaps: list[str] = field(default_factory=list)  # what no command can remake

    def add_run(self, run: RunRecord) -> None:
        if run.sampler:
            self.commands.append(sample_command(run.state, run.name, run.sampler))
        elif run.source and run.source["file"]:
            self.commands.append(import_command(run.state, run.name, run.source))
            self.files |= dict.fromkeys(run.source["files"].items())
        else:
            self.gaps.append(f"The run “{run.name}” was stored from Python.")


def provenance(scene: Scene) -> Markup:
    workspace, run = scene.library.workspace, scene.ensemble.record
    state, runs = workspace.state_record(run.state), _runs_behind(scene)
    recipe = _recipe(scene, runs)
    stored = [[f"State {state.name}", state.version, tag("code", state.fingerprint)]]
    stored += [[f"Run {one.name}", one.version, tag("code", one.fingerprint)] for one in runs]
    versions = [f"Districtionary {stamp()['version']}", f"Python {platform.python_version()}"]
    versions += [f"{name} {version(name)}" for name in _LIBRARIES]
    files = [[name, tag("code", checksum)] for name, checksum in recipe.files]
    return joined(
        [
            tag("p", "Run these in an empty workspace, from a folder that holds any file they name."),
            *(note(gap, " No command remakes it: keep a copy of the workspace.") for gap in recipe.gaps),
            tag("pre", "\n".join(recipe.commands), id="commands"),
            table(["Input file", "SHA-256"], files, "hashes") if files else None,
            table(["Stored", "By version", "Fingerprint, as in districtionary info --json"], stored, "hashes"),
            tag("p", f"Computed with {', '.join(versions)}, on {platform.system()} {platform.machine()}."),
        ]
    )


def _runs_behind(scene: Scene) -> list[RunRecord]:
    """The run itself, those that its R-hat compares it with, and those behind the compared plan and the alphabet."""
    workspace, run = scene.library.workspace, scene.ensemble.record
    origin = workspace.origins(run.state)[1].get(scene.reference_key or "") or {}
    names = {*mixing_of(scene).chains, origin.get("run")}
    names |= {name for one in _alphabets(scene) for name in one.sources if name not in one.deleted_sources}
    return [one for one in workspace.runs(run.state) if one.name in names]


def _alphabets(scene: Scene) -> list[AlphabetRecord]:
    stored = scene.analysis.stored(scene.setting)
    return lineage(scene.library.workspace, stored) if stored else []


def _recipe(scene: Scene, runs: list[RunRecord]) -> _Recipe:
    run, recipe = scene.ensemble.record, _Recipe(files=dict.fromkeys(scene.state.sources.items()))
    origin, added = scene.library.workspace.origins(run.state)
    if origin:
        recipe.commands.append(state_command(run.state, origin))
    else:
        recipe.gaps.append(f"The state “{run.state}” was stored from Python.")
    for name, source in added.items():
        if source and source["task"] == "add-plan":
            recipe.commands.append(plan_command(run.state, name, source))
            recipe.files |= dict.fromkeys(source["files"].items())
        elif name == scene.reference_key and not (source and source["run"] in (one.name for one in runs)):
            recipe.gaps.append(f"The plan “{name}” came from Python, or with a run that has been deleted.")
    for one in runs:
        recipe.add_run(one)
    if alphabets := _alphabets(scene):
        if alphabets[0].options["start"] or any(one.subsample or one.deleted_sources for one in alphabets):
            recipe.gaps.append(f"The alphabet “{alphabets[-1].name}” rests on a subsample, or on something deleted.")
        else:
            recipe.commands += [command_line("cluster", run.name), *map(alphabet_command, alphabets)]
    asked = vars(Request.of(scene)).copy()
    setting = vars(asked.pop("setting"))
    clustering = command_line("cluster", run.name, max_districts=run.clustered_districts if run.is_subsample else None)
    recipe.commands += [
        *[clustering] * (clustering not in recipe.commands),
        command_line("strata", run.name, **setting, json=True),
        command_line("report", asked.pop("run"), "report.html", **setting, **asked),
    ]
    return recipe
