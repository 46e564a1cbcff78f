"""What a fetched state is called, and whether the state that has that name is the one that was asked for."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from engine.errors import InputError
from engine.geography.state_catalog import catalog
from engine.settings.fetching import CENSUS, FetchOptions
from engine.workspace.store import Workspace

DEMO = "demo"
_BESIDE_OWN = "-fetched"


def catalog_name(code: str) -> str:
    """Returns the postal code that a fetched state is stored under, given its code or its name."""
    known = {entry.name.lower(): entry.code for entry in catalog().values()} | {DEMO: DEMO}
    return known.get(code.strip().lower(), code.strip().upper())


def legislature_name(code: str, districts: int | None) -> str:
    """Returns a name such as `NH-24`, or just the postal code if the districts are the state's seats in Congress."""
    is_congress = districts is None or (code in catalog() and districts == catalog()[code].seats)
    return code if is_congress else f"{code}-{districts}"


def fetched_name(workspace: Workspace, code: str, options: FetchOptions, any_stored: bool = True) -> str:
    """Returns the name that the state has or will get. With `any_stored`, `code` may be a stored state's name."""
    stored = code if catalog_name(code) in catalog() else workspace.spelled(code)
    if any_stored and not options.makes_a_state and workspace.has_state(stored):
        return stored
    code = catalog_name(code)
    name = f"{code}-{options.chamber}" if options.chamber else legislature_name(code, options.districts)
    name += _BESIDE_OWN if is_own(workspace, name) else ""
    if options.population and workspace.has_state(name) and _population_of(workspace, name) != options.population:
        name += f"-{options.population}"
    return name if options.name is None else options.name


def fetch_origin(name: str, code: str, options: FetchOptions) -> dict[str, Any]:
    districts = None if legislature_name(code, options.districts) == code else options.districts
    more = {key: one for key in ("chamber", "population") if (one := getattr(options, key)) not in (None, CENSUS)}
    is_plain = name == code and districts is None and not more
    return {"task": "fetch"} | ({} if is_plain else {"code": code, "districts": districts} | more)


def is_fetched_as(workspace: Workspace, name: str, origin: Mapping[str, Any], options: FetchOptions) -> bool:
    if not workspace.has_state(name) or is_own(workspace, name):
        return False
    stored = {"code": name, **(workspace.origins(name)[0] or {})}
    keys = ("code", "districts", "chamber", *(["population"] if options.population else []))
    return all(stored.get(key) == {"code": name, **origin}.get(key) for key in keys)


def is_own(workspace: Workspace, name: str) -> bool:
    """Whether a state has this name and did not come from the catalogue."""
    if not workspace.has_state(name):
        return False
    with suppress(InputError):  # Damage is reported when the state is opened.
        if origin := workspace.origins(name)[0]:
            return bool(origin["task"] != "fetch")
        record = workspace.state_record(name)  # It was stored from Python, where only its content can tell.
        return not record.fictional and record.title not in (entry.name for entry in catalog().values())
    return False


def name_clash(workspace: Workspace, code: str, name: str) -> list[str]:
    """Says which state is meant by `name`, if one of the user's own has the postal code for its name."""
    code = catalog_name(code)
    if not (name in (code, code + _BESIDE_OWN) and code in (DEMO, *catalog()) and is_own(workspace, code)):
        return []
    title = "the demo" if code == DEMO else catalog()[code].name
    if name == code:
        return [f"This is your own state “{code}”, and not {title} from the catalogue."]
    return [f"A state of your own is named “{code}”, so {title} from the catalogue is stored as “{name}”."]


def _population_of(workspace: Workspace, name: str) -> str:
    return str((workspace.origins(name)[0] or {}).get("population", CENSUS))
