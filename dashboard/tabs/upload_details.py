"""For each kind of upload: what is guessed from the file, the fields that correct it, and the job that they make."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, Literal

import panel
import panel_material_ui as ui

from dashboard.state.session import Session
from dashboard.tabs.fields import FIELD, NONE, chosen, filled, offer, optional_count, row
from dashboard.tabs.option_fields import OptionFields
from dashboard.text.form_words import LABELS
from engine.errors import InputError
from engine.formats.ensembles.opening import inspect_ensemble_file
from engine.formats.states.state_guess import inspect_state_file, layers_of
from engine.geography import ENACTED
from engine.jobs.orders import Order
from engine.settings.reading import ImportOptions, PlanFileOptions, UnitFileOptions

_CRS = "CRS, such as EPSG:4269"
_WHOLE_PLAN = "None: the file has the whole plan"
# For each option that takes named columns: what a row of the form describes, and the labels of its menus.
_ROWS = {
    "votes": ("election", ["Democratic votes", "Republican votes"]),
    "group": ("group", ["Head count", "Total that it is a share of"]),
    "unit": ("unit", ["Unit column"]),
}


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

    def title(self, state: str) -> str:
        """The form's heading, given the open state's label."""
        return f"{self.action} to {state}"

    def sync(self) -> None:  # noqa: B027
        """Updates any field that depends on the open state."""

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
        layers, shown = list(found.layers) or [NONE], FIELD | {"visible": bool(found.layers)}
        self._layer = ui.Select(label=LABELS["layer"], options=layers, value=found.layer or layers[0], **shown)
        self._layer.param.watch(self._read_layer, "value")
        self._shapes_layer = ui.TextInput(label="Layer or sheet of its shapes", visible=not found.has_shapes, **FIELD)
        self._id = self._column(LABELS["id"], guess.id)
        self._population = self._column(LABELS["population"], guess.population, numbers=True)
        self._enacted = self._column(LABELS["enacted"], guess.enacted)
        self._county = self._column(LABELS["county"], None, unset="From GEOIDs, if there are any")
        self._rows: dict[str, Any] = {key: panel.Column(sizing_mode="stretch_width") for key in _ROWS}
        for key, guessed in ("votes", guess.votes), ("group", guess.groups):
            for name, columns in guessed.items():
                self._add_row(key, name, columns)
        adders = [
            ui.Button(label=LABELS[key], variant="text", margin=0, on_click=lambda _, key=key: self._add_row(key))
            for key in _ROWS
        ]
        first = row(self._name, self._districts, self._crs, self._layer, self._shapes_layer)
        return [first, row(self._id, self._population, self._enacted, self._county), *self._rows.values(), row(*adders)]

    def order(self, companion: Path | None) -> Order:
        options = {
            "districts": optional_count(self._districts),
            "id_column": chosen(self._id),
            "population_column": chosen(self._population),
            # Only guesses that were taken away ask for none.
            "votes": self._read_rows("votes") or ({} if self._found.guess.votes else None),
            "groups": self._read_rows("group") or ({} if self._found.guess.groups else None),
            "units": {name: column for name, (column,) in self._read_rows("unit").items()} or None,
            "enacted": chosen(self._enacted),
            "shapes": companion and str(companion),
            "crs": _crs_code(self._crs),
            "layer": [one for one in (chosen(self._layer), self._shapes_layer.value.strip()) if one] or None,
            "county": chosen(self._county),
        }
        if self._found.needs_shapes and not companion:
            raise InputError("This is a table, with no shapes and no neighbours. Add its shapes first.")
        state = filled(self._name)
        return Order("add-state", f"Add {state}", state, options=options, file=str(self.path))

    def title(self, state: str) -> str:
        return "Add a state of your own"

    def _add_row(self, key: str, name: str = "", columns: Sequence[str] = ()) -> None:
        noun, labels = _ROWS[key]
        menus = [self._column(label, guess, numbers=key != "unit") for label, guess in zip_longest(labels, columns)]
        self._rows[key].append(row(ui.TextInput(label=f"{noun.capitalize()} name", value=name, **FIELD), *menus))

    def _read_rows(self, key: str) -> dict[str, tuple[str, ...]]:
        named = {}
        for name, *menus in self._rows[key]:
            if any(map(chosen, menus)):
                if not all(map(chosen, menus)) or filled(name) in named:
                    raise InputError(f"Give each {_ROWS[key][0]} its own name and all of its columns, or no column.")
                named[filled(name)] = tuple(menu.value for menu in menus)
        return named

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
        self._layer = _layer_menu(found.layers)
        self._options = OptionFields(ImportOptions, only=("burn_in", "thin", "tolerance", "weight_column"))
        kinds = {"Plain weights": "plain", "Logarithms of weights": "log", "Ignore them": "ignore"}
        unset = "Choose: the file does not say" if found.weights == "unclear" else "As the file says"
        self._weights = _menu(LABELS["weights"], kinds, None, unset)
        burn_in, thin, tolerance, weight_column = self._options.widgets.values()
        first = row(self._run, self._new_state, self._layer, self._id, tolerance)
        return [first, row(burn_in, thin, self._weights, weight_column)]

    def order(self, companion: Path | None) -> Order:
        if self._found.weights == "unclear" and not chosen(self._weights):
            raise InputError("This file's plans have weights. Say under “Plan weights” whether they are logarithms.")
        options = {
            "order": companion and str(companion),
            "weights": chosen(self._weights),
            "id_column": chosen(self._id),
            "layer": chosen(self._layer),
            **self._options.read(),
        }
        state, run = self._new_state.value.strip() or self._open_state(), filled(self._run)
        return Order("import", f"Import {run}", state, run, options, str(self.path))

    def title(self, state: str) -> str:
        return f"Import the ensemble into {self._new_state.value.strip() or state}"


class _AreaDetails(Details):
    """A file that sorts the open state's precincts into areas, by precinct, block or shape."""

    companion = _optional("blocks")

    def inspect(self) -> None:
        self._open_state()
        self._layers = layers_of(self.path)
        self.description = f"{self.path.name} is here, and not stored yet. Name columns only if asked to."

    def _row(self, label: str, name: str, columns: OptionFields) -> Any:
        self._name, self._columns = ui.TextInput(label=label, value=name, **FIELD), columns
        self._layer = _layer_menu(self._layers)
        self._crs = ui.TextInput(label=f"{_CRS} (optional)", **FIELD)
        return row(self._name, self._layer, *columns.widgets.values(), self._crs)

    def _order(self, task: Literal["add-plan", "add-unit"], companion: Path | None, **more: Any) -> Order:
        name = filled(self._name)
        options = {
            "name": name,
            **self._columns.read(),
            "layer": chosen(self._layer),
            "crs": _crs_code(self._crs),
            "blocks": companion and str(companion),
        }
        return Order(task, f"Add {name}", self._open_state(), options=options | more, file=str(self.path))


class PlanDetails(_AreaDetails):
    action = "Add the plan"

    def fields(self) -> list[Any]:
        columns = OptionFields(PlanFileOptions, only=("id_column", "district_column"))
        self._replace = ui.Checkbox(label="Replace a plan of this name, which is kept under another", margin=0)
        self._base = _menu(LABELS["base"], {}, None, _WHOLE_PLAN)
        named = self._row(f"Plan name ({ENACTED}, for the enacted one)", self._stem, columns)
        return [named, row(self._base, self._replace)]

    def sync(self) -> None:
        plans = self._session.services.workspace.plan_names(self._session.choices.state or "")
        offer(self._base, {_WHOLE_PLAN: NONE} | {name: name for name in plans})

    def order(self, companion: Path | None) -> Order:
        return self._order("add-plan", companion, replace=self._replace.value, base=chosen(self._base))


class UnitDetails(_AreaDetails):
    action = "Add the units"

    def fields(self) -> list[Any]:
        columns = OptionFields(UnitFileOptions, only=("id_column", "column"))
        return [self._row("Kind of unit, such as town", "municipality", columns)]

    def order(self, companion: Path | None) -> Order:
        return self._order("add-unit", companion)


def _crs_code(field: Any) -> str | None:
    """A visitor's text must never be taken for a path on the server."""
    if (code := field.value.strip()) and not re.fullmatch(r"(?i)(EPSG|ESRI):\d+", code):
        raise InputError("Give the CRS as a code, such as EPSG:4269.")
    return code or None


def _layer_menu(layers: tuple[str, ...]) -> Any:
    menu = _menu(LABELS["layer"], {layer: layer for layer in layers}, None, "Find it")
    menu.visible = bool(layers)
    return menu


def _menu(label: str, options: dict[str, str], value: str | None, unset: str) -> Any:
    value = value if value in options.values() else NONE
    return ui.Select(label=label, options={unset: NONE, **options}, value=value, **FIELD)
