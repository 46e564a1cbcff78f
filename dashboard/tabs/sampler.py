"""The views of the Sampler tab. A tail needs no run, so most of them read no further than the state."""

from dashboard.plots import results, tails, word_samples
from dashboard.scene import Stage
from dashboard.tabs.view import View

SAMPLER = (
    View("answer", "How rare is a plan?", results.answer, Stage.STATE),
    View("tail", "The tail", tails.curve, Stage.STATE, is_chart=True),
    View("windows", "Overlap of the windows", tails.overlap, Stage.STATE, 6, is_chart=True),
    View("repeats", "The repeats", tails.repeats, Stage.STATE, 6, is_chart=True),
    View("far-plans", "Plans from the tail", tails.far, Stage.STATE),
    View("far-words", "The words they spell", tails.far_words, Stage.WORDS),
    View("sampled-weights", "Weights by EMUS", word_samples.weights, Stage.WORDS, 7, is_chart=True),
    View("word-overlap", "Overlap of the strata", word_samples.overlap, Stage.STATE, 5, is_chart=True),
    View("sampled-outcomes", "Outcomes by EMUS", word_samples.outcomes, Stage.RUN),
    View("results", "This state's results", results.listing, Stage.STATE),
)
