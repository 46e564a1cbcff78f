"""Guesses which columns are the Democratic and Republican votes of one election."""

import re
from collections import defaultdict

from engine.formats.precinct_table import Table

_PARTY = r"(?P<party>dem(?:ocrat(?:ic|s)?)?|rep(?:ublicans?)?|gop)"
_SPELLINGS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<before>[gsr]\d\d[a-z]{3})(?P<party>[dr])[a-z]{2,3}",  # VEST and CycleWalk: G20PREDBID, G20PREDEM
        r"(?P<before>[a-z]{3}_\d\d)_(?P<party>dem|rep)_[a-z]{3}",  # ALARM: pre_20_dem_bid
        r"(?P<before>[an])(?P<party>[dr])v(?P<after>_\d\d|)",  # ALARM's averages: adv_20, ndv
        rf"(?P<before>.*[\d_. ]|){_PARTY}(?P<after>[\d_. ].*|)",  # pres_dem, DEM20
        rf"(?P<before>.*){_PARTY}",  # PresDem
        r"(?P<before>.*\d.*|.*[_. ]|)(?P<party>[dr])",  # MGGG: PRES16D, T16PRESD
        r"(?P<party>[dr])(?P<after>[\d_. ].*)",  # D_2020, R20
    )
)
_NOT_VOTES = re.compile(r"pct|perc|share|shr|prop|reg|%", re.IGNORECASE)
_ALARM_AVERAGES = {"a": "average", "n": "normal vote"}


def guess_votes(table: Table) -> dict[str, tuple[str, str]]:
    """Presidential elections first, the newest first. One with two candidates of a party is left out."""
    found: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for column in table.columns:
        match = next(filter(None, (spelling.fullmatch(column.strip()[:200]) for spelling in _SPELLINGS)), None)
        if match and not _NOT_VOTES.search(column):
            before, after = (match.groupdict().get(part, "").strip("_. ") for part in ("before", "after"))
            name = "_".join(filter(None, (_ALARM_AVERAGES.get(before, before), after))) or "votes"
            found[name][match["party"][0] not in "dD"].append(column)
    pairs = {name: (dem[0], rep[0]) for name, (dem, rep) in found.items() if len(dem) == len(rep) == 1}
    return {name: pairs[name] for name in sorted(pairs, key=_order) if _are_votes(table, pairs[name])}


def _order(name: str) -> tuple[bool, int, str]:
    year = max((int(digits[-2:]) for digits in re.findall(r"\d+", name)), default=-100)
    return "pre" not in name.lower(), -(year - 100 if year > 60 else year), name


def _are_votes(table: Table, pair: tuple[str, str]) -> bool:
    """Complete counts. Shares, percentages, and two plans such as redist's `d_2020` and `r_2020` are not."""
    dem, rep = map(table.numbers, pair)
    if not ((dem >= 0) & (rep >= 0)).all() or not dem.any() or not rep.any():
        return False
    are_shares = (dem + rep).max() <= 100.5 and bool((dem % 1).any())
    labels = set(dem.tolist())
    are_plans = labels == set(rep.tolist()) == set(range(int(dem.min()), int(dem.min()) + len(labels)))
    return not are_shares and not are_plans
