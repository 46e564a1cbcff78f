"""HccUltraFit and the paper's letters, as literally as they can be written."""

import numpy as np
from numba import njit


def distances(districts, population):
    """The people in one district only. Floats are exact here, up to a total of 2^53."""
    inside = np.asarray(districts, bool)
    only_in_first = (inside * np.asarray(population, float)) @ (~inside).T.astype(float)
    return (only_in_first + only_in_first.T).astype(np.int64)


def sorted_pairs(districts, population, cap):
    """Rows (distance, i, j) for i > j below the cap, in that order."""
    i, j = np.tril_indices(len(districts), -1)
    pairs = np.column_stack([distances(districts, population)[i, j], i, j])
    pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
    return pairs[pairs[:, 0] < cap]


def stated_linkage(districts, population, cap):
    """The rule in plain Python, for a few dozen districts."""
    count = len(districts)
    clusters, joined, merges = {row: {row} for row in range(count)}, set(), []

    def each_has_half(these, those):
        return all(2 * sum((v, u) in joined for u in clusters[those]) >= len(clusters[those]) for v in clusters[these])

    for distance, i, j in sorted_pairs(districts, population, cap).tolist():
        joined |= {(i, j), (j, i)}
        a, b = (next(node for node in clusters if end in clusters[node]) for end in (i, j))
        if a != b and each_has_half(a, b) and each_has_half(b, a):
            clusters[count + len(merges)] = merged = clusters.pop(a) | clusters.pop(b)
            merges.append([min(a, b), max(a, b), distance, len(merged)])
    return _with_leftovers(merges, count, cap)


def replayed_linkage(districts, population, cap):
    """The same replay, compiled, for a few thousand districts."""
    count = len(districts)
    return _with_leftovers(_replay(sorted_pairs(districts, population, cap), count).tolist(), count, cap)


@njit
def _replay(pairs, count):
    """A cluster lives in the slot of one member. joined[v, slot] counts v's pairs into that cluster."""
    joined = np.zeros((count, count), np.int32)
    slot, node, size = np.arange(count), np.arange(count), np.ones(count, np.int64)
    following = np.arange(count)  # each cluster is a ring
    merges, made = np.zeros((count, 4), np.int64), 0
    for pair in range(len(pairs)):
        i, j = pairs[pair, 1], pairs[pair, 2]
        a, b = slot[i], slot[j]
        joined[i, b] += 1
        joined[j, a] += 1
        if a != b and _each_has_half(joined, following, i, b, size) and _each_has_half(joined, following, j, a, size):
            size[a] += size[b]
            merges[made, 0], merges[made, 1] = min(node[a], node[b]), max(node[a], node[b])
            merges[made, 2], merges[made, 3] = pairs[pair, 0], size[a]
            node[a] = count + made
            made += 1
            following[i], following[j] = following[j], following[i]
            for v in range(count):
                joined[v, a] += joined[v, b]
                if slot[v] == b:
                    slot[v] = a
    return merges[:made]


@njit
def _each_has_half(joined, following, first, other, size):
    v = first
    while 2 * joined[v, other] >= size[other]:
        v = following[v]
        if v == first:
            return True
    return False


def _with_leftovers(merges, count, cap):
    sizes = [1] * count + [merge[3] for merge in merges]
    merged = {node for merge in merges for node in merge[:2]}
    (size, node), *others = sorted((size, node) for node, size in enumerate(sizes) if node not in merged)
    for other_size, other in others:
        size += other_size
        merges.append([min(node, other), max(node, other), cap, size])
        node = count + len(merges) - 1
    return np.array(merges, float).reshape(-1, 4)


def cut(linkage, letters):
    """The clusters, as sets of leaves, with the last `letters` - 1 merges undone."""
    count = len(linkage) + 1
    clusters = {leaf: frozenset([leaf]) for leaf in range(count)}
    for row, (first, second, _, _) in enumerate(linkage[: count - letters]):
        clusters[count + row] = clusters.pop(int(first)) | clusters.pop(int(second))
    return set(clusters.values())


def centroid(districts):
    return districts.sum(axis=0) >= len(districts) / 2


def dispersion(clusters, population):
    """L(K) of a list of bool[n, P]."""
    return sum(int(population[district != centroid(cluster)].sum()) for cluster in clusters for district in cluster)
