import pytest

from dashboard.access import exposure_warning
from engine import InputError
from engine.jobs.orders import Order
from engine.jobs.queue import JobQueue
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, cluster_run, sample_run
from tests.cli.runner import run


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "192.0.2.7"])
def test_an_address_that_others_can_reach_is_warned_of_unless_it_is_guarded(address):
    assert f"listens on {address} with no login" in exposure_warning(["127.0.0.1", address], is_guarded=False)
    assert exposure_warning([address], is_guarded=True) is None


def test_loopback_needs_no_warning():
    assert exposure_warning(["127.0.0.1", "127.0.0.2", "::1"], is_guarded=False) is None


@pytest.mark.parametrize("option", ["--readonly", "--static-dirs=x=/", "stray"])
def test_serve_takes_only_login_options_from_panel(small_workspace, option):
    result = run(small_workspace.folder, "serve", option)
    assert result.code == 1
    assert f"no option {option}" in result.err


def test_a_read_only_workspace_refuses_every_change(small_workspace):
    workspace = Workspace(small_workspace.folder, read_only=True)
    for change in (
        lambda: workspace.delete("a"),
        lambda: cluster_run(workspace, "b"),
        lambda: sample_run(workspace, "town", "c", SamplerSettings(plans=5, tolerance=0.05)),
        lambda: JobQueue(workspace).submit(Order("cluster", "Cluster", "town", "b")),
    ):
        with pytest.raises(InputError, match="read-only"):
            change()
