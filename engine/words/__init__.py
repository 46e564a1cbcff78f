"""Plans become words: the beam search, the cover that prunes its candidates, and fitted words in their place."""

from engine.words.assignment import assign_plans
from engine.words.candidates import Candidates, find_candidates
from engine.words.cover import Cover, prune
from engine.words.eta import suggested_eta
from engine.words.fitting import FittedWords, fit_words
from engine.words.nearest import match_letters, nearest_distances, nearest_words
from engine.words.neighbourhoods import Neighbourhoods
from engine.words.search import beam_search
from engine.words.speller import Speller

__all__ = [
    "Candidates",
    "Cover",
    "FittedWords",
    "Neighbourhoods",
    "Speller",
    "assign_plans",
    "beam_search",
    "find_candidates",
    "fit_words",
    "match_letters",
    "nearest_distances",
    "nearest_words",
    "prune",
    "suggested_eta",
]
