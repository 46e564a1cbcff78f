"""Pruning: the paper's Algorithm 3, the two-stage greedy subcover."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.kernels import kernel
from engine.progress import Progress, silent
from engine.words.beam_index import BeamEntries
from engine.words.candidates import Candidates
from engine.words.greedy import greedy_subcover
from engine.words.neighbourhoods import Neighbourhoods, offsets_of
from engine.words.speller import DISTANCE, Speller


@dataclass(frozen=True, eq=False)
class Cover:
    """The kept words, in order of selection. They are the strata."""

    speller: Speller
    eta: float
    kept: Ints  # int64[S'] candidate numbers
    words: Ints  # int16[S', I], letters ascending
    stage: Ints  # int64[S'] 1 or 2
    newly_covered: Ints  # int64[S'] the word's gain when it was selected
    core_radius: int  # ηW rounded down, the radius of stage one
    radius: int  # τ, the radius of stage two
    neighbourhoods: Neighbourhoods

    @property
    def core_share(self) -> float:
        """The share of the plans that stage one covers."""
        return int(self.newly_covered[self.stage == 1].sum()) / self.neighbourhoods.plans

    @property
    def nbytes(self) -> int:
        parts = (self.kept, self.words, self.stage, self.newly_covered, self.neighbourhoods)
        return sum(part.nbytes for part in parts)


def _core_radius(eta: float, total_population: int) -> int:
    """The largest whole distance within ηW, reading η as the decimal that it prints as."""
    try:
        exact = Fraction(str(eta))
    except (ValueError, ZeroDivisionError):
        exact = Fraction(0)
    if exact <= 0:
        raise InputError(f"Radius η is {eta!r}. Give a number above 0, such as 0.7.")
    return math.floor(exact * total_population)


def _two_stages(candidates: Candidates, eta: float, progress: Progress) -> tuple[list[int], list[int], int]:
    """Returns the kept words, their gains, and how many of them stage one selected."""
    core_radius = _core_radius(eta, candidates.speller.total_population)
    if core_radius not in candidates.selections:
        candidates.selections[core_radius] = _select(candidates, core_radius, progress)
    return candidates.selections[core_radius]


def _select(candidates: Candidates, core_radius: int, progress: Progress) -> tuple[list[int], list[int], int]:
    entries, uncovered = candidates.entries, np.ones(candidates.plans, np.bool_)
    words, gains = greedy_subcover(entries, candidates.coverage, core_radius, uncovered, "Covering the plans", progress)
    if not uncovered.any():
        return words, gains, len(words)
    bounds = candidates.coverage.copy()
    bounds[words] = 0
    more_words, more_gains = greedy_subcover(
        entries, bounds, candidates.radius, uncovered, "Covering the outlying plans", progress
    )
    return words + more_words, gains + more_gains, len(words)


@kernel(_nrt=False)
def _count_neighbours(entries: BeamEntries, kept: Ints, sizes: Ints) -> None:
    for word in kept:
        for entry in range(entries.offsets[word], entries.offsets[word + 1]):
            sizes[entries.plan[entry]] += 1


@kernel(_nrt=False)
def _group_by_plan(entries: BeamEntries, kept: Ints, cursor: Ints, word: Ints, distance: Ints) -> None:
    for index in range(len(kept)):
        for entry in range(entries.offsets[kept[index]], entries.offsets[kept[index] + 1]):
            plan = entries.plan[entry]
            word[cursor[plan]] = index
            distance[cursor[plan]] = entries.distance[entry]
            cursor[plan] += 1


def _neighbourhoods(candidates: Candidates, kept: Ints) -> Neighbourhoods:
    """Every kept word in each plan's beam. The cover leaves no plan without one."""
    sizes = np.zeros(candidates.plans, np.int64)
    _count_neighbours(candidates.entries, kept, sizes)
    offsets = offsets_of(sizes)
    word, distance = np.empty(offsets[-1], np.int32), np.empty(offsets[-1], DISTANCE)
    _group_by_plan(candidates.entries, kept, offsets.copy(), word, distance)
    return Neighbourhoods(offsets, word, distance, len(kept), np.zeros(candidates.plans, np.bool_))


def prune(candidates: Candidates, eta: float, progress: Progress = silent) -> Cover:
    """Keeps words that cover the plans within ηW, then further words for the plans left, within τ."""
    words, gains, in_stage_one = _two_stages(candidates, eta, progress)
    kept = np.array(words, np.int64)
    return Cover(
        speller=candidates.speller,
        eta=float(Fraction(str(eta))),
        kept=kept,
        words=candidates.words[kept],
        stage=np.where(np.arange(len(kept)) < in_stage_one, 1, 2),
        newly_covered=np.array(gains, np.int64),
        core_radius=_core_radius(eta, candidates.speller.total_population),
        radius=candidates.radius,
        neighbourhoods=_neighbourhoods(candidates, kept),
    )


def count_kept(candidates: Candidates, eta: float, progress: Progress = silent) -> tuple[int, int]:
    """How many words `prune` keeps in stage one and in stage two."""
    words, _, in_stage_one = _two_stages(candidates, eta, progress)
    return in_stage_one, len(words) - in_stage_one
