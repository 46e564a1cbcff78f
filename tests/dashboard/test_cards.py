import csv
import io
from types import SimpleNamespace

import pytest

from dashboard.actions.clicks import choose_on_card
from dashboard.actions.downloads import Source, as_csv, file_name
from dashboard.report import Request
from dashboard.report.request import SHOWN
from dashboard.shell.card import Card
from dashboard.shell.live import SharedMapState
from dashboard.state.choices import KEYS, Brush
from dashboard.state.links import decode
from dashboard.state.scene import Scene, Stage
from dashboard.state.session import Session
from dashboard.tabs import TABS
from dashboard.views import words
from engine.errors import InputError
from engine.output.tables import labelled
from engine.pipeline import Library, Setting
from engine.progress import silent
from tests.dashboard.test_views import scene_of

VIEWS = {view.name: view for tab in TABS for view in tab.views}
NOW = Setting(letters=8, beam=20, temperature=25.0)


class Page:
    """A session at the setting `NOW`, whose cards can be clicked."""

    def __init__(self, workspace, **choices):
        self.session = Session(SimpleNamespace(jobs=SimpleNamespace(jobs=list), workspace=workspace), {"run": "a"})
        self.session.choose(**vars(NOW), **choices)
        self._library = Library(workspace)

    def card(self, name, is_pinned=False):
        def receive(message):
            choose_on_card(self.session, decode(message["choose"])[0], message["origin"])

        scene = Scene(self._library, self.session.choices, silent)
        scene, card = scene.pinned() if is_pinned else scene, Card(VIEWS[name], receive, SharedMapState(), is_pinned)
        card._rendered = card.render(scene, VIEWS[name].plot(scene))
        return card, scene

    @property
    def settings(self):
        return self.session.choices.setting, self.session.choices.pinned


@pytest.mark.parametrize("pinned", [Setting(letters=11, beam=20), Setting(letters=8, words=3)])
def test_whatever_a_pinned_card_chooses_the_current_setting_is_kept(small_workspace, pinned):
    clicks = [{"letters": 6}, {"temperature": 3.0}, {"words": 2}, {"letter": 1}, {"word_page": 1}, {"word": None}]
    for changes in [*clicks, {"brush": Brush("rank1", 0, 1)}, {"gallery": "coverage"}, {"run": "b", "letters": 7}]:
        page = Page(small_workspace, pinned=pinned)
        page.card("words", is_pinned=True)[0]._choose(changes)
        assert NOW in page.settings, changes
        assert any(changes.items() <= held.items() for held in (page.session.choices.values, vars(page.settings[1])))


def test_a_pinned_word_swaps_the_settings_only_if_it_would_mean_something_else(small_workspace):
    alike = Setting(letters=8, beam=20, temperature=5.0)
    for pinned, further, swaps in (alike, {}, False), (alike, {"mode": "pick"}, True), (Setting(8, words=3), {}, True):
        page = Page(small_workspace, pinned=pinned)
        card, scene = page.card("words", is_pinned=True)
        card._choose({"word": scene.kept_words[0], **further})
        assert page.settings == ((pinned, NOW) if swaps else (NOW, pinned))
        assert (page.session.choices.word, bool(page.session.notice)) == (scene.kept_words[0], swaps)


def test_a_click_on_a_dimmed_card_means_what_the_card_shows_or_nothing(small_workspace):
    page = Page(small_workspace)
    card, scene = page.card("words")
    page.session.choose(letters=10)
    card._choose({"word": scene.kept_words[0]})
    assert (page.settings[0], page.session.choices.word) == (NOW, scene.kept_words[0])
    assert "went back" in page.session.notice

    page.session.choose(run="b")
    card._choose({"word": scene.kept_words[0]})
    assert (page.session.choices.word, "out of date" in page.session.notice) == (None, True)


def test_a_gallery_says_why_it_lacks_the_selected_word(small_workspace):
    scene = scene_of(small_workspace, "a", letters=8, words=6)
    word = scene.kept_words[0]
    letter = next(k for other in scene.kept_words for k in other if k not in word)
    lead = words.gallery(scene_of(small_workspace, "a", letters=8, words=6, word=word, letter=letter)).lead
    assert f"Word 0, which is selected, does not use letter {letter}" in lead


def test_names_are_short_and_safe_and_differ_with_any_choice(small_workspace):
    scenes = [scene_of(small_workspace, "a", layer=layer) for layer in ("mean", "chance")]
    first, second = (file_name(scene, Stage.RUN, ["../.a/b", *["é" * 90] * 9], []) for scene in scenes)
    assert first != second
    assert (first[:4], len(first.encode()) < 200) == ("a-b-", True)


def test_labels_replace_no_column_and_stay_text(small_workspace):
    scene, view = scene_of(small_workspace, "a", letters=8, beam=20), VIEWS["words"]
    picture = type(drawn := view.plot(scene))(**vars(drawn) | {"plan": "=1+1"})
    text = as_csv(labelled({"run": ["x"], "plan": [3]}, Source(view, scene, picture, view.stage).about()), ())
    row = next(csv.DictReader(io.StringIO(text.removeprefix("\ufeff"))))
    assert [row[key] for key in ("run", "plan", "source_run", "source_plan")] == ["x", "3", "a", "'=1+1"]


def test_every_choice_is_kept_by_a_report_or_is_known_to_be_of_the_screen():
    asked = {"state", "run", "share_of", "reference", "word", "compare", "swing", "beside", "plans", *vars(NOW)}
    of_the_screen = {"tab", "theme", "mode", "pick", "letter_page", "word_page", "draft", "tool", "target", "result"}
    assert set(KEYS) == asked | of_the_screen | {"whole", *SHOWN}


@pytest.mark.parametrize(
    ("show", "says"),
    [
        (["tab=flux"], "The keys are letter, precinct"),
        (["letter"], "takes KEY=VALUE"),
        (["letter=x"], "makes no sense"),
        (["letter=1", "letter=2"], "a second value"),
        *(([one], "names nothing") for one in ("letter=99", "precinct=?", "place=Atlantis", "plan=99999", "other=a")),
        *(([one], "names nothing") for one in ("brush=x_0_1", 'where=["x>1"]')),
    ],
)
def test_a_report_refuses_a_choice_that_it_cannot_show(small_workspace, show, says):
    with pytest.raises(InputError, match=says):
        Request("a", NOW, show=tuple(show)).scene(Library(small_workspace), silent)


def test_a_choice_that_the_page_passes_over_is_left_out_of_its_report(small_workspace):
    scene = scene_of(small_workspace, "a", letters=8, beam=20, letter=99, precinct="?", layer="borders")
    assert Request.of(scene).show == ("layer=borders",)
