"""Upgrades records of older formats as they are read. The files are never rewritten.

Formats 1 and 2 kept some facts only in the wording of notes and titles. This is the one place that parses that
wording, so the phrases here are those of the old releases and must not follow later changes.
"""

import re
from typing import Any

from engine.geography import ENACTED
from engine.messages import Command, Message, Option, Part, to_json
from engine.settings.terms import FIRST_WALK, Terms

Record = dict[str, Any]

_SAMPLER_OF_FORMAT_1 = {"chains": 1, "tempered": False, **Terms(walk=FIRST_WALK).terms}
_FLAWS = {"uncontested": "uncontested", "missing_counts": "counts missing for", "other_candidates": "others took"}
_APPROXIMATION = " is an approximation: "
_MENTION = re.compile(
    r"(?<= )(--county .+(?=\.$)|--(?:unit|group|votes) NAME=[A-Z,]*[A-Z]|(?<=add it with )add-plan"
    r"|--(?:blocks|crs|district|enacted|id|layer|order|plan|population|shapes|votes|weight-column)(?=[ .]))"
)


def upgrade_state(record: Record) -> Record:
    if record["format"] >= 3:
        return record
    titles = {key: plan["title"] for key, plan in record["reference_plans"].items()}
    notes = [(note, _plan_of(note, titles)) for note in record["notes"]]
    return record | {
        "notes": [{"text": _with_parts(note), "plan": plan} for note, plan in notes],
        "election_flaws": {key: _flaws(title) for key, title in record["elections"].items()},
        "approximate_plans": [plan or _plan_of_file(note, titles) for note, plan in notes if _APPROXIMATION in note],
    }


def upgrade_added_plan(record: Record) -> Record:
    if record["format"] >= 3:
        return record
    plan = record["plan"] | {"approximate": any(_APPROXIMATION in note for note in record["notes"])}
    return {"number": -1, "kept_as": None} | record | {"plan": plan, "notes": list(map(_with_parts, record["notes"]))}


def upgrade_run(record: Record) -> Record:
    if sampler := record["sampler"]:
        record = record | {
            "sampler": sampler | {key: sampler.get(key, old) for key, old in _SAMPLER_OF_FORMAT_1.items()}
        }
    if record["format"] < 3 and "warnings" in (source := record["source"] or {}):
        record = record | {"source": source | {"warnings": list(map(_with_parts, source["warnings"]))}}
    return {"like": None, "notes": [], "given": [], "wanted": None} | record


def upgrade_region(record: Record) -> Record:
    return record if record["format"] >= 3 else record | {"notes": list(map(_with_parts, record["notes"]))}


def _with_parts(note: str) -> str | list[Any]:
    """Returns the stored form of an old note, with the options and commands that it mentions as parts."""
    return to_json(Message(*(_mention(one) if at % 2 else one for at, one in enumerate(_MENTION.split(note)))))


def _mention(text: str) -> Part:
    if not text.startswith("--"):
        return Command(text)
    flag, _, example = text.removeprefix("--").partition(" ")
    return Option(flag, example) if flag == "county" else Option(flag.replace("-", "_"), form=example)


def _flaws(title: str) -> dict[str, str]:
    ending = re.search(r"\(([^()]*)\)$", title)
    caveats = ending[1].split("; ") if ending else []
    return {kind: caveat for caveat in caveats for kind, phrase in _FLAWS.items() if phrase in caveat}


def _plan_of(note: str, titles: dict[str, str]) -> str | None:
    if note.startswith("The enacted plan ") and ENACTED in titles:
        return ENACTED
    return next((key for key, title in titles.items() if note.startswith((f"{title}:", f"{title} "))), None)


def _plan_of_file(note: str, titles: dict[str, str]) -> str:
    """A plan that came with the state was titled after its file, unless it was the enacted one."""
    return next((key for key, title in titles.items() if note.startswith(f"The plan in {title}.")), ENACTED)
