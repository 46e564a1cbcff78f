import json
from dataclasses import replace

import binary_ensemble
import numpy as np
import pandas
import pytest

from engine.errors import InputError
from engine.formats.ensembles import open_ensemble
from tests.ensembles.samples import (
    COLUMNS,
    IDS,
    PLANS,
    PRECINCTS,
    SHUFFLE,
    STATE,
    WITHOUT_IDS,
    atlas_text,
    frame_of,
    graph_file,
    graph_of,
    grid_plans,
    grid_state,
    jsonl_text,
    rds_bytes,
    read,
    redist_bytes,
    reordered,
    saved,
    written,
)

SHUFFLED = reordered(STATE, SHUFFLE)


@pytest.mark.parametrize("form", WITHOUT_IDS)
def test_another_order_is_stopped(form, tmp_path):
    with pytest.raises(InputError, match=r"Most plans.*likely cause.*another order.*--order"):
        read(written(form, tmp_path), SHUFFLED)


def test_it_is_stopped_before_any_plan_is_given(tmp_path):
    with pytest.raises(InputError, match="Of 1,000 checked"):
        next(iter(open_ensemble(written("jsonl", tmp_path, grid_plans(1500)), SHUFFLED)))


def test_ids_pasted_beside_the_wrong_rows_are_stopped(tmp_path):
    with pytest.raises(InputError, match="beside the right rows"):
        read(written("csv of precincts", tmp_path, ids=SHUFFLED.ids))


def test_a_wrong_order_file_is_stopped(tmp_path):
    with pytest.raises(InputError, match=r"Check that graph\.json lists them"):
        read(written("ben", tmp_path), order=graph_file(tmp_path / "graph.json", SHUFFLED))


ORDER_FILES = {
    "list": lambda path: saved(path, "\n".join(IDS)),
    "headed list": lambda path: saved(path, "My order\nid\n" + "\n".join(text[1:] for text in IDS)),
    "one line": lambda path: saved(path, ",".join(IDS)),
    "names": lambda path: saved(path, "\n".join(STATE.names).encode("cp1252")),
    "JSON list": lambda path: saved(path, json.dumps(IDS)),
    "table": lambda path: frame_of().to_csv(path, sep=";"),
    "series": lambda path: pandas.Series(IDS).to_csv(path),
    "parquet": lambda path: frame_of().to_parquet(path),
    "graph": graph_file,
    "map": lambda path: saved(path, rds_bytes([list(IDS)], names=["code"], **{"class": ["redist_map", "data.frame"]})),
    "bundle": lambda path: written("bendl", path.parent).rename(path),
}


@pytest.mark.parametrize("kind", ORDER_FILES)
def test_files_that_give_an_order(kind, tmp_path):
    ORDER_FILES[kind](tmp_path / "order")
    assert np.array_equal(read(written("ben", tmp_path), SHUFFLED, order=tmp_path / "order")[0], PLANS[:, SHUFFLE])


def test_an_order_must_be_whole_and_clear(tmp_path):
    path = written("ben", tmp_path)
    with pytest.raises(InputError, match=f"no row for 1 precinct .{IDS[0]}"):
        read(path, order=saved(tmp_path / "ids.txt", "\n".join(IDS[1:])))
    with pytest.raises(InputError, match=r"No column of ids\.txt"):
        read(path, order=saved(tmp_path / "ids.txt", "a\nb\n"))
    pandas.DataFrame({"here": IDS, "there": SHUFFLED.ids}).to_csv(tmp_path / "two.csv")
    with pytest.raises(InputError, match=r"here, there.*--id"):
        read(path, order=tmp_path / "two.csv")
    assert np.array_equal(read(path, order=tmp_path / "two.csv", id_column="HERE")[0], PLANS)


@pytest.mark.parametrize("form", ["atlas", "csv of precincts", "csv of plans", "jsonl by id"])
def test_an_order_translates_other_ids(form, tmp_path):
    codes = [f"W{at}" for at in range(PRECINCTS)]
    path = written(form, tmp_path, PLANS[:, SHUFFLE], [codes[at] for at in SHUFFLE])
    order = graph_file(tmp_path / "graph.json", GEOID=IDS, ward=codes)
    assert np.array_equal(read(path, order=order)[0], PLANS)


def test_a_reordered_bundle_without_ids(tmp_path):
    bundle = binary_ensemble.BendlEncoder(tmp_path / "a.bendl")
    nodes = bundle.add_graph(graph_of(), sort="key", key="TOTPOP").nodes
    old = np.argsort(STATE.graph.population)
    assert [nodes[node]["TOTPOP"] for node in nodes] == STATE.graph.population[old].tolist()
    with bundle.ben_stream() as stream:
        for plan in PLANS[:, old].tolist():
            stream.write(plan)
    assert np.array_equal(read(tmp_path / "a.bendl", grid_state(list(map(str, range(PRECINCTS)))))[0], PLANS)
    plans = read(tmp_path / "a.bendl", SHUFFLED, order=graph_file(tmp_path / "graph.json"))[0]
    assert np.array_equal(plans, PLANS[:, SHUFFLE])
    with pytest.raises(InputError, match="holds the precinct ids"):
        read(tmp_path / "a.bendl")


def test_redist_populations_expose_two_swapped_rows(tmp_path):
    path = saved(tmp_path / "plans.rds", redist_bytes(prec_pop=STATE.graph.population))
    assert not read(path)[2].warnings
    with pytest.raises(InputError, match="2 are in other rows"):
        read(path, reordered(STATE, np.array([1, 0, *range(2, PRECINCTS)])))


def test_a_few_faulty_plans_are_kept_and_named(tmp_path):
    plans = PLANS.copy()
    plans[2, [0, -1]] = 2, 0
    plans[4] = np.repeat([0, 1, 2], [4 * COLUMNS, 2 * COLUMNS, 3 * COLUMNS])
    found, _, source = read(saved(tmp_path / "a.jsonl", atlas_text(plans)))
    assert np.array_equal(found, plans)
    disconnected, unbalanced = source.warnings
    assert "1 of 12 plans" in disconnected and "not connected" in disconnected and "plan 3 (line 6)." in disconnected
    assert "over 10%" in unbalanced and "plan 5 (line 8)." in unbalanced


def test_the_tolerance_is_the_option_or_else_the_header(tmp_path):
    for header in ({"popdev": 0.0001}, {"population bounds": [24851, 24853]}):
        path = saved(tmp_path / "a.jsonl", atlas_text(**header))
        with pytest.raises(InputError, match=r"from the ideal population.*--tolerance"):
            read(path)
        assert not read(path, tolerance=0.05)[2].warnings


def test_other_links_to_an_island_are_reported_once_the_order_is_certain(tmp_path):
    edges = np.array([[0, PRECINCTS - 1], *(edge for edge in STATE.graph.edges.tolist() if 0 not in edge)], np.int32)
    state = replace(STATE, graph=replace(STATE.graph, edges=edges))
    positional = saved(tmp_path / "a.jsonl", jsonl_text())
    with pytest.raises(InputError, match="other links between precincts, give that graph as --order"):
        read(positional, state)
    for path, order in ((written("atlas", tmp_path), None), (positional, graph_file(tmp_path / "graph.json"))):
        plans, _, source = read(path, state, order=order)
        assert np.array_equal(plans, PLANS)
        assert "12 of 12 plans" in source.warnings[0] and "other links" in source.warnings[0]
