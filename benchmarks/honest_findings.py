"""How many of 200 plans of an independent run are called unusual. It should be about 10."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.special import expit

from benchmarks.common import Row, add_large_state, kept_workspace
from engine.analyses.partisan import averages_of, compare_plan
from engine.formats.ensembles import write_ensemble
from engine.outcomes.elections import choose_elections
from engine.outcomes.statistics import SWING
from engine.pipeline import Library
from engine.places.flags import LEVEL
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, import_run, sample_run

# About what --like chooses: the measure, and the steps between plans.
_STATES = {"CT": ({"county_weight": 3.0}, 2000), "VA": ({"county_weight": 60.0, "iso": 0.04}, 10_000)}
_TILT = 0.8  # how strongly the import leans to Democratic plans, in log odds a standard deviation


def _sampled(workspace: Workspace, state: str, plans: int, every: int, seed: int, **measure: float) -> str:
    if not workspace.has_run(name := "-".join(map(str, (state, plans, every, seed, *measure.values())))):
        sample_run(
            workspace, state, name, SamplerSettings(plans, every, tolerance=0.005, seed=seed, chains=4, **measure)
        )
    return name


def _tilted(library: Library, plain: str, weighted: bool) -> str:
    """An import that keeps Democratic plans more often. Its weights, if it has them, undo that."""
    if not library.workspace.has_run(name := f"{plain}-tilted-{weighted}"):
        run = library.ensemble(plain)
        seats = averages_of(run, choose_elections(run.state).used, SWING).expected
        chances = expit(_TILT * (seats - seats.mean()) / seats.std() - 1)
        kept = np.random.default_rng(0).random(len(chances)) < chances
        with tempfile.TemporaryDirectory() as scratch:
            file = Path(scratch) / "tilted.csv"
            write_ensemble(file, run.state, run.plans[kept], weights=1 / chances[kept] if weighted else None)
            import_run(library.workspace, run.record.state, name, file)
    return name


def _row(library: Library, title: str, pairs: list[tuple[str, str]]) -> Row:
    counts, sizes = [], []
    for name, independent in pairs:
        run = library.ensemble(name)
        tests = [
            compare_plan(run, plan, choose_elections(run.state).used) for plan in library.ensemble(independent).plans
        ]
        counts.append(sum(test.p <= LEVEL for test in tests))
        sizes.append(tests[0].effective_plans)
    work = f"Unusual beside {title}, effective size {min(sizes):,.0f} to {max(sizes):,.0f}"
    found = f"{', '.join(map(str, counts))} of 200, mean {np.mean(counts):.1f}"
    return Row(work, found, target="about 10", met=bool(6 <= np.mean(counts) <= 14))


def measure(quick: bool = False) -> Iterator[Row]:
    workspace, seeds = kept_workspace("honest-findings"), range(1 if quick else 5)
    library = Library(workspace)

    def independent(state: str, every: int, seed: int, **measure: float) -> str:
        return _sampled(workspace, state, 200, 5 * every, 100 + seed, **measure)

    for state, (terms, every) in _STATES.items():
        add_large_state(workspace, state)
        pairs = [
            (_sampled(workspace, state, 2000, every, seed, **terms), independent(state, every, seed, **terms))
            for seed in seeds
        ]
        yield _row(library, f"2,000 plans of {state}", pairs)
    for weighted in True, False:
        pairs = [
            (_tilted(library, _sampled(workspace, "CT", 6000, 2000, seed), weighted), independent("CT", 2000, seed))
            for seed in seeds
        ]
        row = _row(library, f"a tilted import of CT, {'with' if weighted else 'without'} its weights", pairs)
        yield row if weighted else Row(row.work, row.ours)
