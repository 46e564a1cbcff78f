"""What a search for a place shows, alike in Places, in the editor of plans and under the Region list."""

from collections.abc import Callable

from markupsafe import Markup

from dashboard.state.scene import Scene
from dashboard.text.markup import badge, choice, joined, search_box, tag
from dashboard.views.pictures import Changes
from engine.geography.gazetteer import Found, Gazetteer, Place, middle_of

_MOST_OFFERS = 6


def place_box(gazetteer: Gazetteer, command: str = "find", label: str = "Find a county, town or precinct") -> Markup:
    return search_box(command, label, sorted(gazetteer.areas))


def showing(scene: Scene, place: Place) -> Changes:
    """The choices that zoom in on a place. In Places, the views of one precinct turn to its middle too."""
    if scene.choices.tab != "places":
        return {"place": place.key}
    return {"place": place.key, "precinct": scene.state.ids[middle_of(place, scene.named_places)]}


def offers(found: Found, button: Callable[[Place], Markup]) -> Markup | None:
    """Asks which place was meant, or offers the namesakes of the one that was taken."""
    if found.place and not found.others:
        return None
    listed, more = joined(map(button, found.others[:_MOST_OFFERS]), " or "), len(found.others) - _MOST_OFFERS
    end = f" or {more:,} more. Type more of the name, or add its county." if more > 0 else ""
    end = end or "?" * found.fault.endswith("mean")
    opening = found.fault or "The name also fits"
    return tag("span", opening, " ", listed, end, kind="offers", role=None if found.place else "alert")


def search_remarks(scene: Scene) -> list[Markup | None]:
    """Says if the outline of the place on show is a guess, and what else the search could mean."""
    if (found := scene.found) is None:
        return []
    caveat = found.place and found.place.caveat
    guess = f"{caveat} For its real outline, upload municipalities in Runs."
    return [
        badge("estimated outline", "caution", guess) if caveat else None,
        offers(found, lambda place: choice(place.title, **showing(scene, place))),
        None if found.place else choice("Clear the search", "quiet small", place=None),
    ]
