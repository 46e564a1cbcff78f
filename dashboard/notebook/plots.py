"""The `plot` of a state, a run, strata and a result. Each method returns HoloViews objects."""

import json
from dataclasses import dataclass, field
from typing import Annotated, Any

from dashboard.notebook.display import progress_shown
from dashboard.notebook.keywords import public
from dashboard.operations.shared import Demographic, Election, Plan, Plans, text, whole
from engine.analyses.plan_cards import check_side_by_side
from engine.errors import InputError
from engine.pipeline import Library

Width = Annotated[int, whole("The width of the figure in pixels.")]
Count = Annotated[int, whole("How many maps are shown.")]
_WIDTH, _HALF_WIDTH, _FULL_WIDTH = 680, 460, 860


@dataclass(frozen=True, repr=False)
class Plots:
    _library: Library
    _choices: dict[str, Any] = field(default_factory=dict)  # as in the dashboard's `Choices`

    def __repr__(self) -> str:
        return f"<Plots: {', '.join(f'{name}()' for name in dir(self) if not name.startswith('_'))}>"

    @public()
    def view(
        self,
        name: Annotated[str, text('The view\'s name, such as "elbow" or "seats". An unknown name lists them all.')],
        *,
        election: Election = None,
        demographic: Demographic = None,
        reference: Plan = None,
        width: Width = _WIDTH,
    ) -> Any:
        """Draws any chart or map of the dashboard."""
        return self._draw([name], width, **self._shares(election, demographic, reference))

    @property
    def _state_name(self) -> str:
        return str(self._choices["state"])

    def _shares(self, election: str | None, demographic: str | None, reference: str | None) -> dict[str, Any]:
        """Returns the page's choices for these names. It refuses an unknown name, which the page would not."""
        if election is not None and demographic is not None:
            raise InputError("Give election= or demographic=, not both.")
        asked = {"elections": election, "demographics": demographic, "reference_plans": reference}
        known = self._library.workspace.names_in(self._state_name)
        for keyword, (kind, name) in zip(("election", "demographic", "reference"), asked.items(), strict=True):
            if name is not None and name not in known[kind]:
                raise InputError(f"{keyword}={name!r} is unknown. The state has: {', '.join(known[kind]) or 'none'}.")
        share_of = f"votes:{election}" if election else demographic and f"people:{demographic}"
        return {key: value for key, value in {"share_of": share_of, "reference": reference}.items() if value}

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
    @public()
    def population(self, *, width: Width = _WIDTH) -> Any:
        """Draws where the state's people live."""
        return self._draw(["population"], width)

    @public()
    def plan(self, reference: Plan = None, *, width: Width = _WIDTH) -> Any:
        """Draws the enacted plan, or another of the state's plans."""
        return self._draw(["enacted-map"], width, **self._shares(None, None, reference))


class RunPlots(Plots):
    @public()
    def findings(self, *, reference: Plan = None, width: Width = _HALF_WIDTH) -> Any:
        """Draws the plan's expected seats against the run's, and a map of where the seats went."""
        return self._draw(["expected-seats", "seats-map"], width, **self._shares(None, None, reference))

    @public()
    def outcomes(
        self,
        election: Election = None,
        *,
        demographic: Demographic = None,
        reference: Plan = None,
        width: Width = _FULL_WIDTH,
    ) -> Any:
        """Draws the spread of each ranked share, with the compared plan's share."""
        return self._draw(["marginals"], width, **self._shares(election, demographic, reference))

    @public()
    def places(
        self,
        election: Election = None,
        *,
        demographic: Demographic = None,
        reference: Plan = None,
        width: Width = _HALF_WIDTH,
    ) -> Any:
        """Draws two maps: what a voter can expect, and where the compared plan departs from that."""
        return self._draw(["expected", "departure"], width, **self._shares(election, demographic, reference))

    @public()
    def side_by_side(
        self, plans: Plans, *, election: Election = None, demographic: Demographic = None, width: Width = _HALF_WIDTH
    ) -> Any:
        """Draws the maps of up to six reference plans, and their expected seats, splits and shares among the run's."""
        check_side_by_side(plans)
        for plan in plans:
            self._shares(None, None, plan)
        views = ["plan-maps", "plans-seats", "plans-statistic", "plans-shares"]
        return self._draw(views, width, plans=json.dumps(plans), **self._shares(election, demographic, None))

    @public()
    def plan(
        self, number: Annotated[int, whole("The plan's row in `run.plans`.")] = 0, *, width: Width = _WIDTH
    ) -> Any:
        """Draws one of the run's plans."""
        if not 0 <= number < (plans := self._library.workspace.run_record(self._choices["run"]).plans):
            raise InputError(f"number= is from 0 to {plans - 1:,}, not {number}.")
        return self._draw(["plan"], width, plan=number)


class StrataPlots(Plots):
    @public()
    def letters(self, count: Count = 12, *, width: Width = _WIDTH) -> Any:
        """Draws small maps of the letters."""
        return self._draw(["alphabet"], width, count)

    @public()
    def words(self, count: Count = 12, *, width: Width = 510) -> Any:
        """Draws small maps of the commonest words."""
        return self._draw(["words"], width, count)

    @public()
    def word(
        self, number: Annotated[int, whole("The word's row in `strata.table()`.")], *, width: Width = _WIDTH
    ) -> Any:
        """Draws a large map of one word."""
        from dashboard.state.choices import Choices

        setting = Choices(**self._choices).setting
        words = self._library.analysis(self._choices["run"], setting).kept(setting).words
        if not 0 <= number < len(words):
            raise InputError(f"number= is from 0 to {len(words) - 1:,}, not {number}.")
        return self._draw(["word"], width, word=tuple(words[number].tolist()))

    @public()
    def flux(self, *, width: Width = _HALF_WIDTH) -> Any:
        """Draws the flux matrix."""
        return self._draw(["flux"], width)

    @public()
    def weights(self, *, width: Width = _WIDTH) -> Any:
        """Draws the weight z of each word."""
        return self._draw(["weights"], width)


class TailPlots(Plots):
    @public()
    def curve(self, *, width: Width = _WIDTH) -> Any:
        """Draws the probability of passing each threshold."""
        return self._draw(["tail"], width)

    @public()
    def plans(self, *, width: Width = _WIDTH) -> Any:
        """Draws plans from the far end of the tail."""
        return self._draw(["far-plans"], width)


class ComparisonPlots(Plots):
    @public()
    def gaps(self, *, width: Width = _WIDTH) -> Any:
        """Draws the spectral gap of each run on the baseline's strata."""
        return self._draw(["gap-gamma"], width)

    @public()
    def weights(self, *, width: Width = _WIDTH) -> Any:
        """Draws the weights z by seed, with their intervals."""
        return self._draw(["weights-by-seed"], width)
