"""The outcomes on offer for the chosen election or group, and how each is named and binned."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from dashboard.plots.axes import round_step
from dashboard.state.choices import Brush
from dashboard.state.scene import Scene
from dashboard.text.markup import menu
from dashboard.text.phrases import percent, rare_percent
from engine.analyses.statistics import Statistic, statistics_of
from engine.arrays import Floats
from engine.outcomes import Standing
from engine.outcomes.distributions import SHARE_BIN
from engine.outcomes.table import Definition, definition
from engine.wording import plural

_MOST_BARS = 80


@dataclass(frozen=True, eq=False)
class Outcome:
    definition: Definition
    name: str
    statistic: Statistic
    width: float  # of a bin

    @property
    def origin(self) -> float:
        """An edge of a bin."""
        return -0.5 if self.definition.is_count else 0

    @property
    def is_rank(self) -> bool:
        return self.definition.is_rank

    def written(self, value: float) -> str:
        return percent(value) if self.is_rank else self.definition.written(value)

    def brushed(self, low: float, high: float) -> Brush:
        """The whole bins that a drag touched."""
        first, last = (math.floor((x - self.origin) / self.width) for x in (low, high))
        return Brush(self.definition.key, *(round(self.origin + k * self.width, 12) for k in (first, last + 1)))

    def range_in_words(self, low: float, high: float) -> str:
        if not self.definition.is_count:
            return f"{self.written(low)} to {self.written(high)}"
        first, last = math.ceil(low), math.ceil(high) - 1
        return f"{first}" if first == last else f"{first} to {last}"


def election_or_group(scene: Scene) -> tuple[str | None, str | None]:
    """The keys of the election and of the group whose shares are shown. At least one of them is None."""
    return (None, scene.group) if scene.group else (scene.election, None)


def is_partisan(scene: Scene) -> bool:
    return election_or_group(scene)[0] is not None


class Shown(NamedTuple):
    """The election or group behind a view's figures."""

    kind: str  # "election", "elections" or "group"
    key: str  # for several elections, their number in words
    title: str

    @property
    def name(self) -> str:
        """The title, or a count of the elections if there are too many for one line."""
        return self.key if self.kind == "elections" else self.title

    @property
    def choice(self) -> str:
        return f"{'people' if self.kind == 'group' else 'votes'}:{self.key}"

    @property
    def axis_label(self) -> str:
        return "Share of the district" if self.kind == "group" else "Democratic share of the two-party vote"


def shown_shares(scene: Scene) -> Shown | None:
    """The chosen election or group. None for a state with neither."""
    _, group = election_or_group(scene)
    return shown_election(scene) if group is None else Shown("group", group, scene.state.demographics[group].title)


def shown_election(scene: Scene) -> Shown | None:
    """The election of a view that shows votes even while a group is chosen."""
    key = scene.election
    return None if key is None else Shown("election", key, scene.state.elections[key].title)


def shares_menu(scene: Scene) -> Markup:
    options = {
        "Elections": {f"votes:{key}": election.title for key, election in scene.state.elections.items()},
        "Demographics": {f"people:{key}": group.title for key, group in scene.state.demographics.items()},
    }
    return menu("share_of", "Election or group", options, shown.choice) if (shown := shown_shares(scene)) else Markup()


def outcomes_of(scene: Scene, whole: bool = False) -> dict[str, Outcome]:
    """The outcomes of the region's districts if a region is chosen, unless `whole` asks for those of whole plans."""
    run = scene.ensemble if whole else scene.focused
    election, demographic = election_or_group(scene)
    reference = scene.reference_assignment
    found = statistics_of(run, reference, election, demographic, scene.progress, swing=scene.choices.swing)
    among = f" of the region's {plural(run.districts, 'district')}" if run.focus else ""
    outcomes = {}
    for key, statistic in found.items():
        record = definition(key, run.older_plan)
        width = bin_width(record, statistic.values, [] if statistic.reference is None else [statistic.reference])
        outcomes[key] = Outcome(record, record.titled(election is None) + among, statistic, width)
    return outcomes


def in_region(scene: Scene) -> str:
    """The end of a title, which names the region if there is one."""
    return f" in {plural(scene.districts, 'district')} of {scene.region.name}" if scene.region else ""


def in_words(place: Standing) -> str:
    """Says what share of the run is at least as extreme as the plan, or that the plan lies beyond all of it."""
    if not place.plans:
        return "undefined for every sampled plan"
    if place.plans in (place.above, place.below):
        return f"{'below' if place.above else 'above'} all {place.plans:,} plans"
    if place.plans == place.equal:
        return f"the same in all {place.plans:,} plans"
    share = rare_percent(place.as_extreme)
    return f"{share} at least as {'low' if place.side == 'below' else 'high'}"


def bin_width(record: Definition, values: Floats, marked: Sequence[float]) -> float:
    if record.is_rank:
        return SHARE_BIN
    defined = values[np.isfinite(values)]
    if record.is_count:
        return max(round_step(float(np.ptp(defined)) if len(defined) else 0, _MOST_BARS), 1)
    # The plan is in the span too, or bars that lie far from it would be too thin to see.
    reach = np.append(defined, list(filter(math.isfinite, marked)))
    return round_step(float(np.ptp(reach).round(6)) if len(reach) else 0, _MOST_BARS)
