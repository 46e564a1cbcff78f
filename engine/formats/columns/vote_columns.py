"""Which columns are the Democratic and Republican votes of one election, and the election that they make."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.formats.columns.precinct_table import PrecinctTable, Table, unmerged
from engine.geography.state import Election
from engine.messages import Message, Option
from engine.wording import in_a_row, listing, precincts_named

_PARTY = r"(?P<party>dem(?:ocrat(?:ic|s)?)?|rep(?:ublicans?)?|gop)"
_SPELLINGS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"(?P<before>[gsr]\d\d[a-z]{3})(?P<party>[dr])(?P<who>[a-z]{3})",  # VEST: G20PREDBID
        r"(?P<before>[gsr]\d\d[a-z]{3})(?P<party>[dr])[a-z]{2}",  # CycleWalk: G20PREDEM
        r"(?P<before>[a-z]{3}_\d\d)_(?P<party>dem|rep)_(?P<who>[a-z]{3})",  # ALARM: pre_20_dem_bid
        r"(?P<before>[an])(?P<party>[dr])v(?P<after>_\d\d|)",  # ALARM's averages: adv_20, ndv
        rf"(?P<before>.*[\d_. ]|){_PARTY}(?P<after>[\d_. ].*|)",  # pres_dem, DEM20
        rf"(?P<before>.*){_PARTY}",  # PresDem
        r"(?P<before>.*\d.*|.*[_. ]|)(?P<party>[dr])",  # MGGG: PRES16D, T16PRESD
        r"(?P<party>[dr])(?P<after>[\d_. ].*)",  # D_2020, R20
    )
)
# Primaries, and races by district as the Redistricting Data Hub names them: P20PREDBID, GCON01DLAR.
_OTHER_RACES = re.compile(r"[gpsr](\d\d[a-z]{3}|[a-z]{2,3}\d{2,3})[dr][a-z]{3}", re.IGNORECASE)
_NOT_VOTES = re.compile(r"pct|perc|share|shr|prop|reg|%", re.IGNORECASE)
_OTHER_PARTY = r"[ilgo]|(ind(ependent)?|lib(ertarian)?|grn|green|oth(ers?)?)([_. ]?votes)?"
_TOTAL = r"tot(al)?([_. ]?votes)?"
_ALARM_AVERAGES = {"a": "average", "n": "normal vote"}
LIKE_PLANS = "they look like plans"
_PLUS = "+"
_NOTABLE_SHARE = 0.02  # of the votes or the people
_LARGE_SHARE_OF_OTHERS = 0.1


class VoteGuess(NamedTuple):
    votes: dict[str, tuple[str, str]]  # a party with several candidates has their columns joined by +
    left_out: dict[str, list[str]]  # for each reason, the columns that look like votes


def guess_votes(table: Table) -> dict[str, tuple[str, str]]:
    """Returns each election's pair of columns. Presidential elections come first, and newer ones before older."""
    return survey_votes(table).votes


def survey_votes(table: Table) -> VoteGuess:
    found: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    of_candidates, guess = set(), VoteGuess({}, defaultdict(list))
    for column in table.columns:
        plain = unmerged(column[:200])
        match = _spelling(plain) if _is_merged(column) else None
        mark = column.strip()[len(plain) :] if match else ""
        match = match or _spelling(column.strip()[:200])
        if _OTHER_RACES.fullmatch(plain) and not (match and match.groupdict().get("who")):
            guess.left_out["they are of primaries, or of races by district"].append(column)
        elif match and _NOT_VOTES.search(column):
            guess.left_out["their names suggest shares or registration"].append(column)
        elif match:
            before, after = (match.groupdict().get(part, "").strip("_. ") for part in ("before", "after"))
            name = "_".join(filter(None, (_ALARM_AVERAGES.get(before, before), after))) or "votes"
            found[name + mark][match["party"][0] not in "dD"].append(column)
            of_candidates |= {column} if match.groupdict().get("who") else set()
    for name in sorted(found, key=_order):
        dem, rep = found[name]
        if not (dem and rep):
            fault = "the other party has no column"
        elif len(dem + rep) > 2 and not of_candidates.issuperset(dem + rep):
            fault = "a party has several columns, which may count the same votes"
        else:
            fault = _fault(table, dem, rep)
        if fault:
            guess.left_out[fault] += dem + rep
        else:
            guess.votes[name] = _PLUS.join(dem), _PLUS.join(rep)
    return guess


def columns_in(table: Table, spelling: str) -> list[str]:
    """Splits a party's votes into columns. They are given as one column, or as several joined by +."""
    return [spelling] if table.find(spelling) else [part.strip() for part in spelling.split(_PLUS)]


def read_election(table: PrecinctTable, name: str, parties: tuple[str, str], population: Ints) -> Election:
    """Reads an election from the columns of its two parties. A blank counts as no votes."""
    sides = [[table.require(one, f"the votes of {name}") for one in columns_in(table, party)] for party in parties]
    columns = [*sides[0], *sides[1]]
    if twice := next((column for column in columns if columns.count(column) > 1), None):
        raise InputError(f"The election {name} has the column {twice} for both parties, or twice. Give two columns.")
    dem, rep = (np.sum([table.counts(column, blank_is_zero=True) for column in side], axis=0) for side in sides)
    if not (dem + rep).any():
        raise InputError(f"In {table.name}, {in_a_row(columns)} are 0 everywhere. Choose columns with votes.")
    for party, side, votes in zip(("Democratic", "Republican"), sides, (dem, rep), strict=True):
        if side[1:]:
            table.notes.append(f"{name}: summed {listing(side, 20)} to {votes.sum():,.0f} {party} votes.")
    if _look_like_shares(dem, rep):
        table.notes.append(
            f"{name}: {in_a_row(columns)} look like shares. They are added up as votes, so a small precinct weighs "
            + Message("as much as a large one. Give counts to ", Option("votes"), " instead.")
        )
    others, totals = _other_candidates(table, columns), _sibling_columns(table, columns[0], _TOTAL)[:1]
    table.used.update(others, totals)
    of_others, in_all = (sum(np.nan_to_num(table.numbers(one)).clip(0) for one in some) for some in (others, totals))
    everyone = np.fmax(dem + rep + of_others, in_all)
    missing = np.any([table.blanks(column) for column in columns], axis=0)
    return qualified_election(name, dem, rep, everyone, missing, population, table.ids, table.notes)


def qualified_election(
    title: str,
    dem: Floats,
    rep: Floats,
    everyone: Floats,
    missing: Bools,
    population: Ints,
    ids: Sequence[str],
    notes: list[str],
    title_uncontested: bool = False,
) -> Election:
    """Returns the election with its flaws. They also end its title, so that they show wherever its shares do."""
    flaws, two_party = {}, dem + rep
    note_missing_counts(title, missing, population, ids, notes)
    if (share := population[missing].sum() / population.sum()) > 5 * _NOTABLE_SHARE:
        flaws["missing_counts"] = f"counts missing for {share:.0%} of people"
    # Without this, a seat that one party did not contest would pass for a landslide.
    one_sided = two_party[((dem == 0) | (rep == 0)) & ~missing].sum() / two_party.sum()
    if one_sided > _NOTABLE_SHARE and title_uncontested:
        flaws["uncontested"] = "uncontested" if one_sided == 1 else "partly uncontested"
    others = 1 - two_party.sum() / np.fmax(everyone, two_party).sum()
    if others >= _LARGE_SHARE_OF_OTHERS and not (title_uncontested and one_sided == 1):
        flaws["other_candidates"] = f"others took {others:.0%}"
        notes.append(f"{title}: other candidates took {others:.0%} of the votes, which two-party shares leave out.")
    title += f" ({'; '.join(flaws.values())})" if flaws else ""
    if one_sided > _NOTABLE_SHARE:
        notes.append(f"{title}: {one_sided:.0%} of the votes are from precincts where one party has none.")
    return Election(title, dem, rep, flaws)


def note_missing_counts(subject: str, missing: Bools, population: Ints, ids: Sequence[str], notes: list[str]) -> None:
    if len(gaps := np.flatnonzero(missing & (population > 0))):
        notes.append(
            f"{subject} lacks counts for {precincts_named(ids[at] for at in gaps.tolist())}, with "
            f"{population[gaps].sum():,} people. They are taken as 0."
        )


def _spelling(column: str) -> re.Match[str] | None:
    return next(filter(None, (spelling.fullmatch(column) for spelling in _SPELLINGS)), None)


def _is_merged(column: str) -> bool:
    """Whether the name ends in a join's suffix. A digit counts only after a year, as `dem_1` may be an election."""
    plain = unmerged(column)
    return plain != column.strip() and (not column.strip()[-1].isdigit() or bool(re.search(r"\d\d", plain)))


def _other_candidates(table: Table, columns: Sequence[str]) -> list[str]:
    """Finds the columns of the race's other candidates, in VEST and ALARM files, or else of its other parties."""
    match = _spelling(columns[0].strip())
    if not match or not match.groupdict().get("who"):
        return [column for column in _sibling_columns(table, columns[0], _OTHER_PARTY) if column not in columns]
    race = re.compile(
        rf"{re.escape(match['before'])}([^dr][a-z]{{3}}|_(?!dem|rep)[a-z]{{3}}_[a-z]{{3}})", re.IGNORECASE
    )
    return [column for column in table.matching(race) if column not in columns and "TOT" not in column.upper()[6:]]


def _sibling_columns(table: Table, column: str, word: str) -> list[str]:
    """Returns the columns that are named like this one, with the pattern `word` in place of its party."""
    if not (match := _spelling(column.strip())):
        return []
    before, after = (match.groupdict().get(part, "") for part in ("before", "after"))
    named = table.matching(re.compile(rf"{re.escape(before)}[_. ]?({word}){re.escape(after)}", re.IGNORECASE))
    # Without a race in its name, `Total` or `Other` may well count people.
    names_race = re.search(r"[a-z]{2}", before + after, re.IGNORECASE)
    return [one for one in named if names_race or "vote" in one.lower()]


def _look_like_shares(dem: Floats, rep: Floats) -> bool:
    return bool((dem + rep).max() <= 100.5 and (dem % 1).any())


def _order(name: str) -> tuple[bool, int, str]:
    year = max((int(digits[-2:]) for digits in re.findall(r"\d+", name)), default=-100)
    return "pre" not in name.lower(), -(year - 100 if year > 60 else year), name


def _fault(table: Table, dem_columns: Sequence[str], rep_columns: Sequence[str]) -> str:
    """Says why these columns are not vote counts, if they are not. In redist, `d_2020` and `r_2020` are two plans."""
    sides = [
        np.array([np.where(table.blanks(column), 0, table.numbers(column)) for column in columns])
        for columns in (dem_columns, rep_columns)
    ]
    if not all((side >= 0).all() for side in sides):
        return "some values are negative or not numbers"
    dem, rep = (side.sum(axis=0) for side in sides)
    if not dem.any() or not rep.any():
        return "a party has no votes"
    if _look_like_shares(dem, rep):
        return "they look like shares"
    labels = set(dem.tolist())
    are_plans = labels == set(rep.tolist()) == set(range(int(dem.min()), int(dem.min()) + len(labels)))
    return LIKE_PLANS if are_plans else ""
