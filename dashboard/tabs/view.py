"""A tab is a list of views, and a view is a plot with its place on the page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from markupsafe import Markup

from dashboard.state.choices import Choices
from dashboard.state.scene import Scene, Stage
from dashboard.views.fairness import unfair
from dashboard.views.pictures import Picture
from dashboard.views.statistics import Shown, shown_shares
from engine.outcomes.statistics import SWING

COLUMNS = 12


@dataclass(frozen=True)
class View:
    name: str
    title: str
    draw: Callable[[Scene], Picture | None]
    stage: Stage
    span: int = COLUMNS
    zooms_with: str = ""  # the view whose maps pan and zoom together with its own
    overlays_word: bool = False  # follows the region, and reads the strata while a word is selected
    fitted: bool | None = None  # True shows it only with fitted words, and False only with the cover
    needs: str = ""  # a choice without which it is not placed
    ends_screen: bool = False  # when the tab first opens, the cards up to here are sent before the rest are drawn
    judges_plan: bool = False  # says where the compared plan stands among the run's
    mode: str = ""  # the only mode of its tab in which it is placed
    reads: Stage = Stage.WORKSPACE  # a later stage than its own, which it uses if the run allows
    is_slow: bool = False  # the cards before it are sent without waiting for it
    on_paper: bool = True  # False for what makes sense only on a screen
    shows: Callable[[Scene], Shown | None] = lambda _: None  # the election or group that its figures are of

    def plot(self, scene: Scene) -> Picture | None:
        """None hides the card."""
        return self.draw(scene) if self.fitted in (None, scene.choices.is_fitted) else None

    def caveats(self, scene: Scene, picture: Picture) -> dict[str, str]:
        return {**scene.caveats(self.stage_in(scene)), **(unfair(scene) if self.judges_plan else {}), **picture.caveats}

    def subtitle(self, scene: Scene, picture: Picture) -> str:
        """The election or group, unless the title names it."""
        shown = self.shows(scene)
        return shown.name if shown and not picture.title_names_shares else ""

    def source(self, scene: Scene, plan: str = "") -> str:
        """Names the run, plan, election and setting behind the figures, for a picture that leaves the page."""
        stage, shown = self.stage_in(scene), self.shows(scene)
        plan = scene.reference.title if self.judges_plan and scene.reference else plan
        swing = f"swing {scene.choices.swing:g}" if (shown or self.mode) and scene.choices.swing != SWING else ""
        run = f", run {scene.choices.run}" if stage >= Stage.RUN else ""
        subject = scene.state.title + run if stage >= Stage.STATE else ""
        return " · ".join(filter(None, [subject, plan, shown and shown.name, swing, scene.describe(stage)]))

    def suits(self, choices: Choices) -> bool:
        is_ready = not self.needs or getattr(choices, self.needs) is not None
        suits_method = self.fitted in (None, choices.is_fitted, (choices.pinned or choices).is_fitted)
        return is_ready and suits_method and self.mode in ("", choices.mode)

    def has_twin(self, choices: Choices) -> bool:
        """Whether it is shown for a pinned setting too. A card of one plan is not, even if it names a letter."""
        return (self.stage if self.mode else self.stage_for(choices)) >= Stage.LETTERS

    def stage_for(self, choices: Choices) -> Stage:
        if self.overlays_word and choices.word:
            return Stage.WORDS
        regional = choices.region or (choices.pinned and choices.pinned.region)
        return max(Stage.LETTERS if self.overlays_word and regional else self.stage, self.reads)

    def stage_in(self, scene: Scene) -> Stage:
        """The stage at which the view is drawn. A word is not overlaid if the run has no words."""
        if (self.overlays_word or self.reads) and scene.reach >= Stage.WORDS:
            return self.stage_for(scene.choices)
        return max(self.stage, min(self.reads, scene.reach)) if self.reads else self.stage


@dataclass(frozen=True)
class Tab:
    name: str
    title: str
    views: Sequence[View]
    question: str  # that it answers
    obstacle: Callable[[Scene], Markup | None] = lambda _: None  # shown in place of all the views


of_shares = partial(View, stage=Stage.RUN, shows=shown_shares, overlays_word=True, judges_plan=True)
"""Declares a view of the chosen election or group, with the compared plan and the selected word laid over it."""
