"""How many of 200 plans of an independent run have a flag anywhere. It should be about 10."""

from collections.abc import Iterator

import numpy as np

from benchmarks.common import Row, add_large_state, kept_workspace
from engine.analyses.places import places_of
from engine.pipeline import Library
from engine.sampling import SamplerSettings
from engine.workspace import sample_run

# Plans, steps between them, and steps between the independent run's. The first is barely long enough for a flag.
_RUNS = (
    ("CT", 2000, 200, 10_000),
    ("CT", 2000, 1000, 10_000),
    ("CT", 20_000, 1000, 10_000),
    ("NC", 2000, 10_000, 50_000),
)


def measure(quick: bool = False) -> Iterator[Row]:
    workspace, seeds = kept_workspace("honest-flags"), range(1 if quick else 5)
    library = Library(workspace)

    def sampled(state: str, plans: int, every: int, seed: int) -> str:
        if not workspace.has_run(name := f"{state}-{plans}-{every}-{seed}"):
            sample_run(workspace, state, name, SamplerSettings(plans, every, seed=seed))
        return name

    for state, plans, every, apart in _RUNS[: 2 if quick else None]:
        add_large_state(workspace, state)
        counts, sizes, election = [], [], next(iter(library.state(state).elections))
        for seed in seeds[: 2 if plans * every > 10**7 else None]:
            run = library.ensemble(sampled(state, plans, every, seed))
            found = [
                places_of(run, plan, election) for plan in workspace.load_plans(sampled(state, 200, apart, 100 + seed))
            ]
            counts.append(sum(bool(one.flagged.any()) for one in found))
            sizes.append(found[0].null.effective_plans)
        work = f"Flags against {plans:,} plans of {state}, effective size {min(sizes):,.0f} to {max(sizes):,.0f}"
        yield Row(
            work, f"{', '.join(map(str, counts))} of 200", target="about 10", met=bool(5 <= np.mean(counts) <= 14)
        )
