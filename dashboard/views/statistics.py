"""The outcomes on offer for the chosen election or group, and how each is named and binned."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dashboard.plots.axes import round_step
from dashboard.state.choices import Brush
from dashboard.state.scene import Scene, Stage
from dashboard.text.phrases import percent, rare_percent
from engine.analyses.statistics import Statistic, statistics_of
from engine.arrays import Floats
from engine.outcomes import Standing, histogram
from engine.outcomes.distributions import SHARE_BIN
from engine.outcomes.table import STATISTICS, Definition, definition
from engine.wording import plural

_MOST_BARS = 80


@dataclass(frozen=True, eq=False)
class Outcome:
    definition: Definition
    name: str
    statistic: Statistic
    width: float  # of a bin
    origin: float  # an edge of a bin
    written: Callable[[float], str]

    @property
    def key(self) -> str:
        return self.definition.key

    @property
    def is_count(self) -> bool:
        return self.definition.is_count

    @property
    def is_rank(self) -> bool:
        return self.key not in STATISTICS

    def bins(self, scene: Scene) -> tuple[Floats, Floats]:
        return histogram(self.statistic.values, self.width, scene.ensemble.weights, self.origin)

    def stratum_bins(self, scene: Scene) -> tuple[Floats, Floats] | None:
        """The same for the selected word's stratum, if one is selected."""
        if (phi := selected_phi(scene)) is None:
            return None
        weights = phi if scene.analysis.weights is None else phi * scene.analysis.weights
        edges, mass = histogram(self.statistic.values[:: scene.stride], self.width, weights, self.origin)
        return (edges, mass) if mass.any() else None

    def brushed(self, low: float, high: float) -> Brush:
        """The whole bins that a drag touched."""
        first, last = (math.floor((x - self.origin) / self.width) for x in (low, high))
        return Brush(self.key, *(round(self.origin + k * self.width, 12) for k in (first, last + 1)))

    def range_in_words(self, low: float, high: float) -> str:
        if not self.is_count:
            return f"{self.written(low)} to {self.written(high)}"
        first, last = math.ceil(low), math.ceil(high) - 1
        return f"{first}" if first == last else f"{first} to {last}"


def counted_options(scene: Scene) -> dict[str, dict[str, str]]:
    state = scene.state
    return {
        "Elections": {f"votes:{key}": election.title for key, election in state.elections.items()},
        "Demographics": {f"people:{key}": group.title for key, group in state.demographics.items()},
    }


def chosen_counted(scene: Scene) -> tuple[str, str] | None:
    """Its key and title. None for a state with neither elections nor demographics."""
    options = {key: title for group in counted_options(scene).values() for key, title in group.items()}
    key = scene.choices.counted if scene.choices.counted in options else next(iter(options), None)
    return None if key is None else (key, options[key])


def election_or_group(scene: Scene) -> tuple[str | None, str | None]:
    """The key of the chosen election, and that of the chosen group. One at least is None."""
    kind, _, name = (chosen_counted(scene) or ("",))[0].partition(":")
    return name if kind == "votes" else None, name if kind == "people" else None


class Shown(NamedTuple):
    """The election or group behind a view's figures."""

    kind: str  # "election", "elections" or "group"
    key: str  # for several elections, their number in words
    title: str

    @property
    def name(self) -> str:
        """Short enough for one line."""
        return self.key if self.kind == "elections" else self.title


def shown_shares(scene: Scene) -> Shown | None:
    """The chosen election or group."""
    _, group = election_or_group(scene)
    return shown_election(scene) if group is None else Shown("group", group, scene.state.demographics[group].title)


def shown_election(scene: Scene) -> Shown | None:
    """For a view that shows votes even while a group is chosen."""
    key = scene.election
    return None if key is None else Shown("election", key, scene.state.elections[key].title)


def outcomes_of(scene: Scene, whole: bool = False) -> dict[str, Outcome]:
    """Of the region's districts, if one is chosen and they are not wanted of `whole` plans."""
    run = scene.ensemble if whole else scene.focused
    election, demographic = election_or_group(scene)
    reference = scene.reference.assignment if scene.reference else None
    found = statistics_of(run, reference, election, demographic, scene.progress, swing=scene.choices.swing)
    outcomes = (described(definition(key), statistic, election is None) for key, statistic in found.items())
    among = f" of the region's {plural(run.districts, 'district')}" if run.focus else ""
    return {one.key: replace(one, name=one.name + among) for one in outcomes}


def share_label(counted: str) -> str:
    return "Democratic share of the two-party vote" if counted.startswith("votes:") else "Share of the district"


def in_region(scene: Scene) -> str:
    """For a title."""
    return f" in {plural(scene.districts, 'district')} of {scene.region.name}" if scene.region else ""


def selected_phi(scene: Scene) -> Floats | None:
    """Each plan's membership of the selected word's stratum."""
    if scene.reach < Stage.WORDS or scene.word_number is None:
        return None
    indicator = np.arange(len(scene.kept_words)) == scene.word_number
    assert scene.strata.phi is not None
    return np.asarray(scene.strata.phi @ indicator.astype(np.float64))


def in_words(place: Standing) -> str:
    """How much of the run is at least as extreme as the plan. Beyond every sampled plan, all that is known is that."""
    if not place.plans:
        return "undefined for every sampled plan"
    if place.plans in (place.above, place.below):
        return f"{'below' if place.above else 'above'} all {place.plans:,} plans"
    if place.plans == place.equal:
        return f"the same in all {place.plans:,} plans"
    share = rare_percent(place.as_extreme)
    return f"{share} at least as {'low' if place.side == 'below' else 'high'}"


def described(record: Definition, statistic: Statistic, of_group: bool = False) -> Outcome:
    name, defined = record.titled(of_group), statistic.values[np.isfinite(statistic.values)]
    if record.key not in STATISTICS:
        return Outcome(record, name, statistic, SHARE_BIN, 0, percent)
    if record.is_count:
        width = round_step(float(np.ptp(defined)) if len(defined) else 0, _MOST_BARS)
        return Outcome(record, name, statistic, max(width, 1), -0.5, record.written)
    # The plan is in the span too, or bars that lie far from it would be too thin to see.
    reach = np.append(defined, [] if statistic.reference is None else statistic.reference)
    width = round_step(float(np.ptp(reach).round(6)) if len(reach) else 0, _MOST_BARS)
    return Outcome(record, name, statistic, width, 0, record.written)
