"""Starts the dashboard for `districtionary serve`."""

import errno
import gc
import os
import sys

from engine.errors import InputError
from engine.executors import SCHEDULER_VARIABLE, open_workers
from engine.workspace import Workspace


def serve_dashboard(workspace: Workspace, port: int, show: bool, scheduler: str | None = None) -> None:
    """Listens on this machine only, until interrupted."""
    os.environ["DISTRICTIONARY_WORKSPACE"] = str(workspace.folder)
    if scheduler is not None:
        with open_workers(scheduler):  # A wrong address is reported here, not to a visitor.
            os.environ[SCHEDULER_VARIABLE] = scheduler
    import panel

    from dashboard.page import create_page
    from dashboard.services import services

    try:
        server = panel.serve(
            {"/": create_page},
            port=port,
            address="127.0.0.1",
            websocket_origin=[f"localhost:{port}", f"127.0.0.1:{port}"],
            title="Districtionary",
            show=show,
            start=False,
            verbose=False,
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is in use. Choose another, as in --port {port + 1}.") from error
        raise
    gc.freeze()  # Otherwise each full collection walks the libraries' objects, and the page stalls meanwhile.
    services()  # A first start builds the demo while the browser is still opening.
    print(f"Districtionary is at http://localhost:{port} (Ctrl-C stops it).", file=sys.stderr)
    print(f"Workspace: {workspace.folder}", file=sys.stderr, flush=True)
    server.run_until_shutdown()
