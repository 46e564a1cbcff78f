"""The markup above the cards: the notice, what to do next, and the line that names the run and the selection."""

from contextlib import suppress

import numpy as np
from markupsafe import Markup

from dashboard.actions.orders import QUICK_SAMPLE
from dashboard.state.notices import News
from dashboard.state.scene import Scene, Stage
from dashboard.state.session import Session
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
from engine.messages import Message
from engine.settings.rules import Hold
from engine.wording import plural

_LISTED_LETTERS = 10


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
        return empty(f"This page fills in by itself when “{job.order.title}” is done.{first}")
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


def idle_sliders(session: Session) -> Markup:
    if (run := session.run) is None:
        return Markup()
    button = None if session.job_on(run.name) else command("Cluster it", "cluster", run.name)
    return tag("div", "The sliders work once this run is clustered. ", button, kind="muted")


def notice(session: Session) -> Markup:
    if not session.notice:
        return Markup()
    tone, role = ("good", "status") if isinstance(session.notice, News) else ("", "alert")
    close = command("×", "close-notice", kind="close", hint="Close this message")
    return tag("p", tag("span", session.notice), close, kind=f"note notice {tone}".strip(), role=role)


def bare_context(session: Session) -> Markup:
    """Stands in for `context` until the run is read, so that the heading never names the run before it."""
    return tag("div", _heading(session.state.title, session.choices.run), kind="context") if session.state else Markup()


def _heading(state: str, run: str | None) -> Markup:
    return tag("h1", state, run and tag("span", " · run ", tag("b", run), kind="run"))


def context(scene: Scene, stage: Stage) -> Markup:
    """The line above the cards, which names the run and the selection. It reads the scene no further than `stage`."""
    if stage == Stage.WORKSPACE:
        return Markup()
    state = scene.state
    parts = [_heading(state.title, scene.choices.run)]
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
    more = joined([" ", choice("and more", tab="letters")]) if letters[_LISTED_LETTERS:] else None
    return joined([": in letters ", joined(links, ", "), more] if letters else [": in no letter"])


def _chip(key: str, label: object) -> Markup:
    clear = choice("×", "close", f"Clear the {key}", **{key: None})
    return tag("span", tag("span", label), clear, kind="chip", data_selected=key)
