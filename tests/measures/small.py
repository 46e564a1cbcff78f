"""The small sweep that the tests share, and a way to run one without starting processes."""

from concurrent.futures import Executor, Future
from contextlib import nullcontext

import numpy as np

from engine.analyses import sweeps
from engine.executors import Workers
from engine.pipeline import Setting
from engine.workspace.sweep_files import read_sweep

DESIGN = {"gammas": (0, 0.2), "plans": 150, "every": 300, "stretch": 32}
SETTING = Setting(letters=12, beam=4)
RUNS = ["s-g0-s1", "s-g0-s2", "s-g0.2-s1", "s-g0.2-s2"]


class InThisThread(Executor):
    """Counts its calls, and is interrupted before the one numbered `stop_at`."""

    def __init__(self, monkeypatch, stop_at=None):
        self.calls, self.stop_at = 0, stop_at
        monkeypatch.setattr(sweeps, "open_workers", lambda *_: nullcontext(Workers(self, lambda: 1, ())))
        monkeypatch.setattr(
            "engine.workspace.sampling.open_workers", lambda *_: nullcontext(Workers(self, lambda: 1, ()))
        )

    def submit(self, call):
        if self.calls == self.stop_at:
            raise KeyboardInterrupt
        self.calls += 1
        future = Future()
        future.set_result(call())
        return future


def carry_out(calls):
    result = None
    try:
        while True:
            result = calls.send(result)()
    except StopIteration as ending:
        return ending.value


def results(workspace):
    """All that the sweep has stored."""
    sweep = read_sweep(workspace, "s")
    runs = [(run.fingerprint, run.sampler) for run in map(workspace.run_record, sweep.run_names)]
    evaluations = {
        (path.parent.name, path.name): {name: array.tolist() for name, array in np.load(path).items()}
        for path in workspace.folder.glob("runs/*/evaluation-*.npz")
    }
    assert len(evaluations) >= len(runs)
    return sweep.target, sweep.calibrations, runs, evaluations
