"""A tab is a list of views, and a view is a plot with its place on the page."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from dashboard.choices import Choices
from dashboard.pictures import Picture
from dashboard.scene import Scene, Stage

COLUMNS = 12


@dataclass(frozen=True)
class View:
    name: str
    title: str
    plot: Callable[[Scene], Picture | None]  # None hides the card
    stage: Stage
    span: int = COLUMNS
    is_chart: bool = False
    overlays_word: bool = False  # reads the strata too, but only while a word is selected

    def stage_for(self, choices: Choices) -> Stage:
        return Stage.WORDS if self.overlays_word and choices.word else self.stage

    def stage_in(self, scene: Scene) -> Stage:
        """An overlay is skipped where the run has no words."""
        return self.stage_for(scene.choices) if self.overlays_word and scene.reach >= Stage.WORDS else self.stage


@dataclass(frozen=True)
class Tab:
    name: str
    title: str
    views: Sequence[View]
    obstacle: Callable[[Scene], Markup | None] = lambda _: None  # shown in place of all the views
