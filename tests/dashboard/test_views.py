"""Every view on every kind of state, without a browser."""

import csv
import dataclasses
import io
import json

import numpy as np
import pytest
import shapely

from dashboard.browser.card import Card
from dashboard.choices import Brush, Choices
from dashboard.downloads import as_csv
from dashboard.pictures import Maps, Plot
from dashboard.scene import Scene, Stage
from dashboard.status import context
from dashboard.tabs import TABS
from engine.formats import read_state
from engine.geography import Election, ReferencePlan, synthetic_state
from engine.pipeline import Library
from engine.progress import silent
from engine.sampling import SamplerSettings
from engine.workspace import Workspace, add_catalog_state, cluster_run, sample_run
from tests.stored import write_grid

HOSTILE = "=1+1<script>"


def scene_of(workspace, run, stride=1, **choices):
    state = workspace.run_record(run).state
    return Scene(Library(workspace), Choices(state=state, run=run, **choices), silent, stride)


def draw_all(scene, views=None):
    """Each view's picture and card content, having made its downloads too."""
    drawn = {}
    for view in views or (view for tab in TABS if not tab.obstacle(scene) for view in tab.views):
        if view.stage == Stage.SWEEP and scene.stride > 1:
            continue
        picture = view.plot(scene)
        rendered = Card(dataclasses.replace(view, is_chart=False), print).render(scene, picture)
        json.dumps(rendered.content, allow_nan=False)
        if isinstance(picture, Plot):
            assert view.is_chart
            assert picture.x.low != picture.x.high and picture.y.low != picture.y.high, view.name
            assert np.isfinite([picture.x.low, picture.x.high, picture.y.low, picture.y.high]).all(), view.name
        if isinstance(picture, Maps | Plot):
            assert picture.caption and picture.table, view.name
        if picture and picture.table:
            assert as_csv(picture.table(), ())
        drawn[view.name] = rendered
    return drawn


def draw_with_and_without_a_selection(workspace, run, **choices):
    scene = scene_of(workspace, run, **choices)
    word = scene.kept_words[-1]
    selection = {"word": word, "letter": word[0], "precinct": scene.state.ids[3], "brush": Brush("rank1", 0, 1)}
    draw_all(Scene(scene.library, dataclasses.replace(scene.choices, **selection, gallery="candidates"), silent))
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
    assert len(drawn["word-letters"].picture.maps) == len(drawn["marginals"].picture.dots) == districts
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


def test_more_than_six_hundred_words_come_in_pages(tmp_path):
    workspace = stored(tmp_path, synthetic_state(200, 5, seed=2), plans=900)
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
