"""Changes to a plan, as moves of precincts that can be undone and that fit in a link."""

import base64
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Bools, Ints
from engine.errors import InputError
from engine.geography import ReferencePlan, State
from engine.plans.flaws import excused
from engine.wording import listing

_LONGEST_TEXT = 4000  # Web servers often refuse an address of twice this length.
_MOST_BYTES = 2**24


def edited_plan(
    state: State, base_name: str | None, base: ReferencePlan, assignment: Ints, title: str
) -> ReferencePlan:
    """Returns the plan `assignment` with a record of its base. `base_name` is None if that is not stored."""
    if empty := [base.district_names[at] for at in np.setdiff1d(np.arange(state.districts), assignment)]:
        raise InputError(f"That would leave district {listing(empty)} with no precinct. Move one into it first.")
    moved = assignment != base.assignment
    record = {
        "base": base_name,
        "base_title": base.title,
        "precincts": int(moved.sum()),
        "people": int(state.graph.population[moved].sum()),
        "excused": excused(state, base_name or "", base).stated,
    }
    return ReferencePlan(title, assignment, base.district_names, base.approximate, edited=record)


def checksum(state: State, plan: Ints) -> int:
    return zlib.crc32(plan.astype(np.uint8).tobytes(), zlib.crc32("\n".join(state.ids).encode()))


class Move(NamedTuple):
    district: int
    ranks: tuple[int, ...]  # the precincts' places in the order of their ids, where neighbours compress well

    def precincts(self, state: State) -> Ints:
        return state.id_order[list(self.ranks)]


@dataclass(frozen=True)
class Draft:
    """The moves that were made to a base plan. Those from `done` on are undone, and can be made again."""

    base: Mapping[str, Any]  # the name of a `state` and of its `plan`, or of a `run` with the plan's `index`
    checksum: int  # of the base, so that the moves are never made to another plan
    moves: tuple[Move, ...] = ()
    done: int = 0

    @classmethod
    def decode(cls, text: str) -> "Draft":
        try:
            unpacker = zlib.decompressobj()
            base, mark, done, *steps = json.loads(
                unpacker.decompress(base64.urlsafe_b64decode(text + "=="), _MOST_BYTES)
            )
            moves = tuple(Move(int(to), tuple(np.cumsum(gaps, dtype=np.int64).tolist())) for to, *gaps in steps)
            if unpacker.eof and 0 <= done <= len(moves):
                return cls(dict(base), int(mark), moves, int(done))
        except (ValueError, TypeError, OverflowError, RecursionError, zlib.error):
            pass
        raise InputError("The link's draft is damaged or cut short. Copy all of the link.")

    @property
    def subject(self) -> str:
        base = self.base
        plan = (
            f"plan {base.get('index')} of the run “{base['run']}”"
            if "run" in base
            else f"the plan “{base.get('plan')}”"
        )
        return f"{plan} of “{base.get('state')}”"

    def encode(self) -> str:
        steps = [[move.district, *np.diff(move.ranks, prepend=0).tolist()] for move in self.moves]
        packed = zlib.compress(
            json.dumps([self.base, self.checksum, self.done, *steps], separators=(",", ":")).encode()
        )
        return base64.urlsafe_b64encode(packed).decode().rstrip("=")

    def applied(self, state: State, base: Ints) -> Ints:
        plan = np.array(base, np.uint8)
        for move in self.moves[: self.done]:
            if not (0 <= move.district < state.districts and all(0 <= rank < len(plan) for rank in move.ranks)):
                raise InputError(f"The link's draft is not of {state.title}.")
            plan[move.precincts(state)] = move.district
        return plan

    def moving(self, state: State, base: Ints, chosen: Bools, district: int) -> "Draft":
        """Adds a move in place of any that were undone. If the text grows too long, the older moves become one each."""
        if not (ranks := _ranks(state, chosen & (self.applied(state, base) != district))):
            return self
        draft = replace(self, moves=(*self.moves[: self.done], Move(district, ranks)), done=self.done + 1)
        if len(draft.encode()) > _LONGEST_TEXT and (older := draft.done // 2) > state.districts:
            then = replace(draft, done=older).applied(state, base)
            merged = [
                Move(to, _ranks(state, (then == to) & (base != to))) for to in np.unique(then[then != base]).tolist()
            ]
            moves = (*merged, *draft.moves[older:])
            return replace(draft, moves=moves, done=len(moves))
        return draft


def _ranks(state: State, chosen: Bools) -> tuple[int, ...]:
    return tuple(np.flatnonzero(chosen[state.id_order]).tolist())
