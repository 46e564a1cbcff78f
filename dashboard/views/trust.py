"""Every figure of each compared run, and whether its chain has mixed."""

import math
from collections.abc import Sequence

from dashboard.state.scene import Scene
from dashboard.text.markup import badge, joined, note, table
from dashboard.text.phrases import figure, gap, terms_in_words
from dashboard.views.calibration import iso_miss
from dashboard.views.compared import (
    BOOTSTRAP,
    comparing,
)
from dashboard.views.pictures import Picture, Text
from engine.analyses.comparison import Comparison, difference
from engine.analyses.mixing import ENOUGH_SAMPLES, HIGHEST_R_HAT
from engine.output.tables import Columns
from engine.wording import plural


@comparing
def trust(scene: Scene, comparison: Comparison) -> Picture:
    weighed, columns = comparison.weigh_all(), run_table(scene, comparison)
    rows = [
        [
            one.name,
            *(figure(columns[key][i], style) for key, style in (("gamma", "g"), ("iso_against_baseline", "+.1%"))),
            gap(one.strata.spectral_gap),
            " to ".join(map(gap, one.gap_interval)) if math.isfinite(one.gap_interval[0]) else "–",
            figure(columns["z_from_baseline"][i]),
            columns["empty_strata"][i],
            figure(one.samples, ",.0f"),
            figure(one.r_hat),
            badge("not mixed", "caution", "; ".join(one.flags)) if one.flags else badge("mixed"),
        ]
        for i, one in enumerate(weighed)
    ]
    figures = ["Iso score v. baseline", "Gap", "95% interval", "z from baseline", "Empty strata", "Worth", "R-hat"]
    unmixed = sum(bool(one.flags) for one in weighed)
    warning = note(
        f"{unmixed} of {plural(len(weighed), 'run')} not mixed: differences there may be the chain's and not the "
        "measure's. Sample with more steps a plan."
    )
    return Text(
        caption=f"Worth is the effective number of independent plans. A run counts as mixed from {ENOUGH_SAMPLES}, if "
        f"R-hat against its other seeds is at most {HIGHEST_R_HAT}. Empty strata are left out of the gap.",
        caveats=BOOTSTRAP,
        body=joined([warning if unmixed else None, table(["Run", "γ", *figures, ""], rows)]),
        table=lambda: columns,
    )


def run_table(scene: Scene, comparison: Comparison, only: Sequence[str] | None = None) -> Columns:
    """What tells the runs apart, and then all their figures or `only` some."""
    weighed, own = comparison.weigh_all(), comparison.weigh(scene.ensemble)
    figures = {
        "iso_against_baseline": [iso_miss(scene, one.ensemble) for one in weighed],
        "spectral_gap": [one.strata.spectral_gap for one in weighed],
        "gap_low": [one.gap_interval[0] for one in weighed],
        "gap_high": [one.gap_interval[1] for one in weighed],
        "uncovered": [one.strata.uncovered for one in weighed],
        "empty_strata": [int(one.strata.empty.sum()) for one in weighed],
        "z_from_baseline": [difference(one, own).z for one in weighed],
        "flux_from_baseline": [difference(one, own).flux for one in weighed],
        "effective_samples": [one.samples for one in weighed],
        "r_hat": [one.r_hat for one in weighed],
    }
    return {
        "run": [one.name for one in weighed],
        **{key: [one.ensemble.record.measure.get(key) for one in weighed] for key in ("gamma", "iso")},
        "weights_and_rules": [", ".join(terms_in_words(one.ensemble.record.measure)) for one in weighed],
        "mixed": [not one.flags for one in weighed],
        **{key: column for key, column in figures.items() if only is None or key in only},
    }
