"""Every district of the compared runs in two dimensions, with the letters among them."""

from collections.abc import Sequence

import numpy as np

from dashboard.markup import menu
from dashboard.pictures import Axis, Changes, Dot, Key, Picture, Plot
from dashboard.plots.carry_over import comparing
from dashboard.plots.compared import Group, group_colours, groups_of
from dashboard.plots.marks import spanning
from dashboard.scene import Scene
from dashboard.text import percent, plural
from engine.arrays import Floats, Ints
from engine.pipeline.comparison import Comparison
from engine.pipeline.tables import Columns

_MOST_ROWS, _FEWEST_ROWS = 300, 90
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
    rows = int(np.clip(np.sqrt(len(places)), _FEWEST_ROWS, _MOST_ROWS))
    densities = np.array([_density(comparison, groups[index], x, y, rows) for index in shown])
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

    options = {"": "All measures", **{index: group.label for index, group in enumerate(groups)}}
    return Plot(
        caption=f"All {plural(count, 'district')}, with similar ones close together; a spot has the colour of the "
        "measure that favours it most. A click on a diamond selects its letter.",
        caveats={
            "landmark MDS": f"Classical MDS of {len(embedding.landmarks):,} baseline districts, with all others placed "
            f"by their distances to those. The two axes hold {percent(embedding.explained, 0)} of the spread."
        },
        controls=menu("cloud", "Measure", {"": options}, "" if alone is None else alone),
        x=x,
        y=y,
        raster=_shade(densities, [colours[index] for index in shown]),
        dots=dots,
        legend=[*(Key(groups[i].label, [colours[i]]) for i in shown), Key("Letter", [palette.ink], "diamond")],
        height=400,
        click=select,
        table=lambda: _table(comparison, [groups[index] for index in shown], letters),
    )


def _density(comparison: Comparison, group: Group, x: Axis, y: Axis, rows: int) -> Floats:
    """The share of the group's districts in each pixel. Its runs count equally."""
    columns = int(_ASPECT * rows)
    density = np.zeros(rows * columns)
    for run in group.runs:
        across, up = comparison.places(run).reshape(-1, 2).T
        row = ((up - y.low) * (rows / (y.high - y.low))).astype(np.int64)
        column = ((across - x.low) * (columns / (x.high - x.low))).astype(np.int64)
        weights = None if run.weights is None else np.repeat(run.weights, run.state.districts)
        mass = np.bincount(row * columns + column, weights, len(density))
        density += mass / mass.sum() / len(group.runs)
    return density.reshape(rows, columns)


def _shade(densities: Floats, colours: Sequence[str]) -> Ints:
    """uint32[rows, columns] of RGBA bytes. Opacity follows the rank of the density, so that one district shows."""
    ties = 1 + 1e-6 * np.random.default_rng(0).random(densities.shape)  # No measure wins for being listed first.
    table = np.array([[*bytes.fromhex(colour[1:7]), 0] for colour in colours], np.uint8)
    pixels, total = table[(densities * ties).argmax(axis=0)], densities.sum(axis=0)
    filled = total[total > 0]
    pixels[total > 0, 3] = 90 + 165 * np.searchsorted(np.sort(filled), filled) / len(filled)
    return pixels.view(np.uint32)[..., 0]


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
