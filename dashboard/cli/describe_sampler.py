"""The sampler's results in words, for a reader at a terminal."""

from rich.console import Console

from dashboard.cli.describe import print_table
from dashboard.operations.shared import Summary
from dashboard.text.phrases import figure, percent, spelling
from dashboard.text.probabilities import MEANING, UNCHECKED, measure_in_words, tail_in_words
from engine.wording import duration


def tail(out: Console, summary: Summary) -> None:
    out.print(summary["title"], style="bold")
    out.print(tail_in_words(summary))
    out.print(MEANING)
    if summary["measure_of"]:
        out.print(f"That is the measure of the run {summary['measure_of']}.")
    else:
        out.print(f"{UNCHECKED} To ask under a run's measure, give --measure-of RUN.")
    _footer(out, summary)


def words(out: Console, summary: Summary) -> None:
    out.print(summary["title"], style="bold")
    if summary["converged"]:
        weights = zip(summary["asked"]["words"], summary["z"], summary["z_intervals"], strict=True)
        rows = [
            [s, spelling(word), percent(z, 2), " to ".join(percent(end, 2) for end in ends)]
            for s, (word, z, ends) in enumerate(weights)
        ]
        print_table(out, ["Word", "Letters", "Weight z", "95% interval"], rows)
        rows = [
            [key, f"{one['mean']:.5f}", _between(one["interval"]), figure(one["reference"], ".5f")]
            for key, one in summary["outcomes"].items()
        ]
        print_table(out, [summary["election"] or summary["demographic"] or "", "Mean", "95% interval", "Enacted"], rows)
        if summary["older_plan"]:
            out.print(f"Retention is of the plan “{summary['older_plan']}”.")
    else:
        out.print("Not converged, so there are no weights or outcomes to give.")
    _footer(out, summary)


def _between(ends: list[float] | None) -> str:
    return " to ".join(f"{end:.5f}" for end in ends) if ends else "never varied"


def _footer(out: Console, summary: Summary) -> None:
    out.print(
        f"Measure: {measure_in_words(summary['gamma'], summary['iso'], summary['tolerance'], summary)}. "
        f"Walk {summary['walk']}, "
        f"{summary['repeats']} independent repeats, {summary['steps']:,} steps, "
        f"{duration(summary['cpu_seconds'])} of CPU."
    )
    out.print(f"Stored as {summary['name']}. The same command continues it.")
