import gzip
import hashlib
import json
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import InputError
from engine.formats import fetch_state, read_state
from engine.formats.ensembles.opening import inspect_ensemble_file
from engine.geography.state import PrecinctGraph, State
from engine.sampling import iso_scores, log_tree_counts
from tests.ensembles.samples import read, reordered

RECOM_SHARES = [0.541704, 0.575242, 0.604734, 0.635281, 0.658863]
RECOM_FILES = ["ct_recom.jsonl.gz", "ct_recom.ben", "ct_recom.xben", "ct_recom.bendl"]


def mean_ranked_share(state, plans):
    election = state.elections["E_20_PRES"]
    shares = [np.bincount(plan, election.dem) / np.bincount(plan, election.dem + election.rep) for plan in plans]
    return np.sort(shares).mean(axis=0)


@pytest.fixture(scope="module")
def graph_path(real_data):
    return real_data / "graphs" / "ct_gerrychain.json"


@pytest.fixture(scope="module")
def graph_state(graph_path):
    return read_state(graph_path, districts=5, votes={"E_20_PRES": ("PRE20D", "PRE20R")})


@pytest.fixture(scope="module")
def connecticut(real_data):
    return fetch_state("CT", folder=real_data / "states")


@pytest.fixture(scope="module")
def new_hampshire(real_data):
    return fetch_state("NH", folder=real_data / "states")


@pytest.mark.parametrize("name", RECOM_FILES)
def test_recom_on_its_own_graph(name, real_data, graph_state, recom_connecticut):
    path = real_data / "ensembles" / name
    plans, weights, source = read(path, graph_state)
    assert np.array_equal(plans, recom_connecticut[0]) and weights is None
    assert len({(plan == district).tobytes() for plan in plans for district in range(5)}) == 3893
    assert mean_ranked_share(graph_state, plans) == pytest.approx(RECOM_SHARES, abs=5e-7)
    assert source.format == name.split(".")[1] == inspect_ensemble_file(path).format
    assert ["by position" in warning for warning in source.warnings] == ([] if "bendl" in name else [True])
    assert source.sources == {name: hashlib.sha256(path.read_bytes()).hexdigest()}


@pytest.mark.parametrize("name", RECOM_FILES)
def test_recom_on_the_fetched_state_in_any_order(name, real_data, graph_path, connecticut):
    path = real_data / "ensembles" / name
    options = {} if "bendl" in name else {"order": graph_path}
    plans, _, source = read(path, connecticut, **options)
    assert mean_ranked_share(connecticut, plans) == pytest.approx(RECOM_SHARES, abs=5e-7)
    assert not source.warnings

    order = np.random.default_rng(0).permutation(766)
    shuffled = reordered(connecticut, order)
    assert np.array_equal(read(path, shuffled, **options)[0], plans[:, order])
    if options:
        with pytest.raises(InputError, match=r"Of 1,000 checked.*another order.*--order"):
            read(path, shuffled)


def test_a_bundle_brings_its_state(real_data):
    path = real_data / "ensembles" / "ct_recom.bendl"
    guess = inspect_ensemble_file(path)
    assert guess.has_graph and "GEOID20" in guess.columns
    state = read_state(path, districts=guess.districts, votes={"E_20_PRES": ("PRE20D", "PRE20R")})
    assert mean_ranked_share(state, read(path, state)[0]) == pytest.approx(RECOM_SHARES, abs=5e-7)


def test_a_reordered_bundle_on_a_state_known_by_node_numbers(real_data, graph_path, recom_connecticut):
    state = read_state(graph_path, districts=5, id_column="id")
    assert np.array_equal(read(real_data / "ensembles" / "ct_recom.bendl", state)[0], recom_connecticut[0])


def test_shapes_give_an_order(real_data, connecticut, tmp_path):
    import geopandas

    frame = geopandas.GeoDataFrame({"code": connecticut.ids}, geometry=connecticut.shapes, crs=connecticut.crs)
    order = np.random.default_rng(0).permutation(766)
    path = real_data / "ensembles" / "ct_recom.ben"
    expected = read(path, connecticut, thin=100)[0][:, order]
    for name in ("shapes.shp", "shapes.gpkg", "shapes.geojson", "shapes.shp.zip", "shapes.parquet"):
        (frame.to_parquet if "parquet" in name else frame.to_file)(tmp_path / name)
        assert np.array_equal(read(path, reordered(connecticut, order), thin=100, order=tmp_path / name)[0], expected)


def test_new_hampshire(real_data, new_hampshire):
    folder = real_data / "ensembles"
    plans, weights, source = read(folder / "nh_plans.rda", new_hampshire, order=folder / "nh_map.rda")
    assert len(plans) == 50 and weights is None
    assert mean_ranked_share(new_hampshire, plans) == pytest.approx([0.526558, 0.548473], abs=5e-7)
    assert list(source.reference_plans) == ["d_2020", "r_2020"]
    assert set(source.sources) == {"nh_plans.rda", "nh_map.rda"}

    table = read(folder / "nh_redist_plans.csv", new_hampshire)[0]
    assert mean_ranked_share(new_hampshire, table) == pytest.approx([0.525989, 0.549065], abs=5e-7)
    assert np.array_equal(table, [*(plan.assignment for plan in source.reference_plans.values()), *plans])
    assert inspect_ensemble_file(folder / "nh_redist_plans.csv").id_column == "GEOID20"
    with pytest.raises(InputError, match=r"another order.*--order"):
        read(folder / "nh_plans.rda", new_hampshire)


def test_scores_equal_those_that_cycle_walk_stored(real_data):
    path = real_data / "ensembles" / "cycleWalk_ct_slice.jsonl.gz"
    state = read_state(real_data / "graphs" / "CT_pct20.json", districts=5)
    plans, weights, source = read(path, state)
    stored = [json.loads(line)["data"] for line in gzip.decompress(path.read_bytes()).splitlines()[3:]]
    assert len(plans) == 41 and weights is None and not source.warnings
    assert source.measure == {"gamma": 1.0, "iso": 0.3, "tolerance": 0.02}
    for score, key in ((log_tree_counts, "get_log_spanning_trees"), (iso_scores, "get_isoperimetric_scores")):
        np.testing.assert_allclose(score(state.graph, plans, 5), [data[key] for data in stored], rtol=0, atol=1e-9)


def test_the_multiscale_sample(real_data):
    path = real_data / "ensembles" / "demo_multiscale.jsonl.gz"
    edges = np.array([(a, b) for a in range(6) for b in range(a + 1, 6)], np.int32)
    graph = PrecinctGraph(np.ones(6, np.int64), edges, np.ones(15), np.ones(6), np.ones(6))
    state = State("Toy", 2, graph, tuple("012345"), tuple("012345"))
    plans = read(path, state, order=real_data / "graphs" / "demo_multiscale_graph.json")[0]
    assert plans.tolist() == [[0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0], [0, 0, 1, 1, 0, 1]]
    with pytest.raises(InputError, match=r"county, prec.*--order"):
        read(path, replace(state, ids=tuple("123456")))
