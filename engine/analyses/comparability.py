"""Whether a reference plan is like a run's plans in what a map-drawer aims for, so that a comparison is fair."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from engine.analyses.mixing import AGREEING_R_HAT, favoured_plan, own_r_hats, written_r_hat
from engine.analyses.statistics import plan_key, shape_values
from engine.arrays import Floats, Ints
from engine.geography import ENACTED, ReferencePlan
from engine.geography.state import population_deviations
from engine.outcomes import district_totals, mean
from engine.outcomes.distributions import CENTRAL, central_range
from engine.outcomes.table import DEVIATION, STATISTICS, Definition, retention_of, unit_statistics
from engine.pipeline import Ensemble
from engine.plans.flaws import UNEQUAL, excused, flaws, is_overlaid, twin_in_words
from engine.progress import Progress, silent
from engine.settings.rules import Hold
from engine.settings.terms import terms_of
from engine.wording import in_a_row

NEAR_SPLITS, NEAR_COMPACTNESS, NEAR_RETENTION = 1.5, 0.1, 0.02
_NEAR_UNIT_SPLITS = 0.15  # of the plan's, where that is more than NEAR_SPLITS
_SLACK = 0.005  # beyond the plans of a run whose tolerance is unknown


@dataclass(frozen=True)
class PlanAndRange:
    """A plan's value, and the run's mean and central 98%."""

    plan: float
    mean: float
    low: float
    high: float
    outside: bool


@dataclass(frozen=True)
class Comparability:
    """How a plan compares with a run. A statistic is None if the state lacks the data for it."""

    county_splits: PlanAndRange | None
    compactness: PlanAndRange | None  # the mean Polsby–Popper score
    population_deviation: PlanAndRange  # of the district farthest from the ideal, as a share of it
    warnings: tuple[str, ...]  # empty if the plan is within the run in splits and compactness, and meets its rules
    cautions: tuple[str, ...] = ()  # differences that are too small to spoil the comparison
    unit_splits: Mapping[str, PlanAndRange] = field(default_factory=dict)
    cut_edges: PlanAndRange | None = None  # only for a state without areas
    retention: PlanAndRange | None = None  # only under a core weight, and not for the older plan itself
    older_plan: str | None = None  # the plan that retention is of
    flaws: Mapping[str, str] = field(default_factory=dict)  # "unequal" and "broken", unless whole precincts explain it
    drawn_county_splits: int | None = None  # of a plan from shapes or blocks. It is shown, and never compared.

    @property
    def splits(self) -> dict[str, PlanAndRange]:
        """The splits of counties and of each unit."""
        return ({"county": self.county_splits} if self.county_splits else {}) | dict(self.unit_splits)

    @property
    def outside(self) -> list[str]:
        """Names the aims in which the plan lies outside the run."""
        aims = {f"{kind} splits": one for kind, one in self.splits.items()}
        others = {"compactness": self.compactness, f"retention of “{self.older_plan}”": self.retention}
        return [name for name, one in (aims | others).items() if one and one.outside]

    @property
    def messages(self) -> tuple[str, ...]:
        return *self.warnings, *self.cautions


@dataclass(frozen=True)
class Resemblance:
    """How closely a run matches the plan that it was calibrated to."""

    plan: str
    matched: bool
    r_hat: float | None  # the largest, among the run's own chains
    message: str
    doubts: tuple[str, ...]  # why it is no match


def comparability(
    run: Ensemble, plan: str, progress: Progress = silent, *, unsaved: ReferencePlan | None = None
) -> Comparability:
    """Compares whole plans, even if the run is focused on a region. `unsaved` stands in for the plan of that name."""
    run, reference = run.whole, unsaved or run.state.reference_plans[plan]
    assignment, subject = reference.assignment, _subject(plan, reference)

    def compare(progress: Progress) -> Comparability:
        def beside(record: Definition) -> PlanAndRange | None:
            if not record.suits(run.state, election=False, group=False):
                return None
            own = float(shape_values(run.only(assignment), record)[0])
            return _plan_and_range(run, shape_values(run, record, progress), own)

        deviation, tolerance = beside(DEVIATION), tolerance_of(run, progress)
        assert deviation
        flawed = {} if is_overlaid(plan, reference) else flaws(run.state, plan, reference, tolerance)
        unequal = None if reference.is_made_here else _unequal(run, subject, reference, deviation)
        unequal = unequal or flawed.get("unequal")
        explained = np.abs(excused(run.state, plan, reference).deviations).max() if reference.approximate else 0
        is_gross = deviation.plan > max(deviation.high, explained) + UNEQUAL
        warnings = [unequal] if unequal and is_gross else []
        cautions = tuple(filter(None, [None if is_gross else unequal, flawed.get("broken")]))
        warnings += [f"{subject} does not meet a rule of this run: {breach}." for breach in _breaches(run, assignment)]
        older, compactness = favoured_plan(run), beside(STATISTICS["compactness"])
        found = Comparability(
            county_splits=beside(STATISTICS["splits"]),
            compactness=compactness,
            population_deviation=deviation,
            warnings=(),
            cautions=cautions,
            unit_splits={record.subject: one for record in unit_statistics(run.state.units) if (one := beside(record))},
            cut_edges=None if compactness else beside(STATISTICS["cuts"]),
            retention=None if older == plan else beside(retention_of(older)),
            older_plan=older,
            flaws=flawed,
            drawn_county_splits=reference.drawn_county_splits,
        )
        warnings += _outside(subject, found)
        if warnings:
            warnings[-1] += " How it stands among them may come from that alone, and says little about intent."
        return replace(found, warnings=tuple(warnings))

    made = reference.approximate, repr(reference.edited), reference.drawn_county_splits
    identity = subject, plan_key(assignment), made
    return run.cached(("comparability", plan, identity, favoured_plan(run), run.state.revision), compare, progress)


def tolerance_of(run: Ensemble, progress: Progress = silent) -> float:
    """Returns the run's tolerance, or more if its plans go farther in the districts that its rules leave free."""

    def find(progress: Progress) -> float:
        people = district_totals(run.plans, run.state.districts, run.state.graph.population, progress)
        deviations = population_deviations(people)
        np.put_along_axis(deviations, run.plans[:, run.fixed_districts().argmax(axis=1)].astype(np.int64), 0, axis=1)
        reached = float(deviations.max())
        return float(max(run.record.measure.get("tolerance", reached + _SLACK), reached))

    return run.whole.cached("tolerance", find, progress)


def _breaches(run: Ensemble, plan: Ints) -> Iterator[str]:
    """A held district may be as in its plan, or with the stray precincts that the run had to add to it."""
    fixed = run.fixed_districts()
    holds_them = len(fixed) and all(np.array_equal(plan == plan[one.argmax()], one) for one in fixed)
    rules = (rule for rule in terms_of(run.record.measure).rules if not (holds_them and isinstance(rule, Hold)))
    return filter(None, (rule.breach(run.state, plan) for rule in rules))


def resemblance(run: Ensemble, progress: Progress = silent) -> Resemblance | None:
    """Judges the match on the stored plans, and not on the pilot that chose their weights."""
    if (plan := run.record.like) is None or plan not in run.state.reference_plans:
        return None
    found, reached, off_centre = comparability(run, plan, progress), [], False
    doubts = [f"the plan lies outside it in {aim}" for aim in found.outside]
    for kind, splits in found.splits.items():
        is_rough = kind == "county" and found.drawn_county_splits not in (None, splits.plan)
        own = f"{splits.plan:g} in whole precincts" if is_rough else f"{splits.plan:g}"
        reached.append(f"{splits.mean:.1f} {kind} splits (the plan has {own})")
        near = NEAR_SPLITS if kind == "county" else max(NEAR_SPLITS, _NEAR_UNIT_SPLITS * splits.plan)
        off_centre |= abs(splits.mean - splits.plan) > near
    if shape := found.compactness:
        reached.append(f"a Polsby–Popper score of {shape.mean:.3f} (the plan has {shape.plan:.3f})")
        off_centre |= abs(shape.mean / shape.plan - 1) > NEAR_COMPACTNESS
    if cuts := found.cut_edges:
        reached.append(f"{cuts.mean:,.0f} cut edges (the plan has {cuts.plan:,.0f})")
        off_centre |= abs(cuts.mean - cuts.plan) > NEAR_COMPACTNESS * cuts.plan
        doubts += ["the plan lies outside it in cut edges"] if cuts.outside else []
    if kept := found.retention:
        reached.append(f"{kept.mean:.1%} retention of “{found.older_plan}” (the plan has {kept.plan:.1%})")
        off_centre |= abs(kept.mean - kept.plan) > NEAR_RETENTION
    worst = _largest_r_hat(run.whole, progress)
    if worst is None:
        doubts.append("it is too short to tell whether its chains agree")
    elif worst > AGREEING_R_HAT:
        doubts.append(f"its chains disagree (R-hat {written_r_hat(worst)}, above {AGREEING_R_HAT})")
    subject = _subject(plan, run.state.reference_plans[plan], capital=False)
    verdict = f"This run is {'not shown to be ' if doubts else 'roughly ' if off_centre else ''}like {subject}"
    agreement = "" if worst is None else f", with R-hat {written_r_hat(worst)}"
    message = f"{verdict}. On average its plans have {in_a_row(reached)}{agreement}."
    if off_centre and not doubts:
        message += f" The plan is off the run's centre, but within its central {CENTRAL:.0%}."
    message += "" if found.county_splits else " The state has no counties to match."
    message += "" if shape else " The state has no areas, so cut edges stand for compactness."
    return Resemblance(plan, not doubts, worst, message, tuple(f"{verdict}: {doubt}." for doubt in doubts))


def _largest_r_hat(run: Ensemble, progress: Progress) -> float | None:
    election = next(iter(run.state.elections), None)
    values = own_r_hats(run, election, progress)
    return None if np.isnan(values).all() else min(float(np.nanmax(values)), 99.0)


def _subject(name: str, plan: ReferencePlan, capital: bool = True) -> str:
    return f"{'The' if capital else 'the'} {'enacted plan' if name == ENACTED else f'plan {plan.title}'}"


def _plan_and_range(run: Ensemble, values: Floats, plan: float) -> PlanAndRange | None:
    low, high = central_range(values, run.weights)
    if np.isnan([plan, low]).any():
        return None
    return PlanAndRange(plan, float(mean(values, run.weights)), low, high, not low <= plan <= high)


def _unequal(run: Ensemble, subject: str, plan: ReferencePlan, deviation: PlanAndRange) -> str | None:
    """Laying a plan over whole precincts makes it a little unequal, which needs no warning."""
    allowed = run.record.measure.get("tolerance", deviation.high + _SLACK)
    if deviation.plan <= max(allowed, deviation.high, UNEQUAL if plan.approximate else 0):
        return None
    cause = (
        "Laying it over whole precincts may be the cause."
        if plan.approximate
        else "That is how its file assigns the precincts." + twin_in_words(run.state, plan)
    )
    cause = "It was drawn for the census of 2010." if plan.is_of_last_census else cause
    return (
        f"{subject} has a district {deviation.plan:.1%} from equal population, where nearly all of this "
        f"run's plans are within {deviation.high:.1%}. {cause}"
    )


def _outside(subject: str, found: Comparability) -> Iterator[str]:
    for kind, splits in found.splits.items():
        if splits.outside:
            yield (
                f"{subject} has {'fewer' if splits.plan < splits.low else 'more'} {kind} splits than this run's plans: "
                f"{splits.plan:g}, where {CENTRAL:.0%} of them have {splits.low:g} to {splits.high:g}."
            )
    if (kept := found.retention) and kept.outside:
        yield (
            f"{subject} retains {'less' if kept.plan < kept.low else 'more'} of “{found.older_plan}” than this "
            f"run's plans: {kept.plan:.1%}, where {CENTRAL:.0%} of them retain {kept.low:.1%} to {kept.high:.1%}."
        )
    if (shape := found.compactness) and shape.outside:
        yield (
            f"{subject} is {'less' if shape.plan < shape.low else 'more'} compact than this run's plans: it scores "
            f"{shape.plan:.3f}, where {CENTRAL:.0%} of them score {shape.low:.3f} to {shape.high:.3f}."
        )
