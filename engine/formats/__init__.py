"""Readers of outside formats, one module each."""

from engine.formats.dual_graph import read_dual_graph

__all__ = ["read_dual_graph"]
