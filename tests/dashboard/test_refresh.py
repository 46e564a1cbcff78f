from queue import Queue
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from dashboard.shell.refresh import Refresher
from dashboard.state.choices import Choices
from dashboard.tabs.view import Tab


@pytest.mark.parametrize("has_moved", [False, True])
def test_a_drawing_that_a_newer_move_overtook_is_dropped(has_moved):
    session = SimpleNamespace(choices=Choices(letters=38), services=SimpleNamespace(library=None))
    page, posted = Mock(), Queue()
    refresher = Refresher(session, page, posted.put)
    refresher.refresh(Mock(cards={}, twins={}, tab=Tab("empty", "Empty", [], "")))
    update = posted.get(timeout=60)
    if has_moved:
        session.choices = session.choices.but(letters=39)
    update()
    refresher.close()
    assert page.follow.return_value.called != has_moved
