"""Times one chain. As a script it takes a graph from an .npz, and runs on the released engine too."""

import json
import sys
import time
from typing import Any

import numpy as np

from engine.geography import Election, PrecinctGraph, State
from engine.outcomes import district_totals, ranked_shares
from engine.sampling import CycleWalk, SamplerSettings, effective_sample_size

_EVERY = 2000


def time_walk(state: State, steps: int, seed: int, **terms: Any) -> list[float]:
    """CPU seconds, and the mean effective samples of the ranked shares."""
    settings = SamplerSettings(steps // _EVERY, _EVERY, tolerance=0.005, seed=seed, **terms)
    walk, votes = CycleWalk(state, settings), state.elections["E_20_PRES"]
    walk.advance(settings.burn_in_steps(state))
    began = time.process_time()
    plans = np.concatenate(list(walk.sample()))
    seconds = time.process_time() - began
    shares = ranked_shares(
        *(district_totals(plans, state.districts, one) for one in (votes.dem, votes.dem + votes.rep))
    )
    return [seconds, float(np.mean([effective_sample_size(series) for series in shares.T]))]


if __name__ == "__main__":
    arrays = dict(np.load(sys.argv[1]))
    districts, election = int(arrays.pop("districts")), Election("", arrays.pop("dem"), arrays.pop("rep"))
    graph = PrecinctGraph(**arrays)
    ids = tuple(map(str, range(graph.precincts)))
    print(
        json.dumps(time_walk(State("", districts, graph, ids, ids, {"E_20_PRES": election}), *map(int, sys.argv[2:])))
    )
