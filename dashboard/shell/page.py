"""One browser tab's page: wires the session to the sidebar, the tabs and the address bar."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import urlencode

import panel
import panel_material_ui as ui
from markupsafe import Markup
from panel.util import edit_readonly

from dashboard.actions.commands import Commands
from dashboard.actions.reports import Reporter
from dashboard.plots.palette import DARK, LIGHT, Palette
from dashboard.server.services import services
from dashboard.shell import status
from dashboard.shell.board import Board
from dashboard.shell.card import Card
from dashboard.shell.components import Box, MarkupPane
from dashboard.shell.live import SharedMapState
from dashboard.shell.mailbox import Mailbox, Update
from dashboard.shell.refresh import Refresher
from dashboard.shell.sidebar import Sidebar
from dashboard.shell.summary import Figures, figures_of, summary
from dashboard.state.links import to_query
from dashboard.state.scene import Scene, Stage
from dashboard.state.session import Session
from dashboard.tabs import TABS
from dashboard.tabs.deletion import DeletionDialog
from dashboard.tabs.forms import Forms
from dashboard.tabs.measure_forms import MeasureForms
from dashboard.tabs.sampler_forms import SamplerForms
from dashboard.views.fit import most_words
from dashboard.views.flux import highest_temperature
from dashboard.views.letters import most_letters
from engine.errors import InputError
from engine.resources import resource

_SECONDS_BETWEEN_LOOKS = 0.4
_TAB_NAMES = [tab.name for tab in TABS]
_TAB_STYLE = {
    "& .MuiTab-root": {"color": "#ffffffc0", "minWidth": 0, "px": 1.15, "fontSize": 14},
    "& .MuiTab-root.Mui-selected": {"color": "#ffffff"},
    "& .MuiTabs-indicator": {"backgroundColor": "#f3c14b", "height": 3},
}
_PAGE_STYLE: dict[str, Any] = {
    "& .header": {
        "backgroundColor": "#123c38",
        "backgroundImage": "none",
        "boxShadow": "none",
        "color": "#ffffff",
    },
    "& .title": {"fontSize": 20},
    "& .main": {"backgroundColor": "background.default"},
}
_LOADER_STYLE = f"#loader {{ background: none; }} #loader .spinner {{ border-color: {LIGHT.accent} #8884 #8884; }}"


def create_page() -> Any:
    """The page for the current Panel session."""
    query = {key: values[0].decode(errors="replace") for key, values in panel.state.session_args.items() if values}
    return Dashboard(Session(services(), query)).page


class Dashboard:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._mailbox = Mailbox(panel.state.curdoc)
        self._location: Any = panel.state.location
        self._deletion = DeletionDialog(session)
        self._receive = Commands(session, self._deletion.ask, lambda: self._reporter.start())
        self._sidebar = Sidebar(session, self._receive)
        self._sync_forms: dict[str, Callable[[], None]] = {}
        self._boards: dict[str, Board] = {}
        self._figures: dict[str, Figures] = {}
        self._closed = threading.Event()
        self._shown_activity: tuple[str, float | None] | None = None
        self._obstacle: Markup | None = None
        self._is_redrawing = True
        self._make_card = partial(Card, receive=self._receive, common=SharedMapState(), tell=self._tell)
        self._context, self._notice, self._prompt = (MarkupPane(self._receive) for _ in range(3))
        self._load = MarkupPane(self._receive, sizing_mode=None, margin=(0, 8), align="center")
        self._reporter = Reporter(session, self._notice.send_file, self._mailbox.post)
        self._tabs = ui.TabMenu(
            items=[tab.title for tab in TABS],
            sx=_TAB_STYLE,
            margin=(0, 0, 0, 12),
            sizing_mode="stretch_width",
        )
        # A tab's cards are made on its first visit, and then stay, so that coming back is instant.
        self._slots = {name: Box(kind="board", css_classes=["board-frame"]) for name in _TAB_NAMES}
        self.page = self._assemble()
        self._refresher = Refresher(session, self, self._mailbox.post)
        shown = ["choices", "states", "runs", "unfinished", "sweeps", "alphabets", "regions"]
        session.param.watch(lambda *_: self._mailbox.post(self._changed), shown)
        session.param.watch(lambda _: self._results_changed(), "results")
        session.param.watch(lambda *_: self._show_status(), ["jobs", "notice", "offered"])
        self._tabs.param.watch(lambda event: session.choose(tab=_TAB_NAMES[event.new]), "active")
        self.page.param.watch(lambda event: session.choose(theme="dark" if event.new else "default"), "dark_theme")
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
            show = partial(self._sidebar.region.show, scene.state.counties, scene.region, scene.districts)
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
        self._session.choose(**changes)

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

    def _assemble(self) -> Any:
        heading = [self._context, self._notice, self._prompt]
        main = Box(kind="stack", parts=[*heading, *self._slots.values(), self._deletion.layout])
        logo = resource("assets/page/logo.svg")
        page = ui.Page(
            title="Districtionary",
            logo=logo,
            favicon=logo,
            header=[self._tabs, self._load],
            sidebar=self._sidebar.layout,
            sidebar_width=290,
            sidebar_variant="permanent",
            sidebar_resizable=False,
            busy_indicator=None,
            main=[main],
            raw_css=[_LOADER_STYLE],
            dark_theme=self._session.choices.theme == "dark",
            theme_config={"light": _theme(LIGHT, "#f4f6f5"), "dark": _theme(DARK, "#14181a")},
            sx=_PAGE_STYLE | ({"--writing-buttons": "none"} if self._session.services.workspace.read_only else {}),
        )
        with edit_readonly(page):  # Unlinks it from the server's own flag, each flip of which redraws the page.
            page.busy = False
        return page

    def _connected(self) -> None:
        self._mailbox.open()
        self._mailbox.post(self._show_address)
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
        self._tabs.active = _TAB_NAMES.index(choices.tab)
        self._sidebar.sync()
        if choices.tab in self._sync_forms:
            self._sync_forms[choices.tab]()
        self._show_status()
        board.arrange(choices)
        self._show_address()
        self._refresher.refresh(board)

    def _results_changed(self) -> None:
        """A running sampler stores its result every few seconds, which must not interrupt the other tabs' work."""
        if self._session.choices.tab == "sampler":
            self._mailbox.post(self._changed)

    def _show_address(self) -> None:
        if panel.state.loaded:
            self._location.search = "?" + urlencode(to_query(self._session.choices))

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
        self._load.set(status.load_button(session))
        self._sidebar.jobs.set(status.job_list(session))
        self._show_summary()

    def _show_summary(self) -> None:
        session, figures = self._session, (self._figures.get("current"), self._figures.get("pinned"))
        self._shown_activity = self._activity()
        self._sidebar.summary.set(
            summary(session.choices, *figures, self._shown_activity, self._is_redrawing) if session.has_letters else ""
        )

    def _show_letters(self, default: int, count: int, fewest: int, most: int) -> None:
        self._session.default_letters = default
        self._sidebar.letters.set(count, fewest, most)
        if self._session.choices.letters not in (None, count):
            self._session.notice = f"This run does not allow K = {self._session.choices.letters}, so K is {count}."
            self._session.choose(letters=count)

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


def _theme(palette: Palette, background: str) -> dict[str, Any]:
    return {
        "palette": {
            "primary": {"main": palette.accent},
            "secondary": {"main": palette.enacted},
            "warning": {"main": palette.selected},
            "background": {"default": background, "paper": palette.paper},
            "text": {"primary": palette.ink},
        },
        "typography": {"fontSize": 13, "button": {"textTransform": "none"}},
        "shape": {"borderRadius": 6},
    }
