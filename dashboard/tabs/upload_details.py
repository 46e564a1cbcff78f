"""For each kind of upload: what is guessed from the file, the fields that correct it, and the job that they make."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel
import panel_material_ui as ui

from dashboard.state.session import Session
from dashboard.tabs.fields import FIELD, filled, optional_count, row
from dashboard.tabs.option_fields import OptionFields
from dashboard.text.form_words import LABELS
from engine.errors import InputError
from engine.formats.ensembles.opening import inspect_ensemble_file
from engine.formats.states.state_guess import inspect_state_file, layers_of
from engine.geography import ENACTED
from engine.jobs.orders import Order
from engine.settings.reading import ImportOptions

# A drop-down list shows no label for an empty value, so "none" is a value that no column can have.
_NONE = "\0"
_CRS = "CRS, such as EPSG:4269"


def _optional(keyword: str) -> str:
    return f"{LABELS[keyword]} (optional)"


class Details(ABC):
    action: str
    description = ""
    companion = ""  # the label of a second file that may go with this one

    def __init__(self, session: Session, path: Path, layer: str | None, read_layer: Callable[[Any], Any]) -> None:
        """`read_layer` makes the form again, since each layer has its own columns."""
        self.path, self._asked_layer, self._read_layer = path, layer, read_layer
        self._session = session
        self._stem = path.name.partition(".")[0] or "upload"

    @abstractmethod
    def inspect(self) -> None:
        """Reads the file. Runs off the event loop."""

    @abstractmethod
    def fields(self) -> list[Any]: ...

    @abstractmethod
    def order(self, companion: Path | None) -> Order: ...

    def _open_state(self) -> str:
        if self._session.choices.state is None:
            raise InputError("Get or upload a state first: this file is matched to the open state's precincts.")
        return self._session.choices.state


class StateDetails(Details):
    action = "Add the state"

    def inspect(self) -> None:
        found = self._found = inspect_state_file(self.path, layer=self._asked_layer)
        self.description = f"{self.path.name}: {found.format}, {found.precincts:,} precincts. Check these guesses."
        self.companion = "" if found.has_shapes else LABELS["shapes"] if found.needs_shapes else _optional("shapes")

    def fields(self) -> list[Any]:
        found, guess = self._found, self._found.guess
        self._name = ui.TextInput(label="State name", value=found.title or self._stem, **FIELD)
        self._districts = ui.TextInput(label=LABELS["districts"], value=str(found.districts or ""), **FIELD)
        self._crs = ui.TextInput(label=_CRS, visible=not found.has_crs, **FIELD)
        self._layer = _layer_menu(found.layers, found.layer)
        self._layer.param.watch(self._read_layer, "value")
        self._shapes_layer = ui.TextInput(label="Layer or sheet of its shapes", visible=not found.has_shapes, **FIELD)
        self._id = self._column(LABELS["id"], guess.id)
        self._population = self._column(LABELS["population"], guess.population, numbers=True)
        self._enacted = self._column(LABELS["enacted"], guess.enacted)
        self._county = self._column(LABELS["county"], None, unset="From GEOIDs, if there are any")
        self._elections: Any = panel.Column(sizing_mode="stretch_width")
        for name, (dem, rep) in guess.votes.items():
            self._add_election(name, dem, rep)
        more = ui.Button(label=LABELS["votes"], variant="text", margin=0, on_click=lambda _: self._add_election())
        self._groups: Any = panel.Column(sizing_mode="stretch_width")
        for name, (part, total) in guess.groups.items():
            self._add_group(name, part, total)
        self._units: Any = panel.Column(sizing_mode="stretch_width")
        group = ui.Button(label=LABELS["group"], variant="text", margin=0, on_click=lambda _: self._add_group())
        unit = ui.Button(label=LABELS["unit"], variant="text", margin=0, on_click=lambda _: self._add_unit())
        first = row(self._name, self._districts, self._crs, self._layer, self._shapes_layer)
        return [
            first,
            row(self._id, self._population, self._enacted, self._county),
            self._elections,
            self._groups,
            self._units,
            row(more, group, unit),
        ]

    def order(self, companion: Path | None) -> Order:
        options = {
            "districts": optional_count(self._districts),
            "id_column": _chosen(self._id),
            "population_column": _chosen(self._population),
            # Only guesses that were taken away ask for none.
            "votes": _named_columns(self._elections, "election") or ({} if self._found.guess.votes else None),
            "groups": _named_columns(self._groups, "group") or ({} if self._found.guess.groups else None),
            "units": {name: column for name, (column,) in _named_columns(self._units, "unit").items()} or None,
            "enacted": _chosen(self._enacted),
            "shapes": companion and str(companion),
            "crs": _crs_code(self._crs),
            "layer": [one for one in (_chosen(self._layer), self._shapes_layer.value.strip()) if one] or None,
            "county": _chosen(self._county),
        }
        if self._found.needs_shapes and not companion:
            raise InputError("This is a table, with no shapes and no neighbours. Add its shapes first.")
        state = filled(self._name)
        return Order("add-state", f"Add {state}", state, options=options, file=str(self.path))

    def _add_election(self, name: str = "", dem: str | None = None, rep: str | None = None) -> None:
        votes = self._column("Democratic votes", dem, numbers=True), self._column("Republican votes", rep, numbers=True)
        self._elections.append(row(ui.TextInput(label="Election name", value=name, **FIELD), *votes))

    def _add_group(self, name: str = "", part: str | None = None, total: str | None = None) -> None:
        counts = self._column("Head count", part, True), self._column("Total that it is a share of", total, True)
        self._groups.append(row(ui.TextInput(label="Group name", value=name, **FIELD), *counts))

    def _add_unit(self) -> None:
        self._units.append(row(ui.TextInput(label="Unit name", **FIELD), self._column("Unit column", None)))

    def _column(self, label: str, guess: str | None, numbers: bool = False, unset: str = "None") -> Any:
        options = {
            f"{column.name} (e.g. {column.sample[:24]})": column.name
            for column in self._found.columns
            if not numbers or column.kind == "number" or column.name == guess
        }
        if guess and guess not in options.values():  # several candidates
            options = {guess.replace("+", " + "): guess, **options}
        return _menu(label, options, guess, unset)


class EnsembleDetails(Details):
    action = "Import the ensemble"

    def inspect(self) -> None:
        found = self._found = inspect_ensemble_file(self.path)
        matched = "Its precincts are matched by id."
        if not found.has_ids:
            matched = "It has no precinct ids: unless its order is that of the state's own file, add the order."
        self.description = f"{self.path.name}: {found.format} format. {matched}"
        self.companion = _optional("order")

    def fields(self) -> list[Any]:
        found = self._found
        self._run = ui.TextInput(label="Run name", value=self._stem, **FIELD)
        self._new_state = ui.TextInput(label="New state from its graph (optional)", visible=found.has_graph, **FIELD)
        self._id = _menu(LABELS["id"], {column: column for column in found.columns}, found.id_column, "Find it")
        self._id.visible = bool(found.columns)
        self._options = OptionFields(ImportOptions, only=("burn_in", "thin", "tolerance", "weight_column"))
        kinds = {"Plain weights": "plain", "Logarithms of weights": "log", "Ignore them": "ignore"}
        unset = "Choose: the file does not say" if found.weights == "unclear" else "As the file says"
        self._weights = _menu(LABELS["weights"], kinds, None, unset)
        burn_in, thin, tolerance, weight_column = self._options.widgets.values()
        return [row(self._run, self._new_state, self._id, tolerance), row(burn_in, thin, self._weights, weight_column)]

    def order(self, companion: Path | None) -> Order:
        if self._found.weights == "unclear" and not _chosen(self._weights):
            raise InputError("This file's plans have weights. Say under “Plan weights” whether they are logarithms.")
        options = {
            "order": companion and str(companion),
            "weights": _chosen(self._weights),
            "id_column": _chosen(self._id),
            **self._options.read(),
        }
        state, run = self._new_state.value.strip() or self._open_state(), filled(self._run)
        return Order("import", f"Import {run}", state, run, options, str(self.path))


class PlanDetails(Details):
    action = "Add the plan"
    companion = _optional("blocks")

    def inspect(self) -> None:
        self._open_state()
        self._layers = layers_of(self.path)
        self.description = f"{self.path.name} will be matched to the open state. Name columns only if asked to."

    def fields(self) -> list[Any]:
        self._name = ui.TextInput(label=f"Plan name ({ENACTED}, for the enacted one)", value=self._stem, **FIELD)
        self._id = ui.TextInput(label=_optional("id"), **FIELD)
        self._district = ui.TextInput(label=_optional("district"), **FIELD)
        self._layer = _menu(LABELS["layer"], {layer: layer for layer in self._layers}, None, "Find it")
        self._layer.visible = bool(self._layers)
        self._crs = ui.TextInput(label=f"{_CRS} (optional)", **FIELD)
        self._replace = ui.Checkbox(label="Replace a plan of this name, which is kept under another", margin=0)
        return [row(self._name, self._layer, self._id, self._district, self._crs), self._replace]

    def order(self, companion: Path | None) -> Order:
        name = filled(self._name)
        options = {
            "name": name,
            "id_column": self._id.value.strip() or None,
            "district_column": self._district.value.strip() or None,
            "layer": _chosen(self._layer),
            "crs": _crs_code(self._crs),
            "blocks": companion and str(companion),
            "replace": self._replace.value,
        }
        return Order("add-plan", f"Add {name}", self._open_state(), options=options, file=str(self.path))


def _crs_code(field: Any) -> str | None:
    """A visitor's text must never be taken for a path on the server."""
    if (code := field.value.strip()) and not re.fullmatch(r"(?i)(EPSG|ESRI):\d+", code):
        raise InputError("Give the CRS as a code, such as EPSG:4269.")
    return code or None


def _layer_menu(layers: tuple[str, ...], layer: str | None) -> Any:
    options = list(layers) or [_NONE]
    return ui.Select(label=LABELS["layer"], options=options, value=layer or options[0], visible=bool(layers), **FIELD)


def _named_columns(rows: Any, noun: str) -> dict[str, tuple[str, ...]]:
    """Reads rows that each have a name and menus of columns."""
    named = {}
    for name, *menus in rows:
        if any(map(_chosen, menus)):
            if not all(map(_chosen, menus)) or filled(name) in named:
                raise InputError(f"Give each {noun} its own name and all of its columns, or no column.")
            named[filled(name)] = tuple(menu.value for menu in menus)
    return named


def _menu(label: str, options: dict[str, str], value: str | None, unset: str) -> Any:
    value = value if value in options.values() else _NONE
    return ui.Select(label=label, options={unset: _NONE, **options}, value=value, **FIELD)


def _chosen(menu: Any) -> str | None:
    return None if menu.value == _NONE else str(menu.value)
