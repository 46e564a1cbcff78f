import shutil

from playwright.sync_api import expect

from dashboard.text.probabilities import chances
from engine.workspace import Workspace
from engine.workspace.result_files import list_results
from tests.browser.driver import PATIENCE, serving
from tests.browser.test_layout import OVERFLOWING


def test_one_click_says_how_rare_the_slanted_plan_is(visit, demo_workspace, tmp_path):
    workspace = Workspace(shutil.copytree(demo_workspace.folder, tmp_path / "workspace"))
    with serving(workspace.folder, tmp_path / "server.log") as address:
        visitor = visit(address).open(tab="outcomes", beam=50)
        page, marks = visitor.page, visitor.marks("marginals", "Scatter")
        assert "above all 600 plans" in marks["tip"][4]
        visitor.click_chart("marginals", marks["x"][4], marks["y"][4])
        answer = visitor.card("answer")
        expect(answer).to_contain_text("Dem share, rank 5, at least 62.", timeout=PATIENCE)
        # A busy machine takes fewer steps in the job's time.
        running = page.locator(".job[data-status=running]")
        while "95% interval" not in answer.inner_text():
            if not (running.count() or list_results(workspace)[0].estimate["converged"]):
                visitor.button("Run another minute").click()
                expect(running).to_be_visible()
            expect(page.locator(".job[data-status=failed]")).to_have_count(0)
            assert list_results(workspace)[0].cpu_seconds < 120, answer.inner_text()
            page.wait_for_timeout(500)
        # The job may end by itself at any moment.
        running.get_by_role("button", name="Cancel").evaluate_all("(all) => all.forEach((one) => one.click())")
        expect(page.locator(".job[data-status=running], .job[data-status=cancelling]")).to_have_count(0)
        [record] = list_results(workspace)
        low, high = record.estimate["interval"]
        assert 2e-5 < low < record.estimate["probability"] < high < 3e-4
        expect(answer).to_contain_text(chances(low, high))
        expect(answer).to_contain_text("a probability under the chosen measure")
        expect(visitor.card("far-words").locator(".map")).to_have_count(6)
        assert page.locator(".board:visible, .card:visible, table:visible").evaluate_all(OVERFLOWING) == []

        visitor.tab("Outcomes")
        expect(page.get_by_text("deleted since")).to_have_count(0)
        visitor.card("marginals").get_by_role("button", name="rank 5").click()
        expect(answer).to_be_visible()
        expect(page.locator(".job[data-status=running]")).to_have_count(0)
        visitor.card("results").get_by_role("button", name="Delete").click()
        visitor.button("Delete for good").click()
        expect(answer).to_contain_text("one in a billion")
        assert list_results(workspace) == []
