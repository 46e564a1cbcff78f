"""The bar below the cards, which lists the jobs and offers what they made."""

from markupsafe import Markup

from dashboard.state.finished_jobs import opening
from dashboard.state.session import Session
from dashboard.text.markup import command, joined, tag
from engine.jobs.queue import Job
from engine.wording import duration

_LISTED_ENDED = 3


def progress_line(stage: str, fraction: float | None, seconds_left: float | None = None) -> Markup:
    left = None if seconds_left is None else tag("span", f"about {duration(seconds_left)} left")
    done = None if fraction is None else f"{fraction:.3f}"
    return joined([tag("progress", value=done, aria_label=stage), tag("div", tag("span", stage), left, kind="muted")])


class JobBar:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._seen: set[int] = set()  # the finished jobs whose results this tab has shown

    def markup(self) -> Markup:
        jobs = [job for job in self._session.jobs if job.number not in self._seen]
        self._seen |= {job.number for job in jobs if job.status == "done" and not job.message and self._is_on_show(job)}
        ended = [job for job in jobs if not job.active and job.number not in self._seen][-_LISTED_ENDED:]
        rows = [*(_running(job) for job in jobs if job.active), *map(self._ended, reversed(ended))]
        return tag("div", *rows, kind="jobs", role="region", aria_label="Jobs") if rows else Markup()

    def _is_on_show(self, job: Job) -> bool:
        return all(getattr(self._session.choices, key) == value for key, value in opening(job).items())

    def _ended(self, job: Job) -> Markup:
        words, action = [f"{job.status.capitalize()}.", job.message], None
        if job.status != "done":
            action = command("Retry", "retry", job.number, "quiet small")
        elif self._session.is_gone(job):
            words = ["What it made has been deleted since."]
        elif not self._is_on_show(job):
            action = command("Open", "open", job.number, "button small")
        outcome = tag("div", joined(words, " "), role="alert" if job.status == "failed" else "status")
        return _row(job, outcome, action, command("×", "dismiss", job.number, "close", "Dismiss"))


def _running(job: Job) -> Markup:
    if job.status == "cancelling":
        return _row(job, tag("div", progress_line("Cancelling", None), kind="progress"))
    progress = tag("div", progress_line(job.stage, job.fraction, job.seconds_left), kind="progress")
    return _row(job, progress, command("Cancel", "cancel", job.number, "quiet small"))


def _row(job: Job, detail: Markup, *actions: Markup | None) -> Markup:
    parts = tag("b", job.order.title), detail, tag("span", *actions, kind="actions")
    return tag("div", *parts, kind="job", data_status=job.status)
