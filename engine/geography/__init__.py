"""Precincts, their adjacency and reference plans; the catalogue of states; the demo state."""

from engine.geography.demo import demo_state, synthetic_state
from engine.geography.map_drawing import Drawing, drawing
from engine.geography.state import ENACTED, Demographic, Election, PrecinctGraph, ReferencePlan, State
from engine.geography.state_catalog import CatalogEntry, CatalogFile, catalog

__all__ = [
    "ENACTED",
    "CatalogEntry",
    "CatalogFile",
    "Demographic",
    "Drawing",
    "Election",
    "PrecinctGraph",
    "ReferencePlan",
    "State",
    "catalog",
    "demo_state",
    "drawing",
    "synthetic_state",
]
