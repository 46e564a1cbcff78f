"""Each command's summary in words, for a reader at a terminal."""

import shlex
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Column, Table

from dashboard.cli.describe_states import state
from dashboard.operations.shared import Summary
from dashboard.text.command_lines import command_line, sample_command
from dashboard.text.phrases import (
    comparability_rows,
    cut_in_words,
    gap,
    likeness_in_words,
    percent,
    spelling,
    terms_in_words,
)
from engine.settings.sampler import SamplerSettings
from engine.settings.strata import DEFAULT_WORDS, MANY_DISTRICTS
from engine.settings.terms import TERMS
from engine.wording import plural

_LISTED_WORDS = 10
_ALWAYS_SHOWN = ("plans", "gamma", "iso", "tolerance", "seed", "every", "burn_in", "chains", "walk")


def info(out: Console, summary: Summary) -> None:
    (workspace if "workspace" in summary else state if "edges" in summary else run)(out, summary)


def workspace(out: Console, summary: Summary) -> None:
    out.print(f"Workspace {summary['workspace']}", style="bold")
    if not summary["states"]:
        out.print("It is empty. Try: districtionary fetch CT, or districtionary fetch demo")
        return
    states = [
        [s["name"], s["title"], f"{s['precincts']:,}", s["districts"], ", ".join(s["reference_plans"])]
        for s in summary["states"]
    ]
    print_table(out, ["State", "Title", "Precincts", "Districts", "Reference plans"], states)
    runs = [[run["name"], run["state"], f"{run['plans']:,}", _clustered(run)] for run in summary["runs"]]
    if runs:
        print_table(out, ["Run", "State", "Plans", "Clustered"], runs)
    if sweeps := [[s["name"], s["baseline"], f"{s['finished']} of {s['runs']}"] for s in summary["sweeps"]]:
        print_table(out, ["Sweep", "Baseline", "Runs finished"], sweeps)
    if results := [[r["name"], r["state"], r["title"], "yes" if r["converged"] else "no"] for r in summary["results"]]:
        print_table(out, ["Sampler result", "State", "Question", "Converged"], results)
    for begun in summary["unfinished_runs"]:
        done = f"{begun['saved_plans']:,} of {plural(begun['sampler']['plans'], 'plan')}"
        out.print(f"Unfinished: {begun['name']}, with {done}. To resume it:")
        out.print(f"  {sample_command(begun['state'], begun['name'], begun['sampler'])}")


def run(out: Console, summary: Summary) -> None:
    describe_run(out, summary, shares=True)
    if "comparability" in summary:
        out.print(f"For its findings: districtionary findings {shlex.quote(summary['name'])}")
    step = "cluster" if summary["clustered_districts"] is None else "strata"
    fitted = f" --words {DEFAULT_WORDS}" if step == "strata" and summary["districts"] >= MANY_DISTRICTS else ""
    out.print(f"Next: districtionary {step} {shlex.quote(summary['name'])}{fitted}")


def describe_run(out: Console, summary: Summary, shares: bool) -> None:
    from engine.analyses.mixing import written_r_hat

    sampler = summary["sampler"]
    out.print(f"{summary['name']}: {plural(summary['plans'], 'plan')} of {summary['state']}", style="bold")
    if sampler:
        defaults = vars(SamplerSettings(1))
        further = [
            key if value is True else f"{key} {value}"
            for key, value in sampler.items()
            if key not in (*_ALWAYS_SHOWN, *TERMS) and value != defaults[key]
        ]
        out.print(
            f"Cycle Walk: gamma {sampler['gamma']:g}, iso {sampler['iso']:g}, tolerance {sampler['tolerance']:g}, "
            f"seed {sampler['seed']}, a plan every {sampler['every']:,} steps after {sampler['burn_in']:,}, "
            f"{plural(sampler['chains'], 'chain')}, walk {sampler['walk']}{''.join(f', {one}' for one in further)}"
        )
    else:
        weighted = ", with weights" if summary["weighted"] else ""
        out.print(f"Imported from {summary['source']['format']}{weighted}")
    if terms := terms_in_words(summary["measure"]):
        out.print(f"Weights and rules: {', '.join(terms)}")
    out.print(f"{summary['distinct_districts']:,} distinct districts. Clustered: {_clustered(summary)}")
    if summary.get("mean_ranked_iso"):
        out.print(f"Mean ranked iso scores: {_listed(summary['mean_ranked_iso'], '.2f')}")
    for election, means in summary.get("mean_ranked_share", {}).items() if shares else ():
        left_out = summary["plans_without_shares"][election]
        among = f" (among {summary['plans'] - left_out:,} of {plural(summary['plans'], 'plan')})" if left_out else ""
        out.print(f"Mean ranked Dem shares, {election}: {_listed(means, '.4f')}{among}")
    if summary.get("mean_county_splits") is not None:
        out.print(f"Mean county splits: {summary['mean_county_splits']:.1f}")
    if samples := [(size, name) for name, size in summary.get("effective_samples", {}).items() if size is not None]:
        size, name = min(samples)
        out.print(f"Effective sample size: {int(size):,} (lowest, for {name})")
    if r_hats := [value for value in (summary.get("r_hat") or {}).values() if value is not None]:
        out.print(f"R-hat: at most {written_r_hat(max(r_hats))}")
    beside = summary.get("comparability", {})
    if rows := [[plan, *row] for plan, one in beside.items() for row in comparability_rows(one)]:
        print_table(out, ["Plan", "", "Plan's value", "Run's mean", "Run's central 98%"], rows)
    if like := summary.get("like"):
        out.print(like["message"])
    elif unlike := [plan for plan, one in beside.items() if _is_worth_matching(plan, one, summary)]:
        fair = command_line("sample", summary["state"], "NEW-RUN", plans=2000, like=unlike[0])
        out.print(f"For a fair comparison with {unlike[0]}: {fair}")


def _is_worth_matching(plan: str, compared: Summary, run: Summary) -> bool:
    """The run does not warn of a plan that was picked or changed here."""
    return any(one in run["warnings"] for one in compared["warnings"]) and plan != compared["older_plan"]


def strata(out: Console, summary: Summary) -> None:
    evaluated = f", evaluated on {summary['evaluated_run']}" if summary["evaluated_run"] else ""
    approximate = " (approximate: letters from a subsample)" if summary["subsample"] else ""
    out.print(f"Strata of {summary['run']}{evaluated}{approximate}", style="bold")
    out.print(f"{setting_in_words(summary)} (the elbow is at K = {summary['suggested_letters']})")
    words, z, region = summary["words"], summary["z"], summary["region"]
    if region:
        out.print(
            f"Region: {region['name']}, {region['population']:,} people. A word spells the "
            f"{plural(region['districts'], 'district')} with the most of those people, which hold "
            f"{percent(region['held'])} of them on average."
        )
    source = "fitted" if summary["method"] == "fitted" else f"kept of {summary['candidate_words']:,} candidates"
    out.print(f"Words: {len(words):,} {source}")
    own = "" if summary["evaluated_run"] else ", on the plans from which the words came"
    out.print(
        f"Fit: {percent(summary['fit'])}{own} (one word {percent(summary['fit_one_word'])}, "
        f"ceiling {percent(summary['fit_ceiling'])})"
    )
    if explained := [f"{key} {percent(share, 0)}" for key, share in summary["explained"].items() if share is not None]:
        out.print(
            f"Variance of ranked shares explained: {', '.join(explained)} "
            f"(by chance {percent(summary['explained_by_chance'], 0)})"
        )
    out.print(f"Sharpness: {summary['sharpness']:.2f}")
    out.print(f"Spectral gap: {gap(summary['spectral_gap'])}")
    out.print(f"Uncovered plans: {percent(summary['uncovered'])}")
    for label, key in ("kept", "nearest_to_enacted"), ("candidate", "nearest_to_enacted_before_pruning"):
        if nearest := summary[key]:
            number = f" (word {words.index(nearest['word'])})" if nearest["word"] in words else ""
            out.print(
                f"Nearest {label} word to the enacted plan: {spelling(nearest['word'])}{number}, "
                f"{nearest['distance']:,} people away (a person in another district counts twice)"
            )
    if region:
        like = region["references"].get("enacted")
        pieces, as_divided = (like and like[key] for key in ("pieces", "as_divided"))
        out.print(cut_in_words("The enacted plan", region["name"], pieces, region["usual_pieces"], as_divided))
        if like:
            out.print(likeness_in_words("The enacted plan", region["name"], like))
    heaviest = sorted(range(len(words)), key=lambda word: -z[word])[:_LISTED_WORDS]
    print_table(out, ["Word", "Letters", "Weight z"], [[s, spelling(words[s]), percent(z[s])] for s in heaviest])
    if len(words) > len(heaviest):
        out.print(f"These are the {len(heaviest)} heaviest. --json gives them all, with the flux matrix.")
    for finding in summary["findings"]:
        out.print(f"Note: {finding['message']} {finding['advice']}")


def setting_in_words(summary: Summary) -> str:
    method = f"S = {len(summary['words']):,}"
    if summary["method"] == "cover":
        method = f"L = {summary['beam']:,}, eta = {summary['eta']:g}"
    return f"K = {summary['letters']}, {method}, T = {summary['temperature']:g}"


def export(out: Console, summary: Summary) -> None:
    subject = f"the plan {summary['plan']}" if summary.get("plan") else summary["run"]
    out.print(f"Wrote the {summary['what']} of {subject} to {summary['file']}")


def deletion(out: Console, summary: Summary) -> None:
    out.print("Deleted " + ", ".join(summary["deleted"]))


def _clustered(run: Summary) -> str:
    leaves = run["clustered_districts"]
    if leaves is None:
        return "not yet"
    return "all, exactly" if leaves == run["distinct_districts"] else f"a subsample of {leaves:,} (approximate)"


def _listed(values: Sequence[float | None], style: str) -> str:
    return ", ".join("undefined" if value is None else format(value, style) for value in values)


def print_table(out: Console, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(*(Column(title, overflow="fold") for title in header), box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*map(str, row))
    out.print(table)
