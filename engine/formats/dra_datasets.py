"""The elections and demographics in a GeoJSON from Dave's Redistricting."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.formats.precinct_table import as_number
from engine.geography.state import Demographic, Election
from engine.geography.wording import precincts_named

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


class Datasets:
    """`records` holds each precinct's counts by dataset and field; `catalogue` describes the datasets."""

    def __init__(
        self, records: Sequence[Mapping[str, Any]], catalogue: Mapping[str, Any], ids: Sequence[str]
    ) -> None:
        self.records, self.catalogue, self.ids = records, catalogue, ids
        self.names = list(dict.fromkeys(name for record in records for name in record))

    def counts(self, dataset: str, field: str) -> Floats:
        """[P], NaN where the count is missing or negative."""
        values = np.array([as_number((record.get(dataset) or {}).get(field)) for record in self.records])
        return np.where(values >= 0, values, np.nan)

    def elections(self, population: Ints, notes: list[str]) -> dict[str, Election]:
        """The 2020 presidential election, then the others from the newest, then the composites."""
        elections = {}
        for name in sorted((name for name in self.names if name.startswith("E_")), key=_election_order):
            title = self._title(name)
            votes = np.array([self.counts(name, "Dem"), self.counts(name, "Rep")])
            dem, rep = np.nan_to_num(votes)
            if not (dem + rep).any():
                notes.append(f"{title} is left out: neither party has votes in it.")
                continue
            self._note_gaps(title, np.isnan(votes).any(axis=0), population, notes)
            # Without this, a seat that one party did not contest would pass for a landslide.
            one_sided = ((dem == 0) | (rep == 0)) & (dem + rep > 0)
            share = (dem + rep)[one_sided].sum() / (dem + rep).sum()
            if share > 0.02:
                title += " (uncontested)" if share == 1 else " (partly uncontested)"
                notes.append(
                    f"{title}: {share:.0%} of the votes are from precincts where one party has none."
                )
            elections[name] = Election(title, dem, rep)
        return elections

    def demographics(self, population: Ints, notes: list[str]) -> dict[str, Demographic]:
        """Named like `V_20_VAP_Black`. `Minority` is everyone but the non-Hispanic White."""
        demographics = {}
        for name, universe in _UNIVERSES.items():
            counts = {field: self.counts(name, field) for field in ("Total", *_GROUPS)}
            counts = {field: values for field, values in counts.items() if not np.isnan(values).all()}
            if "Total" not in counts:
                continue
            self._note_gaps(f"The {universe}", np.isnan(list(counts.values())).any(axis=0), population, notes)
            if "White" in counts:
                counts["Minority"] = np.maximum(counts["Total"] - counts["White"], 0)
            total = np.nan_to_num(counts.pop("Total"))
            for field, group in counts.items():
                title = f"{_GROUPS.get(field, field)} {universe}"
                demographics[f"{name}_{field}"] = Demographic(title, np.nan_to_num(group), total)
        return demographics

    def _title(self, name: str) -> str:
        title = str(self.catalogue.get(name, {}).get("title") or name)
        for short, full in _ABBREVIATIONS.items():
            title = re.sub(rf"^{short}\b", full, title)
        return title

    def _note_gaps(self, what: str, missing: Any, population: Ints, notes: list[str]) -> None:
        gaps = np.flatnonzero(missing & (population > 0))
        if len(gaps):
            notes.append(
                f"{what} lacks counts for {precincts_named(np.array(self.ids)[gaps])}, with "
                f"{population[gaps].sum():,} people. They are taken as 0."
            )


def _election_order(name: str) -> tuple[bool, bool, int, bool, str]:
    year = max(map(int, re.findall(r"\d+", name.split("_")[1])), default=0)
    return name != _FIRST_ELECTION, "COMP" in name, -year, "PRES" not in name, name
