"""Picks the most typical of a run's plans that pass some filters, in a word's stratum or in the whole run."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.analyses.opportunity import fewer_than_in
from engine.analyses.places import weights_of
from engine.analyses.scores import Filter
from engine.arrays import Bools
from engine.errors import InputError
from engine.geography import ENACTED, ReferencePlan
from engine.geography.state import plan_title
from engine.messages import Option
from engine.outcomes.statistics import SWING
from engine.pipeline import Ensemble, Library, Setting
from engine.pipeline.regions import spelling_of
from engine.plans.districts import numbered_like
from engine.plans.flaws import Soundness
from engine.plans.typical import Typical, typical_plan
from engine.progress import Progress, silent
from engine.wording import plural
from engine.workspace.files import check_name

APPROXIMATE = (
    "There are too many plans to compare every pair, so this one was found with random subsamples. It is nearly, and "
    "perhaps exactly, the most typical."
)
_NUMBERS = re.compile(r"[\[(]?\d[\d\s,;·-]{0,2000}[)\]]?")


@dataclass(frozen=True, eq=False)
class Pick:
    run: Ensemble  # within the region, if its districts are the ones compared
    filters: Sequence[Filter]
    typical: Typical
    passing: int  # the plans that pass, and that have weight in the stratum
    share: float  # their part of the run's weight, or of the stratum's
    setting: dict[str, Any]  # the fields of the `Setting` that had a say
    word: int | None = None
    letters: list[int] | None = None
    nearest_word: int | None = None  # to the picked plan

    @property
    def index(self) -> int:
        return self.typical.row

    @property
    def uses_votes(self) -> bool:
        return any(one.score.elections for one in self.filters)

    @property
    def description(self) -> str:
        count = f" {self.passing:,}" if self.passing > 1 else ""
        among = f"the{count} plans" if self.word is None else f"the plans of word {self.word}"
        among += f" with {' and '.join(f'“{one.in_words}”' for one in self.filters)}" if self.filters else ""
        how = "the most typical" if self.typical.exact else "approximately the most typical"
        how = "the only one" if self.passing == 1 else how
        how += f", in the {plural(self.run.districts, 'district')} of a region," if self.run.focus else ""
        votes = "A filter looks at votes." if self.uses_votes else "It was picked without looking at votes."
        return f"It is plan {self.index:,} of the run {self.run.record.name}, and {how} of {among}. {votes}"

    @property
    def warnings(self) -> list[str]:
        found = list(dict.fromkeys(warning for one in self.filters for warning in one.score.warnings))
        found += [f"Every plan of the run passes “{one.in_words}”." for one in self.filters if one.passes().all()]
        if self.nearest_word != self.word:
            found.append(
                f"Strata overlap, and this plan lies nearer to word {self.nearest_word} than to word {self.word}."
            )
        state = self.run.state
        if state.enacted and (fewer := fewer_than_in(state, self.run.plans[self.index], state.enacted)):
            found.append(" ".join(["Check this plan against voting-rights law.", *fewer]))
        return found

    def plan(self, name: str) -> ReferencePlan:
        """Returns the plan with the record of how it was picked."""
        scores = [one.score for one in self.filters]
        record = {
            **{key: getattr(self, key) for key in ("word", "letters", "nearest_word", "setting")},
            "where": [one.text for one in self.filters],
            "elections": next((list(one.elections) for one in scores if one.elections[1:]), []),
            "swing": next((one.swing for one in scores if one.record.uses_swing and one.swing != SWING), None),
            **{key: getattr(self, key) for key in ("uses_votes", "passing", "share", "description")},
            "mean_distance": self.typical.distance,
            "subsample": not self.typical.exact,
        }
        plan = sampled_plan(self.run, self.index, plan_title(name))
        return replace(plan, picked={**(plan.picked or {}), **record})

    def store(self, library: Library, name: str, replaces: bool = False) -> ReferencePlan:
        check_pick_name(name)
        run, plan = self.run.record, self.plan(name)
        library.workspace.check_not_replaced(run.name, run.fingerprint, "Pick again.")
        library.workspace.add_reference_plan(
            run.state, name, plan, (), {"task": "pick", "run": run.name}, replace=replaces
        )
        return plan


def check_pick_name(name: str) -> None:
    check_name(name)
    if name == ENACTED:
        raise InputError("A sampled plan cannot be named enacted, since findings would call it the enacted plan.")


def sampled_plan(run: Ensemble, index: int, title: str) -> ReferencePlan:
    """Returns a plan of the run. The districts that its rules fix come from a real plan, so they are excused."""
    plan = numbered_like(run.state, run.plans[index], title)
    record = {"run": run.record.name, "fingerprint": run.record.fingerprint, "index": index}
    record["description"] = f"It is plan {index:,} of the run {run.record.name}."
    if len(fixed := run.fixed_districts()):
        is_fixed = np.isin(np.arange(run.state.districts), plan.assignment[fixed.argmax(axis=1)])
        deviations, pieces = Soundness.of(run.state, plan.assignment)
        record["excused"] = Soundness(deviations * is_fixed, np.where(is_fixed, pieces, 1)).stated
    return replace(plan, picked=record)


def passing(run: Ensemble, filters: Sequence[Filter], progress: Progress = silent) -> Bools:
    return np.all([np.ones(len(run.plans), bool), *(one.passes(progress) for one in filters)], axis=0)


def pick_plan(
    library: Library,
    name: str,
    filters: Sequence[Filter],
    setting: Setting,
    word: str | None = None,
    exact: bool = False,
    progress: Progress = silent,
) -> Pick:
    """`word` is a word's number or its letters. If no plan passes, the error says how near they came."""
    run, stated = library.ensemble(name), dict[str, Any]()
    weights, number = weights_of(run), None
    if word is not None or setting.region is not None:
        run = (analysis := library.analysis(name, setting)).focused(setting)
        if region := analysis.region(setting):
            stated = {"region": spelling_of(run.state, region), "region_districts": run.districts}
    if word is not None:
        words, phi = analysis.kept(setting, progress).words.tolist(), analysis.strata(setting, progress).phi
        assert phi is not None
        number, stated = _word_number(word, words), vars(analysis.definite(setting, progress)) | stated
        weights = weights * (phi @ (1.0 * (np.arange(len(words)) == number)))
    if not (kept := weights * passing(run, filters, progress)).any():
        whose = "the run" if number is None else f"word {number}"
        raise InputError(nearest_miss(filters, weights > 0, whose) if weights.any() else f"No plan belongs to {whose}.")
    typical = run.cached(
        ("typical", hashlib.sha256(kept.tobytes()).hexdigest(), exact),
        lambda p: typical_plan(run.state, run.plans, kept, run.focus, exact, p),
        progress,
    )
    pick = Pick(run, filters, typical, int(np.count_nonzero(kept)), float(kept.sum() / weights.sum()), stated)
    if number is None:
        return pick
    nearest = words.index(analysis.nearest_kept(setting, run.plans[pick.index]).words[0].tolist())
    return replace(pick, word=number, letters=words[number], nearest_word=nearest)


def _word_number(text: str, words: list[list[int]]) -> int:
    given = sorted(map(int, re.findall(r"\d+", text))) if _NUMBERS.fullmatch(text.strip()) else []
    if len(given) == 1 and given[0] < len(words):
        return given[0]
    if len(given) > 1 and given in words:
        return words.index(given)
    raise InputError(
        Option("word", text),
        f" is none of the {plural(len(words), 'word')} at this setting. Give a number from 0 to {len(words) - 1}, or "
        f"a word's letters, as in {'-'.join(map(str, words[0]))}.",
    )


def nearest_miss(filters: Sequence[Filter], among: Bools, whose: str = "the run") -> str:
    """Says how near the plans `among` come to each filter that none passes, or else to each while passing the rest."""
    passes = np.array([one.passes() for one in filters]) & among

    def nearest(one: Filter, plans: Bools) -> str:
        values = one.score.values()[plans]
        if not len(values := values[np.isfinite(values)]):
            return "it is undefined for all of them"
        best, record = values[np.abs(values - one.limit).argmin()], one.score.record
        # A miss that rounding would hide is given in full.
        shown = f"{best:.9g}" if record.written(best) == record.written(one.limit) else record.written(best)
        return f"the nearest value is {shown}, in {plural(int((values == best).sum()), 'plan')}"

    if hopeless := [one for one, row in zip(filters, passes, strict=True) if not row.any()]:
        return " ".join(f"No plan of {whose} passes “{one.in_words}”: {nearest(one, among)}." for one in hopeless)
    most = int(passes.sum(axis=0).max())
    every = "both" if len(filters) == 2 else f"all {len(filters)}"
    sentences = [f"No plan of {whose} passes {every} filters at once, and the nearest plans pass {most} of them."]
    for one, row in zip(filters, passes, strict=True):
        if (near := (passes.sum(axis=0) == most) & ~row).any():
            sentences.append(f"Among those that miss “{one.in_words}”, {nearest(one, near)}.")
    return " ".join(sentences)
