from types import SimpleNamespace

import gerrychain
import networkx
import numpy as np
import pytest

from engine.errors import InputError
from engine.formats import state_from_graph
from engine.formats.ensembles import ImportOptions, from_partitions
from tests.ensembles.samples import IDS, PLANS, SHUFFLE, STATE, drain, graph_of, reordered

SHUFFLED = reordered(STATE, SHUFFLE)


@pytest.mark.parametrize("keyed_by_id", [False, True])
def test_partitions_are_matched_by_id(keyed_by_id):
    graph = graph_of(SHUFFLED, GEOID=SHUFFLED.ids)
    if keyed_by_id:
        graph = networkx.relabel_nodes(graph_of(SHUFFLED), dict(enumerate(SHUFFLED.ids)))
    assignments = [dict(zip(graph, plan, strict=True)) for plan in PLANS[:, SHUFFLE].tolist()]
    current = (gerrychain.Partition(gerrychain.Graph.from_networkx(graph), plan) for plan in assignments)
    # Before version 1.0 a partition's graph was NetworkX's own.
    older = [SimpleNamespace(graph=graph, assignment=plan) for plan in assignments]
    for partitions in (current, older):
        plans, _, source = drain(from_partitions(partitions, STATE, ImportOptions(thin=2)))
        assert np.array_equal(plans, PLANS[::2]) and not source.warnings


def test_a_markov_chain_goes_straight_in():
    graph = gerrychain.Graph.from_networkx(graph_of(GEOID=IDS))
    start = gerrychain.Partition(graph, dict(enumerate(PLANS[0].tolist())))
    steps = iter(PLANS[1:].tolist())

    def propose(partition, **_):
        return partition.flip(dict(enumerate(next(steps))))

    chain = gerrychain.MarkovChain(propose, [], gerrychain.accept.always_accept, start, len(PLANS))
    assert np.array_equal(drain(from_partitions(chain, SHUFFLED))[0], PLANS[:, SHUFFLE])


def test_a_symmetric_grid_is_matched_by_its_node_keys():
    grid = networkx.grid_2d_graph(6, 6)
    networkx.set_node_attributes(grid, 1, "population")
    state = state_from_graph(gerrychain.Graph.from_networkx(grid), districts=2)
    turned = networkx.Graph()
    turned.add_nodes_from(sorted(grid.nodes(data=True), key=lambda node: node[0][::-1]))
    turned.add_edges_from(grid.edges)
    partition = gerrychain.Partition(gerrychain.Graph.from_networkx(turned), {node: node[0] // 3 for node in turned})
    assert drain(from_partitions([partition], state))[0].tolist() == [[0] * 18 + [1] * 18]


def test_partitions_are_checked_too():
    scattered = SimpleNamespace(graph=graph_of(GEOID=IDS), assignment=dict(enumerate(PLANS[0, SHUFFLE].tolist())))
    with pytest.raises(InputError, match="not connected"):
        list(from_partitions([scattered], STATE))
    with pytest.raises(InputError, match="plan 1 is a list"):
        list(from_partitions([[1, 2]], STATE))
