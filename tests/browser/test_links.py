"""Select here, and see it there."""

import re

import pytest
from playwright.sync_api import expect

from dashboard.plots.palette import LIGHT
from dashboard.text.phrases import spelling
from tests.cli.runner import run_json


@pytest.fixture(scope="module")
def words(demo_workspace):
    return run_json(demo_workspace.folder, "strata", "plans")["words"]


def expect_word(visitor, words, number):
    visitor.expect_choice("word", "-".join(map(str, words[number])))
    expect(visitor.chip("word")).to_contain_text(f"Word {number}: {spelling(words[number])}")


def highlighted(visitor, card, kind, colour=LIGHT.selected):
    return [index for index, fill in enumerate(visitor.marks(card, kind)["fill_color"]) if fill == colour]


def click_thumbnail(visitor, card, index):
    thumbnail = visitor.card(card).locator(".map").nth(index)
    number = int(re.search(r"\d+", thumbnail.inner_text())[0])
    thumbnail.click()
    return number


def test_a_word_clicked_anywhere_is_selected_everywhere(visitor, words):
    visitor.open(tab="words")
    number = click_thumbnail(visitor, "words", 2)
    expect_word(visitor, words, number)
    expect(visitor.card("word").locator("h2")).to_have_text(f"Word {number}")
    assert highlighted(visitor, "cover", "Quad") == [number]
    visitor.click_chart("cover", 5, 0.3)
    expect_word(visitor, words, 5)

    visitor.tab("Flux")
    assert highlighted(visitor, "weights", "Quad") == highlighted(visitor, "network", "Scatter") == [5]
    visitor.click_chart("weights", 1, 0.001)
    expect_word(visitor, words, 1)
    row = visitor.marks("flux", "Image")["source"][0][:: len(words)].index(3)
    visitor.click_chart("flux", 0, row)
    expect_word(visitor, words, 3)
    nodes = visitor.marks("network", "Scatter")
    visitor.click_chart("network", nodes["x"][4], nodes["y"][4])
    expect_word(visitor, words, 4)
    assert highlighted(visitor, "weights", "Quad") == [4]

    visitor.tab("Enacted plan")
    expect(visitor.card("by-district")).to_contain_text("against word 4")
    visitor.button("Clear the word").click()
    expect(visitor.card("comparison")).to_contain_text("nearest kept word")
    number = click_thumbnail(visitor, "nearest-kept", 1)
    expect_word(visitor, words, number)

    visitor.tab("Outcomes")
    assert len(visitor.marks("marginals", "Line")["x"]) > 5
    expect(visitor.card("standings")).to_contain_text(f"Mean in word {number}")
    visitor.tab("Words")
    expect(visitor.card("word-letters")).to_contain_text(spelling(words[number]))


def test_a_letter_filters_the_words_and_a_precinct_finds_its_letters(visitor, words):
    visitor.open(tab="letters")
    letter = click_thumbnail(visitor, "alphabet", 1)
    visitor.expect_choice("letter", letter)
    expect(visitor.card("letter").locator("h2")).to_have_text(re.compile(rf"Letter {letter}: \w"))
    users = [number for number, word in enumerate(words) if letter in word]
    assert 0 < len(users) < len(words)
    visitor.tab("Words")
    shown = visitor.card("words").locator(".name").all_inner_texts()
    assert len(shown) == min(12, len(users))
    assert {int(re.search(r"\d+", name)[0]) for name in shown} <= set(users)
    visitor.tab("Flux")
    assert highlighted(visitor, "weights", "Quad", LIGHT.accent) == users

    visitor.tab("Letters")
    leaves = visitor.marks("dendrogram", "Scatter")
    visitor.click_chart("dendrogram", leaves["x"][7], leaves["y"][7])
    visitor.expect_choice("letter", re.search(r"\d+", leaves["tip"][7])[0])
    large_map = visitor.plot("letter")
    large_map.hover()
    expect(visitor.tooltip).to_contain_text(re.compile(r"people.*of the cluster's districts"))
    name = visitor.tooltip.locator("b").first.inner_text()
    large_map.click()
    visitor.expect_choice("precinct")
    expect(visitor.chip("precinct")).to_contain_text(f"{name}: in letters")
    listed = set(visitor.chip("precinct").locator(".link").all_inner_texts()) - {"and more"}
    expect(visitor.card("alphabet").locator("h2")).to_contain_text(f"with {name}")
    assert listed & {
        text.split()[1].rstrip(":") for text in visitor.card("alphabet").locator(".name").all_inner_texts()
    }


def test_clicks_on_plots_set_the_sliders(visitor):
    visitor.open(tab="letters")
    visitor.click_chart("elbow", 24, 0.9)
    visitor.expect_choice("letters", 24)
    expect(visitor.slider("Letters K")).to_have_value("24")
    expect(visitor.card("merge")).to_contain_text("K = 24")
    visitor.tab("Flux")
    cell = visitor.marks("gap-grid", "Quad")["tip"][2 * 5 + 3]
    eta, temperature, gap = re.match(r"η = (.*), T = (.*): gap (.*),", cell).groups()
    visitor.click_chart("gap-grid", 3, 2)
    visitor.expect_choice("eta", eta)
    expect(visitor.slider("Radius η")).to_have_value(eta)
    expect(visitor.slider("Temperature T")).to_have_value(temperature)
    expect(visitor.figure("Spectral gap")).to_have_text(gap)


def test_brushing_an_outcome_shows_the_words_that_produce_it(visitor):
    visitor.open(tab="outcomes")
    heaviest = visitor.card("producers").locator(".name").all_inner_texts()
    bars = visitor.marks("marginals", "Quad")
    top_rank = sorted(left for left, bottom in zip(bars["left"], bars["bottom"], strict=True) if bottom == 4)
    visitor.drag_chart("marginals", (top_rank[-12] + 0.001, 4.2), (top_rank[-1] + 0.001, 4.6))
    visitor.expect_choice("brush", f"rank5_{round(top_rank[-12], 3)}_{round(top_rank[-1] + 0.002, 3)}")
    expect(visitor.card("producers").locator("h2")).to_contain_text("Dem share, rank 5")
    assert visitor.card("producers").locator(".name").all_inner_texts() != heaviest
    visitor.card("marginals").get_by_role("combobox").select_option("people:MINORITY")
    visitor.expect_choice("measure", "people:MINORITY")
    assert "brush" not in visitor.query
    expect(visitor.card("seats")).to_contain_text("Districts above 50%")
    expect(visitor.card("efficiency")).to_be_hidden()
    assert len(visitor.marks("seats", "Scatter")["x"]) == 1  # The plan's mark outlives a change of the axis.
