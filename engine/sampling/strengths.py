"""Leads a chain to plans that meet its rules, and finds costs under which it keeps coming back to them.

The strengths decide only how fast the chain mixes. The plans that it saves follow one measure whatever they are.
"""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.errors import InputError
from engine.geography.state import State
from engine.outcomes import district_shares, district_totals
from engine.progress import Progress
from engine.sampling.scores import county_splits
from engine.sampling.steps import Chain, Scratch, Target, run_steps
from engine.sampling.terms import Opportunity, Terms
from engine.wording import plural

_STAGE = "Finding plans that meet the rules"
_WEAKEST_AND_STRONGEST = {"opportunity": (20.0, 4000.0), "splits": (0.3, 15.0)}
_INSIDE = 0.25  # of the steps, as an aim
_STEPS_A_PRECINCT, _ROUND_STEPS = 80, (4_000, 200_000)
_GAIN = 0.5  # of a log strength, in a round
_TUNING_ROUNDS, _MOST_ROUNDS, _FEWEST_ROUNDS_WITH_GAMMA = 50, 300, 100
_LOOKS_A_ROUND = 20


def require_possible(state: State, terms: Terms, bounds: tuple[int, int]) -> None:
    """Refuses at once a limit on splits that the large counties alone exceed."""
    if terms.max_splits is not None and (fewest := fewest_splits(state, bounds[1])) > terms.max_splits:
        raise InputError(
            f"No plan of {state.title} has at most {plural(terms.max_splits, 'county split')}. The nearest is "
            f"{fewest} or more, since counties that are too large for one district must be split. Raise --max-splits."
        )


def fewest_splits(state: State, most_people: int) -> int:
    """A lower bound."""
    assert state.counties
    people = np.bincount(state.counties.of_precinct, state.graph.population)
    return int(np.maximum(np.ceil(people / most_people) - 1, 0).sum())


def meet_rules(state: State, terms: Terms, plans: Ints) -> Bools:
    """[M]: which plans meet every rule."""
    met = np.ones(len(plans), bool)
    for rule in terms.opportunity:
        met &= _best_shares(state, rule, plans)[:, -1] >= rule.share
    return met if terms.max_splits is None else met & (county_splits(state, plans) <= terms.max_splits)


def _best_shares(state: State, rule: Opportunity, plans: Ints) -> Floats:
    """[M, the rule's districts], highest first."""
    counts = state.demographics[rule.group]
    shares = district_shares(*(district_totals(plans, state.districts, one) for one in (counts.group, counts.total)))
    return -np.sort(-np.nan_to_num(shares), axis=1)[:, : rule.districts]


def tune_strengths(
    state: State, terms: Terms, target: Target, chain: Chain, scratch: Scratch, progress: Progress
) -> None:
    """Ends at a plan that meets every rule. The work is counted in steps, so a seed fails on all machines or none."""
    rule_totals, plan = chain.rule_totals, np.empty((1, state.graph.precincts), np.uint8)
    kinds = ["opportunity"] * len(terms.opportunity) + ["splits"] * (terms.max_splits is not None)
    weakest, strongest = np.array([_WEAKEST_AND_STRONGEST[kind] for kind in kinds]).T
    steps = int(np.clip(_STEPS_A_PRECINCT * state.graph.precincts, *_ROUND_STEPS)) // _LOOKS_A_ROUND
    short = target._replace(patience=steps, rung_share=0.0)
    rule_totals.strength[:] = np.maximum(rule_totals.strength, weakest)
    nearest: tuple[float, Ints] = np.inf, chain.forest.district.copy()
    aim, tuned = _INSIDE ** (1 / len(kinds)), 0
    most_rounds = _FEWEST_ROUNDS_WITH_GAMMA if target.gamma else _MOST_ROUNDS
    for number in range(2 * most_rounds):
        if number >= most_rounds and not tuned:
            break
        chain.counts[:] = rule_totals.misses[:] = 0
        for _ in range(_LOOKS_A_ROUND):
            progress(_STAGE, 0, 0)
            is_inside = run_steps(short, chain, scratch, steps, plan)
            if (distance := float(rule_totals.shortfall @ weakest)) < nearest[0]:
                nearest = distance, chain.forest.district.copy()
        if tuned >= _TUNING_ROUNDS and is_inside:
            chain.counts[:] = rule_totals.misses[:] = chain.district_moves[:] = 0
            return
        tuned += bool(chain.counts[0])
        met = 1 - rule_totals.misses[:-1] / (chain.counts[0] + rule_totals.misses[-1])
        rule_totals.strength[:] = _rounded(
            rule_totals.strength * np.exp(_GAIN / (1 + tuned / 15) * (aim - met) / aim**0.5)
        )
        # A chain that is held fast in a dead end gets out when the costs start low again.
        dead_end = (rule_totals.strength > strongest).any() and not chain.counts[0]
        rule_totals.strength[:] = weakest if dead_end else rule_totals.strength.clip(weakest / 10, 2 * strongest)
    raise InputError(_failure(state, terms, nearest[1]))


def _rounded(strengths: Floats) -> list[float]:
    """So that no chain depends on the last digits of an exponential, which vary by machine."""
    return [float(f"{strength:.4g}") for strength in strengths]


def _failure(state: State, terms: Terms, plan: Ints) -> str:
    reached, mends = [], []
    for rule in terms.opportunity:
        best = _best_shares(state, rule, plan[np.newaxis])[0]
        shares = ", ".join(f"{np.floor(1000 * share) / 10:.1f}%" for share in best)
        reached.append(f"{rule.group} at {shares}, where the rule asks for {100 * rule.share:g}%")
        mends = ["lower the share or the count"]
    if terms.max_splits is not None:
        splits = plural(int(county_splits(state, plan[np.newaxis])[0]), "county split")
        reached.append(f"{splits}, where the rule allows {terms.max_splits}")
        mends.append("raise --max-splits or --county-weight")
    return (
        f"The sampler could not reach and keep to plans of {state.title} that meet the rules. The nearest had "
        f"{'; and '.join(reached)}. That does not prove that there are none: {', '.join(mends)}, or try another seed."
    )
