"""Reads ensembles of plans from other tools, and writes runs in their formats."""

from engine.formats.ensembles.opening import open_ensemble
from engine.formats.ensembles.partitions import from_partitions
from engine.formats.ensembles.source import EnsembleSource, PlanChunk
from engine.formats.ensembles.writing import write_ensemble
from engine.settings.reading import ImportOptions

__all__ = [
    "EnsembleSource",
    "ImportOptions",
    "PlanChunk",
    "from_partitions",
    "open_ensemble",
    "write_ensemble",
]
