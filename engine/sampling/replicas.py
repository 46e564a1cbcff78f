"""Replica exchange: other chains run beside the main one under weaker measures, and neighbours trade plans.

Each chain is a rung of a ladder. The rung at heat t has t·γ and t·c. The last rung is nearest to the plain walk, and
crosses barriers that the first cannot.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.kernels import kernel
from engine.progress import Progress
from engine.sampling.flips import BLOCKS, BLOCKS_KEPT, Flips, build_flips, set_blocks
from engine.sampling.randomness import random_fraction, random_state
from engine.sampling.steps import (
    ACCEPTED,
    STEPS,
    Chain,
    Scratch,
    Target,
    count_trees,
    run_steps,
    whole_plan,
    with_flips,
)

_TURN_A_PRECINCT, _SHORTEST_TURN = 2, 500  # a rung's steps between two rounds of trades
_WIDEST_SPAN = 0.6  # of γ: rungs farther down lengthen a plan's way by more than they help
_TRIES_A_PRECINCT = 15
_LONGEST_DETOUR = 1000  # times a chain's patience
_FEWEST_BLOCKS_KEPT, _TRIAL_BLOCKS = 0.25, 24
_SPACING = 1.5  # of rungs, in standard deviations of the energy: about three trades in ten then succeed
_MOST_RUNGS = 32
_SETTLING_TURNS, _SAMPLED_TURNS = 40, 60
_TRADE_STREAM, _FIRST_RUNG_STREAM = 50, 51


class Rung(NamedTuple):
    target: Target
    chain: Chain
    flips: Flips


class Replicas:
    """The rungs of a tempered chain. The first is the chain itself, whose plans are saved."""

    def __init__(
        self, target: Target, chain: Chain, scratch: Scratch, seed: int, new_chain: Callable[[], Chain]
    ) -> None:
        """`new_chain` makes a chain on the same state. Its plan will be replaced."""
        self._target, self._scratch, self._seed, self._new_chain = target, scratch, seed, new_chain
        self._flips = build_flips(target.network, len(chain.log_trees))
        self._discarded = whole_plan(target, chain)[np.newaxis]
        self._random = random_state(seed, _TRADE_STREAM)
        self.turn = max(_SHORTEST_TURN, _TURN_A_PRECINCT * len(target.network.weight))
        self.rungs = [Rung(target, chain, self._flips)]
        self.heats: Floats = np.zeros(0)  # [rungs], from 1 down; empty until they are placed
        self.trades = np.zeros((2, 0), np.int64)  # tried and made, between each rung and the next

    def place(self, progress: Progress) -> None:
        """Cools a chain from the weakest measure to the target, leaving rungs at even steps in the energy's spread."""
        first, placed = self.rungs[0], list[tuple[float, Rung]]()
        heat = round(1 - _WIDEST_SPAN / max(self._target.gamma, _WIDEST_SPAN), 3)
        while heat < 1 and (self._target.gamma or self._target.iso):
            progress("Placing the rungs", heat, 1)
            rung = self._new_rung(heat, len(placed))
            _copy_plan(placed[-1][1] if placed else first, rung)
            count_trees(self._target, rung.chain, self._scratch)
            rung = self._with_flips_tuned(rung, heat)
            energies = [self._energy(self._advance(rung, self.turn)) for _ in range(_SETTLING_TURNS + _SAMPLED_TURNS)]
            placed.append((heat, rung))
            stride = max(_SPACING / max(float(np.std(energies[_SETTLING_TURNS:])), 1e-9), 1 / (_MOST_RUNGS - 1))
            # The strides that are left are made equal. Rounding keeps them the same on every machine.
            heat = float(f"{heat + (1 - heat) / max(1, round((1 - heat) / stride)):.3f}")
        if placed:
            _copy_plan(placed[-1][1], first)
        count_trees(self._target, first.chain, self._scratch)
        first = self._with_flips_tuned(first, 1.0)
        first.chain.counts[STEPS] = 0
        self.rungs = [first, *(rung for _, rung in reversed(placed))]
        self.heats = np.array([1.0, *(heat for heat, _ in reversed(placed))])
        self.trades = np.zeros((2, len(placed)), np.int64)

    def run(self, every: int, plans: Ints) -> None:
        """Works like `run_steps`, with a round of trades after each turn. The rungs share the steps equally."""
        first, rungs = self.rungs[0], len(self.rungs)
        steps = int(first.chain.counts[STEPS])
        for plan in plans:
            taken, steps = steps // rungs, steps + every
            while taken < steps // rungs:
                stop = min(steps // rungs, (taken // self.turn + 1) * self.turn)
                self._advance(first, stop - taken)
                if (taken := stop) % self.turn == 0:
                    self._trade(taken // self.turn)
            plan[:] = whole_plan(self._target, first.chain)
        first.chain.counts[STEPS] = steps

    def arrays(self, arrays_of: Callable[[Chain], Mapping[str, NDArray]]) -> dict[str, NDArray]:
        """Returns the arrays of a snapshot, except for those of the first rung's chain."""
        own = {"heats": self.heats, "trades": self.trades, "trade_random": self._random}
        for number, rung in enumerate(self.rungs):
            of_rung = {"flip_counts": rung.flips.counts, "flip_share": rung.flips.share}
            of_rung |= arrays_of(rung.chain) if number else {}
            own |= {f"rung{number}_{name}": array for name, array in of_rung.items()}
        return own

    def shape_like(self, snapshot: Mapping[str, NDArray]) -> None:
        """Makes the rungs that a snapshot is about to fill."""
        self.heats, self.trades = np.array(snapshot["heats"]), np.array(snapshot["trades"])
        rungs = [self.rungs[0], *(self._new_rung(float(heat), 0) for heat in self.heats[1:])]
        self.rungs = [
            rung._replace(target=self._heated(float(heat), bool(snapshot[f"rung{number}_flip_share"][0])))
            for number, (rung, heat) in enumerate(zip(rungs, self.heats, strict=False))
        ] or rungs

    def _trade(self, round: int) -> None:
        """Tries to swap neighbours' plans. Even and odd pairs take turns, which keeps a plan moving one way."""
        first, others = self.rungs[0], self.rungs[1:]
        for rung in others:
            self._advance(rung, self.turn)
        draws = _fractions(self._random, len(others))
        for pair in range(round % 2, len(others), 2):
            cold, hot = self.rungs[pair : pair + 2]
            gain = (self.heats[pair] - self.heats[pair + 1]) * (self._energy(cold) - self._energy(hot))
            self.trades[0, pair] += 1
            if draws[pair] < math.exp(min(gain, 0.0)):
                self.trades[1, pair] += 1
                if pair == 0 and not np.array_equal(cold.chain.forest.district, hot.chain.forest.district):
                    first.chain.counts[ACCEPTED] += 1
                    first.chain.district_moves[:] += 1
                for one, other in zip(_plan_arrays(cold.chain), _plan_arrays(hot.chain), strict=True):
                    one[...], other[...] = other.copy(), one.copy()

    def _energy(self, rung: Rung) -> float:
        """Returns minus the log weight of the rung's forest under the target, less what all rungs have in common."""
        tallies, geometry = rung.chain.tallies, self._target.geometry
        iso = geometry.iso_unit * (tallies.perimeter.astype(np.float64) ** 2 / np.maximum(tallies.area, 1)).sum()
        if not rung.target.gamma:  # At γ = 0 a chain does not keep its counts up.
            count_trees(self._target, rung.chain, self._scratch)
        return float(self._target.gamma * rung.chain.log_trees.sum() + self._target.iso * iso)

    def _advance(self, rung: Rung, steps: int) -> Rung:
        goal = rung.chain.counts[STEPS] + steps
        for _ in range(_LONGEST_DETOUR):
            left = int(goal - rung.chain.counts[STEPS])
            if run_steps(rung.target, rung.chain, self._scratch, left, self._discarded, rung.flips):
                return rung
        raise InputError("A rung found no way back to the plans of its measure. Loosen the rules, or try another seed.")

    def _new_rung(self, heat: float, stream: int) -> Rung:
        chain = self._new_chain()
        chain.random[:] = random_state(self._seed, _FIRST_RUNG_STREAM + stream)
        chain.rule_totals.strength[:] = self.rungs[0].chain.rule_totals.strength
        flips = self._flips._replace(counts=np.zeros_like(self._flips.counts), share=np.zeros(1))
        return Rung(self._heated(heat, False), chain, flips)

    def _heated(self, heat: float, flips: bool) -> Target:
        target = self._target._replace(gamma=heat * self._target.gamma, iso=heat * self._target.iso)
        return with_flips(target) if flips else target

    def _with_flips_tuned(self, rung: Rung, heat: float) -> Rung:
        """Finds the longest blocks of flips that are often accepted, or turns flips off if no precinct can move."""
        counts, share, precincts = rung.flips.counts, rung.flips.share, len(rung.flips.before)
        trial = rung._replace(target=rung.target._replace(two_tree_share=0.0, one_edge_share=0.0, rung_share=0.0))
        tries, moves = _TRIES_A_PRECINCT * precincts, rung.chain.counts[ACCEPTED]
        while rung.target.gamma and tries >= precincts / 2:
            counts[:], share[0] = (tries, 0, 0), 1.0
            self._advance(trial, _TRIAL_BLOCKS)
            if counts[BLOCKS_KEPT] >= _FEWEST_BLOCKS_KEPT * counts[BLOCKS]:
                break
            tries //= 2
        works = bool(rung.chain.counts[ACCEPTED] != moves and tries >= precincts / 2)
        set_blocks(rung.flips, tries)
        share *= works
        return rung._replace(target=self._heated(heat, works))


def _plan_arrays(chain: Chain) -> list[NDArray]:
    """Returns the forest's arrays and every array that is derived from them."""
    return [*chain.forest, *chain.tallies, *chain.rule_totals[:4], chain.log_trees, chain.sizes, chain.cores]


def _copy_plan(source: Rung, destination: Rung) -> None:
    for one, other in zip(_plan_arrays(source.chain), _plan_arrays(destination.chain), strict=True):
        other[...] = one


@kernel
def _fractions(random: Ints, count: int) -> Floats:
    draws = np.empty(count)
    for at in range(count):
        draws[at] = random_fraction(random)
    return draws
