"""Readers and writers of outside formats, one module each."""

from engine.formats.downloads import download_folder
from engine.formats.fetch import available_states, fetch_state
from engine.formats.reference_plans import read_reference_plan
from engine.formats.region_files import write_regions
from engine.formats.state_guess import ColumnSample, StateFileGuess, inspect_state_file
from engine.formats.state_reader import read_dual_graph, read_state, state_from_graph
from engine.formats.state_source import StateColumns

__all__ = [
    "ColumnSample",
    "StateColumns",
    "StateFileGuess",
    "available_states",
    "download_folder",
    "fetch_state",
    "inspect_state_file",
    "read_dual_graph",
    "read_reference_plan",
    "read_state",
    "state_from_graph",
    "write_regions",
]
