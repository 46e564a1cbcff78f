import pytest
from playwright.sync_api import Error, sync_playwright

from engine.sampling import SamplerSettings
from engine.workspace import Workspace, prepare_state
from tests.browser.driver import Visitor, launch, serving


@pytest.fixture(scope="package")
def browser():
    with sync_playwright() as playwright:
        try:
            started = launch(playwright)
        except Error as error:
            pytest.skip(f"No Chromium. Install it, or run `playwright install chromium`. {error}")
        yield started
        started.close()


@pytest.fixture
def visit(browser):
    """Opens browser tabs. Any console error or outside request in them fails the test."""
    visitors = []

    def open_tab(address, **options):
        visitors.append(Visitor(browser, address, **options))
        return visitors[-1]

    yield open_tab
    for visitor in visitors:
        visitor.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []


@pytest.fixture(scope="package")
def demo_workspace(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("demo"))
    prepare_state(workspace, "demo", "plans", SamplerSettings(plans=600))
    return workspace


@pytest.fixture(scope="package")
def demo_site(browser, demo_workspace, tmp_path_factory):
    with serving(demo_workspace.folder, tmp_path_factory.mktemp("log") / "server.log") as address:
        yield address


@pytest.fixture
def visitor(visit, demo_site):
    return visit(demo_site)
