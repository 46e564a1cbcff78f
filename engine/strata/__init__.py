"""Kept words become strata: the partition of unity, the weights z, the flux F and what they reveal."""

from engine.strata.findings import Finding, diagnose
from engine.strata.flux import Strata, evaluate_plans, stratify, stratum_means

__all__ = ["Finding", "Strata", "diagnose", "evaluate_plans", "stratify", "stratum_means"]
