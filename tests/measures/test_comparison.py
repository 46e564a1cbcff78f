from dataclasses import replace

import numpy as np
import pytest

from engine.analyses.comparison import QUANTILES, Comparison, log_forests, plan_iso, score_bands
from engine.analyses.reconstruction import pairing_warning, second_runs
from engine.errors import InputError
from engine.geography import synthetic_state
from engine.measures.reconstruction import chance_variation, rebuilt_histogram, total_variation
from engine.measures.shared_beams import assign_to_each
from engine.outcomes import histogram
from engine.outcomes.distributions import SHARE_BIN
from engine.output.measure_summaries import comparison_summary, reconstruction_summary
from engine.pipeline import Analysis, Library
from engine.sampling import SamplerSettings
from engine.strata import stratify
from engine.words import assign_plans
from engine.workspace import cluster_run, sample_run
from tests.measures.small import RUNS, SETTING
from tests.oracles import enumeration
from tests.oracles.beam import assignment_cost, district_costs, literal_beam
from tests.oracles.strata import dense_strata


def literal_strata(library, run, eta, temperature):
    """The run on the strata of `a`, and its uncovered share, by the literal beam and the definitions."""
    cover, state = library.analysis("a").cover(replace(SETTING, eta=eta)), library.state("town")
    words, rows, uncovered = [tuple(word) for word in cover.words.tolist()], [], []
    for plan in library.ensemble(run).plans:
        cost = district_costs(plan, cover.speller.letters, state.graph.population, 3, state.distance_cap)
        beam = {word for _, word in literal_beam(cost, SETTING.beam)}
        exact = [assignment_cost(cost, word) for word in words]
        held = [word in beam for word in words]
        uncovered.append(not any(held))
        rows.append(np.where(held if any(held) else np.arange(len(words)) == np.argmin(exact), exact, np.inf))
    rows = np.array(rows)
    reached = np.isfinite(rows).any(axis=0)
    return dense_strata(rows[:, reached], state.graph.total_population, temperature), reached, np.mean(uncovered)


def test_every_figure_of_a_comparison_follows_from_the_definitions(swept_workspace):
    library = Library(swept_workspace)
    summary = comparison_summary(library, "a", RUNS[::-1], SETTING)
    assert [run["name"] for run in summary["runs"]] == RUNS
    assert [(pair["first"], pair["second"]) for pair in summary["differences"]] == [tuple(RUNS[:2]), tuple(RUNS[2:])]
    z, flux, both = [], [], True
    for run in summary["runs"][2:]:
        exact, reached, uncovered = literal_strata(library, run["name"], summary["eta"], 10)
        z.append(np.zeros(len(reached)))
        flux.append(np.zeros((len(reached),) * 2))
        z[-1][reached], flux[-1][np.ix_(reached, reached)], both = exact.z, exact.flux, both & reached
        assert run["z"] == pytest.approx(z[-1], abs=1e-12)
        assert (run["spectral_gap"], run["uncovered"]) == pytest.approx((exact.gap, uncovered), abs=1e-12)
    pair, cell = summary["differences"][1], run["gap_grid"][2]
    assert pair["z"] == pytest.approx(np.linalg.norm(z[0] - z[1]))
    assert pair["flux"] == pytest.approx(np.linalg.norm((flux[0] - flux[1])[both]))
    assert [cell["temperature"] for cell in run["gap_grid"][:3]] == [0, 10, 20] and cell["eta"] < summary["eta"]
    assert cell["spectral_gap"] == pytest.approx(literal_strata(library, RUNS[-1], cell["eta"], 20)[0].gap, abs=1e-12)


def test_bands_are_quantiles_of_literal_scores(swept_workspace):
    run = Library(swept_workspace).ensemble("s-g0.2-s1")
    run = replace(run, plans=run.plans[:21])
    districts = [[np.flatnonzero(plan == label) for label in range(3)] for plan in run.plans]
    for ours, score, share in (plan_iso, enumeration.iso_score, 1 / 3), (log_forests, enumeration.log_tree_count, 1):
        values = sorted(share * sum(score(run.state.graph, members) for members in plan) for plan in districts)
        assert score_bands([run], ours) == pytest.approx([values[int(level * 21)] for level in QUANTILES])


def test_one_search_serves_several_covers_as_separate_ones_would(small_workspace):
    analysis, plans = Library(small_workspace).analysis("a"), small_workspace.load_plans("b")
    covers = [analysis.cover(replace(SETTING, eta=eta)) for eta in (0.3, 0.5, 2)]
    found = assign_to_each(covers[0].speller, plans, [cover.words for cover in covers])
    for near, cover in zip(found, covers, strict=True):
        for name, expected in vars(assign_plans(cover, plans)).items():
            assert np.array_equal(getattr(near, name), expected), name
    assert any(near.uncovered.any() for near in found)


def test_a_sweeps_evaluations_spare_the_search(swept_workspace, monkeypatch):
    monkeypatch.setattr(Analysis, "assign", lambda *_: pytest.fail("searched again"))
    assert len(Comparison.of(Library(swept_workspace), "a", RUNS, SETTING).weigh_all()) == 4


def test_slow_chains_are_flagged_and_get_no_interval(workspace):
    sample_run(workspace, "town", "slow", SamplerSettings(300, every=2, tolerance=0.1, seed=5))
    sample_run(workspace, "town", "long", SamplerSettings(900, tolerance=0.08, seed=6))
    summary = comparison_summary(Library(workspace), "a", ["slow", "long"], replace(SETTING, beam=30))
    slow, long = summary["runs"]
    assert (slow["mixed"], slow["gap_interval"], slow["z_intervals"]) == (False, None, None)
    assert long["mixed"] and long["gap_interval"][0] < long["spectral_gap"] < long["gap_interval"][1]
    unmixed = [warning.split(":")[0] for warning in summary["warnings"] if "of another measure" not in warning]
    assert unmixed == ["slow has not mixed"]


@pytest.mark.parametrize("replaced", ["run", "baseline", "state"])
def test_nothing_cached_or_stored_outlives_a_name(swept, replaced):
    def summary(library):
        return comparison_summary(library, "a", ["s-g0-s1"], SETTING)

    library = Library(swept)
    before, names = summary(library), {"run": ["s-g0-s1"], "baseline": ["a"], "state": ["a", "s-g0-s1"]}[replaced]
    swept.delete("town" if replaced == "state" else names[0])
    if replaced == "state":
        swept.add_state("town", synthetic_state(90, 3, seed=2))
    for name in names:
        sample_run(swept, "town", name, SamplerSettings(100, 100, tolerance=0.05, seed=7 + len(name)))
    cluster_run(swept, "a")
    after = summary(library)
    for stored in swept.folder.glob("runs/*/evaluation-*"):
        stored.unlink()
    assert after == summary(Library(swept))
    assert after["runs"][0]["z"] != before["runs"][0]["z"]


def test_runs_of_another_state_are_refused(workspace):
    workspace.add_state("other", synthetic_state(90, 3, seed=2))
    sample_run(workspace, "other", "far", SamplerSettings(5, 10, tolerance=0.1))
    with pytest.raises(InputError, match="same state"):
        comparison_summary(Library(workspace), "a", ["far"], SETTING)


@pytest.mark.parametrize(("weighted", "temperature"), [(False, 10), (True, 0), (True, 300)])
def test_reconstruction_equals_the_plain_mean_uncovered_plans_included(small_workspace, weighted, temperature):
    library, random = Library(small_workspace), np.random.default_rng(0)
    other = library.ensemble("b")
    near = assign_plans(library.analysis("a").cover(replace(SETTING, beam=1, letters=30)), other.plans)
    weights = random.random(200) * (random.random(200) > 0.1) if weighted else np.ones(200)
    strata = stratify(near, other.state.graph.total_population, temperature, weights if weighted else None)
    assert strata.uncovered > 0.02 and strata.empty.any()
    for values in other.ranked_votes(next(iter(other.state.elections))).T.copy():
        values[random.random(200) < 0.1 * weighted] = np.nan
        edges, rebuilt = rebuilt_histogram(strata, values, SHARE_BIN)
        plain = [weights[(edge <= values) & (values < edge + SHARE_BIN)].sum() for edge in edges]
        np.testing.assert_allclose(rebuilt, plain / weights[np.isfinite(values)].sum(), rtol=0, atol=1e-12)


def test_the_summary_rebuilds_b_at_three_radii_and_measures_it_against_a(small_workspace):
    library = Library(small_workspace)
    summary = reconstruction_summary(library, "a", "b", None, SETTING)
    bins = [np.floor(library.ensemble(run).ranked_votes(summary["election"]) / SHARE_BIN) for run in "ab"]
    exact = [sum(abs(np.mean(bins[0][:, k] == n) - np.mean(bins[1][:, k] == n)) for n in range(500)) for k in range(3)]
    assert summary["total_variation"] == pytest.approx(np.array(exact) / 2)
    assert len({one["eta"] for one in summary["rebuilt"]}) == 3 and summary["warnings"] == []
    for one in summary["rebuilt"]:
        assert max(one["from_second"]) < 1e-12 and one["from_first"] == pytest.approx(summary["total_variation"])


def test_the_distance_by_chance_is_that_of_independent_draws():
    def draw(count):
        return histogram(random.normal(0.5, 0.01, count), SHARE_BIN)

    random = np.random.default_rng(1)
    found = np.mean([total_variation(draw(2000), draw(4000), SHARE_BIN) for _ in range(100)])
    assert chance_variation(draw(2000), 2000, 4000) == pytest.approx(found, rel=0.08)


def test_only_an_independent_run_of_the_same_measure_is_evidence(swept_workspace):
    a, same_chain, weighted = map(swept_workspace.run_record, ["a", "s-g0-s1", "s-g0.2-s2"])
    assert [run.name for run in second_runs(swept_workspace, a)[:2]] == ["b", "s-g0-s2"]
    assert "one chain" in pairing_warning(a, same_chain) and "one measure" in pairing_warning(a, weighted)
