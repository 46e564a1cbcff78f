"""The chains of nested windows, and their exchanges. docs/method/sampler.md shows why both are exact."""

from typing import NamedTuple

from engine.arrays import Ints
from engine.kernels import kernel
from engine.sampling.steps import ACCEPTED, SPARE_EDGES, run_steps
from engine.stratified.live_statistic import LiveStatistic, cell_of
from engine.stratified.packed import PackedChain, copy_forest

PROPOSALS_A_TOUR = 8


class Walkers(NamedTuple):
    """The forests that pass between the windows. The last row is not a walker, but the farthest forest seen so far."""

    forests: Ints  # int64[windows + 1, n], packed
    cells: Ints  # int64[windows + 1]
    peaks: Ints  # int64[windows + 1]: the farthest cell since the walker was last among ordinary plans
    holder: Ints  # int64[windows]: the walker in each window


class Log(NamedTuple):
    """What each window held after each tour."""

    cells: Ints  # int64[tours, windows]
    peaks: Ints  # int64[tours, windows]: its walker's peak before this tour
    spare_edges: Ints  # int64[tours] in the first window; this follows the shapes, to show whether it mixes


@kernel(_nrt=False)
def run_tours(
    packed: PackedChain,
    live: LiveStatistic,
    walkers: Walkers,
    levels: Ints,
    middle: int,
    steps: int,
    first: int,
    log: Log,
) -> None:
    """Window k samples the measure restricted to the cells from `levels[k]` on. Window 0 is unrestricted.

    A proposal is `steps` plain steps, undone if they end outside the window or the rules. Cells up to `middle` are
    ordinary. `first` is the number of tours before these.
    """
    target, chain, memory = packed.target, packed.chain, packed.memory
    forests, cells, peaks, holder = walkers
    windows = len(levels)
    for tour in range(len(log.cells)):
        for window in range(windows):
            walker = holder[window]
            copy_forest(forests[walker], memory)
            proposals = PROPOSALS_A_TOUR if window else 1
            for _ in range(proposals):
                moves, cell = chain.counts[ACCEPTED], cells[walker]
                length = steps * PROPOSALS_A_TOUR // proposals
                returned = run_steps(target, chain, packed.scratch, length, packed.plan)
                if chain.counts[ACCEPTED] != moves or window == 0:
                    cell = cell_of(live, target.geometry, chain.tallies, packed.plan[0])
                if returned and cell >= levels[window]:
                    cells[walker] = cell
                    copy_forest(memory, forests[walker])
                else:
                    copy_forest(forests[walker], memory)
            cell = cells[walker]
            log.cells[tour, window], log.peaks[tour, window] = cell, peaks[walker]
            peaks[walker] = middle if cell <= middle else max(cell, peaks[walker])
            if window == 0:
                log.spare_edges[tour] = chain.sizes[SPARE_EDGES]
            if cell > cells[windows]:
                cells[windows] = cell
                copy_forest(memory, forests[windows])

        # Even and odd pairs take turns, which keeps a walker moving one way through the windows.
        for window in range((first + tour) % 2, windows - 1, 2):
            if cells[holder[window]] >= levels[window + 1]:
                holder[window], holder[window + 1] = holder[window + 1], holder[window]
