"""The paper's second experiment on Connecticut: the tables of docs/method/measures.md.

The sweep takes about 35 core-minutes. It is kept in the cache folder, and resumes if it was interrupted.
"""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from benchmarks.common import DATA, PLAIN_CONNECTICUT
from dashboard.text.phrases import figure, people, percent
from engine.analyses.alphabets import Recipe, alphabet_fits, coverage_radius, make_alphabet
from engine.analyses.sweeps import run_sweep
from engine.output.measure_summaries import reconstruction_summary, sweep_summary
from engine.output.summaries import Summary
from engine.pipeline import Library, Setting
from engine.progress import silent
from engine.workspace import Workspace, add_catalog_state
from engine.workspace.alphabet_files import list_alphabets
from engine.workspace.sweep_files import read_sweep

BASELINE, SWEEP = PLAIN_CONNECTICUT.run, "sweep"
ALLOWED_MISS = 0.03
_PAPERS = Setting(letters=50, beam=2000, eta=0.70, temperature=10)
# Fitted to runs of seed 1, and judged on those of seed 2.
_RECIPES = {
    "refined": Recipe("refine"),
    "updated": Recipe("update", ["sweep-g1-s1"]),
    "pooled": Recipe("pool", ["sweep-g0.5-s1", "sweep-g1-s1"]),
}
_HELD_OUT = ("sweep-g0-s2", "sweep-g0.5-s2", "sweep-g1-s2")


def swept_library(zips: Path | None = DATA / "states") -> Library:
    """10,000 plain Connecticut plans, with a tempered sweep on its strata and an alphabet of each kind."""
    library = Library(Workspace(user_cache_path("districtionary", appauthor=False) / "benchmarks" / "sweep"))
    add_catalog_state(library.workspace, PLAIN_CONNECTICUT.state, zips)
    PLAIN_CONNECTICUT.carry_out(library.workspace, silent)
    run_sweep(library, SWEEP, BASELINE, {"tempered": True, "every": 2500, "stretch": 20})
    stored = {record.name for record in list_alphabets(library.workspace, BASELINE)}
    for name, recipe in _RECIPES.items():
        if name not in stored:
            make_alphabet(library, BASELINE, name, recipe)
    return library


def print_calibration(summary: Summary) -> None:
    gammas, isos = np.array([(found["gamma"], found["iso"]) for found in summary["calibration"]]).T
    print(f"Baseline's mean iso score {summary['baseline_mean_iso']:.2f}, target {summary['target_mean_iso']:.2f}.")
    miss = max(abs(run["mean_iso"] / summary["baseline_mean_iso"] - 1) for run in summary["runs"])
    print(
        f"The worst run misses it by {miss:.2%}. Within {ALLOWED_MISS:.0%}: {'yes' if miss <= ALLOWED_MISS else 'NO'}."
    )
    print(f"Best line: {gammas @ isos / (gammas @ gammas):.4f} γ.")
    _print(
        ["γ", "Iso weight c", "c / γ", "Mean iso score v. baseline", "Median log forests", "ESS", "R-hat", "Mixed"],
        (
            [
                f"{runs[0]['gamma']:g}",
                f"{iso:g}",
                f"{iso / runs[0]['gamma']:.3f}" if runs[0]["gamma"] else "",
                ", ".join(f"{run['mean_iso'] / summary['baseline_mean_iso'] - 1:+.1%}" for run in runs),
                ", ".join(f"{run['log_forest_bands'][3]:.0f}" for run in runs),
                _both(runs, "effective_samples", ",.0f"),
                figure(runs[0]["r_hat"]),
                ", ".join("yes" if run["mixed"] else "**no**" for run in runs),
            ]
            for iso, runs in _by_gamma(summary)
        ),
    )


def print_strata(summary: Summary) -> None:
    def gap(run: Summary) -> str:
        ends = " to ".join(map(figure, run["gap_interval"])) if run["gap_interval"] else "no interval"
        return f"{figure(run['spectral_gap'])} ({ends})"

    print(f"K = {summary['letters']}, η = {summary['eta']}, T = {summary['temperature']:g}.")
    print(f"{len(summary['words'])} words.")
    _print(
        ["γ", "Gap, seed 1", "Gap, seed 2", "‖F_A − F_B‖ (noise)", "‖z_A − z_B‖ (noise)", "Uncovered"],
        (
            [
                f"{runs[0]['gamma']:g}",
                *map(gap, runs),
                *(f"{figure(pair[key])} ({figure(pair[f'{key}_noise'])})" for key in ("flux", "z")),
                _both(runs, "uncovered", ".2%"),
            ]
            for (_, runs), pair in zip(_by_gamma(summary), summary["differences"], strict=True)
        ),
    )
    groups = [runs for _, runs in _by_gamma(summary)]
    _print(
        ["η", "T", *(f"γ = {runs[0]['gamma']:g}" for runs in groups)],
        (
            [
                f"{cell['eta']:g}",
                f"{cell['temperature']:g}",
                *(_both([run["gap_grid"][index] for run in runs], "spectral_gap", ".3f") for runs in groups),
            ]
            for index, cell in enumerate(groups[0][0]["gap_grid"])
        ),
    )


def print_reconstruction(library: Library) -> None:
    rows = []
    for first, second in (BASELINE, "sweep-g0-s2"), ("sweep-g1-s1", "sweep-g1-s2"):
        found = reconstruction_summary(library, first, second, "E_20_PRES", _PAPERS)
        rows.append([f"{first} and {second}", *map(figure, found["total_variation"])])
        rows.append(["by chance, for independent plans", *map(figure, found["chance_variation"])])
        worst = np.max([one["from_second"] for one in found["rebuilt"]], axis=0)
        rows.append([f"{second} and its reconstructions", *(f"{distance:.0e}" for distance in worst)])
    _print(["Between", *(f"Rank {rank}" for rank in range(1, len(rows[0])))], rows)


def print_alphabets(library: Library) -> None:
    cells: dict[tuple[str, int], list[str]] = {}
    for fit in alphabet_fits(library, BASELINE, _HELD_OUT):
        cell = f"{people(fit.dispersion)}, {percent(fit.coverage)}"
        cells.setdefault((fit.alphabet or "plain cut", fit.letters), []).append(cell)
    print(f"Dispersion, and coverage within {people(coverage_radius(library.analysis(BASELINE)))} people.")
    _print(["Alphabet", "K", BASELINE, *_HELD_OUT], ([name, str(size), *row] for (name, size), row in cells.items()))
    for run in _RECIPES["pooled"].others:
        fit = alphabet_fits(library, run, _HELD_OUT[-1:])[-1]
        print(f"The plain cut of {run} on {fit.run}: {people(fit.dispersion)}.")


def _by_gamma(summary: Summary) -> list[tuple[float, list[Summary]]]:
    """Each iso weight, with its runs."""
    return [
        (found["iso"], [run for run in summary["runs"] if run["gamma"] == found["gamma"]])
        for found in summary["calibration"]
    ]


def _both(runs: Sequence[Summary], key: str, style: str) -> str:
    return ", ".join(figure(run[key], style) for run in runs)


def _print(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = (f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
    print("", *lines, "", sep="\n", flush=True)


def main() -> None:
    library = swept_library()
    summary = sweep_summary(library, read_sweep(library.workspace, SWEEP), _PAPERS)
    print_calibration(summary)
    print_strata(summary)
    print_reconstruction(library)
    print_alphabets(library)


if __name__ == "__main__":
    main()
