"""Every district of the compared runs in two dimensions, with the letters among them."""

from collections.abc import Sequence

import numpy as np

from dashboard.plots import letters as plots
from dashboard.plots.axes import Axes, spanning
from dashboard.plots.shading import shaded_points
from dashboard.state.scene import Scene
from dashboard.text.markup import menu
from dashboard.text.phrases import percent
from dashboard.views.compared import CLOUD_HEIGHT, Group, comparison_of, group_colours, groups_of
from dashboard.views.pictures import Changes, Chart, Key, Picture, given
from engine.analyses.comparison import Comparison
from engine.arrays import Floats
from engine.output.tables import Columns
from engine.wording import plural

_CLICK_REACH = 0.04  # of an axis


@given(comparison_of)
def cloud(scene: Scene, comparison: Comparison) -> Picture:
    groups, palette, embedding = groups_of(comparison.runs), scene.palette, comparison.embedding()
    colours, letters = group_colours(scene, groups), embedding.place(scene.alphabet.letters)
    alone = scene.choices.cloud if scene.choices.cloud in range(len(groups)) else None
    shown = list(range(len(groups))) if alone is None else [alone]
    places = np.concatenate([letters, *(comparison.places(run).reshape(-1, 2) for run in comparison.runs)])
    axes = Axes(spanning("First axis (people)", places[:, 0]), spanning("Second axis (people)", places[:, 1]))
    count = sum(len(run.plans) for index in shown for run in groups[index].runs) * scene.state.districts
    drawn, inks = [groups[index] for index in shown], tuple(colours[index] for index in shown)
    plans = tuple(tuple(run.record.fingerprint for run in group.runs) for group in drawn)
    ranges = axes.x.range, axes.y.range
    image = scene.ensemble.cached(
        ("cloud", plans, inks, ranges),
        lambda _: shaded_points(axes, [_masses(comparison, group) for group in drawn], inks),
        scene.progress,
    )
    names, chosen = list(map(scene.letter_name, range(len(letters)))), {scene.letter, *(scene.word or ())}

    def select(at_x: float, at_y: float) -> Changes:
        away = np.hypot(*((letters - [at_x, at_y]) / np.ptp(ranges, axis=1)).T)
        return {"letter": int(away.argmin())} if away.min() < _CLICK_REACH else {}

    options = {"": "All measures"} | {str(index): group.label for index, group in enumerate(groups)}
    return Chart(
        caption=f"All {plural(count, 'district')} are drawn, with similar ones close together. Each spot mixes the "
        "colours of the measures found there.",
        usage="Click a diamond to select its letter.",
        caveats={
            "landmark MDS": f"Classical MDS places {len(embedding.landmarks):,} baseline districts, and the others are "
            f"placed by their distances to those. The two axes hold {percent(embedding.explained, 0)} of the spread."
        },
        controls=menu("cloud", "Measure", {"": options}, "" if alone is None else str(alone)),
        figure=plots.cloud(axes, image, letters, names, chosen, palette),
        legend=[*(Key(groups[i].label, [colours[i]]) for i in shown), Key("Letter", [palette.ink], "diamond")],
        height=CLOUD_HEIGHT,
        click=select,
        table=lambda: _table(comparison, drawn, letters),
    )


def _masses(comparison: Comparison, group: Group) -> Floats:
    """[n, 3] each district's place and mass. Each measure counts equally, and so does each of its runs."""
    parts = []
    for run in group.runs:
        places = comparison.places(run)
        weights = np.repeat(np.ones(len(places)) if run.weights is None else run.weights, places.shape[1])
        parts.append(np.column_stack([places.reshape(-1, 2), weights / weights.sum() / len(group.runs)]))
    return np.concatenate(parts)


def _table(comparison: Comparison, groups: Sequence[Group], letters: Floats) -> Columns:
    runs = [run for group in groups for run in group.runs]
    places = [comparison.places(run) for run in runs]
    plans, districts = np.concatenate([np.indices(place.shape[:2]).reshape(2, -1) for place in places], axis=1)
    sizes, blank = [place[..., 0].size for place in places], [None] * len(letters)
    x, y = np.concatenate([letters, *(place.reshape(-1, 2) for place in places)]).round().astype(np.int64).T
    return {
        "letter": [*range(len(letters)), *[None] * len(plans)],
        "run": blank + np.repeat([run.record.name for run in runs], sizes).tolist(),
        "plan": blank + plans.tolist(),
        "district": blank + districts.tolist(),
        "first_axis": x.tolist(),
        "second_axis": y.tolist(),
    }
