"""The engine stage by stage, from a state to its flux matrix."""

import numpy as np

from engine.geography import canonical_labels, demo_state
from engine.letters import cluster_districts, letter_tree, pool_districts
from engine.sampling import SamplerSettings, sample_plans
from engine.strata import stratify
from engine.words import Speller, find_candidates, prune, suggested_eta

state = demo_state()  # or engine.formats.fetch_state("CT"), or engine.formats.read_state("precincts.zip", districts=5)
people = state.graph.population
plans = np.concatenate(list(sample_plans(state, SamplerSettings(plans=1000, seed=1))))
plans = canonical_labels(plans, state)  # as in a stored run, so that the numbers are the commands'

pool = pool_districts(plans, state.districts)
dendrogram = cluster_districts(pool, people, state.distance_cap)
letters = letter_tree(pool, dendrogram, people).alphabet(30).letters

candidates = find_candidates(Speller(letters, people, state.districts, state.distance_cap, width=500), plans)
cover = prune(candidates, suggested_eta(candidates))
strata = stratify(cover.neighbourhoods, state.graph.total_population, temperature=10)

print(f"{len(cover.words)} words, spectral gap {strata.spectral_gap:.3f}")
print(strata.flux.round(2))
