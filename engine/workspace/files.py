"""Writing so that nothing half-made ever looks finished, and reading so that damage is noticed."""

import hashlib
import json
import os
import re
import shutil
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from engine.errors import InputError

FORMAT = 1
_LONGEST_NAME = 80


def folder_name(name: str) -> str:
    """A folder name that is safe on every system, whatever the user's name holds."""
    readable = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:40]
    digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()[:10]
    return f"{readable}-{digest}".lstrip("-")


def check_name(name: str) -> None:
    if not name or name != name.strip() or len(name) > _LONGEST_NAME or not name.isprintable():
        raise InputError(
            f"{name!r} will not do as a name. Use 1 to {_LONGEST_NAME} printable characters, "
            "with no space at either end."
        )


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stamp() -> dict[str, Any]:
    """What every stored record starts with."""
    try:
        made_by = version("districtionary")
    except PackageNotFoundError:
        made_by = "unknown"
    return {"format": FORMAT, "version": made_by, "created": datetime.now(UTC).isoformat()}


def write_json(path: Path, record: Mapping[str, Any]) -> None:
    path.write_text(json.dumps(record, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def read_json(path: Path) -> dict[str, Any]:
    with reading(path):
        record: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        newer = record["format"] > FORMAT
    if newer:
        raise InputError(
            f"{path} has format {record['format']}, and this Districtionary reads up to {FORMAT}. "
            "Upgrade Districtionary, or use another workspace."
        )
    return record


def verified(path: Path, expected_sha256: str) -> Path:
    with reading(path):
        if sha256(path) != expected_sha256:
            raise ValueError("its checksum has changed")
    return path


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns the many ways in which a damaged file fails into one message."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(
            f"The stored file {path} is damaged or missing ({error}). "
            "Restore it from a backup, or delete what it belongs to and make that again."
        ) from error


@contextmanager
def staging(parent: Path) -> Iterator[Path]:
    """An empty folder to fill and then `publish`. What is left in it is removed, however the block ends."""
    folder = parent / uuid.uuid4().hex
    lock = folder.with_suffix(".lock")
    try:
        parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(parent)
        with FileLock(lock):
            folder.mkdir()
            yield folder
    except OSError as error:
        raise InputError(
            f"Could not write to the workspace {parent.parent}: {error.strerror or error}. "
            "Nothing was stored. Free some space, or choose another workspace."
        ) from error
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            lock.unlink()


def publish(staged: Path, destination: Path) -> None:
    """Flushes a staged file or folder to disk, then moves it into place in one step."""
    for path in sorted(staged.iterdir()) if staged.is_dir() else [staged]:
        with path.open("rb+") as file:
            os.fsync(file.fileno())
    destination.parent.mkdir(exist_ok=True)
    staged.replace(destination)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file outside the workspace that takes the place of `path` only if the block succeeds."""
    scratch = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _remove_abandoned(parent: Path) -> None:
    """A killed writer leaves its folder, but the system releases its lock."""
    for folder in [path for path in parent.iterdir() if path.is_dir()]:
        with suppress(Timeout, OSError):
            with FileLock(folder.with_suffix(".lock"), timeout=0):
                shutil.rmtree(folder)
            folder.with_suffix(".lock").unlink()
