"""Keeps the smallest rows of a beam without sorting it."""

from engine.arrays import Ints
from engine.kernel_tools import select
from engine.kernels import kernel


@kernel(_nrt=False)
def keep_smallest(rows: Ints, count: int, wanted: int, scratch: Ints) -> int:
    """Moves the `wanted` smallest of the first `count` rows to the front and returns their largest cost.

    rows int64[n, 1 + B], distinct and not negative; scratch int64[3, n].
    """
    tied, values, chosen = scratch[0], scratch[1], scratch[2]
    for row in range(count):
        tied[row] = row
    ties, missing, cutoff = count, wanted, 0
    for column in range(rows.shape[1]):
        for index in range(ties):
            values[index] = rows[tied[index], column]
        last = select(values, ties, missing - 1)
        if column == 0:
            cutoff = last
        still_tied = 0
        for index in range(ties):
            row = tied[index]
            chosen[row] = rows[row, column] <= last
            missing -= rows[row, column] < last
            tied[still_tied] = row
            still_tied += rows[row, column] == last
        ties = still_tied

    donor = wanted
    for row in range(wanted):
        if not chosen[row]:
            while not chosen[donor]:
                donor += 1
            for column in range(rows.shape[1]):
                rows[row, column] = rows[donor, column]
            donor += 1
    return cutoff
