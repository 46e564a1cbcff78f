"""Writes a run's plans and results as files for other tools."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.analyses.plan_cards import PlanCard, with_letters
from engine.atomic import replacing
from engine.errors import InputError
from engine.geography import State
from engine.messages import Message, Option
from engine.names import spelled_as_in
from engine.outcomes.elections import election_warnings
from engine.output.run_tables import places_table, standing_table
from engine.output.tables import Columns, flux_table, letter_features, weights_table, word_features, write_table
from engine.pipeline import Analysis, Library
from engine.progress import Progress, silent
from engine.settings.strata import Setting

_OF_WHOLE_PLANS, OF_ONE_PLAN = ("precincts", "outcomes"), ("districts", "splits", "assignment", "blocks")
EXPORTS = ("plans", "letters", "words", "weights", "flux", "phi", "dendrogram", *_OF_WHOLE_PLANS, *OF_ONE_PLAN)
_TABLES, _MAPS = (".csv", ".parquet"), (".gpkg", ".geojson")
_EXTENSIONS = {"dendrogram": (".npy",), "letters": _MAPS, "words": _MAPS, "precincts": _TABLES + _MAPS}
_EXTENSIONS |= dict.fromkeys(("splits", "assignment"), (*_TABLES, ".xlsx"))
_EXTENSIONS |= {"districts": (*_TABLES, ".xlsx", *_MAPS), "blocks": (".csv",)}


def export_run(
    library: Library,
    run: str,
    path: Path,
    what: str = "plans",
    format: str | None = None,
    setting: Setting | None = None,
    progress: Progress = silent,
    *,
    election: str | None = None,
    demographic: str | None = None,
    plan: str | None = None,
    blocks: Path | None = None,
) -> list[str]:
    """Writes one of `EXPORTS`, and returns warnings. `format` is for plans, and the extension decides for the rest.

    `election`, `demographic` and `plan` are for precincts, outcomes and the exports of one plan, for which `run` may
    be a state. They default to the first election, or to those of a finding, and to the enacted plan.
    """
    # Imported here because the writers take a second to load.
    from engine.formats import write_regions
    from engine.formats.ensembles import write_ensemble

    if what not in EXPORTS:
        raise InputError(f"There is no {what!r} to export. Choose from {', '.join(EXPORTS)}.")
    if blocks is not None and what != "blocks":
        raise InputError(Option("blocks"), " is for ", Option("what", "blocks"), ". Add that, or leave it out.")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"Cannot write {path}. Name a file in a folder that exists.")
    if what not in _OF_WHOLE_PLANS + OF_ONE_PLAN and (election, demographic, plan) != (None, None, None):
        given = Message(Option("election"), ", ", Option("demographic"), " and ", Option("plan"))
        wanted = Message.joined(" or ", (Option("what", one) for one in (*_OF_WHOLE_PLANS, "districts")))
        raise InputError(given, " are for ", wanted, ". Add one of those, or leave them out.")
    if what == "plans":
        if format is None and path.suffix.lower() in _MAPS:
            raise InputError(f"Plans are not written as maps. For {path.name}, give ", Option("what", "precincts"), ".")
        ensemble = library.ensemble(run)
        details = {"format": format, "weights": ensemble.weights, "measure": ensemble.record.measure}
        warnings = write_ensemble(path, ensemble.state, ensemble.plans, **details, progress=progress)  # type: ignore[arg-type]
        if setting and setting.region:
            warnings.append(Message("Plans are written whole, so ", Option("region"), " was not used."))
        return warnings
    if format is not None:
        raise InputError(Option("format"), f" is for plans. The format of the {what} follows the file's extension.")
    _check_extension(path, what)
    setting = setting or Setting()
    if what in OF_ONE_PLAN:
        return _export_plan(library, run, path, what, setting, progress, plan, election, demographic, blocks)
    if what in _OF_WHOLE_PLANS:
        unused = f"The {what} are of whole plans, so the options for letters, words and regions were not used."
        tabulate = places_table if what == "precincts" else standing_table
        columns, caveats, notes = tabulate(library, run, election, demographic, plan, progress)
        _write_table_or_map(path, library.ensemble(run).state, columns, caveats)
        return notes + caveats + ([] if setting == Setting() else [unused])
    if what == "dendrogram":
        setting = Setting(region=setting.region, region_districts=setting.region_districts)
    analysis = library.analysis(run, setting)
    caveats = list(analysis.caveats(setting).values())
    if what == "dendrogram":
        linkage = analysis.dendrogram_of(setting, progress).linkage
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.save(file, linkage)
    elif what in ("letters", "words"):
        alphabet = analysis.alphabet(setting, progress)
        if what == "letters":
            facts = letter_features(alphabet, range(len(alphabet.letters)))
        else:
            facts = word_features(dict(enumerate(analysis.kept(setting, progress).words.tolist())).items())
        facts = [fact | {"approximation": caveats[0]} if caveats else fact for fact in facts]
        write_regions(path, analysis.ensemble.state, alphabet.letters, [fact["letter"] for fact in facts], facts)
    else:
        write_table(path, _table(analysis, what, setting, progress), caveats)
    return analysis.warnings(setting)


def _export_plan(
    library: Library,
    name: str,
    path: Path,
    what: str,
    setting: Setting,
    progress: Progress,
    plan: str | None,
    election: str | None,
    demographic: str | None,
    blocks: Path | None,
) -> list[str]:
    from engine.formats.plans.reference_plans import with_blocks
    from engine.formats.states.state_source import ChosenLayers
    from engine.output.plan_exports import write_plan

    run, notes = None if library.workspace.has_state(name) else library.ensemble(name), list[str]()
    state = with_blocks(run.state if run else library.state(name), blocks, ChosenLayers(None), notes, {})
    card = PlanCard.stored(state, plan and spelled_as_in(state.reference_plans, plan), run=run)
    if demographic is not None or (election is not None and what != "districts"):
        notes.append(f"The {what} are written whole, whichever election or group is chosen.")
    if what != "districts":
        return notes + write_plan(path, what, card)
    card, of_letters = with_letters(library, replace(card, asked=[election] if election else []), setting, progress)
    notes += [warning for key in card.elections for warning in election_warnings(state, key)]
    notes += [] if card.speller else ["The districts have no nearest letters, since those need a clustered run."]
    return notes + write_plan(path, what, card, of_letters)


def _write_table_or_map(path: Path, state: State, columns: Columns, caveats: list[str]) -> None:
    from engine.formats.regions.geojson import precinct_features
    from engine.formats.regions.region_files import write_features

    if path.suffix.lower() in _TABLES:
        write_table(path, columns, caveats)
    else:
        label = {"approximation": [" ".join(caveats)] * len(state.ids)} if caveats else {}
        write_features(path, state, precinct_features(state, {**columns, **label}))


def _check_extension(path: Path, what: str) -> None:
    if path.suffix.lower() not in (allowed := _EXTENSIONS.get(what, _TABLES)):
        message = f"To export the {what}, end the file's name in {' or '.join(allowed)}."
        if what == "words" and path.suffix.lower() in _TABLES:
            raise InputError(message, " For a table of them, give ", Option("what", "weights"), ".")
        raise InputError(message)


def _table(analysis: Analysis, what: str, setting: Setting, progress: Progress) -> Columns:
    strata = analysis.strata(setting, progress)
    if what == "weights":
        return weights_table(analysis.kept(setting, progress), strata)
    if what == "flux":
        return flux_table(strata)
    assert strata.phi is not None
    entries = strata.phi.tocoo()
    return {"plan": entries.row, "word": entries.col, "phi": entries.data}
