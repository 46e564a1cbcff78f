"""Starts the dashboard for `districtionary serve`."""

import errno
import gc
import os
import socket
import sys
from collections.abc import Sequence

import panel

from dashboard.server.access import allowed_origins, login_provider
from dashboard.server.preload import preload
from dashboard.server.services import READ_ONLY_VARIABLE, services
from dashboard.shell.page import create_page
from engine.errors import InputError
from engine.executors import SCHEDULER_VARIABLE, open_workers
from engine.workspace import Workspace

_EVERYWHERE = ("", "0.0.0.0", "::")


def serve_dashboard(
    workspace: Workspace,
    address: str,
    port: int,
    origins: Sequence[str],
    login: Sequence[str],
    show: bool,
    scheduler: str | None,
) -> None:
    """Listens until interrupted. `login` holds options of `panel serve`."""
    preload()  # The services would do it too, but only after the freeze.
    gc.freeze()  # Otherwise each full collection walks the libraries' objects, and the page stalls meanwhile.
    gc.set_threshold(100_000)  # A slider move makes tens of thousands of short-lived objects.
    gc.enable()
    provider = login_provider(login)
    if scheduler is not None:
        with open_workers(scheduler):  # A wrong address is reported here, not to a visitor.
            os.environ[SCHEDULER_VARIABLE] = scheduler
    os.environ["DISTRICTIONARY_WORKSPACE"] = str(workspace.folder)
    if workspace.read_only:
        os.environ[READ_ONLY_VARIABLE] = "1"
    own = "localhost" if address == "127.0.0.1" else socket.gethostname() if address in _EVERYWHERE else address
    hosts = {"localhost", "127.0.0.1", own} if ":" not in own else {"localhost"}  # Bokeh's origins cannot be IPv6.
    try:
        server = panel.serve(
            {"/": create_page},
            port=port,
            address=address,
            websocket_origin=allowed_origins([*(f"{host}:{port}" for host in sorted(hosts)), *origins]),
            title="Districtionary",
            show=show,
            start=False,
            verbose=False,
            **({"auth_provider": provider} if provider else {}),
        )
    except ValueError as error:
        raise InputError(f"--allow-websocket-origin takes HOST or HOST:PORT. {error}") from error
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another, as in --port {port + 1}.") from error
        raise InputError(f"Cannot listen on {address}:{port} ({error}). Check --address and --port.") from error
    shared = services()
    print(f"Districtionary is at http://{own}:{port} (Ctrl-C stops it).", file=sys.stderr)
    access = " (read-only)" if shared.workspace.read_only else ""
    print(f"Workspace: {workspace.folder}{access}", file=sys.stderr, flush=True)
    server.run_until_shutdown()
