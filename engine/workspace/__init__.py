"""The folder where states, runs and dendrograms are stored. docs/workspace.md gives its format."""

from engine.workspace.checkpoints import UnfinishedRun
from engine.workspace.imports import add_plan_file, add_state_file, import_run
from engine.workspace.records import RunRecord, StateRecord
from engine.workspace.sampling import sample_run
from engine.workspace.store import Workspace
from engine.workspace.tasks import add_catalog_state, cluster_run, prepare_state

__all__ = [
    "RunRecord",
    "StateRecord",
    "UnfinishedRun",
    "Workspace",
    "add_catalog_state",
    "add_plan_file",
    "add_state_file",
    "cluster_run",
    "import_run",
    "prepare_state",
    "sample_run",
]
