"""A Cycle Walk whose forest lies in one block of memory, so that keeping or undoing steps is a single copy."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Ints
from engine.errors import InputError
from engine.geography import State
from engine.kernel_tools import inlined, unsigned
from engine.messages import Option
from engine.sampling import CycleWalk, SamplerSettings
from engine.sampling.borders import Tallies
from engine.sampling.forest import Forest
from engine.sampling.rules import RuleTotals
from engine.sampling.steps import Chain, Scratch, Target, whole_plan

_WORD = 8


class PackedChain(NamedTuple):
    """Everything that a kernel needs to take plain Cycle Walk steps, and to undo them."""

    target: Target
    chain: Chain  # all but its counts and its random numbers are views of `memory`
    scratch: Scratch
    memory: Ints  # int64[n]
    plan: Ints  # uint8[1, P]: the whole plan, which `run_steps` writes. `memory` begins with it.


class PackedWalk(CycleWalk):
    """One walk serves all the chains of a repeat in turn, so they draw on one stream of random numbers."""

    def __init__(self, state: State, settings: SamplerSettings, start: Ints | None = None) -> None:
        super().__init__(state, settings, start, lightens=False)  # A long detour would only be undone.
        chain = self._chain
        memory, views = self._packed(chain)
        plan = views.pop(0) if self.reduction.is_reduced else views[0]
        tallies_from, totals_from = len(chain.forest), len(chain.forest) + len(chain.tallies)
        self._chain = chain._replace(
            forest=Forest(*views[:tallies_from]),
            tallies=Tallies(*views[tallies_from:totals_from]),
            rule_totals=RuleTotals(*views[totals_from:-3]),
            log_trees=views[-3],
            sizes=views[-2],
            cores=views[-1],
        )
        self.packed = PackedChain(self._target, self._chain, self._scratch, memory, plan[np.newaxis])

    @classmethod
    def resumed(cls, state: State, settings: SamplerSettings, forests: Ints, random: Ints) -> "PackedWalk":
        """Returns a walk that continues from the packed forests int64[m, n] and the random state uint64[4]."""
        walk = cls(state, settings, plans_in(forests[:1], state.graph.precincts)[0])
        if forests.shape[1] != len(walk.packed.memory):
            cause = "The stored chains are from another version of the sampler."
            raise InputError(cause, " Start again with ", Option("fresh", True), ".")
        walk.packed.chain.random[:] = random
        return walk

    def planted(self, plan: Ints) -> Ints:
        """int64[n]: a packed forest on a plan that is known to be connected and balanced, and to meet the rules."""
        chain = self._plant(plan)
        chain.rule_totals.strength[:] = self._chain.rule_totals.strength
        return self._packed(chain)[0]

    def _packed(self, chain: Chain) -> tuple[Ints, list[NDArray[Any]]]:
        """A copy of all that depends on the chain's forest, and a view of it for each of those arrays."""
        whole = [whole_plan(self._target, chain)] if self.reduction.is_reduced else []
        return _in_one_block(
            [*whole, *chain.forest, *chain.tallies, *chain.rule_totals, chain.log_trees, chain.sizes, chain.cores]
        )


def _in_one_block(arrays: list[NDArray[Any]]) -> tuple[Ints, list[NDArray[Any]]]:
    ends = np.cumsum([-(-array.nbytes // _WORD) for array in arrays])
    memory = np.zeros(ends[-1], np.int64)
    views = [
        words.view(array.dtype)[: array.size].reshape(array.shape)
        for array, words in zip(arrays, np.split(memory, ends[:-1]), strict=True)
    ]
    for view, array in zip(views, arrays, strict=True):
        view[...] = array
    return memory, views


def plans_in(forests: Ints, precincts: int) -> Ints:
    """uint8[m, P] from packed forests int64[m, n], which begin with their plans."""
    return np.ascontiguousarray(forests).view(np.uint8)[:, :precincts].copy()


@inlined
def copy_forest(source: Ints, destination: Ints) -> None:
    for word in range(len(source)):
        destination[unsigned(word)] = source[unsigned(word)]
