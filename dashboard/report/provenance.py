"""How to get a report's numbers again: commands, versions and the hashes of the inputs."""

import platform
from dataclasses import dataclass, field
from importlib.metadata import version

from markupsafe import Markup

from dashboard.report.contents import others_of, results_of, sweeps_of
from dashboard.report.plan_recipe import plan_recipe, plans_behind
from dashboard.report.request import Request
from dashboard.state.scene import Scene
from dashboard.text.command_lines import (
    alphabet_command,
    cluster_command,
    command_line,
    import_command,
    result_command,
    sample_command,
    state_command,
    sweep_command,
    unit_command,
)
from dashboard.text.markup import joined, note, table, tag
from dashboard.views.runs import mixing_of
from engine.wording import plural
from engine.workspace import RunRecord
from engine.workspace.alphabet_files import list_alphabets
from engine.workspace.files import stamp
from engine.workspace.result_files import list_results

_LIBRARIES = ("numpy", "scipy", "numba", "shapely", "pyproj")
_UNPINNED = (
    "These files of the US Census Bureau (public domain) have no published checksum, and are sometimes replaced under "
    "the same name. Compare a new copy with the hash above."
)


@dataclass
class _Recipe:
    commands: list[str] = field(default_factory=list)
    files: dict[tuple[str, str], None] = field(default_factory=dict)  # (name, SHA-256), in order
    gaps: list[str] = field(default_factory=list)  # what no command can remake

    def add_run(self, run: RunRecord) -> None:
        if run.sampler:
            self.commands.append(sample_command(run.state, run.name, run.sampler, run.like))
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
    downloads = [tag("li", f"{one.file} was {one.how}.") for one in scene.state.downloads]
    return joined(
        [
            tag("p", "Run these in an empty workspace, from a folder that holds any file they name."),
            *(note(gap, " No command remakes it: keep a copy of the workspace.") for gap in recipe.gaps),
            tag("pre", "\n".join(recipe.commands), id="commands"),
            *(tag("p", remark) for remark in _remarks(scene)),
            table(["Input file", "SHA-256"], files, "hashes") if files else None,
            joined([tag("p", _UNPINNED), tag("ul", *downloads)]) if downloads else None,
            table(["Stored", "By version", "Fingerprint, as in districtionary info --json"], stored, "hashes"),
            tag("p", f"Computed with {', '.join(versions)}, on {platform.system()} {platform.machine()}."),
        ]
    )


def _remarks(scene: Scene) -> list[str]:
    workspace, held = scene.library.workspace, results_of(scene)
    stored = workspace.runs(scene.choices.state)
    remarks = [
        f"The sweep “{sweep.name}” is not finished, and its command finishes it."
        for sweep in sweeps_of(scene)
        if len(sweep.finished(stored)) < len(sweep.run_names)
    ]
    if held:
        remarks.append("The sampler's commands do about the same work again, and agree within sampling error.")
    if tails := [one for one in list_results(workspace, scene.choices.state) if not one.run and one not in held]:
        remarks.append(f"Left out: {plural(len(tails), 'tail')} of this state, not known to be of this run's measure.")
    return remarks


def _runs_behind(scene: Scene) -> list[RunRecord]:
    """The run itself, those that it is compared with, and those behind the compared plan and the alphabets."""
    workspace, run = scene.library.workspace, scene.ensemble.record
    added, stored = workspace.origins(run.state)[1], workspace.runs(run.state)
    names = {*mixing_of(scene).chains, *others_of(scene), *Request.of(scene).beside}
    names |= {str((added.get(plan) or {}).get("run")) for plan in plans_behind(scene)}
    names |= {name for sweep in sweeps_of(scene) for name in sweep.finished(stored)}
    for alphabet in list_alphabets(workspace, run.name):
        names |= set(alphabet.sources) - set(alphabet.deleted_sources)
    return [one for one in stored if one.name in names]


def _recipe(scene: Scene, runs: list[RunRecord]) -> _Recipe:
    run, recipe = scene.ensemble.record, _Recipe(files=dict.fromkeys(scene.state.sources.items()))
    origin, added = scene.library.workspace.origins(run.state)
    if origin:
        recipe.commands.append(state_command(run.state, origin))
    else:
        recipe.gaps.append(f"The state “{run.state}” was stored from Python.")
    of_plans = plan_recipe(scene, added, runs)
    recipe.commands += of_plans.commands.pop(None, [])
    recipe.files |= of_plans.files
    recipe.gaps += of_plans.gaps
    for name, source in scene.library.workspace.unit_origins(run.state).items():
        if source:
            recipe.commands.append(unit_command(run.state, name, source))
            recipe.files |= dict.fromkeys(source["files"].items())
        else:
            recipe.gaps.append(f"The unit “{name}” was stored from Python.")
    for one in runs:
        if not any(sweep.owns(one) for sweep in sweeps_of(scene)):
            recipe.add_run(one)
            recipe.commands += of_plans.commands.pop(one.name, [])
    _add_analysis(recipe, scene, [one for late in of_plans.commands.values() for one in late])
    return recipe


def _add_analysis(recipe: _Recipe, scene: Scene, picks: list[str]) -> None:
    """`picks` are the commands for plans that need a sweep's run or an alphabet."""
    run, asked = scene.ensemble.record, vars(Request.of(scene)).copy()
    setting = vars(asked.pop("setting"))
    if scene.setting.is_fitted:
        setting = setting | {"beam": None}
    if scene.region and scene.region.files:
        setting = setting | {"region": scene.region.name}
        recipe.files |= dict.fromkeys(scene.region.files)
    if (pinned := scene.pinned()) and pinned.region and pinned.region.files:
        recipe.gaps.append(f"The pinned setting's region “{pinned.region.name}” came from a file.")
    if run.clustered_districts:
        recipe.commands += [] if cluster_command(run) in recipe.commands else [cluster_command(run)]
    measures = {one.name: one.measure for one in scene.library.workspace.runs(run.state)}
    recipe.commands += [sweep_command(sweep, setting | {"alphabet": None}, measures) for sweep in sweeps_of(scene)]
    remade: set[str | None] = {None}
    for alphabet in list_alphabets(scene.library.workspace, run.name):
        if alphabet.options["start"] in remade and not (alphabet.subsample or alphabet.deleted_sources):
            remade.add(alphabet.name)
            recipe.commands.append(alphabet_command(alphabet))
        else:
            recipe.gaps.append(f"The alphabet “{alphabet.name}” rests on a subsample, or on something deleted.")
    recipe.commands += [
        *picks,
        *(result_command(result, measures) for result in results_of(scene)),
        command_line(
            "findings", run.name, plan=asked["reference"], swing=asked["swing"], beside=asked["beside"], json=True
        ),
        command_line("strata", run.name, **setting, json=True),
        command_line("report", asked.pop("run"), "report.html", **setting, **asked),
    ]
