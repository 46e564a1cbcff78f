"""The four numbers that turn a dendrogram into strata."""

import math
from dataclasses import dataclass

from engine.errors import InputError

LETTERS_PER_DISTRICT = 10
DEFAULT_BEAM = 2000
DEFAULT_TEMPERATURE = 10.0


@dataclass(frozen=True)
class Setting:
    """K, L, η and T. `letters=None` means ten a district, and `eta=None` the value the data suggest."""

    letters: int | None = None
    beam: int = DEFAULT_BEAM
    eta: float | None = None
    temperature: float = DEFAULT_TEMPERATURE
    alphabet: str | None = None  # a stored alphabet of the run, in place of the cut at K

    def __post_init__(self) -> None:
        if self.letters is not None and self.letters < 1:
            raise InputError(f"The number of letters K must be at least 1, not {self.letters}.")
        if self.beam < 1:
            raise InputError(f"The beam width L must be at least 1, not {self.beam}.")
        if self.eta is not None and not 0 < self.eta < math.inf:
            raise InputError(f"The radius η must be a number above 0, such as 0.7, not {self.eta}.")
        if not 0 <= self.temperature < math.inf:
            raise InputError(f"The temperature T must be a number from 0 up, such as 10, not {self.temperature}.")
