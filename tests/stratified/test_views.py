"""The Sampler tab and “How rare is this?”, without a browser."""

import json
from dataclasses import asdict
from types import SimpleNamespace

import numpy as np
import pytest

from dashboard.actions.sampler import continue_result
from dashboard.state.choices import Choices
from dashboard.state.scene import Scene, Stage
from dashboard.tabs.sampler import SAMPLER
from dashboard.views.rarity import question_about
from dashboard.views.statistics import outcomes_of
from engine.analyses.sampler import Effort, run_tail, run_words
from engine.geography import ReferencePlan
from engine.jobs.orders import Order
from engine.output.sampler_summaries import plain_tail
from engine.pipeline import Library, Setting
from engine.progress import silent
from engine.settings.sampler import Design
from engine.stratified.budget import Budget
from engine.stratified.question import Question
from engine.workspace.result_files import list_results
from tests.dashboard.figures import marks
from tests.dashboard.test_views import draw_all, scene_of

DESIGN = Design(tolerance=0.05, repeats=4)


def drawn(workspace, **choices):
    cards = draw_all(scene_of(workspace, "a", letters=8, beam=50, **choices), SAMPLER)
    return {name: card for name, card in cards.items() if card.picture}


def tail(workspace, threshold, steps):
    question = Question("rank1", "below", threshold, election=next(iter(workspace.load_state("town").elections)))
    return run_tail(Library(workspace), "town", question, DESIGN, Effort(Budget(steps=steps)))


def test_each_question_counts_the_plans_that_are_as_extreme_as_the_mark(workspace):
    workspace.add_reference_plan("town", "own", ReferencePlan("Own", workspace.load_plans("a")[7], ("1", "2", "3")))
    scene = scene_of(workspace, "a", reference="own")
    for outcome in outcomes_of(scene).values():
        question, place = question_about(scene, outcome), outcome.statistic.standing
        as_extreme = place.equal + min(place.below, place.above)
        assert place.as_extreme == pytest.approx(as_extreme / place.plans)
        assert place.equal and plain_tail(scene.ensemble, question, [question.threshold]) == as_extreme / place.plans


def test_a_tail_shows_a_number_only_once_it_has_converged(workspace, on_threads):
    assert list(drawn(workspace)) == ["answer"]
    threshold = float(np.quantile(outcomes_of(scene_of(workspace, "a"))["rank1"].statistic.values, 0.03))
    tail(workspace, threshold, 4)
    assert "Not converged" in drawn(workspace)["answer"].content["body"]
    record, cards = tail(workspace, threshold, 2_000_000), drawn(workspace)
    assert list(cards) == ["answer", "tail", "windows", "repeats", "far-plans", "far-words", "results"]
    assert cards["answer"].picture.table()["probability"] == [record.estimate["probability"]]
    assert marks(cards["tail"].picture)[0, 1] == record.estimate["probability"]
    curve = cards["tail"].picture.table()
    np.testing.assert_allclose(curve["plain_run"], curve["probability"], atol=0.15)

    cards = drawn(workspace, result=tail(workspace, 0.01, 1_000_000).name)
    assert (
        cards["answer"].picture.table()["probability"] == [None] and "not converged" in cards["tail"].content["badges"]
    )
    assert cards["far-plans"].picture.title == "The plans that came nearest"
    for run in "a", "b":
        workspace.delete(run)
    no_run = Scene(Library(workspace), Choices(state="town", result=record.name), silent)
    assert sum(bool(view.plot(no_run)) for view in SAMPLER if view.stage == Stage.STATE) == 6


def test_the_page_continues_the_very_result_that_it_shows(workspace, on_threads, monkeypatch):
    monkeypatch.setattr("dashboard.actions.sampler._MORE_SECONDS", 0.01)
    library, setting = Library(workspace), Setting(letters=8, beam=50)
    records = [tail(workspace, 0.4, 4), run_words(library, "a", setting, "phi", DESIGN, Effort(Budget(steps=4)))]
    session = SimpleNamespace(
        services=SimpleNamespace(library=library, workspace=workspace),
        choices=Choices(state="town"),
        launch=lambda order: Order(**json.loads(json.dumps(asdict(order)))).carry_out(workspace, silent),
    )
    for record in records:
        continue_result(session, record.name)
    continued = list_results(workspace)
    assert [one.name for one in continued] == [one.name for one in records]
    assert all(later.steps > earlier.steps for later, earlier in zip(continued, records, strict=True))


def test_word_strata_are_linked_to_the_page_only_at_their_own_setting(workspace, on_threads):
    setting = Setting(letters=8, beam=50)
    for steps, expected in (4, 2), (3_000_000, 5):
        run_words(Library(workspace), "a", setting, "exp", DESIGN, Effort(Budget(steps=steps)))
        assert len(cards := drawn(workspace)) == expected
    assert cards["sampled-weights"].picture.click and "Dem share, rank 2" in cards["sampled-outcomes"].content["body"]
    scene = scene_of(workspace, "a", letters=9, beam=50)
    other = draw_all(scene, SAMPLER)["sampled-weights"].picture
    assert other.click is None and "Set the sliders" in other.controls
