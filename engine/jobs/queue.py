"""The jobs of one server: a bounded queue in front of a few worker processes."""

import json
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path
from typing import IO, Any, Literal

from engine.errors import InputError
from engine.jobs.journal import Journal
from engine.jobs.orders import Order
from engine.memory import cap_in_words
from engine.messages import from_json
from engine.workspace import Workspace

_MOST_RUNNING = 2
_MOST_UNFINISHED = 12
_MOST_FINISHED = 50
_SECONDS_TO_CLOSE = 5
_ORPHANED = "The server stopped before this job was done."
_PACKAGE_ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Job:
    """A snapshot of a job's progress."""

    number: int
    order: Order
    status: Literal["waiting", "running", "cancelling", "done", "failed", "cancelled"] = "waiting"
    stage: str = "Waiting for another job"
    fraction: float | None = None  # of the stage
    seconds_left: float | None = None  # of the stage, estimated
    message: str = ""
    leading: str = ""  # the run that a finished study leads with
    orphaned: bool = False  # Its server stopped before it was done.

    @property
    def active(self) -> bool:
        return self.status in ("waiting", "running", "cancelling")


class JobQueue:
    """Runs orders in worker processes. It is safe to use from any thread."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.RLock()
        self._numbers = count(1)
        self._jobs: dict[int, Job] = {}
        self._inputs: dict[int, IO[str]] = {}  # the stdin of each live worker
        self._journal = Journal(workspace)
        self._closed = False
        for order in () if workspace.read_only else self._journal.take_orphans():
            with suppress(InputError):  # It got done after all, or what it needed is gone.
                order.check(workspace)
                number = next(self._numbers)
                self._jobs[number] = Job(number, order, "failed", message=_ORPHANED, orphaned=True)
        self._note_unfinished()

    def jobs(self) -> list[Job]:
        with self._lock:
            return list(self._jobs.values())

    def submit(self, order: Order) -> Job:
        self._workspace.check_writable()
        if order.file and not Path(order.file).exists():
            raise InputError("The upload is no longer on the server. Upload the file again.")
        order.check(self._workspace)
        with self._lock:
            active = [job for job in self._jobs.values() if job.active]
            if any(job.order.subject == order.subject for job in active):
                raise InputError(f"A job is already working on {order.subject!r}. Wait for it, or cancel it.")
            twin = next((job.order for job in active if job.order.repeats(order)), None)
            if twin and order.task == "sweep" and order.options["design"]:  # Its seeds are part of its design.
                raise InputError(f"The job “{twin.title}” is sampling these same runs already.")
            if len(active) >= _MOST_UNFINISHED:
                raise InputError(f"{len(active)} jobs are unfinished. Wait for one, or cancel one.")
            finished = [job for job in self._jobs.values() if not job.active]
            for job in finished:
                if job.order.subject == order.subject or job in finished[:-_MOST_FINISHED]:
                    self.dismiss(job.number)
            number = next(self._numbers)
            self._jobs[number] = Job(number, order)
            self._note_unfinished()
            self._start_waiting()
            return self._jobs[number]

    def cancel(self, number: int) -> None:
        with self._lock:
            if number in self._inputs:
                self._update(number, status="cancelling")
                with suppress(OSError):
                    self._inputs[number].close()
            elif number in self._jobs and self._jobs[number].active:
                self._update(number, status="cancelled")

    def dismiss(self, number: int) -> None:
        """Forgets a finished job."""
        with self._lock:
            if number in self._jobs and not self._jobs[number].active:
                del self._jobs[number]
                self._note_unfinished()

    def close(self) -> None:
        """Ends the workers and waits for them. Their jobs stay in the journal, for the next server to offer."""
        with self._lock:
            self._closed = True
            for number in self._inputs:
                self.cancel(number)
        deadline = time.monotonic() + _SECONDS_TO_CLOSE
        while self._inputs and time.monotonic() < deadline:
            time.sleep(0.02)

    def _note_unfinished(self) -> None:
        if not self._closed:
            self._journal.write([job.order for job in self._jobs.values() if job.active or job.orphaned])

    def _update(self, number: int, **changes: Any) -> None:
        with self._lock:
            self._jobs[number] = replace(self._jobs[number], **changes)
            self._note_unfinished()

    def _start_waiting(self) -> None:
        for job in self._jobs.values():
            if job.status == "waiting" and len(self._inputs) < _MOST_RUNNING and not self._closed:
                self._start(job)

    def _start(self, job: Job) -> None:
        # A fresh interpreter, not multiprocessing: that would import the server's own main module again.
        search_path = os.pathsep.join(filter(None, [str(_PACKAGE_ROOT), os.environ.get("PYTHONPATH")]))
        try:
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "engine.jobs.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | {"PYTHONPATH": search_path},
            )
        except OSError as error:
            self._update(job.number, status="failed", message=f"Its process could not be started: {error}.")
            return
        assert process.stdin
        request = {"workspace": str(self._workspace.folder), "order": asdict(job.order)}
        with suppress(OSError):  # A worker that died at once is reported by its supervisor.
            print(json.dumps(request), file=process.stdin, flush=True)
        self._inputs[job.number] = process.stdin
        self._update(job.number, status="running", stage="Starting")
        threading.Thread(target=self._supervise, args=(job.number, process), daemon=True).start()

    def _supervise(self, number: int, process: "subprocess.Popen[str]") -> None:
        assert process.stdout
        with process.stdout:
            ending = self._follow(number, process.stdout)
        code = process.wait()
        with self._lock:
            with suppress(OSError):
                self._inputs.pop(number).close()
            if not ending and self._jobs[number].status == "cancelling":
                ending = {"status": "cancelled"}
            crash = f"The job's process ended unexpectedly (exit code {code}). The server's log may say why."
            crash = f"{crash} {cap_in_words()}".rstrip()
            self._update(number, **ending or {"status": "failed", "message": crash})
            self._start_waiting()

    def _follow(self, number: int, lines: Iterable[str]) -> dict[str, Any]:
        """Applies the worker's progress reports, and returns its final report. That is empty if it died first."""
        stage, since, first_fraction = "", 0.0, 0.0
        for line in lines:
            try:
                report: dict[str, Any] = json.loads(line)
            except ValueError:  # A native library printed something.
                continue
            if "status" in report:
                return report | {"message": from_json(report.get("message", ""))}
            fraction = report["done"] / report["total"] if report["total"] else None
            # The clock starts at the first sign of work, which leaves compilation out of the estimate.
            if report["stage"] != stage or not first_fraction:
                stage, since, first_fraction = report["stage"], time.monotonic(), fraction or 0.0
            elapsed, seconds_left = time.monotonic() - since, None
            if fraction and fraction > first_fraction and elapsed > 1:
                seconds_left = elapsed * (1 - fraction) / (fraction - first_fraction)
            self._update(number, stage=stage, fraction=fraction, seconds_left=seconds_left)
        return {}
