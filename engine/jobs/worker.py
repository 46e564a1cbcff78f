"""The process of one job: reads an order from stdin and writes JSON lines of progress to stdout.

The end of stdin cancels it, so it also stops when its server dies.
"""

import json
import os
import signal
import sys
import threading
import time
from contextlib import suppress

from engine.errors import Cancelled
from engine.jobs.lifeline import wait_for_end_of_input
from engine.jobs.orders import Order
from engine.memory import fault_in_words
from engine.messages import Message, to_json
from engine.warm_up import lower_priority
from engine.workspace import Workspace

_SECONDS_BETWEEN_REPORTS = 0.1
_SECONDS_TO_STOP = 1.5


def main() -> None:
    # Ctrl-C reaches the whole process group. The server decides what stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    lower_priority()
    channel, sys.stdout = sys.stdout, sys.stderr
    line = sys.stdin.readline()
    if not line:
        return
    request = json.loads(line)
    cancelled = threading.Event()
    threading.Thread(target=_stop_at_end_of_input, args=(cancelled,), daemon=True).start()
    last_stage, last_time, told = "", 0.0, list[str]()

    def send(**message: object) -> None:
        with suppress(OSError):
            print(json.dumps(message), file=channel, flush=True)

    def progress(stage: str, done: float, total: float) -> None:
        nonlocal last_stage, last_time
        if cancelled.is_set():
            raise Cancelled
        if stage != last_stage or time.monotonic() - last_time > _SECONDS_BETWEEN_REPORTS:
            last_stage, last_time = stage, time.monotonic()
            send(stage=stage, done=float(done), total=float(total))

    try:
        workspace = Workspace(request["workspace"])
        workspace.tell = told.append
        leading, remarks = Order(**request["order"]).carry_out(workspace, progress)
        send(status="done", leading=leading, message=to_json(Message.joined(" ", [*told, *remarks])))
    except Cancelled:
        send(status="cancelled", message=" ".join(told))
    except Exception as error:
        if (fault := fault_in_words(error)) is None:
            raise
        send(status="failed", message=to_json(Message.joined(" ", [fault, *told])))


def _stop_at_end_of_input(cancelled: threading.Event) -> None:
    wait_for_end_of_input()
    cancelled.set()
    # Compilation makes no progress calls. The next writer clears whatever was staged.
    time.sleep(_SECONDS_TO_STOP)
    os._exit(1)


if __name__ == "__main__":
    main()
