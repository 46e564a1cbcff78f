"""The 5×5 grid in 5 districts with made-up votes: few enough plans to know every probability exactly."""

from dataclasses import replace
from functools import cache

import numpy as np

from engine.geography import Demographic, Election
from engine.letters import cluster_districts, letter_tree, pool_districts
from engine.outcomes import district_totals, ranked_shares
from engine.stratified.membership import WordStrata
from engine.words import Speller, find_candidates, prune
from tests.oracles.enumeration import all_plans, log_tree_count
from tests.sampling.states import grid


@cache
def voting_grid():
    """Democrats thin out from one corner. The group is counted in a few precincts only, so shares can be undefined."""
    random = np.random.default_rng(5)
    rows, columns = np.divmod(np.arange(25), 5)
    dem = np.rint(72 - 5 * (rows + columns) + random.normal(0, 9, 25))
    rep = random.integers(90, 111, 25) - dem
    total = 10.0 * ((rows + columns) % 3 == 0)
    group = Demographic("Group", np.rint(total * random.random(25)), total)
    return replace(grid(5, 5), elections={"vote": Election("Made-up vote", dem, rep)}, demographics={"group": group})


@cache
def grid_plans():
    return all_plans(voting_grid(), 0.02)


@cache
def grid_chances(gamma):
    """Of each of `grid_plans`, with no weight on compactness."""
    count = cache(lambda members: log_tree_count(voting_grid().graph, list(members)))
    trees = [sum(count(tuple(np.flatnonzero(plan == label))) for label in range(5)) for plan in grid_plans()]
    weights = np.exp((1 - gamma) * np.array(trees))
    return weights / weights.sum()


def grid_shares(plans):
    votes = voting_grid().elections["vote"]
    return ranked_shares(*(district_totals(plans, 5, column) for column in (votes.dem, votes.dem + votes.rep)))


@cache
def grid_cover():
    """A handful of words, made from every tenth plan."""
    state, plans = voting_grid(), grid_plans()[::10]
    population, pool = state.graph.population, pool_districts(plans, 5)
    tree = letter_tree(pool, cluster_districts(pool, population, state.distance_cap), population, 14)
    speller = Speller(tree.alphabet(14).letters, population, 5, state.distance_cap, 200)
    return prune(find_candidates(speller, plans), 1.0)


def grid_strata(bias):
    return WordStrata.of(grid_cover().speller, grid_cover().words, 10.0, bias)
