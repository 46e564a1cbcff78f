"""“How rare is this?”: the sampler's question behind each mark of the compared plan in Outcomes."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from markupsafe import Markup

from dashboard.plots.axes import item_at
from dashboard.state.scene import Scene
from dashboard.text.markup import command, joined, tag
from dashboard.views.pictures import Changes
from dashboard.views.statistics import Outcome, election_or_group
from engine.analyses.sampler import pose
from engine.pipeline.regions import spelling_of
from engine.stratified.question import Question

ASK = "How rare is this?"
_MOST_BUTTONS = 14
_REACH = 0.015  # of a click, as a share of the axis


def question_about(scene: Scene, outcome: Outcome) -> Question | None:
    """Asks for the chance of a plan at least as extreme as the compared one, on its side of the ensemble."""
    value, place = outcome.statistic.reference, outcome.statistic.standing
    if value is None or place is None:
        return None
    record, side, (election, group) = outcome.definition, place.side, election_or_group(scene)
    if record.of_shape:
        older = record.subject if record.key == "retention" else None
        return None if scene.region else Question(record.key, side, value, True, older=older)
    more: dict[str, Any] = {"swing": scene.choices.swing} if record.uses_swing else {}
    if scene.region:
        more = {"region": spelling_of(scene.state, scene.region), "region_districts": scene.districts}
    if record.kernel is None and value in (0, scene.districts):  # At an end, only one side is uncertain.
        side = "above" if value else "below"
    return pose(scene.state, record.key, side, value, True, election, group, run=scene.ensemble, **more)[0]


def ask_button(scene: Scene, outcome: Outcome, label: str = ASK, kind: str = "link") -> Markup:
    if not (question := question_about(scene, outcome)):
        return Markup()
    return command(label, "how-rare", json.dumps(question.stated), kind, f"{ASK} {question.in_words(scene.state)}")


def ask_by_rank(scene: Scene, ranks: Sequence[Outcome]) -> Markup:
    """Makes a button for each rank, unless there are too many. Their marks and the table below can still ask."""
    buttons = joined(ask_button(scene, outcome, str(rank), "") for rank, outcome in enumerate(ranks, start=1))
    if not buttons or len(ranks) > _MOST_BUTTONS:
        return Markup()
    return tag("span", f"{ASK} Rank", tag("span", buttons, kind="segments"), kind="stepper", data_writes="")


def ask_on_click(scene: Scene, lanes: Sequence[Outcome], width: float) -> Callable[[float, float], Changes]:
    """Makes the click handler of a chart whose lane n, at y = n, shows `lanes[n]`. `width` spans its x axis."""
    marks = [(question_about(scene, outcome), outcome.statistic.reference) for outcome in lanes]

    def click(x: float, y: float) -> Changes:
        question, mark = item_at(y - 0.5, marks)
        if question is None or mark is None or abs(x - mark) > _REACH * width:
            return {}
        return {"command": "how-rare", "argument": json.dumps(question.stated)}

    return click
