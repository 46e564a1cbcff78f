"""Precincts, their adjacency and reference plans; the catalogue of states; the demo state."""

from engine.geography.counties import Counties
from engine.geography.demo import demo_state, synthetic_state
from engine.geography.district_order import canonical_labels
from engine.geography.state import ENACTED, Demographic, Election, PrecinctGraph, ReferencePlan, State

__all__ = [
    "ENACTED",
    "Counties",
    "Demographic",
    "Election",
    "PrecinctGraph",
    "ReferencePlan",
    "State",
    "canonical_labels",
    "demo_state",
    "synthetic_state",
]
