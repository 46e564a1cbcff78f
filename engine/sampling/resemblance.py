"""Calibrates the county weight, then compactness, until a given plan is ordinary in splits and compactness."""

import math
from collections.abc import Collection
from functools import partial

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography.state import State
from engine.geography.state_catalog import catalog
from engine.outcomes import mean_polsby_popper
from engine.progress import Progress
from engine.sampling.pilot import Pilot
from engine.sampling.scores import county_splits, iso_scores, log_tree_counts

CONGRESS_TOLERANCE, LEGISLATURE_TOLERANCE = 0.005, 0.05
_SMALLEST_SEAT = 500_000  # people in a district of Congress
_SEATS_GAINED_OR_LOST = 2  # by a state in a census

_ROWS = 60
_STEPS_A_PRECINCT, _FEWEST_STEPS = 500, 6000  # of a chain in a round
_COUNTY_ROUNDS, _JOINT_ROUNDS, _AVERAGED_ROUNDS = 6, 6, 5
_HEAVIEST = 200.0  # the weight to the power 1 - gamma: past this even tempered chains disagree
_LARGEST_MOVE = 1.2  # of the log weight
_FLATTEST = 0.7  # the smallest slope of the splits against the log weight that a step assumes
_NEAR_ENOUGH, _TOO_COMPACT = 0.03, 0.06  # of the plan's score: an iso weight slows the chain, and gamma more so
_LOOSEST = 0.4  # gamma


def usual_tolerance(state: State) -> float:
    """Returns the tolerance of the ALARM project's analyses: 0.5% for Congress, and 5% for a legislature."""
    fips = state.counties.codes[0][:2] if state.counties else None
    seats = next((entry.seats for entry in catalog().values() if entry.fips == fips), state.districts)
    large = state.graph.total_population >= _SMALLEST_SEAT * state.districts
    is_congress = large and abs(state.districts - seats) <= _SEATS_GAINED_OR_LOST
    return CONGRESS_TOLERANCE if is_congress else LEGISLATURE_TOLERANCE


def calibrate_to(pilot: Pilot, plan: Ints, free: Collection[str], progress: Progress) -> None:
    """Leaves the pilot at the values found for the `free` ones among county_weight, iso and gamma.

    Each round is a Newton step, with slopes from its own plans.
    """
    state = pilot.state
    goal_splits, goal_compactness, _ = _shape_scores(state, plan[np.newaxis])[:, 0]
    steps = max(_STEPS_A_PRECINCT * state.graph.precincts, _FEWEST_STEPS) * max(1, state.districts / 10) ** 0.5
    county_rounds = _COUNTY_ROUNDS if "county_weight" in free else 0
    searching = county_rounds + (_JOINT_ROUNDS if "iso" in free else 0)
    for number in range(searching + _AVERAGED_ROUNDS):
        both = "iso" in free and number >= county_rounds
        stage = f"Calibrating {'compactness' if both else 'the county weight'}"
        report = partial(progress, stage, number, searching + _AVERAGED_ROUNDS)
        chains = pilot.run(math.ceil(steps / _ROWS / math.sqrt(pilot.step_cost)), _ROWS, report)
        plans, settings = np.concatenate([plans[_ROWS // 4 :] for plans in chains]), pilot.settings
        gain = 1 / max(1, number - searching + 2)  # These gains average the last rounds' answers.
        found = _rounder_or_looser(pilot, plans, goal_compactness, gain, "gamma" in free) if both else {}
        if county_rounds:
            splits = county_splits(state, plans)
            move = np.clip((splits.mean() - goal_splits) / max(splits.var(), _FLATTEST), -_LARGEST_MOVE, _LARGEST_MOVE)
            # The weight acts through the trees, whose exponent is 1 - gamma.
            kept = (1 - settings.gamma) / (1 - found["gamma"]) if "gamma" in found else 1
            log_weight = kept * math.log(settings.county_weight) + gain * move
            most = math.log(_HEAVIEST) / max(1 - found.get("gamma", settings.gamma), 0.5)
            found["county_weight"] = math.exp(np.clip(log_weight, 0, most))
        # Short enough to type, and to be the same on every machine.
        pilot.reweigh({key: float(f"{value:.3g}") for key, value in found.items()})


def _rounder_or_looser(pilot: Pilot, plans: Ints, goal: float, gain: float, may_loosen: bool) -> dict[str, float]:
    """Returns a new iso weight, which makes plans more compact, or a new gamma, which makes them less so.

    A negative iso weight would not do: it favours one endless district over all else.
    """
    state, settings = pilot.state, pilot.settings
    _, compact, iso_sum = _shape_scores(state, plans)
    excess = compact.mean() / goal - 1

    def moved(weight: float, energy: Floats, change: float, sign: int) -> float:
        if min(np.ptp(compact), np.ptp(energy)) < 1e-9:
            return weight
        slope = max(-sign * np.cov(compact, energy)[0, 1], compact.std() * energy.std() / 3)
        return max(0.0, weight + gain * float(np.clip(change / slope, -1 / energy.std(), 1.5 / energy.std())))

    if may_loosen and not settings.iso and (settings.gamma or excess > _TOO_COMPACT):
        log_trees = log_tree_counts(state.graph, plans, state.districts).sum(axis=1)
        return {"gamma": min(moved(settings.gamma, log_trees, (excess - _NEAR_ENOUGH) * goal, -1), _LOOSEST)}
    return {"iso": moved(settings.iso, iso_sum, -excess * goal, 1)} if settings.iso or excess < -_NEAR_ENOUGH else {}


def _shape_scores(state: State, plans: Ints) -> Floats:
    """[3, M]: splits, mean Polsby–Popper score and the sum of iso scores. NaN for what the state cannot tell."""
    iso = iso_scores(state.graph, plans, state.districts)
    splits = county_splits(state, plans) if state.counties else np.full(len(plans), np.nan)
    return np.array([splits, mean_polsby_popper(iso), iso.sum(axis=1)])
