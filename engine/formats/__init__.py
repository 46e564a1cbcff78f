"""Readers and writers of outside formats, one module each."""

from engine.formats.plans.reference_plans import read_reference_plan
from engine.formats.regions.region_files import write_regions
from engine.formats.states.fetch import fetch_state
from engine.formats.states.state_reader import read_state, state_from_graph

__all__ = [
    "fetch_state",
    "read_reference_plan",
    "read_state",
    "state_from_graph",
    "write_regions",
]
