"""Effective samples of the ranked shares in a CPU second, at a county weight of 50, beside an earlier version's."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import DATA, LAST_RELEASE, ROOT, Row, unpack_released
from engine.sampling.diagnostics import pooled_sample_size

# The graph, its districts, the tolerance, the seconds of a chain, and the target.
CASES = (
    ("oh", 99, 0.05, 45, 5),
    ("nc", 50, 0.05, 35, 5),
    ("nc", 14, 0.005, 10, 1.5),
    ("tx", 38, 0.005, 25, 1.5),
    ("ca", 52, 0.005, 35, 1.5),
)
_SEEDS = 3


def _chain(checkout: Path, *arguments: object) -> Any:
    """The timer is this checkout's, and the engine that it imports is the other's."""
    line = [sys.executable, "-c", (ROOT / "benchmarks" / "walk_timer.py").read_text("utf-8"), json.dumps(arguments)]
    return json.loads(subprocess.check_output(line, cwd=checkout, env=os.environ | {"PYTHONPATH": str(checkout)}))


def _rates(chains: list[Any]) -> tuple[float, float]:
    """The harmonic mean over the ranks, and the lowest. The seeds are pooled, so that a chain that sticks counts."""
    ranks = np.array([one["shares"] for one in chains]).transpose(2, 0, 1)
    rates = np.array([pooled_sample_size(rank) for rank in ranks]) / sum(one["seconds"] for one in chains)
    return 1 / np.mean(1 / rates), rates.min()


def measure(quick: bool = False) -> Iterator[Row]:
    checkouts, shown = (ROOT, unpack_released(LAST_RELEASE)), "{:.3g} a second, slowest rank {:.2g}".format
    with ThreadPoolExecutor(2) as pool:
        for code, districts, tolerance, seconds, target in CASES:
            case = str(DATA / "graphs" / f"{code}_2020.json.gz"), districts, tolerance, seconds / (10 if quick else 1)
            chains = [pool.submit(_chain, checkout, *case, seed) for seed in range(_SEEDS) for checkout in checkouts]
            ours, theirs = (_rates([chain.result() for chain in chains[side::2]]) for side in range(2))
            work, ratio = f"{code.upper()} in {districts} at {tolerance:.1%}", ours[0] / theirs[0]
            beside = f"{LAST_RELEASE}: {shown(*theirs)}"
            yield Row(work, shown(*ours), beside, f"{ratio:.1f}×", f"{target}×", bool(ratio >= target))
