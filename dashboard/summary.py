"""The sidebar's live figures, beside those of the pinned setting."""

from dataclasses import dataclass

from markupsafe import Markup

from dashboard.choices import Choices
from dashboard.markup import badge, choice, command, table, tag
from dashboard.scene import Scene, Stage
from dashboard.status import progress_line
from dashboard.text import gap, percent
from engine.pipeline import Setting

FIGURE_NAMES = ("Letters", "Candidate words", "Words kept", "Plans within η", "Spectral gap")


@dataclass(frozen=True)
class Figures:
    run: str | None
    asked: Setting  # as chosen, with its defaults unresolved
    sliders: str
    values: tuple[str, ...]
    caveats: dict[str, str]


def figures_of(scene: Scene) -> Figures:
    values = (
        f"{scene.letter_count:,}",
        f"{len(scene.analysis.vocabulary(scene.setting, scene.progress).words):,}",
        f"{len(scene.kept_words):,}",
        percent(scene.cover.core_share),
        gap(scene.strata.spectral_gap),
    )
    sliders = f"{scene.cover.eta:g}, {scene.setting.temperature:g}"
    return Figures(scene.choices.run, scene.choices.setting, sliders, values, scene.caveats(Stage.WORDS))


def summary(
    choices: Choices,
    current: Figures | None,
    pinned: Figures | None,
    activity: tuple[str, float | None] | None,
) -> Markup:
    """Figures of an earlier setting stay, dimmed, until the new ones arrive."""
    columns = [(pinned, choices.pinned)] * bool(choices.pinned) + [(current, choices.setting)]
    rows: list[list[object]] = [[name] for name in (*FIGURE_NAMES, "η, T")]
    labels: dict[str, str] = {}
    settled = not activity
    for figures, setting in columns:
        known = figures if figures and figures.run == choices.run else None
        fresh = bool(known and known.asked == setting)
        for row, value in zip(rows, (*known.values, known.sliders) if known else ["…"] * len(rows), strict=True):
            row.append(tag("span", value, kind="" if fresh else "dimmed"))
        labels |= known.caveats if known else {}
        settled = settled and fresh and "preview" not in labels
    pin = command("Pin this setting to compare", "pin")
    if choices.pinned:
        pin = choice("Unpin", pinned=None)
    return tag(
        "div",
        table(["", "Pinned", "Now"], rows) if choices.pinned else table([], rows[:-1]),
        tag("footer", pin, *(badge(name, "caution", detail) for name, detail in labels.items())),
        tag("div", progress_line(*activity), kind="job") if activity else None,
        kind="summary",
        aria_busy="false" if settled else "true",
    )
