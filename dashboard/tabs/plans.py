"""The views of the Plans tab, in its four modes."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dashboard.state.scene import Scene, Stage
from dashboard.tabs.view import View
from dashboard.views import picking, plan_card, side_by_side, what_if
from dashboard.views.pictures import given
from engine.analyses.plan_cards import PlanCard

_view = partial(View, stage=Stage.STATE, reads=Stage.RUN)
_card, _compare = partial(_view, mode="card"), partial(_view, mode="compare", stage=Stage.RUN)
_pick, _edit = partial(_view, mode="pick", stage=Stage.RUN, on_paper=False), partial(_view, mode="edit", on_paper=False)


def _tables(
    view: Callable[..., View], prefix: str, card: Callable[[Scene], PlanCard | None], **more: Any
) -> list[View]:
    return [
        view(f"{prefix}-districts", "Districts", given(card)(plan_card.districts), reads=Stage.LETTERS, **more),
        view(f"{prefix}-splits", "Splits", given(card)(plan_card.splits), **more),
    ]


PLANS = (
    View("plan-modes", "Plans", plan_card.modes, Stage.STATE, on_paper=False),
    _card("plan-standing", "Its standing", plan_card.standing, on_paper=False),
    _card("plan-map", "The plan", plan_card.plan_map, span=7),
    _card("plan-list", "Reference plans", plan_card.listing, span=5, ends_screen=True, on_paper=False),
    *_tables(_card, "plan", plan_card.open_card),
    _compare("plan-maps", "Side by side", side_by_side.gallery, stage=Stage.STATE),
    _compare("scorecard", "Scorecard", side_by_side.scores, ends_screen=True),
    _compare("plans-seats", "Expected seats", given(side_by_side.cards)(side_by_side.expected_seats), span=6),
    _compare("plans-statistic", "Any statistic", side_by_side.any_statistic, span=6),
    _compare("plans-shares", "Ranked shares", side_by_side.ranked_shares),
    _compare("plans-retention", "How much of one another they retain", side_by_side.retention, stage=Stage.STATE),
    _pick("filters", "Filters", picking.toolbar),
    _pick("filter-chart", "Filter", picking.ranges, span=6),
    _pick("typical", "The most typical plan", picking.typical, span=6, overlays_word=True, is_slow=True),
    _pick("picked", "The picked plan", picking.about_the_pick, overlays_word=True),
    _pick("word-plans", "A real plan for every word", picking.for_every_word, stage=Stage.SURVEY, on_paper=True),
    *_tables(_pick, "picked", picking.picked_card, overlays_word=True),
    _edit("draft-tools", "What if", what_if.toolbar),
    _edit("draft-map", "The draft", what_if.editor, span=7),
    _edit("draft-finding", "Its finding", what_if.finding, span=5),
    _edit("draft-seats", "Expected seats", given(what_if.cards)(side_by_side.expected_seats), stage=Stage.RUN, span=7),
    _edit("draft-word", "The nearest word", what_if.nearest_words, stage=Stage.WORDS, span=5),
    *_tables(_edit, "draft", what_if.draft_card),
)
