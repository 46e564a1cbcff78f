"""The views of the Measures tab, and the views of other runs that the Outcomes tab shows."""

from functools import partial

from dashboard.state.scene import Stage
from dashboard.tabs.view import View
from dashboard.views import alphabets, calibration, carry_over, cloud, rebuilt, seed_weights, trust
from dashboard.views.statistics import shown_shares

MEASURES = (
    View("compared", "Other measures and seeds", calibration.overview, Stage.RUN, on_paper=False),
    View("trust", "Have the chains mixed?", trust.trust, Stage.SURVEY),
    View("calibration", "Iso weight", calibration.weights, Stage.RUN, 4),
    View("iso-bands", "Iso scores", calibration.iso_bands, Stage.RUN, 4),
    View("forest-bands", "Spanning forests", calibration.forest_bands, Stage.RUN, 4),
    View("gap-gamma", "Gap by seed", carry_over.gaps, Stage.SURVEY, 4),
    View("flux-difference", "How seeds differ in F", partial(carry_over.differences, kind="flux"), Stage.SURVEY, 4),
    View("weight-difference", "How seeds differ in z", partial(carry_over.differences, kind="z"), Stage.SURVEY, 4),
    *(
        View(f"gap-panel-{n}", "Gap at another T", partial(carry_over.gaps_at, panel=n), Stage.SURVEY, 4)
        for n in range(3)
    ),
    View("weights-by-seed", "Weights by seed", seed_weights.weights, Stage.SURVEY, 8),
    View("uncovered", "Uncovered plans", carry_over.uncovered, Stage.SURVEY, 4, fitted=False),
    View("fit-by-run", "Fit of the words", carry_over.fits, Stage.SURVEY, 4, fitted=True),
    View("cloud", "The space of districts", cloud.cloud, Stage.SURVEY, 8),
    View("distance-bands", "Fit of the letters", calibration.distance_bands, Stage.SURVEY, 4),
    View("alphabets", "Alphabets", alphabets.fits, Stage.SURVEY),
)
REBUILT = (
    View("rebuilt", "Another run, rebuilt from these strata", rebuilt.marginals, Stage.SURVEY, shows=shown_shares),
    View("rebuilt-distances", "Total-variation distances", rebuilt.total_variation, Stage.SURVEY, shows=shown_shares),
)
