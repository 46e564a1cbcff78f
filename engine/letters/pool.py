"""The distinct districts of an ensemble."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Bools, Ints
from engine.errors import InputError
from engine.kernel_tools import entry, frozen, inlined, signed, unsigned
from engine.letters.bitsets import pack, unpack, word_count
from engine.letters.checks import whole_in_range
from engine.progress import Progress, silent

_STAGE = "Finding the distinct districts"
_CELLS_AT_ONCE = 2**23
_MOST_DISTRICTS = 2**31 - 1


@dataclass(frozen=True, eq=False)
class DistrictPool:
    """The N distinct districts of M plans, numbered by first appearance: plan by plan, and label by label."""

    bits: Ints  # uint64[N, ⌈P/64⌉]; precinct p is bit p % 64 of word p // 64
    plan_districts: Ints  # int32[M, I] the number of each plan's districts
    first_seen: Ints  # int32[N] plan · I + label
    precincts: int

    def __len__(self) -> int:
        return len(self.bits)

    def masks(self, rows: Any) -> Bools:
        """bool[n, P]: the precincts of these districts."""
        return unpack(self.bits[rows], self.precincts)

    def keeping(self, labels: Ints) -> "DistrictPool":
        """The pool of only these districts, int[M, m] ascending. In `plan_districts` the others are -1."""
        districts = self.plan_districts.shape[1]
        places = (np.arange(len(labels))[:, None] * districts + labels).ravel()
        rows, first, renumbered = np.unique(self.plan_districts.ravel()[places], return_index=True, return_inverse=True)
        order = np.argsort(first)
        numbers = np.full(self.plan_districts.size, -1, np.int32)
        numbers[places] = np.argsort(order)[renumbered]
        first_seen = places[first[order]].astype(np.int32)
        return DistrictPool(self.bits[rows[order]], numbers.reshape(-1, districts), first_seen, self.precincts)


class _DistrictTable(NamedTuple):
    """A hash table of the districts seen. It holds where each was seen, and checks matches against the plans."""

    salt: Ints  # uint64[P]; a district's hash is the sum over its precincts
    plan_hashes: Ints  # uint64[I] scratch
    buckets: Ints  # int32[a power of two] a district's number, or -1
    hashes: Ints  # uint32[M · I] by number
    first_seen: Ints  # int32[M · I] by number
    plan_districts: Ints  # int32[M, I]


def pool_districts(plans: Ints, districts: int, progress: Progress = silent) -> DistrictPool:
    """The distinct districts of `plans`, uint8[M, P] with labels 0..I-1."""
    plans = np.asarray(plans)
    plan_districts, first_seen = _number(plans, districts, progress)
    precincts = plans.shape[1]
    bits = np.empty((len(first_seen), word_count(precincts)), np.uint64)
    step = 1 + _CELLS_AT_ONCE // (1 + precincts)
    for start in range(0, len(bits), step):
        progress("Collecting the distinct districts", start, len(bits))
        plan, label = np.divmod(first_seen[start : start + step], plan_districts.shape[1])
        bits[start : start + step] = pack(plans[plan] == label.astype(np.uint8)[:, None])
    return DistrictPool(bits, plan_districts, first_seen.copy(), precincts)


def count_distinct_districts(plans: Ints, districts: int, progress: Progress = silent) -> int:
    """`len(pool_districts(plans, districts))`, exactly, in at most 28 bytes for each district of each plan."""
    return len(_number(np.asarray(plans), districts, progress)[1])


def _number(plans: Ints, districts: int, progress: Progress) -> tuple[Ints, Ints]:
    """Returns the pool's `plan_districts` and `first_seen`."""
    districts = whole_in_range(districts, "The number of districts", 1, 256)
    if plans.ndim != 2 or plans.dtype.kind not in "iu":
        raise InputError("The plans are not a table of whole numbers. Give a row of district labels for each plan.")
    count, precincts = plans.shape
    most = count * districts
    if most > _MOST_DISTRICTS:
        raise InputError(f"{count:,} plans are too many to pool. Use at most {_MOST_DISTRICTS // districts:,}.")
    step = 1 + _CELLS_AT_ONCE // (1 + precincts)
    for start in range(0, count, step):
        progress("Checking the plans", start, count)
        part = plans[start : start + step]
        if part.min(initial=0) < 0 or part.max(initial=0) >= districts:
            raise InputError(f"A plan has a label outside 0 to {districts - 1}. Number its districts from 0.")
    table = _DistrictTable(
        salt=_salt(precincts),
        plan_hashes=np.empty(districts, np.uint64),
        buckets=np.full(1 << (2 * most).bit_length(), -1, np.int32),
        hashes=np.empty(most, np.uint32),
        first_seen=np.empty(most, np.int32),
        plan_districts=np.empty((count, districts), np.int32),
    )
    labels, distinct = frozen(plans, np.uint8), 0
    for start in range(0, count, step):
        distinct = _number_plans(labels, start, min(start + step, count), table, distinct)
        progress(_STAGE, min(start + step, count), count)
    return table.plan_districts, table.first_seen[:distinct]


def _salt(precincts: int) -> Ints:
    return np.random.default_rng(0).integers(0, 2**64, precincts, np.uint64)


@entry
def _number_plans(plans: Ints, start: int, stop: int, table: _DistrictTable, distinct: int) -> int:
    """Numbers the districts of plans `start` to `stop`. Returns how many distinct districts are then known."""
    districts, last_bucket = len(table.plan_hashes), len(table.buckets) - 1
    for plan in range(start, stop):
        for label in range(districts):
            table.plan_hashes[label] = 0
        for precinct in range(plans.shape[1]):
            table.plan_hashes[plans[plan, precinct]] += table.salt[precinct]
        for label in range(districts):
            bucket = signed(table.plan_hashes[label]) & last_bucket
            check = table.plan_hashes[label] >> unsigned(32)
            while table.buckets[bucket] >= 0:
                number = table.buckets[bucket]
                if table.hashes[number] == check:
                    seen_in, seen_as = table.first_seen[number] // districts, table.first_seen[number] % districts
                    if _same_district(plans[plan], label, plans[seen_in], seen_as):
                        break
                bucket = (bucket + 1) & last_bucket
            if table.buckets[bucket] < 0:
                table.buckets[bucket], table.hashes[distinct] = distinct, check
                table.first_seen[distinct] = plan * districts + label
                distinct += 1
            table.plan_districts[plan, label] = table.buckets[bucket]
    return distinct


@inlined
def _same_district(plan: Ints, label: int, other_plan: Ints, other_label: int) -> bool:
    differ = False
    for precinct in range(len(plan)):
        differ |= (plan[precinct] == np.uint8(label)) != (other_plan[precinct] == np.uint8(other_label))
    return not differ
