"""The strata's weights and overlaps."""

from dataclasses import replace

import numpy as np

from dashboard.markup import choice, empty, joined, note, tag
from dashboard.pictures import Axis, Bar, Changes, Dot, Key, Label, Line, Matrix, Picture, Plot, Text
from dashboard.plots.marks import from_zero, nearest_index, spanning, upright, word_axis, word_colour
from dashboard.plots.network import network_layout, strongest_links
from dashboard.plots.words import eta_steps
from dashboard.scene import Scene
from dashboard.text import gap, percent, plural, spelling
from engine.pipeline.tables import flux_table, weights_table
from engine.strata import diagnose

HOTTEST = 50
_TEMPERATURES = (0.0, 5.0, 10.0, 15.0, 20.0, 30.0, 40.0, 50.0)
_GRID_TEMPERATURES = (0.0, 10.0, 20.0, 30.0, 50.0)
_MOST_DRAWN = 600
_EIGENVALUES = 20
_LISTED_WORDS = 8
_FAINTEST_FLUX = 1e-3


def verdict(scene: Scene) -> Picture:
    strata, findings = scene.strata, diagnose(scene.strata)
    notes = []
    for finding in findings:
        links = [choice(f"word {s}", word=scene.kept_words[s]) for s in finding.strata[:_LISTED_WORDS]]
        more = len(finding.strata) - len(links)
        which = joined([" See ", joined(links, ", "), f" and {more:,} more." if more else "."]) if links else None
        notes.append(note(tag("b", finding.message), " ", finding.advice, which))
    if not notes:
        notes = [
            note(
                "No stratum is nearly cut off, nearly a duplicate, or resting on a handful of plans.",
                kind="good",
            )
        ]
    figure = tag("div", tag("span", gap(strata.spectral_gap), kind="figure"), "spectral gap", kind="headline")
    return Text(
        caption="The gap runs from 0 to 1: near 0 some strata barely exchange plans, and near 1 all blur together.",
        body=tag("div", figure, tag("div", *notes), kind="verdict"),
        table=lambda: {
            "finding": ["spectral_gap", *(finding.kind for finding in findings)],
            "detail": [strata.spectral_gap, *(finding.message for finding in findings)],
            "words": ["", *(" ".join(map(str, finding.strata)) for finding in findings)],
        },
    )


def weights(scene: Scene) -> Picture:
    z = scene.strata.z
    return Plot(
        caption="Each stratum's share of the ensemble. A click selects its word.",
        x=word_axis(len(z)),
        y=from_zero("Weight z", z, "0.[0]%"),
        bars=[Bar(s - 0.42, s + 0.42, 0, weight, word_colour(scene, s), _tip(scene, s)) for s, weight in enumerate(z)],
        height=190,
        shares_y=True,
        click=lambda x, _: _select(scene, x),
        table=lambda: weights_table(scene.cover, scene.strata),
    )


def matrix(scene: Scene) -> Picture:
    flux, palette = scene.strata.flux, scene.palette
    count = min(len(flux), _MOST_DRAWN)
    ramp, lines = palette.steps(64), []
    if (s := scene.word_number) is not None and s < count:
        corners = [-0.5, count - 0.5, count - 0.5, -0.5, -0.5]
        lines = [Line(corners, [s - 0.5, s - 0.5, s + 0.5, s + 0.5, s - 0.5], palette.selected)]
    return Plot(
        title=f"Flux matrix: the first {count} words" if count < len(flux) else "",
        caption="A row shows how the plans of one stratum are shared with all strata, and sums to 100%. A click "
        "selects the row's word.",
        x=word_axis(count, "To word"),
        y=Axis("From word", count - 0.5, -0.5, whole=True),
        matrix=Matrix(flux[:count, :count], ramp, _FAINTEST_FLUX, 1.0),
        lines=lines,
        height=380,
        legend=[Key("0.1% or less|100%, on a log scale", ramp[::7], "ramp")],
        click=lambda _, y: _select(scene, y),
        table=lambda: flux_table(scene.strata),
    )


def network(scene: Scene) -> Picture:
    strata, palette, chosen = scene.strata, scene.palette, scene.word_number
    count = min(len(strata.z), _MOST_DRAWN)
    # Laid out at T = 0, so that the nodes stay put while T moves.
    cold = replace(scene.setting, eta=scene.cover.eta, temperature=0.0)
    key = ("network", scene.analysis.alphabet_key(cold), scene.stride, cold)
    places = scene.ensemble.cached(
        key, lambda p: network_layout(scene.analysis.strata(cold, p).flux[:count, :count]), scene.progress
    )
    links = strongest_links(strata.flux[:count, :count], chosen)
    sizes = 6 + (28 if count < 100 else 14) * np.sqrt(strata.z[:count] / strata.z.max())
    lines = [
        Line(
            places[[a, b], 0],
            places[[a, b], 1],
            palette.selected if chosen in (a, b) else palette.faint,
            0.5 + 8 * min(0.5, flow),
        )
        for a, b, flow in sorted(links, key=lambda link: chosen in link[:2])
    ]
    return Plot(
        title=f"Strata as a network: the first {count} words" if count < len(strata.z) else "",
        caption="Strata that share plans lie close, each tied to those it sends most to; area follows weight. A "
        "click selects a word.",
        x=Axis("", -0.07, 1.07),
        y=Axis("", -0.07, 1.07),
        lines=lines,
        dots=[Dot(x, y, word_colour(scene, s), sizes[s], _tip(scene, s)) for s, (x, y) in enumerate(places)],
        labels=[Label(x, y, str(s), palette.paper) for s, (x, y) in enumerate(places) if sizes[s] >= 17],
        height=404,
        click=lambda x, y: _select(scene, float(np.linalg.norm(places - [x, y], axis=1).argmin())),
        table=lambda: {name: [link[i] for link in links] for i, name in enumerate(("from_word", "to_word", "flux"))},
    )


def eigenvalues(scene: Scene) -> Picture:
    values, palette = scene.strata.eigenvalues, scene.palette
    shown = values[:_EIGENVALUES]
    return Plot(
        caption="The gap is the drop from the first to the second; each value near 1 is a group of strata apart.",
        x=Axis("Eigenvalue number", 0.3, len(shown) + 0.7, whole=True),
        y=Axis("Eigenvalue", -0.04, 1.05, "0.0"),
        lines=[upright(2, palette.selected, shown[1], 1)] if len(shown) > 1 else [],
        dots=[Dot(k, value, palette.accent, tip=f"λ{k} = {value:.3f}") for k, value in enumerate(shown, start=1)],
        table=lambda: {"number": range(1, len(values) + 1), "eigenvalue": values},
    )


def gap_against_temperature(scene: Scene) -> Picture:
    if scene.strata.spectral_gap is None:
        return Text(body=empty("One stratum has no gap. Lower the radius η to keep more words."))
    palette, current = scene.palette, scene.setting.temperature
    temperatures = sorted({*_TEMPERATURES, current})
    gaps = [_gap_at(scene, scene.cover.eta, temperature) or 0.0 for temperature in temperatures]
    return Plot(
        caption="A higher T ties each plan to its nearest words, so strata overlap less. A click sets T.",
        x=spanning("Temperature T", temperatures),
        y=from_zero("Spectral gap", gaps, "0.00"),
        lines=[Line(temperatures, gaps, palette.accent)],
        dots=[
            Dot(
                t,
                value,
                palette.selected if t == current else palette.accent,
                8,
                f"T = {t:g}: gap {gap(value)}",
            )
            for t, value in zip(temperatures, gaps, strict=True)
        ],
        shares_y=True,
        click=lambda x, _: {"temperature": float(nearest_index(x, HOTTEST + 1))},
        table=lambda: {"temperature": temperatures, "spectral_gap": gaps},
    )


def gap_grid(scene: Scene) -> Picture:
    etas, temperatures, palette = eta_steps(scene, 5, start=0.45), _GRID_TEMPERATURES, scene.palette
    cells = [(row, column) for row in range(len(etas)) for column in range(len(temperatures))]
    gaps = [_gap_at(scene, etas[row], temperatures[column]) for row, column in cells]
    ramp, highest = palette.steps(32), max(value or 0 for value in gaps) or 1
    bars, labels, lines = [], [], []
    for (row, column), value in zip(cells, gaps, strict=True):
        shade = (value or 0) / highest
        kept = len(scene.analysis.cover(replace(scene.setting, eta=etas[row]), scene.progress).words)
        tip = f"η = {etas[row]:g}, T = {temperatures[column]:g}: gap {gap(value)}, {plural(kept, 'word')}"
        bars.append(Bar(column - 0.48, column + 0.48, row - 0.47, row + 0.47, ramp[round(31 * shade)], tip))
        labels.append(
            Label(
                column,
                row,
                "–" if value is None else gap(value),
                palette.paper if shade > 0.55 else palette.ink,
            )
        )
        if (etas[row], temperatures[column]) == (scene.cover.eta, scene.setting.temperature):
            xs, ys = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) * 0.47
            lines.append(Line(column + xs, row + ys, palette.selected, 3))
    return Plot(
        caption="The gap for other radii and temperatures. A click sets both.",
        x=Axis(
            "Temperature T",
            -0.5,
            len(temperatures) - 0.5,
            ticks={i: f"{t:g}" for i, t in enumerate(temperatures)},
        ),
        y=Axis("Radius η", -0.5, len(etas) - 0.5, ticks={i: f"{eta:.2f}" for i, eta in enumerate(etas)}),
        bars=bars,
        labels=labels,
        lines=lines,
        click=lambda x, y: {
            "eta": etas[nearest_index(y, len(etas))],
            "temperature": temperatures[nearest_index(x, len(temperatures))],
        },
        table=lambda: {
            "eta": [etas[row] for row, _ in cells],
            "temperature": [temperatures[column] for _, column in cells],
            "spectral_gap": gaps,
        },
    )


def _gap_at(scene: Scene, eta: float, temperature: float) -> float | None:
    scene.progress("Trying other settings", 0, 0)
    return scene.analysis.spectral_gap(replace(scene.setting, eta=eta, temperature=temperature), scene.progress)


def _tip(scene: Scene, number: int) -> str:
    return f"Word {number} ({spelling(scene.kept_words[number])}): weight {percent(scene.strata.z[number], 2)}"


def _select(scene: Scene, position: float) -> Changes:
    return {"word": scene.kept_words[nearest_index(position, len(scene.kept_words))]}
