"""A sample of word strata: its weights beside the run's, its overlaps, and the outcomes that it gives."""

import numpy as np
from markupsafe import Markup

from dashboard.plots import strata as plots
from dashboard.plots.axes import item_at
from dashboard.state.scene import Scene
from dashboard.text.markup import choice, table
from dashboard.text.phrases import percent, word_title
from dashboard.views.flux import flux_legend, naming_rows, word_colours
from dashboard.views.outcomes import ONE_PARTY
from dashboard.views.pictures import Chart, Picture, Text, columns_of
from dashboard.views.results import caveats_of, given_result, unfair_for
from dashboard.views.statistics import election_or_group, outcomes_of, shares_menu
from engine.outcomes.elections import symmetry_warning
from engine.output.sampler_summaries import StratifiedOutcome, left_out_warning, word_outcomes
from engine.pipeline import Setting
from engine.strata.blocks import block_order
from engine.workspace.evaluation_files import cover_digest
from engine.workspace.result_files import ResultRecord


@given_result(of_words=True, having="z_by_repeat")
def weights(scene: Scene, record: ResultRecord) -> Picture:
    estimate, palette, words = record.estimate, scene.palette, [tuple(word) for word in record.asked["words"]]
    # Word numbers mean the same as elsewhere on the page only if the sliders give these very words.
    linked = record.run == scene.choices.run and scene.stride == 1 and cover_digest(scene.kept) == record.asked["cover"]
    by_repeat, converged = np.array(estimate["z_by_repeat"]), estimate["converged"]
    z = np.array(estimate["z"] if converged else [])
    intervals = np.reshape(estimate["z_intervals"] if converged else [], (-1, 2))
    colours = (word_colours(scene) if linked else [palette.accent] * len(words))[: len(z)]
    tips = [
        f"{word_title(s, words[s])}, {percent(z[s])} ({' to '.join(map(percent, ends))})"
        for s, ends in enumerate(intervals)
    ]
    setting = Setting(**record.asked["setting"])
    caption = (
        "Each bar is a stratum's weight z, with its 95% interval." if converged else "Each dot is one repeat's weight."
    )
    if not setting.is_fitted:
        caption += (
            " Here φ counts every kept word, while the Flux tab counts only those in a plan's beam, so the two differ."
        )
    low, high = np.transpose(estimate["z_intervals"] or [[np.nan] * 2] * len(words))
    return Chart(
        caption=caption,
        controls=choice("Set the sliders to these strata", run=record.run, **vars(setting)) if not linked else Markup(),
        figure=plots.sampled_weights(z, intervals, by_repeat, colours, tips, palette),
        height=330,
        caveats=caveats_of(record),
        click=(lambda x, _: {"word": item_at(x, words)}) if linked else None,
        table=lambda: {
            "word": range(len(words)),
            **({"weight": estimate["z"], "low": low, "high": high} if converged else {}),
            **{f"repeat_{n}": row for n, row in enumerate(by_repeat, start=1)},
        },
    )


@given_result(of_words=True, having="overlap")
def overlap(scene: Scene, record: ResultRecord) -> Picture:
    shares = np.array(record.estimate["overlap"])
    return Chart(
        caption="Each cell is the chance that a plan from one word's chain is attributed to another word. EMUS needs "
        "every word to be linked to the rest.",
        figure=plots.flux_matrix(shares, block_order(shares), None, scene.palette),
        usage=naming_rows(len(shares)),
        height=plots.matrix_height(len(shares), 300),
        legend=flux_legend(scene),
        caveats=caveats_of(record),
        table=lambda: {"word": range(len(shares)), **{f"to_{s}": column for s, column in enumerate(shares.T)}},
    )


@given_result(of_words=True)
def outcomes(scene: Scene, record: ResultRecord) -> Picture | None:
    (election, group), plan = election_or_group(scene), scene.reference_assignment
    swing, older = scene.choices.swing, scene.ensemble.older_plan
    if not (found := word_outcomes(scene.library, record, plan, election, group, scene.progress, swing, older)):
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
        caption="These outcomes of whole plans, under the result's measure, come from the words' chains alone. The "
        "open run is shown for comparison, and should agree only if it has the same measure. "
        + left_out_warning(found),
        controls=shares_menu(scene),
        body=table([*header, *([f"At least as extreme as {scene.reference_name}"] if scene.reference else [])], rows),
        caveats=caveats_of(record) | unfair_for(scene, record) | ({ONE_PARTY: warning} if warning else {}),
        table=lambda: {
            "statistic": [plain[key].name for key in found],
            "mean": [one.mean for one in found.values()],
            "low": [one.interval and one.interval[0] for one in found.values()],
            "high": [one.interval and one.interval[1] for one in found.values()],
            **columns_of(list(found.values()), "percentile", "side", "as_extreme"),
        },
    )


def _as_extreme(outcome: StratifiedOutcome) -> str:
    if outcome.as_extreme is None:
        return "–" if outcome.reference is None else "too far out to tell"
    ends = outcome.as_extreme_interval
    between = f" ({percent(ends[0], 2)} to {percent(ends[1], 2)})" if ends else ""
    return f"{percent(outcome.as_extreme, 2)} as {'low' if outcome.side == 'below' else 'high'}{between}"
