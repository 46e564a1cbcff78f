"""Writes a state as NetworkX adjacency JSON, with GerryChain's attribute names."""

from typing import Any

from engine.geography.state import State


def adjacency_json(state: State) -> dict[str, Any]:
    """Node n is the state's precinct n, with its id in `precinct_id`."""
    graph = state.graph
    columns: dict[str, Any] = {
        "id": range(graph.precincts),
        "precinct_id": state.ids,
        "NAME": state.names,
        "TOTPOP": graph.population.tolist(),
    }
    for name, election in state.elections.items():
        columns |= {f"{name}_Dem": election.dem.tolist(), f"{name}_Rep": election.rep.tolist()}
    if state.counties:
        columns["county"] = [state.counties.codes[county] for county in state.counties.of_precinct]
    if graph.measured:
        columns |= {
            "area": graph.area.tolist(),
            "boundary_node": (graph.border_length > 0).tolist(),
            "boundary_perim": graph.border_length.tolist(),
        }
    neighbours: list[list[dict[str, Any]]] = [[] for _ in state.ids]
    for (left, right), length in zip(graph.edges.tolist(), graph.edge_length.tolist(), strict=True):
        border = {"shared_perim": length} if graph.measured else {}
        neighbours[left].append({"id": right} | border)
        neighbours[right].append({"id": left} | border)
    nodes = [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
    return {"directed": False, "multigraph": False, "graph": [], "nodes": nodes, "adjacency": neighbours}
