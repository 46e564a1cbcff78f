"""Diagnoses what is wrong with a set of strata, in plain words, and says which slider helps."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats, Ints
from engine.messages import Message, Option
from engine.strata.blas import single_threaded_blas
from engine.strata.fit import Fit
from engine.strata.flux import Strata
from engine.strata.spectrum import symmetric_form

_LEAST_FLUX = 0.02
_DUPLICATE_SIMILARITY = 0.9
_FEWEST_PLANS = 10
_LEAST_EXPLAINED = 0.25
_LEAST_SHARPENING = 0.15  # of the way from 1/S to 1

Kind = Literal[
    "single", "disconnected", "cut_off", "duplicates", "few_plans", "empty", "alike", "explains_little", "spare"
]

TO_FIT = Message(
    " If that does not help, as is usual with many districts, fit words in place of the cover, with ",
    Option("words", 24),
    ".",
)
_COVER_ADVICE: dict[Kind, str] = {
    "single": "Lower Radius η or Beam L, or raise Letters K, so that a word fits fewer plans.",
    "disconnected": "Lower Letters K or raise Beam L, so that more plans have words in common." + TO_FIT,
    "cut_off": "Lower Temperature T or Letters K, or raise Beam L, so that plans are shared more widely.",
    "empty": "Lower Letters K or raise Beam L, so that each word reaches more plans. "
    "If Temperature T is in the thousands, lower it. A longer run also helps.",
    "few_plans": "Lower Letters K or Temperature T, or raise Beam L. A longer run also helps.",
    "duplicates": "Raise Radius η to keep fewer words, or raise Temperature T a long way to tell close words apart.",
}
_FITTED_ADVICE: dict[Kind, str] = {
    "single": "Raise Words S.",
    "disconnected": "Lower Temperature T, so that plans are shared more widely.",
    "cut_off": "Lower Temperature T, so that plans are shared more widely.",
    "empty": "Lower Temperature T or Words S. A longer run also helps.",
    "few_plans": "Lower Words S or Temperature T. A longer run also helps.",
    "duplicates": "Lower Words S, or raise Temperature T to tell close words apart.",
}


@dataclass(frozen=True, eq=False)
class Finding:
    """One kind of trouble. The texts name no word, so that a page can show `strata` as links."""

    kind: Kind
    strata: Ints  # indices into the kept words, ascending
    message: str
    advice: str


def _subject(strata: Ints, singular: str, plural: str) -> str:
    """Starts a sentence with the number of strata and a verb that agrees with it."""
    return f"One stratum {singular}" if len(strata) == 1 else f"{len(strata):,} strata {plural}"


@single_threaded_blas()
def _behind_bottleneck(strata: Strata) -> Ints:
    """Returns the lighter side of the narrowest cut along F's second eigenvector."""
    members = np.flatnonzero(~strata.empty)
    second = np.linalg.eigh(symmetric_form(strata.flux, members)).eigenvectors[:, -2]
    order = members[np.argsort(second / np.sqrt(strata.z[members]))]
    shared = strata.flux[np.ix_(order, order)] * strata.z[order, np.newaxis]
    crossing = np.triu(np.cumsum(shared, axis=0), 1).sum(axis=1)[:-1]
    before, after = np.cumsum(strata.z[order])[:-1], np.cumsum(strata.z[order[::-1]])[-2::-1]
    cut = np.argmin(crossing / np.minimum(before, after))
    return np.sort(order[: cut + 1] if before[cut] <= after[cut] else order[cut + 1 :])


def _cut_off(strata: Strata, spectral_gap: float) -> Iterator[tuple[Kind, Ints, str]]:
    # A stratum that holds most of its piece keeps its flux because the others are small, not far.
    piece = np.where(strata.empty, 0, strata.piece)
    minor = strata.z <= np.bincount(piece, strata.z)[piece] / 2
    alone = np.flatnonzero(~strata.empty & minor & (1 - strata.flux.diagonal() < _LEAST_FLUX))
    if len(alone):
        message = (
            f"{_subject(alone, 'is nearly cut off: it shares', 'are nearly cut off: each shares')} under "
            f"{_LEAST_FLUX:.0%} of its weight with the others, which holds the spectral gap down."
        )
        yield "cut_off", alone, message
    elif strata.components == 1 and spectral_gap < _LEAST_FLUX:
        group = _behind_bottleneck(strata)
        message = (
            f"{_subject(group, 'is', 'are, as a group,')} nearly cut off: few plans are shared with the "
            f"rest, which holds the spectral gap under {_LEAST_FLUX}."
        )
        yield "cut_off", group, message


def _duplicates(flux: Floats) -> Ints:
    """Finds the strata whose φ has a cosine near 1 with another's. The cosine is √(F_st F_ts / F_ss F_tt)."""
    own = flux.diagonal()
    comparable = own > 1e-100
    twins = []
    for stratum in np.flatnonzero(comparable):
        mutual = flux[stratum] * flux[:, stratum]
        alike = comparable & (mutual >= _DUPLICATE_SIMILARITY**2 * own[stratum] * own)
        if alike.sum() > 1:
            twins.append(stratum)
    return np.array(twins)


def _faults(strata: Strata) -> Iterator[tuple[Kind, Ints, str]]:
    """Yields the kind, the strata and the message of each finding."""
    live = ~strata.empty
    if strata.components > 1:
        heaviest = np.bincount(strata.piece[live], strata.z[live]).argmax()
        outside = np.flatnonzero(live & (strata.piece != heaviest))
        message = (
            f"The strata fall into {strata.components:,} groups that share no plan, so the spectral gap is 0: "
            "sampling within strata could not tell how much each group weighs. "
            f"{_subject(outside, 'lies', 'lie')} outside the heaviest group."
        )
        yield "disconnected", outside, message
    if strata.spectral_gap is None:
        message = "One stratum holds every plan, so there are no kinds of map to compare and no spectral gap."
        yield "single", np.flatnonzero(live), message
    else:
        yield from _cut_off(strata, strata.spectral_gap)
    if len(empty := np.flatnonzero(strata.empty)):
        subject, verb = _subject(empty, "gets", "get"), "is" if len(empty) == 1 else "are"
        yield "empty", empty, f"{subject} no weight from these plans and {verb} left out of the spectral gap."
    if len(thin := np.flatnonzero(live & (strata.effective_plans < _FEWEST_PLANS))):
        cause = f"{_subject(thin, 'has', 'each have')} an effective sample size below {_FEWEST_PLANS}"
        yield "few_plans", thin, f"{cause}, so weights and averages there are rough."
    if len(twins := _duplicates(strata.flux)):
        cause = f"{len(twins):,} strata are near duplicates: each holds much the same plans as another"
        yield "duplicates", twins, f"{cause}, so they add work without showing a new kind of map."


def diagnose(strata: Strata, fitted: bool = False) -> list[Finding]:
    """Returns at most one finding of each kind, the gravest first. `fitted` words get different advice."""
    advice = _FITTED_ADVICE if fitted else _COVER_ADVICE
    return [Finding(kind, which, message, advice[kind]) for kind, which, message in _faults(strata)]


def diagnose_fit(strata: Strata, fit: Fit, spare: Ints, regional: bool) -> list[Finding]:
    """Finds the faults that a large spectral gap can hide. `spare` are the words that are no plan's nearest."""
    count, nothing, findings = len(strata.z), np.zeros(0, np.int64), []
    any_region = Message("a region, such as a city's county (", Option("region"), ").")
    place = "a smaller region, or fewer of its districts." if regional else any_region
    if count > 1 and strata.sharpness - 1 / count < _LEAST_SHARPENING * (1 - 1 / count):
        message = (
            f"The strata are all alike: sharpness is {strata.sharpness:.2f}, where identical strata have "
            f"{1 / count:.2f}. Their spectral gap is large for that reason alone."
        )
        findings.append(Finding("alike", nothing, message, "Raise Temperature T, or choose " + place))
    if count > 1 and (shortfall := _shortfall(fit)):
        advice = "Distant places vary almost independently, so a short list says more of one place. Choose " + place
        findings.append(Finding("explains_little", nothing, f"The words explain little: {shortfall}.", advice))
    if len(spare):
        message = f"{_subject(spare, 'has', 'have')} a word that is no plan's nearest, and so adds nothing to the fit."
        findings.append(Finding("spare", spare, message, f"Lower Words S to {count - len(spare)}, or raise Letters K."))
    return findings


def _shortfall(fit: Fit) -> str:
    """Says how little the words explain, if it is too little: by the votes if there are any, and else by the fit."""
    if shares := [share for share in fit.explained.values() if math.isfinite(share)]:
        if max(shares) - fit.explained_by_chance >= _LEAST_EXPLAINED * (1 - fit.explained_by_chance):
            return ""
        at_most = "at most " if len(shares) > 1 else ""
        return (
            f"a plan's nearest word accounts for {at_most}{max(shares):.0%} of the variance "
            f"in its ranked vote shares, and chance alone would give {fit.explained_by_chance:.0%}"
        )
    gained, possible = fit.fit - fit.one_word, fit.ceiling - fit.one_word
    if possible <= 0 or gained >= _LEAST_EXPLAINED * possible:
        return ""
    return f"they fit {fit.fit:.1%} of people, where one word fits {fit.one_word:.1%} and the best {fit.ceiling:.1%}"
