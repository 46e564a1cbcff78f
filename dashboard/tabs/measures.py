"""The views of the Measures tab, and those that it lends to Outcomes."""

from dashboard.plots import alphabets, calibration, carry_over, cloud, rebuilt, seed_weights, trust
from dashboard.scene import Stage
from dashboard.tabs.view import View

MEASURES = (
    View("compared", "Other measures and seeds", calibration.overview, Stage.RUN),
    View("calibration", "Iso weight", calibration.weights, Stage.RUN, 4, is_chart=True),
    View("iso-bands", "Iso scores", calibration.iso_bands, Stage.RUN, 4, is_chart=True),
    View("forest-bands", "Spanning forests", calibration.forest_bands, Stage.RUN, 4, is_chart=True),
    View("gap-gamma", "Gap by seed", carry_over.gaps, Stage.SWEEP, 4, is_chart=True),
    View("flux-difference", "Seeds apart in F", carry_over.differences("flux"), Stage.SWEEP, 4, is_chart=True),
    View("weight-difference", "Seeds apart in z", carry_over.differences("z"), Stage.SWEEP, 4, is_chart=True),
    *(View(f"gap-panel-{n}", "Gap over η and T", carry_over.gaps_at(n), Stage.SWEEP, 4, True) for n in range(3)),
    View("weights-by-seed", "Weights by seed", seed_weights.weights, Stage.SWEEP, 8, is_chart=True),
    View("uncovered", "Uncovered plans", carry_over.uncovered, Stage.SWEEP, 4, is_chart=True),
    View("trust", "Have the chains mixed?", trust.trust, Stage.SWEEP),
    View("cloud", "The space of districts", cloud.cloud, Stage.SWEEP, 8, is_chart=True),
    View("distance-bands", "Fit of the letters", calibration.distance_bands, Stage.SWEEP, 4, is_chart=True),
    View("alphabets", "Alphabets", alphabets.fits, Stage.SWEEP),
)
REBUILT = (
    View("rebuilt", "Another run, rebuilt from these strata", rebuilt.marginals, Stage.SWEEP, is_chart=True),
    View("rebuilt-distances", "Total-variation distances", rebuilt.total_variation, Stage.SWEEP),
)
