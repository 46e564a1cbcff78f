"""The elections and demographics in a GeoJSON from Dave's Redistricting."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.formats.columns.precinct_table import PrecinctTable
from engine.formats.columns.vote_columns import note_missing_counts, qualified_election
from engine.geography.state import Demographic, Election
from engine.wording import precincts_named

_PARTY_COLUMN = re.compile(r"datasets\.(E_[^.]{1,60})\.(Dem|Rep)")
_FIRST_ELECTION = "E_20_PRES"
_ABBREVIATIONS = {
    "Attorney Gen": "Attorney General",
    "Sec of State": "Secretary of State",
    "Lt Governor": "Lieutenant Governor",
    "Senator": "US Senate",
    "Congress": "US House",
}
_UNIVERSES = {
    "T_20_CENS": "population 2020",
    "V_20_VAP": "voting-age population 2020",
    "V_20_CVAP": "citizen voting-age population 2020",
    "V_22_CVAP": "citizen voting-age population 2022",
}
_GROUPS = {
    "Black": "Black",
    "Hispanic": "Hispanic",
    "Asian": "Asian",
    "Native": "Native American",
    "Pacific": "Pacific Islander",
    "White": "Non-Hispanic White",
}


def election_columns(columns: Sequence[str]) -> dict[str, tuple[str, str]]:
    """Returns each election's columns: the 2020 presidential one, the others from the newest, then the composites."""
    names = {match[1] for match in map(_PARTY_COLUMN.fullmatch, columns) if match}
    return {name: (f"datasets.{name}.Dem", f"datasets.{name}.Rep") for name in sorted(names, key=_election_order)}


class Datasets:
    """`table` has columns like `datasets.E_20_PRES.Dem`; `catalogue` describes the datasets."""

    def __init__(self, table: PrecinctTable, catalogue: Mapping[str, Any]) -> None:
        self.table, self.catalogue, self.ids = table, catalogue, table.ids

    def counts(self, dataset: str, field: str) -> Floats:
        """Returns a count [P], with NaN where it is missing or negative."""
        values = self.table.numbers(f"datasets.{dataset}.{field}")
        return np.where(values >= 0, values, np.nan)

    def fill_missing_population(self, column: str) -> None:
        """Sets missing populations to 0, since the source leaves out the counts of some empty precincts."""
        missing = np.flatnonzero(~(self.table.numbers(column) >= 0))
        for precinct in missing:
            self.table.rows[precinct] = {**self.table.rows[precinct], column: 0}
        if len(missing):
            year, named = column.split("_")[1], precincts_named(np.array(self.ids)[missing])
            self.table.notes.append(f"No 20{year} population for {named}. It is taken as 0.")

    def election(self, name: str, population: Ints, notes: list[str]) -> Election | None:
        title = self._title(name)
        votes = np.array([self.counts(name, "Dem"), self.counts(name, "Rep")])
        dem, rep = np.nan_to_num(votes)
        if not (dem + rep).any():
            notes.append(f"{title} is left out: neither party has votes in it.")
            return None
        everyone, missing = self.counts(name, "Total"), np.isnan(votes).any(axis=0)
        return qualified_election(title, dem, rep, everyone, missing, population, self.ids, notes, True)

    def demographics(self, population: Ints, notes: list[str]) -> dict[str, Demographic]:
        """Returns the groups, with keys like `V_20_VAP_Black`. `Minority` is everyone who is not non-Hispanic White."""
        demographics = {}
        for name, universe in _UNIVERSES.items():
            counts = {field: self.counts(name, field) for field in ("Total", *_GROUPS)}
            counts = {field: values for field, values in counts.items() if not np.isnan(values).all()}
            if "Total" not in counts:
                continue
            missing = np.asarray(np.isnan(list(counts.values())).any(axis=0))
            note_missing_counts(f"The {universe}", missing, population, self.ids, notes)
            if "White" in counts:
                counts["Minority"] = np.maximum(counts["Total"] - counts["White"], 0)
            total = np.nan_to_num(counts.pop("Total"))
            for field, group in counts.items():
                title = f"{_GROUPS.get(field, field)} {universe}"
                demographics[f"{name}_{field}"] = Demographic(title, np.nan_to_num(group), total)
        return demographics

    def _title(self, name: str) -> str:
        about = self.catalogue.get(name)
        title = str((about.get("title") if isinstance(about, dict) else None) or name)
        for short, full in _ABBREVIATIONS.items():
            title = re.sub(rf"^{short}\b", full, title)
        return title


def _election_order(name: str) -> tuple[bool, bool, int, bool, str]:
    year = max(map(int, re.findall(r"\d+", name.split("_")[1])), default=0)
    return name != _FIRST_ELECTION, "COMP" in name, -year, "PRES" not in name, name
