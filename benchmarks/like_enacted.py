"""Runs like a real plan and under a rule, as whole commands: how long they take, and what they reach."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import DATA, Done, Row, add_large_state, run_command
from engine.workspace import Workspace

_RULE = "--opportunity V_20_VAP_Black,0.45,2 --tolerance 0.005 --chains 4 --every auto"
# State, options, minutes, and whether the plan must be near the run's centre with 400 effective samples.
CASES = (
    *((state, "--like enacted", 5, True) for state in ("AL", "SC", "VA", "NC")),
    ("AL", _RULE, 10, False),
    ("NC-Senate", "--like enacted", 10, False),
)


def _row(work: str, done: Done, minutes: int, centred: bool) -> Row:
    run, seconds = done.printed, done.seconds
    beside, chosen = run["comparability"]["enacted"], run["sampler"]
    splits, shape, r_hat = beside["county_splits"], beside["compactness"], max(filter(None, run["r_hat"].values()))
    samples = min(size for name, size in run["effective_samples"].items() if size and "rank" in name)
    near = abs(splits["mean"] - splits["plan"]) <= 1.5 and (not shape or abs(shape["mean"] / shape["plan"] - 1) <= 0.1)
    return Row(
        work,
        f"{seconds:.0f} s, {done.cpu_seconds:.0f} CPU s; w {chosen['county_weight']:g}, iso {chosen['iso']:g}, "
        f"cut {chosen['cut_weight']:g}; splits {splits['mean']:.1f} ({splits['low']:g} to {splits['high']:g})"
        + (f", score {shape['mean']:.3f}" if shape else "")
        + f"; R-hat {r_hat:.3f}, {samples:,.0f} effective",
        f"the plan: {splits['plan']:g}" + (f", {shape['plan']:.3f}" if shape else ""),
        target=f"≤ {minutes} min, R-hat ≤ 1.05" + ", near the plan, ≥ 400" * centred,
        met=seconds <= 60 * minutes and r_hat <= 1.05 and (not centred or (near and samples >= 400)),
    )


def measure(quick: bool = False) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for number, (state, options, minutes, centred) in enumerate(CASES[:1] if quick else CASES):
            add_large_state(Workspace(folder / "runs"), state)
            done = run_command(folder / "runs", "sample", state, f"run-{number}", "--plans", 2000, *options.split())
            yield _row(f"{state} {options}", done, minutes, centred)
        study = "study", "NH" if quick else "VA", "--from", DATA / "states", "--out", folder / "report.html"
        yield _row(f"study {study[1]}", run_command(folder / "study", *study), 8, True)
