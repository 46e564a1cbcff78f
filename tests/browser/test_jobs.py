"""The forms and buttons that start jobs: nothing is doubled or lost, and each says what it does."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from engine.sampling import SamplerSettings
from engine.workspace import cluster_run, sample_run
from engine.workspace.sweep_files import list_sweeps
from tests.browser.driver import PATIENCE, serving
from tests.browser.test_upload import upload
from tests.stored import write_grid
from tests.workspace.test_set_aside import BEGUN, leave_unfinished
from tests.workspace.test_what_goes import WITH_THE_STATE, furnish


@pytest.fixture
def site(browser, workspace, tmp_path):
    with serving(workspace.folder, tmp_path / "server.log") as address:
        yield address


def heading(visitor, text):
    return visitor.page.get_by_role("heading", name=text)


def field(visitor, label):
    return visitor.page.get_by_label(label, exact=True)


def jobs(visitor, status=""):
    return visitor.page.locator(f".job[data-status={status}]" if status else ".job")


def test_runs_get_their_own_seeds_and_a_double_click_starts_one(visit, workspace, site):
    furnish(workspace)
    leave_unfinished(workspace, "d", settings=replace(BEGUN, seed=0))
    first, second = (visit(site).open(run="a", tab="runs") for _ in range(2))
    expect(heading(first, "Cluster the run a")).to_be_visible()
    expect(heading(first, f"Sample {workspace.state_record('town').title}")).to_be_visible()
    expect(field(first, "Seed")).to_have_value("3")

    first.fill("Plans", "many")
    first.button("Sample").click()
    expect(first.page.get_by_role("alert")).to_contain_text("“Plans”")
    for visitor in first, second:
        visitor.fill("Plans", "50")
        visitor.fill("Tolerance %", "5")
    expect(first.page.get_by_role("alert")).to_have_count(0)

    first.button("Sample").dblclick()
    second.button("Sample").click()
    expect(jobs(first, "done")).to_have_count(2, timeout=PATIENCE)
    expect(field(first, "Seed")).to_have_value("5")
    first.fill("Seed", "1")
    first.button("Sample").click()
    expect(jobs(first, "done")).to_have_count(3, timeout=PATIENCE)
    expect(field(first, "Seed")).to_have_value("1")
    seeds = {run.name: run.sampler["seed"] for run in workspace.runs()}
    assert seeds == {"a": 1, "b": 2, "town-1": 3, "town-2": 4, "town-3": 1}

    first.button("Delete town").click()
    for sentence in WITH_THE_STATE:
        expect(first.page.get_by_text(sentence)).to_be_visible()


def test_a_sweep_starts_once_and_keeps_the_open_runs_measure(visit, workspace, site):
    sample_run(workspace, "town", "round", SamplerSettings(plans=200, iso=0.3, tolerance=0.05, seed=5))
    cluster_run(workspace, "round")
    visitor = visit(site).open(run="round", tab="measures")
    for title in "Sweep over γ on the strata of round", "Adapt the alphabet of round":
        expect(heading(visitor, title)).to_be_visible()
    expect(visitor.page.get_by_text("a and b are of another measure than the baseline round")).to_be_visible()
    expect(field(visitor, "Iso weight to match")).to_have_value("0.3")
    for label, text in ("Values of γ", "0"), ("Plans a run", "50"):
        visitor.fill(label, text)
    visitor.button("Start sweep").dblclick()
    expect(jobs(visitor)).to_have_count(1)
    expect(visitor.card("compared")).to_contain_text("2 of 2 runs finished", timeout=PATIENCE)
    expect(visitor.page.get_by_text("of another measure")).to_have_count(0)
    (sweep,) = list_sweeps(workspace)
    assert all(workspace.run_record(run).shares_measure_with(workspace.run_record("round")) for run in sweep.run_names)
    expect(visitor.page.get_by_role("alert")).to_have_count(0)

    visitor.tab("Sampler")
    for title in "Sample the word strata of round", f"Ask about a tail in {workspace.state_record('town').title}":
        expect(heading(visitor, title)).to_be_visible()


def test_an_upload_says_what_it_became_and_is_not_taken_for_the_state_it_is_named_after(visit, site, tmp_path):
    visitor = visit(site).open(run="a", tab="runs")
    page = visitor.page
    (tmp_path / "empty.json").write_text("{}")
    upload(visitor, "Upload a state", tmp_path / "empty.json")
    expect(fault := page.locator(".note.warning", has_text="empty.json")).to_be_visible()
    upload(visitor, "Upload a state", write_grid(tmp_path / "CT.json", 4))
    expect(heading(visitor, "Add a state of your own")).to_be_visible()
    expect(fault).to_have_count(0)
    visitor.fill("Districts", "2")
    visitor.button("Add the state").dblclick()
    stored = "CT.json is stored as the state “CT”, with 16 precincts and 2 districts."
    expect(page.locator(".note.good", has_text=stored)).to_be_visible(timeout=PATIENCE)
    expect(field(visitor, "State name")).to_have_count(0)
    expect(page.get_by_role("alert")).to_have_count(0)

    (tmp_path / "bill.csv").write_text("id,district\nnowhere,1\n")
    upload(visitor, "Upload a plan to compare", tmp_path / "bill.csv")
    expect(heading(visitor, "Add the plan to ")).to_be_visible()
    visitor.card("inventory").get_by_role("button", name="CT", exact=True).click()
    expect(heading(visitor, "Add the plan to CT")).to_be_visible()
    visitor.button("Add the plan").click()
    expect(page.get_by_text("bill.csv was not stored")).to_be_visible(timeout=PATIENCE)
    expect(visitor.button("Add the plan")).to_be_enabled()

    visitor.button("Get state").click()  # The mirror is empty, so the attempt shows as a failure to download.
    expect(jobs(visitor, "failed").filter(has_text="Get Connecticut")).to_contain_text(".zip", timeout=PATIENCE)
