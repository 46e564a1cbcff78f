"""Keeps the open tab in step with the visitor's choices, without ever blocking the page.

Every change redraws every view of the open tab from cached results, and only differences are sent. So no
view declares what it depends on, and none can be left showing an outdated number.
"""

from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Protocol

from markupsafe import Markup

from dashboard.shell.board import Board
from dashboard.shell.card import Card, Rendered
from dashboard.shell.mailbox import Update, end_of_message
from dashboard.shell.search import Prefetcher, Search, Tracker, explain, give_way, search_key
from dashboard.state.choices import Choices
from dashboard.state.scene import Scene, Stage
from dashboard.state.session import Session
from dashboard.tabs.view import View
from dashboard.text.markup import note
from dashboard.views.pictures import Picture, Text, sharing_y
from engine.errors import Cancelled, InputError


class Page(Protocol):
    """The page around the cards. The methods that take a scene run off the event loop and return an update."""

    def follow(self, scene: Scene, stage: Stage) -> Update: ...
    def follow_pinned(self, scene: Scene) -> Update: ...
    def name_selection(self, scene: Scene, stage: Stage) -> Update: ...
    def show_obstacle(self, message: Markup | None) -> None: ...
    def show_caught_up(self) -> None: ...


@dataclass
class _Request:
    choices: Choices
    board: Board
    twins: dict[str, Card]
    stage: Stage = Stage.WORKSPACE  # the one being drawn
    is_drawn: bool = False  # from then on, only downloads report progress, and nothing would clear it
    progress: Tracker = field(default_factory=Tracker)  # cancelled by a newer request
    updates: list[Update] = field(default_factory=list)


class Refresher:
    def __init__(self, session: Session, page: Page, schedule: Callable[[Update], None]) -> None:
        self._session = session
        self._page = page
        self._schedule = schedule
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="refresh")
        # Surveys have their own thread so that a slider never waits for one. An outdated survey raises Cancelled.
        self._survey_worker = ThreadPoolExecutor(1, thread_name_prefix="survey", initializer=give_way)
        self._request: _Request | None = None
        self._searches: dict[Hashable, Search] = {}
        self._prefetcher = Prefetcher()
        self._closed = False

    def refresh(self, board: Board) -> None:
        """Call on the event loop. The newest request wins."""
        if self._closed:
            return
        if self._request:
            self._request.progress.cancel()
        choices = self._session.choices
        for card in *board.cards.values(), *board.twins.values():
            card.frame.text.stale = card.drawn_for != _inputs(card, choices)
        self._request = _Request(choices, board, board.twins)
        scene = Scene(self._session.services.library, choices, self._request.progress)
        self._worker.submit(self._attempt, self._request, self._draw, scene)

    def activity(self) -> tuple[str, float | None] | None:
        """The stage of the search under way, and the fraction of it that is done."""
        activities = [search.progress.activity for search in list(self._searches.values())]
        if (request := self._request) and request.stage == Stage.SURVEY and not request.is_drawn:
            own = request.progress.activity  # of a view that works through other runs
            activities.append(own if own and own[1] is not None else None)
        return next(filter(None, activities), None)

    def close(self) -> None:
        self._closed = True
        if self._request:
            self._request.progress.cancel()
        for search in list(self._searches.values()):
            search.progress.cancel()
        self._prefetcher.close()
        for executor in self._worker, self._survey_worker:
            executor.shutdown(wait=False, cancel_futures=True)

    def _again(self) -> None:
        if self._request:
            self.refresh(self._request.board)

    def _attempt(self, request: _Request, draw: Callable[..., None], *arguments: object) -> None:
        try:
            if not request.progress.is_cancelled:
                draw(request, *arguments)
        except Cancelled:
            pass
        except Exception as error:
            self._stop_at(request, request.stage, note(explain(error)), is_fault=True)
            self._flush(request, is_last=True)

    def _draw(self, request: _Request, scene: Scene) -> None:
        # The list of runs comes before anything is opened, so that a damaged run can still be deleted.
        self._draw_stage(request, Stage.WORKSPACE, scene, None)
        request.stage = Stage.STATE
        reach = scene.reach
        for stage in Stage.STATE, Stage.RUN:
            if stage <= reach:
                self._draw_stage(request, stage, scene, None)
        if reach < Stage.WORDS:
            self._keep_searches([])
            request.updates.append(self._page.name_selection(scene, reach))
            self._stop_at(request, Stage(reach + 1), request.board.tab.obstacle(scene))
            self._flush(request, is_last=True)
            return
        request.stage = Stage.LETTERS
        scenes = [scene, scene.pinned()]
        self._keep_searches([one for one in scenes if one])
        self._prefetcher.notice(scene.analysis, scene.setting)
        # Fitted words change the letters, so those wait for the search. A cover's letters do not.
        with_letters = [self._with_words(one) if one and one.setting.is_fitted else one for one in scenes]
        self._draw_stage(request, Stage.LETTERS, *with_letters)
        request.stage = Stage.WORDS
        with_words = [one if not one or one.setting.is_fitted else self._with_words(one) for one in with_letters]
        known = Stage.WORDS if with_words[0] else Stage.LETTERS if with_letters[0] else Stage.RUN
        request.updates.append(self._page.name_selection(with_words[0] or scene, known))
        request.updates.append(partial(self._page.show_obstacle, request.board.tab.obstacle(scene)))
        self._draw_stage(request, Stage.WORDS, *with_words)
        whole = [one if one and one.stride == 1 else None for one in with_words]
        if whole[0] and not self._searches:
            self._prefetcher.start(scene.analysis)
        # The survey waits until the cards above have been sent, since it would compete with them for the interpreter.
        self._schedule(partial(self._survey, request, *whole))

    def _survey(self, request: _Request, scene: Scene | None, pinned: Scene | None) -> None:
        if not request.progress.is_cancelled:
            self._survey_worker.submit(self._attempt, request, self._draw_stage, Stage.SURVEY, scene, pinned)

    def _draw_stage(self, request: _Request, stage: Stage, scene: Scene | None, pinned: Scene | None) -> None:
        request.stage, some_scene = stage, scene or pinned
        if scene:
            request.updates.append(self._page.follow(scene, stage))
        if pinned and stage == Stage.WORDS:
            request.updates.append(self._page.follow_pinned(pinned))
        for view in request.board.tab.views:
            is_placed = view.mode in ("", request.choices.mode)
            if some_scene and is_placed and view.stage <= stage and view.stage_in(some_scene) == stage:
                if view.is_slow:
                    self._flush(request)
                if request.board.tab.obstacle(some_scene):
                    request.updates.append(partial(request.board.hide, view))
                else:
                    self._draw_view(request, view, scene, pinned)
                if stage == Stage.SURVEY:
                    self._flush(request)
                elif view.ends_screen and request.board.cards[view.name].drawn_for is None:
                    self._flush(request)
                    self._schedule(end_of_message)
        request.is_drawn = stage == Stage.SURVEY
        self._flush(request, is_last=request.is_drawn)

    def _stop_at(self, request: _Request, stage: Stage, message: Markup | None, is_fault: bool = False) -> None:
        """Hides the views from this stage on, so that no other run's pictures are left standing."""
        for view in request.board.tab.views:
            if (view.stage_for(request.choices) if is_fault else view.stage) >= stage:
                request.updates.append(partial(request.board.hide, view))
        request.updates.append(partial(self._page.show_obstacle, message))

    def _draw_view(self, request: _Request, view: View, scene: Scene | None, pinned: Scene | None) -> None:
        pairs = (request.board.cards[view.name], scene), (request.twins.get(view.name), pinned)
        drawn = [(card, one) for card, one in pairs if card and one]
        pictures = sharing_y([_picture(view, one) for _, one in drawn])
        for (card, one), picture in zip(drawn, pictures, strict=True):
            request.updates.append(partial(_show, card, card.render(one, picture), request.choices))

    def _with_words(self, scene: Scene) -> Scene | None:
        """Returns the scene with the best words found so far, or None. Starts a search if one is needed."""
        key = search_key(scene.analysis, scene.setting)
        if key not in self._searches:
            if not scene.analysis.needs_search(scene.setting):
                return scene
            scene.progress("", 0, 0)
            self._searches[key] = Search(scene.analysis, scene.setting, partial(self._schedule, self._again))
        search = self._searches[key]
        if search.error:
            raise InputError(search.error)
        if search.stride == 1:
            del self._searches[key]
        return replace(scene, stride=search.stride) if search.stride else None

    def _keep_searches(self, scenes: list[Scene]) -> None:
        wanted = {search_key(scene.analysis, scene.setting) for scene in scenes}
        for key in self._searches.keys() - wanted:
            self._searches.pop(key).progress.cancel()

    def _flush(self, request: _Request, is_last: bool = False) -> None:
        request.progress.activity = None
        updates, request.updates = request.updates, []
        if is_last:
            updates.append(self._page.show_caught_up)

        def apply() -> None:
            # The refresh for a newer choice may still be waiting behind this, which would set a slider back.
            if not request.progress.is_cancelled and request.choices is self._session.choices:
                for update in updates:
                    update()
                request.board.fill_rows()

        if updates:
            self._schedule(apply)


def _picture(view: View, scene: Scene) -> Picture | None:
    scene.progress("", 0, 0)
    try:
        return view.plot(scene)
    except Cancelled:
        raise
    except Exception as error:  # One view's fault leaves the others standing.
        return Text(body=note(explain(error)))


def _show(card: Card, rendered: Rendered, choices: Choices) -> None:
    card.show(rendered)
    card.drawn_for = _inputs(card, choices)


def _inputs(card: Card, choices: Choices) -> Hashable:
    """The choices whose change dims a card until it is redrawn."""
    stage = card.view.stage_for(choices)
    setting = choices.pinned if card.is_pinned and choices.pinned else choices.setting
    runs = choices.run, choices.compare, choices.other, choices.reference, choices.swing, choices.beside
    of_plans = (choices.plans, choices.where, choices.statistic, choices.draft) if card.view.mode else ()
    letters = setting.letters, setting.alphabet, setting.is_fitted, setting.region, setting.region_districts
    by_stage = (None, choices.state, (runs, of_plans), letters, (setting, choices.word, choices.letter))
    return by_stage[: stage + 1]
