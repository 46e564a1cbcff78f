"""Trial chains, whose plans are thrown away, and the spacing that they call for. They never look at votes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography.adjacency import adjacency_matrix
from engine.geography.state import State
from engine.outcomes import district_totals, ranked_shares
from engine.progress import Progress
from engine.sampling.detours import HEAVY_CORES
from engine.sampling.diagnostics import pooled_sample_size
from engine.sampling.scores import county_splits, iso_scores, retention, unit_splits
from engine.sampling.walk import CycleWalk
from engine.settings.sampler import SamplerSettings, derived_seed
from engine.threads import side_by_side

_CHAINS, _PILOT_SEEDS = 4, 11
_ROWS = 200  # plans of a chain in a round
_FIRST_STEPS_A_PRECINCT, _FEWEST_FIRST_STEPS = 100, 4000
_ENOUGH = 100  # effective samples of the slowest series
_PATCH_SIZES = (0.1, 0.4, 1.6)  # of the made-up fields, in districts

# Work is counted in steps of the plain walk, so that a seed gives the same settings on every machine.
_STEP_WITH_GAMMA = 5
_PILOT_WORK = 120_000_000
_CHEAP_RUN, _USUAL_RUN, _LONGEST_RUN = 150_000_000, 400_000_000, 2_300_000_000
_USUAL_PLANS = 2000  # A run of more may take longer in proportion.
_WANTED = 700  # effective samples, before a run goes past its usual length
_SPACINGS = (0.6, 2)  # in autocorrelation times: for a long run, and for a cheap one
_BURN_IN_TIMES = (15, 400)  # the fewest and the most
_MARGIN_FOR_CORES = 1.5  # A pilot is too short to see how rarely a chain changes its set of cores.


class Pilot:
    """Chains from starts of their own, which keep their forests when the weights change."""

    def __init__(self, state: State, settings: SamplerSettings, progress: Progress) -> None:
        self.state, self.settings, self._progress = state, settings, progress
        seeds = [derived_seed(settings.seed, _PILOT_SEEDS, chain) for chain in range(_CHAINS)]

        def begin(seed: int, progress: Progress) -> CycleWalk:
            walk = CycleWalk(state, replace(settings, seed=seed, chains=1), progress=progress, lightens=False)
            walk.tune(progress)
            return walk

        stage = "Finding plans that meet the rules" if settings.limits else "Starting the pilot chains"
        self._walks = side_by_side([partial(begin, seed) for seed in seeds], lambda: progress(stage, 0, 0))

    def reweigh(self, changes: Mapping[str, Any], lightens: bool = False) -> None:
        self.settings = replace(self.settings, **changes)
        self._walks = [walk.reweighed(replace(self.settings, chains=1), lightens) for walk in self._walks]

    @property
    def step_cost(self) -> float:
        """The cost of a step so far in steps of the plain walk, including the detours between steps."""
        steps, detours = (sum(getattr(walk, kind) for walk in self._walks) for kind in ("steps", "detours"))
        return (1 + detours / max(steps, 1)) * (_STEP_WITH_GAMMA if self.settings.gamma else 1)

    def run(self, every: int, rows: int, report: Callable[[], None]) -> list[Ints]:
        """Returns plans uint8[rows, P] from each chain."""

        def record(walk: CycleWalk, progress: Progress) -> Ints:
            plans = np.empty((rows, self.state.graph.precincts), np.uint8)
            for plan in plans:
                walk.advance(every, progress)
                plan[:] = walk.assignment
            return plans

        return side_by_side([partial(record, walk) for walk in self._walks], report)

    def spaced(self) -> SamplerSettings:
        """Returns settings with the spacing and burn-in that the slowest series needs, within a laptop's means."""
        time, settings = self._autocorrelation_time(), self.settings
        time *= _MARGIN_FOR_CORES if settings.core_weight >= HEAVY_CORES else 1
        cost, plans = self.step_cost, settings.plans
        work = np.clip(_WANTED * time * cost, _USUAL_RUN, _LONGEST_RUN)
        longest = work / cost / min(plans, _USUAL_PLANS)
        every = min(np.clip(_CHEAP_RUN / cost / plans, _SPACINGS[0] * time, _SPACINGS[1] * time), longest)
        usual = replace(settings, burn_in=None).burn_in_steps(self.state) / cost
        burn_in = np.clip(usual / 2, _BURN_IN_TIMES[0] * time, _BURN_IN_TIMES[1] * time)
        burn_in = min(burn_in, work / cost / 10 / settings.chains)
        return replace(settings, every=two_digits(every), burn_in=two_digits(burn_in))

    def _autocorrelation_time(self) -> float:
        """Estimates the time in steps. Rounds double in length, so each has all the earlier ones as its burn-in."""
        self.reweigh({}, lightens=True)
        fields = _made_up_fields(self.state)
        every = max(_FIRST_STEPS_A_PRECINCT * self.state.graph.precincts, _FEWEST_FIRST_STEPS) // _ROWS
        spent = 0.0
        while True:
            report = partial(self._progress, "Measuring how fast the chains mix", spent, _PILOT_WORK)
            series = [_series(self.state, self.settings, fields, plans) for plans in self.run(every, _ROWS, report)]
            sizes = [pooled_sample_size([chain[row] for chain in series]) for row in range(len(series[0]))]
            effective = min(filter(math.isfinite, sizes), default=_CHAINS * _ROWS)
            steps = _CHAINS * _ROWS * every
            spent += steps * self.step_cost
            room = (_PILOT_WORK - spent) / (steps * self.step_cost)
            if (effective >= _ENOUGH and spent > steps * self.step_cost) or room < 1.5:
                return steps / effective
            every = math.ceil(every * min(room, max(2, min(1.5 * _ENOUGH / effective, 5))))


def two_digits(steps: float) -> int:
    return max(1, round(float(f"{steps:.2g}")))


def _made_up_fields(state: State) -> Floats:
    """Returns [P, n] stand-ins for votes: people, then people times smooth noise. They mix about as slowly as votes."""
    from scipy import sparse

    graph = state.graph
    near = (adjacency_matrix(graph.edges, graph.precincts) + sparse.eye_array(graph.precincts)).tocsr()
    noise = np.random.default_rng(0).random((graph.precincts, len(_PATCH_SIZES)))[np.argsort(state.id_order)]
    for column, size in enumerate(_PATCH_SIZES):
        for _ in range(math.ceil(size * graph.precincts / state.districts / 10)):
            noise[:, column] = near @ noise[:, column] / near.sum(axis=1)
    return np.column_stack([np.ones(graph.precincts), noise]) * graph.population[:, None]


def _series(state: State, settings: SamplerSettings, fields: Floats, plans: Ints) -> Floats:
    """Returns the statistics [series, plans] whose mixing is watched."""
    totals, (left, right) = district_totals(plans, state.districts, fields), state.graph.edges.T
    series = [ranked_shares(totals[:, :, column], totals[:, :, 0]).T for column in range(1, fields.shape[1])]
    series.append(np.count_nonzero(plans[:, left] != plans[:, right], axis=1))
    if state.counties:
        series.append(1.0 * county_splits(state, plans))
    series += [1.0 * unit_splits(state, unit, plans) for unit in settings.unit_weights]
    if settings.core_weight and settings.cores:
        series.append(retention(state, state.reference_plans[settings.cores].assignment, plans))
    if state.graph.measured:
        series.append(iso_scores(state.graph, plans, state.districts).sum(axis=1))
    return np.vstack(series)
