"""A stored ensemble of plans, and all that the commands do with one."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Self
from urllib.parse import urlencode

import pandas
import shapely
from markupsafe import Markup

from dashboard.notebook import results
from dashboard.notebook.display import in_notebook, progress_shown, summary_html
from dashboard.notebook.frames import frame, with_shapes
from dashboard.notebook.keywords import public, warn
from dashboard.notebook.plots import ComparisonPlots, Plots, RunPlots
from dashboard.notebook.processes import served_at, without_main_module
from dashboard.notebook.results import Result
from dashboard.notebook.strata import Strata
from dashboard.operations import measures, sampler
from dashboard.operations import runs as operations
from dashboard.operations.plans import pick as pick_operation
from dashboard.operations.shared import Demographic, Election, Plan, Summary, switch, text, whole
from dashboard.text.probabilities import measure_in_words
from engine.analyses.plan_cards import PlanCard, with_letters
from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.outcomes.elections import election_warnings
from engine.output.plan_exports import caveats_of, district_columns, split_columns
from engine.output.run_tables import outcome_table, places_table, standing_table
from engine.output.summaries import run_summary
from engine.pipeline import Library, Setting
from engine.settings.kinds import File
from engine.workspace import RunRecord, cluster_run
from engine.workspace.records import subsample_warning
from engine.workspace.tasks import check_clustering

_OneElection = Annotated[
    str | None, text("The election for the share and the chance. Default: those of a finding.", names="elections")
]
_FRAME = Markup('<iframe src="{}" title="Districtionary" style="width: 100%; height: {}px; border: 0"></iframe>')


class Run:
    """A stored run. Get one from `State.sample`, `State.import_run` or `open_run`.

    Where a method takes another run, that run's name will do.
    """

    def __init__(self, library: Library, name: str, state: Any) -> None:
        self._library, self.name, self.state = library, name, state

    @property
    def plans(self) -> Ints:
        """A read-only row for each plan, with each precinct's district from 0, in the order of `state.precincts()`."""
        return self._library.ensemble(self.name).plans

    @property
    def weights(self) -> Floats | None:
        """The weight of each plan, or None if all weigh the same."""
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

    @public(operations.findings)
    def findings(self, plan: Sequence[str] = (), **options: Any) -> Result:
        """Says whether a plan is unusual among the run's plans, by how much, and where. This needs no clustering.

        The result has `unusual`, `p`, `favours`, `counties`, `checks` and a `summary` in sentences. For a list of
        plans it has each one's under `plans`, and its table is their scorecard.
        """
        summary = self._carry_out(operations.findings, self.name, plan=plan, **options)
        return (results.side_by_side_result if "scorecard" in summary else results.findings_result)(summary)

    @public(pick_operation)
    def pick(self, name: str, **options: Any) -> Result:
        """Stores the most typical of the plans that pass some filters as a reference plan of the state.

        The result's `index` is its row in `run.plans`. It looks at votes only if a filter does.
        """
        if options["word"] is not None:
            self._cluster_for(options["setting"])
        return results.pick_result(self._carry_out(pick_operation, self.name, name, **options))

    @public()
    def districts(self, plan: Plan = None, *, election: _OneElection = None, setting: Setting) -> pandas.DataFrame:
        """Returns a row for each district of a reference plan, with its people, votes, groups and compactness.

        The table is a GeoDataFrame if the state has shapes, and has the nearest letters if the run is clustered.
        """
        run = self._library.ensemble(self.name)
        card = PlanCard.stored(run.state, plan, run=run, asked=[election] if election else [])
        with progress_shown() as progress:
            card, caveats = with_letters(self._library, card, setting, progress)
        warn(
            [
                *card.flaws.values(),
                *caveats,
                *(one for key in card.elections for one in election_warnings(run.state, key)),
            ]
        )
        table, shapes = frame(district_columns(card), "district", [*caveats_of(card), *caveats]), run.state.shapes
        inside = (card.plan.assignment == label for label in range(run.state.districts))
        return with_shapes(
            table, run.state, None if shapes is None else [shapely.union_all(shapes[one]) for one in inside]
        )

    @public()
    def splits(self, plan: Plan = None) -> pandas.DataFrame:
        """Returns a row for each piece of each county, or other unit, that a reference plan splits."""
        return frame(split_columns(PlanCard.stored(self._library.state(self._state_name), plan)))

    @public()
    def table(self, election: Election = None, *, demographic: Demographic = None) -> pandas.DataFrame:
        """Returns a row for each plan, with its ranked shares from the lowest, its seats, compactness and more."""
        with progress_shown() as progress:
            columns, notes = outcome_table(self._library, self.name, election, demographic, progress)
        warn(notes)
        return frame(columns, "plan").copy()

    @public()
    def outcomes(
        self, election: Election = None, *, demographic: Demographic = None, plan: Plan = None
    ) -> pandas.DataFrame:
        """Returns a row for each statistic: the run's mean, the plan's value, and the share of plans as extreme."""
        with progress_shown() as progress:
            columns, caveats, notes = standing_table(self._library, self.name, election, demographic, plan, progress)
        warn([*notes, *caveats])
        return frame(columns, "statistic", caveats)

    @public()
    def precincts(
        self, election: Election = None, *, demographic: Demographic = None, plan: Plan = None
    ) -> pandas.DataFrame:
        """Returns a row for each precinct, with what its voters can expect and how far a plan departs from that.

        The table is a GeoDataFrame if the state has shapes.
        """
        with progress_shown() as progress:
            columns, caveats, notes = places_table(self._library, self.name, election, demographic, plan, progress)
        warn([*notes, *caveats])
        state = self._library.state(self._state_name)
        return with_shapes(frame(columns, "id", caveats).copy(), state, state.shapes)

    @public(operations.cluster)
    def cluster(self, max_districts: int | None = None) -> Self:
        """Clusters the run's districts. A method that needs the clustering does this by itself."""
        self._carry_out(operations.cluster, self.name, max_districts=max_districts)
        warn(subsample_warning(self._record))
        return self

    @public(operations.strata)
    def strata(self, **options: Any) -> Strata:
        """Spells the plans as words, and gives the strata's weights and flux."""
        self._cluster_for(options["setting"])
        with progress_shown() as progress:
            return Strata(self._library, self.name, progress=progress, **options)

    @public(operations.export)
    def export(self, file: File, **options: Any) -> Path:
        """Writes the plans or a result for another tool, and returns the file's path.

        An election, a group and a plan can be chosen for precincts and outcomes, and a plan for its districts.
        """
        if options["what"] in ("letters", "words", "weights", "flux", "phi", "dendrogram"):
            self._cluster_for(options["setting"])
        warn(self._carry_out(operations.export, self.name, file, **options)["warnings"])
        return Path(file)

    @public(operations.report)
    def report(self, file: File, **options: Any) -> Path:
        """Writes one page to keep: the findings, their evidence and the commands that repeat them. Returns its path.

        With no keyword for the words, a state of 7 districts or more gets 24 fitted words, as on the dashboard.
        """
        from dashboard.report.document import check_report_path  # It takes seconds to load.

        check_report_path(Path(file))
        self._cluster_for(options["setting"])
        warn(self._carry_out(operations.report, self.name, file, **options)["warnings"])
        return Path(file)

    @public()
    def dashboard(
        self,
        *,
        height: Annotated[int, whole("The height in pixels.")] = 820,
        read_only: Annotated[bool, switch("Allow sliders, and nothing that writes.")] = False,
    ) -> Any:
        """Returns the dashboard on this run as a Panel object. Showing it starts a server for this machine alone."""
        import panel

        def framed() -> Any:
            address = served_at(self._library.workspace.folder, read_only=read_only)
            page = _FRAME.format(f"{address}?{urlencode({'run': self.name})}", height)
            return panel.pane.HTML(str(page), sizing_mode="stretch_width", margin=0)

        if in_notebook():
            panel.extension(inline=True)
        return panel.param.ParamFunction(framed, lazy=True, sizing_mode="stretch_width")

    @public(measures.compare)
    def compare(self, runs: Sequence[str] = (), **options: Any) -> Result:
        """Weighs other runs on this run's strata, with intervals."""
        self._cluster_for(options["setting"])
        runs = runs or [run.name for run in self._library.workspace.runs(self._state_name)]
        summary = self._carry_out(measures.compare, self.name, runs, **options)
        choices = self._choices(options["setting"], compare=f"runs:{json.dumps(runs)}")
        return results.comparison_result(summary, ComparisonPlots(self._library, choices))

    @public(measures.reconstruct)
    def reconstruct(self, other: str, **options: Any) -> Result:
        """Rebuilds another run's ranked vote shares from this run's strata."""
        self._cluster_for(options["setting"])
        summary = self._carry_out(measures.reconstruct, self.name, other, **options)
        choices = self._choices(options["setting"], other=other, share_of=f"votes:{summary['election']}")
        return results.reconstruction_result(summary, Plots(self._library, choices))

    @public(measures.sweep, without=["baseline"])
    def sweep(self, name: str, **options: Any) -> Result:
        """Calibrates and samples a grid of γ, and weighs each new run on this run's strata.

        This run is the baseline, so the tolerance, weights and rules default to its own.
        """
        self._cluster_for(options["setting"])
        with without_main_module():
            summary = self._carry_out(measures.sweep, name, baseline=self.name, **options)
        choices = self._choices(options["setting"], compare=f"sweep:{summary['sweep']}")
        return results.comparison_result(summary, ComparisonPlots(self._library, choices))

    @public(measures.alphabet)
    def alphabet(self, name: str | None = None, **options: Any) -> Result:
        """Refines the run's alphabet by K-median, updates it with new runs, or pools several runs' letters."""
        self._cluster_for(Setting())
        return results.alphabets_result(self._carry_out(measures.alphabet, self.name, name, **options))

    @public(sampler.sample_strata)
    def sample_strata(self, **options: Any) -> Result:
        """Runs a chain for each word, and estimates the weights and outcomes by EMUS.

        The measure defaults to the run's.
        """
        self._cluster_for(options["setting"])
        with without_main_module():
            summary = self._carry_out(sampler.sample_strata, self.name, **options)
        choices = self._choices(options["setting"], result=summary["name"])
        return results.word_samples_result(summary, Plots(self._library, choices))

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
        known, sizes = record.measure, [size for size in info["effective_samples"].values() if size is not None]
        origin = "sampled" if record.sampler else "imported, weighted" if record.weighted else "imported"
        facts = {
            "Plans": f"{record.plans:,} of {record.state}, {origin}",
            "Measure": measure_in_words(known["gamma"], known["iso"], known["tolerance"], known)
            if record.knows_measure
            else "not known",
            "Distinct districts": f"{record.distinct_districts:,}",
            "Effective sample size": f"about {int(min(sizes)):,}" if sizes else "The run is too short to tell.",
        }
        return summary_html(
            f"Run {self.name}", facts, None, info["warnings"], [info["like"]["message"]] if info["like"] else ()
        )

    @property
    def _record(self) -> RunRecord:
        return self._library.workspace.run_record(self.name)

    @property
    def _state_name(self) -> str:
        return self._record.state

    def _carry_out(self, operation: Callable[..., Summary], *arguments: Any, **options: Any) -> Summary:
        with progress_shown() as progress:
            return operation(self._library, progress, *arguments, **options)

    def _cluster_for(self, setting: Setting) -> None:
        """Clusters the run if that has not been done. A region needs none, since it has a clustering of its own."""
        if setting.region is None and self._record.clustered_districts is None:
            try:
                check_clustering(self._library.workspace, self.name)
            except InputError as error:
                raise InputError(str(error), " Give that to run.cluster() first.") from error
            with progress_shown() as progress:
                cluster_run(self._library.workspace, self.name, progress=progress)

    def _choices(self, setting: Setting | None = None, **more: Any) -> dict[str, Any]:
        return {"state": self._state_name, "run": self.name, **(vars(setting) if setting else {}), **more}
