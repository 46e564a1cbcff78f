"""The server as others meet it: killed, read-only, behind a login."""

import re
import shutil
import signal
import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
from playwright.sync_api import expect

from engine.workspace import Workspace
from tests.browser.driver import PATIENCE, server_process, serving


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_job_dies_with_its_server_shows_as_failed_and_resumes(visit, demo_workspace, tmp_path):
    workspace = Workspace(shutil.copytree(demo_workspace.folder, tmp_path / "workspace"))
    saved = 0
    for ending in signal.SIGKILL, signal.SIGINT:
        with serving(workspace.folder, tmp_path / "server.log") as address:
            visitor = visit(address).open(tab="runs")
            if saved:
                expect(visitor.page.locator(".job[data-status=failed]")).to_contain_text("The server stopped")
                expect(visitor.card("inventory")).to_contain_text(f"{saved:,} of 1,000,000 plans")
                visitor.button("Retry").click()
            else:
                visitor.fill("Run name", "long")
                visitor.fill("Plans", "1000000")
                visitor.fill("Seed", "0")
                visitor.button("Sample").click()
            expect(visitor.page.locator(".job[data-status=running]")).to_contain_text("left", timeout=PATIENCE)
            while sum(path.stat().st_size for path in workspace.folder.rglob("plans.bin")) < (saved + 600) * 600:
                visitor.page.wait_for_timeout(100)
            visitor.page.wait_for_timeout(500)
            visitor.page.close()
            server = server_process(address)
            workers = server.children(recursive=True)
            assert workers
            server.send_signal(ending)
            for _ in range(600):
                if not any(map(is_alive, [server, *workers])):
                    break
                time.sleep(0.1)
            else:
                pytest.fail("A process was left behind.")
        assert [run.name for run in workspace.runs()] == ["plans"]
        (begun,) = workspace.unfinished_runs()
        assert begun.saved_plans > saved
        saved = begun.saved_plans
    plans = np.fromfile(next(workspace.folder.rglob("plans.bin")), np.uint8)
    first = workspace.load_plans("plans")[-1]
    resumed = plans[599 * len(first) : 600 * len(first)]
    assert np.array_equal(resumed[:, None] == resumed, first[:, None] == first)


def test_behind_a_login_and_read_only_sliders_work_and_nothing_writes(visit, demo_workspace, tmp_path):
    folder = shutil.copytree(demo_workspace.folder, tmp_path / "workspace")
    before = contents(folder)
    with serving(folder, tmp_path / "server.log", "--read-only", "--basic-auth", "sesame") as address:
        visitor = visit(address)
        client = visitor.context.request
        assert "/login" in client.get(address, max_redirects=0).headers["location"]
        for password, status in ("wrong", 302), ("sesame", 200):
            client.post(f"{address}login", form={"username": "analyst", "password": password}, max_redirects=0)
            assert client.get(address, max_redirects=0).status == status

        visitor.open(tab="flux")
        expect(visitor.card("weights")).to_have_attribute("data-showing", re.compile("T 10$"))
        visitor.slide("Temperature T", 30)
        expect(visitor.card("weights")).to_have_attribute("data-showing", re.compile("T 30$"))
        visitor.tab("Runs")
        expect(visitor.page.locator(".context")).to_contain_text("read-only")
        expect(visitor.page.get_by_role("button", name=re.compile("^(Delete|Sample|Upload|Load|Get)"))).to_have_count(0)
        # The server refuses too, whatever the page shows.
        visitor.page.get_by_title("Delete plans").dispatch_event("click")
        expect(visitor.page.get_by_role("alert")).to_contain_text("read-only")
    assert contents(folder) == before
