"""The views of the Findings tab."""

from functools import partial

from dashboard.state.scene import Stage
from dashboard.tabs.view import View
from dashboard.views import finding_basis, finding_details, findings

_KINDS = "The kinds of map that the rules allow"
_of_elections = partial(View, stage=Stage.RUN, judges_plan=True, shows=findings.shown_elections)

FINDINGS = (
    View("about", "About", findings.about, Stage.WORKSPACE, on_paper=False),
    View("finding", "The finding", findings.conclusion, Stage.RUN, ends_screen=True),
    _of_elections("expected-seats", "Expected seats", findings.expected_seats, span=5),
    _of_elections("seats-map", "Where the seats went", findings.seats_map, span=7, ends_screen=True),
    _of_elections("checks", "Does the result hold under other rules?", finding_details.checks),
    View("elections", "Every election", finding_details.every_election, Stage.RUN, judges_plan=True),
    _of_elections("county-cuts", "How the main counties are cut", finding_details.county_cuts),
    View("kinds", _KINDS, finding_details.kinds_of_map, Stage.WORDS, shows=findings.shown_elections),
    View("kinds-to-come", _KINDS, finding_details.before_clustering, Stage.RUN),
    _of_elections("test", "The test", finding_basis.the_test),
    View("basis", "What the finding rests on", finding_basis.basis, Stage.RUN),
)
