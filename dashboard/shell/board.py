"""A tab's cards on the page."""

from collections.abc import Callable

from panel.viewable import Viewable

from dashboard.shell.card import Card
from dashboard.shell.components import Box
from dashboard.state.choices import Choices
from dashboard.tabs.view import COLUMNS, Tab, View

# In a narrow window, a row with a card of fewer columns is laid out in halves.
_NARROWEST = 5
_IN_HALVES = ("1 / span 6", "7 / span 6", *["1 / -1"] * COLUMNS)


class Board:
    """While a setting is pinned, each view that follows the sliders gets a twin on its left."""

    def __init__(self, tab: Tab, layout: Box, card: Callable[..., Card], forms: Callable[[], list[Viewable]]) -> None:
        self.tab = tab
        self.cards = {view.name: card(view) for view in tab.views}
        self.twins: dict[str, Card] = {}
        self._placed: list[View] = []
        self._layout, self._make_card, self._make_forms = layout, card, forms

    def arrange(self, choices: Choices) -> None:
        views = [view for view in self.tab.views if view.suits(choices)]
        twinned = [view for view in views if choices.pinned and view.has_twin(choices)]
        if views == self._placed and [view.name for view in twinned] == list(self.twins):
            return
        self._placed = views
        self.twins = {view.name: self.twins.get(view.name) or self._make_card(view, is_pinned=True) for view in twinned}
        placed = [one.frame for view in views for one in (self.twins.get(view.name), self.cards[view.name]) if one]
        self.fill_rows()
        # New forms each time: Material widgets lose their styles when the box takes them out and puts them back.
        self._layout.parts = [placed[0], *self._make_forms(), *placed[1:]]

    def fill_rows(self) -> None:
        """Widens the cards of any row that is not full, as when a card is hidden or twins start a new row."""
        rows: list[dict[Card, int]] = [{}]
        for view in self._placed:
            card, twin = self.cards[view.name], self.twins.get(view.name)
            spans = {twin: COLUMNS // 2, card: COLUMNS // 2} if twin else {card: COLUMNS if card.is_wide else view.span}
            if any(one.frame.visible for one in spans):
                if sum([*rows[-1].values(), *spans.values()]) > COLUMNS:
                    rows.append({})
                rows[-1] |= spans
        for row in rows:
            start, width = 1, sum(row.values())
            is_crowded = any(span * COLUMNS // width < _NARROWEST for span in row.values())
            for (card, span), halves in zip(row.items(), _IN_HALVES, strict=False):
                place = f"{start} / span {span * COLUMNS // width}"
                card.frame.styles = {
                    "grid-column": place,
                    "--narrow": halves if is_crowded else place,
                    "height": "100%",
                }
                start += span * COLUMNS // width

    def hide(self, view: View) -> None:
        for card in filter(None, (self.cards[view.name], self.twins.get(view.name))):
            card.frame.visible = False
