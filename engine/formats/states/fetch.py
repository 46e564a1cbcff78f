"""Any state of the catalogue, from its two zips."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from engine.errors import InputError
from engine.formats.io.downloads import DownloadError, address, download, download_folder, find, is_intact
from engine.formats.plans.census_districts import with_enacted_plan
from engine.formats.states.source_files import checksums
from engine.formats.states.state_reader import read_state
from engine.geography.state import State
from engine.geography.state_catalog import CatalogEntry, CatalogFile, catalog
from engine.messages import Command, Message, Option
from engine.progress import Progress, silent

_MOST_DISTRICTS = 255
_NO_PLAN = Message(
    "Only plans for Congress are fetched. To compare a plan of this chamber, add it with ", Command("add-plan"), "."
)


def fetch_state(
    code: str,
    *,
    folder: Path | None = None,
    search: Sequence[Path] = (),
    progress: Progress = silent,
    districts: int | None = None,
) -> State:
    """The state with this postal code, with its 2020 precincts and the plan of the 2022 elections.

    With `folder`, its two zips are read from there and nothing is downloaded. Otherwise each is sought in
    the `search` folders, then in `download_folder()`, and then downloaded. Every file is checksummed.
    With other `districts` than its seats in Congress it is a legislature, which comes with no plan.
    """
    entry = _entry(code)
    for_congress = districts in (None, entry.seats)
    if for_congress and entry.seats == 1:
        raise InputError(
            f"{entry.name} has one seat in Congress, so the whole state is its only district and there are "
            "no plans to compare. Choose a state with two seats or more, or ",
            Message("fetch a legislature with ", Option("districts", form="N"), "."),
        )
    if districts is not None and not 2 <= districts <= _MOST_DISTRICTS:
        raise InputError(f"The number of districts is {districts:,}. Give a number from 2 to {_MOST_DISTRICTS}.")
    files = entry.files if for_congress else [entry.precincts]
    paths = [_obtain(entry, file, folder, search, progress) for file in files]
    title = entry.name if for_congress else f"{entry.name} in {districts} districts"
    state = read_state(paths[0], title=title, districts=districts or entry.seats, progress=progress)
    if for_congress:
        state = with_enacted_plan(state, paths[1], progress)
    else:
        state = replace(state, notes=(*state.notes, _NO_PLAN))
    return replace(state, sources=checksums(paths))


def available_states(folders: Iterable[Path] = ()) -> list[str]:
    """Returns the codes of the states with two seats or more whose zips are in `folders` or already downloaded."""
    places = [*folders, download_folder()]
    return sorted(
        entry.code
        for entry in catalog().values()
        if entry.seats > 1 and all(find(file, places) for file in entry.files)
    )


def _entry(code: str) -> CatalogEntry:
    by_name = {known.name.lower(): known for known in catalog().values()}
    entry = catalog().get(code.strip().upper())
    if entry is None:
        close = [by_name[name] for name in get_close_matches(code.strip().lower(), by_name, n=1)]
        example = close[0] if close else catalog()["CT"]
        raise InputError(
            f"{code!r} is not the postal code of one of the 50 states. "
            f"Give two letters, such as {example.code} for {example.name}."
        )
    return entry


def _obtain(
    entry: CatalogEntry, file: CatalogFile, folder: Path | None, search: Sequence[Path], progress: Progress
) -> Path:
    if path := find(file, search if folder is None else [folder]):
        if not is_intact(path, file):
            raise InputError(
                f"{path} does not match its checksum: it is damaged, repacked or of another version. "
                f"Replace it with {address(file)}"
            )
        return path
    if folder is not None:
        problem = f"{file.name} is not in {folder}." if Path(folder).is_dir() else f"{folder} is not a folder."
        raise InputError(f"{problem} {_where_to_get(entry, [folder])}")
    cached = find(file, [download_folder()])
    if cached and is_intact(cached, file):
        return cached
    try:
        return download(file, progress)
    except DownloadError as error:
        damaged = f"{cached} does not match its checksum. " if cached else ""
        advice = _where_to_get(entry, [*search, download_folder()])
        raise InputError(f"{damaged}Could not download {file.name}: {error}. {advice}") from error


def _where_to_get(entry: CatalogEntry, folders: Sequence[Path]) -> str:
    files = "".join(f"\n  {file.name}: {address(file)}" for file in entry.files)
    return (
        f"{entry.name} needs these two files:{files}\n"
        f"Put them, still zipped, in {' or '.join(map(str, folders))} and try again."
    )
