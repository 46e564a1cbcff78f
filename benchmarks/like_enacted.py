"""`sample --like enacted` as a whole command, beside an earlier version's: its CPU time, and what it reaches."""

import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.common import DATA, LAST_RELEASE, ROOT, Row, run_command, unpack_released
from engine.arrays import Floats

TARGETS = {"CT": 2.5, "NM": 2.5, "UT": 2.5, "VA": 2.5, "SC": 5, "TN": 5, "TX": 2.5}
_SEEDS, _MOST_SECONDS = 2, 600
_FIGURES = (
    "{0:.0f} CPU s; {1:,.0f} effective, R-hat {2:.3f}; splits {3:.1f} for {4:g}; score {5:.3f} for {6:.3f}; "
    "w {7:.3g}, iso {8:.2g}, cut {9:.2g}"
)


def _sampled(checkout: Path, state: str, seed: int) -> Floats:
    """Returns the figures in the order of `_FIGURES`. A run that is stopped has only its seconds."""
    with tempfile.TemporaryDirectory() as scratch:
        graph = "add-state", state, DATA / "graphs" / "tx_2020.json.gz", "--enacted", "CD"
        adding = graph if state == "TX" else ("fetch", state, "--from", DATA / "states")
        run_command(Path(scratch), *adding, checkout=checkout)
        line = "sample", state, "run", "--plans", 2000, "--like", "enacted", "--seed", seed
        try:
            done = run_command(Path(scratch), *line, checkout=checkout, most_cpu_seconds=_MOST_SECONDS)
        except subprocess.TimeoutExpired:
            return np.array([_MOST_SECONDS, *[np.nan] * 9])
    run, beside = done.printed, done.printed["comparability"]["enacted"]
    samples = np.array([size for name, size in run["effective_samples"].items() if size and "share, rank" in name])
    aims = [
        (beside[aim] or {}).get(key, np.nan) for aim in ("county_splits", "compactness") for key in ("mean", "plan")
    ]
    weights = [run["sampler"].get(key, 0) for key in ("county_weight", "iso", "cut_weight")]
    r_hat = max(filter(None, run["r_hat"].values()))
    return np.array([done.cpu_seconds, 1 / np.mean(1 / samples), r_hat, *aims, *weights])


def _is_as_good(ours: Floats, theirs: Floats) -> bool:
    """Within what the seeds differ by: a tenth of the effective samples, half a split, and 3% of the score."""
    splits, score = (abs(ours[at] - ours[at + 1]) - abs(theirs[at] - theirs[at + 1]) for at in (3, 5))
    return not (ours[1] < 0.9 * theirs[1] or splits > 0.5 or score > 0.03 * ours[6] or np.isnan(ours[1]))


def measure(quick: bool = False) -> Iterator[Row]:
    checkouts, states = (unpack_released(LAST_RELEASE), ROOT), list(TARGETS)[: 1 if quick else None]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda checkout: _sampled(checkout, "RI", 0), checkouts))  # compiles any missing kernels
        runs = {
            state: [pool.submit(_sampled, checkout, state, seed) for checkout in checkouts for seed in range(_SEEDS)]
            for state in states
        }
        for state, both in runs.items():
            theirs, ours = np.reshape([run.result() for run in both], (2, _SEEDS, -1)).mean(axis=1)
            ratio, is_stopped = theirs[0] / ours[0], np.isnan(theirs[1])
            yield Row(
                f"{state} --like enacted, mean of {_SEEDS} seeds",
                _FIGURES.format(*ours),
                f"{LAST_RELEASE}: " + (f"stopped at {_MOST_SECONDS} s" if is_stopped else _FIGURES.format(*theirs)),
                f"{'over ' * bool(is_stopped)}{ratio:.1f}×",
                f"{TARGETS[state]}×, and as good",
                bool(ratio >= TARGETS[state]) and _is_as_good(ours, theirs),
            )
