"""The visitor's selection and pin, in words."""

from collections.abc import Collection

from markupsafe import Markup

from dashboard.state.plans import texts_in
from dashboard.state.scene import Scene, Stage
from dashboard.text.markup import badge
from dashboard.text.phrases import spelling
from dashboard.views.statistics import outcomes_of


def selection(scene: Scene, stage: Stage, without: Collection[str] = ()) -> dict[str, str]:
    """Describes each selected thing, by the key of its choice. It reads the scene no further than `stage`."""
    choices, found = scene.choices, {}
    if stage >= Stage.LETTERS and scene.word:
        number = scene.word_number if stage >= Stage.WORDS else None
        letters = spelling(scene.word)
        found["word"] = f"word {letters}" if number is None else f"word {number} ({letters})"
    if stage >= Stage.LETTERS and scene.letter is not None:
        found["letter"] = f"letter {scene.letter}"
    if stage >= Stage.STATE and "precinct" not in without and scene.precinct is not None:
        name = scene.state.names[scene.precinct]
        found["precinct"] = f"precinct {choices.precinct}" + ("" if name == choices.precinct else f" ({name})")
    if stage >= Stage.STATE and "place" not in without and scene.place:
        found["place"] = f"place {scene.place.title}"
    brush = choices.brush if stage >= Stage.RUN and "brush" not in without else None
    if brush and (outcome := outcomes_of(scene).get(brush.statistic)):
        found["brush"] = f"range {outcome.range_in_words(brush.low, brush.high)} of {outcome.name}"
    if stage >= Stage.RUN and "where" not in without and (filters := texts_in(choices.where)):
        found["where"] = f"filters {', '.join(filters)}"
    return found


def pin_badge(pinned: Scene, stage: Stage) -> Markup:
    return badge(f"pinned: {pinned.describe(max(stage, Stage.LETTERS))}", "pin")
