"""The 50 states: their seats, and the pinned files that describe them."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType

from engine.resources import resource

_PRECINCTS = "https://raw.githubusercontent.com/dra2020/vtd_data/dbdaf7d232ba3926f1dd5dfe3506515a75e99bd2"
_DISTRICTS = (
    "https://raw.githubusercontent.com/civic-interconnect/civic-data-boundaries-us-cd118/"
    "de5a6ea9bd64b4df9889d4187da914f0b39a886c"
)


@dataclass(frozen=True)
class CatalogFile:
    """A file as it is in one commit of a public repository."""

    name: str
    url: str
    git_blob: str
    sha256: str | None  # not known for the largest states


@dataclass(frozen=True)
class CatalogEntry:
    code: str
    name: str
    fips: str
    seats: int
    precincts: CatalogFile
    enacted: CatalogFile

    @property
    def files(self) -> tuple[CatalogFile, CatalogFile]:
        return self.precincts, self.enacted


@cache
def catalog() -> Mapping[str, CatalogEntry]:
    """The states by postal code, in the order of their names. One-seat states are included."""
    with resource("data/catalog/states.csv").open(encoding="utf-8", newline="") as lines:
        return MappingProxyType({row["code"]: _entry(row) for row in csv.DictReader(lines)})


def _entry(row: Mapping[str, str]) -> CatalogEntry:
    def file(kind: str, folder: str, name: str) -> CatalogFile:
        return CatalogFile(name, f"{folder}/{name}", row[f"{kind}_git_blob"], row[f"{kind}_sha256"] or None)

    code, fips = row["code"], row["fips"]
    return CatalogEntry(
        code=code,
        name=row["name"],
        fips=fips,
        seats=int(row["seats"]),
        precincts=file("precincts", f"{_PRECINCTS}/2020_VTD/{code}", f"Geojson_{code}.v06.zip"),
        enacted=file("enacted", f"{_DISTRICTS}/data-in/tiger/{fips}", f"tl_2022_{fips}_cd118.zip"),
    )
