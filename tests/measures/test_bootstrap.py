"""On a small Markov chain whose z and gap are known exactly."""

import numpy as np
import pytest

from engine.measures import bootstrap
from engine.measures.bootstrap import block_bootstrap, effective_samples
from engine.strata import stratify
from engine.words import Neighbourhoods
from tests.oracles.measures import resampled, weights_flux_and_gap

DISTANCES = np.array([[0, 15, 40], [8, 0, 30], [25, 0, 10], [40, 12, 0], [5, 20, 35]], np.int32)
SHARES = np.array([0.3, 0.25, 0.2, 0.1, 0.15])


def chain(random, plans, stay):
    """Stays put with probability `stay`, else draws afresh: its autocorrelation time is (1 + stay) / (1 - stay)."""
    moves = random.random(plans) >= stay
    return random.choice(len(SHARES), plans + 1, p=SHARES)[np.cumsum(moves)]


def strata_of(visited, weights=None):
    count = len(visited)
    words = np.tile(np.arange(3, dtype=np.int32), count)
    near = Neighbourhoods(3 * np.arange(count + 1), words, DISTANCES[visited].ravel(), 3, np.zeros(count, bool))
    return stratify(near, 100, 10, weights)


@pytest.mark.parametrize("stay", [0, 0.9])
def test_a_chains_effective_size_is_its_length_over_its_autocorrelation_time(stay):
    strata = strata_of(chain(np.random.default_rng(1), 20_000, stay))
    assert effective_samples(strata) == pytest.approx(20_000 * (1 - stay) / (1 + stay), rel=0.2)


@pytest.mark.parametrize("weighted", [False, True])
def test_variances_are_those_of_literally_glued_blocks(weighted, monkeypatch):
    monkeypatch.setattr(bootstrap, "_RESAMPLES", 1000)
    random = np.random.default_rng(2)
    weights = random.random(800) ** 2 if weighted else np.ones(800)
    strata = strata_of(chain(random, 800, 0.5), weights if weighted else None)
    found = block_bootstrap(strata, samples=100)
    z, flux, gaps = resampled(strata.phi.toarray(), weights, 20, 1000, random)
    widening, student = 20 / 19 / (1 - 20 / 200), 2.093
    assert found.blocks == 20
    assert found.z_variance == pytest.approx(widening * z.var(axis=0).sum(), rel=0.15)
    assert found.flux_variance == pytest.approx(widening * ((flux - strata.flux) ** 2).sum(axis=2).mean(0), rel=0.15)
    assert np.diff(found.gap)[0] / 2 == pytest.approx(student * np.sqrt(widening * gaps.var()), rel=0.08)


@pytest.mark.slow
def test_intervals_hold_the_truth_about_95_times_in_100(monkeypatch):
    monkeypatch.setattr(bootstrap, "_RESAMPLES", 60)
    z, _, gap = weights_flux_and_gap(strata_of(np.arange(5)).phi.toarray(), SHARES)
    random, hits, squares, noises = np.random.default_rng(3), [], [], []
    for _ in range(120):
        strata = strata_of(chain(random, 2000, 0.9))
        found = block_bootstrap(strata, effective_samples(strata)) or block_bootstrap(strata, 40)
        hits.append([*((found.z[:, 0] <= z) & (z <= found.z[:, 1])), found.gap[0] <= gap <= found.gap[1]])
        squares.append(((strata.z - z) ** 2).sum())
        noises.append(found.z_variance)
    assert np.mean(hits, axis=0) == pytest.approx([0.945] * 4, abs=0.05)
    assert np.mean(noises) == pytest.approx(np.mean(squares), rel=0.3)


def test_a_short_or_still_chain_gets_no_interval():
    slow, still = strata_of(chain(np.random.default_rng(4), 1000, 0.99)), strata_of(np.zeros(500, int))
    assert np.isnan(effective_samples(still))
    assert [block_bootstrap(strata, effective_samples(strata)) for strata in (slow, still)] == [None, None]


def test_a_stratum_seen_in_one_block_gets_no_interval_and_many_strata_none_for_the_gap(monkeypatch):
    word = np.append(np.random.default_rng(5).integers(0, 2, 399), 2).astype(np.int32)
    rare = stratify(Neighbourhoods(np.arange(401), word, np.zeros(400, np.int32), 4, np.zeros(400, bool)), 100, 10)
    assert np.isnan(block_bootstrap(rare, 400).z).any(axis=1).tolist() == [False, False, True, True]
    monkeypatch.setattr(bootstrap, "MOST_STRATA_FOR_GAP", 2)
    found = block_bootstrap(strata_of(chain(np.random.default_rng(6), 400, 0)), 400)
    assert np.isnan(found.gap).all() and np.isfinite(found.z).all()
