import networkx
import numpy as np
import pytest

from engine.workspace import Workspace
from tests.cli.runner import run_json

STATES = {
    "CT": (766, 2137, 3_605_944, 5),
    "NH": (326, 879, 1_377_529, 2),
    "RI": (423, 1155, 1_097_379, 2),
    "HI": (1083, 2938, 1_455_271, 2),
    "NM": (1977, 5472, 2_117_522, 3),
    "SC": (2268, 6422, 5_118_425, 7),
}


@pytest.mark.parametrize("code", STATES)
def test_each_state_is_fetched_sampled_clustered_and_stratified(real_data, tmp_path, code):
    run_json(tmp_path, "fetch", code.lower(), "--from", real_data / "states")
    info = run_json(tmp_path, "info", code)
    _, _, people, districts = STATES[code]
    assert (info["precincts"], info["edges"], info["population"], info["districts"]) == STATES[code]
    assert sum(info["enacted_populations"]) == people

    sampled = run_json(tmp_path, "sample", code, "run", "--plans", 200)
    assert len(sampled["mean_ranked_iso"]) == len(sampled["mean_ranked_share"]["E_20_PRES"]) == districts
    graph = Workspace(tmp_path).load_state(code).graph
    network = networkx.Graph(graph.edges.tolist())
    for plan in Workspace(tmp_path).load_plans("run")[::20]:
        assert np.abs(np.bincount(plan, graph.population) * districts / people - 1).max() <= 0.02
        for district in range(districts):
            assert networkx.is_connected(network.subgraph(np.flatnonzero(plan == district).tolist()))

    run_json(tmp_path, "cluster", "run")
    strata = run_json(tmp_path, "strata", "run")
    assert np.shape(strata["words"]) == (len(strata["z"]), districts)
    assert np.array(strata["z"]) @ np.array(strata["flux"]) == pytest.approx(strata["z"], abs=1e-12)
    assert strata["uncovered"] == 0
    assert 0 < strata["nearest_to_enacted"]["distance"] < 2 * people
