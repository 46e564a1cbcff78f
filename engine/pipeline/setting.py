"""The few numbers that turn a run into strata."""

import math
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError

LETTERS_PER_DISTRICT = 10
DEFAULT_BEAM = 2000
DEFAULT_TEMPERATURE = 10.0
DEFAULT_WORDS = 24
MANY_DISTRICTS = 7  # from here on, the paper's cover falls apart


@dataclass(frozen=True)
class Setting:
    """K, T, and either the paper's cover (L, η) or fitted words (S, perhaps of a region).

    `letters=None` means ten a district, and `eta=None` the value the data suggest. `temperature=None` becomes 10 for
    the cover; for fitted words it stays, and means the T at which sharpness is 0.5.
    """

    letters: int | None = None
    beam: int = DEFAULT_BEAM
    eta: float | None = None
    temperature: float | None = None
    alphabet: str | None = None  # a stored alphabet of the run, in place of the cut at K
    words: int | None = None  # S. A region has 24 by default.
    region: str | Path | None = None  # text lists counties; only a Path is read as a file
    region_districts: int | None = None  # m; by default from the region's people

    def __post_init__(self) -> None:
        if self.letters is not None and self.letters < 1:
            raise InputError(f"The number of letters K must be at least 1, not {self.letters}.")
        if self.beam < 1:
            raise InputError(f"The beam width L must be at least 1, not {self.beam}.")
        if self.eta is not None and not 0 < self.eta < math.inf:
            raise InputError(f"The radius η must be a number above 0, such as 0.7, not {self.eta}.")
        if self.temperature is None and not self.is_fitted:
            object.__setattr__(self, "temperature", DEFAULT_TEMPERATURE)
        if self.temperature is not None and not 0 <= self.temperature < math.inf:
            raise InputError(f"The temperature T must be a number from 0 up, such as 10, not {self.temperature}.")
        if self.words is not None and self.words < 1:
            raise InputError(f"The number of words S must be at least 1, not {self.words}.")
        if self.is_fitted and self.eta is not None:
            fitted = "--words" if self.region is None else "--region"
            raise InputError(
                f"{fitted} and --eta do not go together: {fitted} gives fitted words, and η is the radius of the "
                "paper's cover. Leave one of them out."
            )
        if self.region is None and self.region_districts is not None:
            raise InputError("--region-districts says how many districts a region keeps. Give --region too.")
        if self.region is not None and self.alphabet is not None:
            raise InputError("A stored alphabet is of the whole state, and a region has its own. Leave --alphabet out.")

    @property
    def is_fitted(self) -> bool:
        return self.words is not None or self.region is not None

    @property
    def refits_letters(self) -> bool:
        """A stored alphabet is taken as it is."""
        return self.is_fitted and self.alphabet is None


def usual_setting(districts: int) -> Setting:
    """The paper's cover, or fitted words where that would fall apart."""
    return Setting(words=DEFAULT_WORDS if districts >= MANY_DISTRICTS else None)
