"""What county weights and the one-edge step cost, beside the released walk. Times are of the CPU, on one core."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import RELEASED, Row, add_large_state, kept_workspace, unpack_released
from benchmarks.walk_timer import time_walk

_ROOT = Path(__file__).parents[1]
_ROUNDS = 3


def _released(checkout: Path, *arguments: Any) -> list[float]:
    """The timer is this checkout's, and the engine that it imports is the released one."""
    timer = (_ROOT / "benchmarks" / "walk_timer.py").read_text(encoding="utf-8")
    printed = subprocess.check_output([sys.executable, "-c", timer, *map(str, arguments)], cwd=checkout)
    return list(json.loads(printed))


def measure(quick: bool = False) -> Iterator[Row]:
    workspace, steps = kept_workspace("large-quick" if quick else "large"), 4_000_000 if quick else 40_000_000
    with tempfile.TemporaryDirectory() as scratch:
        for name, weight in ("SC", 30), ("VA", 55):
            add_large_state(workspace, name)
            state, file = workspace.load_state(name), Path(scratch) / f"{name}.npz"
            votes = state.elections["E_20_PRES"]
            np.savez(file, districts=state.districts, dem=votes.dem, rep=votes.rep, **vars(state.graph))
            rounds = [  # In turns, so that a busy moment slows all.
                [
                    _released(unpack_released(), file, steps, seed),
                    time_walk(state, steps, seed),
                    time_walk(state, steps, seed, county_weight=10),
                    time_walk(state, steps, seed, county_weight=weight),
                ]
                for seed in range(_ROUNDS)
            ]
            seconds, samples = np.sum(rounds, axis=0).T
            step, rate = 1e9 * seconds / steps / _ROUNDS, samples / seconds
            yield Row(
                f"The plain walk on {name}: a step, and effective samples a second",
                f"{step[1]:.0f} ns, {rate[1]:.0f}",
                f"{RELEASED}: {step[0]:.0f} ns, {rate[0]:.0f}",
                f"{step[1] / step[0]:.2f}×, {rate[1] / rate[0]:.2f}×",
                "≤ 1.1×, ≥ 0.9×",
                step[1] <= 1.1 * step[0] and rate[1] >= 0.9 * rate[0],
            )
            for column, used in (2, 10), (3, weight):
                ours, ratio = f"{step[column]:.0f} ns, {rate[column]:.0f}", step[column] / step[1]
                yield Row(f"At county weight {used}", ours, "a plain step", f"{ratio:.2f}×", "≤ 1.5×", ratio <= 1.5)
