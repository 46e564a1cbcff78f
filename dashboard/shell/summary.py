"""The sidebar's live figures, beside those of the pinned setting."""

from dataclasses import dataclass

from markupsafe import Markup

from dashboard.shell.job_bar import progress_line
from dashboard.state.choices import Choices
from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import caveat_badges, choice, command, table, tag
from dashboard.text.phrases import gap, percent
from engine.analyses.fits import fit_with
from engine.pipeline import Setting

_OF_COVER = ("Letters", "Candidate words", "Words kept", "Plans within η", "Spectral gap")
_OF_FIT = ("Letters", "Words", "Fit", "Sharpness", "Spectral gap")
_ROWS = (*_OF_COVER[:-1], *_OF_FIT[1:], "η, T", "m, T", "T")


@dataclass(frozen=True)
class Figures:
    run: str | None
    asked: Setting  # as chosen, with its defaults unresolved
    sliders: dict[str, str]
    values: dict[str, str]
    caveats: dict[str, str]


def figures_of(scene: Scene) -> Figures:
    words, temperature = f"{len(scene.kept_words):,}", f"{scene.temperature:g}"
    if scene.setting.is_fitted:
        fit = fit_with(scene.analysis, scene.setting, len(scene.kept_words), scene.progress)
        names, of_words = _OF_FIT, (words, percent(fit), f"{scene.strata.sharpness:.2f}")
        sliders = {"m, T": f"{scene.districts}, {temperature}"} if scene.region else {"T": temperature}
    else:
        candidates = len(scene.analysis.vocabulary(scene.setting, scene.progress).words)
        names, of_words = _OF_COVER, (f"{candidates:,}", words, percent(scene.cover.core_share))
        sliders = {"η, T": f"{scene.cover.eta:g}, {temperature}"}
    values = dict(zip(names, (f"{scene.letter_count:,}", *of_words, gap(scene.strata.spectral_gap)), strict=True))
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
    pin = choice("Unpin", pinned=None) if choices.pinned else command("Pin this setting to compare", "pin")
    return tag(
        "div",
        table(["", "Pinned", "Now"] if choices.pinned else [], rows),
        tag("footer", pin, *caveat_badges(labels)),
        tag("div", progress_line(*activity), kind="progress") if activity else None,
        kind="summary",
        aria_busy="false" if settled else "true",
    )
