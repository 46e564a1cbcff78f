import json
import shutil

from playwright.sync_api import expect

from tests.cli.runner import run_json


def test_the_button_saves_the_current_setting_as_a_page_that_opens_offline(visitor, demo_workspace, tmp_path):
    visitor.open(tab="words", letters=20, beam=100, temperature=25).card("words").locator(".map").nth(1).click()
    word = visitor.expect_choice("word").query["word"]
    gap = visitor.figure("Spectral gap").inner_text()
    saved = shutil.copy(visitor.report(), tmp_path / "report.html")

    visitor.context.set_offline(True)
    paper, requests, errors = visitor.context.new_page(), [], []
    paper.on("request", lambda request: request.url.startswith("data:") or requests.append(request.url))
    paper.on("console", lambda message: message.type in ("error", "warning") and errors.append(message.text))
    paper.goto(saved.as_uri())
    expect(paper.locator(".figures")).to_contain_text(f"{gap}Spectral gap")
    expect(paper.locator("#commands")).to_contain_text(f"--word {word}")
    expect(paper.locator("[data-view=alphabet] .map img")).to_have_count(20)
    assert (requests, errors) == ([saved.as_uri()], [])
    setting = ("--letters", 20, "--beam", 100, "--temperature", 25)
    results = json.loads(paper.locator("#results").text_content())
    assert results == run_json(demo_workspace.folder, "strata", "plans", *setting)
    assert paper.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert paper.pdf(format="A4").startswith(b"%PDF")
    visitor.context.set_offline(False)
