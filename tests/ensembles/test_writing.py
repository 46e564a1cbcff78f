import csv

import binary_ensemble
import gerrychain
import numpy as np
import pytest

from engine.errors import Cancelled, InputError
from engine.formats import read_state
from engine.formats.ensembles import write_ensemble
from engine.formats.ensembles.opening import inspect_ensemble_file
from engine.formats.ensembles.writing import EXPORT_FORMATS
from tests.ensembles.samples import (
    IDS,
    PLANS,
    PRECINCTS,
    SHUFFLE,
    STATE,
    grid_plans,
    grid_state,
    read,
    reordered,
    saved,
)

MEASURE = {"gamma": 0.25, "iso": 0.0, "tolerance": 0.05}
WEIGHTS = np.array([0, 1e-300, *np.linspace(0.1, 7, 10)])
AWKWARD_IDS = ("=1+1", "'=1+1", "@x", "-2", "+3", 'a "b", c; d', "50%d", "Peña", "a\\$b", "007", "7", "[1]", *IDS[12:])
NAMES = [(format, "run") for format in EXPORT_FORMATS]
NAMES += [("atlas", "a.jsonl.gz"), ("atlas", "a.jsonl.bz2"), (None, "a.jsonl.gz"), (None, "a.CSV.bz2"), (None, "a.ben")]


@pytest.mark.parametrize(("format", "name"), NAMES)
@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["alike", "weighted"])
@pytest.mark.parametrize("ids", [IDS, AWKWARD_IDS, list(map(str, SHUFFLE))], ids=["codes", "awkward", "numbers"])
def test_every_export_reads_back_equal(format, name, weights, ids, tmp_path):
    state, path = grid_state(ids), tmp_path / name
    warnings = write_ensemble(path, state, PLANS, format=format, weights=weights, measure=MEASURE | {"seed": 1})
    plans, log_weights, source = read(path, state)
    assert list(tmp_path.iterdir()) == [path] and np.array_equal(plans, PLANS)
    assert source.format == (format or name.split(".")[1].lower())
    assert source.measure == (MEASURE if format in ("atlas", "bendl") else {})
    assert bool(warnings) == (weights is not None and source.format == "ben")
    if weights is None or warnings:
        assert log_weights is None
    else:
        np.testing.assert_allclose(np.exp(log_weights), weights, rtol=1e-12)
        assert inspect_ensemble_file(path).weights == "plain"
    if source.format in ("atlas", "bendl", "csv"):
        assert np.array_equal(read(path, reordered(state, SHUFFLE))[0], PLANS[:, SHUFFLE])


@pytest.mark.parametrize("format", EXPORT_FORMATS)
@pytest.mark.parametrize("count", [1, PRECINCTS - 1, PRECINCTS, 4000])
def test_exports_of_any_length_with_repeats(format, count, tmp_path):
    state = grid_state([str(at + 1) for at in range(PRECINCTS)])
    plans = np.repeat(grid_plans(count // 2 + 1), 2, axis=0)[:count]
    write_ensemble(tmp_path / "run", state, plans, format=format)
    assert np.array_equal(read(tmp_path / "run", state)[0], plans)


def test_no_cell_is_a_formula(tmp_path):
    write_ensemble(tmp_path / "a.csv", grid_state(AWKWARD_IDS), PLANS)
    headings = next(csv.reader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert len(headings) == PRECINCTS + 1 and not any(heading.startswith(tuple("=+-@")) for heading in headings)


def test_binary_ensemble_reads_ours(tmp_path):
    for name in ("a.ben", "a.bendl", "a.jsonl"):
        write_ensemble(tmp_path / name, STATE, PLANS, weights=WEIGHTS)
    binary_ensemble.encode_jsonl_to_ben(tmp_path / "a.jsonl", tmp_path / "b.ben")
    bundle = binary_ensemble.BendlDecoder(tmp_path / "a.bendl")
    bundle.verify()
    for decoder in (bundle, *(binary_ensemble.BenDecoder(tmp_path / name) for name in ("a.ben", "b.ben"))):
        assert np.array_equal(list(decoder), PLANS + 1)


def test_gerrychain_and_we_load_the_graph_of_a_bundle(tmp_path):
    write_ensemble(tmp_path / "a.bendl", STATE, PLANS)
    bundle = binary_ensemble.BendlDecoder(tmp_path / "a.bendl")
    file = saved(tmp_path / "graph.json", bundle.read_asset_bytes("graph.json"))
    for graph in (gerrychain.Graph.from_networkx(bundle.read_graph()), gerrychain.Graph.from_json(str(file))):
        updaters = {"people": gerrychain.updaters.Tally("TOTPOP")}
        partition = gerrychain.GeographicPartition(graph, dict(enumerate(bundle.lookup(0))), updaters)
        assert partition["people"] == dict(enumerate(np.bincount(PLANS[0], STATE.graph.population), start=1))
        assert sum(partition["exterior_boundaries"].values()) == STATE.graph.border_length.sum()
    state = read_state(tmp_path / "a.bendl", districts=3)
    assert (state.ids, state.names) == (STATE.ids, STATE.names)
    assert np.array_equal(state.graph.edges, STATE.graph.edges)


@pytest.mark.parametrize("format", EXPORT_FORMATS)
def test_a_failed_export_leaves_the_old_file(format, tmp_path):
    def cancel(stage, done, total):
        raise Cancelled

    path = saved(tmp_path / "run", "old")
    with pytest.raises(Cancelled):
        write_ensemble(path, STATE, PLANS, format=format, progress=cancel)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.parametrize(
    ("name", "message"), [("a.txt", "--format"), ("a.ben.gz", "compressed already"), ("no/a.csv", "no folder")]
)
def test_names_that_cannot_be_written(name, message, tmp_path):
    with pytest.raises(InputError, match=message):
        write_ensemble(tmp_path / name, STATE, PLANS)
