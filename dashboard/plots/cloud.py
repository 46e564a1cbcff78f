"""Every district of the compared runs in two dimensions, with the letters among them."""

from collections.abc import Sequence

import numpy as np

from dashboard.markup import menu
from dashboard.pictures import Axis, Changes, Dot, Key, Picture, Plot
from dashboard.plots.compared import CLOUD_HEIGHT, Group, comparing, group_colours, groups_of
from dashboard.plots.marks import spanning
from dashboard.scene import Scene
from dashboard.text import percent, plural
from engine.arrays import Floats, Ints
from engine.pipeline.comparison import Comparison
from engine.pipeline.tables import Columns

_MOST_ROWS, _FEWEST_ROWS = 300, 160
_ASPECT = 1.5
_CLICK_REACH = 0.04  # of an axis


@comparing
def cloud(scene: Scene, comparison: Comparison) -> Picture:
    groups, palette, embedding = groups_of(comparison.runs), scene.palette, comparison.embedding()
    colours, letters = group_colours(scene, groups), embedding.place(scene.alphabet.letters)
    alone = scene.choices.cloud if scene.choices.cloud in range(len(groups)) else None
    shown = list(range(len(groups))) if alone is None else [alone]
    places = np.concatenate([letters, *(comparison.places(run).reshape(-1, 2) for run in comparison.runs)])
    x, y = (spanning(f"{name} axis (people)", places[:, i], "people") for i, name in enumerate(("First", "Second")))
    count = sum(len(run.plans) for index in shown for run in groups[index].runs) * scene.state.districts
    drawn, inks = [groups[index] for index in shown], tuple(colours[index] for index in shown)
    plans = tuple(tuple(run.record.fingerprint for run in group.runs) for group in drawn)
    raster = scene.ensemble.cached(
        ("cloud", plans, inks, x, y), lambda _: _shaded(comparison, drawn, inks, x, y), scene.progress
    )
    chosen = {scene.letter, *(scene.word or ())}
    dots = []
    for letter in sorted(range(len(letters)), key=chosen.__contains__):
        size, colour = (18, palette.selected) if letter in chosen else (12, palette.ink)
        rim = palette.ink if letter in chosen else palette.paper
        for fill, width in (rim, size + 4), (colour, size):
            dots.append(Dot(letters[letter, 0], letters[letter, 1], fill, width, f"Letter {letter}", "diamond"))

    def select(at_x: float, at_y: float) -> Changes:
        away = np.hypot(*((letters - [at_x, at_y]) / [x.high - x.low, y.high - y.low]).T)
        return {"letter": int(away.argmin())} if away.min() < _CLICK_REACH else {}

    options = {"": "All measures"} | {str(index): group.label for index, group in enumerate(groups)}
    return Plot(
        caption=f"All {plural(count, 'district')}, with similar ones close together; a spot mixes the colours of the "
        "measures found there. A click on a diamond selects its letter.",
        caveats={
            "landmark MDS": f"Classical MDS of {len(embedding.landmarks):,} baseline districts, with all others placed "
            f"by their distances to those. The two axes hold {percent(embedding.explained, 0)} of the spread."
        },
        controls=menu("cloud", "Measure", {"": options}, "" if alone is None else str(alone)),
        x=x,
        y=y,
        raster=raster,
        dots=dots,
        legend=[*(Key(groups[i].label, [colours[i]]) for i in shown), Key("Letter", [palette.ink], "diamond")],
        height=CLOUD_HEIGHT,
        click=select,
        table=lambda: _table(comparison, drawn, letters),
    )


def _shaded(comparison: Comparison, groups: Sequence[Group], colours: Sequence[str], x: Axis, y: Axis) -> Ints:
    """uint32[rows, columns] of RGBA bytes. Each measure counts equally, and so does each of its runs."""
    import datashader  # slow to import, and only this view needs it
    import pandas

    parts = []
    for number, group in enumerate(groups):
        for run in group.runs:
            across, up = comparison.places(run).reshape(-1, 2).T
            weights = np.ones(len(up)) if run.weights is None else np.repeat(run.weights, run.state.districts)
            mass = weights / weights.sum() / len(group.runs)
            parts.append(pandas.DataFrame({"x": across, "y": up, "mass": mass, "measure": number}))
    districts = pandas.concat(parts).astype({"measure": "category"})
    rows = int(np.clip(np.sqrt(len(districts)), _FEWEST_ROWS, _MOST_ROWS))
    canvas = datashader.Canvas(int(_ASPECT * rows), rows, (x.low, x.high), (y.low, y.high))
    masses = canvas.points(districts, "x", "y", datashader.by("measure", datashader.sum("mass")))
    # Opacity follows the rank of a spot's mass, so that a lone district shows.
    image = datashader.tf.shade(masses, color_key=list(colours), how="eq_hist", min_alpha=90, color_baseline=0)
    return np.asarray(image.data)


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
