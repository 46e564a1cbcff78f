import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace
from unittest.mock import patch

from dashboard.cli import main


def run(workspace, *arguments):
    """The command in this process, which spares each call the engine's start-up."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    argv = ["districtionary", *map(str, arguments), "--workspace", str(workspace)]
    with patch.object(sys, "argv", argv), redirect_stdout(out), redirect_stderr(err):
        try:
            main()
        except SystemExit as stop:
            code = stop.code
    return SimpleNamespace(code=code, out=out.getvalue(), err=err.getvalue())


def run_json(workspace, *arguments):
    result = run(workspace, *arguments, "--json")
    assert result.code == 0, result.err
    return json.loads(result.out)
