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
from dashboard.tabs.fields import row
from dashboard.tabs.job_form import JobForm, open_state_label
from dashboard.tabs.upload_details import Details, EnsembleDetails, PlanDetails, StateDetails, UnitDetails
from dashboard.text.form_words import in_words_of_the_form
from dashboard.text.markup import note
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.jobs.queue import Job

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
        self._sent: Order | None = None
        self._status: str | None = None  # of its job, as last seen
        self._uploads = 0
        self._failed_in: tuple[str | None] | None = None  # the state that was open when the error on show came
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
        parts = row(*pickers), self._message, self._fields
        self._form = JobForm(session, 12, help_line, *parts, action="", order=self._order, clicked=self._clicked)
        self.layout = self._form.layout

    def sync(self) -> None:
        session, state = self._session, open_state_label(self._session)
        if self._failed_in not in (None, (session.choices.state,)):
            self._describe()
        job = next((job for job in session.jobs if job.order is self._sent), None)
        if (status := job.status if job else None) != self._status:
            self._status = status
            self._follow(job)
        if self._details:
            self._details.sync()
            title = self._details.title(state or "a state")
        else:
            title = f"Bring your own state, or files for {state}" if state else "Bring your own files"
        self._form.button.param.update(label=self._details.action if self._details else "", visible=bool(self._details))
        self._form.sync(title, bool(self._details) and not (job and job.active))

    def _follow(self, job: Job | None) -> None:
        file = Path(job.order.file).name if job else ""
        if job is None:
            self._describe()
        elif job.active:
            self._say(f"Storing {file}…")
        elif job.status == "done":
            self._details, self._sent, self._status, self._fields.objects = None, None, None, []
            self._say(job.message)
        else:  # The bar of jobs gives the reason.
            self._say(
                f"{file} was not stored. It is still here, so you can correct the fields and try again.", "warning"
            )

    def _picker(self, label: str, received: Callable[..., Awaitable[None]]) -> FilePicker:
        return FilePicker(label, self._session.services.uploads, lambda paths: received(_main_file(paths)), self._fail)

    def _say(self, message: str, kind: str = "good") -> None:
        self._failed_in = None
        self._message.set(message and note(in_words_of_the_form(message), kind=kind))

    def _fail(self, error: Exception) -> None:
        self._say(explain(error), "warning")
        self._failed_in = (self._session.choices.state,)

    async def _inspect(self, kind: type[Details], path: Path, layer: str | None = None) -> None:
        self._uploads += 1
        upload = self._uploads
        self._details, self._sent, self._status, self._fields.objects = None, None, None, []
        self._companion = self._companion if layer else None
        self._say(f"Received {path.name}. Reading it…")
        self.sync()

        async def read_layer(event: Any) -> None:
            await self._inspect(kind, path, event.new)

        details = kind(self._session, path, layer, read_layer)
        try:
            await asyncio.to_thread(details.inspect)
        except Exception as error:
            if upload == self._uploads:  # A later upload has the form by now otherwise.
                self._fail(error)
            return
        if upload == self._uploads:
            companions = [self._picker(details.companion, self._attach)] if details.companion else []
            self._fields.objects = [*details.fields(), *companions]
            self._details = details
            await self._attach(self._companion)

    async def _attach(self, path: Path | None) -> None:
        self._companion = path
        self._describe()
        self.sync()

    def _describe(self) -> None:
        companion = f" With {self._companion.name}." if self._companion else ""
        self._say(self._details.description + companion if self._details else "")

    def _order(self) -> Order:
        if self._details is None:
            raise InputError("Upload a file first.")
        return self._details.order(self._companion)

    def _clicked(self, order: Order) -> None:
        if self._status not in ("waiting", "running"):  # Else this was the second click of a double click.
            self._sent, self._status = order, None
        self.sync()


def _main_file(paths: list[Path]) -> Path:
    shapefiles = [path for path in paths if path.suffix.lower() == ".shp"]
    if len(paths) > 1 and len(shapefiles) != 1:
        raise InputError("Pick one file, or all the parts of one shapefile.")
    return (shapefiles or paths)[0]
