"""The partition of unity φ that biases the word chains, from a plan's exact distance D to every kept word."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.kernels import kernel
from engine.sampling.flips import Flips
from engine.sampling.randomness import random_fraction
from engine.sampling.steps import ACCEPTED, run_steps
from engine.stratified.packed import PackedChain, copy_forest
from engine.words import Speller
from engine.words.focus import Focus, keep_districts
from engine.words.matching import UNLIMITED, Matcher, load_plan, new_matcher, word_distance

BIASES = ("phi", "exp")
"""A word's chain samples φ·π, or the paper's exp(φ)·π."""

PROPOSALS_A_TOUR = 4
_VECTOR = 16


class LiveStrata(NamedTuple):
    """`WordStrata` as the kernels read them, with scratch space for one thread."""

    change: Ints  # int32[P, K padded]: what a precinct adds to its district's distance from each letter
    empty: Ints  # int32[K padded]: the distances of a district with no precinct
    cap: int
    words: Ints  # int64[S, I]
    rate: float  # T / W
    distances: Ints  # int32[I, K padded]
    costs: Ints  # int64[I, K], or [m, K] in a region
    focus: Focus  # keeps every district, if there is no region
    scores: Ints  # int64[2, I]
    labels: Ints  # int64[m]
    matcher: Matcher
    log_phi: Floats  # [S]


@dataclass(frozen=True, eq=False)
class WordStrata:
    """The kept words with only the letters that they use, which is small enough to send to a worker on every call."""

    letters: Bools  # [K, P]
    population: Ints  # [P]
    cap: int
    words: Ints  # [S, I]
    temperature: float
    bias: str
    focus: Focus | None = None

    @classmethod
    def of(cls, speller: Speller, words: Ints, temperature: float, bias: str) -> "WordStrata":
        used, renumbered = np.unique(words, return_inverse=True)
        letters, cap = speller.letters[used], min(speller.cap, speller.total_population)
        return cls(letters, speller.population, cap, renumbered.reshape(words.shape), temperature, bias, speller.focus)

    def live(self) -> LiveStrata:
        count, districts, people = len(self.letters), self.words.shape[1], self.population[:, None]
        focus = self.focus or Focus.on_everything(districts)
        change = np.zeros((len(people), -(-count // _VECTOR) * _VECTOR), np.int32)
        change[:, :count] = np.where(self.letters.T, -people, people)
        return LiveStrata(
            change=change,
            empty=-np.minimum(change, 0).sum(axis=0, dtype=np.int32),
            cap=self.cap,
            words=np.array(self.words, np.int64, order="C"),
            rate=self.temperature / (int(people.sum()) * districts / focus.districts),
            distances=np.zeros((focus.districts, change.shape[1]), np.int32),
            costs=np.zeros((districts, count), np.int64),
            focus=focus,
            scores=np.zeros((2, focus.districts), np.int64),
            labels=np.arange(districts, dtype=np.int64),
            matcher=new_matcher(districts, count),
            log_phi=np.zeros(len(self.words)),
        )

    def phi(self, plans: Ints) -> Floats:
        """Returns φ [M, S] for plans uint8[M, P], computed by the same kernel that the chains use."""
        live, log_phi = self.live(), np.empty((len(plans), len(self.words)))
        _weigh_each(live, np.array(plans, np.uint8, order="C"), log_phi)
        return np.exp(log_phi)

    def biases(self, phi: Floats) -> Floats:
        return np.exp(phi) if self.bias == "exp" else phi


def check_bias(bias: str) -> None:
    if bias not in BIASES:
        raise InputError(f"There is no bias {bias!r}. Choose phi, for φ·π, or exp, for the paper's exp(φ)·π.")


@kernel(_nrt=False)
def _weigh(live: LiveStrata, plan: Ints) -> None:
    """Fills `live.log_phi`."""
    distances, costs, log_phi = live.distances, live.costs, live.log_phi
    for district in range(len(distances)):
        for letter in range(distances.shape[1]):
            distances[district, letter] = live.empty[letter]
    for precinct in range(len(plan)):
        row, change = distances[plan[precinct]], live.change[precinct]
        for letter in range(len(row)):
            row[letter] += change[letter]
    if len(costs) < len(distances):
        keep_districts(live.focus, plan, live.scores, live.labels)
    for district in range(len(costs)):
        for letter in range(costs.shape[1]):
            costs[district, letter] = min(distances[live.labels[district], letter], live.cap)
    load_plan(live.matcher, costs)
    largest, total = -math.inf, 0.0
    for word in range(len(log_phi)):
        log_phi[word] = -live.rate * word_distance(live.matcher, live.words[word], UNLIMITED)
        largest = max(largest, log_phi[word])
    for word in range(len(log_phi)):
        total += math.exp(log_phi[word] - largest)
    for word in range(len(log_phi)):
        log_phi[word] -= largest + math.log(total)


@kernel(_nrt=False)
def _weigh_each(live: LiveStrata, plans: Ints, log_phi: Floats) -> None:
    for row in range(len(plans)):
        _weigh(live, plans[row])
        for word in range(log_phi.shape[1]):
            log_phi[row, word] = live.log_phi[word]


@kernel(_nrt=False)
def run_word_tours(
    packed: PackedChain,
    live: LiveStrata,
    exponential: bool,
    forests: Ints,
    log_biases: Floats,
    steps: int,
    tours: int,
    flips: Flips | None = None,
) -> None:
    """Chain s, at `forests[s]`, proposes `steps` plain steps and accepts them with the ratio of its biases.

    A log bias of -inf marks a chain that has yet to be weighed: it accepts its first proposal.
    """
    chain, memory = packed.chain, packed.memory
    for _ in range(tours):
        for word in range(len(forests)):
            copy_forest(forests[word], memory)
            for _ in range(PROPOSALS_A_TOUR):
                moves, log_bias = chain.counts[ACCEPTED], log_biases[word]
                returned = run_steps(packed.target, chain, packed.scratch, steps, packed.plan, flips)
                if chain.counts[ACCEPTED] != moves or log_bias == -math.inf:
                    _weigh(live, packed.plan[0])
                    log_bias = math.exp(live.log_phi[word]) if exponential else live.log_phi[word]
                if returned and random_fraction(chain.random) < math.exp(log_bias - log_biases[word]):
                    log_biases[word] = log_bias
                    copy_forest(memory, forests[word])
                else:
                    copy_forest(forests[word], memory)
