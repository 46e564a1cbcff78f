"""One plan with all that is shown of it, and several plans side by side."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.analyses.comparability import tolerance_of
from engine.analyses.partisan import TESTED, PlanAgainstRun
from engine.analyses.places import towns_in
from engine.analyses.scores import Score, offered_statistics, score_named
from engine.arrays import Floats
from engine.errors import InputError
from engine.geography import ReferencePlan, State
from engine.geography.towns import towns_of
from engine.outcomes.elections import choose_elections
from engine.outcomes.statistics import SWING
from engine.pipeline import Ensemble, Library, Setting
from engine.plans.districts import Split, district_table, split_places
from engine.plans.flaws import UNEQUAL, flaws
from engine.progress import Progress, silent
from engine.sampling.scores import retention
from engine.wording import plural
from engine.words import Speller

MOST_PLANS = 6
WHOLE_PRECINCTS = "The plan is made of whole precincts. A legal plan needs its populations made equal on census blocks."
_OVERLAID = "In whole precincts, the plan only approximates one that was drawn on census blocks."
_OF_ONE_ELECTION = ("seats", "efficiency")


@dataclass(frozen=True, eq=False)
class PlanCard:
    """The plan need not be stored, and needs no run. With a `speller`, each district gets its nearest letter."""

    state: State
    name: str
    plan: ReferencePlan
    run: Ensemble | None = None
    asked: Sequence[str] = ()  # elections, in place of those of a finding
    swing: float = SWING
    speller: Speller | None = None

    @classmethod
    def stored(cls, state: State, name: str | None, **details: Any) -> "PlanCard":
        if (name := state.plan_named(name)) is None:
            raise InputError(f"{state.title} has no reference plan yet. Add one, or pick one from a run.")
        return cls(state, name, state.reference_plans[name], **details)

    @cached_property
    def elections(self) -> tuple[str, ...]:
        return choose_elections(self.state, self.asked).used

    @cached_property
    def tolerance(self) -> float:
        return tolerance_of(self.run) if self.run else UNEQUAL

    @cached_property
    def flaws(self) -> dict[str, str]:
        return flaws(self.state, self.name, self.plan, self.tolerance)

    @property
    def origin(self) -> str:
        """How the plan was picked or edited, in sentences, or a blank."""
        if edited := self.plan.edited:
            moved = f"{plural(edited['precincts'], 'precinct')} with {plural(edited['people'], 'person', 'people')}"
            return f"It was made from the plan “{edited['base'] or edited['base_title']}” by moving {moved}."
        return str(self.plan.picked["description"]) if self.plan.picked else ""

    @property
    def limit(self) -> str:
        """What a reader must know before taking the plan for a legal one."""
        return _OVERLAID if self.plan.approximate and not self.plan.is_made_here else WHOLE_PRECINCTS

    @cached_property
    def districts(self) -> dict[str, Any]:
        towns = towns_in(self.run) if self.run else towns_of(self.state)
        columns = district_table(self.state, self.plan, towns, self.elections, self.swing)
        if self.speller is None:
            return columns
        plans = self.plan.assignment[np.newaxis]
        letters, distances = np.full((2, self.state.districts), None)  # A region's letters spell only some districts.
        costs, spelled = self.speller.costs(plans)[0], self.speller.labels(plans)[0]
        letters[spelled], distances[spelled] = costs.argmin(axis=1), costs.min(axis=1)
        return columns | {"letter": letters.tolist(), "letter_distance": distances.tolist()}

    @cached_property
    def splits(self) -> list[Split]:
        return split_places(self.state, self.plan)


def with_letters(library: Library, card: PlanCard, setting: Setting, progress: Progress) -> tuple[PlanCard, list[str]]:
    """Gives the card the letters of its run, if there are any. It also returns their caveats."""
    if card.run is None or not (card.run.record.clustered_districts or setting.region):
        return card, []
    analysis = library.analysis(card.run.record.name, setting)
    return replace(card, speller=analysis.speller(setting, progress)), list(analysis.caveats(setting).values())


class ScoreRow(NamedTuple):
    score: Score
    run: PlanAgainstRun  # without a plan
    plans: list[float]


def check_side_by_side(names: Sequence[str]) -> None:
    if len(names) > MOST_PLANS:
        raise InputError(f"At most {MOST_PLANS} plans can stand side by side, not {len(names)}. Leave some out.")


def scorecard(
    run: Ensemble,
    plans: Iterable[ReferencePlan],
    elections: Sequence[str],
    election: str | None,
    swing: float = SWING,
    progress: Progress = silent,
) -> list[ScoreRow]:
    """Scores the plans on a finding's statistics over `elections`, on seats in one `election`, and on their shapes."""
    scores = [score_named(run, key, elections, swing=swing) for key in TESTED if elections]
    scores += [score_named(run, key, [election]) for key in _OF_ONE_ELECTION if election is not None]
    scores += [Score(run.whole, record) for record in offered_statistics(run) if record.of_shape]
    labels = [plan.assignment for plan in plans]
    return [
        ScoreRow(one, PlanAgainstRun.of(one.values(progress), run.weights, None), list(map(one.of_plan, labels)))
        for one in scores
    ]


def retained(state: State, plans: Sequence[ReferencePlan]) -> Floats:
    """Returns [n, n]: in row a and column b, how much of plan a is retained in plan b."""
    stacked = np.array([plan.assignment for plan in plans])
    return np.array([retention(state, older, stacked) for older in stacked])
