"""The Cycle Walk's speed on one core: beside GerryChain's ReCom, and with determinants beside without.

All times are CPU times, and leave out compiling, the search for a start and the burn-in.
"""

import time
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks.common import Row, connecticut, print_table
from engine.arrays import Ints
from engine.geography import State
from engine.sampling import CycleWalk, SamplerSettings, effective_sample_size

RECOM_TARGET = 300
DETERMINANT_TARGET = 6
USABLE_SAMPLE_SIZE = 200
ROUNDS = 10


def measure(quick: bool = False) -> list[Row]:
    return [_beside_recom(connecticut(), quick), _with_determinants(connecticut(), quick)]


def _beside_recom(state: State, quick: bool) -> Row:
    settings = SamplerSettings(plans=10_000 if quick else 50_000, seed=1)
    walk = _burnt_in(state, settings)
    began = time.process_time()
    plans = np.concatenate(list(walk.sample()))
    seconds = time.process_time() - began
    rate = _slowest_sample_size(state, plans) / seconds
    work, target = "Cycle Walk, γ=0: effective samples a second", f"≥ {RECOM_TARGET}×"
    ours = f"{rate:,.0f} ({settings.plans * settings.every / seconds / 1e6:.1f} M steps/s)"
    if find_spec("gerrychain") is None:
        return Row(work, ours, "not run: pip install gerrychain", target=target)

    steps = 2_000 if quick else 15_000
    chain = _recom(state, walk.assignment, settings.tolerance, steps)
    next(chain)
    began = time.process_time()
    plans = np.array(list(chain))
    seconds = time.process_time() - began
    size = _slowest_sample_size(state, plans)
    ratio = rate / (size / seconds)
    beside = f"GerryChain ReCom: {size / seconds:.2f} ({steps / seconds:.0f} steps/s, {size:.0f} effective)"
    caveat = " (rough: ReCom's run is short)" if size < USABLE_SAMPLE_SIZE else ""
    return Row(work, ours, beside, f"{ratio:,.0f}×{caveat}", target, ratio >= RECOM_TARGET)


def _with_determinants(state: State, quick: bool) -> Row:
    steps = 200_000 if quick else 1_000_000
    walks = [
        _burnt_in(state, SamplerSettings(plans=1, gamma=gamma, iso=iso, seed=1)) for gamma, iso in ((0, 0), (0.25, 0.3))
    ]
    seconds = np.zeros(2)
    for _ in range(ROUNDS):  # in turns, so that a busy moment slows both
        for index, walk in enumerate(walks):
            began = time.process_time()
            walk.advance(steps)
            seconds[index] += time.process_time() - began
    plain, weighted = ROUNDS * steps / seconds
    return Row(
        work="Cycle Walk, γ=0.25, iso 0.3",
        ours=f"{weighted / 1e6:.2f} M steps/s",
        beside=f"our own γ=0: {plain / 1e6:.2f} M steps/s",
        ratio=f"1/{plain / weighted:.1f}",
        target=f"≥ 1/{DETERMINANT_TARGET}",
        met=bool(weighted * DETERMINANT_TARGET >= plain),
    )


def _burnt_in(state: State, settings: SamplerSettings) -> CycleWalk:
    walk = CycleWalk(state, settings)
    walk.advance(settings.burn_in_steps(state))
    return walk


def _slowest_sample_size(state: State, plans: Ints) -> float:
    """The smallest effective sample size among the ranked Democratic two-party shares."""
    (election,) = state.elections.values()
    two_party = election.dem + election.rep
    shares = [np.bincount(plan, election.dem) / np.bincount(plan, two_party) for plan in plans]
    return min(effective_sample_size(series) for series in np.sort(shares, axis=1).T)


def _recom(state: State, start: Ints, tolerance: float, steps: int) -> Iterator[Ints]:
    """The start and then every plan of GerryChain's default ReCom, with no updater or constraint to slow it."""
    import networkx as nx
    from gerrychain import Graph, MarkovChain, Partition
    from gerrychain.proposals import recom

    graph = nx.Graph()
    graph.add_nodes_from((node, {"people": int(people)}) for node, people in enumerate(state.graph.population))
    graph.add_edges_from(state.graph.edges.tolist())
    ideal = state.graph.total_population / state.districts
    chain = MarkovChain(
        partial(recom, pop_col="people", pop_target=ideal, epsilon=tolerance),
        initial_partition=Partition(Graph.from_networkx(graph), dict(enumerate(start.tolist()))),
        total_steps=steps + 1,
        rng=1,
    )
    precincts = None
    for partition in chain:
        if precincts is None:  # GerryChain numbers the nodes anew
            original = partition.graph.original_nx_node_id_for_internal_node_id
            precincts = sorted(partition.graph.node_indices, key=original)
        yield np.fromiter(map(partition.assignment.mapping.__getitem__, precincts), np.uint8, len(start))


if __name__ == "__main__":
    print_table(measure())
