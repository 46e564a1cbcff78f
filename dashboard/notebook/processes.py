"""The other processes that a notebook starts: the sampler's workers and the dashboard's server."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from engine.errors import InputError

_ROOT = Path(__file__).resolve().parents[2]
_servers: dict[tuple[Path, bool], tuple["subprocess.Popen[bytes]", int]] = {}


@contextmanager
def without_main_module() -> Iterator[None]:
    """A spawned worker would otherwise run the user's script again, unless that had a guard for `__main__`."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


def served_at(workspace: Path, port: int | None = None, read_only: bool = False) -> str:
    """Returns the address of a workspace's dashboard, whose server starts on demand and ends with this process."""
    server, own_port = _servers.get((workspace, read_only), (None, 0))
    if server is None or server.poll() is not None or port not in (None, own_port):
        own_port = _free_port(port)
        _servers[workspace, read_only] = _start(workspace, own_port, read_only), own_port
    return f"http://localhost:{own_port}/"


def _free_port(wanted: int | None) -> int:
    with socket.socket() as probe:
        try:
            probe.bind(("127.0.0.1", wanted or 0))
        except (OSError, OverflowError) as error:
            raise InputError(f"Port {wanted} cannot be used ({error}). Give another as port=, or none.") from error
        return int(probe.getsockname()[1])


def _start(workspace: Path, port: int, read_only: bool) -> "subprocess.Popen[bytes]":
    options = ["--workspace", str(workspace), "--port", str(port), *(["--read-only"] if read_only else [])]
    search_path = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
    with tempfile.TemporaryFile() as log:
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, "serve", *options],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=os.environ | {"PYTHONPATH": search_path},
            start_new_session=True,  # Interrupting a cell must not stop it.
        )
        while server.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    return server
            time.sleep(0.1)
        log.seek(0)
        raise InputError(f"The dashboard did not start. {log.read().decode(errors='replace')[-600:]}")


if __name__ == "__main__":
    from dashboard.cli import main
    from engine.jobs.lifeline import wait_for_end_of_input

    def stop_with_the_notebook() -> None:
        wait_for_end_of_input()
        signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=stop_with_the_notebook, daemon=True).start()
    main()
