"""A numerical screen for districts in which a minority may elect its candidates. A run does not aim to draw them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography import ReferencePlan, State
from engine.outcomes import district_shares, district_totals, mean
from engine.pipeline import Ensemble
from engine.progress import Progress, silent
from engine.settings.rules import Hold
from engine.wording import plural

THRESHOLDS = (0.4, 0.5)
RARE = 0.05

# A fetched state counts each group in several ways, of which the voting-age population is the usual one.
_FETCHED = re.compile(r"[TV]_\d\d_(CENS|C?VAP)_\w+")
_SCREENED = ("V_20_VAP_Black", "V_20_VAP_Hispanic", "V_20_VAP_Asian", "V_20_VAP_Native")
_WHITE = re.compile(
    r"^(nh_?)?w_?(c?vap|pop)|(c?vap|pop)_(nh_?)?w(?![a-z])|(?<!non)(?<!non[-_ ])white|anglo", re.IGNORECASE
)
_ROWS = 8192
_MOST_SHARES_KEPT = 2**22  # Kept, they spare each change of a draft a pass over the run.


@dataclass(frozen=True)
class OpportunityCount:
    """The number of districts in which a group's share is at least the threshold."""

    group: str
    title: str
    threshold: float
    plan: int | None  # the plan's count; without a plan it is None, as are all the fields after `mean`
    mean: float
    districts: tuple[str, ...] | None  # the plan's names for them
    share_of_run: float | None  # the share of the run with at least as many such districts as the plan
    lowest_share: float | None = None  # the group's lowest share among the plan's districts that count
    share_as_high: float | None = None  # the share of the run with as many at `lowest_share`; not part of the screen
    held: bool = False  # The run holds them all. Precincts that it had to add to one may lower its share.

    @property
    def is_rare(self) -> bool:
        return self.share_of_run is not None and self.share_of_run < RARE and not self.held


def screened_groups(state: State) -> list[str]:
    """Returns the groups to screen: a fetched state's four usual ones, and a user's own except the White one."""
    has_usual = any(key in state.demographics for key in _SCREENED)
    return [
        key
        for key in state.demographics
        if key in _SCREENED or not (_WHITE.search(key) or (has_usual and _FETCHED.fullmatch(key)))
    ]


def screen_opportunity(
    run: Ensemble, plan: ReferencePlan | None, progress: Progress = silent
) -> list[OpportunityCount]:
    state, groups, found = run.state, screened_groups(run.state), []
    if not groups:
        return []
    own = np.zeros((0, len(groups))) if plan is None else _shares(state, groups, plan.assignment[np.newaxis])[0]
    thresholds = np.outer(THRESHOLDS, np.ones(len(groups)))
    lowest = np.array([np.where(own >= row, own, np.inf).min(axis=0, initial=np.inf) for row in thresholds])

    def in_chunks(progress: Progress) -> Iterator[Floats]:
        for start in range(0, len(run.plans), _ROWS):
            progress("Counting each group's districts", start, len(run.plans))
            yield _shares(state, groups, run.plans[start : start + _ROWS])

    def count(progress: Progress) -> Ints:
        is_small = len(run.plans) * state.districts * len(groups) <= _MOST_SHARES_KEPT
        chunks = (
            run.cached("groups' shares", lambda p: list(in_chunks(p)), progress) if is_small else in_chunks(progress)
        )
        counts = [[(shares >= row).sum(axis=1, dtype=np.uint8) for row in (*thresholds, *lowest)] for shares in chunks]
        return np.concatenate(counts, axis=1)

    at_thresholds, at_lowest = np.split(run.cached(("opportunity districts", lowest.tobytes()), count, progress), 2)
    held = held_districts(run, plan)
    for (column, group), (row, threshold) in product(enumerate(groups), enumerate(THRESHOLDS)):
        counts, named = at_thresholds[row, :, column], (group, state.demographics[group].title, threshold)
        usual = float(mean(1.0 * counts, run.weights))
        if plan is None:
            found.append(OpportunityCount(*named, None, usual, None, None))
            continue
        names = tuple(plan.district_names[at] for at in np.flatnonzero(own[:, column] >= threshold))
        as_many, as_high = (
            float(mean(1.0 * (one >= len(names)), run.weights)) for one in (counts, at_lowest[row, :, column])
        )
        level = (float(lowest[row, column]), as_high) if names else (None, None)
        count_of_plan = OpportunityCount(*named, len(names), usual, names, as_many, *level)
        found.append(replace(count_of_plan, held=bool(names) and held >= set(names)))
    return found


def fewer_than_in(state: State, plan: Ints, other: ReferencePlan) -> list[str]:
    """Returns a sentence for each group of which the plan has fewer such districts than the other plan."""
    if not (groups := screened_groups(state)):
        return []
    shares, found = _shares(state, groups, np.array([plan, other.assignment])), dict[str, str]()
    for threshold, (column, group) in product(THRESHOLDS, enumerate(groups)):
        own, others = (shares[:, :, column] >= threshold).sum(axis=1).tolist()
        if own < others and group not in found:
            found[group] = (
                f"It has {plural(own, 'district')} with {threshold:.0%} or more {state.demographics[group].title}, "
                f"where the plan “{other.title}” has {others}."
            )
    return list(found.values())


def held_districts(run: Ensemble, plan: ReferencePlan | None) -> set[str]:
    """Returns the plan's names for those of the run's held districts that it has, precinct for precinct."""
    hold = Hold.of(run.record.measure["hold"]) if "hold" in run.record.measure else None
    if hold is None or plan is None or (source := run.state.reference_plans.get(hold.plan)) is None:
        return set()
    held = (source.assignment == label for label in hold.labels(run.state))
    labels = ((plan.assignment[members.argmax()], members) for members in held)
    return {
        plan.district_names[label] for label, members in labels if np.array_equal(plan.assignment == label, members)
    }


def _shares(state: State, groups: list[str], plans: Ints) -> Floats:
    """Returns each group's share of each district, [M, I, groups]."""
    counts = [state.demographics[key] for key in groups]
    columns = np.column_stack([one.group for one in counts] + [one.total for one in counts])
    return district_shares(*np.split(district_totals(plans, state.districts, columns), 2, axis=2))
