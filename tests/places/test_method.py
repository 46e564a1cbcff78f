import networkx as nx
import numpy as np
import pytest

from engine.analyses.places import likely_letters, places_of
from engine.geography import demo_state, synthetic_state
from engine.outcomes import district_shares, district_totals
from engine.pipeline import Library, Setting
from engine.places.expectation import expectation
from engine.places.flags import BLOCKS, blocks_of, null_scores
from engine.places.pairs import cut_shares, same_district_shares
from engine.sampling import SamplerSettings, sample_plans
from engine.workspace import Workspace, sample_run
from tests.places import oracle


def by_label(plans, districts, counts):
    return district_shares(*district_totals(plans, districts, counts).transpose(2, 0, 1))


@pytest.fixture(params=range(6))
def case(request, monkeypatch):
    """Random labels, with repeated plans, ties, empty precincts, districts without votes and weights of 0."""
    for name in "expectation.ROWS", "flags._STEP":
        monkeypatch.setattr(f"engine.places.{name}", 7)
    random = np.random.default_rng(request.param)
    plans = random.integers(0, 4, (50, 9))[np.sort(random.integers(0, 50, 71))].astype(np.uint8)
    whole = random.integers(1, 6, 9) * (np.arange(9) > 2)
    counts = np.column_stack([random.integers(0, whole + 1), whole]).astype(float)
    weights = random.exponential(size=70) * (random.random(70) > 0.2) if request.param % 2 else np.ones(70)
    reference = random.integers(0, 4, 9).astype(np.uint8) if request.param % 3 else plans[70]
    return plans[:70], reference, counts, weights, random.integers(0, 50, 9)


def test_means_percentiles_and_scores_equal_the_oracle(case):
    plans, reference, counts, weights, people = case
    values, (own,), judged = oracle.shares(plans, counts), oracle.shares([reference], counts), counts[:, 1] > 0
    assert np.isnan(values).any()
    found = expectation(plans, by_label(plans, 4, counts), weights, own)
    expected = [oracle.summary(values[:, p], weights, own[p]) for p in range(9)]
    np.testing.assert_allclose(np.c_[found.mean, found.spread, found.above_half, found.percentile], expected, atol=1e-9)

    null = null_scores(plans, by_label(plans, 4, counts), weights, people, judged)
    highest = oracle.highest_scores(plans, values, weights, people, judged)
    scores = oracle.scores(reference, own, values, weights, people, judged)
    np.testing.assert_allclose(null.highest, np.sort(highest))
    np.testing.assert_allclose(null.scores(reference, found, people), scores)
    reaching = np.array([weights[highest >= score - 1e-12].sum() / weights.sum() for score in scores])
    np.testing.assert_allclose(null.chance(scores), (1 + null.effective_plans * reaching) / (1 + null.effective_plans))
    assert not null.can_flag and not null.flags(np.full(9, 1e9)).any()


def test_borders_and_shared_districts_equal_a_count(case):
    plans, _, _, weights, _ = case
    together = np.average(plans[:, :, None] == plans[:, None], axis=0, weights=weights)
    pairs = np.column_stack(np.triu_indices(9, 1))
    np.testing.assert_allclose(cut_shares(plans, weights, pairs), 1 - together[tuple(pairs.T)])
    np.testing.assert_allclose(same_district_shares(plans, weights, 4), together[4])


def test_blocks_are_consecutive_and_of_equal_weight():
    weights = np.r_[np.zeros(500), np.ones(100), np.full(200, 0.5)]
    block = blocks_of(weights)
    assert (np.diff(block) >= 0).all() and np.bincount(block, weights).tolist() == [200 / BLOCKS] * BLOCKS


def test_about_one_independent_plan_in_twenty_has_a_flag():
    state = synthetic_state(120, 4, seed=3)
    votes, people = next(iter(state.elections.values())), state.graph.population
    counts, weights = np.column_stack([votes.dem, votes.dem + votes.rep]), np.ones(3000)
    plans, others = (
        np.concatenate(list(sample_plans(state, SamplerSettings(count, every, tolerance=0.1, seed=every))))
        for count, every in ((3000, 200), (400, 1000))
    )
    shares = by_label(plans, 4, counts)
    null, flagged = null_scores(plans, shares, weights, people, counts[:, 1] > 0), 0
    for plan, own in zip(others, by_label(others, 4, counts), strict=True):
        flagged += null.flags(null.scores(plan, expectation(plans, shares, weights, own[plan]), people)).any()
    assert 8 <= flagged <= 32


def test_the_demos_packed_city_is_flagged_and_listed(tmp_path):
    workspace, state = Workspace(tmp_path), demo_state()
    workspace.add_state("demo", state)
    sample_run(workspace, "demo", "run", SamplerSettings(plans=1000))
    plan = state.enacted.assignment
    found = places_of(Library(workspace).ensemble("run"), plan, next(iter(state.elections)))
    city = np.array([name.rpartition(" ")[0] == "Port Meridian" for name in state.names])
    packed = plan == plan[state.names.index("Port Meridian 1")]
    first, sizes = (
        next(part for part in found.departures if part.inside[city].any()),
        [abs(part.seats) for part in found.departures],
    )
    assert sizes == sorted(sizes, reverse=True)
    assert found.flagged[city & packed].mean() > 0.9 and first.is_flagged
    assert first.inside[city & packed].all() and first.plan_share > first.mean_share + 0.05
    network = nx.Graph(state.graph.edges.tolist())
    of_group = places_of(Library(workspace).ensemble("run"), plan, None, "MINORITY")
    assert of_group.departures
    for part in of_group.departures:
        assert nx.is_connected(network.subgraph(np.flatnonzero(part.inside))) and len(set(plan[part.inside])) == 1
    for part in found.departures:
        assert len(set(state.areas.of_precinct[part.inside])) == 1 and set(part.districts) == set(plan[part.inside])
        assert part.people == state.graph.population[part.inside].sum()
        assert part.is_flagged == (part.chance <= 0.05) == found.flagged[part.inside].any()


def test_a_precincts_letters_are_those_that_spell_its_district(small_workspace):
    setting, analysis = Setting(letters=9, beam=20), Library(small_workspace).analysis("a")
    spelled, plans = analysis.spelling(setting).letters, analysis.ensemble.plans
    expected = np.bincount([letters[plan[5]] for letters, plan in zip(spelled, plans, strict=True)], minlength=9)
    np.testing.assert_allclose(likely_letters(analysis, setting, 5), expected / len(plans))
