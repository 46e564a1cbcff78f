"""Small made-up runs, with their beams by the literal algorithm."""

from typing import NamedTuple

import numpy as np

from engine.words import Speller
from tests.oracles.beam import district_costs, literal_beam
from tests.oracles.cover import distance_matrix


class Run(NamedTuple):
    speller: Speller
    plans: np.ndarray

    def costs(self, plan):
        speller = self.speller
        return district_costs(plan, speller.letters, speller.population, speller.districts, speller.cap)

    def literal_distances(self):
        """(the candidate words, float[M, S])."""
        return distance_matrix([literal_beam(self.costs(plan), self.speller.width) for plan in self.plans])


def ring_plans(random, plans, precincts, districts):
    """Arcs of a ring of precincts, of uneven lengths, labelled in a random order."""
    rows = []
    for _ in range(plans):
        extra = random.multinomial(precincts - districts, np.ones(districts) / districts)
        rows.append(np.roll(np.repeat(random.permutation(districts), 1 + extra), random.integers(precincts)))
    return np.array(rows, np.uint8)


def ring_run(seed=0, plans=60, districts=3, letters=10, width=8, most_people=50):
    """The letters are districts of other plans. Few people a precinct make for many ties."""
    random = np.random.default_rng(seed)
    precincts = 6 * districts
    population = random.integers(0, most_people + 1, precincts)
    population[0] += 1
    alphabet = ring_plans(random, letters, precincts, districts) == 0
    cap = -(-2 * int(population.sum()) // districts)
    speller = Speller(alphabet, population, districts, cap, width)
    return Run(speller, ring_plans(random, plans, precincts, districts))


def real_run(recom_connecticut, plans, letters, width):
    """Connecticut, with districts of the run itself for letters."""
    every_plan, population = recom_connecticut
    sources = every_plan[:: len(every_plan) // letters][:letters]
    alphabet = sources == np.arange(letters)[:, np.newaxis] % 5
    speller = Speller(alphabet, population, 5, -(-2 * int(population.sum()) // 5), width)
    return Run(speller, every_plan[7 :: len(every_plan) // plans][:plans])


def dense_distances(neighbourhoods):
    """float[M, S'], infinite outside each plan's neighbourhood."""
    distances = np.full((neighbourhoods.plans, neighbourhoods.words), np.inf)
    plan = np.repeat(np.arange(neighbourhoods.plans), np.diff(neighbourhoods.offsets))
    distances[plan, neighbourhoods.word] = neighbourhoods.distance
    assert np.isfinite(distances).sum() == len(neighbourhoods.word)
    return distances
