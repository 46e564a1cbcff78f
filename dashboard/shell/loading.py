"""The sidebar's button that loads a real state."""

from markupsafe import Markup

from dashboard.server.services import plans_on_offer, study_order
from dashboard.state.session import Session
from dashboard.text.markup import command, tag
from engine.geography.state_catalog import catalog


def load_button(session: Session) -> Markup:
    """A button that loads the state on offer, unless it is loaded already, and a list of other plans and states."""
    if session.services.workspace.read_only:
        return Markup()
    order = study_order(session.offered, session.services.workspace)
    loaded = any(run.name == order.run and run.clustered_districts for run in session.runs)
    waiting = not (loaded or session.job_on(order.run))
    hint = f"{order.title}: fetch it, sample plans like its enacted one, and cluster them"
    code, _, plan = session.offered.partition(" ")
    label = order.title.replace(catalog()[code].name, code) if plan else order.title  # There is little room.
    button = tag("span", command(label, "load", session.offered, "call"), title=hint) if waiting else None
    options = [tag("option", "" if waiting else "Load a state", value="", hidden="", selected=True)]
    at_hand = (str(name).partition("-")[0].partition(" ")[0] for name in (session.offered, session.choices.state))
    for code in (code for code in dict.fromkeys(at_hand) if code in catalog()):
        plans = (tag("option", label, value=f"{code} {label}") for label in plans_on_offer(code))
        options.append(tag("optgroup", *plans, label=f"Plans of {catalog()[code].name}"))
    # A state with one seat in Congress has only its legislature to study.
    states = (
        tag("option", entry.name, value=code if entry.seats > 1 else f"{code} {next(iter(plans_on_offer(code)))}")
        for code, entry in catalog().items()
    )
    options.append(tag("optgroup", *states, label="States"))
    others = tag("select", *options, data_command="offer", aria_label="State to load", title="Another state or plan")
    return tag("span", button, others, kind="load")
