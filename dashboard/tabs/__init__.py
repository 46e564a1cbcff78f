"""The tabs, and the views of each in reading order."""

from markupsafe import Markup

from dashboard.markup import choice, empty
from dashboard.plots import enacted, flux, guide, letters, outcomes, runs, words
from dashboard.plots.alphabets import of_the_cut
from dashboard.scene import Scene, Stage
from dashboard.tabs.measures import MEASURES, REBUILT
from dashboard.tabs.sampler import SAMPLER
from dashboard.tabs.view import Tab, View

__all__: list[str] = []


def _no_enacted_plan(scene: Scene) -> Markup | None:
    if scene.reach == Stage.WORKSPACE or scene.reference:
        return None
    return empty(
        "This state has no enacted plan to compare with its words.",
        choice("Upload a plan", "button", tab="runs"),
    )


def _outcome(key: str, title: str) -> View:
    return View(key, title, outcomes.distribution(key), Stage.RUN, 6, is_chart=True, overlays_word=True)


RUNS = (
    View("inventory", "States and runs", runs.inventory, Stage.WORKSPACE),
    View("population", "Population", runs.population, Stage.STATE, 4),
    View("enacted-map", "Enacted plan", runs.enacted, Stage.STATE, 4),
    View("plan", "Plans", runs.one_plan, Stage.RUN, 4),
    View("trace", "Trace", runs.trace, Stage.RUN, 7, is_chart=True),
    View("convergence", "Is the run long enough?", runs.convergence, Stage.RUN, 5),
    View("provenance", "About the data", runs.provenance, Stage.STATE),
)
LETTERS = (
    View("alphabet", "The alphabet", letters.gallery, Stage.LETTERS),
    View("letter", "One letter", letters.portrait, Stage.LETTERS, 5),
    View("letter-examples", "Example plans", letters.examples, Stage.LETTERS, 7),
    View("elbow", "The elbow", of_the_cut(letters.elbow), Stage.LETTERS, 6, is_chart=True),
    View("gain", "Marginal gain", of_the_cut(letters.marginal_gain), Stage.LETTERS, 6, is_chart=True),
    View(
        "dendrogram",
        "The top of the dendrogram",
        of_the_cut(letters.dendrogram, explains=True),
        Stage.LETTERS,
        is_chart=True,
    ),
    View("merge", "The merge at this K", of_the_cut(letters.merge), Stage.LETTERS),
)
WORDS = (
    View("words", "Words", words.gallery, Stage.WORDS),
    View("word", "One word", words.portrait, Stage.WORDS, 6),
    View("word-letters", "Its letters", words.its_letters, Stage.WORDS, 6),
    View("word-examples", "Example plans", words.examples, Stage.WORDS),
    View("kept", "Words kept against η", words.kept_against_eta, Stage.SWEEP, 6, is_chart=True),
    View("cover", "The cover's two stages", words.cover_stages, Stage.WORDS, 6, is_chart=True),
)
ENACTED = (
    View("comparison", "The enacted plan and its nearest word", enacted.comparison, Stage.WORDS),
    View("nearest-kept", "Nearest words after pruning", enacted.nearest_kept, Stage.WORDS, 6),
    View("nearest-candidates", "Nearest words before pruning", enacted.nearest_candidates, Stage.WORDS, 6),
    View("typicality", "Is that distance unusual?", enacted.typicality, Stage.WORDS, 6, is_chart=True),
    View("by-district", "District by district", enacted.by_district, Stage.WORDS, 6),
)
FLUX = (
    View("verdict", "Do the strata overlap well?", flux.verdict, Stage.WORDS),
    View("flux", "Flux matrix", flux.matrix, Stage.WORDS, 6, is_chart=True),
    View("network", "Strata as a network", flux.network, Stage.WORDS, 6, is_chart=True),
    View("weights", "Weights", flux.weights, Stage.WORDS, is_chart=True),
    View("eigenvalues", "Eigenvalues", flux.eigenvalues, Stage.WORDS, 4, is_chart=True),
    View("gap-temperature", "Gap against T", flux.gap_against_temperature, Stage.SWEEP, 4, is_chart=True),
    View("gap-grid", "Gap over η and T", flux.gap_grid, Stage.SWEEP, 4, is_chart=True),
)
OUTCOMES = (
    View("marginals", "Ranked shares", outcomes.marginals, Stage.RUN, is_chart=True, overlays_word=True),
    View("producers", "Which words give which result", outcomes.producers, Stage.WORDS),
    _outcome("seats", "Seats"),
    _outcome("efficiency", "Efficiency gap"),
    _outcome("median", "Mean–median difference"),
    _outcome("compactness", "Compactness"),
    View("standings", "The ensemble in numbers", outcomes.standings, Stage.RUN, overlays_word=True),
    View("reconstruction", "Reconstruction from strata", outcomes.reconstruction, Stage.WORDS),
)

TABS = (
    Tab("runs", "Runs", RUNS),
    Tab("letters", "Letters", LETTERS),
    Tab("words", "Words", WORDS),
    Tab("enacted", "Enacted plan", ENACTED, _no_enacted_plan),
    Tab("flux", "Flux", FLUX),
    Tab("outcomes", "Outcomes", (*OUTCOMES, *REBUILT)),
    Tab("measures", "Measures", MEASURES),
    Tab("sampler", "Sampler", SAMPLER),
    Tab("guide", "How to read this", [View("guide", "How to read this", guide.guide, Stage.WORKSPACE)]),
)
