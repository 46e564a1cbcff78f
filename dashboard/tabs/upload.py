"""The form for an analyst's own files. It shows what was guessed from a file, to be corrected before the job."""

import asyncio
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

import panel

from dashboard.shell.components import MarkupPane
from dashboard.shell.file_picker import FilePicker
from dashboard.shell.search import explain
from dashboard.state.session import Session
from dashboard.tabs.fields import form, job_button, row
from dashboard.tabs.upload_details import Details, EnsembleDetails, PlanDetails, StateDetails, UnitDetails
from dashboard.text.form_words import in_words_of_the_form
from dashboard.text.markup import note
from engine.errors import InputError
from engine.jobs.orders import Order

_KINDS: dict[str, type[Details]] = {
    "Upload a state": StateDetails,
    "Upload an ensemble": EnsembleDetails,
    "Upload a plan to compare": PlanDetails,
    "Upload municipalities": UnitDetails,
}


class UploadForm:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._details: Details | None = None
        self._companion: Path | None = None
        self._uploads = 0
        self._message = MarkupPane(lambda _: None)
        self._fields = panel.Column(sizing_mode="stretch_width")
        pickers = [
            self._picker(label, lambda path, kind=kind: self._inspect(kind, path)) for label, kind in _KINDS.items()
        ]
        help_line = (
            "A state can be shapes, a table, a graph or a redist map. An ensemble can come from GerryChain, "
            "CycleWalk.jl or redist. A plan, or a file of municipalities, can be by precinct, block or shape. "
            "Zip a shapefile, or pick all its parts."
        )
        self.layout = form("Bring your own files", 12, help_line, row(*pickers), self._message, self._fields)

    def _picker(self, label: str, received: Callable[..., Awaitable[None]]) -> FilePicker:
        return FilePicker(label, self._session.services.uploads, lambda paths: received(_main_file(paths)), self._fail)

    def _fail(self, error: Exception) -> None:
        self._message.set(note(in_words_of_the_form(explain(error))))

    async def _inspect(self, kind: type[Details], path: Path, layer: str | None = None) -> None:
        self._uploads += 1
        upload = self._uploads
        self._details, self._fields.objects = None, []
        self._companion = self._companion if layer else None
        self._message.set(note(f"Reading {path.name}…", kind="good"))

        async def read_layer(event: Any) -> None:
            try:
                await self._inspect(kind, path, event.new)
            except Exception as error:
                self._fail(error)

        details = kind(self._session, path, layer, read_layer)
        await asyncio.to_thread(details.inspect)
        if upload != self._uploads:
            return
        self._details = details
        buttons = [job_button(self._session, details.action, self._order)]
        if details.companion:
            buttons.append(self._picker(details.companion, self._attach))
        self._fields.objects = [*details.fields(), row(*buttons)]
        await self._attach(self._companion)

    async def _attach(self, path: Path | None) -> None:
        self._companion = path
        if self._details:
            self._message.set(note(self._details.description + (f" With {path.name}." if path else ""), kind="good"))

    def _order(self) -> Order:
        if self._details is None:
            raise InputError("Upload a file first.")
        return self._details.order(self._companion)


def _main_file(paths: list[Path]) -> Path:
    shapefiles = [path for path in paths if path.suffix.lower() == ".shp"]
    if len(paths) > 1 and len(shapefiles) != 1:
        raise InputError("Pick one file, or all the parts of one shapefile.")
    return (shapefiles or paths)[0]
