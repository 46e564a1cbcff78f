"""The sidebar's live figures, beside those of the pinned setting."""

from dataclasses import dataclass

from markupsafe import Markup

from dashboard.shell.status import progress_line
from dashboard.state.choices import Choices
from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import badge, choice, command, table, tag
from dashboard.text.phrases import gap, percent
from engine.analyses.fits import fit_with
from engine.pipeline import Setting

_ROWS = (
    "Letters",
    "Candidate words",
    "Words kept",
    "Plans within η",
    "Words",
    "Fit",
    "Sharpness",
    "Spectral gap",
    "η, T",
    "m, T",
    "T",
)
_OF_COVER = ("Letters", "Candidate words", "Words kept", "Plans within η", "Spectral gap")
_OF_FIT = ("Letters", "Words", "Fit", "Sharpness", "Spectral gap")


@dataclass(frozen=True)
class Figures:
    run: str | None
    asked: Setting  # as chosen, with its defaults unresolved
    sliders: dict[str, str]
    values: dict[str, str]
    caveats: dict[str, str]


def figures_of(scene: Scene) -> Figures:
    letters, words, strata = f"{scene.letter_count:,}", f"{len(scene.kept_words):,}", scene.strata
    if scene.setting.is_fitted:
        fit = fit_with(scene.analysis, scene.setting, len(scene.kept_words), scene.progress)
        values = dict(
            zip(
                _OF_FIT,
                (letters, words, percent(fit), f"{strata.sharpness:.2f}", gap(strata.spectral_gap)),
                strict=True,
            )
        )
        sliders = (
            {"m, T": f"{scene.districts}, {scene.temperature:g}"} if scene.region else {"T": f"{scene.temperature:g}"}
        )
    else:
        candidates = f"{len(scene.analysis.vocabulary(scene.setting, scene.progress).words):,}"
        values = dict(
            zip(
                _OF_COVER,
                (letters, candidates, words, percent(scene.cover.core_share), gap(strata.spectral_gap)),
                strict=True,
            )
        )
        sliders = {"η, T": f"{scene.cover.eta:g}, {scene.temperature:g}"}
    return Figures(scene.choices.run, scene.choices.setting, sliders, values, scene.caveats(Stage.WORDS))


def summary(
    choices: Choices,
    current: Figures | None,
    pinned: Figures | None,
    activity: tuple[str, float | None] | None,
    is_redrawing: bool,
) -> Markup:
    """Figures of an earlier setting stay, dimmed, until the new ones arrive."""
    columns = [*([(pinned, choices.pinned)] if choices.pinned else []), (current, choices.setting)]
    names = {name for _, setting in columns for name in (_OF_FIT if setting.is_fitted else _OF_COVER)}
    if choices.pinned:
        names |= {name for figures, _ in columns if figures for name in figures.sliders}
    rows: list[list[object]] = [[name] for name in _ROWS if name in names]
    labels: dict[str, str] = {}
    settled = not (activity or is_redrawing)
    for figures, setting in columns:
        known = figures if figures and figures.run == choices.run else None
        fresh = bool(known and known.asked == setting)
        for row in rows:
            value = (known.values | known.sliders).get(str(row[0]), "–" if fresh else "…") if known else "…"
            row.append(tag("span", value, kind="" if fresh else "dimmed"))
        labels |= known.caveats if known else {}
        settled = settled and fresh and "preview" not in labels
    pin = command("Pin this setting to compare", "pin")
    if choices.pinned:
        pin = choice("Unpin", pinned=None)
    return tag(
        "div",
        table(["", "Pinned", "Now"], rows) if choices.pinned else table([], rows),
        tag("footer", pin, *(badge(name, "caution", detail) for name, detail in labels.items())),
        tag("div", progress_line(*activity), kind="job") if activity else None,
        kind="summary",
        aria_busy="false" if settled else "true",
    )
