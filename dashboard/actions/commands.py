"""What the page's buttons do, beyond changing a choice."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from dashboard.actions import orders
from dashboard.actions.clicks import choose_on_card
from dashboard.actions.measures import SMALL_SWEEP, free_sweep_name, second_seed_order, sweep_order
from dashboard.actions.places import find
from dashboard.actions.plans import PlanCommands
from dashboard.actions.sampler import ask_how_rare, continue_result
from dashboard.server.services import LOAD_DEMO, study_order
from dashboard.state.finished_jobs import opening
from dashboard.state.links import decode
from dashboard.state.scene import Scene
from dashboard.state.session import Session
from dashboard.text.markup import READING_COMMANDS
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.jobs.queue import Job
from engine.messages import Message
from engine.progress import silent
from engine.workspace.deletion import Deletion, plan_deletion
from engine.workspace.sweep_files import read_sweep


@dataclass(frozen=True)
class Commands:
    """Takes the messages that `dashboard.text.markup` buttons send. They come from a browser, so each is checked."""

    _session: Session
    _confirm_deletion: Callable[[str, Deletion], None]
    _report: Callable[[], None]

    def __call__(self, message: dict[str, Any]) -> None:
        session = self._session
        session.clear_notice()
        try:
            if isinstance(message.get("choose"), dict):
                choose_on_card(session, decode(message["choose"])[0], message.get("origin"))
            else:
                self._run(str(message.get("command")), str(message.get("argument")))
                session.poll()
        except InputError as error:
            session.notice = str(error)

    def _run(self, name: str, argument: str) -> None:
        session, queue, workspace = self._session, self._session.services.jobs, self._session.services.workspace
        if name not in READING_COMMANDS:
            workspace.check_writable()
        job = next((job for job in session.jobs if str(job.number) == argument), None)
        match name:
            case "offer":
                study_order(argument)
                session.offered = argument
            case "load":
                session.launch(study_order(argument, workspace))
            case "sample-like":
                session.launch(orders.like_order(session, argument))
            case "check" if run_record := session.run:
                plan = Scene(session.services.library, session.choices, silent).reference_key
                options = {"like": plan, "checks": argument == "all"}
                session.launch(Order("check", f"Check {run_record.name}", run_record.state, run_record.name, options))
            case "load-demo":
                session.launch(LOAD_DEMO)
            case "sample":
                session.launch(orders.quick_order(session, argument))
            case "resume":
                session.launch(orders.resume_order(session, argument))
            case "continue":
                session.launch(orders.continue_order(session, argument))
            case "small-sweep" if session.run:
                session.launch(sweep_order(session, free_sweep_name(session), SMALL_SWEEP))
            case "resume-sweep" if session.run:
                session.launch(sweep_order(session, read_sweep(workspace, argument).name, {}))
            case "second-seed" if session.run:
                session.launch(second_seed_order(session, session.run))
            case "report":
                self._report()
            case "cluster":
                session.launch(orders.cluster_order(session, argument))
            case "delete":
                self._confirm_deletion(argument, plan_deletion(workspace, argument))
            case "delete-sweep":
                self._confirm_deletion(argument, plan_deletion(workspace, argument, is_sweep=True))
            case "delete-alphabet" if open_run := session.choices.run:
                self._confirm_deletion(open_run, plan_deletion(workspace, open_run, alphabet=argument))
            case "delete-result":
                self._confirm_deletion(argument, plan_deletion(workspace, argument, is_result=True))
            case "how-rare":
                ask_how_rare(session, argument)
            case "continue-result":
                continue_result(session, argument)
            case "pin" if session.letters:
                session.choose(pinned=replace(session.choices.setting, letters=session.letters))
            case "find":
                find(session, argument)
            case "close-notice":
                session.notice = ""
            case "cancel" if job:
                queue.cancel(job.number)
            case "dismiss" if job:
                queue.dismiss(job.number)
            case "retry" if job:
                session.launch(job.order)
            case "open" if job:
                self._open(job)
            case _ if session.choices.state:
                PlanCommands(session, self._confirm_deletion)(name, argument)

    def _open(self, job: Job) -> None:
        session = self._session
        if session.is_gone(job):
            raise InputError(f"What “{job.order.title}” made has been deleted since.")
        session.choose(**opening(job))
        session.notice = job.message and Message(job.order.title, ": ", job.message)
        session.services.jobs.dismiss(job.number)
