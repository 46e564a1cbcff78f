"""All that a visitor can choose, with its bounds and help. The widgets and the link are made from these."""

from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

import param

from dashboard.text.form_words import LABELS
from engine.outcomes.statistics import SWING
from engine.pipeline import Setting
from engine.words.fitting import MOST_WORDS

TABS = (
    *("findings", "plans", "runs", "letters", "words", "enacted"),
    *("flux", "outcomes", "places", "measures", "sampler", "guide"),
)
Word = tuple[int, ...]
_INDEX = (0, 10**9)


class Brush(NamedTuple):
    """The plans whose statistic lies in [low, high)."""

    statistic: str
    low: float
    high: float


def _optional(kind: Any, doc: str, **declared: Any) -> Any:
    return kind(default=None, allow_None=True, doc=doc, **declared)


class Choices(param.Parameterized):
    """None leaves a value to the data. `softbounds` are a slider's ends until the run's own are known."""

    state = _optional(param.String, "The open state.", label="State")
    run = _optional(param.String, "The open run.", label="Run")
    tab: Any = param.Selector(default="findings", objects=list(TABS))
    theme: Any = param.Selector(default="default", objects=["default", "dark"])

    letters = _optional(
        param.Integer, "How many district shapes", label=LABELS["letters"], bounds=(1, 10**4), softbounds=(1, 100)
    )
    beam = param.Integer(default=Setting.beam, doc="Candidate words a plan", label=LABELS["beam"], bounds=(1, 20_000))
    eta = _optional(
        param.Number, "How far a word reaches", label=LABELS["eta"], bounds=(1e-6, 100), softbounds=(0.01, 1), step=0.01
    )
    temperature = _optional(
        param.Number, "How firmly plans stick", label=LABELS["temperature"], bounds=(0, 1e6), softbounds=(0, 50), step=1
    )
    alphabet = _optional(param.String, "A stored alphabet, in place of the cut at K.", label=LABELS["alphabet"])
    # None is the paper's cover.
    words = _optional(
        param.Integer, "How many kinds of map", label=LABELS["words"], bounds=(1, MOST_WORDS), softbounds=(1, 64)
    )
    # A link never gives a Path.
    region = _optional(
        param.ClassSelector, "The counties that words are fitted to.", class_=(str, Path), label=LABELS["region"]
    )
    region_districts = _optional(param.Integer, "How many of a plan's districts the region keeps.", bounds=(1, 256))
    pinned = _optional(param.ClassSelector, "The setting that is shown beside this one.", class_=Setting)
    whole = _optional(param.ClassSelector, "The setting that comes back when the region is left.", class_=Setting)

    letter = _optional(param.Integer, "The selected letter.", bounds=_INDEX)
    word = _optional(param.ClassSelector, "The selected word, by its letters.", class_=tuple)
    precinct = _optional(param.String, "The id of the selected precinct.")
    brush = _optional(param.ClassSelector, "The selected range of an outcome.", class_=Brush)

    reference = _optional(param.String, "The plan to compare.")
    share_of = _optional(param.String, "“votes:” and an election, or “people:” and a group.")
    swing = param.Number(default=SWING, doc="How far a district's share may swing.", bounds=(0.001, 0.5))
    plan = param.Integer(default=0, doc="The plan on show.", bounds=_INDEX)
    trace = param.Integer(default=0, doc="The series on show.", bounds=_INDEX)
    gallery: Any = param.Selector(default="weight", objects=["weight", "coverage", "candidates"])
    pick: Any = param.Selector(
        default="precinct", objects=["precinct", "county", "lasso"], doc="What a map's click takes."
    )
    layer: Any = param.Selector(default="mean", objects=["mean", "chance", "borders", "company"], doc="A word's map.")
    zoom: Any = param.Selector(default="region", objects=["region", "districts"], doc="Of the enacted plan's maps.")
    letter_page = _optional(param.Integer, "None is the selected letter's page.", bounds=_INDEX)
    word_page = _optional(param.Integer, "None is the selected word's page.", bounds=_INDEX)
    compare = _optional(param.String, "“sweep:” and a name, or “runs:” and a JSON list of names.")
    beside = _optional(param.String, "“runs:” and a JSON list of the runs that the finding is put beside.")
    group = param.Integer(default=0, doc="The measure whose weights are shown.", bounds=_INDEX)
    cloud = _optional(param.Integer, "The measure whose districts are shown alone.", bounds=_INDEX)
    other = _optional(param.String, "Run B of the reconstruction.")
    result = _optional(param.String, "The sampler's result on show.")

    mode: Any = param.Selector(default="card", objects=["card", "compare", "pick", "edit"], doc="Of the Plans tab.")
    plans = _optional(param.String, "A JSON list of the plans that stand side by side.")
    where = _optional(param.String, "A JSON list of the filters of a pick.")
    statistic = _optional(param.String, "The name of the statistic that the Plans tab charts.")
    draft = _optional(param.String, "An encoded `Draft`. It names its state, and so outlasts a look at another.")
    tool = _optional(param.String, "What a click on the draft moves.")
    target = _optional(param.String, "The name of the district that precincts move into.")
    place = _optional(param.String, "What was searched for. The maps of Places and of the draft zoom in on it.")

    @property
    def values(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in KEYS}

    def but(self, **changes: Any) -> "Choices":
        """Returns a copy with these changes, or itself if nothing differs. Drawing reads copies that never change."""
        differs = any(value != getattr(self, key) for key, value in changes.items())
        return Choices(**self.values | changes) if differs else self

    @property
    def setting(self) -> Setting:
        unused = self.unused
        return Setting(**{one.name: getattr(self, one.name) for one in fields(Setting) if one.name not in unused})

    @property
    def unused(self) -> list[str]:
        """The choices that were made and that the method has no use for."""
        idle = ["alphabet" if self.region else "region_districts"]
        if self.is_fitted:
            idle.append("eta")
        return [key for key in idle if getattr(self, key) is not None]

    @property
    def is_fitted(self) -> bool:
        return self.words is not None or self.region is not None


KEYS = tuple(key for key in Choices.param if key != "name")


def slider_end(key: str) -> Any:
    return Choices.param[key].softbounds[1]
