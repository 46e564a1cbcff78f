"""The Metropolized Cycle Walk: a chain to step by hand, and a whole run."""

import math
import time
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Ints
from engine.errors import InputError
from engine.geography.state import State
from engine.progress import Progress, silent
from engine.sampling.borders import empty_transfer, tally
from engine.sampling.cycle import empty_cycle
from engine.sampling.forest import bare_forest, draw_tree
from engine.sampling.network import build_geometry, build_network
from engine.sampling.randomness import random_state
from engine.sampling.scores import district_pieces
from engine.sampling.settings import SamplerSettings
from engine.sampling.start import find_start, require_feasible
from engine.sampling.steps import ACCEPTED, PROPOSED, STEPS, TWO_TREE_STEPS, Chain, Scratch, Target, run_steps
from engine.sampling.tree_counts import empty_front, log_tree_count, no_elimination, plan_elimination

_CHAIN_STREAM = 0
_CHUNK_BYTES = 1 << 22
_SECONDS_PER_REPORT = 0.2
_FEWEST_STEPS_PER_REPORT = 2_000
_TRIES_BEFORE_STUCK = 100_000
_HISTORY = ("random", "counts", "district_moves")


def sample_plans(state: State, settings: SamplerSettings, progress: Progress = silent) -> Iterator[Ints]:
    """Finds a start, burns in, and yields `settings.plans` plans as chunks of uint8[m, P], labels 0..I-1."""
    yield from CycleWalk(state, settings, progress=progress).sample(progress)


class CycleWalk:
    """One chain. What it visits depends on the seed alone, not on how its steps are divided among calls."""

    def __init__(
        self, state: State, settings: SamplerSettings, start: Ints | None = None, progress: Progress = silent
    ) -> None:
        """Starts from a plan found by search, or from `start` (int[P]), if it is connected and balanced."""
        self.state, self.settings = state, settings
        graph = state.graph
        if settings.iso and not graph.measured:
            raise InputError(
                f"{state.title} has no areas or border lengths, so compactness cannot be weighed. Set the "
                "iso weight to 0, or add the state again with its shapes."
            )
        bounds = require_feasible(state, settings.tolerance)
        if start is None:
            start = find_start(state, settings.tolerance, settings.seed, progress)
        _require_legal(state, start, bounds)
        network = build_network(graph)
        elimination = plan_elimination(graph.precincts, network.ends) if settings.gamma else no_elimination()
        self._target = Target(network, build_geometry(graph), elimination, settings.gamma, settings.iso, *bounds)
        self._scratch = Scratch(empty_cycle(graph.precincts), empty_transfer(network), empty_front(elimination))
        self._chain = self._plant(start)
        self._discarded = np.empty((1, graph.precincts), np.uint8)
        self._steps_per_report = _FEWEST_STEPS_PER_REPORT

    @property
    def assignment(self) -> Ints:
        """A copy of the present plan, uint8[P]."""
        return self._chain.forest.district.copy()

    @property
    def steps(self) -> int:
        """Steps of both kinds so far."""
        return int(self._chain.counts[STEPS])

    @property
    def two_tree_steps(self) -> int:
        return int(self._chain.counts[TWO_TREE_STEPS])

    @property
    def proposed(self) -> int:
        """Two-tree steps that found another balanced plan."""
        return int(self._chain.counts[PROPOSED])

    @property
    def accepted(self) -> int:
        """Two-tree steps that changed the plan."""
        return int(self._chain.counts[ACCEPTED])

    @property
    def acceptance(self) -> float:
        """The share of two-tree steps that changed the plan. Near 0, the chain hardly moves."""
        return self.accepted / max(self.two_tree_steps, 1)

    @property
    def district_moves(self) -> Ints:
        """int64[I]: how often each district changed. A 0 is a district that is still as it started."""
        return self._chain.district_moves.copy()

    def advance(self, steps: int) -> None:
        """Takes `steps` steps, in one call that cannot be interrupted."""
        if steps < 0:
            raise InputError(f"The number of steps is {steps}. A chain cannot run backwards: give 0 or more.")
        run_steps(self._target, self._chain, self._scratch, int(steps), self._discarded)

    def sample(self, progress: Progress = silent, seconds: float = math.inf) -> Iterator[Ints]:
        """Yields those plans of the run that lie ahead, as chunks of uint8[m, P].

        Plan k = 1, 2, ... is the one at step burn-in + k · every. So a chain restored from a snapshot taken
        between chunks goes on with the very plans that were still to come. A chunk comes at least about every
        `seconds`, even if it is empty.
        """
        every, total = self.settings.every, self.settings.plans
        burn_in = self.settings.burn_in_steps(self.state)
        precincts, due = self.state.graph.precincts, time.monotonic() + seconds
        while self.steps < burn_in:
            progress("Burning in", self.steps, burn_in)
            self._run_timed(min(self._steps_per_report, burn_in - self.steps), self._discarded)
            if self.accepted and time.monotonic() >= due:  # A chain that never moved may yet be refused as stuck.
                yield np.empty((0, precincts), np.uint8)
                due = time.monotonic() + seconds
        while (first := (self.steps - burn_in) // every) < total:
            chunk = np.empty((min(max(1, _CHUNK_BYTES // precincts), total - first), precincts), np.uint8)
            row = 0
            while row < len(chunk):
                progress("Sampling plans", first + row, total)
                to_next = every - (self.steps - burn_in) % every
                if to_next == every <= self._steps_per_report:
                    self._run_timed(every, chunk[row : row + self._steps_per_report // every])
                else:
                    self._run_timed(min(to_next, self._steps_per_report), chunk[row : row + 1])
                row = (self.steps - burn_in) // every - first
                if self.accepted and time.monotonic() >= due:
                    break
            yield chunk[:row]
            due = time.monotonic() + seconds
        progress("Sampling plans", total, total)

    def snapshot(self) -> dict[str, NDArray]:
        """Copies of the chain's whole state, fit for `numpy.savez`."""
        return {name: array.copy() for name, array in self._arrays().items()}

    def restore(self, snapshot: Mapping[str, NDArray]) -> None:
        """Returns to a snapshot of a chain with this state and these settings. The same steps follow."""
        self._copy_from(snapshot, ())

    def roll_back(self, snapshot: Mapping[str, NDArray]) -> None:
        """Returns to a snapshot's forest, but not to its random numbers or counts. Other steps follow."""
        self._copy_from(snapshot, _HISTORY)

    def _plant(self, assignment: Ints) -> Chain:
        """A chain at this plan, with uniform spanning trees."""
        network, districts = self._target.network, self.state.districts
        forest, random = bare_forest(assignment), random_state(self.settings.seed, _CHAIN_STREAM)
        log_trees = np.zeros(districts)
        for label in range(districts):
            members = np.flatnonzero(forest.district == label)
            draw_tree(network, forest, members, np.empty_like(members), random)
            if self.settings.gamma:
                front = self._scratch.front
                log_trees[label] = log_tree_count(self._target.elimination, front, forest.district, label)
        tallies = tally(network, self._target.geometry, forest.district, districts)
        adjacent_pairs = np.count_nonzero(tallies.shared_edges) // 2
        spare_edges = len(network.ends) - tallies.shared_edges.sum() // 2 - (len(assignment) - districts)
        sizes = np.array([adjacent_pairs, spare_edges], np.int64)
        counts, district_moves = np.zeros(4, np.int64), np.zeros(districts, np.int64)
        return Chain(forest, tallies, log_trees, sizes, counts, district_moves, random)

    def _run_timed(self, every: int, plans: Ints) -> None:
        """Runs, and learns how many steps fit between two reports of progress."""
        began = time.perf_counter()
        run_steps(self._target, self._chain, self._scratch, every, plans)
        if self.accepted:  # until then the clock is ignored, so that a seed is stuck on all machines or none
            rate = every * len(plans) / max(time.perf_counter() - began, 1e-9)
            fitting = min(int(rate * _SECONDS_PER_REPORT), 4 * self._steps_per_report)
            self._steps_per_report = max(fitting, _FEWEST_STEPS_PER_REPORT)
        elif self.two_tree_steps >= _TRIES_BEFORE_STUCK:
            mend = "Lower gamma or the iso weight" if self.proposed else "Raise the population tolerance"
            raise InputError(
                f"The sampler never left its starting plan in {self.steps:,} steps, so every plan would be "
                f"the same. {mend}, or try another seed."
            )

    def _arrays(self) -> dict[str, NDArray]:
        fields = self._chain._asdict()
        return {**fields.pop("forest")._asdict(), **fields.pop("tallies")._asdict(), **fields}

    def _copy_from(self, snapshot: Mapping[str, NDArray], skipped: tuple[str, ...]) -> None:
        arrays = {name: array for name, array in self._arrays().items() if name not in skipped}
        if any(name not in snapshot or snapshot[name].shape != array.shape for name, array in arrays.items()):
            raise InputError("The snapshot is not of a chain on this state. Start the run again.")
        for name, array in arrays.items():
            array[...] = snapshot[name]


def _require_legal(state: State, plan: Ints, bounds: tuple[int, int]) -> None:
    mend = "Start from another plan, or let the sampler find one."
    pieces = district_pieces(state.graph, np.asarray(plan)[np.newaxis], state.districts)[0]
    populations = np.bincount(np.asarray(plan, np.int64), state.graph.population, state.districts)
    for label, people in enumerate(populations.astype(np.int64)):
        if pieces[label] != 1:
            raise InputError(f"District {label} of the starting plan is in {pieces[label]} pieces. {mend}")
        if not bounds[0] <= people <= bounds[1]:
            raise InputError(
                f"District {label} of the starting plan has {people:,} people, outside {bounds[0]:,} to "
                f"{bounds[1]:,}. {mend}"
            )
