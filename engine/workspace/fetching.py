"""Stores what the catalogue has: a state, its plans of other years and its municipalities.

The readers are imported where they are used, because they take a second to load.
"""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.errors import InputError
from engine.geography import ReferencePlan, State, demo_state
from engine.geography.state import cores_only
from engine.geography.state_catalog import SEATS_GAINED_OR_LOST, CatalogEntry, CatalogFile
from engine.messages import Command, Message, Option
from engine.names import spelled_as_in
from engine.plans.years import same_in_words
from engine.progress import Progress, silent
from engine.resources import resource
from engine.settings.fetching import ENACTED_YEAR, MUNICIPALITY, FetchOptions
from engine.workspace.fetched_names import DEMO, catalog_name, fetch_origin, fetched_name, is_fetched_as, name_clash
from engine.workspace.store import Workspace

if TYPE_CHECKING:
    from engine.formats.states.additions import Addition

_WITHOUT = "The study goes on without municipalities, so its plans may split more of them than the real plan does. "
_NOT_UNASKED = Message(
    "They are not added unasked to a state that has runs, whose findings they could change. To add them, fetch the "
    "state with ",
    Option("municipalities", True),
    ", and then study it with another ",
    Option("seed"),
    ".",
)
_EARLIER_RUNS = (
    "The state's runs were sampled without regard to municipalities, whose splits now count in whether a plan is "
    "comparable with them. If a finding loses its verdict, sample again like the plan."
)


@dataclass(frozen=True)
class Fetched:
    state: str
    is_new: bool = False
    notes: list[str] = field(default_factory=list)  # on what was added to the state
    warnings: list[str] = field(default_factory=list)


def drop_folders() -> list[Path]:
    """Returns where to look for a state's zips before downloading: `data/` here and in the checkout."""
    folders = dict.fromkeys([Path("data").resolve(), resource("data")])
    return [folder for folder in folders if folder.is_dir()]


def fetch_into(workspace: Workspace, code: str, options: FetchOptions, progress: Progress = silent) -> Fetched:
    """Stores the state with this postal code, or the fictional `demo`, and what `options` add, unless it is there.

    To add to a stored state, `code` may be its name.
    """
    adds = bool(options.plan or options.municipalities)
    name, code = fetched_name(workspace, code, options, any_stored=adds), catalog_name(code)
    if code == DEMO and (given := [key for key, one in vars(options).items() if one and key not in ("folder", "name")]):
        raise InputError("The demo is fictional, with a fixed number of districts. Leave ", Option(given[0]), " out.")
    is_named = adds and not options.makes_a_state and workspace.has_state(name)
    done = Fetched(name, not (is_named or is_fetched_as(workspace, name, fetch_origin(name, code, options), options)))
    done.warnings.extend(name_clash(workspace, code, name))
    if done.is_new:
        workspace.check_new_name(name)
    if done.is_new and code == DEMO:
        workspace.add_state(name, demo_state(progress), fetch_origin(name, code, options))
    elif done.is_new or adds:
        _read_and_store(workspace, code, options, progress, done)
    return done


def fetch_for_study(
    workspace: Workspace, code: str, options: FetchOptions, progress: Progress, with_municipalities: bool = True
) -> Fetched:
    """Also tries for a fetched state's municipalities, unless that would change how its stored runs are judged."""
    name = fetched_name(workspace, code, options)
    is_ready = workspace.has_state(name) and not (options.plan or options.makes_a_state)
    if is_ready:
        done = Fetched(name, warnings=name_clash(workspace, code, name))
    else:
        done = fetch_into(workspace, code, options, progress)
    if not with_municipalities or (workspace.origins(name)[0] or {}).get("task") != "fetch":
        return done
    state = workspace.load_state(name)
    if state.units or not (state.catalog_entry and state.catalog_entry.has_municipalities):
        return done
    if workspace.runs(name) or workspace.unfinished_runs(name):
        done.warnings.append(_WITHOUT + _NOT_UNASKED)
        return done
    try:
        fetch_into(workspace, name, FetchOptions(options.folder, municipalities=True), progress)
    except InputError as error:
        done.warnings.append(Message(_WITHOUT, str(error)))
    return done


def _read_and_store(workspace: Workspace, code: str, options: FetchOptions, progress: Progress, done: Fetched) -> None:
    """Finds every file before it reads any, and reads them all before it stores anything."""
    from engine.formats.io.file_finder import FileFinder
    from engine.formats.states.additions import municipalities, plan_of_year, require_shapes
    from engine.formats.states.fetch import entry_of, read_catalog_state, state_files

    stored = None if done.is_new else workspace.load_state(done.state)
    entry = _entry_of_stored(stored) if stored else entry_of(code)
    wanted: list[CatalogFile] = [] if stored else state_files(entry, options)
    if year := options.year if options.plan else None:
        _check_congress(entry, stored.districts if stored else options.districts or entry.seats)
        year = None if stored and _has_plan(workspace, stored, entry, options, done) else year
    if options.municipalities and not entry.has_municipalities:
        raise InputError(f"{entry.name} has no government below counties. Leave out ", Option("municipalities"), ".")
    needs_unit = options.municipalities and not (stored and _has_unit(stored, done))
    if stored and (needs_unit or (year or 0) >= ENACTED_YEAR):
        require_shapes(stored, "add-unit" if needs_unit else "add-plan")
    wanted += [*([entry.congress_file(year)] if year else []), *([entry.municipality_file] if needs_unit else [])]
    files = FileFinder(options.folder, drop_folders(), progress, list(dict.fromkeys(wanted)))
    for file in files.wanted:
        files.obtain(file)

    state = stored or read_catalog_state(entry, options, files)
    plan = plan_of_year(entry, state, year, files) if year else None
    unit = municipalities(entry, state, files) if needs_unit else None

    if done.is_new:
        workspace.add_state(done.state, state, fetch_origin(done.state, code, options))
    if plan and options.plan:
        _store_plan(workspace, options.plan, plan, done)
    if unit:
        workspace.add_unit(done.state, MUNICIPALITY, unit.content, unit.notes, _added_origin(unit))
        done.notes.extend(unit.notes)
        done.warnings.extend([_EARLIER_RUNS] if workspace.runs(done.state) else [])


def _store_plan(workspace: Workspace, name: str, plan: "Addition[ReferencePlan]", done: Fetched) -> None:
    origin = _added_origin(plan) | {"year": plan.content.asked_year}
    workspace.add_reference_plan(done.state, name, plan.content, plan.notes, origin, for_cores=True)
    state = workspace.load_state(done.state)
    kind = cores_only(name, plan.content, state.districts) if name in state.core_plans else ""
    done.notes.extend(filter(None, [*plan.notes, same_in_words(state, name), kind]))


def _entry_of_stored(state: State) -> CatalogEntry:
    if entry := state.catalog_entry:
        return entry
    cause = f"{state.title} has no counties that tell which US state it is, so nothing can be fetched for it. "
    raise InputError(cause, Message("Give your own file to ", Command("add-plan"), " or ", Command("add-unit"), "."))


def _check_congress(entry: CatalogEntry, districts: int) -> None:
    if abs(districts - entry.seats) > SEATS_GAINED_OR_LOST:
        cause = f"Other years' plans are for Congress, where {entry.name} has {entry.seats} seats, not {districts}."
        raise InputError(cause, " Add a legislature's plan with ", Command("add-plan"), ".")


def _has_plan(workspace: Workspace, state: State, entry: CatalogEntry, options: FetchOptions, done: Fetched) -> bool:
    """Whether the year's plan is stored already. The Census Bureau sometimes replaces a file under the same name."""
    from engine.formats.io.downloads import download_folder, find
    from engine.formats.states.source_files import checksums

    if (plan := state.all_plans.get(key := options.plan or "")) is None:
        return False
    if plan.year != options.year:
        cause = f"The state {done.state!r} has a plan named {key} that was not fetched. Rename that one with "
        raise InputError(cause, Command("rename-plan"), ".")
    done.notes.append(f"The plan {key} is stored already.")
    file = entry.congress_file(options.year or 0)
    path = find(file, [options.folder] if options.folder else [*drop_folders(), download_folder()])
    known = (workspace.origins(done.state)[1].get(key) or {}).get("files", {})
    if path and file.name in known and checksums([path]) != known:
        done.warnings.append(
            f"{path} is not the file that {key} was read from. The stored plan stays. To read this file, rename or "
            "delete that plan, and fetch it again."
        )
    return True


def _has_unit(state: State, done: Fetched) -> bool:
    if has_it := spelled_as_in(state.units, MUNICIPALITY) in state.units:
        done.notes.append(f"The state has a unit named {MUNICIPALITY} already, which stays.")
    return has_it


def _added_origin(added: "Addition[Any]") -> dict[str, Any]:
    downloads = [] if added.file.git_blob else [asdict(added.record)]
    return {"task": "fetch", "files": {added.file.name: added.record.sha256}, "downloads": downloads}
