"""What a state's geometry does to a run: districts in pieces on the ground, and compactness that is in doubt."""

import numpy as np

from engine.geography import PrecinctGraph
from engine.geography.parts import ground_of
from engine.geography.plausibility import compactness_doubts
from engine.geography.wording import precincts_named
from engine.pipeline.ensemble import Ensemble
from engine.progress import Progress, silent
from engine.sampling import district_pieces

_CHUNK = 4096


def plans_in_pieces(run: Ensemble, progress: Progress = silent) -> tuple[int, list[str]]:
    """(how many plans have a district in more pieces on the ground than in the graph, the precincts to blame)."""
    state = run.state

    def count(progress: Progress) -> tuple[int, list[str]]:
        ground = ground_of(state)
        scattered, affected = ground.scattered(len(state.ids)), 0
        nothing = np.zeros(len(ground.precinct), np.int64)
        parts = PrecinctGraph(nothing, ground.edges, np.zeros(len(ground.edges)), 1.0 * nothing, 1.0 * nothing)
        for start in range(0, len(run.plans) if len(scattered) else 0, _CHUNK):
            progress("Checking contiguity on the ground", start, len(run.plans))
            plans = run.plans[start : start + _CHUNK]
            in_graph = 1 if run.record.sampler else district_pieces(state.graph, plans, state.districts)
            on_ground = district_pieces(parts, plans.take(ground.precinct, axis=1), state.districts)
            affected += int((on_ground > in_graph).any(axis=1).sum())
        return affected, sorted(state.ids[at] for at in scattered)

    return run.whole.cached("in pieces", count, progress)


def geometry_warnings(run: Ensemble, progress: Progress = silent) -> list[str]:
    affected, scattered = plans_in_pieces(run, progress)
    in_pieces = (
        f"{affected:,} of {len(run.plans):,} plans have a district that is in pieces on the ground, though connected "
        f"in the graph. The cause is {precincts_named(scattered)} in several parts."
    )
    return [*compactness_doubts(run.state), *[in_pieces] * bool(affected)]
