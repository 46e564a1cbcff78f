"""Whether a plan is unequal or broken, beyond what laying a real plan over whole precincts explains."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.geography import ENACTED, ReferencePlan, State
from engine.sampling.scores import district_pieces
from engine.wording import in_a_row, listing

UNEQUAL = 0.05  # the usual limit for a legislature


class Soundness(NamedTuple):
    """Each district's deviation from equal population [I], and its number of pieces in the precinct graph [I]."""

    deviations: Floats
    pieces: Ints

    @classmethod
    def of(cls, state: State, plan: Ints) -> "Soundness":
        people = np.bincount(plan, state.graph.population, state.districts)
        pieces = district_pieces(state.graph, plan[np.newaxis], state.districts)[0]
        return cls(people * state.districts / people.sum() - 1, pieces)

    @property
    def stated(self) -> dict[str, Any]:
        return {"deviations": self.deviations.tolist(), "pieces": self.pieces.tolist()}


def is_overlaid(name: str, plan: ReferencePlan) -> bool:
    """Whether the plan stands for one that was drawn on blocks. An enacted plan does, even if it came by precinct."""
    return not plan.is_made_here and (plan.approximate or name == ENACTED)


def excused(state: State, name: str, plan: ReferencePlan) -> Soundness:
    """Returns what whole precincts may explain. A plan that was made here is excused only what it took from another."""
    if stated := (plan.edited or plan.picked or {}).get("excused"):
        return Soundness(**{key: np.array(values) for key, values in stated.items()})
    if is_overlaid(name, plan):
        return Soundness.of(state, plan.assignment)
    return Soundness(np.zeros(state.districts), np.ones(state.districts, np.int64))


def flawed_districts(state: State, name: str, plan: ReferencePlan, tolerance: float) -> dict[str, Ints]:
    """Returns the labels of the districts that are "unequal", the worst first, and of those that are "broken"."""
    found, allowed = Soundness.of(state, plan.assignment), excused(state, name, plan)
    limits = np.maximum(tolerance, np.abs(allowed.deviations).clip(max=UNEQUAL))
    worst_first = np.argsort(-np.abs(found.deviations), kind="stable")
    return {
        "unequal": worst_first[(np.abs(found.deviations) > limits + 1e-12)[worst_first]],
        "broken": np.flatnonzero(found.pieces > allowed.pieces),
    }


def flaws(state: State, name: str, plan: ReferencePlan, tolerance: float = UNEQUAL) -> dict[str, str]:
    """Maps "unequal" and "broken", where they apply, to a sentence that names the districts."""
    (unequal, broken), names, found = flawed_districts(state, name, plan, tolerance).values(), plan.district_names, {}
    if len(unequal):
        worst = Soundness.of(state, plan.assignment).deviations[unequal[0]]
        others = f" Also, {_subject(names, unequal[1:])} beyond it." if len(unequal) > 1 else ""
        found["unequal"] = (
            f"The plan “{plan.title}” is unequal: district {names[unequal[0]]} is {abs(worst):.2%} "
            f"{'above' if worst > 0 else 'below'} equal population, beyond the tolerance of "
            f"{100 * tolerance:.3g}%.{others}{twin_in_words(state, plan)}"
        )
    if len(broken):
        found["broken"] = (
            f"The plan “{plan.title}” is broken: {_subject(names, broken)} not connected in the precinct graph."
        )
    return found


def twin_in_words(state: State, plan: ReferencePlan) -> str:
    """Explains why a plan with the same precincts is not called unequal, if there is one."""
    overlaid = (one for one in state.reference_plans.values() if one.approximate)
    twin = None if plan.approximate else next((one for one in overlaid if one.is_same_as(plan)), None)
    return f" “{twin.title}” has the same precincts, but stands for a plan that was drawn on blocks." if twin else ""


def _subject(names: Sequence[str], labels: Ints) -> str:
    listed = [names[at] for at in labels]
    if len(listed) == 1:
        return f"district {listed[0]} is"
    return f"districts {listing(listed) if listed[6:] else in_a_row(listed)} are"
