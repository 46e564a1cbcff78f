"""Reads GerryChain's `Partition`s. They are recognised by their attributes, so GerryChain need not be installed."""

from collections.abc import Iterable, Iterator, Sized
from dataclasses import replace
from typing import Any

from engine.errors import InputError
from engine.formats.ensembles.node_table import NodeTable, table_of_nodes
from engine.formats.ensembles.reader import RawPlan, Reader, Reading
from engine.formats.ensembles.source import EnsembleSource
from engine.geography.state import State
from engine.progress import Progress, silent
from engine.settings.reading import ImportOptions


def from_partitions(
    partitions: Iterable[Any],
    state: State,
    options: ImportOptions = ImportOptions(),  # noqa: B008
    progress: Progress = silent,
) -> EnsembleSource:
    """Streams the plans of a `MarkovChain` or other iterable. Their graph gives the order, not `options.order`."""
    return EnsembleSource(_PartitionReader(partitions), [], state, replace(options, order=None), progress)


class _PartitionReader(Reader):
    def __init__(self, partitions: Iterable[Any]) -> None:
        super().__init__("the chain", "partitions")
        self.partitions = partitions

    def plans(self, reading: Reading) -> Iterator[RawPlan]:
        total = len(self.partitions) if isinstance(self.partitions, Sized) else 0
        graph, nodes = None, []
        for number, partition in enumerate(self.partitions, start=1):
            self.share_read = number / total if total else 0
            if not reading.keeps(number):
                continue
            place = f"plan {number:,}"
            if not (hasattr(partition, "graph") and hasattr(partition, "assignment")):
                raise InputError(f"In the chain, {place} is a {type(partition).__name__}. Give GerryChain Partitions.")
            if partition.graph is not graph:
                graph = partition.graph
                nodes = list(graph.nodes)
                reading.matcher.use_order(_node_table(graph, nodes), embedded=True)
                nodes = [nodes[row] for row in reading.matcher.by_position(len(nodes), place)]
            assignment = getattr(partition.assignment, "mapping", partition.assignment)
            yield RawPlan(reading.labels.encode(list(map(assignment.get, nodes))), place)


def _node_table(graph: Any, nodes: list[Any]) -> NodeTable:
    if hasattr(graph, "node_data"):  # from version 1.0, a chain runs on nodes that are numbered afresh
        original = graph.original_nx_node_id_for_internal_node_id
        rows = [{"node key": original(node)} | dict(graph.node_data(node)) for node in nodes]
    else:
        rows = [{"node key": node} | dict(graph.nodes[node]) for node in nodes]
    position = {node: at for at, node in enumerate(nodes)}
    return table_of_nodes("the chain", rows, [(position[a], position[b]) for a, b in graph.edges])
