"""A run's outcomes as tables. Each comes with notes on what was assumed, and a comparison with its caveats too."""

from engine.analyses.comparability import comparability
from engine.analyses.mixing import assess_mixing
from engine.analyses.places import places_of, precinct_table
from engine.analyses.statistics import statistics_of
from engine.geography import ENACTED, ReferencePlan, State
from engine.messages import Message, Option
from engine.outcomes.elections import election_warnings, symmetry_warning
from engine.outcomes.table import definition
from engine.output.tables import Columns, labelled
from engine.pipeline import Ensemble, Library
from engine.progress import Progress
from engine.stratified.question import counts_of

STANDING_COLUMNS = ("percentile", "below", "equal", "above", "side", "as_extreme")
UNWEIGHTED_COUNTS = "Means and shares of the run follow the plans' weights. The counts below, equal and above do not."


def outcome_table(
    library: Library, run: str, election: str | None, demographic: str | None, progress: Progress
) -> tuple[Columns, list[str]]:
    """By plan."""
    ensemble, notes = library.ensemble(run), list[str]()
    election = _election(ensemble.state, election, demographic, notes)
    found = statistics_of(ensemble, None, election, demographic, progress)
    weights = {} if ensemble.weights is None else {"weight": ensemble.weights}
    columns = {definition(key).name: statistic.values for key, statistic in found.items()}
    notes += election_warnings(ensemble.state, election)
    notes += filter(None, [symmetry_warning(ensemble.state, election, list(map(definition, found)))])
    return {"plan": range(len(ensemble.plans)), **weights, **columns}, notes


def standing_table(
    library: Library, run: str, election: str | None, demographic: str | None, plan: str | None, progress: Progress
) -> tuple[Columns, list[str], list[str]]:
    """By statistic."""
    ensemble, notes = library.ensemble(run), list[str]()
    election, reference = _election(ensemble.state, election, demographic, notes), _plan(ensemble.state, plan, notes)
    found = statistics_of(ensemble, reference.assignment if reference else None, election, demographic, progress)
    places = [statistic.standing for statistic in found.values()]
    records = list(map(definition, found))
    columns = {
        "statistic": [record.name for record in records],
        "mean": [statistic.mean for statistic in found.values()],
        "plan": [statistic.reference for statistic in found.values()],
        **{key: [place and getattr(place, key) for place in places] for key in STANDING_COLUMNS},
    }
    if warning := symmetry_warning(ensemble.state, election, records):
        columns["warning"] = [warning if record.needs_close_state else "" for record in records]
        notes.append(warning)
    notes += [UNWEIGHTED_COUNTS] * (reference is not None and ensemble.weights is not None)
    caveats = _caveats(library, ensemble, election, demographic, plan, [], progress)
    return _naming_the_shares(columns, ensemble.state, election, demographic), caveats, notes


def places_table(
    library: Library, run: str, election: str | None, demographic: str | None, plan: str | None, progress: Progress
) -> tuple[Columns, list[str], list[str]]:
    """By precinct."""
    ensemble, notes = library.ensemble(run), list[str]()
    election, reference = _election(ensemble.state, election, demographic, notes), _plan(ensemble.state, plan, notes)
    places = places_of(ensemble, reference.assignment if reference else None, election, demographic, progress)
    caveats = _caveats(library, ensemble, election, demographic, plan, list(places.caveats.values()), progress)
    return _naming_the_shares(precinct_table(ensemble, places), ensemble.state, election, demographic), caveats, notes


def _naming_the_shares(columns: Columns, state: State, election: str | None, demographic: str | None) -> Columns:
    if demographic is not None:
        return labelled(columns, {"group": state.demographics[demographic].title})
    return columns if election is None else labelled(columns, {"election": state.elections[election].title})


def _election(state: State, election: str | None, demographic: str | None, notes: list[str]) -> str | None:
    if election is not None or demographic is not None:
        counts_of(state, election, demographic)
    elif election := next(iter(state.elections), None):
        notes.append(
            Message(f"The shares are of {election}, the first election. ", Option("election"), " chooses another.")
        )
    return election


def _plan(state: State, name: str | None, notes: list[str]) -> ReferencePlan | None:
    known = ", ".join(state.reference_plans)
    state.plan_named(name)
    if (plan := state.reference_plans.get(name or ENACTED)) is None:
        others = Message(" ", Option("plan"), f" takes: {known}.") if known else ""
        notes.append(f"{state.title} has no enacted plan, so the plan's columns are empty." + others)
    return plan


def _caveats(
    library: Library,
    run: Ensemble,
    election: str | None,
    demographic: str | None,
    plan: str | None,
    of_the_plan: list[str],
    progress: Progress,
) -> list[str]:
    caveats = election_warnings(run.state, election)
    fellows = library.fellow_runs(run.record)
    caveats += assess_mixing(run, fellows, election, progress, demographic=demographic).warnings
    if (plan := plan or ENACTED) in run.state.reference_plans:
        caveats += [*of_the_plan, *comparability(run, plan, progress).messages]
    return caveats
