"""The Metropolized Cycle Walk: a chain to step by hand, and a whole run."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.geography.state import State
from engine.progress import Progress, silent
from engine.sampling.borders import empty_index, empty_transfer, tally
from engine.sampling.cycle import empty_cycle
from engine.sampling.detour_biases import correct_biases, tune_biases
from engine.sampling.detours import Tempering, build_tempering, rung_weights
from engine.sampling.edge_weights import weights_between
from engine.sampling.forest import bare_forest, draw_tree
from engine.sampling.network import build_geometry, build_network
from engine.sampling.overlaps import count_overlaps
from engine.sampling.pace import county_shares
from engine.sampling.parallel_edges import reduced_units
from engine.sampling.plan_weights import build_plan_weights
from engine.sampling.randomness import random_state
from engine.sampling.reduction import Reduction, reduction_of
from engine.sampling.replicas import Replicas
from engine.sampling.rules import build_rules, count_rule_totals
from engine.sampling.scores import district_pieces
from engine.sampling.start import require_feasible
from engine.sampling.steps import (
    ACCEPTED,
    PROPOSED,
    STEPS,
    TWO_TREE_STEPS,
    Chain,
    Scratch,
    Target,
    count_trees,
    run_steps,
    whole_plan,
)
from engine.sampling.strengths import tune_strengths
from engine.sampling.tree_counts import empty_front, no_elimination, plan_elimination
from engine.settings.sampler import SamplerSettings
from engine.settings.terms import FIRST_WALK

_CHAIN_STREAM = 0
_CHUNK_BYTES = 1 << 22
_SECONDS_PER_REPORT = 0.2
_FEWEST_STEPS_PER_REPORT = 2_000
_TRIES_BEFORE_STUCK = 100_000
_HEAVY = 20  # an edge weight
_TIGHT = 1.5  # a tolerance, in precincts
_RUNG_SHARE = 0.001
_PATIENCE = 500_000
_LONGEST_DETOUR = 400_000_000  # steps
_TREE_STEPS_A_PRECINCT = 20
_CORE_STAGES, _CORE_STEPS_A_PRECINCT = 40, 30
_HISTORY = ("random", "counts", "district_moves", "misses", "strength", "rung_bias", "rung_steps")

Snapshot = Mapping[str, NDArray]


def sample_plans(state: State, settings: SamplerSettings, progress: Progress = silent) -> Iterator[Ints]:
    """Finds a start, burns in, and yields `settings.plans` plans as chunks of uint8[m, P], labels 0..I-1.

    Several chains run one after the other.
    """
    for chain in settings.each_chain():
        yield from CycleWalk(state, chain, progress=progress).sample(progress)


def require_samplable(state: State, settings: SamplerSettings) -> tuple[int, int]:
    """Returns the population bounds, or raises an InputError if the state lacks what the measure needs."""
    if settings.iso:
        state.require_measured("compactness cannot be weighed", "Set the iso weight to 0")
    bounds = require_feasible(state, settings.tolerance)
    for term in settings.all_terms:
        term.check(state)
    for rule in settings.limits:
        rule.check_possible(state, reduction_of(state, settings).bounds.max())
    reduction_of(state, settings)
    return bounds


class CycleWalk:
    """One chain. What it visits depends on the seed alone, not on how its steps are divided among calls.

    Detours are not counted as steps: they end outside the rules, or at a lighter weight.
    """

    def __init__(
        self,
        state: State,
        settings: SamplerSettings,
        start: Ints | None = None,
        progress: Progress = silent,
        *,
        lightens: bool = True,
    ) -> None:
        """Starts from a plan found by search, or from `start` (int[P]), if it is connected and balanced.

        With `lightens`, the chain takes detours at a lighter county weight or core weight if that is heavy.
        """
        self.state, self.settings = state, settings
        if settings.chains > 1:
            raise InputError("A CycleWalk is one chain. Make one for each of `settings.each_chain()`.")
        require_samplable(state, settings)
        self.reduction = reduction = reduction_of(state, settings)
        is_new = start is None
        start = reduction.find_start(state, settings, progress) if start is None else start
        _require_legal(state, start, reduction)
        county_weights, core_weights = rung_weights(settings, state.districts, lightens)
        self._target = _build_target(state, settings, reduction, core_weights)
        cycle, front = empty_cycle(reduction.graph.precincts), empty_front(self._target.elimination)
        transfer, index = empty_transfer(self._target.network), empty_index(self._target.network, state.districts)
        self._scratch = Scratch(
            cycle, transfer, front, np.zeros(state.districts), index, np.zeros(state.districts, int)
        )
        self._discarded = np.empty((1, state.graph.precincts), np.uint8)
        self._chain = self._plant(start)._replace(tempering=build_tempering(county_weights))
        if is_new and settings.core_weight:
            self._raise_core_weight(progress)
        self.replicas: Replicas | None = None
        if settings.tempered:
            plant = partial(self._plant, np.array(start))
            self.replicas = Replicas(self._target, self._chain, self._scratch, settings.seed, plant)
        self._steps_per_report = _FEWEST_STEPS_PER_REPORT
        self._detour = 0  # the steps since the last that was counted, roughly

    @property
    def assignment(self) -> Ints:
        """A copy of the present plan, uint8[P]."""
        return whole_plan(self._target, self._chain)

    @property
    def steps(self) -> int:
        """Steps of all kinds so far."""
        return int(self._chain.counts[STEPS])

    @property
    def detours(self) -> int:
        """The number of steps on detours, which `steps` does not include."""
        return int(self._chain.rule_totals.misses[-1:].sum() + self._chain.tempering.rung_steps[1:].sum())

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

    def advance(self, steps: int, progress: Progress = silent) -> None:
        """Takes `steps` steps. `progress` is called again only if the chain is on a long detour."""
        if steps < 0:
            raise InputError(f"The number of steps is {steps}. A chain cannot run backwards: give 0 or more.")
        self.tune(progress)
        goal = self.steps + int(steps)
        while self.steps < goal:
            progress("Taking steps", 0, 0)
            self._run(goal - self.steps, self._discarded)

    def tune(self, progress: Progress = silent) -> None:
        """Finds plans that meet the rules, and tunes the detours. The first steps call this by themselves."""
        if not self._chain.rule_totals.strength.all():
            tune_strengths(self.state, self.settings, self._target, self._chain, self._scratch, progress)
        if np.isnan(self._chain.tempering.rung_bias).any():
            is_brief = self.settings.walks_by_edge and not self.settings.core_weight  # Splits settle sooner than cores.
            tune_biases(self._target, self._chain, self._scratch, progress, is_brief)
        if self.replicas and not len(self.replicas.heats):
            self.replicas.place(progress)

    def reweighed(self, settings: SamplerSettings, lightens: bool) -> "CycleWalk":
        """Returns a new chain with other weights and the same rules, which starts from this chain's forest."""
        other = CycleWalk(self.state, settings, self.assignment, lightens=lightens)
        skipped = ("counts", "district_moves", "misses", "log_trees", "cores", *Tempering._fields)
        _fill(other._arrays_of(other._chain), self._arrays_of(self._chain), skipped)
        return other

    def sample(self, progress: Progress = silent, seconds: float = math.inf) -> Iterator[Ints]:
        """Yields those plans of the run that lie ahead, as chunks of uint8[m, P].

        Plan k = 1, 2, ... is the one at step burn-in + k · every. So a chain restored from a snapshot taken
        between chunks goes on with the very plans that were still to come. A chunk comes at least about every
        `seconds`, even if it is empty.
        """
        every, total = self.settings.every, self.settings.plans
        burn_in = self.settings.burn_in_steps(self.state)
        self.tune(progress)
        precincts, due = self.state.graph.precincts, time.monotonic() + seconds
        while self.steps < burn_in:
            progress("Burning in", self.steps, burn_in)
            self._run_timed(min(self._steps_per_report, burn_in - self.steps), self._discarded)
            if self.accepted and time.monotonic() >= due:  # A chain that never moved may yet be refused as stuck.
                yield np.empty((0, precincts), np.uint8)
                due = time.monotonic() + seconds
        if self.steps == burn_in and self.settings.walks_by_edge:  # The burn-in has seen far more than the tuning did.
            correct_biases(self._chain.tempering)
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
        whole = {"plan": self.assignment} if self.reduction.is_reduced else {}
        return {name: array.copy() for name, array in self._arrays().items()} | whole

    def restore(self, snapshot: Snapshot) -> None:
        """Returns to a snapshot of a chain with this state and these settings. The same steps follow."""
        if self.replicas and "heats" in snapshot:
            self.replicas.shape_like(snapshot)
        _fill(self._arrays(), snapshot, ())

    def roll_back(self, snapshot: Snapshot) -> None:
        """Returns to a snapshot's forest, but not to its random numbers or counts. Other steps follow."""
        if self.replicas:
            raise InputError("A tempered chain cannot be rolled back. Use one that is not tempered.")
        _fill(self._arrays(), snapshot, _HISTORY)

    def _plant(self, assignment: Ints) -> Chain:
        """Returns a chain at this whole plan, with random spanning trees and no detours through lighter weights."""
        network, districts = self._target.network, self.state.districts
        assignment = self.reduction.sorted_by_piece(assignment)
        forest, random = bare_forest(assignment), random_state(self.settings.seed, _CHAIN_STREAM)
        for label in range(districts):
            members = np.flatnonzero(forest.district == label)
            draw_tree(network, forest, members, np.empty_like(members), random)
        tallies = tally(network, self._target.geometry, forest.district, districts)
        adjacent_pairs = 0 if self._target.by_edge else np.count_nonzero(tallies.shared_edges) // 2
        spare_edges = len(network.ends) - tallies.shared_edges.sum() // 2 - (len(assignment) - districts)
        sizes = np.array([adjacent_pairs, spare_edges], np.int64)
        counts, district_moves, log_trees = np.zeros(4, np.int64), np.zeros(districts, np.int64), np.zeros(districts)
        rule_totals = count_rule_totals(self._target.rules, forest.district, districts)
        tempering = build_tempering(np.zeros(0))
        cores = count_overlaps(self._target.weights.older, forest.district, districts)
        chain = Chain(forest, tallies, rule_totals, log_trees, sizes, counts, district_moves, random, tempering, cores)
        count_trees(self._target, chain, self._scratch)
        if len(self._target.units.label):  # Uniform trees cross county lines so often that the plan would fall apart.
            steps = _TREE_STEPS_A_PRECINCT * len(assignment)
            run_steps(
                self._target._replace(two_tree_share=0.0, rung_share=0.0), chain, self._scratch, steps, self._discarded
            )
            counts[:] = 0
        return chain

    def _raise_core_weight(self, progress: Progress) -> None:
        """Raises the weight slowly from 0. Under all of it at once, a chain keeps whichever cores it began near."""
        chain, weights = self._chain, self._target.weights
        for stage in range(_CORE_STAGES):
            progress("Gathering the cores", stage, _CORE_STAGES)
            lighter = weights._replace(core=weights.core * (stage / _CORE_STAGES) ** 2)
            target = self._target._replace(weights=lighter, rung_share=0.0)
            run_steps(
                target, chain, self._scratch, _CORE_STEPS_A_PRECINCT * len(chain.forest.district), self._discarded
            )
        chain.counts[:] = chain.district_moves[:] = chain.tempering.rung_steps[:] = 0

    def _run(self, every: int, plans: Ints) -> None:
        """Fills `plans` with a plan every so many steps. It may stop early, in the middle of a detour."""
        before = self.steps
        if self.replicas:
            self.replicas.run(every, plans)
        else:
            run_steps(self._target, self._chain, self._scratch, every, plans)
        self._detour = 0 if self.steps > before else self._detour + _PATIENCE
        if self._detour > _LONGEST_DETOUR:
            raise InputError(
                f"A chain found no way back to the plans of its measure in {_LONGEST_DETOUR:,} steps. Loosen the "
                "rules, lower the county weight or the core weight, or try another seed."
            )

    def _run_timed(self, every: int, plans: Ints) -> None:
        """Runs, and learns how many steps fit between two reports of progress."""
        began, before = time.perf_counter(), self.steps
        self._run(every, plans)
        if self.accepted:  # until then the clock is ignored, so that a seed is stuck on all machines or none
            rate = (self.steps - before) / max(time.perf_counter() - began, 1e-9)
            fitting = min(int(rate * _SECONDS_PER_REPORT), 4 * self._steps_per_report)
            self._steps_per_report = max(fitting, _FEWEST_STEPS_PER_REPORT)
        elif self.two_tree_steps >= _TRIES_BEFORE_STUCK:
            advice = "Lower gamma or the iso weight" if self.proposed else "Raise the population tolerance"
            raise InputError(
                f"The sampler never left its starting plan in {self.steps:,} steps, so every plan would be "
                f"the same. {advice}, or try another seed."
            )

    def _arrays(self) -> dict[str, NDArray]:
        return self._arrays_of(self._chain) | (self.replicas.arrays(self._arrays_of) if self.replicas else {})

    def _arrays_of(self, chain: Chain) -> dict[str, NDArray]:
        fields = chain._asdict()
        rule_totals = fields.pop("rule_totals")._asdict()
        ruled = rule_totals if self.settings.limits else {}
        if not len(chain.cores):
            del fields["cores"]
        tempering = fields.pop("tempering")
        lighter = tempering._asdict() if len(tempering.rung_weight) else {}
        return {**fields.pop("forest")._asdict(), **fields.pop("tallies")._asdict(), **ruled, **lighter, **fields}


def plan_in(snapshot: Snapshot) -> Ints:
    """Returns the whole plan of a snapshot, which a chain that is to be restored can start from."""
    return snapshot.get("plan", snapshot["district"])


def steps_in(snapshot: Snapshot) -> int:
    return int(snapshot["counts"][STEPS])


def in_one_mapping(snapshots: Sequence[Snapshot]) -> dict[str, NDArray]:
    """Joins the snapshots of several chains, to be saved in one file."""
    return {f"{chain}/{name}": array for chain, one in enumerate(snapshots) for name, array in one.items()}


def from_one_mapping(joined: Snapshot) -> list[Snapshot]:
    snapshots: dict[str, dict[str, NDArray]] = {}
    for key in filter(lambda key: "/" in key, joined):
        chain, _, name = key.partition("/")
        snapshots.setdefault(chain, {})[name] = joined[key]
    return list(snapshots.values())


def _build_target(state: State, settings: SamplerSettings, reduction: Reduction, core_weights: Floats) -> Target:
    graph, elimination = reduction.graph, no_elimination()
    network, units = build_network(graph), reduced_units(state, settings, reduction)
    if settings.gamma:
        elimination = plan_elimination(graph.precincts, network.ends, partial(weights_between, units))
    seats, piece = reduction.seats, reduction.piece
    labels = np.column_stack([np.cumsum(seats) - seats, seats])[piece if (seats > 1).sum() > 1 else piece[:0]]
    return Target(
        network,
        build_geometry(graph),
        elimination,
        settings.gamma,
        settings.iso,
        reduction.bounds[piece],
        units,
        build_rules(state, settings, reduction.node),
        build_plan_weights(state, settings, reduction, core_weights),
        np.array(reduction.node if reduction.is_reduced else (), np.uint32),
        np.repeat(network.ends, reduction.step_repeats()[piece[network.ends[:, 0]]], axis=0),
        labels,
        county_shares(units, settings.walks_by_edge and settings.county_weight >= _HEAVY),
        settings.walks_by_edge and not len(labels),
        *_step_shares(state, settings),
        _RUNG_SHARE,
        _PATIENCE,
    )


def _fill(arrays: Snapshot, snapshot: Snapshot, skipped: tuple[str, ...]) -> None:
    arrays = {name: array for name, array in arrays.items() if name not in skipped}
    if any(name not in snapshot or snapshot[name].shape != array.shape for name, array in arrays.items()):
        raise InputError("The snapshot is not of a chain on this state. Start the run again.")
    for name, array in arrays.items():
        array[...] = snapshot[name]


def _step_shares(state: State, settings: SamplerSettings) -> tuple[float, float]:
    """Returns the share of steps that are on two trees, and the share of those that are one-edge steps.

    Under heavy weights or a tight tolerance most two-tree steps end early, so more of them are taken.
    """
    weight = math.prod(one.weight for one in settings.edge_weights)
    if weight >= _HEAVY and settings.walks_by_edge:
        return 0.55, 0.05
    is_tight = settings.walks_by_edge and settings.tolerance * state.graph.precincts / state.districts < _TIGHT
    return 0.25 if weight >= _HEAVY or is_tight else 0.1, 0.0 if settings.walk == FIRST_WALK else 0.01


def _require_legal(state: State, plan: Ints, reduction: Reduction) -> None:
    advice, bounds = "Start from another plan, or let the sampler find one.", reduction.bounds[0]
    pieces = district_pieces(state.graph, np.asarray(plan)[np.newaxis], state.districts)[0]
    if reduction.is_reduced:
        if not reduction.admits(np.asarray(plan)[np.newaxis])[0]:
            raise InputError(f"The starting plan breaks the rules, or is not connected and balanced. {advice}")
        return
    populations = np.bincount(np.asarray(plan, np.int64), state.graph.population, state.districts)
    for label, people in enumerate(populations.astype(np.int64)):
        if pieces[label] != 1:
            raise InputError(f"District {label} of the starting plan is in {pieces[label]} pieces. {advice}")
        if not bounds[0] <= people <= bounds[1]:
            raise InputError(
                f"District {label} of the starting plan has {people:,} people, outside {bounds[0]:,} to "
                f"{bounds[1]:,}. {advice}"
            )
