"""The views of the Places tab. Its large maps zoom together, except for a word's, which follow the region."""

from functools import partial

from dashboard.state.scene import Stage
from dashboard.tabs.view import View, of_shares
from dashboard.views import fairness, one_place, places
from dashboard.views.statistics import shown_shares

_map = partial(View, stage=Stage.RUN, span=6, zooms_with="places")
_of_word = partial(_map, overlays_word=True, needs="word", shows=places.shown_in_word)

PLACES = (
    View("unfair-places", "This comparison may mislead", fairness.warning, Stage.RUN),
    View("place-controls", "Places", places.controls, Stage.RUN, on_paper=False),
    _map("expected", "What a voter can expect", partial(places.share_map, name="mean"), shows=shown_shares),
    _map(
        "departure", "Where the plan differs", places.departure, judges_plan=True, ends_screen=True, shows=shown_shares
    ),
    View("leads", "Where to look", places.where_to_look, Stage.RUN, 6, judges_plan=True, shows=shown_shares),
    _map("company", "Who shares a district", one_place.same_district),
    View("usual-cuts", "The usual ways to cut it", one_place.usual_cuts, Stage.WORDS, needs="region", judges_plan=True),
    _of_word("word-places", "Places in the word", partial(places.in_word, as_difference=False)),
    _of_word("word-difference", "The word minus the whole run", partial(places.in_word, as_difference=True)),
    of_shares("place-shares", "The district of one precinct", one_place.distribution, span=6),
    View("place-letters", "Likeliest letters", one_place.letters, Stage.LETTERS, 6),
    _map("chance", "Who wins here", partial(places.share_map, name="chance"), shows=shown_shares),
    _map("borders", "Where borders run", places.borders, judges_plan=True),
)
