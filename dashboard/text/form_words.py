"""A reader's message, with the upload form's fields in place of the commands' options."""

from engine.messages import Command, Option, worded

_FIELDS = {
    "blocks": "Add each block's precinct",
    "burn-in": "Drop the first",
    "county": "County column",
    "crs": "CRS",
    "district": "District column",
    "districts": "Districts",
    "id": "Id column",
    "layer": "Layer or sheet",
    "order": "Add the precinct order",
    "population": "Population column",
    "replace": "Replace",
    "shapes": "Add its shapes",
    "tolerance": "Tolerance %",
    "weight-column": "Column of weights",
    "weights": "Plan weights",
}


def in_words_of_the_form(message: str) -> str:
    return worded(message, _on_the_page)


def _on_the_page(part: Option | Command) -> str:
    if isinstance(part, Command):
        return "the Runs tab"
    label = _FIELDS.get(part.flag.removeprefix("--"), part.name.replace("_", " ").capitalize())
    return f"“{label}”" if part.value is None or part.value is True else f"“{label}” at {part.value}"
