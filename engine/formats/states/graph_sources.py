"""Dual graphs, in JSON or as live objects of NetworkX and GerryChain, which is never imported."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from engine.errors import InputError
from engine.formats.states.coordinates import known_crs
from engine.formats.states.geojson_features import polygons_from_geojson
from engine.formats.states.networkx_json import Link, Record, nodes_and_links
from engine.formats.states.state_source import StateSource


def graph_json_source(document: Any, name: str, format: str = "dual graph") -> StateSource:
    nodes, links = nodes_and_links(document, name)
    about = document.get("graph")
    if isinstance(about, list):  # adjacency_data writes the graph's attributes as pairs
        about = {str(pair[0]): pair[1] for pair in about if isinstance(pair, list) and len(pair) == 2}
    return _source(name, format, nodes, links, about.get("crs") if isinstance(about, dict) else None)


def graph_object_source(graph: Any) -> StateSource:
    """Reads the nodes in the graph's order. Each node's key goes in the column `id`, unless it has one already."""
    if hasattr(graph, "node_data"):  # GerryChain 1.0, over NetworkX or rustworkx
        inner = graph.get_nx_graph() if graph.is_nx_graph() else None
        return _from_rustworkx(graph) if inner is None else graph_object_source(inner)
    if not callable(getattr(graph, "nodes", None)) or not hasattr(graph, "adj"):
        raise InputError(f"A {type(graph).__name__} is not a graph. Give a GerryChain or NetworkX Graph.")
    nodes = {key: {"id": key, **values} for key, values in graph.nodes(data=True)}
    return _from_objects(nodes, graph.edges(data=True), graph.graph.get("crs"))


def _from_rustworkx(graph: Any) -> StateSource:
    nodes = {
        node: {"id": graph.original_nx_node_id_for_internal_node_id(node), **graph.node_data(node)}
        for node in sorted(graph.node_indices)
    }
    edges = [(*graph.get_edge_from_edge_id(edge), graph.edge_data(edge)) for edge in sorted(graph.edge_indices)]
    about = graph.get_rx_graph().attrs
    return _from_objects(nodes, edges, about.get("crs") if isinstance(about, dict) else None)


def _from_objects(nodes: Mapping[Hashable, Record], edges: Iterable[tuple[Any, Any, Record]], crs: Any) -> StateSource:
    if not nodes:
        raise InputError("The graph has no nodes. Give a graph of precincts.")
    position = {key: at for at, key in enumerate(nodes)}
    links = [Link(position[a], position[b], _plain(values)) for a, b, values in edges if a != b]
    return _source("the graph", "graph", [_plain(values) for values in nodes.values()], links, crs)


def _plain(values: Mapping[Any, Any]) -> Record:
    return {str(key): value.item() if isinstance(value, np.generic) else value for key, value in values.items()}


def _source(name: str, format: str, nodes: Sequence[Record], links: Sequence[Link], crs: Any) -> StateSource:
    """GerryChain may leave each precinct's outline on its node, as a Shapely object or as GeoJSON."""
    outlines = [node.get("geometry") for node in nodes]
    if all(isinstance(outline, dict) for outline in outlines):
        shapes = polygons_from_geojson(outlines, name)
    elif all(isinstance(outline, shapely.Geometry) for outline in outlines):
        shapes = np.array(outlines, dtype=object)
    else:
        return StateSource(name, format, nodes, links)
    rows = [{column: value for column, value in node.items() if column != "geometry"} for node in nodes]
    if not (shapely.area(shapes) > 0).any():
        return StateSource(name, format, rows, links)
    return StateSource(name, format, rows, links, shapes, known_crs(crs))
