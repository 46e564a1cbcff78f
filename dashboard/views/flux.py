"""The strata's weights and overlaps."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from dashboard.plots import settings
from dashboard.plots import strata as plots
from dashboard.plots.axes import nearest_index
from dashboard.plots.network import network_layout, strongest_links
from dashboard.state.choices import slider_end
from dashboard.state.scene import Scene
from dashboard.text.markup import empty, note, tag
from dashboard.text.phrases import gap, percent
from dashboard.views import fit
from dashboard.views.pictures import Changes, Chart, Key, Picture, Text
from dashboard.views.words import eta_steps
from engine.arrays import Floats
from engine.output.tables import flux_table, weights_table
from engine.strata.blocks import block_order

_HOTTEST = slider_end("temperature")
_TEMPERATURES = (0.0, 5.0, 10.0, 15.0, 20.0, 30.0, 40.0, 50.0)
_GRID_TEMPERATURES = (0.0, 10.0, 20.0, 30.0, 50.0)
_MOST_DRAWN = 600


def hottest(scene: Scene) -> float:
    """Where the T slider and the plots against T end: a multiple of 50, past twice the suggested T."""
    suggested = scene.analysis.temperature(replace(scene.setting, temperature=None), scene.progress)
    return float(_HOTTEST * np.ceil(2 * suggested / _HOTTEST))


def verdict(scene: Scene) -> Picture:
    strata, findings = scene.strata, fit.findings(scene)
    notes = fit.finding_notes(scene, findings)
    if not notes:
        notes = [
            note(
                "No stratum is nearly cut off, nearly a duplicate, or resting on a handful of plans.",
                kind="good",
            )
        ]
    figure = tag("div", tag("span", gap(strata.spectral_gap), kind="figure"), "spectral gap", kind="headline")
    if scene.setting.is_fitted:  # The gap means little without it.
        figure = tag(
            "div",
            figure,
            tag("div", tag("span", f"{strata.sharpness:.2f}", kind="figure"), "sharpness", kind="headline"),
            kind="headlines",
        )
    return Text(
        caption="The gap runs from 0 to 1: near 0 some strata barely exchange plans, and near 1 all blur together."
        + " Fitted words have any gap at a low enough T, so read it beside sharpness." * scene.setting.is_fitted,
        body=tag("div", figure, tag("div", *notes), kind="verdict"),
        table=lambda: {
            "finding": ["spectral_gap", *(finding.kind for finding in findings)],
            "detail": [strata.spectral_gap, *(finding.message for finding in findings)],
            "words": ["", *(" ".join(map(str, finding.strata)) for finding in findings)],
        },
    )


def weights(scene: Scene) -> Picture:
    z = scene.strata.z
    return Chart(
        caption="Each stratum's share of the ensemble. A click selects its word.",
        figure=plots.weights(z, word_colours(scene), _tips(scene)),
        height=190,
        shares_y=True,
        click=lambda x, _: _select(scene, x),
        table=lambda: weights_table(scene.kept, scene.strata),
    )


def matrix(scene: Scene) -> Picture:
    flux, order = scene.strata.flux, _arranged(scene, block_order)
    return Chart(
        title=f"Flux matrix: the first {len(order)} words" if len(order) < len(flux) else "",
        caption="A row shows how the plans of one stratum are shared with all strata, and sums to 100%. Words that "
        "share plans stand together, so a block is a family of maps. A click selects the row's word.",
        figure=plots.flux_matrix(flux, order, scene.word_number, scene.palette),
        height=380,
        legend=flux_legend(scene),
        click=lambda _, y: _select(scene, order[nearest_index(y, len(order))]),
        table=lambda: flux_table(scene.strata),
    )


def flux_legend(scene: Scene) -> list[Key]:
    return [Key(f"{plots.FAINTEST_FLUX:.1%} or less|100%, on a log scale", scene.palette.steps(10), "ramp")]


def network(scene: Scene) -> Picture:
    strata, chosen, places = scene.strata, scene.word_number, _arranged(scene, network_layout)
    count = len(places)
    return Chart(
        title=f"Strata as a network: the first {count} words" if count < len(strata.z) else "",
        caption="Strata that share plans lie close, each tied to those it sends most to; area follows weight. A "
        "click selects a word.",
        figure=plots.network(strata, places, chosen, word_colours(scene), _tips(scene), scene.palette),
        height=380,
        click=lambda x, y: _select(scene, float(np.linalg.norm(places - [x, y], axis=1).argmin())),
        table=lambda: {
            name: [link[i] for link in strongest_links(strata.flux[:count, :count], chosen)]
            for i, name in enumerate(("from_word", "to_word", "flux"))
        },
    )


def _arranged(scene: Scene, arrange: Callable[[Floats], Any]) -> Any:
    """By the flux at one T, so that words stay put while T moves. At 0, fitted words are all alike."""
    cold = replace(scene.setting, temperature=None)
    if not cold.is_fitted:
        cold = replace(cold, eta=scene.cover.eta, temperature=0.0)
    key = (arrange, scene.analysis.alphabet_key(cold), scene.stride, cold)
    return scene.ensemble.cached(
        key, lambda p: arrange(scene.analysis.strata(cold, p).flux[:_MOST_DRAWN, :_MOST_DRAWN]), scene.progress
    )


def eigenvalues(scene: Scene) -> Picture:
    values = scene.strata.eigenvalues
    return Chart(
        caption="The gap is the drop from the first to the second; each value near 1 is a group of strata apart.",
        figure=plots.eigenvalues(values, scene.palette),
        table=lambda: {"number": range(1, len(values) + 1), "eigenvalue": values},
    )


def gap_against_temperature(scene: Scene) -> Picture:
    if scene.strata.spectral_gap is None:
        mend = "Raise S to fit" if scene.setting.is_fitted else "Lower the radius η to keep"
        return Text(body=empty(f"One stratum has no gap. {mend} more words."))
    eta = None if scene.setting.is_fitted else scene.cover.eta
    caption = "A higher T ties each plan to its nearest words, so strata overlap less."
    return _against_temperature(scene, "Spectral gap", lambda t: _gap_at(scene, eta, t) or 0.0, gap, caption)


def sharpness_against_temperature(scene: Scene) -> Picture:
    def at(temperature: float) -> float:
        return scene.analysis.sharpness(replace(scene.setting, temperature=temperature), scene.progress)

    caption = "At the bottom the strata are all alike, and at 1 they do not overlap."
    return _against_temperature(scene, "Sharpness", at, "{:.2f}".format, caption)


def _against_temperature(
    scene: Scene, name: str, value_at: Callable[[float], float], written: Callable[[float], str], caption: str
) -> Picture:
    palette, current, highest = scene.palette, scene.temperature, hottest(scene)
    temperatures = sorted({*(t * highest / _HOTTEST for t in _TEMPERATURES), current})
    values = [value_at(temperature) for temperature in temperatures]
    return Chart(
        caption=f"{caption} A click sets T.",
        figure=settings.against_temperature(
            name, dict(zip(temperatures, values, strict=True)), written, current, palette
        ),
        shares_y=True,
        click=lambda x, _: {"temperature": float(nearest_index(x, int(highest) + 1))},
        table=lambda: {"temperature": temperatures, name.lower().replace(" ", "_"): values},
    )


def gap_grid(scene: Scene) -> Picture:
    etas, temperatures = eta_steps(scene, 5, start=0.45), _GRID_TEMPERATURES
    gaps = [_gap_at(scene, eta, temperature) for eta in etas for temperature in temperatures]
    kept = {eta: len(scene.analysis.cover(replace(scene.setting, eta=eta), scene.progress).words) for eta in etas}
    return Chart(
        caption="The gap for other radii and temperatures. A click sets both.",
        figure=settings.gap_grid(kept, temperatures, gaps, (scene.cover.eta, scene.temperature), scene.palette),
        click=lambda x, y: {
            "eta": etas[nearest_index(y, len(etas))],
            "temperature": temperatures[nearest_index(x, len(temperatures))],
        },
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


def _tips(scene: Scene) -> list[str]:
    return [
        f"Word {number} (letters {', '.join(map(str, word))}): weight {percent(z, 2)}"
        for number, (word, z) in enumerate(zip(scene.kept_words, scene.strata.z, strict=True))
    ]


def _select(scene: Scene, position: float) -> Changes:
    return {"word": scene.kept_words[nearest_index(position, len(scene.kept_words))]}
