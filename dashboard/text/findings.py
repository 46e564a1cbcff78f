"""Findings in sentences, the same on the page, on paper and at the terminal. The size comes before the rarity."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dashboard.text import checks
from dashboard.text.command_lines import command_line, tail_command
from dashboard.text.phrases import as_divided_in_words, figure, number_word, percent, pieces_in_words, rare_percent
from dashboard.text.probabilities import one_in, p_in_words
from engine.analyses.findings import NEGLIGIBLE, CountyPart, Findings
from engine.analyses.opportunity import RARE, OpportunityCount
from engine.analyses.partisan import PlanTest
from engine.geography import ENACTED
from engine.geography.towns import main_counties, main_towns
from engine.messages import Message, Option
from engine.outcomes.elections import choose_elections
from engine.outcomes.statistics import SWING
from engine.output.finding_summaries import findings_summary
from engine.places.flags import LEVEL
from engine.plans.flaws import UNEQUAL
from engine.plans.years import age_in_words, newer_year
from engine.settings.fetching import CHAMBERS
from engine.wording import in_a_row, plural

MEANING = (
    "A finding compares one plan with one ensemble. It shows no intent and no illegality, and “not unusual” does not "
    "show that a plan is fair."
)
MANY_STATES = (
    f"Among many states, a few small p-values arise by chance: about {one_in(LEVEL)} ordinary plans is called unusual, "
    "and no p here is adjusted for the number of states."
)
_NO_FINDING = {"failed": "Failed", "waiting": "Not yet studied", "one_seat": "Nothing to study"}
_LEAST_P = "the least that this run can show"
_MAIN_PARTS = 3


def findings_json(found: Findings) -> dict[str, Any]:
    """What `findings --json` prints."""
    sentences = {"headline": headline(found), "summary": summary(found), "meaning": MEANING}
    figures = findings_summary(found)
    for row, one in zip(figures["checks"], found.checks, strict=True):
        row |= checks.row_in_words(found, one)
    year = newer_year(found.run.state, found.plan_name)
    newer = year and command_line("study", found.run.record.state, year=year)
    return figures | sentences | {"tail_command": tail_command_for(found), "newer_plan_command": newer}


def in_brief(found: Findings) -> dict[str, Any]:
    """What must stand beside the headline in a list of states. Without a verdict, a p would only mislead."""
    seats, is_judged = found.test.statistics["expected_seats"] if found.test else None, found.unusual is not None
    cautions = {
        "provisional": found.provisional,
        "run too short to quote": found.is_doubtful or any(one.found.is_doubtful for one in found.checks),
        f"depends on {checks.depends_on(found)}": checks.depends_on(found),
        "drawn for the census of 2010": found.plan and found.plan.is_of_last_census,
        "fictional": found.run.state.fictional,
    }
    return {
        "seats": f"{figure(seats.plan if seats else None, '.2f')} of {found.run.state.districts}",
        "sampled": f"sampled: {seats.mean:.2f} ({seats.low:.2f} to {seats.high:.2f})" if seats else "",
        "p": p_in_words(found.p if is_judged else None),
        "bound": _LEAST_P if is_judged and found.test and _is_least(found.test) else "",
        "cautions": list(filter(cautions.get, cautions)),
        "checks": checks.checks_in_words(found),
        "limits": checks.taken_as_given(found),
    }


def not_studied(rows: Sequence[dict[str, Any]]) -> list[tuple[str, list[str], str]]:
    """Gathers the states of a study that have no finding for the same reason: a heading, their titles, the reason."""
    groups: dict[tuple[str, str], list[str]] = {}
    for status, heading in _NO_FINDING.items():
        for row in (row for row in rows if row["status"] == status):
            groups.setdefault((heading, row["reason"]), []).append(row["title"])
    return [(heading, titles, reason) for (heading, reason), titles in groups.items()]


def headline(found: Findings) -> str:
    if found.plan is None:
        return "There is no plan to judge yet"
    if found.unusual is None:
        return f"No verdict: {found.obstacle}"
    is_held = "hold" in found.run.record.measure
    opening = f"With {checks.held_in_words(found.run.record)}, " if is_held else ""
    doubt = f", but this depends on {causes}" if (causes := checks.depends_on(found, but_holding=is_held)) else ""
    subject = opening + plan_in_words(found, "the" if is_held else "The")
    if not found.unusual:
        return f"{subject} is not unusual{', but this is provisional' if found.provisional else doubt}"
    if found.provisional:  # No party is named, since a plan's minority districts alone can make it seem to favour one.
        return f"{subject} is unusual, but this is provisional: few sampled plans have its minority districts"
    if found.favours is None:
        if all(_outlying_elections(found)):
            return f"{subject} is unusual, and whom it favours depends on the election{doubt}"
        return f"{subject} is unusual in its districts' shares{doubt or ', though not in its expected seats'}"
    slightly = " by a hair" if abs(found.difference or 0) < NEGLIGIBLE else ""
    return f"{subject} is unusual and favours {found.favours}{slightly}{doubt}"


def summary(found: Findings) -> str:
    return _sentences(*conclusion(found).values(), provisional_in_words(found))


def conclusion(found: Findings) -> dict[str, str]:
    """Returns the sentences of the finding, under the question that each answers."""
    if (test := found.test) is None or test.own is None:
        parts = {"Seats": _usual_seats(found), "Places": _most_people(found), "Missing": _missing(found)}
    else:
        parts = {
            "How much": _sentences(_size(found, test), _by_election(found)),
            "How rare": _sentences(_rarity(found, test), _drivers(found, test), _short_run(found)),
            "Where": _sentences(_where(found), _farthest_district(found, test)),
        }
    parts |= {"Checks": checks.checks_in_words(found), "Limits": _limits(found)}
    return {question: text for question, text in parts.items() if text}


def _limits(found: Findings) -> str:
    state, plan, name = found.run.state, found.plan, found.plan_name or ""
    splits, lines = found.comparability and found.comparability.county_splits, [checks.taken_as_given(found)]
    if plan and splits and plan.drawn_county_splits not in (None, splits.plan):
        lines.append(
            f"As drawn, the plan has {plural(plan.drawn_county_splits or 0, 'county split')}. In whole precincts it "
            f"has {splits.plan:g}, and that is the count that is compared."
        )
    if plan and state.reference_plans.get(name) is plan:
        lines.append(age_in_words(state, name, "This"))
    lines.append("Populations are adjusted to count prisoners at their homes." if state.is_adjusted else "")
    return _sentences(*lines)


def _sentences(*sentences: str) -> Message:
    return Message.joined(" ", filter(None, sentences))


def _missing(found: Findings) -> str:
    state, lines = found.run.state, []
    if not state.elections:
        lines.append(f"{state.title} has no elections, so nothing can be said of seats until it is added with votes.")
    elif found.test is None:
        lines.append(f"None of the elections of {state.title} can be used, so nothing is said of seats.")
    if found.plan is None:
        lines.append(f"{state.title} has no plan to compare with the run. Add one to learn whether it is unusual.")
    return _sentences(*lines)


def provisional_in_words(found: Findings) -> str:
    if not (rare := [one for one in found.opportunity if one.is_rare]):
        return ""
    # Only the rarer of a group's two thresholds is mentioned.
    rarest = {one.group: one for one in sorted(rare, key=lambda one: -(one.share_of_run or 0))}
    advice = Message("To check, hold them and sample the rest, with ", Option("hold", found.advised_hold), ".")
    return _sentences(
        f"{'Any finding would be' if found.unusual is None else 'This is'} provisional.",
        *map(_opportunity, rarest.values()),
        "A map-drawer may have aimed for such districts, which could change the result either way.",
        advice if can_hold(found) else "",
        f"They cannot all be held to check this. {found.hold_obstacle}" if found.hold_obstacle else "",
    )


def can_hold(found: Findings) -> bool:
    """Whether there are districts to hold, which no run beside this one holds yet."""
    held = (one.found.run.record.measure.get("hold") for one in found.checks)
    return found.advised_hold not in (None, *held) and not found.hold_obstacle


def tail_command_for(found: Findings) -> str | None:
    """Returns the `tail` command that estimates how rare the expected seats are, if the run's measure is known."""
    question, record = found.question, found.run.record
    if question is None or not record.knows_measure:
        return None
    defaults = {"election": None} if found.elections.used == choose_elections(found.run.state).used else {}
    return tail_command(record.state, question, measure_of=record.name, **defaults)


def plan_in_words(found: Findings, article: str = "The") -> str:
    title = found.plan.title if found.plan else ""
    if found.flaws:
        return f"{article} {in_a_row(list(found.flaws))} plan “{title}”"
    if found.plan and title == f"Enacted ({found.plan.year})":
        state = found.run.state.title
        is_chamber = state.lower().endswith(tuple(CHAMBERS))
        return f"{f'{article} ' * is_chamber}{state}'s {found.plan.year} plan"
    return f"{article} enacted plan" if found.plan_name == ENACTED else f"{article} plan “{title}”"


def elections_in_words(found: Findings) -> str:
    used = found.elections.used
    swing = f", with a swing of {100 * found.swing:g} points" if found.swing != SWING else ""
    if len(used) == 1:
        return f"in {found.run.state.elections[used[0]].title}{swing}"
    return f"averaged over {number_word(len(used))} elections{swing}"


def county_in_words(part: CountyPart) -> str:
    name = f"county {part.name}" if part.name.isdecimal() else part.name
    return f"{name} ({part.city})" if part.city and part.city.removesuffix(" City") not in name else name


def seat_digits(found: Findings) -> int:
    """Seats get one decimal, or two if one would hide the difference or show figures that do not add up to it."""
    if found.test is None or found.difference is None:
        return 1
    seats = found.test.statistics["expected_seats"]
    return 1 if abs(found.difference) >= 0.25 and _adds_up(seats.mean, found.difference, 1) else 2


def _adds_up(mean: float, difference: float, digits: int) -> bool:
    return math.isclose(round(mean + difference, digits) - round(mean, digits), round(difference, digits))


def _size(found: Findings, test: PlanTest) -> str:
    seats, difference, digits = test.statistics["expected_seats"], found.difference or 0, seat_digits(found)
    others = "comparable plans" if found.is_comparable else "this run's plans"
    figures = (
        f"Democrats can expect {seats.plan:.{digits}f} of {found.run.state.districts} seats against "
        f"{seats.mean:.{digits}f}, {elections_in_words(found)}"
    )
    if abs(difference) < NEGLIGIBLE:
        return f"{plan_in_words(found)} gives Democrats and Republicans about as many seats as {others} do: {figures}."
    size, (dem, rep) = f"{abs(difference):.{digits}f}", ("more", "fewer") if difference > 0 else ("fewer", "more")
    about = "" if _adds_up(seats.mean, difference, digits) else "about "
    return (
        f"{plan_in_words(found)} gives Democrats {about}{size} {dem} seats than {others} do, and Republicans {size} "
        f"{rep}: {figures}."
    )


def _outlying_elections(found: Findings) -> tuple[int, int]:
    """Counts the elections where the plan's expected seats are clearly below the run's central 98%, and above it."""
    seats = [one.expected_seats for one in found.by_election]
    far = [(one.plan, one) for one in seats if one.plan is not None and abs(one.plan - one.mean) >= NEGLIGIBLE]
    return sum(plan < one.low for plan, one in far), sum(plan > one.high for plan, one in far)


def _by_election(found: Findings) -> str:
    """An average can hide effects that cancel, or that show only in a close election."""
    fewer, more = _outlying_elections(found)
    is_hidden = (fewer and more) or (found.unusual and not found.favours and (fewer or more))
    if found.unusual is None or len(found.by_election) < 2 or not is_hidden:
        return ""
    other_way = f", and in {number_word(more)} it gives them more" if fewer and more else ""
    opening = f"In {number_word(fewer or more)} of them it gives Democrats {'fewer' if fewer else 'more'} seats"
    return f"{opening} than 99% of plans do{other_way}."


def _short_run(found: Findings) -> str:
    is_doubtful = found.unusual is not None and found.is_doubtful
    return "The run fails a check of its length, so sample a longer one before you quote this." if is_doubtful else ""


def _unlike_in(found: Findings) -> str:
    comparability = found.comparability
    assert comparability
    differences = comparability.outside
    if comparability.population_deviation.plan > comparability.population_deviation.high + UNEQUAL:
        differences.append("the equality of its populations")
    return in_a_row(differences) or "the rules that it meets"


def _rarity(found: Findings, test: PlanTest) -> str:
    p = test.p or 1
    if found.never_varies:
        return "Every district of every plan has the same share, as in an uncontested race. Use another election."
    if not found.is_comparable:
        return f"That cannot be judged, since the plan is unlike the run's plans in {_unlike_in(found)}."
    if found.is_too_short:
        return "The run is too short to say whether that is unusual."
    if not found.unusual:
        share = f"{100 * float(p_in_words(p)):.3g}%"
        sentence = (
            f"That is not unusual: {share} of sampled plans stand out as much in expected seats, competitive seats or "
            f"rank deviation (p = {p_in_words(p)}), and the line is drawn at {LEVEL:.0%}."
        )
        if alone := [key.replace("_", " ") for key, one in test.statistics.items() if (one.p or 1) <= LEVEL]:
            sentence += f" It is a near thing, since its {in_a_row(alone)} would pass that line if tested alone."
        return sentence
    if _is_least(test):
        return f"No sampled plan is as unusual (p = {p_in_words(p)}, {_LEAST_P})."
    return f"About {one_in(p)} sampled plans is as unusual (p = {p_in_words(p)})."


def _is_least(test: PlanTest) -> bool:
    return (test.p or 1) * (1 + test.effective_plans) < 1 + 1e-9


def _drivers(found: Findings, test: PlanTest) -> str:
    if not found.drivers:
        return ""
    close = test.statistics["competitive_seats"]
    more = (close.plan or 0) - close.mean
    digits = 1 if abs(more) >= 0.25 else 2
    amount = f"{'many' if more > 0 else 'few'} competitive seats"
    if abs(more) < NEGLIGIBLE:
        amount = "competitive seats by a hair"
    phrases = []
    for key in found.drivers:
        name, details = key.replace("_", " "), []
        if key == "competitive_seats":
            name, details = amount, [f"{close.plan:.{digits}f} against {close.mean:.{digits}f}"]
        if found.drivers[1:]:
            details.append(f"p = {p_in_words(test.statistics[key].p)}")
        phrases.append(f"{name} ({', '.join(details)})" if details else name)
    return f"The result is driven by its {in_a_row(phrases)}."


def _farthest_district(found: Findings, test: PlanTest) -> str:
    """Explains a high rank deviation by the district that lies farthest from the mean share of its rank."""
    if "rank_deviation" not in found.drivers:
        return ""
    assert test.own and found.plan
    state, shares = found.run.state, test.own.shares[0]
    rank = int(np.abs(np.sort(shares) - test.centre).argmax())
    district = int(np.argsort(shares)[rank])
    inside, name = found.plan.assignment == district, found.plan.district_names[district]
    places = main_towns(state, found.towns, inside) or list(main_counties(state, inside))
    sentence = (
        f"District {name}{f', around {places[0]},' if places else ''} deviates most: it is "
        f"{percent(shares[district], 0)} Democratic, where a sampled plan's {_rank_in_words(rank, len(shares))} "
        f"averages {percent(test.centre[rank], 0)}."
    )
    for one in () if found.provisional else found.opportunity:
        if name in (one.districts or ()) and (one.share_as_high or 0) < RARE:
            return f"{sentence} Its share of {one.title} is rare in the run too."
    return sentence


def _rank_in_words(rank: int, districts: int) -> str:
    place, end = (rank + 1, "least") if 2 * rank < districts - 1 else (districts - rank, "most")
    suffix = "th" if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return f"{f'{place}{suffix} ' if place > 1 else ''}{end} Democratic district"


def _where(found: Findings) -> str:
    difference = found.difference or 0
    if not (found.counties and found.has_difference):
        return ""
    if (first := found.main_county) and (share := (first.seats or 0) / difference) <= 1:
        return f"Of the difference in seats, {percent(share, 0)} lies in {county_in_words(first)}{_how_cut(first)}."
    main = [part for part in found.counties if (part.seats or 0) * difference > 0][:_MAIN_PARTS]
    against = [part for part in found.counties[:_MAIN_PARTS] if (part.seats or 0) * difference < 0][:1]
    verbs = ("gain", "lose") if difference > 0 else ("lose", "gain")
    clauses = [
        f"{verb} {in_a_row([f'{abs(part.seats or 0):.2f} in {county_in_words(part)}' for part in parts])}"
        for verb, parts in zip(verbs, (main, against), strict=True)
        if parts
    ]
    return f"In expected seats, Democrats {', while they '.join(clauses)}."


def _how_cut(part: CountyPart) -> str:
    pieces, usual = len(part.cut.pieces or ()), max(part.cut.usual, key=part.cut.usual.__getitem__)
    opening = f", which the plan {pieces_in_words(pieces, 's', '')}"
    if pieces == usual:
        ending = f", as do {percent(part.cut.usual[usual], 0)} of sampled plans"
    else:
        ending = f"; {percent(part.cut.usual[usual], 0)} of sampled plans {pieces_in_words(usual)}"
    as_much = f", and {as_divided_in_words(part.cut.as_divided or 0)}" if pieces > 1 else ""
    return opening + ending + as_much


def _usual_seats(found: Findings) -> str:
    if found.test is None:
        return ""
    seats, districts = found.test.statistics["expected_seats"], found.run.state.districts
    return (
        f"In this run's plans Democrats can expect {seats.mean:.1f} of {districts} seats and Republicans "
        f"{districts - seats.mean:.1f}, {elections_in_words(found)}. In 98% of them the Democrats' figure is from "
        f"{seats.low:.1f} to {seats.high:.1f}."
    )


def _most_people(found: Findings) -> str:
    """Says how the most populous place is cut, which needs no votes."""
    if found.plan is None or not found.counties:
        return ""
    part = found.counties[0]
    return f"The place with most people is {county_in_words(part)}{_how_cut(part)}."


def _opportunity(count: OpportunityCount) -> str:
    share = count.share_of_run or 0
    others = f"only {rare_percent(share)} of sampled plans have" if share else "no sampled plan has"
    return (
        f"The plan has {plural(count.plan or 0, 'district')} where the share of {count.title} is {count.threshold:.0%} "
        f"or more, and {others} as many."
    )
