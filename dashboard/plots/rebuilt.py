"""Ranked marginals of two runs, beside the second's rebuilt from the first's strata."""

import numpy as np

from dashboard.markup import command, empty, joined, menu, note, table
from dashboard.pictures import Axis, Bar, Dot, Key, Picture, Plot, Text
from dashboard.plots.compared import radius_colours
from dashboard.plots.marks import spanning, step_outline
from dashboard.plots.measures import chosen_measure
from dashboard.scene import Scene
from dashboard.text import figure, percent, plural
from engine.measures.reconstruction import Bins
from engine.outcomes import ranked_shares
from engine.outcomes.distributions import SHARE_BIN
from engine.pipeline.comparison import Comparison
from engine.pipeline.reconstruction import Reconstruction, distances, pairing_warning, reconstruct, second_runs
from engine.workspace import RunRecord


def marginals(scene: Scene) -> Picture | None:
    if (measure := chosen_measure(scene)) is None:
        return None
    if (other := _second_run(scene)) is None:
        button = command("Sample another seed", "second-seed", scene.choices.run, "button")
        buttons = [button] if scene.ensemble.record.sampler else []
        return Text(
            body=empty("Do these strata suit an independent run? That takes a second run of the state.", *buttons)
        )
    found, palette, ranks = _reconstruction(scene, other), scene.palette, scene.state.districts
    runs = {run.name: f"B: {run.name}" for run in second_runs(scene.library.workspace, scene.ensemble.record)}
    controls = menu("other", "Run B", {"": runs}, other.name)
    if not (found.first[0][1].any() and found.second[0][1].any()):
        return Text(controls=controls, body=empty("Every plan has a district with nobody to count."))
    colours, series = radius_colours(scene, [one.eta for one in found.rebuilt]), _series(scene, other, found)
    bars, lines, dots = [], [], []
    for lane, (first, second) in enumerate(zip(found.first, found.second, strict=True)):
        scale = 0.88 / max(first[1].max(), second[1].max())
        bars += [
            Bar(edge, edge + SHARE_BIN, lane, lane + share * scale, palette.faint, f"A: {percent(share, 2)} of plans")
            for edge, share in zip(*first, strict=True)
            if share > 0
        ]
        for number, (one, colour) in enumerate(zip(found.rebuilt, colours, strict=True)):
            across = SHARE_BIN * (number + 1) / (len(colours) + 1)  # Side by side, since they are equal.
            dots += [
                Dot(edge + across, lane + share * scale, colour, 3, f"B rebuilt, η {one.eta:g}: {percent(share, 2)}")
                for edge, share in zip(*one.ranks[lane], strict=True)
                if share > 0
            ]
        lines.append(step_outline(second[0], SHARE_BIN, second[1] * scale, lane, palette.accent))
    warning = pairing_warning(scene.ensemble.record, other)
    rows = [
        (name, rank, round(edge, 12), round(edge + SHARE_BIN, 12), share)
        for name, by_rank in series.items()
        for rank, bins in enumerate(by_rank, start=1)
        for edge, share in zip(*bins, strict=True)
    ]
    across_label = (
        "Democratic share of the two-party vote" if measure[0].startswith("votes:") else "Share of the district"
    )
    return Plot(
        title=f"Another run, rebuilt from these strata: {measure[1]}",
        caption="Ranked shares of two runs, and of B as rebuilt from A's strata at three radii. The dots "
        "follow B by algebra; the evidence is that B follows A.",
        caveats={"not two seeds of one measure": warning} if warning else {},
        controls=controls,
        x=spanning(across_label, [edge for row in rows for edge in row[2:4]], "0%"),
        y=Axis("Rank", 0, ranks, ticks={lane + 0.4: str(lane + 1) for lane in range(ranks)}),
        bars=bars,
        lines=lines,
        dots=dots,
        height=min(900, max(340, 70 + 64 * ranks)),
        legend=[
            Key(name, [colour], "line" if index == 1 else "box")
            for index, (name, colour) in enumerate(zip(series, (palette.faint, palette.accent, *colours), strict=False))
        ],
        table=lambda: dict(zip(("plans", "rank", "from", "below", "share"), zip(*rows, strict=True), strict=True)),
    )


def total_variation(scene: Scene) -> Picture | None:
    if chosen_measure(scene) is None or (other := _second_run(scene)) is None:
        return None
    found, ranks = _reconstruction(scene, other), range(1, scene.state.districts + 1)
    columns = {
        "A and B": distances(found.first, found.second),
        "By chance, if all plans were independent: about": found.chance,
    }
    for one in found.rebuilt:
        reach = f"{plural(one.words, 'word')}, {percent(one.uncovered, 2)} uncovered"
        columns[f"A and B rebuilt at η {one.eta:g} ({reach})"] = distances(found.first, one.ranks)
    rounding = np.max([distances(found.second, one.ranks) for one in found.rebuilt], axis=0)
    columns["B and B rebuilt, at most"] = rounding.tolist()
    rows = [
        [name, *(figure(value, ".0e" if 0 < value < 1e-9 else ".3f") for value in values)]
        for name, values in columns.items()
    ]
    warning = pairing_warning(scene.ensemble.record, other)
    return Text(
        caption="The share of plans that would have to change bin: 0 is equal, 1 is disjoint. A chain's plans are not "
        "independent, so runs that agree can lie somewhat further apart than chance.",
        caveats={"not two seeds of one measure": warning} if warning else {},
        body=joined([note(warning) if warning else None, table(["Between", *(f"Rank {k}" for k in ranks)], rows)]),
        table=lambda: {"rank": ranks, **columns},
    )


def _second_run(scene: Scene) -> RunRecord | None:
    runs = second_runs(scene.library.workspace, scene.ensemble.record)
    return next((run for run in runs if run.name == scene.choices.other), runs[0] if runs else None)


def _reconstruction(scene: Scene, other: RunRecord) -> Reconstruction:
    kind, _, name = (chosen_measure(scene) or ("",))[0].partition(":")
    runs = scene.ensemble, scene.library.ensemble(other.name)
    totals = ((run.votes if kind == "votes" else run.people)(name, scene.progress) for run in runs)
    setting, analysis = scene.setting, scene.analysis
    key = ("reconstruction", other.fingerprint, kind, name, analysis.alphabet_key(setting), setting)
    comparison = Comparison(scene.library, analysis, setting, runs[1:], scene.progress)
    return scene.ensemble.cached(
        key, lambda _: reconstruct(comparison, runs[1], *(ranked_shares(*one) for one in totals)), scene.progress
    )


def _series(scene: Scene, other: RunRecord, found: Reconstruction) -> dict[str, list[Bins]]:
    plain = {f"A: {scene.choices.run}": found.first, f"B: {other.name}": found.second}
    return plain | {f"B rebuilt, η {one.eta:g}": one.ranks for one in found.rebuilt}
