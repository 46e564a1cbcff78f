"""Every figure of each compared run, and whether its chain has mixed."""

import math
from collections.abc import Iterable, Sequence

from dashboard.state.scene import Scene
from dashboard.text.markup import badge, joined, note, table_of_columns
from dashboard.text.phrases import figure, gap, terms_in_words
from dashboard.views.compared import BOOTSTRAP, comparison_of
from dashboard.views.pictures import Picture, Text, given
from engine.analyses.comparison import Comparison, difference, mean_iso
from engine.analyses.mixing import ENOUGH_SAMPLES, HIGHEST_R_HAT
from engine.output.tables import Columns
from engine.wording import plural


@given(comparison_of)
def trust(scene: Scene, comparison: Comparison) -> Picture:
    weighed, columns = comparison.weigh_all(), run_table(scene, comparison)
    intervals = [one.gap_interval for one in weighed]
    shown: dict[str, Iterable[object]] = {
        "Run": columns["run"],
        "γ": [figure(gamma, "g") for gamma in columns["gamma"]],
        "Iso score against baseline": [figure(excess, "+.1%") for excess in columns["iso_against_baseline"]],
        "Gap": map(gap, columns["spectral_gap"]),
        "95% interval": [" to ".join(map(gap, ends)) if math.isfinite(ends[0]) else "–" for ends in intervals],
        "Distance from baseline's z": map(figure, columns["z_from_baseline"]),
        "Empty strata": columns["empty_strata"],
        "Effective sample size": [figure(size, ",.0f") for size in columns["effective_samples"]],
        "R-hat": map(figure, columns["r_hat"]),
        "": [badge("not mixed", "caution", "; ".join(one.flags)) if one.flags else badge("mixed") for one in weighed],
    }
    unmixed = sum(bool(one.flags) for one in weighed)
    warning = note(
        f"{unmixed} of {plural(len(weighed), 'run')} did not mix, so their figures are uncertain. "
        "Sample with more steps between plans."
    )
    return Text(
        caption=f"A run counts as mixed if its effective sample size is at least {ENOUGH_SAMPLES} and its R-hat "
        f"against its other seeds is at most {HIGHEST_R_HAT}. Empty strata are left out of the gap.",
        caveats=BOOTSTRAP,
        body=joined([*map(note, comparison.other_measures()), warning if unmixed else None, table_of_columns(shown)]),
        table=lambda: columns,
    )


def run_table(scene: Scene, comparison: Comparison, only: Sequence[str] | None = None) -> Columns:
    """The columns that identify each run, followed by all of its figures or `only` the named ones."""
    weighed, own = comparison.weigh_all(), comparison.weigh(scene.ensemble)
    own_iso, *isos = (mean_iso(one.ensemble, scene.progress) for one in (own, *weighed))
    figures = {
        "iso_against_baseline": [iso / own_iso - 1 if own_iso and iso else None for iso in isos],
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
