import pytest
from bokeh.server.util import check_allowlist, create_hosts_allowlist

from dashboard.server.access import allowed_origins, exposure_warning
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


@pytest.mark.parametrize("given", ["Maps.Example.org", "maps.example.org:443", "https://MAPS.example.org/app"])
def test_the_origin_of_a_page_behind_https_is_let_in(given):
    allowed = create_hosts_allowlist(allowed_origins([given]), 5006)
    assert check_allowlist("maps.example.org", allowed)
    assert not check_allowlist("maps.example.org:8080", allowed) and not check_allowlist("example.org", allowed)
