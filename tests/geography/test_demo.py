import networkx as nx
import numpy as np
import pytest
import shapely

from engine.errors import Cancelled, InputError
from engine.geography import demo_state, synthetic_state
from engine.sampling import SamplerSettings, sample_plans


@pytest.fixture(scope="module")
def demo():
    return demo_state()


def ranked_shares(plans, election):
    inside = plans[:, None, :] == np.arange(plans.max() + 1)[:, None]
    return np.sort((inside @ election.dem) / (inside @ (election.dem + election.rep)), axis=1)


def test_demo_says_it_is_fictional(demo):
    assert demo.fictional
    titles = [demo.title, demo.enacted.title, *(election.title for election in demo.elections.values())]
    assert all("fictional" in title for title in titles)
    assert (demo.graph.precincts, demo.districts, demo.graph.total_population) == (500, 5, 3_500_000)
    assert len(set(demo.ids)) == len(set(demo.names)) == 500


def test_demo_is_the_same_every_time(demo):
    again = demo_state()
    assert shapely.equals_exact(again.shapes, demo.shapes, 0).all()
    assert np.array_equal(again.graph.population, demo.graph.population)
    assert np.array_equal(again.enacted.assignment, demo.enacted.assignment)


def test_precincts_cover_one_piece_of_land_exactly(demo):
    assert shapely.is_valid(demo.shapes).all()
    assert shapely.coverage_is_valid(demo.shapes)
    land = shapely.union_all(demo.shapes)
    assert land.geom_type == "Polygon" and not land.interiors
    assert demo.graph.area.sum() == pytest.approx(land.area)
    assert demo.graph.border_length.sum() == pytest.approx(land.length)


def test_close_elections_follow_density(demo):
    density = np.log(demo.graph.population / demo.graph.area)
    assert len(demo.elections) == 2
    for election in demo.elections.values():
        votes = election.dem + election.rep
        assert abs(election.dem.sum() / votes.sum() - 0.5) < 0.015
        assert np.corrcoef(density, election.dem / votes)[0, 1] > 0.7
        assert (votes <= demo.graph.population).all()
    assert all(((share.group >= 0) & (share.group <= share.total)).all() for share in demo.demographics.values())


def test_enacted_plan_is_connected_and_balanced(demo):
    graph, plan = nx.Graph(demo.graph.edges.tolist()), demo.enacted.assignment
    assert all(nx.is_connected(graph.subgraph(np.flatnonzero(plan == district))) for district in range(5))
    assert np.abs(np.bincount(plan, demo.graph.population) / 700_000 - 1).max() <= 0.01


def test_enacted_plan_is_an_outlier_of_a_neutral_ensemble(demo):
    election = demo.elections["PRESIDENT"]
    enacted = ranked_shares(demo.enacted.assignment[None], election)[0]
    neutral = ranked_shares(np.concatenate(list(sample_plans(demo, SamplerSettings(plans=1000)))), election)
    assert (enacted > 0.5).sum() == 1
    assert ((neutral > 0.5).sum(axis=1) > 1).mean() > 0.9
    assert (neutral[:, 3] <= enacted[3]).mean() < 0.01
    assert (neutral[:, 4] >= enacted[4]).mean() < 0.01


def test_demo_can_be_cancelled():
    def cancel(stage, done, total):
        if done:
            raise Cancelled

    with pytest.raises(Cancelled):
        demo_state(cancel)


@pytest.mark.parametrize(("precincts", "districts"), [(2, 2), (30, 3), (1200, 9)])
def test_synthetic_states_have_the_size_asked_for(precincts, districts):
    state = synthetic_state(precincts, districts, seed=3)
    graph = nx.Graph(state.graph.edges.tolist())
    assert len(graph) == len(state.shapes) == precincts and nx.is_connected(graph)
    assert state.districts == districts and state.enacted is None and state.fictional
    assert state.graph.population.min() > 0
    assert not np.array_equal(state.graph.area, synthetic_state(precincts, districts, seed=4).graph.area)


def test_more_districts_than_precincts_is_refused():
    with pytest.raises(InputError, match="5 districts from 3 precincts"):
        synthetic_state(3, 5, seed=0)
