"""Where uploaded files wait for the jobs that read them."""

import re
import shutil
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path

from engine.errors import InputError
from engine.formats.limits import check_upload
from engine.jobs.queue import JobQueue

_KEPT = 8


class Uploads:
    """Keeps the latest few uploads and any that a job is reading. All go when the server stops."""

    def __init__(self, jobs: JobQueue) -> None:
        self._jobs = jobs
        self._root = tempfile.TemporaryDirectory(prefix="districtionary-uploads-")
        self._folders: list[Path] = []
        self._lock = threading.Lock()

    def save(self, files: Mapping[str, bytes]) -> list[Path]:
        """Writes files that belong together, such as a shapefile's parts, into one new folder."""
        check_upload("The upload", sum(map(len, files.values())))
        in_use = " ".join(f"{job.order.file} {job.order.options}" for job in self._jobs.jobs() if job.active)
        with self._lock:
            for old in [folder for folder in self._folders[:-_KEPT] if folder.name not in in_use]:
                shutil.rmtree(old, ignore_errors=True)
                self._folders.remove(old)
            folder = Path(tempfile.mkdtemp(dir=self._root.name))
            self._folders.append(folder)
        paths = [folder / safe_name(name) for name in files]
        try:
            for path, content in zip(paths, files.values(), strict=True):
                path.write_bytes(content)
        except OSError as error:
            raise InputError(f"The upload could not be saved: {error.strerror}. Free some space.") from error
        return paths


def safe_name(name: str) -> str:
    """The browser's name for a file, as a plain name within one folder."""
    return re.sub(r"[^\w.\- ]", "_", re.split(r"[/\\]", name)[-1])[-60:].strip(". ") or "upload"
