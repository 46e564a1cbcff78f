"""The search for a place."""

from dashboard.state.scene import Scene
from dashboard.state.session import Session
from dashboard.views.place_search import showing
from engine.progress import silent


def find(session: Session, typed: str) -> None:
    """Text that names no one place is kept as it is, so that the page can ask what was meant."""
    if (text := " ".join(typed.split())[:200]) and session.choices.state:
        scene = Scene(session.services.library, session.choices, silent)
        place = scene.gazetteer.search(text).place
        session.choose(**showing(scene, place) if place else {"place": text})
