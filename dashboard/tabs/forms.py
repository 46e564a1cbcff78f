"""The forms of the Runs tab, which start jobs."""

from itertools import count
from typing import Any

import panel_material_ui as ui

from dashboard.commands import QUICK_SAMPLE, cluster_order, free_run_name
from dashboard.services import LOAD_DEMO
from dashboard.session import Session
from dashboard.tabs.fields import FIELD, decimal, filled, form, job_button, row, whole_number
from dashboard.tabs.upload import UploadForm
from engine.formats.fetch import available_states
from engine.geography.state_catalog import catalog
from engine.jobs.orders import Order
from engine.workspace.tasks import DEMO, drop_folders

_SETTINGS = {
    "plans": ("Plans", f"{QUICK_SAMPLE:,}"),
    "every": ("Steps a plan", "1,000"),
    "gamma": ("γ", "0"),
    "iso": ("Iso weight", "0"),
    "tolerance": ("Tolerance %", "2"),
    "seed": ("Seed", "0"),
}


class Forms:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._suggested_name, self._suggested_seed = "", "0"
        self._state = ui.Select(label="State to get", options=_state_options(), value="CT", **FIELD)
        self._name = ui.TextInput(label="Run name", **FIELD)
        self._numbers = {
            key: ui.TextInput(label=label, value=text, **FIELD) for key, (label, text) in _SETTINGS.items()
        }
        self._limit = ui.TextInput(label="District limit (optional)", **FIELD)
        get = job_button(session, "Get state", self._fetch_order)
        self._sample = job_button(session, "Sample", self._sample_order)
        self._cluster = job_button(session, "Cluster", self._cluster_order)
        fields = [self._name, *self._numbers.values()]
        self.layout = [
            form(
                "Get a state",
                3,
                "Precincts, elections and the 2022 plan. Zips in data/ need no download.",
                self._state,
                get,
            ),
            form(
                "Sample the open state",
                6,
                "γ = 0 weights plans by their spanning trees, and γ = 1 equally. The iso weight favours round "
                "districts. Tolerance bounds their populations.",
                row(*fields[:3]),
                row(*fields[3:]),
                self._sample,
            ),
            form(
                "Cluster the open run",
                3,
                "Exact, on all its districts, unless a limit asks for a subsample.",
                self._limit,
                self._cluster,
            ),
            UploadForm(session).layout,
        ]

    def sync(self) -> None:
        session = self._session
        self._sample.disabled = session.choices.state is None
        self._cluster.disabled = session.run is None
        if (options := _state_options()) != self._state.options:
            self._state.options = options
        if self._numbers["seed"].value == self._suggested_seed:  # The same seed would repeat a stored chain.
            used = {run.sampler["seed"] for run in session.runs if run.sampler and run.state == session.choices.state}
            self._suggested_seed = self._numbers["seed"].value = str(next(n for n in count() if n not in used))
        if self._name.value in ("", self._suggested_name):
            self._name.value = self._suggested_name = free_run_name(session)

    def _fetch_order(self) -> Order:
        code = self._state.value
        return LOAD_DEMO if code == DEMO else Order("fetch", f"Get {catalog()[code].name}", code)

    def _sample_order(self) -> Order:
        fields = self._numbers
        settings: dict[str, Any] = {key: whole_number(fields[key], required=True) for key in ("plans", "every", "seed")}
        settings |= {key: decimal(fields[key]) for key in ("gamma", "iso", "tolerance")}
        settings["tolerance"] = round(settings["tolerance"] / 100, 10)
        run = filled(self._name)
        return Order("sample", f"Sample {run}", self._session.choices.state or "", run, settings)

    def _cluster_order(self) -> Order:
        return cluster_order(self._session, self._session.choices.run or "", whole_number(self._limit))


def _state_options() -> dict[str, str]:
    """States whose zips are at hand come first."""
    at_hand = set(available_states(drop_folders()))
    options = {}
    for entry in sorted(catalog().values(), key=lambda entry: (entry.code not in at_hand, entry.name)):
        remark = " (on this machine)" if entry.code in at_hand else " (one seat)" if entry.seats == 1 else ""
        options[entry.name + remark] = entry.code
    return options | {"The fictional demo": DEMO}
