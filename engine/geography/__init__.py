"""Precincts, their adjacency and reference plans; the catalogue of states; the demo state."""

from engine.geography.demo import demo_state, synthetic_state
from engine.geography.state import ENACTED, Demographic, Election, PrecinctGraph, ReferencePlan, State

__all__ = [
    "ENACTED",
    "Demographic",
    "Election",
    "PrecinctGraph",
    "ReferencePlan",
    "State",
    "demo_state",
    "synthetic_state",
]
