"""A stored state, and all that the commands do with one."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import pandas

from dashboard.notebook.display import progress_shown, summary_html
from dashboard.notebook.frames import precincts_of
from dashboard.notebook.keywords import front, warn
from dashboard.notebook.making import store_import, store_sample
from dashboard.notebook.plots import StatePlots, TailPlots
from dashboard.notebook.processes import without_main_module
from dashboard.notebook.results import Result, tail_result
from dashboard.notebook.run import Run, run_name
from dashboard.notebook.stored import File, Place, elections_of, path_of, region_of, required_path, respelled, terms_of
from dashboard.operations import steps as operations
from dashboard.operations.options import spacing
from engine import geography
from engine.analyses.sampler import Effort
from engine.names import spelled_as_in
from engine.output.summaries import state_summary
from engine.pipeline import Library
from engine.sampling.automatic import settings_from
from engine.warm_up import start_warming
from engine.wording import plural
from engine.workspace import add_plan_file

_MOST_LISTED = 6


class State:
    """Get one from `fetch`, `read_state` or `open_state`."""

    def __init__(self, library: Library, name: str) -> None:
        self._library, self.name = library, library.workspace.state_record(name).name

    @property
    def districts(self) -> int:
        """How many a plan has."""
        return self.geography.districts

    @property
    def elections(self) -> list[str]:
        """Their names."""
        return list(self.geography.elections)

    @property
    def groups(self) -> list[str]:
        """The names that `demographic=` and an opportunity rule take."""
        return list(self.geography.demographics)

    @property
    def runs(self) -> dict[str, Run]:
        """The stored runs, by name."""
        return {run.name: Run(self._library, run.name, self) for run in self._library.workspace.runs(self.name)}

    @property
    def geography(self) -> geography.State:
        """The graph, votes and shapes, as the functions of `engine` take them."""
        return self._library.state(self.name)

    @property
    def info(self) -> dict[str, Any]:
        """All that `districtionary info STATE --json` prints."""
        return state_summary(self._library, self.name)

    @property
    def plot(self) -> StatePlots:
        """HoloViews figures: `plan()` and `population()`."""
        return StatePlots(self._library, {"state": self.name})

    def precincts(self) -> pandas.DataFrame:
        """A row for each precinct, with its people, votes and districts. A GeoDataFrame where there are shapes."""
        return precincts_of(self.geography).copy()

    @front
    def add_plan(
        self,
        name: str,
        file: File,
        *,
        id: str | None = None,
        district: str | None = None,
        layer: str | None = None,
        crs: Any = None,
        blocks: File | None = None,
        replace: bool = False,
    ) -> Self:
        """Adds a plan to compare with the state's runs.

        Args:
            name: What to call it: "enacted" for the enacted one.
            file: Districts by precinct or by census block, or as shapes.
            replace: Keep the plan that has this name under another.
        """
        known, path = self.geography, required_path(file, "file")
        name = spelled_as_in([*known.reference_plans] * replace + [geography.ENACTED], name)
        options = {"id_column": id, "district_column": district, "layer": layer, "crs": crs}
        add_plan_file(
            self._library.workspace, self.name, name, path, **options, blocks=path_of(blocks, "blocks"), replace=replace
        )
        warn(note for note in self.geography.notes if note not in known.notes)
        return self

    @front
    def sample(
        self,
        plans: int,
        *,
        name: str | None = None,
        like: str | None = None,
        every: int | str | None = None,
        chains: int | None = None,
        gamma: float | None = None,
        iso: float | None = None,
        tolerance: float | None = None,
        county_weight: float | None = None,
        unit_weight: Mapping[str, float] | Iterable[str] | None = None,
        max_splits: int | None = None,
        opportunity: Iterable[Any] | None = None,
        walk: int | None = None,
        tempered: bool = False,
        seed: int = 0,
        burn_in: int | None = None,
        scheduler: str | None = None,
    ) -> Run:
        """Samples plans with the Metropolized Cycle Walk. The same call again resumes the run, or returns it.

        Args:
            plans: How many to save, from all chains together.
            name: What to call the run. Default: a name that follows from these keywords.
            like: Make this plan, such as "enacted", ordinary in county splits and compactness. Pilot chains choose
                the weights, spacing and burn-in that you leave out.
            every: Steps between saved plans, or "auto". Default: 1,000, or "auto" with `like`.
            chains: Independent chains, which give R-hat. Default: 1, or 4 with `like`.
            tolerance: The population tolerance. Default: 0.02; with `like`, 0.005 for Congress and else 0.05.
            burn_in: Steps before the first plan. Default: by the state's size.
        """
        measure = {"gamma": gamma, "iso": iso, "tolerance": tolerance, "tempered": tempered or None}
        measure |= terms_of(self._library, self.name, county_weight, unit_weight, max_splits, opportunity, walk)
        like = respelled(self._library, self.name, "reference_plans", like)
        settings = settings_from(
            like, plans=plans, every=spacing(every), chains=chains, seed=seed, burn_in=burn_in, **measure
        )
        start_warming()
        with progress_shown() as progress:
            run = stored_run(self._library, store_sample(self._library, self.name, name, settings, scheduler, progress))
        warn(run.info["warnings"])
        return run

    @front
    def import_run(
        self,
        source: Any,
        *,
        name: str | None = None,
        order: File | Iterable[Any] | None = None,
        burn_in: int = 0,
        thin: int = 1,
        weights: str | Iterable[float] | None = None,
        tolerance: float | None = None,
        id: str | None = None,
        weight_column: str | None = None,
    ) -> Run:
        """Stores an ensemble that was made with another tool. The same plans again give the same run.

        Args:
            source: A file; an array or DataFrame with a row of districts for each plan; or GerryChain Partitions.
            name: What to call the run. Default: after the state and the file.
            burn_in: Drop this many plans from the start.
            tolerance: The population tolerance to check: 0.02 is 2%.
        """
        options = {"order": order, "burn_in": burn_in, "thin": thin, "weights": weights, "tolerance": tolerance}
        return imported(
            self._library, self.name, name, source, options | {"id_column": id, "weight_column": weight_column}
        )

    @front
    def tail(
        self,
        *,
        election: str | Iterable[str] | None = None,
        demographic: str | None = None,
        rank: int | None = None,
        efficiency_gap: bool = False,
        mean_median: bool = False,
        compactness: bool = False,
        county_splits: bool = False,
        cut_edges: bool = False,
        seats: bool = False,
        expected_seats: bool = False,
        statistic: str | None = None,
        swing: float | None = None,
        region: Place = None,
        region_districts: int | None = None,
        below: float | None = None,
        above: float | None = None,
        or_equal: bool = False,
        seconds: float | None = None,
        steps: int | None = None,
        seed: int = 0,
        repeats: int = 8,
        measure_of: Run | str | None = None,
        gamma: float | None = None,
        iso: float | None = None,
        tolerance: float | None = None,
        county_weight: float | None = None,
        unit_weight: Mapping[str, float] | Iterable[str] | None = None,
        max_splits: int | None = None,
        opportunity: Iterable[Any] | None = None,
        walk: int | None = None,
        fresh: bool = False,
        scheduler: str | None = None,
        processes: int | None = None,
    ) -> Result:
        """Estimates how rare an outcome is, far beyond what a plain run can see. The same call again continues it.

        Give one statistic, and `below` or `above`. The result has `probability`, `interval` and `converged`. Without
        convergence there is no probability.

        Args:
            election: The election whose Democratic share is meant. Expected seats take several, and by default those
                of `run.findings()`.
            rank: Ask about this ranked share. 1 is the lowest.
            efficiency_gap: Ask about the efficiency gap. Above 0 favours Democrats.
            mean_median: Ask about the median less the mean share. Above 0 favours Democrats.
            compactness: Ask about the mean Polsby–Popper score.
            county_splits: Ask about the number of county splits.
            cut_edges: Ask about the number of cut edges.
            seats: Ask about the number of districts above 50%.
            expected_seats: Ask about expected Democratic seats, as in `run.findings()`.
            statistic: Ask about any statistic of `run.outcomes()`, by its name.
            below: The chance of less than this. A share of 45% is 0.45.
            above: The chance of more than this.
            or_equal: Count plans at exactly the threshold too.
            measure_of: Take this run's γ, tolerance, weights and rules as the defaults. Without it they are γ = 0, a
                tolerance of 0.02, and no weights or rules.
        """
        switches = {"efficiency_gap": efficiency_gap, "mean_median": mean_median, "compactness": compactness}
        switches |= {"county_splits": county_splits, "cut_edges": cut_edges, "expected_seats": expected_seats}
        asked = operations.tail_statistic(rank, below, above, statistic, seats=seats, **switches)
        given = terms_of(self._library, self.name, county_weight, unit_weight, max_splits, opportunity, walk)
        given |= {"gamma": gamma, "iso": iso, "tolerance": tolerance, "seed": seed, "repeats": repeats}
        with progress_shown() as progress, without_main_module():
            summary = operations.tail(
                self._library,
                self.name,
                asked,
                given,
                Effort.of(seconds, steps, fresh, scheduler, processes),
                progress,
                measure_of=None if measure_of is None else run_name(self._library, measure_of),
                or_equal=or_equal,
                election=elections_of(self._library, self.name, election),
                swing=swing,
                demographic=respelled(self._library, self.name, "demographics", demographic),
                region=region_of(region),
                region_districts=region_districts,
            )
        return tail_result(summary, TailPlots(self._library, {"state": self.name, "result": summary["name"]}))

    def __repr__(self) -> str:
        if not self._library.workspace.has_state(self.name):
            return f"<State {self.name!r}: deleted>"
        record = self._library.workspace.state_record(self.name)
        size = f"{plural(record.precincts, 'precinct')}, {plural(record.districts, 'district')}"
        return f"<State {self.name!r}: {record.title}, {size}>"

    def _repr_html_(self) -> str | None:
        if not self._library.workspace.has_state(self.name):
            return None
        info = self.info
        facts = {
            "Size": f"{info['precincts']:,} precincts, {info['population']:,} people, {info['districts']} districts"
        }
        for label, key in (
            ("Elections", "elections"),
            ("Groups", "groups"),
            ("Plans", "reference_plans"),
            ("Runs", "runs"),
        ):
            more = f" and {len(info[key]) - _MOST_LISTED} more" * (len(info[key]) > _MOST_LISTED)
            facts[label] = ", ".join(list(info[key])[:_MOST_LISTED]) + more or "none"
        facts |= {"Credit": " ".join(info["credits"])} if info["credits"] else {}
        title = f"State {self.name}: {info['title']}"
        return summary_html(title, facts, None, info["warnings"], info["notes"])


def stored_run(library: Library, name: str) -> Run:
    record = library.workspace.run_record(name)
    return Run(library, record.name, State(library, record.state))


def imported(library: Library, state: str, name: str | None, source: Any, options: dict[str, Any]) -> Run:
    with progress_shown() as progress:
        run = stored_run(library, store_import(library, state, name, source, options, progress))
    warn(run.info["warnings"])
    return run
