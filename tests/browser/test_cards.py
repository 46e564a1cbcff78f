import csv
import io
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas
from PIL import Image
from playwright.sync_api import expect

from tests.cli.runner import run_json

COVER = {"state": "demo", "run": "plans", "beam": 100}
FITTED = {"state": "demo", "run": "plans", "words": 64}
ROW_NAMES = """(card) => {
    const view = [...Bokeh.index.all_views()].find((one) => one.model.type === "Figure" && card.contains(one.el))
    return view.axis_views.find((axis) => axis.dimension === 1).tick_coords.major[1].length
}"""


def saved(visitor, name, kind):
    with visitor.page.expect_download() as started:
        visitor.card(name).get_by_role("button", name=kind, exact=True).click()
    return started.value.suggested_filename, Path(started.value.path()).read_bytes()


def thumbnails(visitor, name):
    return visitor.card(name).locator(".map > button")


def test_no_click_on_a_pinned_card_loses_the_current_setting(visitor):
    visitor.open(**COVER, tab="letters", letters=20, temperature=25, pinned="30_100__10")
    dots = visitor.marks("elbow-pinned", "Scatter")
    visitor.click_chart("elbow-pinned", 26, dots["y"][dots["x"].index(26)])
    assert visitor.expect_choice("pinned", "26_100__10").query["letters"] == "20"
    expect(visitor.notice).to_contain_text("The pinned setting now has K = 26")

    visitor.card("alphabet-pinned").get_by_role("button", name="Next page").click()
    assert visitor.expect_choice("letter_page", 1).query["letters"] == "20"

    visitor.tab("Words")
    clicked = visitor.card("words-pinned").locator(".name").nth(2).inner_text()
    thumbnails(visitor, "words-pinned").nth(2).dblclick()
    query = visitor.expect_choice("pinned", "20_100__25").expect_choice("word").query
    assert (query["letters"], query["temperature"]) == ("26", "10")
    expect(visitor.notice).to_contain_text("changed places")
    expect(visitor.chip("word")).to_contain_text(clicked)
    expect(visitor.card("words").locator(".selected .name")).to_have_text(clicked)


def test_downloads_say_what_they_are_of_in_their_names_and_inside(visitor):
    visitor.open(**COVER, tab="words", letters=20, letter=1, pinned="30_100__10")
    (name, now), (pinned_name, pinned) = (saved(visitor, card, "CSV") for card in ("words", "words-pinned"))
    assert re.fullmatch(r"plans-words-K20-L100-eta0\.\d+-T10-letter-1-\w{6}\.csv", name)
    assert pinned_name.startswith("plans-words-pinned-K30-")
    for content, letters in (now, 20), (pinned, 30):
        table = pandas.read_csv(io.BytesIO(content))
        assert list(table)[:3] == ["word", "letters", "weight"]
        assert table.source_setting.str.startswith(f"K {letters}, L 100").all()
        assert {*table.source_run, *table.source_region, *table.source_selection} == {
            "plans",
            "the whole state",
            "letter 1",
        }
    assert json.loads(saved(visitor, "words-pinned", "GeoJSON")[1])["source_setting"].startswith("K 30")

    visitor.tab("Plans")
    name, content = saved(visitor, "plan-standing", "Precinct table")
    assert re.fullmatch(r"plans-assignment-.+\.csv", name)
    assert "(demo)" in next(csv.DictReader(io.StringIO(content.decode())))["source_state"]


def edges(png):
    """Of the steps in brightness across the picture's middle: the share in every third column, and the largest."""
    grey = np.asarray(Image.open(io.BytesIO(png)).convert("L"), int)
    steps = abs(np.diff(grey[len(grey) // 4 : 2 * len(grey) // 3]))
    return max((steps[:, start::3] > 25).sum() for start in range(3)) / (steps > 25).sum(), steps.max()


def test_a_word_from_the_flux_matrix_is_named_found_in_its_gallery_and_saved_sharply(visit, demo_site):
    visitor = visit(demo_site, size=(1024, 650)).open(**FITTED, tab="flux")
    assert visitor.card("flux").evaluate(ROW_NAMES) == 64
    order = visitor.marks("flux", "Image")["source"][0][::64]
    row = next(row for row, word in enumerate(order) if word in (46, 47, 58, 59, 34, 35) and 10 < row < 54)
    visitor.click_chart("flux", 5, row)
    visitor.expect_choice("word").tab("Words")
    selected = visitor.card("words").locator(".map.selected")
    expect(selected).to_contain_text(f"Word {order[row]}:")
    expect(selected).to_be_in_viewport(ratio=0.99)

    visitor.card("words").get_by_role("button", name="Next page").click()
    expect(selected).to_have_count(0)
    visitor.tab("Enacted plan")
    expect(visitor.card("differences").locator("h2")).to_contain_text(f"word {order[row]} differ")
    for card in "differences", "nearest-kept", "typicality":
        png = saved(visitor, card, "PNG")[1]
        assert abs(Image.open(io.BytesIO(png)).width - 3 * visitor.card(card).bounding_box()["width"]) <= 1
        # An enlarged picture has either blocks of three pixels or soft edges.
        in_blocks, hardest = edges(png)
        assert (in_blocks < 0.6, hardest > 100) == (True, True), card


def test_a_gallery_works_from_the_keyboard(visitor):
    visitor.open(**COVER, tab="letters", letters=30, letter=29)
    card, press, maps = visitor.card("alphabet"), visitor.page.keyboard.press, thumbnails(visitor, "alphabet")
    expect(card.get_by_role("button", name=re.compile("^Letter 29"), pressed=True)).to_be_in_viewport()
    card.get_by_role("button", name="GeoJSON").focus()
    press("Tab")
    expect(card.locator(".selected > button")).to_be_focused()
    while not card.locator(".stepper").inner_text().replace("‹", "").strip().startswith("1–"):
        before = card.locator(".stepper").inner_text()
        press("PageUp")
        expect(card.locator(".stepper")).not_to_have_text(before, use_inner_text=True)
    for key in "Home", "ArrowRight", "ArrowDown":
        press(key)
    focused = maps.nth(7)
    expect(focused).to_be_focused()
    assert focused.bounding_box()["x"] == maps.nth(1).bounding_box()["x"]
    expect(focused.locator("..")).to_have_css("outline-style", "solid")
    press("Enter")
    expect(focused).to_have_attribute("aria-pressed", "true")
    expect(focused).to_be_focused()
    press("Tab")
    expect(visitor.card("letter").get_by_role("button", name="Its words")).to_be_focused()


def test_cards_fit_a_small_laptop_and_a_phone(visit, demo_site):
    visitor = visit(demo_site, size=(1024, 650)).open(**COVER, tab="words", letters=20, pinned="S30_12_")
    spills = """(cards) => cards.filter((card) => card.offsetWidth && card.scrollWidth > card.clientWidth)
        .map((card) => card.dataset.view)"""
    for width in 1024, 390:
        visitor.page.set_viewport_size({"width": width, "height": 650})
        visitor.until(lambda: visitor.page.locator(".card").evaluate_all(spills) == [])
        first, second = (thumbnails(visitor, "words").nth(at).bounding_box() for at in (0, 1))
        assert (first["y"], first["width"] > 100) == (second["y"], True)


def test_a_report_keeps_the_selection_and_its_command_makes_it_again(visitor, demo_workspace, tmp_path):
    state = demo_workspace.load_state("demo")
    precinct = state.ids[40]
    chosen = {"precinct": precinct, "letter": "2", "brush": "rank1_0_1", "pinned": "S12_4_5", "gallery": "coverage"}
    visitor.open(**COVER, tab="places", letters=12, **chosen)
    title = visitor.card("company").locator("h2").inner_text()
    first = Path(shutil.copy(visitor.report(), tmp_path / "saved.html")).read_text()
    assert f"<h3>{title}</h3>" in first
    assert f"Selected in the views below: letter 2; precinct {precinct}" in first
    assert all(f'data-view="{name}"' in first for name in ("words-pinned", "producers"))

    command = shlex.split(re.search(r"districtionary report .*?(?=</pre>)", first)[0])
    assert {f"{key}={value}" for key, value in chosen.items()} <= set(command)
    run_json(demo_workspace.folder, "report", "plans", tmp_path / "again.html", *command[4:])
    undated = re.compile(r"report, [\d: -]+ UTC")
    assert len({undated.sub("", page) for page in (first, (tmp_path / "again.html").read_text())}) == 1
