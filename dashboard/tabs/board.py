"""A tab's cards on the page."""

from collections.abc import Callable, Sequence

from panel.viewable import Viewable

from dashboard.browser.card import Card
from dashboard.browser.components import Box, Receiver
from dashboard.choices import Choices
from dashboard.scene import Stage
from dashboard.tabs.view import COLUMNS, Tab, View


class Board:
    """While a setting is pinned, each view that follows the sliders gets a twin on its left."""

    def __init__(self, tab: Tab, layout: Box, receive: Receiver, make_forms: Callable[[], Sequence[Viewable]]) -> None:
        self.tab = tab
        self.cards = {view.name: Card(view, receive) for view in tab.views}
        self.twins: dict[str, Card] = {}
        self._receive = receive
        self._make_forms = make_forms
        self.layout = layout

    def arrange(self, choices: Choices) -> None:
        twinned = [view for view in self.tab.views if choices.pinned and view.stage_for(choices) >= Stage.LETTERS]
        if self.layout.parts and [view.name for view in twinned] == list(self.twins):
            return
        self.twins = {
            view.name: self.twins.get(view.name) or Card(view, self._receive, is_pinned=True) for view in twinned
        }
        placed: list[Viewable] = []
        for name, card in self.cards.items():
            columns = [(card, f"span {card.view.span}")]
            if name in self.twins:
                columns = [(self.twins[name], f"1 / span {COLUMNS // 2}"), (card, f"span {COLUMNS // 2}")]
            for one, column in columns:
                one.frame.styles = {"grid-column": column, "height": "100%"}
                placed.append(one.frame)
        # New forms each time: Material widgets lose their styles when the box takes them out and puts them back.
        self.layout.parts = [placed[0], *self._make_forms(), *placed[1:]]

    def hide(self, view: View) -> None:
        for card in filter(None, (self.cards[view.name], self.twins.get(view.name))):
            card.frame.visible = False
