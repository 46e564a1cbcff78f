"""The beam search on Connecticut beside a literal Algorithm 1, and the words and gaps that follow from it.

Run `python -m benchmarks.beam_search [--quick]`.
"""

import sys
import time

import numpy as np

from benchmarks.common import Row, in_fresh_process, measured, paper_workspace, print_table
from engine.arrays import Ints
from engine.pipeline import Library, Setting
from engine.strata import stratify
from engine.words import Candidates, Speller, find_candidates, nearest_words, prune, suggested_eta
from tests.oracles.beam import literal_beam

LETTERS, WIDTH, ETA = 50, 2000, 0.70
PAPER_WORDS = {0.59: 188, 0.63: 103, 0.70: 50, 1.0: 50}


def _literal_seconds(candidates: Candidates, plans: Ints, compared: int) -> float:
    """Seconds a plan of the literal algorithm. Stops the benchmark unless its beams are ours."""
    chosen = np.linspace(0, len(plans) - 1, compared).astype(int)
    costs = candidates.speller.costs(plans[chosen])
    start = time.perf_counter()
    beams = [literal_beam(cost, WIDTH) for cost in costs]
    seconds = time.perf_counter() - start
    for plan, beam in zip(chosen, beams, strict=True):
        held = np.flatnonzero(candidates.entries.plan == plan)
        words = candidates.words[np.searchsorted(candidates.entries.offsets, held, side="right") - 1]
        ours = zip(candidates.entries.distance[held].tolist(), map(tuple, words.tolist()), strict=True)
        if sorted(ours) != beam:
            raise AssertionError(f"The beam of plan {plan} differs from the literal algorithm's.")
    return seconds / compared


def _later_stages(candidates: Candidates, plan: Ints, alphabet: str) -> list[Row]:
    speller, people = candidates.speller, candidates.speller.total_population
    cover, pruning = measured(prune, candidates, ETA)
    _, weighing = measured(stratify, cover.neighbourhoods, people, 10)
    _, ranking = measured(nearest_words, speller, plan, candidates.words, 3)
    counts = [len(prune(candidates, eta).kept) for eta in PAPER_WORDS]
    gaps = [stratify(cover.neighbourhoods, people, temperature).spectral_gap for temperature in (0, 10, 20)]
    return [
        Row(f"Pruning, η={ETA:.2f}", f"{pruning.seconds:.2f} s", target="< 1 s", met=pruning.seconds < 1),
        Row("Weights, flux and gap", f"{weighing.seconds:.3f} s", target="≤ 0.1 s", met=weighing.seconds <= 0.1),
        Row(
            f"Nearest of {len(candidates.words):,} candidate words",
            f"{ranking.seconds:.3f} s",
            target="< 0.1 s",
            met=ranking.seconds < 0.1,
        ),
        Row(
            f"Words kept at η = {', '.join(map(str, PAPER_WORDS))} ({alphabet})",
            ", ".join(map(str, counts)),
            f"the paper, on another graph: {', '.join(map(str, PAPER_WORDS.values()))}",
        ),
        Row("τ/W; the suggested η", f"{candidates.radius / people:.3f}; {suggested_eta(candidates):.2f}"),
        Row(
            f"Spectral gap at T = 0, 10, 20 (η={ETA:.2f})",
            ", ".join("none" if gap is None else f"{gap:.3f}" for gap in gaps),
        ),
    ]


def _rows(speller: Speller, plans: Ints, compared: int, alphabet: str) -> list[Row]:
    warm_up = prune(find_candidates(speller, plans[:2]), ETA)
    stratify(warm_up.neighbourhoods, speller.total_population, 10)
    nearest_words(speller, plans[0], warm_up.words, 1)

    candidates, cost = measured(find_candidates, speller, plans)
    literal = _literal_seconds(candidates, plans, compared)
    ratio = literal * len(plans) / cost.seconds
    work = f"Beam search, {len(plans):,} plans, K={LETTERS}, L={WIDTH}"
    return [
        Row(
            work,
            f"{cost.seconds:.1f} s",
            f"literal Algorithm 1 in Python, on {compared} of them: {literal:.2f} s a plan",
            f"{ratio:,.0f}×",
            "≥ 2,000×",
            ratio >= 2000,
        ),
        Row(f"{work}: peak memory", f"{cost.peak_bytes / 1e9:.2f} GB", target="≤ 2 GB", met=cost.peak_bytes <= 2e9),
        *_later_stages(candidates, plans[0], alphabet),
    ]


def measure(quick: bool = False) -> list[Row]:
    """The quick version has a tenth of the plans."""
    analysis = Library(paper_workspace(quick)).analysis("paper")
    speller, plans = analysis.speller(Setting(LETTERS, WIDTH)), np.array(analysis.plans)
    alphabet = f"letters from all {len(analysis.dendrogram.leaves):,} districts"
    return in_fresh_process(_rows, speller, plans, 5 if quick else 50, alphabet)


if __name__ == "__main__":
    print_table(measure(quick="--quick" in sys.argv))
