"""Compiles kernels in processes of their own, while a first start is busy with something else.

One process compiles one kernel at a time. Each of these runs a tiny case, which leaves its kernels in the cache.
"""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from engine.kernel_cache import cache_folder
from engine.progress import Progress
from engine.threads import thread_count

LETTERS, WORDS = "engine.letters.linkage", "engine.words.cover"
_ROOT = Path(__file__).resolve().parent.parent
_SECONDS_BETWEEN_POLLS = 0.2


def start_warming() -> None:
    """Starts the compiling processes. It does nothing with one core, or once the kernels are cached."""
    search_path = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
    for module in (LETTERS, WORDS) if thread_count() > 1 else ():
        if not _marker(module).exists():
            with suppress(OSError):
                helper = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, module, str(os.getpid())],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": search_path},
                )
                threading.Thread(target=helper.wait, daemon=True).start()


def wait_for_warming(module: str, progress: Progress) -> None:
    """Waits while another process compiles `module`, so as not to compile the same kernels twice."""
    lock = _marker(module).with_suffix(".lock")
    while not _marker(module).exists() and lock.exists():
        try:
            FileLock(lock).acquire(_SECONDS_BETWEEN_POLLS).lock.release()
        except Timeout:
            progress(f"Compiling the code for {'letters' if module == LETTERS else 'words'}, just once", 0, 0)
            continue
        except OSError:
            pass
        return


def lower_priority() -> None:
    """Lets the page go before this process."""
    with suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 10))


def _marker(module: str) -> Path:
    return cache_folder(module) / "warm"


def _run_tiny_case(module: str) -> None:
    import numpy as np

    random, people = np.random.default_rng(0), np.arange(1, 41)
    if module == LETTERS:
        from engine.letters.linkage import packed_linkage
        from engine.letters.tuning import Tuning

        bits = random.integers(2**40, size=(400, 1), dtype=np.uint64)
        packed_linkage(bits, people, 800, Tuning(shared_pairs=100))
    else:
        from engine.words import Speller, find_candidates, prune

        plans = np.array([random.permutation(40) % 3 for _ in range(20)], np.uint8)
        prune(find_candidates(Speller(random.random((8, 40)) < 0.3, people, 3, 500, 10), plans), 0.7)


def _end_with(parent: int) -> None:
    while psutil.pid_exists(parent):
        time.sleep(_SECONDS_BETWEEN_POLLS)
    os._exit(1)


def main(module: str, parent: str) -> None:
    lower_priority()
    threading.Thread(target=_end_with, args=(int(parent),), daemon=True).start()
    mark = _marker(module)
    mark.parent.mkdir(parents=True, exist_ok=True)
    with suppress(Timeout), FileLock(mark.with_suffix(".lock"), timeout=0):
        _run_tiny_case(module)
        mark.touch()


if __name__ == "__main__":
    main(*sys.argv[1:])
