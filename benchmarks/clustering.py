"""HccUltraFit beside SciPy's average linkage, and how it grows. Run as `python -m benchmarks.clustering`."""

import sys
from collections.abc import Callable

import numpy as np
from scipy.cluster.hierarchy import linkage

from benchmarks.common import Cost, Row, connecticut, connecticut_plans, in_fresh_process, measured, print_table
from engine.arrays import Bools, Floats, Ints
from engine.letters import hcc_linkage, pool_districts

_PEER_BLOCK = 1024
_WARM_UP = 3000
_REPEATS = 3


def average_linkage(districts: Bools, population: Ints, cap: int) -> Floats:
    """The peer: capped distances by float32 matrix products (exact below 2^24), one triangle only, then SciPy."""
    count = len(districts)
    members = districts.astype(np.float32)
    weighted = members * population.astype(np.float32)
    sizes = weighted.sum(axis=1)
    condensed, filled = np.empty(count * (count - 1) // 2), 0
    for start in range(0, count, _PEER_BLOCK):
        block = (-2 * weighted[start : start + _PEER_BLOCK]) @ members[start:].T
        for row, overlaps in enumerate(block, start):
            distances = overlaps[row - start + 1 :] + sizes[row + 1 :] + sizes[row]
            np.minimum(distances, cap, out=condensed[filled : filled + len(distances)])
            filled += len(distances)
    return linkage(condensed, "average")


def _cost(method: Callable[[Bools, Ints, int], Floats], packed: Ints, population: Ints, cap: int) -> Cost:
    districts = np.unpackbits(packed.view(np.uint8), axis=1, count=len(population)).view(np.bool_)
    method(districts[:_WARM_UP], population, cap)  # loads the kernels, and starts BLAS
    return measured(method, districts, population, cap)[1]


def _describe(cost: Cost) -> str:
    return f"{cost.seconds:.1f} s, {cost.peak_bytes / 1e9:.2f} GB"


def measure(quick: bool = False) -> list[Row]:
    """Memory is the peak of a whole fresh process. `quick` takes a fifth of the sizes, which have no targets."""
    small, large = (5_000, 50_000) if quick else (25_000, 250_000)
    state = connecticut()
    pool = pool_districts(connecticut_plans(large // state.districts * 102 // 100), state.districts)
    packed = np.packbits(pool.masks(slice(large)), axis=1)
    problem = state.graph.population, state.distance_cap

    in_fresh_process(_cost, hcc_linkage, packed[:_WARM_UP], *problem)  # the compiler's memory is not the method's
    repeats = [in_fresh_process(_cost, hcc_linkage, packed[:small], *problem) for _ in range(_REPEATS)]
    ours = sorted(repeats, key=lambda cost: cost.seconds)[_REPEATS // 2]
    peer = in_fresh_process(_cost, average_linkage, packed[:small], *problem)
    whole = in_fresh_process(_cost, hcc_linkage, packed, *problem)

    speed, memory = peer.seconds / ours.seconds, peer.peak_bytes / ours.peak_bytes
    growth = whole.seconds / ours.seconds
    return [
        Row(
            f"HccUltraFit, N = {small:,}, from bit vectors (median of {_REPEATS})",
            _describe(ours),
            f"matrix products + SciPy average linkage: {_describe(peer)}",
            f"{speed:.1f}× faster, 1/{memory:.1f} the memory",
            "" if quick else "≥ 10× faster, ≤ 1/10 the memory",
            None if quick else speed >= 10 and memory >= 10,
        ),
        Row(
            f"HccUltraFit, N = {len(packed):,}",
            _describe(whole),
            f"ours at N = {small:,}: {ours.seconds:.1f} s",
            f"{growth:.0f}× the time",
            "" if quick else "≤ 40× the time, ≤ 2 GB",
            None if quick else growth <= 40 and whole.peak_bytes <= 2e9,
        ),
    ]


if __name__ == "__main__":
    print_table(measure(quick="--quick" in sys.argv))
