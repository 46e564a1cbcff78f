"""The notebooks of the manual run, and the dashboard that one shows opens."""

import html
import re
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import nbformat
import pytest
from nbclient import NotebookClient
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE, ROOT

NOTEBOOKS = ROOT / "docs" / "notebooks"


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.setenv("DISTRICTIONARY_WORKSPACE", str(tmp_path / "workspace"))

    def opened(name):
        notebook = nbformat.read(NOTEBOOKS / name, 4)
        assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
        return NotebookClient(notebook, timeout=600, resources={"metadata": {"path": str(tmp_path)}})

    return opened


def shown(client):
    outputs = (output for cell in client.nb.cells for output in cell.get("outputs", ()))
    return "".join(output.get("data", {}).get("text/html", "") for output in outputs)


def test_a_first_look_ends_in_a_dashboard_that_ends_with_its_kernel(client, visit, tmp_path):
    running = client("first-look.ipynb")
    with running.setup_kernel():
        running.reset_execution_trackers()
        for index, cell in enumerate(running.nb.cells):
            running.execute_cell(cell, index)
        page = shown(running)
        assert all(text in page for text in ("Port Meridian", "Flux matrix", "Ranked shares", "Spectral gap"))
        assert "<progress" not in page and (tmp_path / "first-look.html").stat().st_size > 10**5
        address, run = re.findall(r"(http://localhost:\d+/)\?run=([\w-]+)", html.unescape(page))[-1]
        visitor = visit(address).open(settle=False, run=run)
        expect(visitor.page.locator(".context")).to_contain_text("1,000 plans", timeout=PATIENCE)
        visitor.page.goto("about:blank")

    def is_gone():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", urlsplit(address).port)) != 0

    visitor.until(is_gone)


def test_a_gerrychain_chain_is_brought_in(client):
    running = client("gerrychain.ipynb")
    running.execute()
    assert all(text in shown(running) for text in ("1,000 of grid, imported", "6 fitted words", "Runs compared"))


def test_a_centred_figure_keeps_its_width(browser, small_workspace, tmp_path):
    # Like a notebook, this needs a process without the page's widgets: their library adds a CDN script to saved files.
    program = (
        "import sys, panel, districtionary as dy\n"
        "figure = dy.open_run('a', workspace=sys.argv[1]).plot.outcomes(width=560)\n"
        "panel.pane.HoloViews(figure, center=True).layout.save(sys.argv[2], resources='inline')"
    )
    subprocess.run([sys.executable, "-c", program, small_workspace.folder, tmp_path / "figure.html"], check=True)
    with browser.new_page(viewport={"width": 1450, "height": 900}) as page:
        page.route(re.compile("^http"), lambda route: route.abort())
        page.goto((tmp_path / "figure.html").as_uri())
        frame = "[...Bokeh.index.all_views()].find((view) => view.model.type === 'Figure')?.frame?.bbox.width"
        assert page.wait_for_function(frame).json_value() == 500
