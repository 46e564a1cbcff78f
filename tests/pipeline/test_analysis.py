import dataclasses
import itertools

import pytest

from engine import InputError
from engine.analyses.mixing import assess_mixing, traces, written_r_hat
from engine.output.summaries import strata_summary
from engine.pipeline import Library, Setting
from engine.sampling import SamplerSettings
from engine.workspace import cluster_run, sample_run

SETTING = Setting(letters=12, beam=20, eta=0.5, temperature=7)


def plan_distance(state, plan, letters):
    people = state.graph.population
    return min(
        sum(min(state.distance_cap, people[(plan == d) != letter].sum()) for d, letter in enumerate(order))
        for order in itertools.permutations(letters)
    )


def stages_run(compute):
    stages = set()
    compute(lambda stage, *_: stages.add(stage))
    return stages


def test_cached_results_equal_fresh_ones_whatever_was_asked_before(small_workspace):
    changes = [{}, {"temperature": 0}, {"eta": 0.3}, {"eta": None}, {"beam": 5}, {"letters": 9}]
    settings = [dataclasses.replace(SETTING, **change) for change in changes]
    shared = Library(small_workspace)
    fresh = [strata_summary(Library(small_workspace), "a", setting) for setting in settings]
    assert [strata_summary(shared, "a", setting) for setting in settings * 2] == fresh * 2
    assert len({str(summary["z"]) for summary in fresh}) >= 5


def test_a_cache_too_small_for_anything_changes_no_result(small_workspace):
    starved = Library(small_workspace)
    starved.results.limit = starved._beams.limit = 0
    assert strata_summary(starved, "a", SETTING) == strata_summary(Library(small_workspace), "a", SETTING)


def test_a_slider_recomputes_only_what_lies_after_it(small_workspace):
    analysis = Library(small_workspace).analysis("a")
    first = stages_run(lambda progress: analysis.strata(SETTING, progress))
    pruning = stages_run(lambda progress: analysis.strata(dataclasses.replace(SETTING, eta=0.4), progress))
    assert set() < pruning
    assert first - pruning
    assert not stages_run(lambda progress: analysis.strata(dataclasses.replace(SETTING, temperature=1), progress))


def test_a_replaced_run_or_dendrogram_is_never_served_from_the_cache(workspace):
    library = Library(workspace)
    seen = [strata_summary(library, "a", SETTING)]
    cluster_run(workspace, "a", max_districts=40)
    seen.append(strata_summary(library, "a", SETTING))
    assert seen[1] == strata_summary(Library(workspace), "a", SETTING)
    assert "subsample of 40" in seen[1]["warnings"][0]
    workspace.delete("a")
    sample_run(workspace, "town", "a", SamplerSettings(plans=300, tolerance=0.05, seed=9))
    cluster_run(workspace, "a", max_districts=40)
    seen.append(strata_summary(library, "a", SETTING))
    assert seen[2] == strata_summary(Library(workspace), "a", SETTING)
    assert len({summary["dispersion"] for summary in seen}) == 3


@pytest.mark.parametrize("stride", [1, 3])
def test_plans_near_a_word_are_numbered_in_the_whole_run_at_their_exact_distances(small_workspace, stride):
    analysis = dataclasses.replace(Library(small_workspace).analysis("a"), stride=stride)
    kept = analysis.cover(SETTING).words.tolist()
    unkept = next(word for word in analysis.widest_words(SETTING, None).words.tolist() if word not in kept)
    letters, ensemble = analysis.alphabet(SETTING).letters, analysis.ensemble
    for word in kept[-1], unkept:
        plans, distances = analysis.plans_near(SETTING, word)
        candidates = analysis.candidates(SETTING)
        assert len(plans) == candidates.coverage[candidates.find(word)]
        assert distances.tolist() == sorted(distances)
        assert distances.tolist() == [plan_distance(ensemble.state, ensemble.plans[p], letters[word]) for p in plans]


def test_the_widest_words_are_those_in_the_most_beams(small_workspace):
    analysis, setting = Library(small_workspace).analysis("a"), Setting(letters=30, beam=300)
    candidates = analysis.candidates(setting)
    ranked = sorted(zip((-candidates.coverage.astype(int)).tolist(), candidates.words.tolist(), strict=True))
    assert len(ranked) > 600
    assert analysis.widest_words(setting, None).words.tolist() == [word for _, word in ranked[:600]]
    assert analysis.widest_words(setting, 4).words.tolist() == [word for _, word in ranked if 4 in word][:600]


def test_a_beam_that_cannot_fit_is_refused_with_a_width_that_does(small_workspace, monkeypatch):
    analysis = Library(small_workspace).analysis("a")
    monkeypatch.setenv("DISTRICTIONARY_MEMORY_MB", "300")
    with pytest.raises(InputError, match=r"would fit with --beam \d+\.") as refusal:
        analysis.candidates(Setting(letters=200, beam=10**6))
    offered = int(str(refusal.value).split()[-1].rstrip("."))
    assert analysis.check_memory(Setting(letters=200, beam=offered)) <= 300 * 10**6


def test_r_hat_compares_only_other_seeds_of_the_same_measure(workspace):
    sample_run(workspace, "town", "same-seed", SamplerSettings(plans=100, tolerance=0.05, seed=1))
    sample_run(workspace, "town", "other-measure", SamplerSettings(plans=100, tolerance=0.05, gamma=0.5, seed=3))
    library = Library(workspace)

    def mixing(run):
        ensemble = library.ensemble(run)
        return assess_mixing(ensemble, library.fellow_runs(ensemble.record), None)

    assert mixing("a").chains == ("a", "b")
    assert mixing("other-measure").r_hat is None
    assert "too short to trust" in mixing("other-measure").warnings[0]


def test_an_r_hat_above_a_limit_never_reads_as_the_limit():
    assert list(map(written_r_hat, (1.0, 1.01, 1.0101, 1.05, 1.0502))) == ["1.000", "1.010", "1.011", "1.050", "1.051"]


def test_the_cut_edge_trace_counts_cut_edges(small_workspace):
    ensemble = Library(small_workspace).ensemble("a")
    expected = [sum(plan[u] != plan[v] for u, v in ensemble.state.graph.edges) for plan in ensemble.plans]
    assert traces(ensemble, None)["Cut edges"].tolist() == expected
