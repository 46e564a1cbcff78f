"""The Metropolized Cycle Walk, the scores of its target measure, and convergence diagnostics."""

from engine.sampling.automatic import AutoSettings
from engine.sampling.balance import population_bounds
from engine.sampling.diagnostics import effective_sample_size, r_hat
from engine.sampling.scores import county_splits, district_pieces, iso_scores, log_tree_counts
from engine.sampling.walk import CycleWalk, sample_plans
from engine.settings.rules import Opportunity
from engine.settings.sampler import SamplerSettings

__all__ = [
    "AutoSettings",
    "CycleWalk",
    "Opportunity",
    "SamplerSettings",
    "county_splits",
    "district_pieces",
    "effective_sample_size",
    "iso_scores",
    "log_tree_counts",
    "population_bounds",
    "r_hat",
    "sample_plans",
]
