"""The `plot` of a state, a run, strata and a result. Each method returns HoloViews objects."""

from dataclasses import dataclass, field
from typing import Any

from dashboard.notebook.display import progress_shown
from dashboard.notebook.keywords import front
from dashboard.notebook.stored import respelled
from engine.errors import InputError
from engine.pipeline import Library

_WIDTH, _HALF_WIDTH, _FULL_WIDTH = 680, 460, 860


@dataclass(frozen=True, repr=False)
class Plots:
    _library: Library
    _choices: dict[str, Any] = field(default_factory=dict)  # of the dashboard

    def __repr__(self) -> str:
        return f"<Plots: {', '.join(f'{name}()' for name in dir(self) if not name.startswith('_'))}>"

    @front
    def view(
        self,
        name: str,
        *,
        election: str | None = None,
        demographic: str | None = None,
        reference: str | None = None,
        width: int = _WIDTH,
    ) -> Any:
        """Any chart or map of the dashboard.

        Args:
            name: The view's name, such as "elbow", "seats" or "borders". An unknown one lists them all.
        """
        return self._draw([name], width, **self._shares(election, demographic, reference))

    def _shares(self, election: str | None, demographic: str | None, reference: str | None) -> dict[str, Any]:
        """Refuses what the page would replace with a default."""
        if election is not None and demographic is not None:
            raise InputError("Give election= or demographic=, not both.")
        asked = {"elections": election, "demographics": demographic, "reference_plans": reference}
        state, found = self._choices["state"], []
        for keyword, (kind, name) in zip(("election", "demographic", "reference"), asked.items(), strict=True):
            found.append(respelled(self._library, state, kind, name))
            if name is not None and found[-1] not in (known := self._library.workspace.names_in(state)[kind]):
                raise InputError(f"{keyword}={name!r} is unknown. The state has: {', '.join(known) or 'none'}.")
        counted = f"votes:{found[0]}" if found[0] else found[1] and f"people:{found[1]}"
        return {key: value for key, value in {"counted": counted, "reference": found[2]}.items() if value}

    def _draw(self, views: list[str], width: int, count: int = 12, **choices: Any) -> Any:
        # Imported here because HoloViews takes seconds to load.
        from dashboard.notebook.figures import figures
        from dashboard.state.choices import Choices
        from dashboard.state.scene import Scene

        if width < 100 or count < 1:
            raise InputError("width= is at least 100 pixels, and count= at least 1.")
        with progress_shown() as progress:
            return figures(
                Scene(self._library, Choices(**self._choices | choices), progress, page_size=count), views, width
            )


class StatePlots(Plots):
    @front
    def population(self, *, width: int = _WIDTH) -> Any:
        """Where the state's people live."""
        return self._draw(["population"], width)

    @front
    def plan(self, reference: str | None = None, *, width: int = _WIDTH) -> Any:
        """The enacted plan, or another of the state's."""
        return self._draw(["enacted-map"], width, **self._shares(None, None, reference))


class RunPlots(Plots):
    @front
    def findings(self, *, reference: str | None = None, width: int = _HALF_WIDTH) -> Any:
        """The plan's expected seats against the run's, and a map of where the seats went, over the usual elections."""
        return self._draw(["expected-seats", "seats-map"], width, **self._shares(None, None, reference))

    @front
    def outcomes(
        self,
        election: str | None = None,
        *,
        demographic: str | None = None,
        reference: str | None = None,
        width: int = _FULL_WIDTH,
    ) -> Any:
        """The spread of each ranked share, with the compared plan's."""
        return self._draw(["marginals"], width, **self._shares(election, demographic, reference))

    @front
    def places(
        self,
        election: str | None = None,
        *,
        demographic: str | None = None,
        reference: str | None = None,
        width: int = _HALF_WIDTH,
    ) -> Any:
        """Two maps: what a voter can expect, and where the compared plan departs from that."""
        return self._draw(["expected", "departure"], width, **self._shares(election, demographic, reference))

    @front
    def plan(self, number: int = 0, *, width: int = _WIDTH) -> Any:
        """One of the run's plans.

        Args:
            number: Its row in `run.plans`.
        """
        if not 0 <= number < (plans := self._library.workspace.run_record(self._choices["run"]).plans):
            raise InputError(f"number= is from 0 to {plans - 1:,}, not {number}.")
        return self._draw(["plan"], width, plan=number)


class StrataPlots(Plots):
    @front
    def letters(self, count: int = 12, *, width: int = _WIDTH) -> Any:
        """Small maps of the letters.

        Args:
            count: How many are shown.
        """
        return self._draw(["alphabet"], width, count)

    @front
    def words(self, count: int = 12, *, width: int = 510) -> Any:
        """Small maps of the commonest words.

        Args:
            count: How many are shown.
        """
        return self._draw(["words"], width, count)

    @front
    def word(self, number: int, *, width: int = _WIDTH) -> Any:
        """A large map of one word.

        Args:
            number: Its row in `strata.table()`.
        """
        from dashboard.state.choices import Choices

        setting = Choices(**self._choices).setting
        words = self._library.analysis(self._choices["run"], setting).kept(setting).words
        if not 0 <= number < len(words):
            raise InputError(f"number= is from 0 to {len(words) - 1:,}, not {number}.")
        return self._draw(["word"], width, word=tuple(words[number].tolist()))

    @front
    def flux(self, *, width: int = _HALF_WIDTH) -> Any:
        """The flux matrix."""
        return self._draw(["flux"], width)

    @front
    def weights(self, *, width: int = _WIDTH) -> Any:
        """The weight z of each word."""
        return self._draw(["weights"], width)


class TailPlots(Plots):
    @front
    def curve(self, *, width: int = _WIDTH) -> Any:
        """The probability of passing each threshold."""
        return self._draw(["tail"], width)

    @front
    def plans(self, *, width: int = _WIDTH) -> Any:
        """Plans from the far end of the tail."""
        return self._draw(["far-plans"], width)


class ComparisonPlots(Plots):
    @front
    def gaps(self, *, width: int = _WIDTH) -> Any:
        """The spectral gap of each run on the baseline's strata."""
        return self._draw(["gap-gamma"], width)

    @front
    def weights(self, *, width: int = _WIDTH) -> Any:
        """The weights z by seed, with their intervals."""
        return self._draw(["weights-by-seed"], width)
