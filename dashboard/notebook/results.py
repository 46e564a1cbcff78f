"""What a tail, a sweep and the like return: the command's JSON, with a table and a summary."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas

from dashboard.notebook.display import summary_html
from dashboard.notebook.frames import frame
from dashboard.notebook.keywords import in_keywords, warn
from dashboard.notebook.plots import Plots
from dashboard.text import findings
from dashboard.text.probabilities import MEANING, UNCHECKED, measure_in_words, p_in_words, tail_in_words
from engine.analyses.partisan import TESTED
from engine.messages import Message
from engine.output.summaries import Summary
from engine.output.tables import listed
from engine.wording import plural

_OF_A_RUN = ("name", "gamma", "iso", "seed", "plans", "spectral_gap", "gap_interval", "fit", "uncovered")


class Result(Mapping[str, Any]):
    """Has the keys that the command prints with `--json`, as items and as attributes."""

    def __init__(
        self,
        summary: Summary,
        title: str,
        facts: Mapping[str, object],
        table: pandas.DataFrame,
        plot: Plots | None = None,
    ) -> None:
        self._summary, self._title, self._facts, self._table = summary, title, facts, table
        if plot:
            self.plot: Any = plot
        warn(summary.get("warnings", ()))

    def table(self) -> pandas.DataFrame:
        """Returns the main figures. For a tail, these are the probabilities of passing each threshold on the way."""
        return self._table.copy()

    def __getitem__(self, key: str) -> Any:
        return self._summary[key]

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._summary:
            raise AttributeError(f"This result has no {key!r}.")
        return self._summary[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._summary)

    def __len__(self) -> int:
        return len(self._summary)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._summary]

    def __repr__(self) -> str:
        facts = "".join(f"\n  {name}: {fact}" for name, fact in self._facts.items())
        warnings = "".join(f"\n  Warning: {in_keywords(one)}" for one in self.get("warnings", ()))
        return f"<Result: {self._title}{facts}{warnings}>"

    def _repr_html_(self) -> str:
        table = None if "curve" in self else self._table
        return summary_html(self._title, self._facts, table, self.get("warnings", ()))


def findings_result(summary: Summary) -> Result:
    facts = {"Finding": in_keywords(summary["summary"]), "Meaning": summary["meaning"]}
    for row in summary["checks"] if summary["checks"][1:] else ():
        result = f"{row['verdict']} (p = {p_in_words(row['p'])}; {row['agreement']})"
        facts[f"Run {row['run']}"] = " ".join([f"{row['rules']}: {result}.", *map(in_keywords, row["doubts"])])
    rows = [{"statistic": key, **summary[key]} for key in TESTED if summary[key]]
    return Result(summary, summary["headline"], facts, frame(rows, "statistic"))


def side_by_side_result(summary: Summary) -> Result:
    facts = {name: one["headline"] for name, one in summary["plans"].items()} | {"Meaning": findings.MEANING}
    names = {name: " ".join([name, *(f"[{flaw}]" for flaw in one["flaws"])]) for name, one in summary["plans"].items()}
    rows = [
        {"statistic": key, **{names[name]: value for name, value in row["plans"].items()}}
        | {f"run_{figure}": row[figure] for figure in ("mean", "low", "high")}
        for key, row in summary["scorecard"].items()
    ]
    return Result(summary, f"{plural(len(names), 'plan')} against {summary['run']}", facts, frame(rows, "statistic"))


def pick_result(summary: Summary) -> Result:
    facts = {"Origin": summary["description"], "Limit": summary["standing"]["limit"]}
    return Result(summary, f"The plan {summary['plan']}", facts, frame([summary["standing"]], "plan").iloc[:, 1:5])


def studies_result(summary: Summary) -> Result:
    warn(Message(row["state"], " failed. ", row["reason"]) for row in summary["states"] if row["status"] == "failed")
    facts, rows = {"Index": summary["index"], "Meaning": f"{findings.MANY_STATES} {findings.MEANING}"}, []
    for row in summary["states"]:
        finding = row["result"]["findings"]["headline"] if row["result"] else in_keywords(row["reason"])
        rows.append({"state": row["state"], "status": row["status"], "finding": finding, **(row["brief"] or {})})
    return Result(summary, f"Study of {plural(len(rows), 'state')}", facts, frame(rows, "state"))


def tail_result(summary: Summary, plot: Plots) -> Result:
    facts = {"Answer": tail_in_words(summary), "Meaning": MEANING, **_work(summary)}
    facts["Run of this measure"] = summary["measure_of"] or UNCHECKED
    return Result(summary, summary["title"], facts, frame(summary["curve"]), plot)


def word_samples_result(summary: Summary, plot: Plots) -> Result:
    words = enumerate(summary["asked"]["words"] if summary["converged"] else ())
    rows = [
        {"word": s, "letters": listed(word), "weight": summary["z"][s]}
        | dict(zip(("low", "high"), summary["z_intervals"][s], strict=True))
        for s, word in words
    ]
    facts = {"Converged": "yes" if summary["converged"] else "no, so there are no weights", **_work(summary)}
    return Result(
        summary, summary["title"], facts, frame(rows, "word", list(summary["asked"]["caveats"].values())), plot
    )


def comparison_result(summary: Summary, plot: Plots) -> Result:
    rows = [{key: run[key] for key in (*_OF_A_RUN, "effective_samples", "mixed")} for run in summary["runs"]]
    title = f"Sweep {summary['sweep']}" if "sweep" in summary else "Runs compared"
    facts = _strata(summary) | {"Intervals": "95%, estimated by a block bootstrap"}
    return Result(summary, title, facts, frame(rows, "name"), plot)


def reconstruction_result(summary: Summary, plot: Plots) -> Result:
    apart = summary["total_variation"]
    columns = {"rank": range(1, len(apart) + 1), "total_variation": apart, "by_chance": summary["chance_variation"]}
    title = f"Ranked shares of {summary['other']} against {summary['baseline']}, in {summary['election']}"
    return Result(summary, title, _strata(summary), frame(columns, "rank"), plot)


def alphabets_result(summary: Summary) -> Result:
    facts = {one["name"]: one["label"] for one in summary["alphabets"]}
    return Result(summary, f"Alphabets of {summary['run']}", facts, frame(summary["fits"]))


def workspace_result(summary: Summary) -> Result:
    facts = {
        kind.replace("_", " ").capitalize(): ", ".join(one["name"] for one in summary[kind])
        for kind in ("states", "unfinished_runs", "sweeps", "results")
        if summary[kind]
    }
    runs = [{key: run[key] for key in ("name", "state", "plans", "clustered_districts")} for run in summary["runs"]]
    return Result(summary, f"Workspace {summary['workspace']}", facts, frame(runs, "name"))


def _work(summary: Summary) -> dict[str, str]:
    return {
        "Measure": measure_in_words(summary["gamma"], summary["iso"], summary["tolerance"], summary),
        "Work": f"{summary['repeats']} independent repeats, {summary['steps']:,} steps",
        "Stored as": summary["name"],
    }


def _strata(summary: Summary) -> dict[str, str]:
    place = f" in {summary['region']['name']}" if summary["region"] else ""
    return {"On": f"the {len(summary['words']):,} strata of {summary['baseline']}{place}"}
