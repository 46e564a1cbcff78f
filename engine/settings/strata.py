"""The few numbers that turn a run into strata."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.messages import Option
from engine.settings.declarations import check_fields, option
from engine.settings.kinds import Kind, Number, Text, Whole

LETTERS_PER_DISTRICT = 10
DEFAULT_BEAM = 2000
DEFAULT_TEMPERATURE = 10.0
DEFAULT_WORDS = 24
MANY_DISTRICTS = 7  # With this many districts or more, the strata of the paper's cover fall apart.
_FILE_ENDING = re.compile(r"\.(csv|tsv|txt|xlsx?|json|geojson|gpkg|shp|zip|gz|(geo)?parquet)$", re.IGNORECASE)


class Place(Kind):
    """A region, which becomes text if it lists counties and a Path if it is a file."""

    accepts = str | Path | Iterable[str]
    wanted = "counties or the path of a file"

    def read(self, given: Any) -> str | Path:
        if not isinstance(given, Path | Iterable) or hasattr(given, "columns"):
            raise ValueError
        if not isinstance(given, str | Path):
            from engine.geography.region import join_list

            return join_list(map(str, given))
        # Unlike Path.is_file, this takes a list of counties that is too long for a file's name.
        is_file = os.path.isfile(given) or _FILE_ENDING.search(str(given))  # noqa: PTH113
        return Path(given) if is_file else given


@dataclass(frozen=True)
class Setting:
    """K, T, and either the paper's cover (L, η) or fitted words (S, perhaps of a region).

    `letters=None` means ten for each district, and `eta=None` the value that the data suggest. `temperature=None`
    becomes 10 for the cover; for fitted words it stays, and means the T at which sharpness is 0.5. A `region` that is
    text lists counties, and only a Path is read as a file.
    """

    letters: int | None = option(None, Whole(1), "K", label="Letters K", noun="The number of letters K")
    """The number of letters K, which are typical district shapes. Default: 10 for each district."""
    beam: int = option(DEFAULT_BEAM, Whole(1), "L", label="Beam L", noun="The beam width L")
    """The beam width L: how many candidate words each plan has in the paper's cover."""
    eta: float | None = option(None, Number(0, excluded=(0,), advice="A usual one is 0.7."), "X", label="Radius η")
    """The radius η of a word in the cover, as a share of all people. Default: chosen from the data."""
    temperature: float | None = option(
        None, Number(0, advice="The usual one is 10."), "T", label="Temperature T", noun="The temperature T"
    )
    """The temperature T: how firmly a plan prefers nearer words. Default: 10, or from the data for fitted words."""
    alphabet: str | None = option(None, Text(), "NAME", label="Alphabet")
    """A stored alphabet of the run, to use in place of the cut at K."""
    words: int | None = option(None, Whole(1), "S", label="Words S", noun="The number of words S")
    """Fit this many words S in place of the paper's cover. Try 24 from 7 districts up."""
    region: str | Path | None = option(None, Place(), "COUNTIES|FILE", label="Region")
    """Keep to a region: county codes or names with commas between them, a file of precinct ids or polygons, or the
    drawn:… of a link."""
    region_districts: int | None = option(None, Whole(), "m", label="Districts m")
    """How many of a plan's districts the region keeps. Default: chosen from its population."""

    def __post_init__(self) -> None:
        check_fields(self)
        if self.temperature is None and not self.is_fitted:
            object.__setattr__(self, "temperature", DEFAULT_TEMPERATURE)
        if self.is_fitted and self.eta is not None:
            fitted = Option("words" if self.region is None else "region")
            reason = "the first gives fitted words, and η is the radius of the paper's cover. Leave one of them out."
            raise InputError(fitted, " and ", Option("eta"), f" do not go together: {reason}")
        require_region(self.region, self.region_districts)
        if self.region is not None and self.alphabet is not None:
            cause = "A stored alphabet is of the whole state, and a region has letters of its own."
            raise InputError(f"{cause} Leave ", Option("alphabet"), " out.")

    @property
    def is_fitted(self) -> bool:
        return self.words is not None or self.region is not None

    @property
    def refits_letters(self) -> bool:
        """Fitting words also adjusts the letters, unless they come from a stored alphabet."""
        return self.is_fitted and self.alphabet is None


def require_region(region: object, districts: int | None) -> None:
    if region is None and districts is not None:
        meaning = " says how many districts a region keeps. Give "
        raise InputError(Option("region_districts"), meaning, Option("region"), " too.")


def usual_setting(districts: int) -> Setting:
    """Returns the paper's cover, or fitted words where the cover would fall apart."""
    return Setting(words=DEFAULT_WORDS if districts >= MANY_DISTRICTS else None)
