"""Keeps a server's unfinished orders on disk, so that the next server can offer the jobs that were interrupted."""

import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict

from filelock import FileLock

from engine.atomic import replacing
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.workspace import Workspace
from engine.workspace.files import is_held, read_json, reading, stamp, write_json


class Journal:
    """A journal never raises. A job that cannot be recorded can still run, and reports a full disk itself."""

    def __init__(self, workspace: Workspace) -> None:
        self._folder = workspace.folder / ".jobs"
        self._path = self._folder / f"{uuid.uuid4().hex}.json"
        self._lock = FileLock(self._path.with_suffix(".lock"), thread_local=False)
        self._written: Sequence[Order] = []

    def take_orphans(self) -> list[Order]:
        """Moves the orders of servers that are no longer running into this journal, and returns them."""
        orders = []
        abandoned = [path for path in sorted(self._folder.glob("*.json")) if not is_held(path)]
        for path in abandoned:
            with suppress(InputError), reading(path):
                orders += [Order(**order) for order in read_json(path)["orders"]]
        self.write(orders)
        with suppress(OSError):
            for path in abandoned:
                path.unlink()
                path.with_suffix(".lock").unlink()
        return orders

    def write(self, orders: Sequence[Order]) -> None:
        if orders == self._written:
            return
        with suppress(OSError):
            if orders:
                self._folder.mkdir(parents=True, exist_ok=True)
                self._lock.acquire()
                with replacing(self._path) as scratch:
                    write_json(scratch, stamp() | {"orders": list(map(asdict, orders))})
            else:
                self._path.unlink()
                self._lock.release(force=True)
                self._path.with_suffix(".lock").unlink(missing_ok=True)
            self._written = orders
