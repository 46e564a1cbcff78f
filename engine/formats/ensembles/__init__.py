"""Ensembles of plans from other tools, and runs written for them."""

from engine.formats.ensembles.opening import inspect_ensemble_file, open_ensemble
from engine.formats.ensembles.options import ImportOptions
from engine.formats.ensembles.partitions import from_partitions
from engine.formats.ensembles.reader import EnsembleFileGuess
from engine.formats.ensembles.source import EnsembleSource, PlanChunk
from engine.formats.ensembles.writing import EXPORT_FORMATS, write_ensemble

__all__ = [
    "EXPORT_FORMATS",
    "EnsembleFileGuess",
    "EnsembleSource",
    "ImportOptions",
    "PlanChunk",
    "from_partitions",
    "inspect_ensemble_file",
    "open_ensemble",
    "write_ensemble",
]
