"""A sample of word strata: its weights beside the run's, its overlaps, and the outcomes that it gives."""

import numpy as np
from markupsafe import Markup

from dashboard.markup import choice, menu, table
from dashboard.pictures import Axis, Bar, Dot, Key, Line, Matrix, Picture, Plot, Text
from dashboard.plots.marks import from_zero, nearest_index, word_axis, word_colour
from dashboard.plots.measures import chosen_measure, election_or_group, measure_options, outcomes_of
from dashboard.plots.results import caveats_of, open_result
from dashboard.scene import Scene, Stage
from dashboard.text import percent, spelling
from engine.pipeline.sampler_summaries import word_outcomes
from engine.workspace.evaluation_files import cover_digest
from engine.workspace.result_files import ResultRecord

_FAINTEST_OVERLAP = 1e-3


def weights(scene: Scene) -> Picture | None:
    if not (record := _open_sample(scene)) or not record.estimate["z_by_repeat"]:
        return None
    estimate, palette, words = record.estimate, scene.palette, [tuple(word) for word in record.asked["words"]]
    # Word numbers mean the same as elsewhere on the page only if the sliders give these very words.
    linked = (
        record.run == scene.choices.run and scene.stride == 1 and cover_digest(scene.cover) == record.asked["cover"]
    )
    by_repeat, bars, lines, dots = np.array(estimate["z_by_repeat"]), [], [], []
    if estimate["converged"]:
        for s, (z, ends) in enumerate(zip(estimate["z"], estimate["z_intervals"], strict=True)):
            tip = f"Word {s}: {spelling(words[s])}, {percent(z)} ({' to '.join(map(percent, ends))})"
            bars.append(Bar(s - 0.42, s + 0.42, 0, z, word_colour(scene, s) if linked else palette.accent, tip))
            lines.append(Line([s, s], ends, palette.ink, 1.5))
    else:
        dots = [Dot(s, z, palette.accent, 4, f"Word {s}: {percent(z)}") for row in by_repeat for s, z in enumerate(row)]
    low, high = np.transpose(estimate["z_intervals"] or [[np.nan] * 2] * len(words))
    return Plot(
        caption=("Each stratum's weight z, with its 95% interval. " if bars else "Each dot is one repeat's weight. ")
        + "Here φ counts every kept word, where the Flux tab counts those in a plan's beam, so the two differ.",
        controls=choice("Set the sliders to these strata", run=record.run, **record.asked["setting"])
        if not linked
        else Markup(),
        x=word_axis(len(words)),
        y=from_zero("Weight z", [*high, *by_repeat.ravel()], "0.[0]%"),
        bars=bars,
        lines=lines,
        dots=dots,
        height=330,
        caveats=caveats_of(record),
        click=(lambda x, _: {"word": words[nearest_index(x, len(words))]}) if linked else None,
        table=lambda: {
            "word": range(len(words)),
            **({"weight": estimate["z"], "low": low, "high": high} if bars else {}),
            **{f"repeat_{n}": row for n, row in enumerate(by_repeat, start=1)},
        },
    )


def overlap(scene: Scene) -> Picture | None:
    if not (record := _open_sample(scene)) or not record.estimate["overlap"]:
        return None
    shares, ramp = np.array(record.estimate["overlap"]), scene.palette.steps(64)
    return Plot(
        caption="The chance that a plan of one word's chain is taken for a plan of another's. EMUS needs every word "
        "to be linked to the rest.",
        x=word_axis(len(shares), "To word"),
        y=Axis("From word", len(shares) - 0.5, -0.5, whole=True),
        matrix=Matrix(shares, ramp, _FAINTEST_OVERLAP, 1.0),
        height=300,
        legend=[Key("0.1% or less|100%, on a log scale", ramp[::7], "ramp")],
        caveats=caveats_of(record),
        table=lambda: {"word": range(len(shares)), **{f"to_{s}": column for s, column in enumerate(shares.T)}},
    )


def outcomes(scene: Scene) -> Picture | None:
    if not (record := _open_sample(scene)) or scene.reach < Stage.RUN:
        return None
    measure, plan = chosen_measure(scene), scene.reference.assignment if scene.reference else None
    if not (found := word_outcomes(scene.library, record, plan, *election_or_group(scene), scene.progress)):
        return None
    rows, plain = [], outcomes_of(scene)
    for key, one in found.items():
        written = "{:.2%}".format if key.startswith("rank") else plain[key].written
        ends = one.percentile_interval
        place = "{} ({} to {})".format(*map(_percentile, (one.percentile, *ends))) if ends else "too far out to tell"
        between = " to ".join(map(written, one.interval)) if one.interval else "never varied"
        own = [written(one.mean), between, written(plain[key].statistic.mean)]
        rows.append([plain[key].name, *own, *([place] if scene.reference else [])])
    header = ["Statistic", "Stratified mean", "95% interval", f"Mean in {scene.choices.run}"]
    return Text(
        caption="The outcomes under the result's measure, from the words' chains alone. The open run is there to "
        "compare, and agrees only if it has the same measure.",
        controls=menu("measure", "Election or group", measure_options(scene), measure[0]) if measure else Markup(),
        body=table([*header, *([f"Percentile of {scene.reference_name}"] if scene.reference else [])], rows),
        caveats=caveats_of(record),
        table=lambda: {
            "statistic": [plain[key].name for key in found],
            "mean": [one.mean for one in found.values()],
            "low": [one.interval and one.interval[0] for one in found.values()],
            "high": [one.interval and one.interval[1] for one in found.values()],
            "percentile": [one.percentile for one in found.values()],
        },
    )


def _percentile(value: float | None) -> str:
    return percent((value or 0) / 100, 2).removesuffix("%")


def _open_sample(scene: Scene) -> ResultRecord | None:
    record = open_result(scene)
    return record if record and record.run else None
