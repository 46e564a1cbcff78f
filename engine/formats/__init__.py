"""Readers of outside formats, one module each."""

from engine.formats.downloads import download_folder
from engine.formats.dual_graph import read_dual_graph
from engine.formats.fetch import available_states, fetch_state

__all__ = ["available_states", "download_folder", "fetch_state", "read_dual_graph"]
