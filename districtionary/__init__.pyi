# Written by `python -m tests.notebook.make_stub` from the declared options. Do not edit it by hand.

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy
import pandas

import engine.geography
from dashboard.notebook.keywords import ResultWarning as ResultWarning
from dashboard.notebook.plots import RunPlots, StatePlots
from dashboard.notebook.results import Result as Result
from dashboard.notebook.strata import Strata as Strata
from engine.errors import InputError as InputError

__version__: str

class State:
    name: str
    @property
    def districts(self) -> int:
        """The number of districts in a plan."""
    @property
    def elections(self) -> list[str]:
        """The names of the elections."""
    @property
    def groups(self) -> list[str]:
        """The names that `demographic=` and an opportunity rule take."""
    @property
    def runs(self) -> dict[str, Run]:
        """The stored runs, by name."""
    @property
    def geography(self) -> engine.geography.State:
        """The graph, votes and shapes, as the functions of `engine` take them."""
    @property
    def info(self) -> dict[str, Any]:
        """All that `districtionary info STATE --json` prints."""
    @property
    def plot(self) -> StatePlots:
        """HoloViews figures: `plan()` and `population()`."""
    def precincts(self) -> pandas.DataFrame:
        """Returns a row for each precinct, with its people, votes and districts, and its shape if it has one."""
    def plans(self) -> pandas.DataFrame:
        """Returns a row for each reference plan, with its origin, its splits, and whether it is unequal or broken."""
    def add_plan(self, name: str, file: str | os.PathLike[str], *, id: str | None = None, district: str | None = None,
            layer: str | None = None, crs: Any = None, blocks: str | os.PathLike[str] | None = None,
            replace: bool = False, base: str | None = None) -> Self:
        """Adds a plan to compare with the state's runs."""
    def change_plan(self, name: str, moves: Mapping[Any, Any], *, base: str | None = None) -> Self:
        """Stores a copy of a reference plan in which some precincts are moved to other districts."""
    def rename_plan(self, plan: str, name: str) -> Self:
        """Renames a reference plan. The runs and results that name it follow it. To delete one, use `dy.delete`."""
    def add_unit(self, name: str, file: str | os.PathLike[str], *, id: str | None = None, column: str | None = None,
            layer: str | None = None, crs: Any = None, blocks: str | os.PathLike[str] | None = None) -> Self:
        """Gives the state its municipalities, or other units whose splits count."""
    def sample(self, plans: int | None = None, *, name: str | None = None, like: str | None = None,
            every: int | str | None = None, gamma: float | None = None, iso: float | None = None,
            tolerance: float | None = None, seed: int = 0, burn_in: int | None = None, chains: int | None = None,
            tempered: bool = False, county_weight: float | None = None,
            unit_weight: Mapping[str, float] | Iterable[str] | None = None, max_splits: int | None = None,
            opportunity: Iterable[Any] | None = None, hold: str | Iterable[str] | None = None,
            keep_clusters: str | None = None, keep_whole: str | Iterable[str] | None = None,
            cut_weight: float | None = None, cores: str | None = None, core_weight: float | None = None,
            walk: int | None = None, continue_: Run | str | None = None, until_converged: bool = False,
            minutes: float | None = None, scheduler: str | None = None) -> Run:
        """Samples plans with the Metropolized Cycle Walk. The same call again resumes the run, or returns it."""
    def import_run(self, source: Any, *, name: str | None = None,
            order: str | os.PathLike[str] | Iterable[Any] | None = None, weights: str | Iterable[float] | None = None,
            burn_in: int = 0, thin: int = 1, tolerance: float | None = None, id: str | None = None,
            weight_column: str | None = None, layer: str | None = None) -> Run:
        """Stores an ensemble that was made with another tool. The same plans again give the same run."""
    def tail(self, *, election: str | Iterable[str] | None = None, demographic: str | None = None,
            rank: int | None = None, seats: bool = False, efficiency_gap: bool = False, mean_median: bool = False,
            compactness: bool = False, county_splits: bool = False, cut_edges: bool = False,
            expected_seats: bool = False, statistic: str | None = None, below: float | None = None,
            above: float | None = None, or_equal: bool = False, swing: float | None = None, older: str | None = None,
            region: str | Path | Iterable[str] | None = None, region_districts: int | None = None,
            seconds: float | None = None, steps: int | None = None, fresh: bool = False,
            measure_of: Run | str | None = None, gamma: float | None = None, iso: float | None = None,
            tolerance: float | None = None, seed: int = 0, repeats: int = 8, county_weight: float | None = None,
            unit_weight: Mapping[str, float] | Iterable[str] | None = None, max_splits: int | None = None,
            opportunity: Iterable[Any] | None = None, hold: str | Iterable[str] | None = None,
            keep_clusters: str | None = None, keep_whole: str | Iterable[str] | None = None,
            cut_weight: float | None = None, cores: str | None = None, core_weight: float | None = None,
            walk: int | None = None, scheduler: str | None = None, processes: int | None = None) -> Result:
        """Estimates how rare an outcome is, far beyond what a plain run can see. The same call again continues it. Give
        one statistic, and `below` or `above`. The result has `probability`, `interval` and `converged`. Without
        convergence there is no probability. Without `measure_of` the measure has no weights or rules by default."""

class Run:
    name: str
    state: State
    def __len__(self) -> int: ...
    @property
    def plans(self) -> numpy.ndarray:
        """A read-only row for each plan, with each precinct's district from 0, in the order of `state.precincts()`."""
    @property
    def weights(self) -> numpy.ndarray | None:
        """The weight of each plan, or None if all weigh the same."""
    @property
    def info(self) -> dict[str, Any]:
        """All that `districtionary info RUN --json` prints."""
    @property
    def plot(self) -> RunPlots:
        """HoloViews figures: `outcomes()`, `places()` and more."""
    def findings(self, plan: str | Iterable[str] = (), *, election: str | Iterable[str] | None = None,
            swing: float | None = None, beside: Iterable[Run | str] | Run | str = ()) -> Result:
        """Says whether a plan is unusual among the run's plans, by how much, and where. This needs no clustering. The
        result has `unusual`, `p`, `favours`, `counties`, `checks` and a `summary` in sentences. For a list of plans it
        has each one's under `plans`, and its table is their scorecard."""
    def pick(self, name: str, *, word: Iterable[int] | int | str | None = None, where: str | Iterable[str] = (),
            election: str | Iterable[str] = (), demographic: str | None = None, swing: float | None = None,
            exact: bool = False, replace: bool = False, letters: int | None = None, beam: int = 2000,
            eta: float | None = None, temperature: float | None = None, alphabet: str | None = None,
            words: int | None = None, region: str | Path | Iterable[str] | None = None,
            region_districts: int | None = None) -> Result:
        """Stores the most typical of the plans that pass some filters as a reference plan of the state. The result's
        `index` is its row in `run.plans`. It looks at votes only if a filter does."""
    def districts(self, plan: str | None = None, *, election: str | None = None, letters: int | None = None,
            beam: int = 2000, eta: float | None = None, temperature: float | None = None, alphabet: str | None = None,
            words: int | None = None, region: str | Path | Iterable[str] | None = None,
            region_districts: int | None = None) -> pandas.DataFrame:
        """Returns a row for each district of a reference plan, with its people, votes, groups and compactness. The
        table is a GeoDataFrame if the state has shapes, and has the nearest letters if the run is clustered."""
    def splits(self, plan: str | None = None) -> pandas.DataFrame:
        """Returns a row for each piece of each county, or other unit, that a reference plan splits."""
    def table(self, election: str | None = None, *, demographic: str | None = None) -> pandas.DataFrame:
        """Returns a row for each plan, with its ranked shares from the lowest, its seats, compactness and more."""
    def outcomes(self, election: str | None = None, *, demographic: str | None = None,
            plan: str | None = None) -> pandas.DataFrame:
        """Returns a row for each statistic: the run's mean, the plan's value, and the share of plans as extreme."""
    def precincts(self, election: str | None = None, *, demographic: str | None = None,
            plan: str | None = None) -> pandas.DataFrame:
        """Returns a row for each precinct, with what its voters can expect and how far a plan departs from that. The
        table is a GeoDataFrame if the state has shapes."""
    def cluster(self, max_districts: int | None = None) -> Self:
        """Clusters the run's districts. A method that needs the clustering does this by itself."""
    def strata(self, *, letters: int | None = None, beam: int = 2000, eta: float | None = None,
            temperature: float | None = None, alphabet: str | None = None, words: int | None = None,
            region: str | Path | Iterable[str] | None = None, region_districts: int | None = None,
            evaluate: Run | str | None = None) -> Strata:
        """Spells the plans as words, and gives the strata's weights and flux."""
    def export(self, file: str | os.PathLike[str], *, what: str = 'plans', format: str | None = None,
            letters: int | None = None, beam: int = 2000, eta: float | None = None, temperature: float | None = None,
            alphabet: str | None = None, words: int | None = None, region: str | Path | Iterable[str] | None = None,
            region_districts: int | None = None, election: str | None = None, demographic: str | None = None,
            plan: str | None = None, blocks: str | os.PathLike[str] | None = None) -> Path:
        """Writes the plans or a result for another tool, and returns the file's path. An election, a group and a plan
        can be chosen for precincts and outcomes, and a plan for its districts."""
    def report(self, file: str | os.PathLike[str], *, letters: int | None = None, beam: int = 2000,
            eta: float | None = None, temperature: float | None = None, alphabet: str | None = None,
            words: int | None = None, region: str | Path | Iterable[str] | None = None,
            region_districts: int | None = None, election: str | None = None, demographic: str | None = None,
            reference: str | None = None, word: Iterable[int] | str | None = None,
            compare: Iterable[Run | str] | Run | str = (), swing: float | None = None,
            beside: Iterable[Run | str] | Run | str = (), plan: str | Iterable[str] = (),
            show: str | Iterable[str] = ()) -> Path:
        """Writes one page to keep: the findings, their evidence and the commands that repeat them. Returns its path.
        With no keyword for the words, a state of 7 districts or more gets 24 fitted words, as on the dashboard."""
    def dashboard(self, *, height: int = 820, read_only: bool = False) -> Any:
        """Returns the dashboard on this run as a Panel object. Showing it starts a server for this machine alone."""
    def compare(self, runs: Iterable[Run | str] | Run | str = (), *, letters: int | None = None, beam: int = 2000,
            eta: float | None = None, temperature: float | None = None, alphabet: str | None = None,
            words: int | None = None, region: str | Path | Iterable[str] | None = None,
            region_districts: int | None = None) -> Result:
        """Weighs other runs on this run's strata, with intervals."""
    def reconstruct(self, other: Run | str, *, election: str | None = None, letters: int | None = None,
            beam: int = 2000, eta: float | None = None, temperature: float | None = None, alphabet: str | None = None,
            words: int | None = None, region: str | Path | Iterable[str] | None = None,
            region_districts: int | None = None) -> Result:
        """Rebuilds another run's ranked vote shares from this run's strata."""
    def sweep(self, name: str, *, gammas: Iterable[float] | str | None = None,
            seeds: Iterable[float] | str | None = None, plans: int | None = None, every: int | None = None,
            stretch: float | None = None, tolerance: float | None = None, iso: Iterable[float] | str | None = None,
            tempered: bool = False, base_gamma: float | None = None, base_iso: float | None = None,
            county_weight: float | None = None, unit_weight: Mapping[str, float] | Iterable[str] | None = None,
            max_splits: int | None = None, opportunity: Iterable[Any] | None = None,
            hold: str | Iterable[str] | None = None, keep_clusters: str | None = None,
            keep_whole: str | Iterable[str] | None = None, cut_weight: float | None = None, cores: str | None = None,
            core_weight: float | None = None, walk: int | None = None, letters: int | None = None, beam: int = 2000,
            eta: float | None = None, temperature: float | None = None, alphabet: str | None = None,
            words: int | None = None, region: str | Path | Iterable[str] | None = None,
            region_districts: int | None = None, scheduler: str | None = None, processes: int | None = None) -> Result:
        """Calibrates and samples a grid of γ, and weighs each new run on this run's strata. This run is the baseline,
        so the tolerance, weights and rules default to its own."""
    def alphabet(self, name: str | None = None, *, update: Iterable[Run | str] | Run | str = (),
            pool: Iterable[Run | str] | Run | str = (), letters: int | None = None, start: str | None = None,
            passes: int | None = None, within: float = 0.25, on: Iterable[Run | str] | Run | str = ()) -> Result:
        """Refines the run's alphabet by K-median, updates it with new runs, or pools several runs' letters."""
    def sample_strata(self, *, bias: str = 'phi', election: str | None = None, demographic: str | None = None,
            letters: int | None = None, beam: int = 2000, eta: float | None = None, temperature: float | None = None,
            alphabet: str | None = None, words: int | None = None, region: str | Path | Iterable[str] | None = None,
            region_districts: int | None = None, seconds: float | None = None, steps: int | None = None,
            fresh: bool = False, gamma: float | None = None, iso: float | None = None, tolerance: float | None = None,
            seed: int = 0, repeats: int = 8, county_weight: float | None = None,
            unit_weight: Mapping[str, float] | Iterable[str] | None = None, max_splits: int | None = None,
            opportunity: Iterable[Any] | None = None, hold: str | Iterable[str] | None = None,
            keep_clusters: str | None = None, keep_whole: str | Iterable[str] | None = None,
            cut_weight: float | None = None, cores: str | None = None, core_weight: float | None = None,
            walk: int | None = None, scheduler: str | None = None, processes: int | None = None) -> Result:
        """Runs a chain for each word, and estimates the weights and outcomes by EMUS. The measure defaults to the
        run's."""

def delete(name: str, *, plan: str | None = None, sweep: bool = False, alphabet: str | None = None,
        result: bool = False, workspace: str | os.PathLike[str] | None = None) -> list[str]:
    """Deletes for good, without asking, and returns the names of what is gone."""
def fetch(state: str, *, folder: str | os.PathLike[str] | None = None, year: int | None = None,
        chamber: str | None = None, municipalities: bool = False, population: str | None = None,
        districts: int | None = None, name: str | None = None,
        workspace: str | os.PathLike[str] | None = None) -> State:
    """Gets a state's precincts, elections and enacted plan, unless the state is stored already."""
def import_run(state: str, source: str | os.PathLike[str], *, name: str | None = None,
        order: str | os.PathLike[str] | None = None, burn_in: int = 0, thin: int = 1, weights: str | None = None,
        tolerance: float | None = None, id: str | None = None, weight_column: str | None = None,
        layer: str | None = None, workspace: str | os.PathLike[str] | None = None) -> Run:
    """Does what `State.import_run` does, and also takes a BENDL file, which brings its own state."""
def info(*, workspace: str | os.PathLike[str] | None = None) -> Result:
    """Lists what the workspace holds. A state and a run each have an `info` of their own."""
def open_run(name: str, *, workspace: str | os.PathLike[str] | None = None) -> Run:
    """Opens a stored run, whether a command, the dashboard or a notebook made it."""
def open_state(name: str, *, workspace: str | os.PathLike[str] | None = None) -> State:
    """Opens a stored state, whether a command, the dashboard or a notebook made it."""
def read_state(source: Any, *, name: str | None = None, districts: int | None = None, id: str | None = None,
        population: str | None = None, votes: Mapping[str, Sequence[str]] | Iterable[str] | None = None,
        enacted: Any = None, plan: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] = (),
        shapes: str | os.PathLike[str] | None = None, crs: Any = None, layer: str | Iterable[str] | None = None,
        county: str | None = None, unit: Mapping[str, Sequence[str]] | Iterable[str] | None = None,
        group: Mapping[str, Sequence[str]] | Iterable[str] | None = None, blocks: str | os.PathLike[str] | None = None,
        district: str | None = None, workspace: str | os.PathLike[str] | None = None) -> State:
    """Stores a state of your own, from shapes, a dual graph or a table. Whatever is left out is guessed, with a
    warning. The same data again give the same state."""
def serve(*, port: int | None = None, show: bool = False, read_only: bool = False,
        workspace: str | os.PathLike[str] | None = None) -> str:
    """Starts the dashboard for this machine alone, until Python ends, and returns its address. To let others in, use
    the command `districtionary serve`."""
def study(state: str | Iterable[str], *, out: str | os.PathLike[str] | None = None,
        folder: str | os.PathLike[str] | None = None, year: int | None = None, chamber: str | None = None,
        population: str | None = None, no_municipalities: bool = False, like: str = 'enacted', plans: int = 2000,
        minutes: float | None = None, chains: int | None = None, seed: int = 0, checks: bool = False,
        cores: str | None = None, scheduler: str | None = None,
        workspace: str | os.PathLike[str] | None = None) -> Run | Result:
    """Fetches a state, samples like its enacted plan, finds words and writes a report. A stopped study resumes. One
    state gives its run. A list of states, or "all", gives a result with every finding, and writes an index too."""
