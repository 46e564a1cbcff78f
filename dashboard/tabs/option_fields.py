"""Form fields that are derived from the declared options of a settings class."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import panel_material_ui as ui

from dashboard.tabs.fields import FIELD, read_field, row
from dashboard.text.form_words import field_label
from engine.settings.declarations import declarations
from engine.settings.kinds import NumberList, Share, Switch, Whole
from engine.settings.sampler import AUTO
from engine.settings.terms import TERMS


class OptionFields:
    """Has a widget for each option that has a label. An option with a placeholder is blank while at its default."""

    def __init__(self, settings: Any, only: Collection[str] = (), **initial: Any) -> None:
        self._declared = {
            name: one for name, one in declarations(settings).items() if one.label and name in (only or [name])
        }
        self._defaults = vars(settings(**initial))
        self._followed: Mapping[str, Any] = {}
        self.widgets: dict[str, Any] = {}
        for name, one in self._declared.items():
            if isinstance(one.kind, Switch):
                self.widgets[name] = ui.Checkbox(label=one.label, margin=0)
            else:
                is_optional = self._defaults[name] is None and not one.placeholder
                label = field_label(one) + (" (optional)" if is_optional else "")
                self.widgets[name] = ui.TextInput(
                    label=label, placeholder=one.placeholder, value=self.text(name), **FIELD
                )

    def layout(self, *rows: Sequence[Any]) -> list[Any]:
        """Lays out these rows of option names and other widgets, then the remaining options in pairs, then switches."""
        rest = [one for name, one in self.widgets.items() if not any(name in placed for placed in rows)]
        texts = [one for one in rest if isinstance(one, ui.TextInput)]
        first = [row(*(self.widgets[one] if isinstance(one, str) else one for one in placed)) for placed in rows]
        return [
            *first,
            *(row(*texts[at : at + 2]) for at in range(0, len(texts), 2)),
            *(one for one in rest if one not in texts),
        ]

    def text(self, name: str, values: Mapping[str, Any] | None = None) -> str:
        """Returns an option's value in `values`, or else its default, as its field shows it."""
        kind, value = self._declared[name].kind, (values or {}).get(name, self._defaults[name])
        if value is None or (self._declared[name].placeholder and value == self._defaults[name]):
            return ""
        if isinstance(kind, Share):
            return f"{100 * value:.10g}"
        if isinstance(kind, NumberList):
            return ", ".join(f"{one:g}" for one in value)
        return f"{value:,}" if isinstance(kind, Whole) else "; ".join(kind.write(value))

    def follow(self, measure: Mapping[str, Any]) -> None:
        """Shows a measure, unless it was the last one shown: what was typed since then stays."""
        if measure != self._followed:
            self._followed = measure
            for name in self.widgets.keys() & {*TERMS, *measure}:
                self.widgets[name].value = self.text(name, measure)

    def read(self, automatic: bool = False) -> dict[str, Any]:
        """Returns the values by name. If `automatic`, what is blank or "auto" is left out for a pilot to choose."""
        values = {}
        for name, one in self._declared.items():
            typed = self.widgets[name].value
            if isinstance(one.kind, Switch):
                values[name] = typed
            elif automatic and one.inherited and typed.strip().lower() in ("", AUTO):
                continue
            elif not typed.strip() and (one.placeholder or self._defaults[name] is None):
                values[name] = self._defaults[name]
            else:
                values[name] = read_field(self.widgets[name], one.kind)
        return values
