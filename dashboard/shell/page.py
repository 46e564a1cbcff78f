"""One browser tab's page: wires the session to the sidebar, the tabs and the address bar."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import panel
from markupsafe import Markup

from dashboard.actions.commands import Commands
from dashboard.actions.reports import Reporter
from dashboard.server.services import services
from dashboard.shell import status
from dashboard.shell.board import Board
from dashboard.shell.browser_tab import BrowserTab
from dashboard.shell.card import Card
from dashboard.shell.components import Box, Header, MarkupPane
from dashboard.shell.frame import frame
from dashboard.shell.header import header
from dashboard.shell.job_bar import JobBar
from dashboard.shell.live import SharedMapState
from dashboard.shell.loading import load_button
from dashboard.shell.mailbox import Mailbox, Update
from dashboard.shell.refresh import Refresher
from dashboard.shell.sidebar import Sidebar
from dashboard.shell.summary import Figures, figures_of, summary
from dashboard.state.scene import Scene, Stage
from dashboard.state.session import Session
from dashboard.tabs import TABS
from dashboard.tabs.deletion import Confirmation
from dashboard.tabs.forms import Forms
from dashboard.tabs.measure_forms import MeasureForms
from dashboard.tabs.sampler_forms import SamplerForms
from dashboard.views.fit import most_words
from dashboard.views.flux import highest_temperature
from dashboard.views.letters import most_letters
from engine.errors import InputError

_SECONDS_BETWEEN_LOOKS = 0.4
_TAB_NAMES = [tab.name for tab in TABS]


def create_page() -> Any:
    """The page for the current Panel session."""
    query = {key: values[0].decode(errors="replace") for key, values in panel.state.session_args.items() if values}
    # Bokeh would go on with a new session under the old page. The page reloads instead.
    document: Any = panel.state.curdoc
    document.config.update(reconnect_session=False, notify_connection_status=False)
    return Dashboard(Session(services(), query)).page


class Dashboard:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._mailbox = Mailbox(panel.state.curdoc)
        self._browser_tab = BrowserTab(session)
        confirmation = Confirmation(session)
        session.ask = confirmation.ask_to_set_aside
        self._receive = Commands(session, confirmation.ask_to_delete, lambda: self._reporter.start())
        self._sidebar = Sidebar(session, self._receive)
        self._sync_forms: dict[str, Callable[[], None]] = {}
        self._boards: dict[str, Board] = {}
        self._figures: dict[str, Figures] = {}
        self._closed = threading.Event()
        self._shown_activity: tuple[str, float | None] | None = None
        self._obstacle: Markup | None = None
        self._is_redrawing = True
        self._make_card = partial(Card, receive=self._receive, common=SharedMapState(), tell=self._tell)
        self._context, self._notice, self._prompt, self._jobs = (MarkupPane(self._receive) for _ in range(4))
        self._named: tuple[str | None, str | None] | None = None  # the state and run in the heading
        self._header, self._job_bar = Header(self._receive), JobBar(session)
        self._reporter = Reporter(session, self._notice.send_file, self._mailbox.post)
        # A tab's cards are made on its first visit, and then stay, so that coming back is instant.
        self._slots = {name: Box(kind=f"board of-{name}", css_classes=["board-frame"]) for name in _TAB_NAMES}
        above, unseen = [self._context, self._notice, self._prompt], [confirmation.layout, self._browser_tab]
        main = Box(kind="stack", parts=[*above, *self._slots.values(), self._jobs, *unseen])
        is_dark, is_read_only = session.choices.theme == "dark", session.services.workspace.read_only
        self.page = frame(self._header, self._sidebar.layout, main, is_dark, is_read_only)
        self._refresher = Refresher(session, self, self._mailbox.post)
        shown = ["choices", "states", "runs", "unfinished", "sweeps", "alphabets", "regions"]
        session.param.watch(lambda *_: self._mailbox.post(self._changed), shown)
        session.param.watch(self._jobs_changed, "jobs")
        session.param.watch(lambda _: self._results_changed(), "results")
        session.param.watch(lambda *_: self._show_status(), ["jobs", "notice", "offered"])
        self.page.param.watch(lambda event: session.correct(theme="dark" if event.new else "default"), "dark_theme")
        # Computing starts now, while the browser is still loading the page.
        self._changed()
        panel.state.onload(self._connected)
        panel.state.on_session_destroyed(self._close)

    def follow(self, scene: Scene, stage: Stage) -> Update:
        if stage == Stage.RUN:
            return self._follow_region(scene)
        if stage == Stage.LETTERS:
            default = scene.analysis.letter_count(replace(scene.setting, letters=None, alphabet=None))
            return partial(self._show_letters, default, scene.letter_count, scene.districts, most_letters(scene))
        if stage == Stage.WORDS and scene.setting.is_fitted:
            words = len(scene.kept_words), most_words(scene)
            return partial(self._show_fit, figures_of(scene), *words, scene.temperature, highest_temperature(scene))
        if stage == Stage.WORDS:
            low, high = scene.analysis.vocabulary(scene.setting, scene.progress).eta_range
            return partial(self._show_words, figures_of(scene), scene.cover.eta, low, high)
        return lambda: None

    def _follow_region(self, scene: Scene) -> Update:
        """A link may name a region that this state does not have."""
        try:
            show = self._sidebar.region.follow(scene)
        except InputError as error:
            return partial(self._refuse, str(error) + " The whole state is shown.", region=None)
        try:
            if (pinned := scene.choices.pinned) and pinned.region:
                scene.library.analysis(scene.ensemble.record.name, pinned).focused(pinned)
        except InputError as error:
            return partial(self._refuse, str(error) + " The pin was dropped.", pinned=None)
        return show

    def _tell(self, message: str) -> None:
        self._mailbox.post(partial(setattr, self._session, "notice", message))

    def _refuse(self, message: str, **changes: Any) -> None:
        self._session.notice = message
        self._session.correct(**changes)

    def follow_pinned(self, scene: Scene) -> Update:
        return partial(self._show_figures, "pinned", figures_of(scene))

    def name_selection(self, scene: Scene, stage: Stage) -> Update:
        return partial(self._context.set, status.context(scene, stage))

    def show_obstacle(self, message: Markup | None) -> None:
        self._obstacle = message
        self._show_status()

    def show_caught_up(self) -> None:
        self._is_redrawing = False
        self._show_summary()

    def _connected(self) -> None:
        self._mailbox.open()
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        """Wakes the page only when a job, the workspace or a search has moved on."""
        shared, seen = self._session.services, None
        while not self._closed.wait(_SECONDS_BETWEEN_LOOKS):
            # The activity on show is compared too, since a short one can begin and end between two checks.
            now = (shared.jobs.jobs(), shared.workspace.revision(), self._activity(), self._shown_activity)
            if now != seen:
                seen = now
                self._mailbox.post(self._catch_up)

    def _activity(self) -> tuple[str, float | None] | None:
        return self._refresher.activity() or self._reporter.activity

    def _catch_up(self) -> None:
        self._session.poll()
        self._show_status()

    def _close(self, _: object) -> None:
        self._closed.set()
        self._refresher.close()
        self._reporter.close()

    def _changed(self) -> None:
        choices = self._session.choices
        board, self._is_redrawing = self._board(choices.tab), True
        for name, slot in self._slots.items():
            slot.visible = name == choices.tab
        self._header.set(header(choices.tab))
        self.page.dark_theme = choices.theme == "dark"
        if self._named != (named := (choices.state, choices.run)):
            self._named = named
            self._context.set(status.bare_context(self._session))
        self._sidebar.sync()
        if choices.tab in self._sync_forms:
            self._sync_forms[choices.tab]()
        self._show_status()
        board.arrange(choices)
        self._browser_tab.follow(" · ".join(filter(None, [board.tab.title, choices.run, "Districtionary"])))
        self._refresher.refresh(board)

    def _jobs_changed(self, event: Any) -> None:
        """Forms on other tabs follow too, since a finished job may be dismissed before the visitor comes back."""
        before, now = ([(job.number, job.status) for job in jobs] for jobs in (event.old, event.new))
        if before != now:  # Mere progress changes no form.
            for sync in self._sync_forms.values():
                sync()

    def _results_changed(self) -> None:
        """A running sampler stores its result every few seconds, which must not interrupt the other tabs' work."""
        if self._session.choices.tab == "sampler":
            self._mailbox.post(self._changed)

    def _board(self, name: str) -> Board:
        if name not in self._boards:
            tab, forms = TABS[_TAB_NAMES.index(name)], partial(self._make_forms, name)
            self._boards[name] = Board(tab, self._slots[name], self._make_card, forms)
        return self._boards[name]

    def _make_forms(self, tab: str) -> list[Any]:
        if tab not in ("runs", "measures", "sampler") or self._session.services.workspace.read_only:
            return []
        forms: Any = {"runs": Forms, "measures": MeasureForms, "sampler": SamplerForms}[tab](self._session)
        forms.sync()
        self._sync_forms[tab] = forms.sync
        return forms.layout

    def _show_status(self) -> None:
        session = self._session
        needs_no_run = ("runs", "guide", "sampler") if session.choices.state else ("runs", "guide")
        needs_no_letters = session.choices.tab in ("findings", "plans") and session.run is not None
        step = None if session.choices.tab in needs_no_run or needs_no_letters else status.next_step(session)
        self._prompt.set(self._obstacle or step or "")
        self._notice.set(status.notice(session))
        self._sidebar.load.set(load_button(session))
        self._jobs.set(self._job_bar.markup())
        self._show_summary()

    def _show_summary(self) -> None:
        session, figures = self._session, (self._figures.get("current"), self._figures.get("pinned"))
        self._shown_activity = self._activity()
        self._sidebar.summary.set(
            summary(session.choices, *figures, self._shown_activity, self._is_redrawing)
            if session.has_letters
            else status.idle_sliders(session)
        )

    def _show_letters(self, default: int, count: int, fewest: int, most: int) -> None:
        self._session.default_letters = default
        self._sidebar.letters.set(count, fewest, most)
        if self._session.choices.letters not in (None, count):
            self._session.notice = f"This run does not allow K = {self._session.choices.letters}, so K is {count}."
            self._session.correct(letters=count)

    def _show_words(self, figures: Figures, eta: float, low: float, high: float) -> None:
        self._sidebar.eta.set(eta, low, high)
        self._show_figures("current", figures)

    def _show_fit(self, figures: Figures, count: int, most: int, temperature: float, highest: float) -> None:
        self._sidebar.words.set(count, 1, most)
        self._sidebar.words.explain(" · all that K can spell" if count < (self._session.choices.words or 0) else None)
        self._sidebar.temperature.set(temperature, 0, highest)
        self._show_figures("current", figures)

    def _show_figures(self, column: str, figures: Figures) -> None:
        self._figures[column] = figures
        self._show_status()
