"""Every view on every kind of state, without a browser."""

import csv
import dataclasses
import io
import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

from dashboard.actions.downloads import as_csv
from dashboard.report.cards import card
from dashboard.report.figures import Figures
from dashboard.shell.card import Card
from dashboard.shell.job_bar import JobBar
from dashboard.shell.live import SharedMapState
from dashboard.shell.status import context, next_step, notice
from dashboard.state.choices import Brush, Choices
from dashboard.state.scene import Scene, Stage
from dashboard.state.session import Session
from dashboard.tabs import TABS
from dashboard.tabs.places import PLACES
from dashboard.tabs.view import View
from dashboard.views import runs as run_views
from dashboard.views.fairness import remedy
from dashboard.views.pictures import Chart, Gallery, Maps, Text
from engine.formats import read_state
from engine.geography import Election, ReferencePlan, synthetic_state
from engine.jobs.orders import Order
from engine.messages import Command, Message, Option
from engine.pipeline import Library
from engine.progress import silent
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, add_catalog_state, cluster_run, sample_run
from tests.dashboard.figures import axes, marks
from tests.dashboard.test_session import Queue
from tests.places import oracle
from tests.stored import write_grid

HOSTILE = "=1+1<script>"
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]+(?![\w:-])|`districtionary")  # A CSS variable is followed by a colon.


def scene_of(workspace, run, stride=1, **choices):
    state = workspace.run_record(run).state
    return Scene(Library(workspace), Choices(state=state, run=run, **choices), silent, stride)


def draw_all(scene, views=None):
    """Each view's picture and card content, having made its downloads too."""
    drawn = {}
    for view in views or (view for tab in TABS if not tab.obstacle(scene) for view in tab.views):
        if view.stage == Stage.SURVEY and scene.stride > 1:
            continue
        picture = view.plot(scene)
        rendered = Card(view, print, SharedMapState()).render(scene, picture)
        assert not FLAG.findall(json.dumps(rendered.content, allow_nan=False)), view.name
        if isinstance(picture, Chart):
            assert all(axis.label and -np.inf < axis.range[0] < axis.range[1] < np.inf for axis in axes(picture))
        if isinstance(picture, Maps | Gallery | Chart):
            assert picture.caption and picture.table, view.name
        if picture and picture.table:
            assert as_csv(picture.table(), ())
        drawn[view.name] = rendered
    return drawn


def draw_with_and_without_a_selection(workspace, run, **choices):
    scene = scene_of(workspace, run, **choices)
    word = scene.kept_words[-1]
    selection = {"word": word, "letter": word[0], "precinct": scene.state.ids[3], "brush": Brush("rank1", 0, 1)}
    draw_all(Scene(scene.library, scene.choices.but(**selection, gallery="candidates"), silent))
    return draw_all(scene)


def stored(folder, state, plans=150, tolerance=0.05):
    workspace = Workspace(folder)
    workspace.add_state("state", state)
    sample_run(workspace, "state", "run", SamplerSettings(plans=plans, tolerance=tolerance))
    cluster_run(workspace, "run")
    return workspace


@pytest.mark.parametrize(("code", "districts"), [("SC", 7), ("NH", 2)])
def test_real_states_of_seven_and_two_districts(real_data, tmp_path, code, districts):
    workspace = Workspace(tmp_path)
    add_catalog_state(workspace, code, real_data / "states")
    sample_run(workspace, code, "run", SamplerSettings(plans=150))
    cluster_run(workspace, "run")
    drawn = draw_with_and_without_a_selection(workspace, "run", beam=50)
    assert len(drawn["word-letters"].picture.maps) == len(marks(drawn["marginals"].picture)) == districts
    features = json.loads(drawn["word"].picture.geojson())["features"]
    outlines = [shapely.geometry.shape(feature["geometry"]) for feature in features]
    assert all(outline.is_valid and shapely.box(-84, 31, -70, 46).contains(outline) for outline in outlines)


def test_a_bare_graph_with_no_shapes_votes_or_enacted_plan(tmp_path):
    state = read_state(write_grid(tmp_path / "grid.json", 6), districts=3)
    workspace = stored(tmp_path / "w", state)
    drawn = draw_with_and_without_a_selection(workspace, "run", beam=30)
    assert "comparison" not in drawn
    assert "no elections" in drawn["marginals"].content["body"]
    assert drawn["compactness"].picture is None
    assert "schematic" in context(scene_of(workspace, "run"), Stage.RUN)


@pytest.mark.parametrize("plans", [1, 150])
def test_one_word(tmp_path, plans):
    workspace = stored(tmp_path, synthetic_state(60, 3, seed=2), plans, 0.1)
    drawn = draw_with_and_without_a_selection(workspace, "run", letters=3)
    assert drawn["words"].content["title"] == "1 kept word"
    assert "undefined" in drawn["verdict"].content["body"]


@pytest.mark.slow
def test_more_than_six_hundred_words_come_in_pages(tmp_path):
    workspace = stored(tmp_path, synthetic_state(200, 5, seed=2), plans=1000)
    scene = scene_of(workspace, "run", letters=300, beam=3, word_page=10**6)
    count, drawn = len(scene.kept_words), draw_all(scene)
    assert count > 600
    assert f"–{count} of {count}" in drawn["words"].content["controls"]
    assert len(drawn["words"].picture.maps) == (count - 1) % 12 + 1
    assert "first 600 words" in drawn["flux"].content["title"]
    assert len(drawn["flux"].picture.table()) == count + 1


def test_previews_and_subsamples_are_labelled_on_each_card_and_in_its_file(workspace):
    cluster_run(workspace, "a", max_districts=200)
    word = scene_of(workspace, "a", stride=3, beam=20).kept_words[0]
    drawn = draw_all(scene_of(workspace, "a", stride=3, beam=20, word=word))
    for name, labels in {"trace": 0, "alphabet": 1, "words": 2, "marginals": 2, "weights": 2}.items():
        rendered = drawn[name]
        text = as_csv(rendered.picture.table(), rendered.caveats)
        for where in rendered.content["badges"], rendered.content["footer"], rendered.content["file"], text:
            assert [label in where.lower() for label in ("subsample", "preview")] == [labels > 0, labels > 1], name


def test_no_card_notice_or_job_shows_a_flag_of_the_command_line(small_workspace):
    message = Message("Give ", Option("words", 24), " or ", Option("replace", True), ", or use ", Command("add-plan"))
    assert len(FLAG.findall(message)) == 3
    scene = scene_of(small_workspace, "a")
    picture = Text(body=remedy(scene, [message]), caveats={"first": message, "second": message + " again"})
    view = View("view", "A view", lambda _: picture, Stage.RUN)
    rendered = draw_all(scene, [view])["view"]
    shown = [rendered.content["footer"], *rendered.caveats, card(scene, view, picture, Figures({}))]

    queue = Queue()
    session = Session(SimpleNamespace(jobs=queue, workspace=small_workspace), {})
    session.launch(Order("cluster", "Cluster", "town", "b"))
    queue.all[0] = dataclasses.replace(queue.all[0], status="failed", message=message)
    session.poll()
    session.notice = message
    for text in *shown, notice(session), JobBar(session).markup():
        assert "24" in text and not FLAG.findall(text)

    session = Session(SimpleNamespace(jobs=Queue(), workspace=Workspace(small_workspace.folder, read_only=True)), {})
    session.choose(run="b")
    assert "read-only" in next_step(session) and not FLAG.findall(next_step(session))


@pytest.mark.parametrize("approximate", [False, True])
def test_only_an_approximate_plan_is_said_to_be_in_whole_precincts(workspace, approximate):
    plan = ReferencePlan("Own", workspace.load_plans("a")[7], ("1", "2", "3"), approximate)
    workspace.add_reference_plan("town", "own", plan)
    names = {"enacted-map", "likeness", "comparison", "departure", "borders"}
    views = [view for tab in TABS for view in tab.views if view.name in names]
    drawn = draw_all(scene_of(workspace, "a", reference="own", letters=8, words=3), views)
    said = {
        name for name, one in drawn.items() if "whole precincts" in str([one.content["caption"], one.content["maps"]])
    }
    assert said == (names if approximate else set())


def test_a_users_names_stay_text(tmp_path):
    state = synthetic_state(60, 3, seed=2)
    election = next(iter(state.elections.values()))
    plan = ReferencePlan(HOSTILE, np.arange(60) % 3, (HOSTILE, "b", "c"))
    state = dataclasses.replace(
        state,
        title=HOSTILE,
        names=(HOSTILE,) * 60,
        notes=(HOSTILE,),
        elections={HOSTILE: Election(HOSTILE, election.dem, election.rep)},
        reference_plans={"one": plan, "two": plan},
    )
    scene = scene_of(stored(tmp_path, state, tolerance=0.1), "run", beam=20, precinct=state.ids[0])
    drawn = draw_all(scene)
    markup = [str(context(scene, Stage.WORDS))]
    markup += [one.content[part] for one in drawn.values() for part in ("body", "controls", "badges")]
    assert "&lt;script&gt;" in "".join(markup)
    assert "<script>" not in "".join(markup)
    table = csv.DictReader(io.StringIO(as_csv(drawn["enacted-map"].picture.table(), ())))
    assert next(table)["name"] == "'" + HOSTILE


@pytest.mark.parametrize("choices", [{"words": 6}, {"words": 1}, {"words": 24, "region": HOSTILE}])
def test_fitted_words_in_every_view(tmp_path, choices):
    state = synthetic_state(90, 4, seed=2)
    plan = ReferencePlan("Enacted", np.arange(90) // 6 % 4, tuple("abcd"))  # It cuts the small county in two.
    counties = tuple(HOSTILE if x < 12 else "rest" for x in range(90))
    workspace = stored(tmp_path, dataclasses.replace(state, county_codes=counties, reference_plans={"enacted": plan}))
    sample_run(workspace, "state", "other", SamplerSettings(plans=60, tolerance=0.05, seed=5))
    drawn, scene = draw_with_and_without_a_selection(workspace, "run", **choices), scene_of(workspace, "run", **choices)
    assert [drawn[name].picture for name in ("kept", "cover", "nearest-candidates", "gap-grid")] == [None] * 4
    kept = 2 if "region" in choices else 4
    assert len(drawn["word-letters"].picture.maps) == len(marks(drawn["marginals"].picture)) == kept
    assert (drawn["efficiency"].picture is None) == (drawn["word"].map_frame.maps[0].outline is not None) == (kept == 2)
    assert drawn["enacted-map"].map_frame.maps[0].outline is None
    curve = drawn["fit-curve"].picture
    assert curve.click(7.4, 0) == {"words": 7}
    assert set(marks(curve)[:, 1]) >= set(curve.table()["fit"])
    assert "unlike them" in drawn["likeness"].content["body"]  # The plan is scattered at random.
    markup = str(context(scene, Stage.WORDS)) + "".join(one.content["body"] for one in drawn.values())
    assert "<script>" not in markup


def test_places_take_counties_by_click_and_show_a_words_stratum(tmp_path):
    state = synthetic_state(60, 3, seed=2)
    workspace = stored(
        tmp_path, dataclasses.replace(state, county_codes=tuple("abc"[n // 20] for n in range(60))), 99, 0.1
    )
    for region, precinct, expected in (None, 25, "b"), ("b", 0, "a,b"), ("b", 25, None):
        picture = draw_all(scene_of(workspace, "run", pick="county", region=region), PLACES[:4])["expected"].picture
        assert picture.click(precinct) == {"region": expected, "place": None}

    word, plans = scene_of(workspace, "run", words=4).kept_words[1], workspace.load_plans("run")
    votes = next(iter(state.elections.values()))
    shares = oracle.shares(plans, np.column_stack([votes.dem, votes.dem + votes.rep]))
    for layer, values in {
        "mean": shares,
        "chance": shares > 0.5,
        "company": plans == plans[:, [7]],
        "borders": None,
    }.items():
        scene = scene_of(workspace, "run", words=4, word=word, layer=layer, precinct=state.ids[7])
        table = draw_all(scene, PLACES)["word-difference"].picture.table()
        if values is None:
            first, second = ([state.ids.index(one) for one in table[side]] for side in ("precinct", "neighbour"))
            values = plans[:, first] != plans[:, second]
        np.testing.assert_allclose(table["in_word"], np.average(values, 0, scene.strata.phi.toarray()[:, 1]))
        np.testing.assert_allclose(table["in_run"], values.mean(axis=0))


def test_states_of_one_title_are_told_apart_in_the_inventory(tmp_path):
    workspace, state = Workspace(tmp_path), synthetic_state(30, 2, seed=1)
    for name in "census", "adjusted":
        workspace.add_state(name, state)
    body = run_views.inventory(Scene(Library(workspace), Choices(), silent)).body
    assert f"{state.title} (census)" in body and f"{state.title} (adjusted)" in body
