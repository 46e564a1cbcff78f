"""Reads a `redist_plans` object, or a bare matrix of plans, from an .rds or .rda file."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.formats.columns.ids import as_text
from engine.formats.ensembles.matching import ORDER_ADVICE, Matcher
from engine.formats.ensembles.reader import EnsembleFileGuess, RawPlan, Reader, Reading
from engine.formats.io.r_data import RValue, read_r_objects
from engine.formats.plans.plan_table import plan_from_labels
from engine.messages import Command, Message, Option
from engine.wording import listing


class RedistReader(Reader):
    """R's files cannot be streamed, so the matrix [P, M] is in memory."""

    def __init__(self, path: Path) -> None:
        super().__init__(path.name, "redist")
        self.value = self._only_object(read_r_objects(path))
        is_redist = "redist_plans" in self.value.classes
        matrix = self.value.attributes.get("plans", RValue(None)) if is_redist else self.value
        if not _is_matrix(matrix):
            raise InputError(f"The redist_plans in {self.name} has lost its matrix of plans. Save it again whole.")
        self.matrix = matrix.data
        self.ids, titles = (_dimension_names(matrix, axis) for axis in (0, 1))
        # redist names the columns of reference plans, and only those.
        self.references = {
            at: title for at, title in enumerate(titles) if is_redist and title and not title.isdecimal()
        }
        self.sampled = [at for at in range(self.matrix.shape[1]) if at not in self.references]
        self.plan_weights = self._unapplied_weights()
        self.weights = "none" if self.plan_weights is None else "plain"

    def plans(self, reading: Reading) -> Iterator[RawPlan]:
        matcher = reading.matcher
        if self.ids:
            rows = matcher.by_keys(self.ids, "its row names")
        else:
            rows = matcher.by_position(len(self.matrix), "each plan")
        self._compare_populations(rows, matcher)
        self.reference_plans.clear()
        for column, title in self.references.items():
            labels = [as_text(label) for label in self.matrix[rows, column].tolist()]
            plan = plan_from_labels(title, labels, matcher.state.ids, f"The plan {title} in {self.name}")
            if len(plan.district_names) == matcher.state.districts:
                self.reference_plans[f"{title} ({column + 1})" if title in self.reference_plans else title] = plan
            else:
                self.notes.append(f"The reference plan {title} has another number of districts. It was left out.")
        for number, column in enumerate(self.sampled, start=1):
            self.share_read = number / len(self.sampled)
            if reading.keeps(number):
                weight = None if self.plan_weights is None else self.plan_weights[column]
                codes = reading.labels.encode(self.matrix[rows, column].tolist())
                yield RawPlan(codes, f"plan {number:,} (column {column + 1:,})", weight)

    def guess(self) -> EnsembleFileGuess:
        districts = len(np.unique(self.matrix[:, -1]))
        return EnsembleFileGuess(self.format, has_ids=bool(self.ids), weights=self.weights, districts=districts)

    def _only_object(self, objects: dict[str, RValue]) -> RValue:
        names = [name for name, value in objects.items() if "redist_plans" in value.classes]
        names = names or [name for name, value in objects.items() if _is_matrix(value)]
        if len(names) == 1:
            return objects[names[0]]
        if names:
            raise InputError(f"{self.name} holds several ensembles: {listing(names)}. Save one with saveRDS().")
        is_map = any("redist_map" in value.classes for value in objects.values())
        use_map = Message("Its redist_map can be given to ", Command("add-state"), " or ", Option("order"), ".")
        raise InputError(f"{self.name} holds no redist_plans. ", use_map if is_map else "Save one with saveRDS().")

    def _unapplied_weights(self) -> list[float] | None:
        """Returns the weights that are still to be applied. After resampling, the plans already reflect `wgt`."""
        weights, resampled = self.value.attribute("wgt"), self.value.attribute("resampled")
        if not isinstance(weights, np.ndarray) or (isinstance(resampled, np.ndarray) and (resampled == 1).any()):
            return None
        if weights.shape != self.matrix.shape[1:]:
            raise InputError(
                f"{self.name} has {weights.size:,} weights for {self.matrix.shape[1]:,} plans. Save the "
                "redist_plans again as redist made it."
            )
        return weights.astype(np.float64).tolist() if len(np.unique(weights[self.sampled])) > 1 else None

    def _compare_populations(self, rows: Ints, matcher: Matcher) -> None:
        """Checks the order against the population that redist keeps for each row, which shows even two swapped rows."""
        theirs, ours = self.value.attribute("prec_pop"), matcher.state.graph.population
        if not isinstance(theirs, np.ndarray) or theirs.shape != ours.shape:
            return
        theirs = np.rint(theirs.astype(np.float64))[rows]
        differing = np.flatnonzero(theirs != ours)
        if not len(differing):
            matcher.identified |= 2 * len(np.unique(ours)) > len(ours)
        elif np.array_equal(np.sort(theirs), np.sort(ours)):
            raise InputError(
                f"{self.name} has the state's precincts in another order: its populations are the same, but "
                f"{len(differing):,} are in other rows, starting with that of {matcher.state.ids[differing[0]]}. ",
                ORDER_ADVICE,
            )
        else:
            self.notes.append(
                f"The populations in {self.name} differ from the state's in {len(differing):,} precincts "
                f"({listing(matcher.state.ids[at] for at in differing)})."
            )


def _is_matrix(value: RValue) -> bool:
    return isinstance(value.data, np.ndarray) and value.data.ndim == 2 and value.data.size > 0


def _dimension_names(matrix: RValue, axis: int) -> list[str]:
    names = matrix.attribute("dimnames")
    if not isinstance(names, list) or len(names) != 2 or not isinstance(names[axis], RValue):
        return []
    texts = [as_text(cell) for cell in names[axis].cells()]
    return texts if len(texts) == matrix.data.shape[axis] else []
