import re
import shutil

from playwright.sync_api import expect

from tests.cli.runner import run_json

PAGE_HEIGHT = (279.4 - 24) / 25.4 * 96 / 0.74  # of letter paper, in the report's pixels


def test_the_page_opens_on_the_finding_and_each_part_leads_to_its_detail(visitor, demo_workspace):
    found, page = run_json(demo_workspace.folder, "findings", "plans"), visitor.open().page
    assert visitor.query["tab"] == "findings"
    expect(visitor.card("finding").locator("h2")).to_have_text(found["headline"])
    expect(visitor.card("finding")).to_contain_text("Port Meridian")
    for name in "about", "finding", "expected-seats", "seats-map":
        expect(visitor.card(name)).to_be_in_viewport(ratio=0.99)
    with page.expect_download() as started:
        visitor.card("seats-map").get_by_role("button", name="PNG").click()
    assert started.value.suggested_filename.startswith("plans-seats-map-2-elections-")

    visitor.card("test").get_by_label("Swing").select_option("0.06")
    visitor.expect_choice("swing", 0.06)
    wider = run_json(demo_workspace.folder, "findings", "plans", "--swing", 0.06)["expected_seats"]["plan"]
    expect(visitor.card("test")).to_contain_text(f"{wider:.3f}")
    visitor.click_chart("elections", wider, 1)
    assert visitor.expect_choice("tab", "outcomes").query["measure"] == "votes:GOVERNOR"
    expect(visitor.card("seats")).to_contain_text("Governor (fictional)")
    visitor.tab("Findings").card("kinds").locator(".map").first.click()
    assert visitor.expect_choice("tab", "words").query["word"]

    old_link = {"state": "demo", "run": "plans"}
    expect(visitor.open(**old_link).card("alphabet")).to_be_visible()


def test_page_one_of_the_report_has_the_finding_and_four_pages_have_all_of_it(visitor, tmp_path):
    saved = shutil.copy(visitor.open(words=6).report(), tmp_path / "report.html")
    paper = visitor.context.new_page()
    paper.goto(saved.as_uri())
    first_screen = paper.locator("[data-view=seats-map]").bounding_box()
    assert first_screen["y"] + first_screen["height"] < PAGE_HEIGHT
    paper.add_style_tag(content="#evidence, #evidence ~ * { display: none }")
    assert 1 < len(re.findall(rb"/Type /Page\b", paper.pdf(format="Letter"))) <= 4
