"""Where uploaded files wait for the jobs that read them."""

import re
import shutil
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError
from engine.formats.io.limits import check_upload
from engine.jobs.queue import JobQueue

_KEPT = 8
_MOST_FILES = 20


@dataclass
class Upload:
    paths: list[Path]
    awaited: int  # the bytes that are still to come

    def append(self, number: int, piece: bytes) -> None:
        self.awaited -= len(piece)
        if self.awaited < 0:
            raise InputError("The file grew while it was uploaded. Wait until it is whole, and pick it again.")
        with _saving(), self.paths[number].open("ab") as file:
            file.write(piece)

    def finish(self) -> list[Path]:
        if self.awaited:
            raise InputError("The upload broke off. Pick the file again.")
        return self.paths


class Uploads:
    """Keeps the latest few uploads and any that a job is reading. All are deleted when the server stops."""

    def __init__(self, jobs: JobQueue) -> None:
        self._jobs = jobs
        self._root = tempfile.TemporaryDirectory(prefix="districtionary-uploads-")
        self._folders: list[Path] = []
        self._lock = threading.Lock()

    def begin(self, names: Sequence[str], size: int) -> Upload:
        """Files that belong together, such as a shapefile's parts, go into one new folder."""
        check_upload("The upload", size)
        if not 0 < len(set(map(safe_name, names))) == len(names) <= _MOST_FILES:
            raise InputError("Pick one file, or all the parts of one shapefile.")
        in_use = " ".join(f"{job.order.file} {job.order.options}" for job in self._jobs.jobs() if job.active)
        with self._lock, _saving():
            for old in [folder for folder in self._folders[:-_KEPT] if folder.name not in in_use]:
                shutil.rmtree(old, ignore_errors=True)
                self._folders.remove(old)
            folder = Path(tempfile.mkdtemp(dir=self._root.name))
            self._folders.append(folder)
            paths = [folder / safe_name(name) for name in names]
            for path in paths:
                path.touch()
        return Upload(paths, size)


@contextmanager
def _saving() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"The upload could not be saved: {error.strerror}. Free some space, and try again.") from error


def safe_name(name: str) -> str:
    """Turns the browser's name for a file into one that cannot leave its folder."""
    return re.sub(r"[^\w.\- ]", "_", re.split(r"[/\\]", name)[-1])[-60:].strip(". ") or "upload"
