"""The forms of the Runs tab, which start jobs."""

from contextlib import suppress
from typing import Any

import panel_material_ui as ui

from dashboard.actions.measures import free_seed
from dashboard.actions.orders import QUICK_SAMPLE, cluster_order, free_run_name
from dashboard.server.services import LOAD_DEMO, plans_on_offer
from dashboard.state.session import Session
from dashboard.tabs.fields import FIELD, NONE, Suggestion, chosen, filled, offer, optional_count, row
from dashboard.tabs.job_form import JobForm, open_state_label
from dashboard.tabs.option_fields import OptionFields
from dashboard.tabs.upload import UploadForm
from engine.errors import InputError
from engine.formats.states.fetch import available_states
from engine.geography.state_catalog import catalog
from engine.jobs.orders import Order
from engine.settings.fetching import ADJUSTED, CENSUS, ENACTED_YEAR, FetchOptions
from engine.settings.length import Length
from engine.settings.sampler import AUTO, SamplerSettings
from engine.workspace.fetched_names import DEMO, fetched_name
from engine.workspace.fetching import drop_folders
from engine.workspace.tasks import STUDY_PLANS

_CHOSEN_BY_LIKE = ("every", "chains", "gamma", "iso", "tolerance")
_USUAL_PLAN = f"Congress {ENACTED_YEAR}"
_POPULATIONS = {"Census": CENSUS, "Prison-adjusted": ADJUSTED}


class Forms:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._state = ui.Select(label="State to get", options=_state_options(), value="CT", **FIELD)
        self._name = ui.TextInput(label="Run name", **FIELD)
        self._sampler = OptionFields(SamplerSettings, plans=QUICK_SAMPLE)
        self._length = OptionFields(Length)
        self._districts = ui.TextInput(label="Districts, for any other number", placeholder="as in the plan", **FIELD)
        self._plan = ui.Select(label="Year or chamber", options=[_USUAL_PLAN], value=_USUAL_PLAN, **FIELD)
        self._state.param.watch(lambda _: self._offer_plans(), "value")
        self._offer_plans()
        self._population = ui.Select(label="Population", options=_POPULATIONS, value=CENSUS, **FIELD)
        self._municipalities = ui.Checkbox(label="With its municipalities", size="small", margin=0)
        self._like = ui.Select(label="Like the plan", options={"No plan": NONE}, value=NONE, **FIELD)
        self._like.param.watch(self._like_chosen, "value")
        self._limit = ui.TextInput(label="District limit (optional)", **FIELD)
        self._suggested_name, self._suggested_seed = Suggestion(self._name), Suggestion(self._sampler.widgets["seed"])
        self._get = JobForm(
            session,
            4,
            "This gets its precincts, elections and plan, or adds to it. Zips in data/ need no download.",
            self._state,
            row(self._plan, self._population),
            self._districts,
            self._municipalities,
            action="Get state",
            order=self._fetch_order,
        )
        self._sample = JobForm(
            session,
            8,
            "To judge a real plan, sample like it: pilot chains then choose whatever is blank or “auto”. A county "
            "weight above 1 keeps counties whole, and the iso weight favours round districts.",
            *self._sampler.layout(
                [self._name, self._like, "plans"], ["every", "chains", "seed"], ["gamma", "iso", "tolerance"]
            ),
            *self._length.layout(),
            action="Sample",
            order=self._sample_order,
        )
        self._cluster = JobForm(
            session,
            4,
            "All its districts are clustered exactly, unless a limit asks for a subsample.",
            self._limit,
            action="Cluster",
            order=self._cluster_order,
        )
        self._upload = UploadForm(session)
        self.layout = [form.layout for form in (self._get, self._sample, self._cluster, self._upload)]
        self._sample.layout.styles = self._sample.layout.styles | {"grid-row": "span 2"}

    def sync(self) -> None:
        session, state, run = self._session, open_state_label(self._session), self._session.run
        offer(self._state, _state_options())
        plans = {"No plan": NONE}
        with suppress(InputError):  # A missing or damaged state is reported above the cards.
            plans |= {key: key for key in session.services.library.state(session.choices.state or "").reference_plans}
        offer(self._like, plans)
        self._suggest()
        self._get.sync("Get a state")
        self._sample.sync(f"Sample {state or 'a state'}", state is not None)
        self._cluster.sync(f"Cluster the run {run.name}" if run else "Cluster a run", run is not None)
        self._upload.sync()

    def _suggest(self) -> None:
        self._suggested_name.offer(free_run_name(self._session))
        self._suggested_seed.offer(str(free_seed(self._session, self._session.choices.state)))

    def _like_chosen(self, event: Any) -> None:
        """A field that still has its suggested value changes to suit the choice."""
        plain = {key: self._sampler.text(key) for key in ("plans", *_CHOSEN_BY_LIKE)}
        like = dict.fromkeys(_CHOSEN_BY_LIKE, AUTO) | {"plans": f"{STUDY_PLANS:,}"}
        old, new = (like, plain) if event.new == NONE else (plain, like)
        for key, text in new.items():
            if self._sampler.widgets[key].value == old[key]:
                self._sampler.widgets[key].value = text

    def _offer_plans(self) -> None:
        labels = [_USUAL_PLAN] if self._state.value == DEMO else list(plans_on_offer(self._state.value))
        kept = next(one for one in (self._plan.value, _USUAL_PLAN, *labels) if one in labels)
        self._plan.param.update(options=labels, value=kept)

    def _fetch_order(self) -> Order:
        code, districts = self._state.value, optional_count(self._districts)
        workspace = self._session.services.workspace
        asked: dict[str, Any] = {"districts": districts, "population": self._population.value}
        asked |= {"municipalities": True} if self._municipalities.value else {}
        if code == DEMO:
            if any(one not in (None, CENSUS) for one in asked.values()):
                raise InputError("The demo is fictional, and has a fixed number of districts. Leave the other fields.")
            name = fetched_name(workspace, DEMO, FetchOptions(), any_stored=False)
            return LOAD_DEMO if name == DEMO else Order("fetch", "Get the demo", name, options={"code": DEMO})
        entry, plan = catalog()[code], plans_on_offer(code)[self._plan.value]
        options = FetchOptions(**asked, **({} if districts and entry.seats == 1 else plan))
        title = f"Get {entry.name}" + (f" in {districts} districts" if districts not in (None, entry.seats) else "")
        title += f", {self._plan.value}" if options.year or options.chamber else ""
        name = fetched_name(workspace, code, options)
        return Order("fetch", title, name, options={"code": code, **vars(options)})

    def _sample_order(self) -> Order:
        self._suggest()
        like = chosen(self._like)
        settings = {"like": like, **self._sampler.read(automatic=like is not None), **self._length.read()}
        run = filled(self._name)
        return Order("sample", f"Sample {run}", self._session.choices.state or "", run, settings)

    def _cluster_order(self) -> Order:
        return cluster_order(self._session, self._session.choices.run or "", optional_count(self._limit))


def _state_options() -> dict[str, str]:
    """States whose zips are at hand come first."""
    at_hand = set(available_states(drop_folders()))
    options = {}
    for entry in sorted(catalog().values(), key=lambda entry: (entry.code not in at_hand, entry.name)):
        remark = " (on this machine)" if entry.code in at_hand else " (one seat)" if entry.seats == 1 else ""
        options[entry.name + remark] = entry.code
    return options | {"The fictional demo": DEMO}
