"""What the buttons of the Plans tab do. A move builds on the session's draft, since the map on show may lag behind."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from dashboard.state import plans
from dashboard.state.notices import Wait
from dashboard.state.plans import Editing, as_choice, texts_in
from dashboard.state.scene import Scene
from dashboard.state.session import Session
from engine.analyses.plan_cards import MOST_PLANS
from engine.errors import InputError, advising
from engine.geography import ENACTED
from engine.geography.drawn_regions import drawn_region
from engine.geography.state import plan_title
from engine.names import spelled_as_in
from engine.plans.edits import Draft
from engine.progress import silent
from engine.wording import plural
from engine.workspace.deletion import Deletion, plan_deletion

_ONE_DRAFT = "There is one draft at a time, and this would start another. To keep it, go back to it and save it first."


@dataclass(frozen=True)
class PlanCommands:
    _session: Session
    _confirm_deletion: Callable[[str, Deletion], None]

    def __call__(self, name: str, argument: str) -> None:
        session, state = self._session, self._session.choices.state or ""
        scene = Scene(session.services.library, session.choices, silent)
        subject, text = _pair(argument)
        match name:
            case "filter" if session.run and text:
                added = plans.filter_of(scene, text).text
                session.choose(where=as_choice([*texts_in(session.choices.where), added]))
            case "save-pick" if session.run:
                if (found := plans.pick(scene, plans.word_to_pick(scene))).index != subject:
                    raise InputError("The pick changed before it was saved. Check it, and save it again.")
                with advising("Choose another."):
                    found.store(scene.library, spelled_as_in([ENACTED], text))
                self._put_beside(scene, spelled_as_in([ENACTED], text))
            case "try" if isinstance(subject, dict):
                self._start(scene, Editing.starting(scene, subject).draft)
            case "drop-draft":
                self._start(scene, None)
            case "move" | "undo" | "redo" | "undo-all" if now := plans.editing(scene):
                self._change(scene, now, name, argument)
            case "save-draft" if now := plans.editing(scene):
                plan = now.plan(plan_title(text := spelled_as_in([ENACTED], text)))
                with advising("Choose another."):
                    session.services.workspace.add_reference_plan(state, text, plan, (), {"task": "edit"})
                self._put_beside(scene, text)
            case "rename-plan":
                self._rename(str(subject), spelled_as_in([ENACTED], text))
            case "delete-plan" if isinstance(subject, str):
                self._delete(scene, subject, text)

    def _change(self, scene: Scene, now: Editing, name: str, argument: str) -> None:
        draft, state = now.draft, scene.state
        if name == "move":
            chosen, target = drawn_region(state, argument).inside, plans.target(scene, now)
            draft = draft.moving(state, now.base.assignment, chosen, target)
            replace(now, draft=draft).plan()  # This refuses to empty a district.
        else:
            done = {"undo": draft.done - 1, "redo": draft.done + 1, "undo-all": 0}[name]
            draft = replace(draft, done=min(max(done, 0), len(draft.moves)))
        if scene.choices.draft and Draft.decode(scene.choices.draft).base != draft.base:
            self._start(scene, draft)
        else:
            self._session.choose(draft=draft.encode())

    def _start(self, scene: Scene, draft: Draft | None) -> None:
        """Asks first if the present draft has moves that no stored plan holds."""

        def start() -> None:
            self._session.choose(tab="plans", mode="edit", draft=draft and draft.encode())

        present = None
        with suppress(InputError):
            present = Draft.decode(scene.choices.draft or "")
        is_same_plan = (
            present and draft and (present.base.get("state"), present.checksum) == (draft.base["state"], draft.checksum)
        )
        if present and present.moves and is_same_plan:
            self._session.choose(tab="plans", mode="edit")
        elif present and present.done and not self._is_saved(scene, present):
            what = f"your unsaved draft, with {plural(present.done, 'move')} to {present.subject}"
            self._confirm_deletion("", Deletion([], what, [_ONE_DRAFT], start))
        else:
            start()

    def _is_saved(self, scene: Scene, draft: Draft) -> bool:
        with suppress(InputError):
            if (now := plans.editing(scene)) and now.draft == draft:
                return plans.stored_as(scene.state, now.assignment) is not None
        return False

    def _put_beside(self, scene: Scene, name: str) -> None:
        if scene.choices.plans is not None and len(shown := plans.side_by_side(scene)) < MOST_PLANS:
            self._session.choose(plans=as_choice([*(one for one in shown if one != name), name]))

    def _rename(self, old: str, new: str) -> None:
        session, choices = self._session, self._session.choices
        if job := session.job_on(choices.state):
            session.notice = Wait(f"The job “{job.order.title}” may be using the plan. Wait for it, or cancel it.")
            return
        is_open = Scene(session.services.library, choices, silent).reference_key == old
        if new != old:
            session.services.workspace.rename_plan(choices.state or "", old, new)
        shown = choices.plans and as_choice([new if one == old else one for one in texts_in(choices.plans)])
        session.choose(reference=new if is_open else choices.reference, plans=shown)
        session.poll()
        session.tell(f"The plan “{old}” is now named “{new}”.")  # In place of the warning that other tabs get.

    def _delete(self, scene: Scene, state: str, name: str) -> None:
        deletion = plan_deletion(self._session.services.workspace, state, plan=name)
        with suppress(InputError):
            if (
                state == scene.choices.state
                and (now := plans.editing(scene))
                and now.base_name == name
                and now.draft.done
            ):
                deletion = replace(deletion, consequences=[*deletion.consequences, "Your draft of it is lost too."])
        self._confirm_deletion(state, deletion)


def _pair(argument: str) -> tuple[Any, str]:
    """Reads what a form sends: its subject and the text that was typed."""
    with suppress(ValueError, TypeError, RecursionError):
        subject, text = json.loads(argument)
        return subject, str(text).strip()
    return None, ""
