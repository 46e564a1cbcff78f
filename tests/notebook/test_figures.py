import holoviews as hv
import pytest
from bokeh.embed import json_item
from bokeh.models import Legend, Title

import districtionary as dy

pytestmark = pytest.mark.filterwarnings("ignore::districtionary.ResultWarning")


def texts(figure):
    drawn = hv.render(figure)
    json_item(drawn)  # It joins a document, as when it is shown.
    labels = [item.label.value for legend in drawn.select({"type": Legend}) for item in legend.items]
    return " ".join([*(title.text.replace("\n", " ") for title in drawn.select({"type": Title})), *labels])


def test_figures_compose_and_carry_their_titles_and_their_setting(town):
    strata = town.runs["a"].strata(words=5)
    both = strata.plot.words(4) + strata.plot.flux()
    assert isinstance(both, hv.Layout) and len(both) == 2
    assert all(text in texts(both) for text in ("5 fitted words (the first 4)", "Flux matrix", "run a · K 30, S 5"))
    word = strata.plot.word(1)
    assert "Word 1" in texts(word) and "In no letter" in texts(word)


def test_an_approximation_is_labelled_in_each_figure_and_table(town):
    with pytest.warns(dy.ResultWarning, match="subsample"):
        strata = town.runs["b"].cluster(max_districts=100).strata(words=3)
    assert all("random subsample of 100" in texts(figure) for figure in (strata.plot.letters(2), strata.plot.weights()))
    assert "approximation" in strata.table() and "approximate" in repr(strata) and "subsample" in strata._repr_html_()


def test_a_run_is_drawn_without_being_clustered(town):
    run = town.runs["b"]
    assert "Ranked shares" in texts(run.plot.outcomes()) and "Mean Dem share" in texts(
        run.plot.places(town.elections[1])
    )
    assert run.info["clustered_districts"] is None
    with pytest.raises(dy.InputError, match=r"Choose from: .*seats"):
        run.plot.view("nothing")
