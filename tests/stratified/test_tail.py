from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from engine.analyses.statistics import inputs_of
from engine.errors import InputError
from engine.formats import read_state
from engine.geography import Election, ReferencePlan, synthetic_state
from engine.geography.drawn_regions import spell_region
from engine.outcomes import district_totals, seats
from engine.outcomes.table import STATISTICS, Needs, definition
from engine.pipeline import Ensemble
from engine.pipeline.cache import ResultCache
from engine.settings.sampler import Design
from engine.stratified.budget import Allowance
from engine.stratified.intervals import probability_interval
from engine.stratified.live_statistic import UNDEFINED
from engine.stratified.packed import plans_in
from engine.stratified.question import CELL, Question, counts_of
from engine.stratified.tail import estimate_tail, tail_interval
from engine.stratified.tail_repeat import TailRepeat, extend_repeat
from tests.oracles.enumeration import all_plans, probabilities
from tests.oracles.seven_grid import exact_tail, seven_grids
from tests.oracles.small_grid import grid_chances, grid_plans, grid_shares, voting_grid
from tests.sampling.states import assert_legal, grid, state_of

pytestmark = pytest.mark.slow


def sampled_repeats(state, question, steps, **design):
    design = Design(**design)
    return [
        extend_repeat(state, question, design.settings(n), None, Allowance(steps=steps)) for n in range(design.repeats)
    ]


def estimated(question, steps=400_000, **design):
    return estimate_tail(question, sampled_repeats(voting_grid(), question, steps, **design))


def as_in_outcomes(state, question, plans):
    run = Ensemble(SimpleNamespace(fingerprint=""), state, plans, None, ResultCache(0))
    centre = np.array(question.centre) if question.centre else None
    return question.definition.function(
        inputs_of(run, question.all_elections, question.demographic, question.swing, centre)
    )


def assert_agrees(estimate, truth, precision):
    """Within the interval made half as wide again, so that no change of the random numbers fails a sound sampler."""
    assert estimate.converged, estimate.doubts
    low, high = np.array(estimate.interval) - estimate.probability
    assert 1.5 * low <= truth - estimate.probability <= 1.5 * high
    assert high - low < 2 * precision * truth


@pytest.mark.parametrize("gamma", [0, 1])
def test_a_rare_share_has_its_exact_probability(gamma):
    assert len(grid_plans()) == 4006
    truth = grid_chances(gamma)[grid_shares(grid_plans())[:, 4] < 0.546].sum()
    assert truth < 0.004
    estimate = estimated(Question("rank5", "below", 0.546, election="vote"), 2_000_000, gamma=gamma)
    assert_agrees(estimate, truth, 0.35)
    curve = {name: np.array(column)[estimate.curve["converged"]] for name, column in estimate.curve.items()}
    exact = (grid_shares(grid_plans())[:, 4] < curve["threshold"][:, None] - 1e-12) @ grid_chances(gamma)
    np.testing.assert_allclose(curve["probability"], exact, rtol=0.3)


@pytest.mark.parametrize(
    "question",
    [
        Question("efficiency", "above", 0.1, election="vote"),
        Question("median", "below", -0.04, election="vote"),
        Question("rank2", "above", 0.5, demographic="group"),  # undefined for many plans
        Question("compactness", "above", 2.1),
        Question("expected_seats", "below", 2.35, election="vote"),
    ],
    ids=lambda question: question.statistic,
)
def test_every_statistic_has_its_exact_probability(question):
    values, chances = as_in_outcomes(voting_grid(), question, grid_plans()), grid_chances(0)
    truth = chances[question.sign * values > question.sign * question.threshold].sum() / chances[values == values].sum()
    assert 0 < truth < 0.9
    assert_agrees(estimated(question, 800_000, seed=1), truth, 0.35)


def test_the_iso_weight_is_part_of_the_measure():
    state = replace(grid(4, 4), elections={"vote": Election("Vote", np.arange(16.0), np.full(16, 8.0))})
    question, plans = Question("rank1", "above", 0.33, election="vote"), all_plans(state, 0.02)
    truth = probabilities(state, plans, 0.5, 0.2)[as_in_outcomes(state, question, plans) > 0.33].sum()
    assert_agrees(estimate_tail(question, sampled_repeats(state, question, 400_000, gamma=0.5, iso=0.2)), truth, 0.15)


def test_plans_at_the_threshold_count_only_when_asked_for():
    lowest, chances = grid_shares(grid_plans())[:, 0], grid_chances(0)
    tie = np.unique(lowest)[1]
    assert chances[lowest == tie].sum() > 0.1
    for or_equal, side, beyond in (
        (False, "below", lowest < tie),
        (True, "below", lowest <= tie),
        (False, "above", lowest > tie),
    ):
        assert_agrees(estimated(Question("rank1", side, tie, or_equal, "vote"), 300_000), chances[beyond].sum(), 0.4)


@pytest.mark.parametrize("side", ["below", "above"])
def test_a_question_of_seats_is_one_of_a_ranked_share(side):
    state = replace(voting_grid(), elections={"vote": Election("Tied", np.arange(25.0) % 3, 2 - np.arange(25.0) % 3)})
    won = seats(*(district_totals(grid_plans(), 5, column) for column in counts_of(state, "vote", None).T))
    for count in 1, 2, 3:
        question = Question.of_seats(5, side, count, election="vote")
        beyond = question.sign * as_in_outcomes(state, question, grid_plans()) >= question.origin
        assert (beyond == (won <= count if side == "below" else won >= count)).all()
        assert (
            question.in_words(state) == f"Democratic seats at {'most' if side == 'below' else 'least'} {count} (Tied)"
        )


@pytest.mark.parametrize("statistic", ["cuts", "town_splits", "retention"])
def test_the_chains_measure_the_whole_plan_when_the_rules_shrink_their_graph(statistic):
    rows = np.arange(36) // 9
    towns = tuple(f"t{at // 2}" if at > 29 else "" for at in range(36))
    units = {"town": tuple("abc"[at % 6 // 2] for at in range(36)), "ward": towns}
    state = replace(grid(6, 4), reference_plans={"p": ReferencePlan("p", rows, tuple("1234"))}, units=units)
    question = Question(statistic, "below", 0, older="p" if statistic == "retention" else None)
    settings = Design(tolerance=0.25, hold="p:1", keep_whole=["ward"]).settings(0)
    plan, cell = extend_repeat(state, question, settings, None, Allowance(steps=20_000)).farthest()
    assert cell == np.floor((-as_in_outcomes(state, question, plan[None])[0] - question.origin) / CELL)


@pytest.mark.parametrize(
    "statistic", ["rank1", "rank4", "town_splits", "retention", *(key for key, one in STATISTICS.items() if one.kernel)]
)
def test_the_chains_measure_what_outcomes_shows_and_stay_in_their_windows(statistic):
    state, record = synthetic_state(120, 4, seed=2), definition(statistic)
    state = replace(state, county_codes=tuple(state.areas.codes[at] for at in state.areas.of_precinct))
    asked = {} if record.of_shape else {"election": next(iter(state.elections))}
    state = replace(state, units={"town": tuple(code if code > "F" else "" for code in state.county_codes)})
    if record.needs is Needs.OLDER_PLAN:
        state = replace(state, reference_plans={"old": ReferencePlan("Old", state.counties.of_precinct % 6, ())})
        asked = {"older": "old"}
    if record.needs is Needs.ELECTIONS:
        asked = {"elections": tuple(state.elections), "swing": 0.05, "centre": (0.4, 0.45, 0.5, 0.6)}
    question = Question(statistic, "below", record.range[0], **asked)
    tail_repeat = extend_repeat(state, question, Design(tolerance=0.05).settings(0), None, Allowance(steps=400_000))
    plans = plans_in(tail_repeat.forests, 120)
    assert_legal(state, plans, 0.05)
    beyond = question.sign * as_in_outcomes(state, question, plans) - question.origin
    np.testing.assert_array_equal(tail_repeat.cells, np.nan_to_num(np.floor(beyond / CELL), nan=UNDEFINED))
    levels = tail_repeat.by_round[-1].levels
    assert len(levels) > (1 if statistic == "partisan_bias" else 3)  # It takes only a few values.
    assert levels[0] == UNDEFINED and (tail_repeat.cells[tail_repeat.holder] >= levels).all()


def test_an_impossible_threshold_gets_a_bound_and_no_number():
    estimate = estimated(Question("rank5", "below", 0.5, election="vote"), 1_200_000)
    assert (estimate.converged, estimate.probability) == (False, None)
    assert estimate.doubts == ["No repeat reached the threshold."]
    at_bound = grid_chances(0)[grid_shares(grid_plans())[:, 4] < estimate.bound_at].sum()
    assert estimate.interval[0] == 0 and 0.8 * at_bound < estimate.interval[1] < 0.05


def test_a_certain_event_keeps_room_for_what_was_not_seen():
    estimate = estimated(Question("rank1", "below", 0.9, election="vote"), 200_000)
    assert estimate.converged and estimate.probability == pytest.approx(1)
    assert 0.99 < estimate.interval[0] < 0.9999 and estimate.interval[1] == 1


@pytest.mark.parametrize("steps", [1, 60_000])
def test_a_run_that_is_too_short_gives_no_number(steps):
    estimate = estimated(Question("rank1", "above", 0.474, election="vote"), steps)
    assert not estimate.converged and estimate.probability is None and estimate.doubts


def test_repeats_that_disagree_give_no_number():
    question = Question("rank3", "below", 0.48, election="vote")
    tail_repeats = sampled_repeats(voting_grid(), question, 400_000)
    assert estimate_tail(question, tail_repeats).converged
    for tail_repeat in tail_repeats[:4]:
        for visits in tail_repeat.by_round:
            visits.cells[1, visits.cells[0] >= 0] *= 9
    estimate = estimate_tail(question, tail_repeats)
    assert estimate.probability is None and "disagree by a factor" in estimate.doubts[0]


def test_a_chain_that_cannot_move_is_not_converged():
    path = replace(state_of([(0, 1), (1, 2), (2, 3)], [1] * 4, 2), elections={"vote": Election("", *np.ones((2, 4)))})
    question = Question("rank1", "below", 0.6, election="vote")
    estimate = estimate_tail(question, sampled_repeats(path, question, 100_000))
    assert (estimate.converged, estimate.probability, estimate.interval) == (False, None, None)


def test_a_repeat_depends_on_its_seed_alone_and_its_windows_stop_moving():
    state, question = voting_grid(), Question("rank3", "below", 0.45, election="vote")
    settings, tail_repeat, settled = Design().settings(3), None, []
    for steps in range(37_001, 900_000, 37_001):
        tail_repeat = TailRepeat.from_arrays(
            extend_repeat(state, question, settings, tail_repeat, Allowance(steps=steps)).arrays()
        )
        settled += [tuple(tail_repeat.by_round[-1].levels)] * tail_repeat.settled
    assert len(settled) > 10 and len(set(settled)) == 1
    whole = extend_repeat(state, question, settings, None, Allowance(steps=steps))
    np.testing.assert_equal(replace(tail_repeat, seconds=0).arrays(), replace(whole, seconds=0).arrays())
    assert len({Design(seed=seed).settings(repeat).seed for seed in range(20) for repeat in range(20)}) == 400


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"statistic": "rank6"}, "no rank 6"),
        ({"statistic": "rank0"}, "no rank 0"),
        ({"statistic": "seats"}, "no statistic"),
        ({"threshold": 45}, "for 45%"),
        ({"threshold": float("nan")}, "threshold is nan"),
        ({"election": "other"}, "Its elections: 'vote'"),
        ({"election": None}, "Name an election"),
        ({"demographic": "group"}, "not both"),
        ({"statistic": "median", "election": None, "demographic": "group"}, "need an election"),
    ],
)
def test_a_bad_question_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        Question(**{"statistic": "rank1", "side": "below", "threshold": 0.4, "election": "vote"} | fields).check(
            voting_grid()
        )


def test_connecticut_agrees_with_a_long_plain_run(real_data):
    """The plain figure is that of `python -m benchmarks sampler_tail`."""
    columns = {"id_column": "NAME", "population_column": "POP20", "votes": {"P": ("G20PREDEM", "G20PREREP")}}
    state = read_state(real_data / "graphs" / "CT_pct20.json", districts=5, **columns)
    question = Question("rank1", "below", 0.5, election="P")
    assert_agrees(estimate_tail(question, sampled_repeats(state, question, 3_000_000)), 4.1e-4, 0.35)


@pytest.mark.parametrize(
    ("count", "gamma", "side", "cuts"), [(1, 0, "above", 39), (1, 1, "below", 33), (2, 0, "above", 73)]
)
def test_cut_edges_on_grids_whose_plans_have_all_been_counted(real_data, count, gamma, side, cuts):
    question = Question("cuts", side, cuts, or_equal=True)
    tail_repeats = sampled_repeats(seven_grids(count), question, 900_000, gamma=gamma, tolerance=0)
    assert_agrees(estimate_tail(question, tail_repeats), exact_tail(real_data, gamma, side, cuts, count), 0.4)


def test_a_regional_share_is_ranked_among_the_districts_with_most_of_the_region():
    state, inside = voting_grid(), np.isin(np.arange(25), [0, 1, 2, 5, 6, 7, 10])
    question = Question("rank2", "above", 0.62, election="vote", region=spell_region(state, inside), region_districts=2)
    totals = district_totals(grid_plans(), 5, counts_of(state, "vote", None))
    shares = np.take_along_axis(totals[:, :, 0] / totals[:, :, 1], question.focus(state).labels(grid_plans()), axis=1)
    question = replace(question, threshold=round(float(np.quantile(shares.max(axis=1), 0.9)), 4) + 5e-5)
    truth = grid_chances(0)[shares.max(axis=1) > question.threshold].sum()
    assert truth < grid_chances(0)[grid_shares(grid_plans())[:, -1] > question.threshold].sum()
    assert_agrees(estimated(question), truth, 0.3)


@pytest.mark.parametrize("or_equal", [False, True])
@pytest.mark.parametrize(("side", "threshold"), [("below", 2), ("below", 2.5), ("above", 3), ("above", 1.5)])
def test_a_threshold_of_seats_is_read_as_for_any_statistic(side, threshold, or_equal):
    question, shares = Question.beyond_seats(5, side, threshold, or_equal, "vote", None), grid_shares(grid_plans())
    beyond = question.sign * ((shares > 0.5).sum(axis=1) - threshold)
    np.testing.assert_array_equal(
        question.sign * shares[:, question.rank - 1] >= question.origin, (beyond > 0) | (beyond == 0) & or_equal
    )


def test_few_trips_widen_an_interval_and_many_do_not():
    estimates = 1e-6 * np.exp(np.random.default_rng(0).normal(0, 0.1, (8, 1)))
    _, near, far = probability_interval(estimates)
    (_, low, high), (_, *long_run) = (tail_interval(estimates, np.full((8, 1), trips)) for trips in (54, 10**7))
    assert low < 0.95 * near and high > 1.05 * far
    np.testing.assert_allclose(long_run, [near, far], rtol=1e-3)
