"""The findings of well-known plans, from runs that `--like enacted` samples with no other setting."""

from collections.abc import Iterator

from benchmarks.common import Row, add_large_state, kept_workspace
from dashboard.text.probabilities import p_in_words
from engine.analyses.findings import plan_findings
from engine.pipeline import Library
from engine.sampling import AutoSettings
from engine.workspace import sample_run
from engine.workspace.tasks import STUDY_PLANS, study_name

# What the record of each case leads one to expect, and the county that should come first.
_EXPECTED = {
    "CT": ({"unusual": False}, None),
    "UT": ({"unusual": True, "favours": "Republicans"}, "Salt Lake County"),
    "TN": ({"unusual": True, "favours": "Republicans"}, "Davidson County"),
    "VA": ({"provisional": True}, None),
    "TX": ({"unusual": True, "favours": "Republicans"}, None),
}


def measure(quick: bool = False) -> Iterator[Row]:
    workspace = kept_workspace("known-cases")
    for state, (expected, county) in list(_EXPECTED.items())[: 2 if quick else None]:
        add_large_state(workspace, state)
        if not workspace.has_run(run := study_name(state)):
            sample_run(workspace, state, run, AutoSettings({"plans": STUDY_PLANS}, "enacted"))
        found = plan_findings(Library(workspace), run)
        seats, first = found.test.statistics["expected_seats"], found.counties[0]
        yield Row(
            f"{state}: expected Democratic seats",
            f"{seats.plan:.2f}, p = {p_in_words(found.p)}; {first.name} {first.seats:+.2f}",
            f"the run: {seats.mean:.2f}",
            target=", ".join([*(f"{key} {value}" for key, value in expected.items()), *filter(None, [county])]),
            met=all(getattr(found, key) == value for key, value in expected.items()) and county in (None, first.name),
        )
