"""Where long work runs: in spawned processes on this machine, or on a Dask cluster.

Work is cut into short calls that carry all they need and return all they make. So no disk is shared, a lost
worker costs one call, and a cancelled job leaves a cluster within seconds.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from importlib import metadata
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from engine.errors import InputError
from engine.messages import Message, Option
from engine.progress import SECONDS_BETWEEN_REPORTS
from engine.threads import thread_count

_Result = TypeVar("_Result")
_SECONDS_TO_CONNECT = 10
_PACKAGE = "districtionary"

SCHEDULER_VARIABLE = "DISTRICTIONARY_SCHEDULER"
"""Passes a server's Dask scheduler to its jobs. A job's order never holds an address, because visitors write orders."""

Calls = Generator[Callable[[], Any], Any, _Result]
"""Yields picklable calls, one at a time, and is sent the result of each."""

Activity = Calls[Iterable[Any] | None]
"""A series of calls that ends by returning the activities, if any, that can start once it is done."""


@dataclass(frozen=True)
class Workers:
    executor: Executor
    slots: Callable[[], int]  # how many calls can run at once just now
    lost: tuple[type[BaseException], ...]  # how the executor says that it could not finish a call

    def drive(self, activities: Iterable[Activity], report: Callable[[], None]) -> None:
        """Runs activities to their ends, finishing those begun before beginning others.

        The code between calls runs on this thread. So does `report`, a few times a second, which raises to cancel.
        """
        waiting = deque(activities)
        running: dict[Future[Any], Activity] = {}

        def resume(activity: Activity, result: Any) -> None:
            try:
                running[self.executor.submit(activity.send(result))] = activity
            except StopIteration as ending:
                waiting.extendleft(reversed(list(ending.value or ())))

        try:
            while waiting or running:
                report()
                while waiting and len(running) < max(1, self.slots()):
                    resume(waiting.popleft(), None)
                for future in wait(running, SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED).done:
                    resume(running.pop(future), future.result())
        except self.lost as error:
            raise InputError(
                f"The workers were lost ({type(error).__name__}). Check their memory and their logs, then start "
                "again. A sweep resumes where it stopped."
            ) from error


def open_workers(scheduler: str | None = None, processes: int | None = None) -> AbstractContextManager[Workers]:
    """Connects to the Dask cluster at `scheduler`, or else starts local processes: by default, one for each core."""
    if processes is not None and (scheduler is not None or processes < 1):
        advice = Message("Give 1 or more, and not together with ", Option("scheduler"), ".")
        raise InputError(Option("processes"), " counts local processes. ", advice)
    return _local(processes or thread_count()) if scheduler is None else _cluster(scheduler)


@contextmanager
def _local(processes: int) -> Iterator[Workers]:
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    threads = max(1, thread_count() // processes)
    pool = ProcessPoolExecutor(processes, context, _start_worker, (lifeline, threads))
    try:
        yield Workers(pool, lambda: processes, (BrokenProcessPool,))
    except BaseException:
        held.close()  # Ends the workers in mid-call.
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        held.close()
        lifeline.close()


def _start_worker(lifeline: Connection, threads: int) -> None:
    """The worker lives as long as the pipe's other end is open, which the system closes if the parent dies."""

    def end_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the whole group. The parent decides.
    os.environ["DISTRICTIONARY_THREADS"] = str(threads)
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError(
            Option("scheduler"), " needs Dask. In Districtionary's checkout, run: pip install '.[dask]'"
        ) from error
    try:
        if not address.strip():  # Dask would start a cluster of its own.
            raise ValueError("the address is empty")
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Give the address that `dask scheduler` "
            "printed, such as tcp://127.0.0.1:8786, or leave ",
            Option("scheduler"),
            " out to use this machine.",
        ) from error

    def slots() -> int:
        try:
            return int(sum(client.nthreads().values()))
        except (OSError, AttributeError, RuntimeError) as error:  # A closed client has no scheduler to ask.
            raise ConnectionError(address) from error

    with client:
        if not slots():
            raise InputError(f"The Dask scheduler at {address!r} has no workers. Start some with `dask worker`.")
        _require_same_version(client)
        yield Workers(client.get_executor(pure=False), slots, (KilledWorker, CancelledError, ConnectionError))


def _require_same_version(client: Any) -> None:
    """Raises if a worker has another version, which might sample other plans from the same seed."""
    own = _own_version()
    for worker, found in client.run(metadata.version, _PACKAGE, on_error="return").items():
        if own and found != own:
            has = f"version {found}" if isinstance(found, str) else "none"
            raise InputError(f"This is Districtionary {own}, and the Dask worker {worker} has {has}. Install the same.")


def _own_version() -> str | None:
    """Returns the installed version, or None in a checkout that was never installed."""
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(_PACKAGE)
    return None
