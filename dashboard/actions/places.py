"""The search for a place."""

from dashboard.state.scene import Scene
from dashboard.state.session import Session
from engine.geography.gazetteer import find_place
from engine.progress import silent


def find(session: Session, typed: str) -> None:
    if typed.strip() and session.choices.state:
        scene = Scene(session.services.library, session.choices, silent)
        session.choose(precinct=scene.state.ids[find_place(scene.state, scene.named_places, typed)])
