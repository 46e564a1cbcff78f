"""A stored ensemble of plans, and all that the commands do with one."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlencode

import pandas
from markupsafe import Markup

from dashboard.notebook import results
from dashboard.notebook.display import in_notebook, progress_shown, summary_html
from dashboard.notebook.frames import frame, with_shapes
from dashboard.notebook.keywords import front, warn
from dashboard.notebook.plots import ComparisonPlots, Plots, RunPlots
from dashboard.notebook.processes import served_at, without_main_module
from dashboard.notebook.results import Result
from dashboard.notebook.stored import File, Place, elections_of, required_path, respelled, setting_of, terms_of
from dashboard.notebook.strata import Strata
from dashboard.operations import steps as operations
from dashboard.text.probabilities import measure_in_words
from engine.analyses.sampler import Effort
from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.output.exports import export_run
from engine.output.measure_summaries import comparison_summary, reconstruction_summary
from engine.output.run_tables import outcome_table, places_table, standing_table
from engine.output.summaries import run_summary
from engine.pipeline import Library, Setting
from engine.pipeline.setting import DEFAULT_BEAM, usual_setting
from engine.progress import Progress
from engine.workspace import RunRecord, cluster_run
from engine.workspace.records import subsample_warning
from engine.workspace.tasks import check_clustering

_FRAME = Markup('<iframe src="{}" title="Districtionary" style="width: 100%; height: {}px; border: 0"></iframe>')


class Run:
    """Get one from `State.sample`, `State.import_run` or `open_run`. Where another run is wanted, its name will do."""

    def __init__(self, library: Library, name: str, state: Any) -> None:
        self._library, self.name, self.state = library, name, state

    @property
    def plans(self) -> Ints:
        """A read-only row for each plan, with each precinct's district from 0, in the order of `state.precincts()`."""
        return self._library.ensemble(self.name).plans

    @property
    def weights(self) -> Floats | None:
        """Of each plan, or None where all weigh the same."""
        return self._library.workspace.load_weights(self.name)

    @property
    def info(self) -> dict[str, Any]:
        """All that `districtionary info RUN --json` prints."""
        with progress_shown() as progress:
            return run_summary(self._library, self.name, progress)

    @property
    def plot(self) -> RunPlots:
        """HoloViews figures: `outcomes()`, `places()` and more."""
        return RunPlots(self._library, self._choices())

    @front
    def findings(
        self, plan: str | None = None, *, election: str | Iterable[str] | None = None, swing: float | None = None
    ) -> Result:
        """Says whether a plan is unusual among the run's, by how much, and where. It needs no clustering.

        The result has `unusual`, `p`, `favours`, `counties` and a `summary` in sentences.

        Args:
            election: One or several. Default: every sound statewide one from 2016 on.
        """
        asked = self._named("reference_plans", plan), elections_of(self._library, self._record.state, election), swing
        with progress_shown() as progress:
            return results.findings_result(operations.findings(self._library, self.name, *asked, progress))

    @front
    def table(self, election: str | None = None, *, demographic: str | None = None) -> pandas.DataFrame:
        """A row for each plan: its ranked shares from the lowest, seats, compactness and more."""
        with progress_shown() as progress:
            columns, notes = outcome_table(self._library, self.name, *self._counted(election, demographic), progress)
        warn(notes)
        return frame(columns, "plan").copy()

    @front
    def outcomes(
        self, election: str | None = None, *, demographic: str | None = None, plan: str | None = None
    ) -> pandas.DataFrame:
        """A row for each statistic: its mean over the run, the compared plan's value, and the share as extreme."""
        asked = *self._counted(election, demographic), self._named("reference_plans", plan)
        with progress_shown() as progress:
            columns, caveats, notes = standing_table(self._library, self.name, *asked, progress)
        warn([*notes, *caveats])
        return frame(columns, "statistic", caveats)

    @front
    def precincts(
        self, election: str | None = None, *, demographic: str | None = None, plan: str | None = None
    ) -> pandas.DataFrame:
        """A row for each precinct: what its voters can expect, and where a plan departs from that.

        It is a GeoDataFrame where the state has shapes.
        """
        asked = *self._counted(election, demographic), self._named("reference_plans", plan)
        with progress_shown() as progress:
            columns, caveats, notes = places_table(self._library, self.name, *asked, progress)
        warn([*notes, *caveats])
        state = self._library.state(self._record.state)
        return with_shapes(frame(columns, "id", caveats).copy(), state, state.shapes)

    @front
    def cluster(self, max_districts: int | None = None) -> Self:
        """Clusters the run's districts. Whatever needs that does it unasked.

        Args:
            max_districts: Cluster a random subsample of this size, which is an approximation. Default: all.
        """
        with progress_shown() as progress:
            cluster_run(self._library.workspace, self.name, max_districts, progress)
        warn(subsample_warning(self._record))
        return self

    @front
    def strata(
        self,
        *,
        letters: int | None = None,
        beam: int = DEFAULT_BEAM,
        eta: float | None = None,
        temperature: float | None = None,
        alphabet: str | None = None,
        words: int | None = None,
        region: Place = None,
        region_districts: int | None = None,
        evaluate: "Run | str | None" = None,
    ) -> Strata:
        """Spells the plans as words, and gives the strata's weights and flux.

        Args:
            evaluate: Another run of the state, to weigh on this run's strata.
        """
        setting = setting_of(letters, beam, eta, temperature, alphabet, words, region, region_districts)
        other = None if evaluate is None else run_name(self._library, evaluate)
        with progress_shown() as progress:
            self._prepare(setting, progress)
            return Strata(self._library, self.name, setting, other, progress)

    @front
    def export(
        self,
        file: File,
        *,
        what: str = "plans",
        format: str | None = None,
        letters: int | None = None,
        beam: int = DEFAULT_BEAM,
        eta: float | None = None,
        temperature: float | None = None,
        alphabet: str | None = None,
        words: int | None = None,
        region: Place = None,
        region_districts: int | None = None,
        election: str | None = None,
        demographic: str | None = None,
        plan: str | None = None,
    ) -> Path:
        """Writes the plans or a result for another tool, and returns the file's path.

        Args:
            file: The file to write.
            what: "plans", "letters", "words", "weights", "flux", "phi", "dendrogram", "precincts" or "outcomes".
            format: For plans: "atlas", "ben", "bendl", "jsonl" or "csv". Default: by the file's extension.
            plan: For precincts and outcomes, the name of the plan to compare. Default: enacted.
        """
        setting = setting_of(letters, beam, eta, temperature, alphabet, words, region, region_districts)
        path, (election, demographic) = required_path(file, "file"), self._counted(election, demographic)
        of = {"election": election, "demographic": demographic, "plan": self._named("reference_plans", plan)}
        with progress_shown() as progress:
            if what in ("letters", "words", "weights", "flux", "phi", "dendrogram"):
                self._prepare(setting, progress)
            warn(export_run(self._library, self.name, path, what, format, setting, progress, **of))
        return path

    @front
    def report(
        self,
        file: File,
        *,
        letters: int | None = None,
        beam: int = DEFAULT_BEAM,
        eta: float | None = None,
        temperature: float | None = None,
        alphabet: str | None = None,
        words: int | None = None,
        region: Place = None,
        region_districts: int | None = None,
        election: str | None = None,
        demographic: str | None = None,
        reference: str | None = None,
        word: Iterable[int] | str | None = None,
        compare: "Iterable[Run | str] | Run | str" = (),
        swing: float | None = None,
    ) -> Path:
        """Writes one page to keep: the findings, their evidence and the commands that repeat them. Returns its path.

        With no keyword for the words, a state of 7 districts or more gets 24 fitted words, as on the dashboard.

        Args:
            file: The page to write, ending in .html.
            word: The letters of a word to show in detail.
            compare: Other runs to weigh on these strata.
        """
        from dashboard.report import Request, write_report  # It takes seconds to load.
        from dashboard.report.document import check_report_path

        setting = setting_of(letters, beam, eta, temperature, alphabet, words, region, region_districts)
        if setting == Setting() and word is None:
            setting = usual_setting(self._library.workspace.state_record(self._record.state).districts)
        check_report_path(path := required_path(file, "file"))
        if not isinstance(word, Iterable | None):
            raise InputError(f"word= takes a word's letters, such as strata.words[{word!r}], and not its number.")
        spelled = word if word is None or isinstance(word, str) else "-".join(map(str, word))
        asked = *self._counted(election, demographic), self._named("reference_plans", reference), spelled
        request = Request(self.name, setting, *asked, tuple(self._names_of(compare)), swing)
        with progress_shown() as progress:
            self._prepare(setting, progress)
            warn(write_report(self._library, request, path, progress))
        return path

    @front
    def dashboard(self, *, height: int = 820, read_only: bool = False) -> Any:
        """The dashboard on this run, as a Panel object. Showing it starts a server that only this machine can reach.

        Args:
            height: In pixels.
            read_only: Allow sliders, and nothing that writes.
        """
        import panel

        def framed() -> Any:
            address = served_at(self._library.workspace.folder, read_only=read_only)
            page = _FRAME.format(f"{address}?{urlencode({'run': self.name})}", height)
            return panel.pane.HTML(str(page), sizing_mode="stretch_width", margin=0)

        if in_notebook():
            panel.extension(inline=True)
        return panel.param.ParamFunction(framed, lazy=True, sizing_mode="stretch_width")

    @front
    def compare(
        self,
        runs: "Iterable[Run | str] | Run | str" = (),
        *,
        letters: int | None = None,
        beam: int = DEFAULT_BEAM,
        eta: float | None = None,
        temperature: float | None = None,
        alphabet: str | None = None,
        words: int | None = None,
        region: Place = None,
        region_districts: int | None = None,
    ) -> Result:
        """Weighs other runs on this run's strata, with intervals.

        Args:
            runs: One or several. Default: all the state's runs.
        """
        setting = setting_of(letters, beam, eta, temperature, alphabet, words, region, region_districts)
        names = self._names_of(runs) or [run.name for run in self._library.workspace.runs(self._record.state)]
        with progress_shown() as progress:
            self._prepare(setting, progress)
            summary = comparison_summary(self._library, self.name, names, setting, progress)
        choices = self._choices(setting, compare=f"runs:{json.dumps(names)}")
        return results.comparison_result(summary, ComparisonPlots(self._library, choices))

    @front
    def reconstruct(
        self,
        other: "Run | str",
        *,
        election: str | None = None,
        letters: int | None = None,
        beam: int = DEFAULT_BEAM,
        eta: float | None = None,
        temperature: float | None = None,
        alphabet: str | None = None,
        words: int | None = None,
        region: Place = None,
        region_districts: int | None = None,
    ) -> Result:
        """Rebuilds another run's ranked vote shares from this run's strata.

        Args:
            other: The run to rebuild: best another seed of the same measure.
        """
        setting = setting_of(letters, beam, eta, temperature, alphabet, words, region, region_districts)
        name, election = run_name(self._library, other), self._named("elections", election)
        with progress_shown() as progress:
            self._prepare(setting, progress)
            summary = reconstruction_summary(self._library, self.name, name, election, setting, progress)
        choices = self._choices(setting, other=name, counted=f"votes:{summary['election']}")
        return results.reconstruction_result(summary, Plots(self._library, choices))

    @front
    def sweep(
        self,
        name: str,
        *,
        gammas: Iterable[float] | str | None = None,
        seeds: Iterable[int] | str | None = None,
        plans: int | None = None,
        every: int | None = None,
        stretch: float | None = None,
        tolerance: float | None = None,
        iso: Iterable[float] | str | None = None,
        county_weight: float | None = None,
        unit_weight: Mapping[str, float] | Iterable[str] | None = None,
        max_splits: int | None = None,
        opportunity: Iterable[Any] | None = None,
        walk: int | None = None,
        tempered: bool = False,
        letters: int | None = None,
        beam: int = DEFAULT_BEAM,
        eta: float | None = None,
        temperature: float | None = None,
        alphabet: str | None = None,
        words: int | None = None,
        region: Place = None,
        region_districts: int | None = None,
        scheduler: str | None = None,
        processes: int | None = None,
    ) -> Result:
        """Calibrates and samples a grid of γ, and weighs each new run on this run's strata.

        The tolerance, weights and rules default to this run's.

        Args:
            name: Of a new sweep, or of a stored one to resume.
            gammas: Default: 0, 0.25, 0.5, 0.75 and 1.
            seeds: Two or more. Default: 1 and 2.
            plans: Plans a run. Default: 5,000.
            every: Steps between saved plans at γ = 0. Default: 1,000.
            stretch: How many times as many steps at γ = 1. Default: 50.
            iso: An iso weight for each γ. Default: calibrated.
        """
        setting = setting_of(letters, beam, eta, temperature, alphabet, words, region, region_districts)
        design: dict[str, Any] = {"gammas": gammas, "seeds": seeds, "isos": iso, "plans": plans, "every": every}
        design |= {"stretch": stretch, "tolerance": tolerance, "tempered": tempered or None}
        design |= terms_of(self._library, self._record.state, county_weight, unit_weight, max_splits, opportunity, walk)
        with progress_shown() as progress, without_main_module():
            self._prepare(setting, progress)
            summary = operations.sweep(self._library, name, self.name, design, setting, scheduler, processes, progress)
        choices = self._choices(setting, compare=f"sweep:{summary['sweep']}")
        return results.comparison_result(summary, ComparisonPlots(self._library, choices))

    @front
    def alphabet(
        self,
        name: str | None = None,
        *,
        update: "Iterable[Run | str] | Run | str" = (),
        pool: "Iterable[Run | str] | Run | str" = (),
        letters: int | None = None,
        start: str | None = None,
        passes: int | None = None,
        within: float = 0.25,
        on: "Iterable[Run | str] | Run | str" = (),
    ) -> Result:
        """Refines the run's alphabet by K-median, updates it with new runs, or pools several runs' letters.

        Args:
            name: Of the alphabet to make. Without one, the stored alphabets are listed.
            update: Runs to take in.
            pool: Clustered runs whose letters are added.
            start: The name of a stored alphabet to start from.
            passes: Of K-median. Default: 10, or 0 with `pool`.
            within: Letters this near are pooled as one, as a share of a district's people.
            on: Further runs to measure the alphabets on.
        """
        others = self._names_of(update), self._names_of(pool), self._names_of(on)
        with progress_shown() as progress:
            self._prepare(Setting(), progress)
            summary = operations.alphabet(
                self._library,
                self.name,
                name,
                *others,
                progress,
                letters=letters,
                start=start,
                passes=passes,
                within=within,
            )
        return results.alphabets_result(summary)

    @front
    def sample_strata(
        self,
        *,
        bias: str = "phi",
        election: str | None = None,
        demographic: str | None = None,
        letters: int | None = None,
        beam: int = DEFAULT_BEAM,
        eta: float | None = None,
        temperature: float | None = None,
        alphabet: str | None = None,
        words: int | None = None,
        region: Place = None,
        region_districts: int | None = None,
        seconds: float | None = None,
        steps: int | None = None,
        seed: int = 0,
        repeats: int = 8,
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
        """Runs a chain for each word, and estimates the weights and outcomes by EMUS.

        The measure defaults to the run's.

        Args:
            bias: "phi" for a word's chain to sample φ·π, or "exp" for exp(φ)·π.
        """
        setting = setting_of(letters, beam, eta, temperature, alphabet, words, region, region_districts)
        given = terms_of(self._library, self._record.state, county_weight, unit_weight, max_splits, opportunity, walk)
        given |= {"gamma": gamma, "iso": iso, "tolerance": tolerance, "seed": seed, "repeats": repeats}
        effort, counted = Effort.of(seconds, steps, fresh, scheduler, processes), self._counted(election, demographic)
        with progress_shown() as progress, without_main_module():
            self._prepare(setting, progress)
            summary = operations.sample_strata(
                self._library, self.name, setting, bias, *counted, effort, progress, **given
            )
        return results.word_samples_result(
            summary, Plots(self._library, self._choices(setting, result=summary["name"]))
        )

    def __len__(self) -> int:
        return self._record.plans

    def __repr__(self) -> str:
        if not self._library.workspace.has_run(self.name):
            return f"<Run {self.name!r}: deleted>"
        return f"<Run {self.name!r}: {self._record.plans:,} plans of {self._record.state}>"

    def _repr_html_(self) -> str | None:
        if not self._library.workspace.has_run(self.name):
            return None
        record, info = self._record, self.info
        known, worth = record.measure, [size for size in info["effective_samples"].values() if size is not None]
        facts = {
            "Plans": f"{record.plans:,} of {record.state}, "
            + ("sampled" if record.sampler else "imported")
            + ", weighted" * record.weighted,
            "Measure": measure_in_words(known["gamma"], known["iso"], known["tolerance"], known)
            if record.knows_measure
            else "not known",
            "Distinct districts": f"{record.distinct_districts:,}",
            "Worth": f"about {int(min(worth)):,} independent plans" if worth else "too short to say",
        }
        return summary_html(
            f"Run {self.name}", facts, None, info["warnings"], [info["like"]["message"]] if info["like"] else ()
        )

    @property
    def _record(self) -> RunRecord:
        return self._library.workspace.run_record(self.name)

    def _prepare(self, setting: Setting, progress: Progress) -> None:
        """A region has a clustering of its own."""
        if setting.region is None and self._record.clustered_districts is None:
            try:
                check_clustering(self._library.workspace, self.name)
            except InputError as error:
                raise InputError(f"{error} Give that to run.cluster() first.") from error
            cluster_run(self._library.workspace, self.name, progress=progress)

    def _choices(self, setting: Setting | None = None, **more: Any) -> dict[str, Any]:
        return {"state": self._record.state, "run": self.name, **(vars(setting) if setting else {}), **more}

    def _named(self, kind: str, name: str | None) -> str | None:
        return respelled(self._library, self._record.state, kind, name)

    def _counted(self, election: str | None, demographic: str | None) -> tuple[str | None, str | None]:
        return self._named("elections", election), self._named("demographics", demographic)

    def _names_of(self, runs: "Iterable[Run | str] | Run | str") -> list[str]:
        return [run_name(self._library, run) for run in ([runs] if isinstance(runs, Run | str) else runs)]


def run_name(library: Library, run: Run | str) -> str:
    if not isinstance(run, Run):
        return library.workspace.spelled(str(run))
    if run._library.workspace.folder != library.workspace.folder:
        raise InputError(f"The run {run.name!r} is in another workspace. Export it there, and import it here.")
    return run.name
