"""A small state, plans on it, and those plans in every format, written without the engine's writers."""

import bz2
import gzip
import json
import struct
from dataclasses import replace

import binary_ensemble
import networkx
import numpy as np
import pandas

from engine.formats.ensembles import ImportOptions, open_ensemble
from engine.geography.state import Election, PrecinctGraph, State

ROWS, COLUMNS = 9, 8
PRECINCTS = ROWS * COLUMNS
IDS = tuple(f"09{7 * at + 1001}" for at in range(PRECINCTS))


def grid_state(ids=IDS):
    grid = networkx.convert_node_labels_to_integers(networkx.grid_2d_graph(ROWS, COLUMNS))
    edges = np.array(sorted(map(sorted, grid.edges)), np.int32)
    population = 1000 + np.random.default_rng(1).permutation(PRECINCTS)
    border = np.array([4.0 - grid.degree[node] for node in grid])
    graph = PrecinctGraph(population, edges, np.ones(len(edges)), np.ones(PRECINCTS), border)
    names = tuple(f"Peña {at}" for at in range(PRECINCTS))
    return State("Grid", 3, graph, tuple(ids), names, {"E": Election("E", population / 2, population / 4)})


def grid_plans(count=12):
    """Three bands whose borders wander. Every plan is connected and within 10% of balance."""
    random = np.random.default_rng(2)
    plans = np.tile(np.repeat(np.arange(3, dtype=np.uint8), 3 * COLUMNS), (count, 1)).reshape(count, ROWS, COLUMNS)
    for plan in plans:
        for row in (3, 6):
            up, down = random.choice(COLUMNS, 2, replace=False)
            plan[row - 1, up] += 1
            plan[row, down] -= 1
    return plans.reshape(count, -1)


STATE, PLANS = grid_state(), grid_plans()
SHUFFLE = np.random.default_rng(3).permutation(PRECINCTS)


def reordered(state, order):
    """The state with its rows in another order."""
    graph = state.graph
    edges = np.sort(np.argsort(order)[graph.edges], axis=1).astype(np.int32)
    by_edge = np.lexsort(edges.T[::-1])
    graph = PrecinctGraph(
        graph.population[order],
        edges[by_edge],
        graph.edge_length[by_edge],
        graph.area[order],
        graph.border_length[order],
    )
    return replace(
        state,
        graph=graph,
        ids=tuple(state.ids[at] for at in order),
        names=tuple(state.names[at] for at in order),
        elections={key: replace(e, dem=e.dem[order], rep=e.rep[order]) for key, e in state.elections.items()},
        demographics={},
        reference_plans={},
        shapes=None,
        positions=None,
    )


def read(path, state=STATE, **options):
    """(plans, log weights or None, the exhausted source)"""
    return drain(open_ensemble(path, state, ImportOptions(**options)))


def drain(source):
    chunks = list(source)
    assert all(chunk.plans.dtype == np.uint8 for chunk in chunks)
    assert len({chunk.log_weights is None for chunk in chunks}) == 1
    weights = None if chunks[0].log_weights is None else np.concatenate([chunk.log_weights for chunk in chunks])
    return np.concatenate([chunk.plans for chunk in chunks]), weights, source


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def graph_of(state=STATE, **columns):
    graph = networkx.Graph()
    for at, people in enumerate(state.graph.population.tolist()):
        graph.add_node(at, TOTPOP=people, **{name: values[at] for name, values in columns.items()})
    graph.add_edges_from(state.graph.edges.tolist())
    return graph


def graph_file(path, state=STATE, **columns):
    return saved(path, json.dumps(networkx.adjacency_data(graph_of(state, **(columns or {"GEOID": state.ids})))))


def atlas_lines(districtings, weights=None, **header):
    lines = ["This is an Atlas for Redistricting Maps.", {"atlasParamType": "Dict{String, Any}"}, header]
    for at, pairs in enumerate(districtings):
        districting = [{json.dumps(key): label} for key, label in pairs]
        weight = 1 if weights is None else weights[at]
        lines.append({"name": f"step{at}", "weight": weight, "data": {}, "districting": districting})
    return "".join(json.dumps(line) + "\n" for line in lines)


def atlas_text(plans=PLANS, ids=IDS, weights=None, **header):
    keyed = [[([key], label) for key, label in zip(ids, plan, strict=True)] for plan in (plans + 1).tolist()]
    return atlas_lines(keyed, weights, **header)


def jsonl_text(plans=PLANS):
    return "".join(json.dumps({"assignment": plan, "sample": at + 1}) + "\n" for at, plan in enumerate(plans.tolist()))


def frame_of(plans=PLANS, ids=IDS):
    """A row for each precinct."""
    return pandas.DataFrame({"GEOID": ids} | {f"plan{at}": plan for at, plan in enumerate(plans)})


def r_bytes(value, **attributes):
    """R's XDR serialisation of a vector or list. A member with attributes is a (value, attributes) pair."""
    if isinstance(value, tuple):
        return r_bytes(value[0], **value[1])

    def text(string):
        return struct.pack(">ii", 0x8009, len(string.encode())) + string.encode()

    if value is None:
        return struct.pack(">i", 254)
    if isinstance(value, np.ndarray):
        kind, dtype = {"b": (10, ">i4"), "f": (14, ">f8")}.get(value.dtype.kind, (13, ">i4"))
        body, length = value.astype(dtype).tobytes("F"), value.size
        attributes = attributes | ({"dim": np.array(value.shape)} if value.ndim == 2 else {})
    elif all(isinstance(member, str) for member in value):
        kind, body, length = 16, b"".join(map(text, value)), len(value)
    else:
        kind, body, length = 19, b"".join(map(r_bytes, value)), len(value)
    pairs = b"".join(struct.pack(">ii", 0x402, 1) + text(key) + r_bytes(member) for key, member in attributes.items())
    return struct.pack(">ii", kind | (0x200 if pairs else 0), length) + body + (pairs + r_bytes(None) if pairs else b"")


def rds_bytes(value, **attributes):
    return b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + r_bytes(value, **attributes)


def redist_bytes(plans=PLANS, titles=None, **attributes):
    matrix = (plans.T.astype(int) + 1, {"dimnames": [None, titles]} if titles else {})
    attributes |= {"class": ["redist_plans", "data.frame"], "names": ["draw"], "plans": matrix}
    return rds_bytes([np.arange(len(plans))], **attributes)


def _ben(path, plans, ids):
    with binary_ensemble.BenEncoder(path, overwrite=True) as stream:
        for plan in plans.tolist():
            stream.write(plan)


def _xben(path, plans, ids):
    _ben(path.with_suffix(".plain"), plans, ids)
    binary_ensemble.encode_ben_to_xben(path.with_suffix(".plain"), path, True, n_threads=1, compression_level=0)


def _bendl(path, plans, ids):
    bundle = binary_ensemble.BendlEncoder(path, overwrite=True)
    bundle.add_graph(graph_of(reordered(STATE, np.array([IDS.index(key) for key in ids])), GEOID=ids))
    with bundle.ben_stream() as stream:
        for plan in plans.tolist():
            stream.write(plan)


def _npy(path, plans):
    with path.open("wb") as file:
        np.save(file, plans)


WITH_IDS = {
    "atlas": lambda path, plans, ids: saved(path, atlas_text(plans, ids)),
    "atlas gz": lambda path, plans, ids: saved(path, gzip.compress(atlas_text(plans, ids).encode(), mtime=0)),
    "atlas bz2": lambda path, plans, ids: saved(path, bz2.compress(atlas_text(plans, ids).encode())),
    "bendl": _bendl,
    "csv of precincts": lambda path, plans, ids: frame_of(plans, ids).to_csv(path, index=False),
    "csv of plans": lambda path, plans, ids: pandas.DataFrame(plans, columns=ids).to_csv(path),
    "parquet of precincts": lambda path, plans, ids: frame_of(plans, ids).set_index("GEOID").to_parquet(path),
    "parquet of plans": lambda path, plans, ids: pandas.DataFrame(plans, columns=ids).to_parquet(path),
    "jsonl by id": lambda path, plans, ids: saved(
        path, "\n".join(json.dumps({"assignment": dict(zip(ids, plan, strict=True))}) for plan in plans.tolist())
    ),
}
WITHOUT_IDS = {
    "jsonl": lambda path, plans, ids: saved(path, jsonl_text(plans)),
    "jsonl gz": lambda path, plans, ids: saved(path, gzip.compress(jsonl_text(plans).encode(), mtime=0)),
    "ben": _ben,
    "xben": _xben,
    "redist": lambda path, plans, ids: saved(path, redist_bytes(plans)),
    "npy of plans": lambda path, plans, ids: _npy(path, plans),
    "npy of precincts": lambda path, plans, ids: _npy(path, plans.T.astype(float)),
    "csv bare plans": lambda path, plans, ids: np.savetxt(path, plans),
    "csv bare precincts": lambda path, plans, ids: np.savetxt(path, plans.T, "%d", ","),
    "csv numbered plans": lambda path, plans, ids: pandas.DataFrame(plans).to_csv(path),
    "csv numbered precincts": lambda path, plans, ids: pandas.DataFrame(plans.T).add_prefix("V").to_csv(path),
    "parquet numbered precincts": lambda path, plans, ids: pandas.DataFrame(plans.T).add_prefix("V").to_parquet(path),
}
FORMS = WITH_IDS | WITHOUT_IDS


def written(form, folder, plans=PLANS, ids=IDS):
    """The name has no extension, since formats are told from content."""
    path = folder / "ensemble"
    FORMS[form](path, plans, list(ids))
    return path
