"""The stratified sampler as a job: start or continue a stored result, and keep it up to date while it runs."""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from engine.errors import InputError
from engine.executors import open_workers
from engine.measures.chains import bare
from engine.pipeline.library import Library
from engine.pipeline.setting import Setting
from engine.progress import Progress, silent
from engine.stratified.budget import Allowance, Budget, run_laps
from engine.stratified.ladder import Ladder, climb
from engine.stratified.membership import WordStrata, check_bias
from engine.stratified.question import Design, Question
from engine.stratified.tail import estimate_tail
from engine.stratified.word_chains import WordChains, walk_words
from engine.stratified.words import choose_starts, estimate_words
from engine.workspace import RunRecord, Workspace
from engine.workspace import result_files as files
from engine.workspace.evaluation_files import cover_digest
from engine.workspace.files import reading
from engine.workspace.result_files import Arrays, ResultRecord

_Repeat = TypeVar("_Repeat", Ladder, WordChains)
_WORK_A_SAVE = 8  # Sampling should take this many times as long as estimating and saving,
_LONGEST_UNSAVED = 30  # but no more seconds than a killed job can spare.
_MOST_WORDS = 400


@dataclass(frozen=True)
class Effort:
    """How long the sampler runs and where. None of it changes what is estimated."""

    budget: Budget
    fresh: bool = False  # start again, instead of continuing a stored result
    scheduler: str | None = None
    processes: int | None = None


def design_of(run: RunRecord | None, **given: Any) -> Design:
    """The run's measure as far as it is known, but for the fields that are given and not None."""
    stated: dict[str, Any] = run.measure if run else {}
    return Design(**stated | {key: value for key, value in given.items() if value is not None})


def plan_tail(library: Library, state: str, question: Question, design: Design) -> ResultRecord:
    """The record that this question gets, as yet with no answer. Refuses at once what cannot work."""
    geography, fingerprint = library.state(state), library.workspace.state_record(state).fingerprint
    question.check(geography)
    design.check(geography)
    name = files.result_name("tail", state, fingerprint, asdict(question), asdict(design))
    return ResultRecord(name, question.in_words(geography), state, None, fingerprint, asdict(question), design)


def run_tail(
    library: Library, state: str, question: Question, design: Design, effort: Effort, progress: Progress = silent
) -> ResultRecord:
    record, whole = plan_tail(library, state, question, design), library.state(state)
    geography = replace(
        bare(whole),
        elections={key: one for key, one in whole.elections.items() if key == question.election},
        demographics={key: one for key, one in whole.demographics.items() if key == question.demographic},
    )

    def conclude(ladders: Sequence[Ladder]) -> tuple[Any, Arrays]:
        plans, cells = zip(*(ladder.farthest() for ladder in ladders), strict=True)
        return estimate_tail(question, ladders), {"far/plans": np.array(plans), "far/cells": np.array(cells)}

    advances = [partial(climb, geography, question, design.settings(repeat)) for repeat in range(design.repeats)]
    return _Job(Ladder, advances, conclude).run(library.workspace, record, effort, progress)


def plan_words(
    library: Library, run: str, setting: Setting, bias: str, design: Design, progress: Progress = silent
) -> ResultRecord:
    """`plan_tail` for word strata. The name follows the words themselves, so it cannot outlive them."""
    check_bias(bias)
    analysis = library.analysis(run)
    design.check(analysis.ensemble.state)
    cover, owner = analysis.cover(setting, progress), analysis.ensemble.record
    if len(cover.words) > _MOST_WORDS:
        raise InputError(
            f"{len(cover.words):,} words are too many to give each a chain. Raise η, to keep {_MOST_WORDS}."
        )
    setting = replace(setting, letters=analysis.letter_count(setting), eta=cover.eta)
    strata = {"cover": cover_digest(cover), "temperature": float(setting.temperature), "bias": bias}
    name = files.result_name("words", run, owner.fingerprint, strata, asdict(design))
    asked = strata | {"setting": asdict(setting), "words": cover.words.tolist(), "caveats": analysis.caveats(setting)}
    title = f"{len(cover.words):,} word strata of {run}, under {'exp(φ)·π' if bias == 'exp' else 'φ·π'}"
    return ResultRecord(name, title, owner.state, run, owner.fingerprint, asked, design)


def run_words(
    library: Library, run: str, setting: Setting, bias: str, design: Design, effort: Effort, progress: Progress = silent
) -> ResultRecord:
    record, analysis = plan_words(library, run, setting, bias, design, progress), library.analysis(run)
    cover, state = analysis.cover(setting, progress), bare(analysis.ensemble.state)
    strata, shares = WordStrata.of(cover.speller, cover.words, setting.temperature, bias), analysis.strata(setting).phi
    starts = choose_starts(state, design, analysis.plans, shares, analysis.weights)

    def conclude(repeats: Sequence[WordChains]) -> tuple[Any, Arrays]:
        estimate, weights = estimate_words(state, strata, repeats)
        return estimate, {f"weights/{repeat}": one for repeat, one in enumerate(weights)}

    advances = [partial(walk_words, state, strata, design.settings(n), starts[n]) for n in range(design.repeats)]
    return _Job(WordChains, advances, conclude).run(library.workspace, record, effort, progress)


def stored_repeats(kind: type[_Repeat], record: ResultRecord, arrays: Arrays) -> list[_Repeat]:
    prefixes = [f"repeat{repeat}/" for repeat in range(record.design.repeats)]
    return [
        kind.from_arrays({name.removeprefix(prefix): one for name, one in arrays.items() if name.startswith(prefix)})
        for prefix in prefixes
    ]


@dataclass(frozen=True)
class _Job(Generic[_Repeat]):
    kind: type[_Repeat]
    advances: Sequence[Callable[[_Repeat | None, Allowance], _Repeat]]
    conclude: Callable[[Sequence[_Repeat]], tuple[Any, Arrays]]  # the estimate, and arrays to store with it

    def run(self, workspace: Workspace, record: ResultRecord, effort: Effort, progress: Progress) -> ResultRecord:
        stored = not effort.fresh and files.has_result(workspace, record.name)
        if not (effort.budget.seconds or effort.budget.steps):
            if not stored:
                raise InputError("A budget of 0 shows a stored result, and this one is new. Give it some time.")
            return files.read_result(workspace, record.name, "record")[0]
        with files.holding(workspace, record.name), open_workers(effort.scheduler, effort.processes) as workers:
            repeats: Sequence[_Repeat | None] = [None] * record.design.repeats
            if not effort.fresh and files.has_result(workspace, record.name):
                with reading(files.result_path(workspace, record.name)):
                    repeats = stored_repeats(self.kind, *files.read_result(workspace, record.name))
            unsaved, due = None, 0.0
            for unsaved in run_laps(workers, self.advances, repeats, effort.budget, progress):
                if (began := time.monotonic()) >= due:
                    self._save(workspace, record, unsaved)
                    pause = min(_WORK_A_SAVE * (time.monotonic() - began), _LONGEST_UNSAVED)
                    unsaved, due = None, time.monotonic() + pause
            if unsaved:
                self._save(workspace, record, unsaved)
            return files.read_result(workspace, record.name, "record")[0]

    def _save(self, workspace: Workspace, record: ResultRecord, repeats: Sequence[_Repeat]) -> None:
        estimate, arrays = self.conclude(repeats)
        chains = {f"repeat{n}/{name}": array for n, one in enumerate(repeats) for name, array in one.arrays().items()}
        steps, seconds = sum(one.steps for one in repeats), sum(one.seconds for one in repeats)
        answered = replace(record, steps=steps, cpu_seconds=seconds, estimate=asdict(estimate))
        files.write_result(workspace, answered, {**arrays, **chains})
