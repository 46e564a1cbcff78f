"""Writes one plan for another tool: its districts, what it splits, or the district of each precinct or block."""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from engine.analyses.plan_cards import PlanCard
from engine.errors import InputError
from engine.formats.plans.blocks import BLOCK_ID, blocks_named, positions
from engine.formats.regions.geojson import Feature, region_features
from engine.formats.regions.region_files import write_layers
from engine.messages import Message, Option
from engine.outcomes.elections import election_warnings
from engine.output.tables import Columns, labelled, write_table, write_workbook
from engine.wording import precincts_named

_LONGEST_CELL = 32_767  # Excel spills the rest of a longer cell into the rows below.


def caveats_of(card: PlanCard) -> list[str]:
    return [*card.flaws.values(), card.limit]


def write_plan(
    path: Path, what: str, card: PlanCard, of_letters: Sequence[str] = (), about: Mapping[str, str] | None = None
) -> list[str]:
    """Writes districts, splits, assignment or blocks, and returns warnings.

    `of_letters` are its alphabet's caveats, and `about` has further labels for the file.
    """
    ending, caveats, about = path.suffix.lower(), [*caveats_of(card), *of_letters], about or {}
    if what == "blocks":  # Other tools take these two columns and no more.
        columns, notes = _by_block(card)
        write_table(path, columns, ())
        return [*caveats, *notes]
    tables = {"districts": district_columns, "splits": split_columns, "assignment": assignment_columns}
    if ending in (".gpkg", ".geojson"):
        write_shapes(path, [card], of_letters, about)
    elif ending == ".xlsx":
        shown = {name: columns(card) for name, columns in tables.items() if what in (name, "districts")}
        notes = [f"The plan “{card.plan.title}” of {card.state.title}.", card.origin, *caveats, *card.state.credits]
        notes += [f"{name}: {text}" for name, text in about.items()]
        write_workbook(path, shown | {"notes": {"note": list(filter(None, notes))}})
    elif what == "districts":
        listed, notes = _lists_of_precincts(card)
        write_table(path, labelled({**district_columns(card), **listed}, about), caveats)
        return [*caveats, *notes]
    else:
        write_table(path, labelled(tables[what](card), about), caveats)
    return caveats


def write_shapes(
    path: Path, cards: Sequence[PlanCard], of_letters: Sequence[str] = (), about: Mapping[str, str] | None = None
) -> None:
    """Writes the districts of one plan or several, each as a layer."""
    state, layers = cards[0].state, dict[str, list[Feature]]()
    if state.shapes is None:
        advice = Message("End the file's name in .csv, or write its precincts with ", Option("what", "assignment"), ".")
        raise InputError(f"{state.title} has no shapes, so its districts have no outlines. ", advice)
    for number, card in enumerate(cards, start=1):
        labels_of_file = {**(about or {}), "approximation": " ".join([*caveats_of(card), *of_letters])}
        columns = labelled(district_columns(card), labels_of_file)
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        labels = np.arange(state.districts)
        name = re.sub(r"\W+", "_", f"plan{number} {card.name}", flags=re.ASCII) if cards[1:] else path.stem
        layers[name] = region_features(state, card.plan.assignment == labels[:, None], labels.tolist(), rows)
    write_layers(path, state, layers)


def district_columns(card: PlanCard) -> Columns:
    about = {"plan_name": card.plan.title, "origin": card.origin, "elections": "; ".join(card.elections)}
    about |= {"swing": f"{card.swing:g}"} if card.elections else {}
    # A column's name does not show that its election was uncontested, say.
    doubts = [warning for key in card.state.elections for warning in election_warnings(card.state, key)]
    return labelled(card.districts, about | {"election_warnings": " ".join(doubts)} if doubts else about)


def _lists_of_precincts(card: PlanCard) -> tuple[Columns, list[str]]:
    """Returns the column from which the plan can be read back, or else a note."""
    ids, labels = np.array(card.state.ids, object), range(card.state.districts)
    cells = [json.dumps(ids[card.plan.assignment == at].tolist(), separators=(",", ":")) for at in labels]
    if max(map(len, cells)) <= _LONGEST_CELL:
        return {"precincts": cells}, []
    too_many = "A district has more precincts than a spreadsheet's cell can list, so they are left out. For them, give "
    return {}, [Message(too_many, Option("what", "assignment"), ".")]


def split_columns(card: PlanCard) -> Columns:
    """Gives a row to each piece of each place that is split."""
    rows = [(*split[:2], *piece) for split in card.splits for piece in split.people.items()]
    return {name: [row[at] for row in rows] for at, name in enumerate(("kind", "place", "district", "population"))}


def assignment_columns(card: PlanCard) -> Columns:
    return {"id": card.state.ids, "district": [card.plan.district_names[at] for at in card.plan.assignment]}


def _by_block(card: PlanCard) -> tuple[Columns, list[str]]:
    state, notes = card.state, []
    if state.load_blocks is None:
        raise InputError(
            f"{state.title} does not know its census blocks. Give ",
            Option("blocks", form="FILE"),
            ": a table of block and precinct, or the Census Bureau's block assignment file for voting districts.",
        )
    blocks = state.load_blocks()
    precinct = positions(blocks.precincts, state.ids)
    if (outside := precinct < 0).any():
        notes.append(f"Left out {blocks_named(blocks.ids[outside])}, which lie in no precinct of the state.")
    if len(bare := np.setdiff1d(np.arange(len(state.ids)), precinct)):
        notes.append(f"No block lies in {precincts_named(state.ids[at] for at in bare)}, where nobody lives.")
    ids = [key.zfill(15) if BLOCK_ID.fullmatch(key) else key for key in blocks.ids[~outside]]
    names = np.array(card.plan.district_names, object)
    return {"block": ids, "district": names[card.plan.assignment[precinct[~outside]]]}, notes
