"""The jobs behind “How rare is this?” and the buttons of the Sampler tab."""

import json
from dataclasses import asdict

from dashboard.state.session import Session
from engine.analyses.sampler import design_of, plan_tail, plan_words
from engine.errors import InputError
from engine.jobs.orders import Order
from engine.pipeline import Setting
from engine.settings.sampler import Design
from engine.stratified.question import Question
from engine.workspace.result_files import read_result

FIRST_SECONDS = 30
_MORE_SECONDS = 60


def tail_order(session: Session, question: Question, design: Design, seconds: float) -> Order:
    record = plan_tail(session.services.library, session.choices.state or "", question, design)
    options = {"name": record.name, "question": asdict(question), "design": asdict(design), "seconds": seconds}
    return Order("tail", f"How rare in {record.state}: {record.title}", record.state, options=options)


def words_order(session: Session, run: str, setting: Setting, bias: str, design: Design, seconds: float) -> Order:
    """The result is named for its words, so they must have been found: a search here would block the page."""
    library = session.services.library
    if library.analysis(run, setting).needs_search(setting):
        raise InputError("The words of these strata are not found yet. Set the sliders to them, and wait a moment.")
    record = plan_words(library, run, setting, bias, design)
    asked = {"setting": record.asked["setting"], "bias": bias, "design": asdict(design), "seconds": seconds}
    return Order("words", f"Sample {record.title}", record.state, run, {"name": record.name, **asked})


def ask_how_rare(session: Session, argument: str) -> None:
    """Under the open run's measure. A question that is answered, or being answered, is only opened."""
    try:
        question = Question(**json.loads(argument))
    except (TypeError, json.JSONDecodeError) as error:
        raise InputError("That is no question for the sampler. Reload the page.") from error
    order = tail_order(session, question, design_of(session.run), FIRST_SECONDS)
    answered = any(one.name == order.options["name"] and one.estimate["converged"] for one in session.results)
    if not answered and not any(job.active and job.order.subject == order.subject for job in session.jobs):
        session.launch(order)
    session.choose(tab="sampler", result=order.options["name"])


def continue_result(session: Session, name: str) -> None:
    record = read_result(session.services.workspace, name, "record")[0]
    if record.run is None:
        order = tail_order(session, Question(**record.asked), record.design, _MORE_SECONDS)
    else:
        setting, bias = Setting(**record.asked["setting"]), record.asked["bias"]
        order = words_order(session, record.run, setting, bias, record.design, _MORE_SECONDS)
    if order.options["name"] != name:
        raise InputError("The run's letters have changed since this result was made. Start a new one below.")
    session.launch(order)
