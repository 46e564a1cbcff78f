"""Times one chain at a county weight of 50. It is a script, so that it runs on a released engine too."""

import json
import sys
import time
from pathlib import Path

import numpy as np

from engine.formats import read_state
from engine.outcomes import district_totals, ranked_shares
from engine.sampling import CycleWalk, SamplerSettings

_PLANS, _BURN_IN, _BATCH = 3000, 0.2, 20_000  # The burn-in is a share of the time.


def time_walk(file: str, districts: int, tolerance: float, seconds: float, seed: int) -> dict[str, object]:
    """Returns the CPU seconds after the burn-in, and the ranked shares [plans, districts] of that time."""
    state = read_state(Path(file), districts=districts, votes={"vote": ("PRE20D", "PRE20R")})
    walk, votes = (
        CycleWalk(state, SamplerSettings(1, tolerance=tolerance, seed=seed, county_weight=50)),
        state.elections,
    )
    walk.advance(1)
    began = time.process_time()
    while time.process_time() - began < _BURN_IN * seconds:
        walk.advance(_BATCH)
    every, plans, began = int(walk.steps / _BURN_IN / _PLANS), [], time.process_time()
    for _ in range(_PLANS):
        walk.advance(every)
        plans.append(walk.assignment)
    spent, dem, rep = time.process_time() - began, votes["vote"].dem, votes["vote"].rep
    shares = ranked_shares(*(district_totals(np.array(plans), districts, one) for one in (dem, dem + rep)))
    return {"seconds": spent, "shares": shares.tolist()}


if __name__ == "__main__":
    print(json.dumps(time_walk(*json.loads(sys.argv[1]))))
