"""Generated people: their numbers, votes and groups, and the names of their precincts."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from engine.arrays import Floats, Ints
from engine.geography.state import Demographic, Election
from engine.geography.terrain import City

_COMPASS = ("East", "North", "West", "South")
_CITY_LIMIT, _SUBURB_LIMIT = 1.6, 3.6  # in city radii


def head_counts(density: Floats, area: Floats, total: int, random: Generator) -> Ints:
    """Returns populations int64[P] that add up to `total`. Extremes are damped, as real precincts are alike in size."""
    weight = (density * area) ** 0.6 * random.lognormal(0, 0.1, len(area))
    running = np.rint(np.cumsum(weight) / weight.sum() * total).astype(np.int64)
    return np.diff(running, prepend=0)


def elections(centres: Floats, density: Floats, population: Ints, random: Generator) -> dict[str, Election]:
    """Two close elections: denser is more Democratic, and each region has its own lean."""
    urban = _standardised(np.log(density))
    lean = 0.55 * urban + 0.08 * urban**2 + 0.16 * _regional(centres, random)
    lean += random.normal(0, 0.18, len(lean))
    results = {}
    for name, title, statewide, turnout, polarisation in (
        ("PRESIDENT", "President (fictional)", 0.502, 0.5, 1.0),
        ("GOVERNOR", "Governor (fictional)", 0.49, 0.39, 0.85),
    ):
        voters = np.rint(population * turnout * np.exp(random.normal(-0.04 * urban, 0.05)))
        local = polarisation * lean + 0.06 * _regional(centres, random) + random.normal(0, 0.07, len(lean))
        dem = _part_of(voters, local, statewide)
        results[name] = Election(title, dem, voters - dem)
    return results


def demographics(centres: Floats, density: Floats, population: Ints, random: Generator) -> dict[str, Demographic]:
    urban = _standardised(np.log(density))
    people = population.astype(np.float64)
    groups = {}
    for name, title, statewide, slope, clustering in (
        ("MINORITY", "Minority residents (fictional)", 0.28, 0.9, 0.5),
        ("SENIOR", "Aged 65 and over (fictional)", 0.18, -0.25, 0.15),
    ):
        local = slope * urban + clustering * (_regional(centres, random) + random.normal(0, 0.5, len(urban)))
        groups[name] = Demographic(title, _part_of(people, local, statewide), people)
    return groups


def precinct_names(cities: Sequence[City], centres: Floats) -> tuple[str, ...]:
    """Names each after the nearest city, numbered outward: `Larkspur 3`, `North Larkspur 1`, `Larkspur County 9`."""
    offsets = centres[:, None] - np.array([city.centre for city in cities])
    radii = np.linalg.norm(offsets, axis=2) / [city.radius for city in cities]
    names = [""] * len(centres)
    used: Counter[str] = Counter()
    for precinct in np.argsort(radii.min(axis=1)):
        nearest = radii[precinct].argmin()
        place = cities[nearest].name
        if radii[precinct, nearest] > _SUBURB_LIMIT:
            place = f"{place} County"
        elif radii[precinct, nearest] > _CITY_LIMIT:
            east, north = offsets[precinct, nearest]
            place = f"{_COMPASS[round(np.arctan2(north, east) / (np.pi / 2)) % 4]} {place}"
        used[place] += 1
        names[precinct] = f"{place} {used[place]}"
    return tuple(names)


def _standardised(values: Floats) -> Floats:
    return (values - values.mean()) / (values.std() or 1)


def _regional(centres: Floats, random: Generator) -> Floats:
    """Returns smooth noise [P], as a sum of waves that are about half as long as the state."""
    waves = random.normal(0, 9 / np.ptp(centres, axis=0).max(), (2, 24))
    return _standardised(np.cos(centres @ waves + random.uniform(0, 2 * np.pi, 24)).sum(axis=1))


def _part_of(counts: Floats, log_odds: Floats, statewide: float) -> Floats:
    """Returns a whole share [P] of each count, with `log_odds` shifted so that the state's share is `statewide`."""
    shift = 0.0
    for _ in range(12):  # Newton's method
        share = 1 / (1 + np.exp(-log_odds - shift))
        shift -= (counts @ (share - statewide)) / (counts @ (share * (1 - share)))
    return np.rint(counts * share)
