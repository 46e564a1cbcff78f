"""What the user may say about an ensemble that its file does not."""

from dataclasses import dataclass
from numbers import Integral, Real

from engine.errors import InputError
from engine.numerals import probably_percent


@dataclass(frozen=True)
class ImportOptions:
    """How to read an ensemble. `dataclasses.asdict` gives plain JSON."""

    order: str | None = None  # a file that lists the precincts in the ensemble's order
    burn_in: int = 0  # plans dropped from the start
    thin: int = 1  # of the rest, the first and then every `thin`-th is kept
    weights: str | None = None  # "plain", "log" or "ignore"
    tolerance: float | None = None  # of the balance check, as a fraction of the ideal population
    id_column: str | None = None  # in the table, the embedded graph or the order file
    weight_column: str | None = None  # the column or field of weights, where its name does not tell

    def __post_init__(self) -> None:
        for field, title, lowest in (("burn_in", "burn-in", 0), ("thin", "thinning", 1)):
            value = getattr(self, field)
            if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < lowest:
                raise InputError(f"The {title} is {value!r}. Give a whole number of plans, {lowest} or more.")
            object.__setattr__(self, field, int(value))
        if self.weights not in (None, "plain", "log", "ignore"):
            raise InputError(f"The weights are said to be {self.weights!r}. Give --weights plain|log|ignore.")
        if self.tolerance is not None:
            if not isinstance(self.tolerance, Real) or not 0 <= self.tolerance < 1:
                raise InputError(
                    f"The population tolerance is {self.tolerance!r}. Give a number from 0 to below 1. "
                    f"For 2%, give 0.02.{probably_percent(self.tolerance) if isinstance(self.tolerance, Real) else ''}"
                )
            object.__setattr__(self, "tolerance", float(self.tolerance))
        object.__setattr__(self, "order", str(self.order) if self.order else None)
        object.__setattr__(self, "id_column", self.id_column or None)

    def keeps(self, number: int) -> bool:
        """Whether the plan with this number, counting from 1, survives the burn-in and the thinning."""
        return number > self.burn_in and (number - self.burn_in - 1) % self.thin == 0
