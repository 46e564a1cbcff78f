"""The tabs, and the views of each in reading order."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from markupsafe import Markup

from dashboard.state.scene import Scene, Stage
from dashboard.tabs.findings import FINDINGS
from dashboard.tabs.measures import MEASURES, REBUILT
from dashboard.tabs.places import PLACES
from dashboard.tabs.plans import PLANS
from dashboard.tabs.sampler import SAMPLER
from dashboard.tabs.view import Tab, View, of_shares
from dashboard.text.markup import choice, empty
from dashboard.views import enacted, fairness, fit, flux, guide, letters, outcomes, runs, words
from dashboard.views.alphabets import of_the_cut
from dashboard.views.pictures import Picture
from dashboard.views.statistics import shown_election, shown_shares
from engine.outcomes.table import STATISTICS, Definition, retention_of, splits_of

__all__: list[str] = []
_UNIT_CARDS = 3  # Any further units are in the table only.


def _no_enacted_plan(scene: Scene) -> Markup | None:
    if scene.reach == Stage.WORKSPACE or scene.reference:
        return None
    return empty(
        "This state has no enacted plan to compare with its words.", choice("Upload a plan", "button", tab="runs")
    )


def _outcome(record: Definition, draw: Callable[[Scene], Picture | None] | None = None) -> View:
    view = of_shares(record.key, record.label, draw or partial(outcomes.distribution, key=record.key), span=6)
    return replace(view, shows=View.shows) if record.of_shape else view


_UNFAIR = View("unfair", "This comparison may mislead", fairness.warning, Stage.RUN)
_of_words = partial(View, stage=Stage.WORDS)
_judging = partial(_of_words, judges_plan=True)

RUNS = (
    View("inventory", "States and runs", runs.inventory, Stage.WORKSPACE, on_paper=False),
    View("population", "Population", runs.population, Stage.STATE, 4),
    View("enacted-map", "Enacted plan", runs.enacted, Stage.STATE, 4, zooms_with="population"),
    View("plan", "Plans", runs.one_plan, Stage.RUN, 4, zooms_with="population"),
    View("comparability", "Is the plan comparable with this run?", fairness.comparability_table, Stage.RUN),
    View("trace", "Trace", runs.trace, Stage.RUN, shows=shown_election),
    View("convergence", "Is the run long enough?", runs.convergence, Stage.RUN, shows=shown_election),
    View("provenance", "About the data", runs.provenance, Stage.STATE),
)
LETTERS = (
    View("alphabet", "The alphabet", letters.gallery, Stage.LETTERS),
    View("letter", "One letter", letters.portrait, Stage.LETTERS, ends_screen=True),
    View("letter-examples", "Example plans", letters.examples, Stage.LETTERS),
    View("elbow", "The elbow", of_the_cut(letters.elbow), Stage.LETTERS, 6),
    View("gain", "Marginal gain", of_the_cut(letters.marginal_gain), Stage.LETTERS, 6),
    View("dendrogram", "The top of the dendrogram", of_the_cut(letters.dendrogram, explains=True), Stage.LETTERS),
    View("merge", "The merge at this K", of_the_cut(letters.merge), Stage.LETTERS),
)
WORDS = (
    View("fit", "How well do the words fit?", fit.figures, Stage.WORDS, fitted=True),
    View("words", "Words", words.gallery, Stage.WORDS),
    View("word", "One word", words.portrait, Stage.WORDS, 7),
    View("word-examples", "Example plans", words.examples, Stage.WORDS, 5),
    View("word-letters", "The word's letters", words.its_letters, Stage.WORDS),
    View("kept", "Words kept against η", words.kept_against_eta, Stage.SURVEY, 6, fitted=False),
    View("cover", "The cover's two stages", words.cover_stages, Stage.WORDS, 6, fitted=False),
    View("cover-fit", "How well do the words fit?", fit.figures, Stage.SURVEY, fitted=False),
    View("fit-curve", "Fit against S", fit.against_words, Stage.SURVEY, fitted=True),
    View("explained", "How much the words explain of the votes", fit.explained, Stage.WORDS, fitted=True),
)
ENACTED = (
    replace(_UNFAIR, name="unfair-words"),
    _judging("likeness", "How usual is this way of cutting?", enacted.how_usual, fitted=True),
    _of_words("comparison", "The enacted plan and its nearest word", enacted.comparison),
    _of_words("differences", "Where they differ", enacted.differences, span=6, zooms_with="comparison"),
    _of_words("nearest-kept", "Nearest words after pruning", enacted.nearest_kept, span=6),
    _of_words("nearest-candidates", "Nearest words before pruning", enacted.nearest_candidates, span=6, fitted=False),
    _judging("among-alike", "Among the plans of its word", enacted.among_alike, span=6, fitted=True),
    _judging("typicality", "Is that distance unusual?", enacted.typicality, span=6),
    _of_words("by-district", "District by district", enacted.by_district),
)
FLUX = (
    View("verdict", "Do the strata overlap well?", flux.verdict, Stage.WORDS),
    View("flux", "Flux matrix", flux.matrix, Stage.WORDS, 6),
    View("network", "Strata as a network", flux.network, Stage.WORDS, 6),
    View("weights", "Weights", flux.weights, Stage.WORDS),
    View("eigenvalues", "Eigenvalues", flux.eigenvalues, Stage.WORDS, 4),
    View("gap-temperature", "Gap against T", flux.gap_against_temperature, Stage.SURVEY, 4),
    View("gap-grid", "Gap over η and T", flux.gap_grid, Stage.SURVEY, 4, fitted=False),
    View("sharpness", "Sharpness against T", flux.sharpness_against_temperature, Stage.SURVEY, 4, fitted=True),
)
OUTCOMES = (
    _UNFAIR,
    of_shares("marginals", "Ranked shares", outcomes.marginals),
    _of_words(
        "producers", "Which words give which result", outcomes.producers, shows=outcomes.shown_in_range, on_paper=False
    ),
    *(_outcome(record) for record in STATISTICS.values() if record.has_chart and not record.of_shape),
    of_shares("seats-votes", "Seats against votes", outcomes.seats_votes, span=6, overlays_word=False),
    *(_outcome(record) for record in STATISTICS.values() if record.has_chart and record.of_shape),
    *(_outcome(splits_of(f"unit{at + 1}"), partial(outcomes.unit_splits, at=at)) for at in range(_UNIT_CARDS)),
    _outcome(retention_of(None)),
    of_shares("standings", "The ensemble in numbers", outcomes.standings),
    View("reconstruction", "Reconstruction from strata", outcomes.reconstruction, Stage.WORDS, shows=shown_shares),
)

GUIDE = (View("guide", "How to read this", guide.guide, Stage.WORKSPACE),)

GROUPS = {
    "Start here: the answer": (
        Tab("findings", "Findings", FINDINGS, "Is the plan unusual, by how much, and where?"),
        Tab("outcomes", "Outcomes", (*OUTCOMES, *REBUILT), "Which maps give which result?"),
        Tab("places", "Places", PLACES, "Whose votes are affected, and in which towns?"),
        Tab("plans", "Plans", PLANS, "What could the map look like instead?"),
    ),
    "The kinds of map": (
        Tab("letters", "Letters", LETTERS, "Which districts keep recurring?"),
        Tab("words", "Words", WORDS, "Which kinds of map are there?"),
        Tab("enacted", "Enacted plan", ENACTED, "Which word is the plan most like?", _no_enacted_plan),
        Tab("flux", "Flux", FLUX, "Do the strata overlap?"),
    ),
    "Data and sampling": (
        Tab("runs", "Runs", RUNS, "What is stored, and is the run long enough?"),
        Tab("measures", "Measures", MEASURES, "Do the strata suit plans that were sampled under other rules?"),
        Tab("sampler", "Sampler", SAMPLER, "How rare is an outcome?"),
    ),
    "Help": (Tab("guide", "How to read this", GUIDE, "What do the terms mean?"),),
}
TABS = tuple(tab for tabs in GROUPS.values() for tab in tabs)
