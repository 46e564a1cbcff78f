"""What the choices of the Plans tab stand for: the plans side by side, the filters, the pick and the draft."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dashboard.state.links import encode
from dashboard.state.scene import Scene, Stage
from engine.analyses.picking import Pick, pick_plan, sampled_plan
from engine.analyses.plan_cards import MOST_PLANS, PlanCard
from engine.analyses.scores import Filter
from engine.arrays import Ints
from engine.errors import InputError
from engine.geography import ReferencePlan, State
from engine.pipeline import Setting
from engine.plans.edits import Draft, checksum, edited_plan

DRAFT = "Draft"


def as_choice(texts: Sequence[str]) -> str:
    """The value of `Choices.plans` or `Choices.where` for this list."""
    return json.dumps(list(texts), separators=(",", ":"))


def texts_in(choice: str | None) -> list[str]:
    with suppress(ValueError, RecursionError):
        if isinstance(found := json.loads(choice or ""), list):
            return list(dict.fromkeys(text for text in found if isinstance(text, str)))
    return []


def card_of(scene: Scene, name: str, plan: ReferencePlan | None = None) -> PlanCard:
    """The card of a stored plan, or of one that is given."""
    run, plan = scene.ensemble if scene.reach >= Stage.RUN else None, plan or scene.state.reference_plans[name]
    return PlanCard(scene.state, name, plan, run, swing=scene.choices.swing)


def side_by_side(scene: Scene) -> list[str]:
    """The chosen plans that the state has. By default they are the compared plan and the newest others."""
    plans, first = scene.state.reference_plans, scene.reference_key
    if scene.choices.plans is not None:
        return [name for name in texts_in(scene.choices.plans) if name in plans][:MOST_PLANS]
    shown = {first, *[name for name in plans if name != first][1 - MOST_PLANS :]}
    return [name for name in plans if name in shown]


def stored_as(state: State, plan: Ints) -> str | None:
    return next((name for name, one in state.reference_plans.items() if np.array_equal(one.assignment, plan)), None)


def filter_of(scene: Scene, text: str) -> Filter:
    return Filter.of(scene.ensemble, text, swing=scene.choices.swing)


def filters(scene: Scene) -> list[Filter]:
    return [filter_of(scene, text) for text in texts_in(scene.choices.where)]


def word_to_pick(scene: Scene) -> Sequence[int] | None:
    """The selected word, unless the run has no words yet."""
    return scene.word if scene.reach >= Stage.WORDS else None


def pick(scene: Scene, word: Sequence[int] | None) -> Pick:
    """Picks from the word's stratum, or from the whole run."""
    if word and tuple(word) not in scene.word_numbers:
        raise InputError("The selected word is not kept at this setting, so it has no stratum.")
    setting = scene.setting if word or scene.region else Setting()
    named = str(scene.word_numbers[tuple(word)]) if word else None
    return pick_plan(scene.library, scene.ensemble.record.name, filters(scene), setting, named, progress=scene.progress)


@dataclass(frozen=True, eq=False)
class Editing:
    state: State
    draft: Draft
    base_name: str | None  # None for a sampled plan that is not stored
    base: ReferencePlan

    @classmethod
    def starting(cls, scene: Scene, base: Mapping[str, Any]) -> "Editing":
        """`base` names a `plan`, or a `run` and an `index`."""
        state, name = scene.state, None
        if "run" in base:
            run, index = scene.library.ensemble(str(base["run"])), base.get("index")
            if run.record.state != scene.choices.state or not (isinstance(index, int) and 0 <= index < len(run.plans)):
                raise InputError(f"The run {run.record.name!r} has no such plan of {state.title}.")
            plan = sampled_plan(run, index, f"Plan {index:,} of {run.record.name}")
        else:
            plan = state.reference_plans[name := state.plan_named(str(base.get("plan"))) or ""]
        return cls(state, Draft({**base, "state": scene.choices.state}, checksum(state, plan.assignment)), name, plan)

    @cached_property
    def assignment(self) -> Ints:
        return self.draft.applied(self.state, self.base.assignment)

    @property
    def is_changed(self) -> bool:
        return not np.array_equal(self.assignment, self.base.assignment)

    def plan(self, title: str = DRAFT) -> ReferencePlan:
        return edited_plan(self.state, self.base_name, self.base, self.assignment, title)


def editing(scene: Scene) -> Editing | None:
    """The visitor's draft of this state, or else a fresh one of the compared plan, if there is such a plan."""
    draft = Draft.decode(scene.choices.draft) if scene.choices.draft else None
    if draft is None or draft.base.get("state") != scene.choices.state:
        return None if scene.reference_key is None else Editing.starting(scene, {"plan": scene.reference_key})
    # The base may have been renamed since, or saved from its run.
    for base in draft.base, *({"plan": name} for name in scene.state.reference_plans):
        with suppress(InputError):
            if (found := Editing.starting(scene, base)).draft.checksum == draft.checksum:
                return Editing(scene.state, draft, found.base_name, found.base)
    if not draft.moves:
        return editing(Scene(scene.library, scene.choices.but(draft=None), scene.progress))
    raise InputError(f"Your draft changes {draft.subject}, which has been deleted. Add that plan again to go on.")


def target(scene: Scene, now: Editing) -> int:
    """The label of the district that precincts move into."""
    names = now.base.district_names
    return names.index(scene.choices.target) if scene.choices.target in names else 0


def spelled_word(word: Sequence[int]) -> str:
    return encode({"word": tuple(word)})["word"]
