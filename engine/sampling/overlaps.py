"""How much of each county, or of each older district, lies in each district, kept up to date in whole numbers."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import inlined, unsigned


class Shares(NamedTuple):
    """What each node has of each group. A node that is one precinct has a single entry."""

    first: Ints  # uint32[N + 1]: node n's entries are first[n] to first[n + 1] - 1
    group: Ints  # uint32[entries]
    amount: Ints  # int64[entries]


def build_shares(node: Ints, group: Ints, amount: Ints) -> Shares:
    """Each argument has a value for each precinct."""
    pairs, entry = np.unique(np.column_stack([node, group]), axis=0, return_inverse=True)
    first = np.searchsorted(pairs[:, 0], np.arange(node.max() + 2))
    return Shares(first.astype(np.uint32), pairs[:, 1].astype(np.uint32), np.bincount(entry, amount).astype(np.int64))


def no_shares() -> Shares:
    return Shares(np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0, np.int64))


def count_overlaps(shares: Shares, assignment: Ints, districts: int) -> Ints:
    """Returns int64[groups, I] for a plan on the nodes."""
    if not len(shares.group):
        return np.zeros((0, districts), np.int64)
    table = np.zeros((int(shares.group.max()) + 1, districts), np.int64)
    np.add.at(table, (shares.group, np.repeat(assignment, np.diff(shares.first))), shares.amount)
    return table


@inlined
def move_shares(shares: Shares, table: Ints, node: int, old: int, new: int) -> int:
    """Moves a node between two districts' columns. Returns by how many the entries that are not 0 grew."""
    grown = 0
    for entry in range(shares.first[node], shares.first[node + 1]):
        group, amount = shares.group[unsigned(entry)], shares.amount[unsigned(entry)]
        grown += table[group, new] == 0
        table[group, new] += amount
        table[group, old] -= amount
        grown -= table[group, old] == 0
    return grown


@inlined
def largest_part(table: Ints, group: int) -> int:
    largest = 0
    for district in range(table.shape[1]):
        largest = max(largest, table[group, district])
    return largest
