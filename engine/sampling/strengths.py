"""Leads a chain to plans that meet its rules, and finds costs under which it keeps coming back to them.

The strengths decide only how fast the chain mixes. The plans that it saves follow one measure whatever they are.
"""

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.geography.state import State
from engine.messages import Message
from engine.progress import Progress
from engine.sampling.steps import Chain, Scratch, Target, run_steps, whole_plan
from engine.settings.rules import Limit
from engine.settings.terms import Terms

_STAGE = "Finding plans that meet the rules"
_INSIDE = 0.25  # the share of steps that should meet every rule
_STEPS_A_PRECINCT, _ROUND_STEPS = 80, (4_000, 200_000)
_GAIN = 0.5  # how far a round moves the logarithm of a strength
_TUNING_ROUNDS, _MOST_ROUNDS, _FEWEST_ROUNDS_WITH_GAMMA = 50, 300, 100
_LOOKS_A_ROUND = 20  # how often a round checks how near the plan is


def tune_strengths(
    state: State, terms: Terms, target: Target, chain: Chain, scratch: Scratch, progress: Progress
) -> None:
    """Ends at a plan that meets every rule. The work is counted in steps, so a seed fails on all machines or none."""
    rule_totals, plan = chain.rule_totals, np.empty((1, state.graph.precincts), np.uint8)
    rules = terms.limits
    weakest, strongest = np.array([rule.strengths for rule in rules]).T
    steps = int(np.clip(_STEPS_A_PRECINCT * state.graph.precincts, *_ROUND_STEPS)) // _LOOKS_A_ROUND
    short = target._replace(patience=steps, rung_share=0.0)
    rule_totals.strength[:] = np.maximum(rule_totals.strength, weakest)
    nearest: tuple[float, Ints] = np.inf, whole_plan(target, chain)
    aim, tuned = _INSIDE ** (1 / len(rules)), 0
    most_rounds = _FEWEST_ROUNDS_WITH_GAMMA if target.gamma else _MOST_ROUNDS
    for number in range(2 * most_rounds):
        if number >= most_rounds and not tuned:
            break
        chain.counts[:] = rule_totals.misses[:] = 0
        for _ in range(_LOOKS_A_ROUND):
            progress(_STAGE, 0, 0)
            is_inside = run_steps(short, chain, scratch, steps, plan)
            if (distance := float(rule_totals.shortfall @ weakest)) < nearest[0]:
                nearest = distance, whole_plan(target, chain)
        if tuned >= _TUNING_ROUNDS and is_inside:
            chain.counts[:] = rule_totals.misses[:] = chain.district_moves[:] = 0
            return
        tuned += bool(chain.counts[0])
        met = 1 - rule_totals.misses[:-1] / (chain.counts[0] + rule_totals.misses[-1])
        moved = rule_totals.strength * np.exp(_GAIN / (1 + tuned / 15) * (aim - met) / aim**0.5)
        # Rounded, so that no chain depends on last digits that vary by machine.
        rule_totals.strength[:] = [float(f"{strength:.4g}") for strength in moved]
        # A chain that is held fast in a dead end gets out when the costs start low again.
        dead_end = (rule_totals.strength > strongest).any() and not chain.counts[0]
        rule_totals.strength[:] = weakest if dead_end else rule_totals.strength.clip(weakest / 10, 2 * strongest)
    raise InputError(_failure(state, rules, nearest[1]))


def _failure(state: State, rules: list[Limit], plan: Ints) -> str:
    reached = "; and ".join(rule.nearest(state, plan) for rule in rules)
    return Message(
        f"The sampler could not reach and keep to plans of {state.title} that meet the rules. The nearest had "
        f"{reached}. That does not prove that there are none: ",
        Message.joined(", ", dict.fromkeys(rule.advice for rule in rules)),
        ", or try another seed.",
    )
