"""The weights z of one measure's seeds, with their intervals."""

import math
from dataclasses import replace

import numpy as np

from dashboard.markup import menu
from dashboard.pictures import Axis, Key, Line, Picture, Plot
from dashboard.plots.compared import (
    BOOTSTRAP,
    HEIGHT,
    comparing,
    groups_of,
    run_mark,
    series_colour,
    series_name,
    unmixed_key,
)
from dashboard.plots.marks import from_zero, nearest_index, upright
from dashboard.scene import Scene
from dashboard.text import percent, plural
from engine.pipeline.comparison import Comparison
from engine.pipeline.tables import listed

_DRAWN_WORDS = 20


@comparing
def weights(scene: Scene, comparison: Comparison) -> Picture:
    groups, own, palette = groups_of(comparison.runs), scene.strata.z, scene.palette
    index = min(scene.choices.group, len(groups) - 1)
    weighed = [comparison.weigh(run) for run in groups[index].runs]
    filtered = scene.letter is not None and scene.uses_letter.any()
    order = [int(s) for s in np.argsort(-own, kind="stable") if scene.uses_letter[s] or not filtered][:_DRAWN_WORDS]
    heaviest = plural(len(order), "heaviest word") + f" with letter {scene.letter}" * bool(filtered)
    if scene.word_number is not None and scene.word_number not in order:
        order.append(scene.word_number)
    ends = [one.intervals.z if one.intervals else np.full((len(own), 2), np.nan) for one in weighed]
    y = from_zero("Weight z", [*own[order], *(z for one in weighed for z in one.strata.z[order])], "0.[0]%")
    y = replace(y, high=min(1.5 * y.high, max(y.high, *(1.03 * np.nanmax([0, *end[order, 1]]) for end in ends))))
    lines = [Line([x - 0.4, x + 0.4], [own[s]] * 2, palette.ink, 1.5, 0.6) for x, s in enumerate(order)]
    lines += [
        Line([x] * 2, [0, y.high], palette.selected, 22, 0.15) for x, s in enumerate(order) if s == scene.word_number
    ]
    dots, legend = [], [Key("Baseline", [palette.ink], "line")]
    for number, (one, end) in enumerate(zip(weighed, ends, strict=True)):
        colour = series_colour(scene, number)
        legend.append(Key(series_name(one.ensemble) + ("" if one.intervals else ", too short for intervals"), [colour]))
        for place, s in enumerate(order):
            x, tip = place + 0.7 * ((number + 0.5) / len(weighed) - 0.5), f"Word {s} in {one.name}: "
            dots.extend(
                run_mark(scene, x, one.strata.z[s], colour, tip + percent(one.strata.z[s], 2), bool(one.flags), 5)
            )
            lines += [upright(x, colour, *end[s])] * math.isfinite(end[s, 0])
    return Plot(
        caption=f"The baseline's {heaviest}. Where 95% intervals lie apart, the "
        "difference is more than noise. A click selects a word.",
        caveats=BOOTSTRAP,
        controls=menu("group", "Measure", {"": {i: group.label for i, group in enumerate(groups)}}, index),
        x=Axis("Word", -0.6, len(order) - 0.4, ticks={x: str(s) for x, s in enumerate(order)}),
        y=y,
        lines=lines,
        dots=dots,
        legend=[*legend, *unmixed_key(scene, weighed)],
        height=HEIGHT,
        click=lambda x, _: {"word": scene.kept_words[order[nearest_index(x, len(order))]]},
        table=lambda: {
            "run": np.repeat([one.name for one in weighed], len(own)),
            "mixed": np.repeat([not one.flags for one in weighed], len(own)),
            "word": [*range(len(own))] * len(weighed),
            "letters": [*map(listed, scene.kept_words)] * len(weighed),
            "baseline_weight": np.tile(own, len(weighed)),
            "weight": np.concatenate([one.strata.z for one in weighed]),
            **dict(zip(("low", "high"), np.concatenate(ends).T, strict=True)),
        },
    )
