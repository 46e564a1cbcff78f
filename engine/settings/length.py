"""How long a run goes on: from where an earlier one stopped, or until its chains agree."""

import time
from dataclasses import dataclass

from engine.settings.declarations import check_fields, option
from engine.settings.kinds import Number, Switch

USUAL_MINUTES = 60


@dataclass(frozen=True)
class Length:
    until_converged: bool = option(False, Switch(), label="Go on until the chains agree")
    """Save more plans, or space them further apart, until R-hat is at most 1.01 and there are 400 effective samples."""
    minutes: float | None = option(None, Number(0, 10**6, excluded=(0,)), "N", noun="The number of minutes")
    """Go on until the chains agree, but for about this long at most. Default: 60."""

    def __post_init__(self) -> None:
        check_fields(self)

    @property
    def is_open(self) -> bool:
        return self.until_converged or self.minutes is not None

    def deadline(self) -> float:
        """Returns when the minutes will be spent if they start now, on the monotonic clock."""
        return time.monotonic() + 60 * (self.minutes or USUAL_MINUTES)
