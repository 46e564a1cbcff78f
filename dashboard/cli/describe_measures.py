"""Sweeps, comparisons, reconstructions and alphabets in words, for a reader at a terminal."""

from rich.console import Console

from dashboard.cli.describe import print_table, setting_in_words
from dashboard.operations.shared import Summary
from dashboard.text.phrases import figure, gap, people, percent, terms_in_words


def sweep(out: Console, summary: Summary) -> None:
    out.print(f"Sweep {summary['sweep']}", style="bold")
    rows = []
    for found in summary["calibration"]:
        means = [run["mean_iso"] for run in summary["runs"] if run["gamma"] == found["gamma"]]
        misses = [f"{mean / summary['baseline_mean_iso'] - 1:+.1%}" for mean in means if mean is not None]
        rows.append(
            [f"{found['gamma']:g}", f"{found['iso']:g}", figure(found["error"], ".1%"), ", ".join(misses) or "–"]
        )
    print_table(out, ["Gamma", "Iso weight", "Standard error", "Mean iso score v. baseline, by seed"], rows)
    comparison(out, summary)


def comparison(out: Console, summary: Summary) -> None:
    _heading(out, summary)
    rows = [
        [
            run["name"],
            figure(run["gamma"], "g"),
            gap(run["spectral_gap"]),
            " to ".join(map(gap, run["gap_interval"])) if run["gap_interval"] else "none",
            percent(run["fit"]),
            percent(run["uncovered"]),
            figure(run["effective_samples"], ",.0f") + ("" if run["mixed"] else " (unmixed)"),
        ]
        for run in summary["runs"]
    ]
    print_table(out, ["Run", "Gamma", "Gap", "95% interval", "Fit", "Uncovered", "Effective sample size"], rows)
    for run in summary["runs"]:
        if terms := terms_in_words(run["measure"]):
            out.print(f"{run['name']} has {', '.join(terms)}.")
    keys = ("flux", "flux_noise", "z", "z_noise")
    if pairs := [[p["first"], p["second"], *(figure(p[key]) for key in keys)] for p in summary["differences"]]:
        print_table(out, ["A", "B", "|F_A - F_B|", "Noise", "|z_A - z_B|", "Noise"], pairs)
    out.print("Intervals and noise are block-bootstrap estimates. --json adds z and the gap over eta and T.")


def reconstruction(out: Console, summary: Summary) -> None:
    _heading(out, summary)
    out.print(f"Total-variation distances of the ranked shares in {summary['election']}, with B = {summary['other']}")
    rows = [["A against B", *map(figure, summary["total_variation"])]]
    rows.append(["By chance, if plans were independent: about", *map(figure, summary["chance_variation"])])
    for one in summary["rebuilt"]:
        radius = "" if one["eta"] is None else f", eta {one['eta']:g}"
        label = f"B against B rebuilt{radius} ({one['words']:,} words)"
        rows.append([label, *(figure(value, ".0e") for value in one["from_second"])])
    print_table(out, ["Rank", *map(str, range(1, len(rows[0])))], rows)
    out.print("B equals its reconstruction by algebra. The evidence is the agreement of A and B.")


def alphabets(out: Console, summary: Summary) -> None:
    out.print(f"Alphabets of {summary['run']}", style="bold")
    rows = [
        [fit["alphabet"] or "(plain)", fit["letters"], fit["run"], people(fit["dispersion"]), percent(fit["coverage"])]
        for fit in summary["fits"]
    ]
    print_table(out, ["Alphabet", "K", "On", "Dispersion", "Coverage"], rows)
    out.print(
        "Dispersion is the mean distance from a district to its nearest letter, in people. "
        f"Coverage is the share of plans with a word within {people(summary['yardstick'])} people."
    )
    for one in summary["alphabets"]:
        out.print(one["label"])


def _heading(out: Console, summary: Summary) -> None:
    region = summary["region"]
    place = f" in {region['name']}, of {region['districts']} districts" if region else ""
    strata = f"{len(summary['words']):,} strata of {summary['baseline']}{place}"
    out.print(f"On the {strata}: {setting_in_words(summary)}", style="bold")
