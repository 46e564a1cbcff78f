"""The folder where states, runs and dendrograms are stored. docs/workspace.md gives its format."""

from engine.workspace.imports import import_run
from engine.workspace.records import RunRecord, StateRecord
from engine.workspace.store import Workspace
from engine.workspace.tasks import add_catalog_state, cluster_run, prepare_state, sample_run

__all__ = [
    "RunRecord",
    "StateRecord",
    "Workspace",
    "add_catalog_state",
    "cluster_run",
    "import_run",
    "prepare_state",
    "sample_run",
]
