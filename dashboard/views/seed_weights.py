"""The weights z of one measure's seeds, with their intervals."""

import numpy as np

from dashboard.plots import comparisons
from dashboard.plots.axes import Axes, from_zero, item_at, listing
from dashboard.state.scene import Scene
from dashboard.text.markup import menu
from dashboard.text.phrases import percent
from dashboard.views.compared import (
    BOOTSTRAP,
    HEIGHT,
    comparison_of,
    groups_of,
    series_colour,
    series_name,
    unmixed_key,
)
from dashboard.views.pictures import Chart, Key, Picture, given, largest_first
from engine.analyses.comparison import Comparison
from engine.output.tables import listed
from engine.wording import plural

_DRAWN_WORDS = 20


@given(comparison_of)
def weights(scene: Scene, comparison: Comparison) -> Picture:
    groups, own, palette = groups_of(comparison.runs), scene.strata.z, scene.palette
    index = min(scene.choices.group, len(groups) - 1)
    weighed = [comparison.weigh(run) for run in groups[index].runs]
    filtered = scene.letter is not None and scene.uses_letter.any()
    order = [s for s in largest_first(own) if scene.uses_letter[s] or not filtered][:_DRAWN_WORDS]
    heaviest = plural(len(order), "heaviest word") + (f" with letter {scene.letter}" if filtered else "")
    if scene.word_number is not None and scene.word_number not in order:
        order.append(scene.word_number)
    ends = [one.intervals.z if one.intervals else np.full((len(own), 2), np.nan) for one in weighed]
    y = from_zero("Weight z", [*own[order], *(z for one in weighed for z in one.strata.z[order])], "0.[0]%")
    top = min(1.5 * y.range[1], max(y.range[1], *(1.03 * np.nanmax([0, *end[order, 1]]) for end in ends)))
    axes = Axes(listing("Word", order), y.clone(range=(0, top)))
    series, legend = [], [Key("Baseline", [palette.ink], "line")]
    for number, (one, end) in enumerate(zip(weighed, ends, strict=True)):
        colour, shift, z = series_colour(scene, number), 0.7 * ((number + 0.5) / len(weighed) - 0.5), one.strata.z
        dots = [
            comparisons.Estimate(
                x + shift, z[s], f"Word {s} in {one.name}: {percent(z[s], 2)}", bool(one.flags), end[s]
            )
            for x, s in enumerate(order)
        ]
        series.append(comparisons.Series(colour, dots, None))
        legend.append(Key(series_name(one.ensemble) + ("" if one.intervals else ", too short for intervals"), [colour]))
    chosen = axes.verticals(
        np.flatnonzero([s == scene.word_number for s in order]), palette.selected, line_width=22, line_alpha=0.15
    )
    baseline = comparisons.dashes(axes, range(len(order)), own[order], 0.4, palette)
    return Chart(
        caption=f"This shows the baseline's {heaviest}. Where 95% intervals do not overlap, the difference is more "
        "than noise.",
        usage="Click a word to select it.",
        caveats=BOOTSTRAP,
        controls=menu("group", "Measure", {"": {i: group.label for i, group in enumerate(groups)}}, index),
        figure=comparisons.estimates(axes, series, palette, chosen, baseline, size=5),
        legend=[*legend, *unmixed_key(scene, weighed)],
        height=HEIGHT,
        click=lambda x, _: {"word": scene.kept_words[item_at(x, order)]},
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
