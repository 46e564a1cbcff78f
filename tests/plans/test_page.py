"""The Plans tab's buttons and cards, without a browser."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from dashboard.actions.commands import Commands
from dashboard.shell.card import Card
from dashboard.shell.live import SharedMapState
from dashboard.state import plans
from dashboard.state.links import to_query
from dashboard.state.scene import Scene
from dashboard.state.session import Session
from dashboard.tabs.plans import PLANS
from engine.errors import InputError
from engine.geography.drawn_regions import spell_region
from engine.pipeline import Library
from engine.progress import silent
from engine.workspace import Workspace
from tests.cli.runner import run_json
from tests.dashboard.test_session import Queue
from tests.dashboard.test_views import draw_all


class Page:
    def __init__(self, workspace, **query):
        services = SimpleNamespace(jobs=Queue(), workspace=workspace, library=Library(workspace))
        self.session, self.asked = Session(services, {"run": "r", "tab": "plans", "words": "3"} | query), []
        self.send = Commands(self.session, lambda _, deletion: self.asked.append(deletion), print)

    @property
    def scene(self):
        return Scene(self.session.services.library, self.session.choices, silent)

    @property
    def draft(self):
        return plans.editing(self.scene).assignment

    def press(self, command, *form, argument=""):
        self.send({"command": command, "argument": json.dumps(form) if form else argument})
        return self.session.notice

    def move(self, chosen, district):
        self.session.choose(target=district)
        return self.press("move", argument=spell_region(self.scene.state, chosen))

    def drawn(self, mode):
        return draw_all(self.scene, [view for view in PLANS if view.mode == mode])


def test_a_draft_follows_each_move_survives_a_reload_and_is_judged_as_when_it_is_saved(workspace):
    page = Page(workspace, mode="edit", tool="all:county")
    state = page.scene.state
    base, county = state.enacted.assignment, state.counties.of_precinct == state.counties.of_precinct[0]
    click = page.drawn("edit")["draft-map"].picture.click
    for target, precinct in ("2", 0), ("1", int(np.flatnonzero(~county & (base == 2))[0])):  # The map is not redrawn.
        page.session.choose(target=target)
        page.send(dict(click(precinct)))
    assert (page.draft[county] == 1).all() and plans.editing(page.scene).draft.done == 2
    twice, page = page.draft, Page(workspace, **to_query(page.session.choices))
    page.press("undo")
    assert np.array_equal(page.draft, np.where(county, 1, base))
    page.press("redo")
    assert np.array_equal(page.draft, twice)
    assert "with no precinct" in page.move(twice == 2, "1") and np.array_equal(page.draft, twice)
    drawn = page.drawn("edit")
    assert all("unequal" in one.content["badges"] for name, one in drawn.items() if name != "draft-tools")
    assert "already has a plan" in page.press("save-draft", None, "Enacted")
    assert not page.press("save-draft", None, "Draft")
    saved = run_json(workspace.folder, "findings", "r", "--plan", "Draft")
    assert drawn["draft-finding"].content["title"] == saved["headline"]
    assert f"{saved['expected_seats']['plan']:.3f}" in drawn["draft-finding"].content["body"]
    assert "Saved as" in page.drawn("edit")["draft-tools"].content["body"]


def test_unsaved_moves_are_lost_only_after_a_question(workspace):
    run_json(workspace.folder, "pick", "r", "p")
    page = Page(workspace)
    page.press("try", {"plan": "p"}, "")
    page.move(np.arange(60) < 4, "2")
    moved = page.draft
    page.press("rename-plan", "p", "q")
    page.press("try", {"plan": "q"}, "")
    assert not page.asked and np.array_equal(page.draft, moved)
    page.press("delete-plan", "s", "q")
    page.press("try", {"run": "r", "index": 5}, "")
    deletion, starting = page.asked
    assert "Your draft of it is lost too." in deletion.consequences and "1 move to the plan “p” of “s”" in starting.what
    deletion.carry_out()
    assert "has been deleted" in page.drawn("edit")["draft-tools"].content["body"]
    starting.carry_out()
    assert "A copy of Plan 5 of r" in page.drawn("edit")["draft-map"].content["title"]


def test_a_dragged_range_and_a_typed_filter_pick_what_the_command_does(workspace):
    page = Page(workspace, mode="pick")
    page.session.choose(**page.drawn("pick")["filter-chart"].picture.brush(3.2, 99, 0))
    assert not page.press("filter", None, "compactness>=0.1") and "is no filter" in page.press("filter", None, "x")
    assert plans.texts_in(page.session.choices.where) == ["county_splits>=3", "compactness>=0.1"]
    page.session.choose(word=page.scene.kept_words[2])
    filters = "--where=county_splits>=3", "--where=compactness>=0.1"
    wanted = run_json(workspace.folder, "pick", "r", "typed", *filters, "--words", 3, "--word", 2)
    assert wanted["description"] in page.drawn("pick")["typical"].content["caption"]
    assert "changed before it was saved" in page.press("save-pick", wanted["index"] + 1, "clicked")
    page.press("save-pick", wanted["index"], "clicked")
    picked = run_json(workspace.folder, "info", "s")["picked"]
    assert picked["clicked"] == picked["typed"]
    page.session.choose(word=(0, 0, 0))
    assert "is not kept" in page.press("save-pick", wanted["index"], "unkept")
    page.session.choose(word=None)
    page.press("filter", None, "county_splits>90")
    assert "the nearest value is" in page.drawn("pick")["typical"].content["body"]
    page.session.choose(where='["retention>0.5"]')
    assert "Remove that filter" in page.drawn("pick")["filters"].content["body"]


def test_a_download_that_fails_says_why(workspace):
    def refuse(path, about):
        raise InputError("The blocks are damaged.")

    told, rendered = [], Page(workspace, mode="pick").drawn("pick")["typical"]
    rendered.picture.files["Block file"] = "blocks.csv", refuse
    Card(PLANS[0], print, SharedMapState(), tell=told.append)._download(rendered, "Block file")
    assert told == ["The download failed. The blocks are damaged."]


@pytest.mark.parametrize("command", ["save-pick", "save-draft", "rename-plan", "delete-plan"])
def test_a_read_only_page_lets_a_visitor_try_changes_and_refuses_to_store(stored_county, command):
    page = Page(Workspace(stored_county.folder, read_only=True))
    assert not page.move(np.arange(60) < 4, "2") and (page.draft[:4] == 1).all()
    assert "read-only" in page.press(command, "enacted", "name")
