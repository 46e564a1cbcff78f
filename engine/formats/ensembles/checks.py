"""Checks that imported plans are connected and balanced. Nothing else can reveal a wrong precinct order."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.arrays import Bools, Ints
from engine.errors import InputError
from engine.formats.ensembles.matching import ORDER_ADVICE, Matcher
from engine.geography.state import PrecinctGraph
from engine.messages import Message, Option
from engine.wording import plural

DEFAULT_TOLERANCE = 0.1
_PLANS_TO_JUDGE_BY = 100
_PLACES_SHOWN = 5
_OTHER_LINKS = Message(
    " If the order is right and they were drawn with other links between precincts, give that graph as ",
    Option("order"),
    ".",
)
_OTHER_POPULATION = Message(
    " If the order is right, check the state's population column, or allow more with ", Option("tolerance"), "."
)


@dataclass
class _FaultyPlans:
    count: int = 0
    places: list[str] = field(default_factory=list)

    def add(self, faulty: Bools, places: Sequence[str]) -> None:
        self.count += int(faulty.sum())
        self.places += [places[at] for at in np.flatnonzero(faulty)[: _PLACES_SHOWN - len(self.places)]]

    def __str__(self) -> str:
        more = self.count - len(self.places)
        return ", ".join(self.places) + (f" and {more:,} more" if more else "")


class PlanChecks:
    """Counts the faults chunk by chunk, and stops the import when most plans fail."""

    def __init__(self, matcher: Matcher, tolerance: float) -> None:
        self.matcher, self.state, self.tolerance = matcher, matcher.state, tolerance
        self.checked = self.failed = self.shattered = self.unexplained = 0
        self.disconnected, self.unbalanced = _FaultyPlans(), _FaultyPlans()
        self.worst_deviation = 0.0

    def add(self, plans: Ints, places: Sequence[str]) -> None:
        graph = self.state.graph
        strays = self._stray_pieces(graph, plans)
        # A graph that links islands differently cuts off a few pieces. A wrong order cuts off many precincts.
        shattered = strays > max(2, graph.precincts // 50)
        unexplained = shattered if self.matcher.identified else strays > 0
        if self.matcher.edges is not None and unexplained.any():
            unexplained = unexplained & (self._stray_pieces(replace(graph, edges=self.matcher.edges), plans) > 0)
        unbalanced = self._unbalanced(plans)

        self.checked += len(plans)
        self.failed += int((unexplained | unbalanced).sum())
        self.unexplained += int(unexplained.sum())
        self.shattered += int((shattered & unexplained).sum())
        self.disconnected.add(strays > 0, places)
        self.unbalanced.add(unbalanced, places)
        # Lesser faults wait for the end: a chain may only have started from a faulty plan.
        if self.checked >= _PLANS_TO_JUDGE_BY and 2 * self.shattered > self.checked:
            raise self._refusal()

    def warnings(self) -> list[str]:
        """Returns warnings about the faulty plans, or raises if most are faulty. Call it after the last plan."""
        if 2 * self.failed > self.checked:
            raise self._refusal()
        name, total = self.matcher.name, plural(self.checked, "plan")
        doubt = "" if self.matcher.identified or not self.failed else " Check the precinct order."
        warnings = []
        if self.disconnected.count:
            cause = doubt if self.unexplained else " They were probably drawn with other links between precincts."
            warnings.append(
                f"In {name}, {self.disconnected.count:,} of {total} have a district that is not connected in this "
                f"state's graph: {self.disconnected}. They were kept.{cause}"
            )
        if self.unbalanced.count:
            warnings.append(
                f"In {name}, {self.unbalanced.count:,} of {total} have a district {self._imbalance()}: "
                f"{self.unbalanced}. They were kept.{doubt}"
            )
        return warnings

    def _stray_pieces(self, graph: PrecinctGraph, plans: Ints) -> Ints:
        from engine.sampling import district_pieces

        return district_pieces(graph, plans, self.state.districts).sum(axis=1) - self.state.districts

    def _unbalanced(self, plans: Ints) -> Bools:
        people = self.state.graph.population.astype(np.float64)
        ideal = people.sum() / self.state.districts
        excess = np.abs(np.array([np.bincount(plan, people) for plan in plans]) - ideal).max(axis=1)
        self.worst_deviation = max(self.worst_deviation, excess.max() / ideal)
        # Samplers round their bounds to whole people in different ways.
        return excess >= self.tolerance * ideal + 1

    def _imbalance(self) -> str:
        return f"over {100 * self.tolerance:.3g}% from the ideal population (up to {100 * self.worst_deviation:.3g}%)"

    def _refusal(self) -> InputError:
        faults = []
        if self.unexplained:
            faults.append(f"{self.disconnected.count:,} have a district that is not connected")
        if self.unbalanced.count:
            faults.append(f"{self.unbalanced.count:,} have a district {self._imbalance()}")
        first = (self.disconnected if self.unexplained else self.unbalanced).places[0]
        order = self.matcher.order
        if self.matcher.identified:
            advice = "Check that its ids are beside the right rows, and that it was drawn on these precincts."
        elif order is not None:
            advice = f"Check that {order.name} lists them as the sampler had them."
        else:
            advice = ORDER_ADVICE
        if 2 * self.shattered <= self.checked:
            advice += _OTHER_LINKS if 2 * self.unexplained > self.checked else _OTHER_POPULATION
        return InputError(
            f"Most plans in {self.matcher.name} do not fit this state. Of {self.checked:,} checked, "
            f"{' and '.join(faults)}, starting with {first}. The likely cause is that the file has the precincts "
            "in another order. ",
            advice,
        )
