"""The strata's weights and overlaps."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.plots import settings
from dashboard.plots import strata as plots
from dashboard.plots.axes import Axes, between, from_zero, item_at, numbered, spanning
from dashboard.plots.network import network_layout, strongest_links
from dashboard.state.choices import slider_end
from dashboard.state.scene import Scene
from dashboard.text.markup import note, tag, tile
from dashboard.text.phrases import gap, percent
from dashboard.views import fit
from dashboard.views.pictures import Chart, Key, Picture, Text, named_columns, placeholder
from dashboard.views.words import eta_steps
from engine.arrays import Floats
from engine.output.tables import flux_table, weights_table
from engine.strata.blocks import block_order

_SLIDER_END = slider_end("temperature")
_TEMPERATURES = (0.0, 5.0, 10.0, 15.0, 20.0, 30.0, 40.0, 50.0)
_GRID_TEMPERATURES = (0.0, 10.0, 20.0, 30.0, 50.0)
_MOST_DRAWN = 600
_EIGENVALUES = 20


def highest_temperature(scene: Scene) -> float:
    """Where the T slider and the plots against T end: a multiple of 50, past twice the suggested T."""
    suggested = scene.analysis.temperature(replace(scene.setting, temperature=None), scene.progress)
    return float(_SLIDER_END * np.ceil(2 * suggested / _SLIDER_END))


def verdict(scene: Scene) -> Picture:
    strata, findings = scene.strata, fit.strata_problems(scene)
    sound = note("No stratum is nearly cut off, nearly a duplicate, or based on only a few plans.", kind="good")
    figure = tile(gap(strata.spectral_gap), "Spectral gap")
    caption = "The gap runs from 0 to 1: near 0 some strata barely exchange plans, and near 1 all blur together."
    if scene.setting.is_fitted:
        figure = tag("div", figure, tile(f"{strata.sharpness:.2f}", "Sharpness"), kind="headlines")
        caption += " A low T gives any fitted words a large gap, so read the gap together with the sharpness."
    return Text(
        caption=caption,
        body=tag("div", figure, tag("div", *fit.problem_notes(scene, findings) or [sound]), kind="verdict"),
        table=lambda: {
            "finding": ["spectral_gap", *(finding.kind for finding in findings)],
            "detail": [strata.spectral_gap, *(finding.message for finding in findings)],
            "words": ["", *(" ".join(map(str, finding.strata)) for finding in findings)],
        },
    )


def weights(scene: Scene) -> Picture:
    z = scene.strata.z
    axes = Axes(numbered("Word", len(z)), from_zero("Weight z", z, "0.[0]%"))
    return Chart(
        caption="Each bar is one stratum's share of the ensemble.",
        usage="Click a bar to select its word.",
        figure=axes.chart(axes.bars(np.arange(len(z)), z, word_colours(scene), _tips(scene))),
        height=190,
        legend=_letter_key(scene),
        shares_y=True,
        click=lambda x, _: {"word": item_at(x, scene.kept_words)},
        table=lambda: weights_table(scene.kept, scene.strata),
    )


def matrix(scene: Scene) -> Picture:
    flux, order = scene.strata.flux, _arranged(scene, block_order)
    selected = [Key(f"Word {s}", [scene.palette.selected], "line") for s in order if s == scene.word_number]
    return Chart(
        title=f"Flux matrix: the first {len(order)} words" if len(order) < len(flux) else "",
        caption="A row shows how the plans of one stratum are shared with all strata, and sums to 100%. Words that "
        "share plans stand together, so a block is a family of maps. The columns are in the order of the rows.",
        usage=f"Click a row to select its word. {naming_rows(len(order))}".strip(),
        figure=plots.flux_matrix(flux, order, scene.word_number, scene.palette),
        height=plots.matrix_height(len(order), 380),
        legend=[*flux_legend(scene), *selected],
        click=lambda _, y: {"word": scene.kept_words[item_at(y, order)]},
        table=lambda: flux_table(scene.strata),
    )


def naming_rows(rows: int) -> str:
    advice = "Hover over a row for its word, or zoom in with Ctrl and the wheel. The PNG names every row."
    return advice if rows > plots.NAMED_ROWS else ""


def flux_legend(scene: Scene) -> list[Key]:
    return [Key(f"{plots.FAINTEST_FLUX:.1%} or less|100%, on a log scale", scene.palette.steps(10), "ramp")]


def network(scene: Scene) -> Picture:
    strata, chosen, places = scene.strata, scene.word_number, _arranged(scene, network_layout)
    count = len(places)
    flux = strata.flux[:count, :count]
    return Chart(
        title=f"Strata as a network: the first {count} words" if count < len(strata.z) else "",
        caption="Strata that share plans lie close together, and each is linked to those that it shares most with. A "
        "larger circle has more weight.",
        usage="Click a circle to select its word.",
        figure=plots.network(strata, places, chosen, word_colours(scene), _tips(scene), scene.palette),
        height=380,
        legend=_letter_key(scene),
        click=lambda x, y: {"word": scene.kept_words[np.linalg.norm(places - [x, y], axis=1).argmin()]},
        table=lambda: named_columns(strongest_links(flux, chosen), "from_word", "to_word", "flux"),
    )


def _arranged(scene: Scene, arrange: Callable[[Floats], Any]) -> Any:
    """Arranges words by the flux at a fixed T, so that they stay put as T moves: 0, or for fitted words the default."""
    fixed = replace(scene.setting, temperature=None)
    if not fixed.is_fitted:
        fixed = replace(fixed, eta=scene.cover.eta, temperature=0.0)
    key = (arrange, scene.analysis.alphabet_key(fixed), scene.stride, fixed)
    return scene.ensemble.cached(
        key, lambda p: arrange(scene.analysis.strata(fixed, p).flux[:_MOST_DRAWN, :_MOST_DRAWN]), scene.progress
    )


def eigenvalues(scene: Scene) -> Picture:
    values, palette = scene.strata.eigenvalues, scene.palette
    shown = values[:_EIGENVALUES]
    x = between("Eigenvalue number", 0.3, len(shown) + 0.7, whole=True)
    axes = Axes(x, between("Eigenvalue", -0.04, 1.05, "0.0"))
    tips = [f"λ{k} = {value:.3f}" for k, value in enumerate(shown, start=1)]
    return Chart(
        caption="The gap is the drop from the first to the second. Each value near 1 marks a separate group of strata.",
        figure=axes.chart(
            axes.segments([2, shown[1:2]], [2, 1], palette.selected),
            axes.points(np.arange(len(shown)) + 1, shown, palette.accent, tips, 7),
        ),
        table=lambda: {"number": range(1, len(values) + 1), "eigenvalue": values},
    )


def gap_against_temperature(scene: Scene) -> Picture:
    if scene.strata.spectral_gap is None:
        advice = "Raise S to fit" if scene.setting.is_fitted else "Lower the radius η to keep"
        return placeholder(f"A single stratum has no gap. {advice} more words.")
    eta = None if scene.setting.is_fitted else scene.cover.eta
    caption = "A higher T ties each plan to its nearest words, so strata overlap less."
    return _against_temperature(scene, "spectral_gap", lambda t: _gap_at(scene, eta, t) or 0.0, gap, caption)


def sharpness_against_temperature(scene: Scene) -> Picture:
    def at(temperature: float) -> float:
        return scene.analysis.sharpness(replace(scene.setting, temperature=temperature), scene.progress)

    caption = "At the lowest sharpness the strata are all alike, and at 1 they do not overlap."
    return _against_temperature(scene, "sharpness", at, "{:.2f}".format, caption)


def _against_temperature(
    scene: Scene, key: str, value_at: Callable[[float], float], written: Callable[[float], str], caption: str
) -> Picture:
    palette, current, highest = scene.palette, scene.temperature, highest_temperature(scene)
    temperatures = sorted({*(t * highest / _SLIDER_END for t in _TEMPERATURES), current})
    name, values = key.replace("_", " ").capitalize(), [value_at(temperature) for temperature in temperatures]
    axes = Axes(spanning("Temperature T", temperatures), from_zero(name, values, "0.00"))
    tips = [f"T = {t:g}: {name.lower()} {written(value)}" for t, value in zip(temperatures, values, strict=True)]
    return Chart(
        caption=caption,
        usage="Click to set T.",
        figure=settings.slider_curve(axes, [temperatures, values], tips, current, palette),
        shares_y=True,
        click=lambda x, _: {"temperature": float(item_at(x, range(int(highest) + 1)))},
        table=lambda: {"temperature": temperatures, key: values},
    )


def gap_grid(scene: Scene) -> Picture:
    etas, temperatures = eta_steps(scene, 5, start=0.45), _GRID_TEMPERATURES
    gaps = [_gap_at(scene, eta, temperature) for eta in etas for temperature in temperatures]
    kept = {eta: len(scene.analysis.cover(replace(scene.setting, eta=eta), scene.progress).words) for eta in etas}
    return Chart(
        caption="Each cell is the gap at one radius and one temperature.",
        usage="Click a cell to set both.",
        figure=settings.gap_grid(kept, temperatures, gaps, (scene.cover.eta, scene.temperature), scene.palette),
        click=lambda x, y: {"eta": item_at(y, etas), "temperature": item_at(x, temperatures)},
        table=lambda: {
            "eta": np.repeat(etas, len(temperatures)),
            "temperature": temperatures * len(etas),
            "spectral_gap": gaps,
        },
    )


def _gap_at(scene: Scene, eta: float | None, temperature: float) -> float | None:
    scene.progress("Trying other settings", 0, 0)
    return scene.analysis.spectral_gap(replace(scene.setting, eta=eta, temperature=temperature), scene.progress)


def word_colours(scene: Scene) -> list[str]:
    """The selected word stands out, and words without the selected letter fade."""
    palette = scene.palette
    colours = [palette.accent if uses else palette.faint for uses in scene.uses_letter]
    return [palette.selected if number == scene.word_number else colour for number, colour in enumerate(colours)]


def _letter_key(scene: Scene) -> list[Key]:
    return [] if scene.uses_letter.all() else [Key(f"Without letter {scene.letter}", [scene.palette.faint])]


def _tips(scene: Scene) -> list[str]:
    return [
        f"Word {number} (letters {', '.join(map(str, word))}): weight {percent(z, 2)}"
        for number, (word, z) in enumerate(zip(scene.kept_words, scene.strata.z, strict=True))
    ]
