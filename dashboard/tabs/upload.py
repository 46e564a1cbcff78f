"""The form for an analyst's own files. It shows what was guessed from a file, to be corrected before the job."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel
import panel_material_ui as ui

from dashboard.browser.components import MarkupPane
from dashboard.markup import note
from dashboard.search import explain
from dashboard.session import Session
from dashboard.tabs.fields import form, job_button, row
from dashboard.tabs.upload_details import Details, EnsembleDetails, PlanDetails, StateDetails
from engine.errors import InputError
from engine.formats.limits import MAX_UPLOAD_BYTES
from engine.jobs.orders import Order

_KINDS: dict[str, Callable[[Session, Path], Details]] = {
    "Upload a state": StateDetails,
    "Upload an ensemble": EnsembleDetails,
    "Upload a plan to compare": PlanDetails,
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
            "A state from shapes, a dual graph or a redist map; an ensemble from GerryChain, CycleWalk.jl or redist; "
            "a plan from a table or district shapes. Zip a shapefile, or pick all its parts."
        )
        self.layout = form("Bring your own files", 12, help_line, row(*pickers), self._message, self._fields)

    def _picker(self, label: str, received: Callable[..., Any]) -> Any:
        picker = ui.FileInput(
            label=label,
            uploaded_label=label,
            multiple=True,
            max_total_file_size=MAX_UPLOAD_BYTES,
            variant="outlined",
            margin=(6, 0),
        )

        async def save(_: object) -> None:
            if not picker.value:
                return
            files = dict(zip(picker.filename, picker.value, strict=True))
            picker.value = None  # Frees the bytes, and lets the same file be picked again.
            try:
                await received(_main_file(await asyncio.to_thread(self._session.services.uploads.save, files)))
            except Exception as error:
                self._message.set(note(explain(error)))

        picker.param.watch(save, "value")
        return picker

    async def _inspect(self, kind: Callable[[Session, Path], Details], path: Path) -> None:
        self._uploads += 1
        upload = self._uploads
        self._details, self._companion, self._fields.objects = None, None, []
        self._message.set(note(f"Reading {path.name}…", kind="good"))
        details = kind(self._session, path)
        await asyncio.to_thread(details.inspect)
        if upload != self._uploads:
            return
        self._details = details
        buttons = [job_button(self._session, details.action, self._order)]
        if details.companion:
            buttons.append(self._picker(details.companion, self._attach))
        self._fields.objects = [*details.fields(), row(*buttons)]
        self._message.set(note(details.description, kind="good"))

    async def _attach(self, path: Path) -> None:
        self._companion = path
        if self._details:
            self._message.set(note(f"{self._details.description} With {path.name}.", kind="good"))

    def _order(self) -> Order:
        if self._details is None:
            raise InputError("Upload a file first.")
        return self._details.order(self._companion)


def _main_file(paths: list[Path]) -> Path:
    shapefiles = [path for path in paths if path.suffix.lower() == ".shp"]
    if len(paths) > 1 and len(shapefiles) != 1:
        raise InputError("Pick one file, or all the parts of one shapefile.")
    return (shapefiles or paths)[0]
