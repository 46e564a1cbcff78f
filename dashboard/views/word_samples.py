"""A sample of word strata: its weights beside the run's, its overlaps, and the outcomes that it gives."""

import numpy as np
from markupsafe import Markup

from dashboard.plots import strata as plots
from dashboard.plots.axes import nearest_index
from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import choice, menu, table
from dashboard.text.phrases import percent, word_title
from dashboard.views.flux import flux_legend, word_colours
from dashboard.views.outcomes import ONE_PARTY
from dashboard.views.pictures import Chart, Picture, Text
from dashboard.views.results import caveats_of, open_result, unfair_for
from dashboard.views.statistics import chosen_counted, counted_options, election_or_group, outcomes_of
from engine.outcomes.elections import symmetry_warning
from engine.output.sampler_summaries import StratifiedOutcome, word_outcomes
from engine.pipeline import Setting
from engine.strata.blocks import block_order
from engine.workspace.evaluation_files import cover_digest
from engine.workspace.result_files import ResultRecord


def weights(scene: Scene) -> Picture | None:
    if not (record := _open_sample(scene)) or not record.estimate["z_by_repeat"]:
        return None
    estimate, palette, words = record.estimate, scene.palette, [tuple(word) for word in record.asked["words"]]
    # Word numbers mean the same as elsewhere on the page only if the sliders give these very words.
    linked = record.run == scene.choices.run and scene.stride == 1 and cover_digest(scene.kept) == record.asked["cover"]
    by_repeat, converged = np.array(estimate["z_by_repeat"]), estimate["converged"]
    z, intervals = (
        np.array(estimate["z"] if converged else []),
        np.reshape(estimate["z_intervals"] if converged else [], (-1, 2)),
    )
    colours = (word_colours(scene) if linked else [palette.accent] * len(words))[: len(z)]
    tips = [
        f"{word_title(s, words[s])}, {percent(z[s])} ({' to '.join(map(percent, ends))})"
        for s, ends in enumerate(intervals)
    ]
    setting = Setting(**record.asked["setting"])
    differs = "Here φ counts every kept word, where the Flux tab counts those in a plan's beam, so the two differ."
    low, high = np.transpose(estimate["z_intervals"] or [[np.nan] * 2] * len(words))
    return Chart(
        caption=(
            "Each stratum's weight z, with its 95% interval. " if converged else "Each dot is one repeat's weight. "
        )
        + differs * (not setting.is_fitted),
        controls=choice("Set the sliders to these strata", run=record.run, **vars(setting)) if not linked else Markup(),
        figure=plots.sampled_weights(z, intervals, by_repeat, colours, tips, palette),
        height=330,
        caveats=caveats_of(record),
        click=(lambda x, _: {"word": words[nearest_index(x, len(words))]}) if linked else None,
        table=lambda: {
            "word": range(len(words)),
            **({"weight": estimate["z"], "low": low, "high": high} if converged else {}),
            **{f"repeat_{n}": row for n, row in enumerate(by_repeat, start=1)},
        },
    )


def overlap(scene: Scene) -> Picture | None:
    if not (record := _open_sample(scene)) or not record.estimate["overlap"]:
        return None
    shares = np.array(record.estimate["overlap"])
    return Chart(
        caption="The chance that a plan of one word's chain is taken for a plan of another's. EMUS needs every word "
        "to be linked to the rest.",
        figure=plots.flux_matrix(shares, block_order(shares), None, scene.palette),
        height=300,
        legend=flux_legend(scene),
        caveats=caveats_of(record),
        table=lambda: {"word": range(len(shares)), **{f"to_{s}": column for s, column in enumerate(shares.T)}},
    )


def outcomes(scene: Scene) -> Picture | None:
    if not (record := _open_sample(scene)) or scene.reach < Stage.RUN:
        return None
    counted, plan = chosen_counted(scene), scene.reference.assignment if scene.reference else None
    election, group = election_or_group(scene)
    if not (found := word_outcomes(scene.library, record, plan, election, group, scene.progress, scene.choices.swing)):
        return None
    rows, plain = [], outcomes_of(scene, whole=True)
    for key, one in found.items():
        written = plain[key].definition.written
        between = " to ".join(map(written, one.interval)) if one.interval else "never varied"
        own = [written(one.mean), between, written(plain[key].statistic.mean)]
        rows.append([plain[key].name, *own, *([_as_extreme(one)] if scene.reference else [])])
    warning = symmetry_warning(scene.state, election, [plain[key].definition for key in found])
    header = ["Statistic", "Stratified mean", "95% interval", f"Mean in {scene.choices.run}"]
    return Text(
        caption="The outcomes of whole plans under the result's measure, from the words' chains alone. The open run "
        "is there to compare, and agrees only if it has the same measure.",
        controls=menu("measure", "Election or group", counted_options(scene), counted[0]) if counted else Markup(),
        body=table([*header, *([f"At least as extreme as {scene.reference_name}"] if scene.reference else [])], rows),
        caveats=caveats_of(record) | unfair_for(scene, record) | ({ONE_PARTY: warning} if warning else {}),
        table=lambda: {
            "statistic": [plain[key].name for key in found],
            "mean": [one.mean for one in found.values()],
            "low": [one.interval and one.interval[0] for one in found.values()],
            "high": [one.interval and one.interval[1] for one in found.values()],
            **{key: [getattr(one, key) for one in found.values()] for key in ("percentile", "side", "as_extreme")},
        },
    )


def _as_extreme(outcome: StratifiedOutcome) -> str:
    if outcome.as_extreme is None:
        return "–" if outcome.reference is None else "too far out to tell"
    ends = outcome.as_extreme_interval
    between = f" ({percent(ends[0], 2)} to {percent(ends[1], 2)})" if ends else ""
    return f"{percent(outcome.as_extreme, 2)} as {'low' if outcome.side == 'below' else 'high'}{between}"


def _open_sample(scene: Scene) -> ResultRecord | None:
    record = open_result(scene)
    return record if record and record.run else None
