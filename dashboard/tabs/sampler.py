"""The views of the Sampler tab. A tail needs no run, so most of them read no further than the state."""

from dashboard.state.scene import Stage
from dashboard.tabs.view import View
from dashboard.views import results, tails, word_samples
from dashboard.views.statistics import shown_shares

SAMPLER = (
    View("answer", "How rare is a plan?", results.answer, Stage.STATE),
    View("tail", "The tail", tails.curve, Stage.STATE),
    View("windows", "Overlap of the windows", tails.overlap, Stage.STATE, 6),
    View("repeats", "The repeats", tails.repeats, Stage.STATE, 6),
    View("far-plans", "Plans from the tail", tails.far, Stage.STATE),
    View("far-words", "The words they spell", tails.far_words, Stage.WORDS),
    View("sampled-weights", "Weights by EMUS", word_samples.weights, Stage.WORDS, 7),
    View("word-overlap", "Overlap of the strata", word_samples.overlap, Stage.STATE, 5),
    View("sampled-outcomes", "Outcomes by EMUS", word_samples.outcomes, Stage.RUN, shows=shown_shares),
    View("results", "This state's results", results.listing, Stage.STATE, on_paper=False),
)
