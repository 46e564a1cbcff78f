"""The short introduction for a visitor who has not read the paper."""

from markupsafe import Markup

from dashboard.state.scene import Scene
from dashboard.views.pictures import Picture, Text
from engine.resources import resource


def guide(scene: Scene) -> Picture:
    return Text(body=Markup(resource("assets/page/guide.html").read_text(encoding="utf-8")))
