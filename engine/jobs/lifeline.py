"""How a process learns that the one that started it is gone."""

import os
import sys
import time
from contextlib import suppress

_SECONDS_BETWEEN_LOOKS = 0.1


def wait_for_end_of_input() -> None:
    if sys.platform == "win32":
        # While a read of stdin is pending, loading a library that inspects it, as SciPy's do, blocks too.
        import _winapi
        import msvcrt

        with suppress(OSError):  # which a closed pipe raises
            while _winapi.PeekNamedPipe(msvcrt.get_osfhandle(sys.stdin.fileno())):
                time.sleep(_SECONDS_BETWEEN_LOOKS)
    else:
        # The raw descriptor: a daemon thread that holds stdin's buffer lock aborts Python at exit.
        while os.read(sys.stdin.fileno(), 1):
            pass
