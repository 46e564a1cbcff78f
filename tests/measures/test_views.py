"""The views of the Measures tab, without a browser."""

import holoviews as hv
import numpy as np
import pytest

from dashboard.tabs.measures import MEASURES, REBUILT
from dashboard.views.compared import picking
from engine.analyses.alphabets import Recipe, make_alphabet
from engine.output.measure_summaries import comparison_summary
from engine.pipeline import Library
from engine.sampling import SamplerSettings
from engine.workspace import sample_run
from tests.dashboard.figures import axes, marks
from tests.dashboard.test_views import HOSTILE, draw_all, draw_with_and_without_a_selection, scene_of
from tests.measures.small import RUNS, SETTING

SLIDERS = {"letters": SETTING.letters, "beam": SETTING.beam}


def pictures(scene):
    return {view.name: view.plot(scene) for view in (*MEASURES, *REBUILT)}


def test_the_plots_show_the_numbers_of_the_command(swept_workspace):
    drawn = pictures(scene_of(swept_workspace, "a", **SLIDERS))
    summary = comparison_summary(Library(swept_workspace), "a", RUNS, SETTING)
    runs, pairs = summary["runs"], summary["differences"]
    expected = {
        "calibration": [run["iso"] for run in runs],
        "gap-gamma": [run["spectral_gap"] for run in runs],
        "uncovered": [run["uncovered"] for run in runs],
        "flux-difference": [pair["flux"] for pair in pairs],
        "weight-difference": [pair["z"] for pair in pairs],
        "gap-panel-2": [cell["spectral_gap"] for run in runs for cell in run["gap_grid"] if cell["temperature"] == 20],
    }
    for name, values in expected.items():
        assert set(marks(drawn[name])[:, 1]) == set(values), name
    assert str(drawn["trust"].body).count(">not mixed<") == sum(not run["mixed"] for run in runs) > 0


def test_every_district_shows_in_the_cloud_and_a_diamond_selects_its_letter(swept_workspace):
    cloud = pictures(scene_of(swept_workspace, "a", **SLIDERS, cloud=1))["cloud"]
    (image,), (x, y) = cloud.figure.traverse(specs=[hv.RGB]), (axis.range for axis in axes(cloud))
    table, opaque = cloud.table(), image.dimension_values("A", flat=False) > 0
    rows, columns = opaque.shape
    assert table["run"][12:] == [RUNS[2]] * 450 + [RUNS[3]] * 450
    across = (np.array(table["first_axis"][12:]) - x[0]) / np.ptp(x) * columns
    up = (np.array(table["second_axis"][12:]) - y[0]) / np.ptp(y) * rows
    assert opaque[up.astype(int), across.astype(int)].mean() > 0.99  # The table rounds to whole people.
    assert opaque.sum() <= 900
    assert cloud.click(table["first_axis"][7], table["second_axis"][7]) == {"letter": 7}
    assert cloud.click(x[1], y[1]) == {}


def test_an_adapted_alphabet_is_labelled_on_every_card_that_uses_it(swept):
    make_alphabet(Library(swept), "a", HOSTILE, Recipe("pool", ["b"], letters=6))
    drawn = draw_with_and_without_a_selection(swept, "a", beam=4, alphabet=HOSTILE)
    for name in "alphabet", "letter", "words", "flux", "gap-gamma", "cloud", "rebuilt":
        assert "adapted alphabet" in drawn[name].content["badges"], name
        assert "no longer a cut" in drawn[name].content["footer"], name
    assert drawn["elbow"].picture is None and "Use the plain cut" in drawn["dendrogram"].content["body"]
    assert not any("<script>" in one.content[part] for one in drawn.values() for part in ("body", "badges"))


def test_runs_of_one_plan_with_weights_or_with_no_stated_measure(workspace):
    sample_run(workspace, "town", "one", SamplerSettings(1, tolerance=0.05, seed=3))
    for name, logs in ("heavy", np.linspace(-5, 0, 200)), ("even", None):
        source = {"format": "made up", "files": {name: name}, "measure": {}, "warnings": []}
        workspace.store_run(name, "town", [(workspace.load_plans("b"), logs)], lambda s=source: {"source": s})
    drawn = draw_all(scene_of(workspace, "a", **SLIDERS, compare=picking(["one", "heavy", "even"]), other="heavy"))
    assert "unknown" in axes(drawn["gap-gamma"].picture)[0].ticks.values()
    assert "measure unknown" in drawn["weight-difference"].content["badges"]
    assert "not two seeds of one measure" in drawn["rebuilt"].content["badges"]


@pytest.mark.parametrize("compare", ["runs:[]", "runs:{", "runs:7", 'runs:["gone"]'])
def test_a_choice_of_no_runs_leaves_the_list_to_pick_from(swept_workspace, compare):
    drawn = pictures(scene_of(swept_workspace, "a", **SLIDERS, compare=compare))
    assert drawn["gap-gamma"] is None and str(drawn["compared"].body).count(">Compare<") == 6
