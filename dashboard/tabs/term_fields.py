"""The fields for a measure's weights and rules, which the forms that sample share."""

from collections.abc import Mapping
from typing import Any

import panel_material_ui as ui

from dashboard.tabs.fields import FIELD, decimal, row, whole_number
from dashboard.text.phrases import parse_unit_weights


class TermFields:
    """A blank field leaves its term out."""

    def __init__(self) -> None:
        self._county = ui.TextInput(label="County weight", placeholder="1", **FIELD)
        self._splits = ui.TextInput(label="Most county splits", placeholder="no limit", **FIELD)
        self._units = ui.TextInput(label="Unit weights", placeholder="town=5; ward=2", **FIELD)
        self._rules = ui.TextInput(label="Opportunity rules", placeholder="V_20_VAP_Black,45%,2; …", **FIELD)
        self._followed: Mapping[str, Any] = {}
        self.layout = [row(self._county, self._splits), row(self._rules, self._units)]

    def follow(self, measure: Mapping[str, Any]) -> None:
        """Shows this measure's terms, unless it was the last one shown: what was typed since then stays."""
        if measure != self._followed:
            self._followed = measure
            self._county.value = str(measure.get("county_weight", "")).removesuffix(".0")
            self._splits.value = str(measure.get("max_splits", ""))
            self._units.value = "; ".join(f"{name}={one!r}" for name, one in measure.get("unit_weights", {}).items())
            self._rules.value = "; ".join(",".join(map(str, rule)) for rule in measure.get("opportunity", ()))

    def read(self) -> dict[str, Any]:
        units, rules = ([part for part in one.value.split(";") if part.strip()] for one in (self._units, self._rules))
        terms = {
            "max_splits": whole_number(self._splits),
            "unit_weights": parse_unit_weights(units, f"“{self._units.label}”"),
            "opportunity": rules,
        }
        return terms | ({"county_weight": decimal(self._county)} if self._county.value.strip() else {})
