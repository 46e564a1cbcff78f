"""The HoloViews objects: what a stream of them shows, where labels fall, and what is reused."""

from itertools import combinations

import holoviews as hv
import numpy as np
import pytest
from bokeh.core.property.vectorization import Field
from bokeh.models import LogScale, Plot
from scipy.spatial.distance import pdist

from dashboard.plots.axes import Axes, between
from dashboard.plots.base_map import Viewport
from dashboard.plots.labels import city_labels, dot_of, region_labels
from dashboard.plots.maps import precinct_map
from dashboard.plots.network import network_layout
from dashboard.plots.palette import LIGHT
from dashboard.plots.tails import tail_curve
from dashboard.report.figures import Figures
from dashboard.shell.live import LivePlot
from dashboard.state.choices import Brush
from dashboard.state.scene import Stage
from dashboard.tabs import TABS
from dashboard.views.pictures import Chart, Maps
from engine.strata.blocks import block_order
from tests.dashboard.test_views import scene_of

_LOOKS = ("fill_color", "line_color", "fill_alpha", "line_alpha", "line_width", "size", "text", "text_color")
_PLACES = ("x", "y", "xs", "ys", "x0", "y0", "x1", "y1", "left", "right", "top", "bottom", "image", "dw", "dh")


def seen(figure):
    """What a Bokeh figure shows: its axes, and each mark's place, looks and tip."""
    shown = [(one.start, one.end) for one in (figure.x_range, figure.y_range)]
    shown += [(axis.axis_label, axis.major_label_overrides) for axis in figure.axis]
    for renderer in figure.renderers:
        data, count = renderer.data_source.data, renderer.data_source.length
        for name in {*_LOOKS, *_PLACES} & set(renderer.glyph.dataspecs()) if count else ():
            spec = renderer.glyph.lookup(name).get_value(renderer.glyph)
            column = data[spec.field] if isinstance(spec, Field) else [getattr(spec, "value", spec)] * count
            shown.append((name, [np.asarray(entry).tolist() for entry in column]))
        shown.append(list(data.get("tip", ())))
        if mapper := getattr(renderer.glyph, "color_mapper", None):
            shown.append((list(mapper.palette), mapper.low, mapper.high))
    return shown


def figures(scene, facts):
    for view in (view for tab in TABS[:7] if not tab.obstacle(scene) for view in tab.views):
        picture = view.plot(scene) if view.stage < Stage.SURVEY else None
        if isinstance(picture, Chart):
            yield view.name, picture.figure
        elif isinstance(picture, Maps) and view.name == "word":
            whole = Viewport(scene.base_map.bounds, 120)
            yield view.name, precinct_map(scene.base_map, picture.maps[0], whole, facts, scene.palette)


def test_a_live_plot_equals_the_usual_one_at_first_and_after_new_data(small_workspace):
    first = scene_of(small_workspace, "a", letters=12, beam=20)
    word = scene_of(small_workspace, "a", letters=20, beam=20).kept_words[1]
    chosen = {"word": word, "letter": word[0], "brush": Brush("rank1", 0.3, 0.5), "plan": 7, "temperature": 3}
    second, facts = scene_of(small_workspace, "a", letters=20, beam=20, **chosen), Figures({}).facts
    plots, updated = {}, 0
    for scene in first, second:
        for name, figure in figures(scene, facts):
            live, pane, drawn = plots.get(name) or (LivePlot({}), None, None)
            live.show(figure)
            if live.pane is pane:
                updated += 1
            else:
                drawn = live.pane.get_root().select_one({"type": Plot})
                plots[name] = live, live.pane, drawn
            np.testing.assert_equal(seen(drawn), seen(hv.render(figure)), name)
    assert updated == len(plots) >= 12


@pytest.mark.parametrize("seed", range(4))
def test_the_nodes_of_a_network_keep_clear_of_each_other(seed):
    places = network_layout(np.random.default_rng(seed).dirichlet(np.full(24, 0.2), 24))
    assert pdist(places).min() > 0.085 and places.min() >= 0 and places.max() <= 1


def test_a_tail_has_a_real_log_axis():
    curve = {"threshold": np.arange(3.0), "probability": np.array([0.1, 1e-4, 1e-9]), "converged": np.ones(3, bool)}
    curve |= {"low": curve["probability"] / 2, "high": curve["probability"] * 2}
    figure = tail_curve(curve, between("Share", 0, 2), ".2f", 2, 1e-9, LIGHT)
    (live := LivePlot({})).show(figure)
    drawn = live.pane.get_root().select_one({"type": Plot})
    assert isinstance(drawn.y_scale, LogScale)
    np.testing.assert_equal(seen(drawn), seen(hv.render(figure)))
    assert figure.Curve.I["probability"].tolist() == [0.1, 1e-4, 1e-9]


def test_equal_arguments_reuse_an_element_until_it_is_given_other_options():
    axes = Axes(between("A", 0, 1), between("B", 0, 1))
    curve = axes.curve([0, 1], [0, 1], "red")
    assert axes.curve([0, 1], [0, 1], "red") is curve
    assert axes.curve([0, 1], [0, 0.5], "red") is not curve is not axes.curve([0, 1], [0, 1], "blue")
    curve.opts(color="green")
    assert axes.curve([0, 1], [0, 1], "red").opts.get().kwargs["color"] == "red"


@pytest.mark.parametrize("seed", range(6))
def test_no_label_touches_another_even_in_a_crowded_city(seed):
    random, shape = np.random.default_rng(seed), (220, 330)
    seats = np.r_[random.normal(100, 7, (25, 2)), random.uniform(0, 220, (25, 2))]
    pixels = np.stack(np.indices(shape), axis=-1)
    codes = np.linalg.norm(pixels[:, :, None] - seats, axis=3).argmin(axis=2)
    districts = region_labels(codes, {code: str(code + 1) for code in range(50)})
    towns = city_labels([f"Town {n}" for n in range(40)], random.uniform(0, 330, (40, 2)), districts, shape)
    assert len(districts) >= 45 and towns
    for label in districts:
        assert codes[int(label.anchor[1]), int(label.anchor[0])] + 1 == int(label.text)
    for one, other in combinations([*districts, *towns, *map(dot_of, towns)], 2):
        assert (np.abs(one.centre - other.centre) >= (one.size + other.size) / 2).any(), (one.text, other.text)


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_a_flux_matrix_keeps_each_block_together(seed):
    random = np.random.default_rng(seed)
    block = random.permutation(np.repeat(range(4), [3, 9, 5, 7]))
    flux = random.uniform(0.2, 1, (24, 24)) * np.where(block[:, None] == block, 1, 0.01)
    order = block_order(flux / flux.sum(axis=1, keepdims=True))
    assert sorted(order) == list(range(24))
    assert np.count_nonzero(np.diff(block[order])) == 3
