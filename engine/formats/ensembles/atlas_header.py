"""Reads from the header of an Atlas the measure that its plans were sampled from."""

import math
import re
from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from engine.formats.columns.number_columns import as_number
from engine.formats.ensembles.reader import stated_measure
from engine.settings.terms import OTHER_TERMS
from engine.wording import listing

ENERGIES = {"gamma": "get_log_spanning_forests", "iso": "get_isoperimetric_score"}
LEVELS = "levels in graph"
_OF_EVERY_RUN = re.compile(r"(population|contiguity|connectivity)[_ ]?(constraint)?", re.IGNORECASE)


def listed(header: Mapping[str, Any], key: str) -> list[Any]:
    value = header.get(key)
    return value if isinstance(value, list) else []


def measure_of(header: Mapping[str, Any], name: str, notes: list[str]) -> dict[str, Any]:
    pairs = zip_longest(listed(header, "energies"), listed(header, "energy weights"))
    energies: dict[str, Any] = {}
    for energy, weight in pairs:
        energy = energy if isinstance(energy, str) else "?"
        energies[energy] = as_number(energies[energy]) + as_number(weight) if energy in energies else weight
    # CycleWalk.jl leaves out an energy whose weight is 0.
    unlisted = 0 if isinstance(header.get("energies"), list) else None
    stated = {key: energies.get(energy, header.get(key, unlisted)) for key, energy in ENERGIES.items()}
    measure = stated_measure({**header, **stated, "tolerance": header.get("popdev")})
    if unusable := [key for key, energy in ENERGIES.items() if energy in energies and key not in measure]:
        notes.append(f"The header of {name} has no usable number for {listing(unusable)}.")
    others = {
        "energies": [energy for energy, weight in energies.items() if energy not in ENERGIES.values() and weight != 0],
        "constraints": _constraints(header.get("constraints")),
        "levels": ["multiscale trees"] if len(listed(header, LEVELS)) > 1 else [],
    }
    for kind, names in others.items():
        if names:
            measure[OTHER_TERMS] = [*measure.get(OTHER_TERMS, ()), *names]
            notes.append(
                f"{name} was sampled with {kind} that gamma and iso do not describe: {listing(names)}. It cannot be "
                "pooled or compared with other runs."
            )
    return measure


def tolerance_of(bounds: list[Any], ideal: float) -> tuple[float | None, bool]:
    """Returns the least tolerance that covers these population bounds, and whether it gives exactly those bounds."""
    low, high = map(as_number, bounds) if len(bounds) == 2 else (math.nan, math.nan)
    if not low <= ideal <= high < 2 * ideal:
        return None, False
    widest = max(1 - low / ideal, high / ideal - 1)
    for digits in range(1, 10):
        short = round(widest, digits)
        allowed = math.ceil(ideal * (1 - short) - 1e-9), math.floor(ideal * (1 + short) + 1e-9)
        if allowed == (math.ceil(low - 1e-9), math.floor(high + 1e-9)):
            return short, short < 1
    return widest, False


def _constraints(stated: Any) -> list[str]:
    entries = stated if isinstance(stated, list | dict) else [stated] if stated else []
    names = (
        entry.get("name") or entry.get("type") or next(iter(entry), "?") if isinstance(entry, dict) else entry
        for entry in entries
    )
    return [str(name)[:80] for name in names if not _OF_EVERY_RUN.fullmatch(str(name))]
