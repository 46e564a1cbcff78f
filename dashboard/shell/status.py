"""The markup around the cards: jobs, what to do next, and the line that names the run and the selection."""

from contextlib import suppress

import numpy as np
from markupsafe import Markup

from dashboard.actions.orders import QUICK_SAMPLE
from dashboard.server.services import plans_on_offer, study_order
from dashboard.state.scene import Scene, Stage
from dashboard.state.session import News, Session
from dashboard.text.checks import held_in_words
from dashboard.text.markup import badge, caveat_badges, choice, command, empty, joined, tag
from dashboard.text.phrases import percent, precinct_label, short_spelling, word_title
from dashboard.views.fairness import compared
from dashboard.views.maps import typical_link
from dashboard.views.runs import mixing_of
from dashboard.views.statistics import election_or_group
from engine.analyses.fits import share_held
from engine.analyses.shareless import shareless_warning
from engine.errors import InputError
from engine.geography import ENACTED
from engine.geography.state_catalog import catalog
from engine.jobs.queue import Job
from engine.messages import Message
from engine.settings.rules import Hold
from engine.wording import duration, plural

_LISTED_JOBS = 3
_LISTED_LETTERS = 10


def progress_line(stage: str, fraction: float | None, seconds_left: float | None = None) -> Markup:
    left = None if seconds_left is None else tag("span", f"about {duration(seconds_left)} left")
    done = None if fraction is None else f"{fraction:.3f}"
    return joined([tag("progress", value=done, aria_label=stage), tag("div", tag("span", stage), left, kind="muted")])


def job_list(session: Session) -> Markup:
    """Lists the unfinished jobs, and the latest finished ones whose results this tab is not already showing."""
    open_now = (session.choices.state, session.choices.run)
    ended = [
        job for job in session.jobs if not job.active and not (job.status == "done" and job.order.subject in open_now)
    ]
    return joined(map(_job, [*(job for job in session.jobs if job.active), *ended[-_LISTED_JOBS:]]))


def next_step(session: Session) -> Markup | None:
    """Says what the visitor must do next to get a clustered run, and offers the button for it."""
    state, run = session.choices.state, session.run
    if session.has_letters:
        return None
    if session.services.workspace.read_only:
        missing = "This run is not clustered" if run else "There are no plans here"
        return empty(f"{missing}, and the page is read-only. Choose a clustered run, or serve it with writing allowed.")
    job = session.job_on(run.name if run else state) if state else next((j for j in session.jobs if j.active), None)
    if job:
        first = " The first job on a machine also compiles the engine, which takes about a minute." if not state else ""
        return empty(f"This page fills in by itself when the job is done.{first}", below=_job(job))
    if run:
        return empty(
            f"Letters and words come from clustering the run's {run.distinct_districts:,} distinct districts. "
            "If you choose a region in the sidebar, only its districts need to be clustered.",
            command("Cluster this run", "cluster", run.name, "button"),
        )
    if state:
        buttons = [command(f"Sample {QUICK_SAMPLE:,} plans", "sample", state, "button")]
        if _can_sample_like_enacted(session, state):
            like = command("Sample a run like the enacted plan", "sample-like", ENACTED, "button")
            buttons = [like, command(f"Sample {QUICK_SAMPLE:,} plain plans", "sample", state, "quiet")]
        settings = choice("Choose the settings", "quiet", tab="runs") if session.choices.tab != "runs" else None
        return empty("This state has no plans yet.", *buttons, settings)
    return empty(
        "The workspace is empty.",
        command("Load Connecticut", "load", "CT", "button"),
        command("Build the fictional demo", "load-demo", kind="quiet"),
    )


def _can_sample_like_enacted(session: Session, name: str) -> bool:
    with suppress(InputError):  # A damaged state is reported above the cards.
        return session.services.library.state(name).enacted is not None
    return False


def load_button(session: Session) -> Markup:
    """A button that loads the state on offer, unless it is loaded already, and a list of other plans and states."""
    if session.services.workspace.read_only:
        return Markup()
    order = study_order(session.offered)
    loaded = any(run.name == order.run and run.clustered_districts for run in session.runs)
    waiting = not (loaded or session.job_on(order.run))
    hint = f"{order.title}: fetch it, sample plans like its enacted one, and cluster them"
    code, _, plan = session.offered.partition(" ")
    label = order.title.replace(catalog()[code].name, code) if plan else order.title  # The header has little room.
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


def notice(session: Session) -> Markup:
    if not session.notice:
        return Markup()
    tone, role = ("good", "status") if isinstance(session.notice, News) else ("", "alert")
    close = command("×", "close-notice", kind="close", hint="Close this message")
    return tag("p", tag("span", session.notice), close, kind=f"note notice {tone}".strip(), role=role)


def context(scene: Scene, stage: Stage) -> Markup:
    """The line above the cards, which names the run and the selection. It reads the scene no further than `stage`."""
    if stage == Stage.WORKSPACE:
        return Markup()
    state = scene.state
    parts = [tag("b", state.title)]
    if stage >= Stage.RUN:
        plans = plural(len(scene.ensemble.plans), "plan")
        parts.append(tag("span", f"{plans} of {state.districts} districts", kind="muted"))
        if "hold" in (record := scene.ensemble.record).measure:
            hint = " ".join([f"Every plan has {Hold.of(record.measure['hold']).describe()}.", *record.notes])
            parts.append(badge(held_in_words(record), hint=hint))
    if stage >= Stage.LETTERS and scene.setting.is_fitted:
        parts.append(_method(scene))
    if state.fictional:
        parts.append(badge("made-up data", "caution", "A generated state. No place, vote or plan here is real."))
    if state.is_adjusted:
        parts.append(badge("prison-adjusted", hint="Populations count prisoners at their homes."))
    if scene.base_map.drawing.schematic:
        parts.append(badge("schematic map", "caution", "This graph has no shapes, so precincts are drawn as cells."))
    parts += caveat_badges(scene.caveats(stage))
    if scene.library.workspace.read_only:
        parts.append(badge("read-only", hint="Sliders and downloads work. Nothing can be made or deleted."))
    if stage >= Stage.RUN and (mixing := mixing_of(scene)).warnings:
        fault = "chains disagree slightly" if mixing.is_nearly_mixed else "run too short to trust"
        fault = "a district never changed" if mixing.frozen else fault
        fault = "run breaks its rules" if mixing.breaks_rules else fault
        parts.append(choice(fault, "badge caution", Message.joined(" ", mixing.warnings), tab="runs"))
    if stage >= Stage.RUN and (shareless := shareless_warning(scene.ensemble, *election_or_group(scene))):
        parts.append(badge("some plans have no shares", "caution", shareless))
    if stage >= Stage.RUN and scene.choices.tab != "plans" and (found := compared(scene)):
        parts += caveat_badges({f"{label} plan": meaning for label, meaning in found.flaws.items()})
    report = command("Save report", "report", kind="quiet small") if stage >= Stage.LETTERS else None
    return tag("div", *parts, tag("span", *_selection(scene, stage), report, kind="selection"), kind="context")


def _method(scene: Scene) -> Markup:
    if (region := scene.region) is None:
        return badge("fitted words", hint="A short list of words was fitted to the run, instead of the paper's cover.")
    districts = plural(scene.districts, "district")
    meaning = (
        f"Each plan is reduced to the {districts} with most of the region's {region.population(scene.state):,} people. "
        f"On average that keeps {percent(share_held(scene.focused), 0)} of those people."
    )
    return badge(f"{districts} of {region.name}", hint=Message.joined(" ", [meaning, *region.notes]))


def _selection(scene: Scene, stage: Stage) -> list[Markup]:
    chips = []
    if stage >= Stage.LETTERS and scene.letter is not None:
        chips.append(_chip("letter", scene.letter_name(scene.letter)))
    if stage >= Stage.LETTERS and scene.word:
        number = scene.word_number if stage >= Stage.WORDS else None
        unkept = " (not kept, so it has no stratum)" if stage >= Stage.WORDS else ""
        name = f"Word {short_spelling(scene.word)}{unkept}" if number is None else word_title(number, scene.word)
        chips.append(_chip("word", tag("span", name, title=scene.letters_of(scene.word))))
        if number is not None and scene.choices.tab != "plans":
            chips.append(typical_link(scene, scene.word))
    if scene.precinct is not None:
        holders = _letters_holding(scene, scene.precinct) if stage >= Stage.LETTERS else None
        chips.append(_chip("precinct", joined([precinct_label(scene.state.names[scene.precinct]), holders])))
    return chips


def _letters_holding(scene: Scene, precinct: int) -> Markup:
    letters = np.flatnonzero(scene.alphabet.letters[:, precinct]).tolist()
    links = (tag("span", choice(k, letter=k), title=scene.letter_name(k)) for k in letters[:_LISTED_LETTERS])
    more = choice(" and more", tab="letters") if letters[_LISTED_LETTERS:] else None
    return joined([": in letters ", joined(links, ", "), more] if letters else [": in no letter"])


def _chip(key: str, label: object) -> Markup:
    clear = choice("×", "close", f"Clear the {key}", **{key: None})
    return tag("span", tag("span", label), clear, kind="chip", data_selected=key)


def _job(job: Job) -> Markup:
    if job.status == "cancelling":
        actions, detail = [], progress_line("Cancelling", None)
    elif job.active:
        actions = [command("Cancel", "cancel", job.number)]
        detail = progress_line(job.stage, job.fraction, job.seconds_left)
    else:
        action = "open" if job.status == "done" else "retry"
        dismiss = command("×", "dismiss", job.number, "close", "Dismiss")
        actions = [command(action.capitalize(), action, job.number), dismiss]
        detail = tag(
            "div", f"{job.status.capitalize()}. ", job.message, kind="muted clamped", title=job.message or None
        )
    heading = tag("div", tag("b", job.order.title), tag("span", joined(actions, " ")))
    return tag("div", heading, detail, kind="job", data_status=job.status)
