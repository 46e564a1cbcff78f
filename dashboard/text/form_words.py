"""A reader's message, with the upload form's fields in place of the commands' options."""

import re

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
_OPTION = re.compile(r"(?<!\S)--([a-z-]+)(?: (?:FILE|COL|plain\|log\|ignore))?")


def in_words_of_the_form(message: str) -> str:
    return _OPTION.sub(lambda match: f"“{_FIELDS[match[1]]}”" if match[1] in _FIELDS else match[0], message)
