"""For each kind of upload: what is guessed from the file, the fields that correct it, and the job that they make."""

import re
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import panel
import panel_material_ui as ui

from dashboard.session import Session
from dashboard.tabs.fields import FIELD, filled, row, whole_number
from engine.errors import InputError
from engine.formats.ensembles.opening import inspect_ensemble_file
from engine.formats.state_guess import inspect_state_file
from engine.geography import ENACTED
from engine.jobs.orders import Order

# A drop-down list shows no label for an empty value, so "none" is a value that no column can have.
_NONE = "\0"


class Details(ABC):
    action: str
    description = ""
    companion = ""  # the label of a second file that may go with this one

    def __init__(self, session: Session, path: Path) -> None:
        self.path = path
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
        found = self._found = inspect_state_file(self.path)
        self.description = f"{self.path.name}: {found.format}, {found.precincts:,} precincts. Check these guesses."
        self.companion = "" if found.has_shapes else "Add shapes (optional)"

    def fields(self) -> list[Any]:
        found, guess = self._found, self._found.guess
        self._name = ui.TextInput(label="State name", value=found.title or self._stem, **FIELD)
        self._districts = ui.TextInput(label="Districts", value=str(found.districts or ""), **FIELD)
        self._crs = ui.TextInput(
            label="CRS, such as EPSG:4269", visible=found.has_shapes and not found.has_crs, **FIELD
        )
        self._layer = _menu("Layer", {layer: layer for layer in found.layers}, found.layer, "The only one")
        self._layer.visible = bool(found.layers)
        self._id = self._column("Id column", guess.id)
        self._population = self._column("Population column", guess.population, numbers=True)
        self._enacted = self._column("Enacted plan column", guess.enacted)
        self._elections: Any = panel.Column(sizing_mode="stretch_width")
        for name, (dem, rep) in guess.votes.items():
            self._add_election(name, dem, rep)
        more = ui.Button(label="Add an election", variant="text", margin=0, on_click=lambda _: self._add_election())
        first = row(self._name, self._districts, self._crs, self._layer)
        return [first, row(self._id, self._population, self._enacted), self._elections, more]

    def order(self, companion: Path | None) -> Order:
        votes = {}
        for name, dem, rep in self._elections:
            if _chosen(dem) or _chosen(rep):
                if not (_chosen(dem) and _chosen(rep)) or filled(name) in votes:
                    raise InputError("Give each election its own name and both of its columns, or neither column.")
                votes[filled(name)] = (dem.value, rep.value)
        options = {
            "districts": whole_number(self._districts),
            "id_column": _chosen(self._id),
            "population_column": _chosen(self._population),
            "votes": votes,
            "enacted": _chosen(self._enacted),
            "shapes": companion and str(companion),
            "crs": self._crs.value.strip() or None,
            "layer": _chosen(self._layer),
        }
        # A visitor's text must never be taken for a path on the server.
        if options["crs"] and not re.fullmatch(r"(?i)(EPSG|ESRI):\d+", self._crs.value.strip()):
            raise InputError("Give the CRS as a code, such as EPSG:4269.")
        state = filled(self._name)
        return Order("add-state", f"Add {state}", state, options=options, file=str(self.path))

    def _add_election(self, name: str = "", dem: str | None = None, rep: str | None = None) -> None:
        votes = self._column("Democratic votes", dem, numbers=True), self._column("Republican votes", rep, numbers=True)
        self._elections.append(row(ui.TextInput(label="Election name", value=name, **FIELD), *votes))

    def _column(self, label: str, guess: str | None, numbers: bool = False) -> Any:
        options = {
            f"{column.name} (e.g. {column.sample[:24]})": column.name
            for column in self._found.columns
            if not numbers or column.kind == "number" or column.name == guess
        }
        return _menu(label, options, guess, "None")


class EnsembleDetails(Details):
    action = "Import the ensemble"

    def inspect(self) -> None:
        found = self._found = inspect_ensemble_file(self.path)
        matched = "Its precincts are matched by id."
        if not found.has_ids:
            matched = "It has no precinct ids: unless its order is that of the state's own file, add the order."
        self.description = f"{self.path.name}: {found.format} format. {matched}"
        self.companion = "Add the precinct order (optional)"

    def fields(self) -> list[Any]:
        found = self._found
        self._run = ui.TextInput(label="Run name", value=self._stem, **FIELD)
        self._new_state = ui.TextInput(label="New state from its graph (optional)", visible=found.has_graph, **FIELD)
        self._id = _menu("Id column", {column: column for column in found.columns}, found.id_column, "Find it")
        self._id.visible = bool(found.columns)
        self._burn_in = ui.TextInput(label="Drop the first", value="0", **FIELD)
        self._thin = ui.TextInput(label="Keep one plan in", value="1", **FIELD)
        kinds = {"Plain weights": "plain", "Logarithms of weights": "log", "Ignore them": "ignore"}
        unset = "Choose: the file does not say" if found.weights == "unclear" else "As the file says"
        self._weights = _menu("Plan weights", kinds, None, unset)
        return [row(self._run, self._new_state, self._id), row(self._burn_in, self._thin, self._weights)]

    def order(self, companion: Path | None) -> Order:
        if self._found.weights == "unclear" and not _chosen(self._weights):
            raise InputError("This file's plans have weights. Say under “Plan weights” whether they are logarithms.")
        options = {
            "order": companion and str(companion),
            "burn_in": whole_number(self._burn_in, required=True),
            "thin": whole_number(self._thin, required=True),
            "weights": _chosen(self._weights),
            "id_column": _chosen(self._id),
        }
        state, run = self._new_state.value.strip() or self._open_state(), filled(self._run)
        return Order("import", f"Import {run}", state, run, options, str(self.path))


class PlanDetails(Details):
    action = "Add the plan"

    def inspect(self) -> None:
        self._open_state()
        self.description = f"{self.path.name} will be matched to the open state. Name columns only if asked to."

    def fields(self) -> list[Any]:
        self._name = ui.TextInput(label=f"Plan name ({ENACTED}, for the enacted one)", value=self._stem, **FIELD)
        self._id = ui.TextInput(label="Id column (optional)", **FIELD)
        self._district = ui.TextInput(label="District column (optional)", **FIELD)
        return [row(self._name, self._id, self._district)]

    def order(self, companion: Path | None) -> Order:
        name = filled(self._name)
        columns = {"id_column": self._id.value.strip() or None, "district_column": self._district.value.strip() or None}
        return Order(
            "add-plan", f"Add {name}", self._open_state(), options={"name": name, **columns}, file=str(self.path)
        )


def _menu(label: str, options: dict[str, str], value: str | None, unset: str) -> Any:
    value = value if value in options.values() else _NONE
    return ui.Select(label=label, options={unset: _NONE, **options}, value=value, **FIELD)


def _chosen(menu: Any) -> str | None:
    return None if menu.value == _NONE else str(menu.value)
