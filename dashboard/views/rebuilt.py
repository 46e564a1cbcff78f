"""The ranked marginals of two runs, and those of the second as rebuilt from the strata of the first."""

import numpy as np

from dashboard.plots import distributions
from dashboard.state.scene import Scene
from dashboard.text.markup import command, menu, note, table
from dashboard.text.phrases import figure, percent
from dashboard.views.compared import radius_colours
from dashboard.views.pictures import Chart, Key, Picture, Text, given, named_columns, placeholder
from dashboard.views.statistics import Shown, in_region, shown_shares
from engine.analyses.comparison import Comparison
from engine.analyses.reconstruction import Rebuilt, Reconstruction, distances, pairing_warning, reconstruct, second_runs
from engine.outcomes import ranked_shares
from engine.outcomes.distributions import SHARE_BIN
from engine.wording import plural
from engine.workspace import RunRecord

_UNPAIRED = "not two seeds of one measure"


@given(shown_shares)
def marginals(scene: Scene, shown: Shown) -> Picture:
    if (other := _second_run(scene)) is None:
        button = command("Sample another seed", "second-seed", scene.choices.run, "button")
        message = "Do these strata suit an independent run? Finding out takes a second run of the state."
        return placeholder(message, button if scene.ensemble.record.sampler else None)
    found, palette, ranks = _reconstruction(scene, shown, other), scene.palette, scene.districts
    runs = {run.name: f"B: {run.name}" for run in second_runs(scene.library.workspace, scene.ensemble.record)}
    controls = menu("other", "Run B", {"": runs}, other.name)
    if not (found.first[0][1].any() and found.second[0][1].any()):
        return placeholder("Every plan has a district with nobody to count.", controls=controls)
    colours = radius_colours(scene, [one.eta for one in found.rebuilt])
    spreads = [
        distributions.Spread(first, SHARE_BIN, lambda _: "A", [palette.faint], overlay=second)
        for first, second in zip(found.first, found.second, strict=True)
    ]
    again = [(f"B rebuilt{_at(one)}", colour, one.ranks) for one, colour in zip(found.rebuilt, colours, strict=True)]
    series = {f"A: {scene.choices.run}": found.first, f"B: {other.name}": found.second}
    series |= {name: by_rank for name, _, by_rank in again}
    warning = pairing_warning(scene.ensemble.record, other)
    rows = [
        (name, rank, round(edge, 12), round(edge + SHARE_BIN, 12), share)
        for name, by_rank in series.items()
        for rank, bins in enumerate(by_rank, start=1)
        for edge, share in zip(*bins, strict=True)
    ]
    return Chart(
        title=f"Another run, rebuilt from these strata{in_region(scene)}: {shown.title}",
        title_names_shares=True,
        caption="These are the ranked shares of two runs, and those of B as rebuilt from A's strata"
        f"{'' if scene.setting.is_fitted else ' at three radii'}. The dots must match B by algebra, so the real "
        "evidence is whether B matches A.",
        caveats={_UNPAIRED: warning} if warning else {},
        controls=controls,
        figure=distributions.rebuilt_shares(spreads, again, shown.axis_label, palette),
        height=max(340, 70 + min(64 * ranks, max(800, 22 * ranks))),
        legend=[
            Key(name, [colour], "line" if index == 1 else "box")
            for index, (name, colour) in enumerate(zip(series, (palette.faint, palette.accent, *colours), strict=False))
        ],
        table=lambda: named_columns(rows, "plans", "rank", "from", "below", "share"),
    )


@given(shown_shares)
def total_variation(scene: Scene, shown: Shown) -> Picture | None:
    if (other := _second_run(scene)) is None:
        return None
    found, ranks = _reconstruction(scene, shown, other), range(1, scene.districts + 1)
    columns = {
        "A and B": distances(found.first, found.second),
        "By chance, if all plans were independent: about": found.chance,
    }
    for one in found.rebuilt:
        reach = f"{plural(one.words, 'word')}, {percent(one.uncovered, 2)} uncovered"
        columns[f"A and B rebuilt{_at(one)} ({reach})"] = distances(found.first, one.ranks)
    rounding = np.max([distances(found.second, one.ranks) for one in found.rebuilt], axis=0)
    columns["B and B rebuilt, at most"] = rounding.tolist()
    rows = [
        [rank, *(figure(value, ".0e" if 0 < value < 1e-9 else ".3f") for value in values)]
        for rank, *values in zip(ranks, *columns.values(), strict=True)
    ]
    warning = pairing_warning(scene.ensemble.record, other)
    body = table(["Rank", *columns], rows, parts=2 if len(found.rebuilt) == 1 else 1)
    return Text(
        caption="Each distance is the share of plans that would have to change bin: 0 means equal, and 1 means no "
        "overlap. A chain's plans are not independent, so runs that agree can be somewhat farther apart than chance.",
        caveats={_UNPAIRED: warning} if warning else {},
        body=note(warning) + body if warning else body,
        table=lambda: {"rank": ranks, **columns},
    )


def _at(one: Rebuilt) -> str:
    return "" if one.eta is None else f", η {one.eta:g}"


def _second_run(scene: Scene) -> RunRecord | None:
    runs = second_runs(scene.library.workspace, scene.ensemble.record)
    return next((run for run in runs if run.name == scene.choices.other), runs[0] if runs else None)


def _reconstruction(scene: Scene, shown: Shown, other: RunRecord) -> Reconstruction:
    runs = scene.ensemble, scene.library.ensemble(other.name)
    setting, analysis = scene.setting, scene.analysis
    focused = (analysis.focused(setting, run) for run in runs)
    totals = ((run.people if shown.kind == "group" else run.votes)(shown.key, scene.progress) for run in focused)
    key = ("reconstruction", other.fingerprint, shown.choice, analysis.alphabet_key(setting), setting)
    comparison = Comparison(scene.library, analysis, setting, runs[1:], scene.progress)
    return scene.ensemble.cached(
        key, lambda _: reconstruct(comparison, runs[1], *(ranked_shares(*one) for one in totals)), scene.progress
    )
