"""The index of a study of several states: a table of their findings, with a chart down one column."""

from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from markupsafe import Markup

from dashboard.operations.shared import Summary
from dashboard.plots.axes import round_step
from dashboard.plots.comparisons import band_colour
from dashboard.plots.palette import LIGHT
from dashboard.report.document import dateline, whole_page
from dashboard.text.findings import MANY_STATES, MEANING, not_studied
from dashboard.text.markup import badge, definitions, joined, note, table, tag
from dashboard.text.phrases import signed
from dashboard.views.parts import legend
from dashboard.views.pictures import Key
from engine.atomic import replacing
from engine.outcomes.distributions import CENTRAL
from engine.wording import plural

_CAPTION = (
    "Seats are those that Democrats can expect, averaged over each state's own elections. The p covers expected seats, "
    "competitive seats and rank deviation together, so a plan inside the band can be unusual, and one outside it may "
    "not be. Each state has its own sampled plans, so the rows are no ranking. Its report credits the data."
)
_LEGEND = (
    Key(f"Central {CENTRAL:.0%} of the sampled plans", [band_colour(LIGHT)]),
    Key("Their mean", [LIGHT.accent], "line"),
    Key("The plan", [LIGHT.enacted], "diamond"),
    Key("The plan, with a caution or no verdict", [LIGHT.enacted], "ring"),
)


def write_index(rows: Sequence[Summary], path: Path) -> None:
    """The rows are the `states` of the study's JSON."""
    studied, others = [row for row in rows if row["result"]], not_studied(rows)
    title = f"Findings for {len(studied)} of {plural(len(rows), 'state')}" if others else ""
    title = title or f"Findings for {plural(len(rows), 'state')}"
    counts = " ".join(f"{heading}: {len(names)}." for heading, names, _ in others)
    reasons = (
        definitions({heading: tag("div", ", ".join(names)) + tag("small", why)}) for heading, names, why in others
    )
    body = [
        tag(
            "header",
            dateline(),
            tag("h1", title),
            tag("p", tag("a", "Why some have none", href="#others"), counts) if others else None,
        ),
        *(_findings(studied) if studied else ()),
        tag("article", tag("h2", "States without a finding"), *reasons, id="others") if others else None,
    ]
    with replacing(path) as scratch:
        scratch.write_text(whole_page(title, body, [], "index", width="device-width"), encoding="utf-8")


def _findings(rows: Sequence[Summary]) -> list[Markup]:
    seats = [one for row in rows if (one := row["result"]["findings"]["expected_seats"])]
    gaps = [abs(one[key] - one["mean"]) for one in seats for key in ("plan", "low", "high") if one[key] is not None]
    reach = 1.15 * max([0.5, *gaps])  # At least a seat wide, so that a hair's difference looks like one.
    step = round_step(reach, 3)
    ticks = {step * count: _across(step * count, reach) for count in range(-2, 3) if abs(step * count) < 0.92 * reach}
    axis = tag("svg", *(tag("text", signed(at, int(step < 1)) if at else 0, x=x, y=14) for at, x in ticks.items()))
    sides = tag("div", tag("span", "← Republicans gain"), tag("span", "Democrats gain →"))
    header = ["State", "Finding", joined(["Seats against the sampled mean", sides, axis]), "Democratic seats", "p"]
    grid = joined(tag("line", x1=x, x2=x, y2="100%") for x in ticks.values())
    limits = dict.fromkeys(row["brief"]["limits"] for row in rows)
    return [
        note(MANY_STATES, " ", MEANING, kind="good"),
        tag("div", legend(_LEGEND), kind="legend"),
        table(header, (_cells(row, reach, grid) for row in rows), "states"),
        *(tag("p", text, kind="caption") for text in (_CAPTION, *limits)),
    ]


def _cells(row: Summary, reach: float, grid: Markup) -> list[object]:
    brief, result, marks = row["brief"], row["result"], []
    found, warnings = result["findings"], result["warnings"]
    if (seats := found["expected_seats"]) and seats["plan"] is not None:
        low, high, plan = (seats[key] - seats["mean"] for key in ("low", "high", "plan"))
        is_firm = found["unusual"] is not None and not brief["cautions"]
        mark = tag("path", d="M0-8l6 8-6 8-6-8z") if is_firm else tag("circle", r=5)
        marks = [
            tag("rect", x=_across(low, reach), width=f"{50 * (high - low) / reach:.2f}%", fill=band_colour(LIGHT)),
            tag("rect", x="50%", kind="mean"),
            tag("svg", mark, x=_across(plan, reach), y=18),
        ]
    listed = tag("details", tag("summary", plural(len(warnings), "warning")), *map(note, warnings))
    cautions = (badge(text, "caution") for text in brief["cautions"])
    return [
        tag("a", row["title"], href=quote(Path(result["file"]).name)) + tag("small", row["state"]),
        joined(
            [tag("div", found["headline"]), tag("small", brief["checks"]), *cautions, listed if warnings else None], " "
        ),
        tag("svg", grid, *marks, aria_hidden="true"),
        joined([brief["seats"], tag("small", brief["sampled"])]),
        joined([brief["p"], tag("small", brief["bound"])]),
    ]


def _across(seats: float, reach: float) -> str:
    return f"{50 + 50 * seats / reach:.2f}%"
