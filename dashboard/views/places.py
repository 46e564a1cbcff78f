"""Where on the map a plan is unusual, and what a voter can expect of the run."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import shapely
from markupsafe import Markup

from dashboard.plots.base_map import frame_of
from dashboard.plots.choropleths import inner_arcs
from dashboard.state.scene import Scene
from dashboard.text.markup import badge, choice, empty, joined, note, on_screen, segments, tag
from dashboard.text.phrases import people, percent, signed, whereabouts
from dashboard.views import maps
from dashboard.views.pictures import Changes, Key, Map, Maps, Picture, Text, columns_of, given, placeholder
from dashboard.views.place_layers import SHARE_LAYERS, Layer, places
from dashboard.views.place_search import place_box, search_remarks
from dashboard.views.statistics import Shown, is_partisan, shares_menu, shown_shares
from engine.analyses.places import Places, precinct_table, towns_in, weights_of
from engine.formats.regions.geojson import features_geojson, precinct_features
from engine.geography.drawn_regions import spell_region
from engine.geography.region import Region, join_list
from engine.geography.towns import main_counties, main_towns
from engine.output.tables import Columns
from engine.places.departures import Departure
from engine.places.flags import LEVEL
from engine.places.pairs import RARE, cut_shares
from engine.wording import in_a_row, plural

_ASPECT = 1.25
_FLAT, _FLATTEST = 2, 3.4  # width to height of a state whose maps need a whole row, and of those maps
_LAYERS = {"mean": "Mean", "chance": "Chance", "borders": "Borders", "company": "Same district"}
_CAPTIONS = {
    "mean": "Each precinct shows the share of its whole district, averaged over the plans.",
    "chance": "Each precinct shows the share of plans in which its district is above 50%. This is not a forecast.",
}
_BY_SEATS = (
    "Places are listed by the expected seats that they gain or lose in this one election. A place can lose seats even "
    "at its usual share, if some plans give it a winnable district. "
)
_NO_FLAG = (
    "No single precinct's share is extreme enough for a flag. That does not make the plan ordinary: a seat can be lost "
    "without any precinct being flagged."
)
_PICKING = {
    "precinct": "Click a precinct to see who shares its district.",
    "county": "Click counties to add them to the region for words, or to take them out. The maps stay still meanwhile.",
    "lasso": "Drag around a place to make it the region for words.",
}


def controls(scene: Scene) -> Picture:
    pick = scene.choices.pick
    ways = {name: name.capitalize() for name in _PICKING if name != "county" or scene.state.counties}
    menus = tag("span", maps.reference_menu(scene), shares_menu(scene), kind="actions")
    in_view = _in_view(scene)
    hint = None if in_view and pick == "precinct" else tag("span", _PICKING[pick], kind="muted")
    rows = [place_box(scene.gazetteer), segments("pick", ways, pick), menus], [*in_view, hint]
    no_shares = (
        None if shown_shares(scene) else empty("This state has no elections or groups, so no shares are mapped.")
    )
    return Text(body=joined([*(tag("div", *row, kind="toolbar") for row in rows), no_shares]))


def _in_view(scene: Scene) -> list[object]:
    """Says what the maps have zoomed in on, and offers the way back."""
    place, region = scene.place, _framed_region(scene)
    name = place.title if place else region.name if region else None
    subject = name and tag("span", "The maps show ", None if place else "the region, ", tag("b", name), ".")
    parts = [subject, *search_remarks(scene)]
    if place and region:
        parts.append(choice("Back to the region", "quiet small", place=None))
    if place or region:
        left = ["place", "region"] if region else ["place"]
        parts.append(choice("Show the whole state", "quiet small", None, **dict.fromkeys(left)))
    return list(filter(None, parts))


def _framed_region(scene: Scene) -> Region | None:
    """The maps stay still while counties are picked, or the next click would land on another."""
    return None if scene.choices.pick == "county" else scene.region


@given(shown_shares)
def share_map(scene: Scene, shown: Shown, name: str) -> Picture:
    layer = Layer(scene, name)
    one, key = layer.drawn(layer.values(), title=layer.title, subtitle=shown.title)
    return map_card(scene, one, caption=_CAPTIONS[name], legend=[key], **_downloads(scene))


def departure(scene: Scene) -> Picture | None:
    if (found := places(scene)) is None or scene.reference is None:
        return None
    base, palette, count = scene.base_map, scene.palette, int(found.flagged.sum())
    outline = np.flatnonzero(base.around(found.flagged))
    flagged = f"{plural(count, 'precinct')} flagged" if count else "nothing flagged"
    flagged += " in the whole state" if scene.place or scene.region else ""
    remarks = [maps.whole_precincts_label(scene), flagged if found.null.can_flag else "not tested for flags"]
    one, key = Layer(scene, "mean").difference(
        found.difference,
        f"{'Dem share' if is_partisan(scene) else 'Share'} of its district, the plan minus the run's mean",
        title=f"{scene.reference_name} minus the run's mean",
        subtitle="; ".join(filter(None, remarks)),
        regions=scene.reference_assignment,
        strokes=[(outline, palette.ink, 4.2), (outline, palette.flag, 2.4)],
    )
    more = "Blue marks a more Democratic district" if is_partisan(scene) else "Green marks a higher share"
    return map_card(
        scene,
        one,
        caption=f"{more} than usual. About {LEVEL:.0%} of sampled plans have a flagged precinct somewhere.",
        legend=[key, Key("Flagged", [palette.flag], "line")],
        caveats=found.caveats,
        **_downloads(scene),
    )


@given(places)
def where_to_look(scene: Scene, found: Places) -> Picture:
    if scene.reference is None:
        upload = choice("Upload a plan", "button", tab="runs")
        return placeholder("With a plan to compare, this lists the places where it is unusual.", upload)
    leads, judged = found.departures, found.null.can_flag
    state, towns = scene.state, towns_in(scene.ensemble)
    names = [whereabouts(main_counties(state, one.inside)) or _rough_place(scene, one) for one in leads]
    near = [in_a_row(main_towns(state, towns, one.inside)) for one in leads]
    districts = [in_a_row([scene.reference.district_names[at] for at in sorted(one.districts)]) for one in leads]
    verdicts = [note(text) for text in found.caveats.values()]
    if judged and not found.flagged.any():
        verdicts = [tag("p", _NO_FLAG, on_screen(" ", choice("See Findings", tab="findings")), kind="muted")]
    rows = (tag("li", _lead(scene, *row, judged)) for row in zip(leads, names, near, districts, strict=True))
    if not leads:
        verdicts.insert(0, tag("p", "No place differs much from the run."))
    order = _BY_SEATS if is_partisan(scene) else ""
    return Text(
        caption=f"{order}A flag marks a share that is more unusual than any share in 19 of 20 sampled plans. It does "
        "not show the cause, which may be a lawful aim that the run leaves out. Towns are placed roughly.",
        usage="Click a place to make it the region for words.",
        body=joined([tag("ol", *rows, kind="leads"), *verdicts]),
        caveats=found.caveats,
        table=lambda: {
            "place": names,
            "towns": near,
            "district": districts,
            **columns_of(leads, "seats", "people", "plan_share", "mean_share"),
            "flagged_people": [one.flagged_people if judged else None for one in leads],
            "chance_anywhere": [one.chance if judged else np.nan for one in leads],
        },
    )


def _rough_place(scene: Scene, lead: Departure) -> str:
    """Names a place in a state with no counties."""
    return scene.base_map.landmarks.name_of(lead.inside) or scene.state.names[lead.inside.argmax()]


def _lead(scene: Scene, lead: Departure, name: str, towns: str, district: str, judged: bool) -> Markup:
    share = percent(lead.plan_share, 0) + (" Dem" if is_partisan(scene) else "")
    where = f"districts {district}, which average {share}" if lead.districts[1:] else f"district {district}, at {share}"
    sentence = (
        f"{people(lead.people)} people{f', many in {towns},' if towns else ''} are in {where}. In the run, their "
        f"districts average {percent(lead.mean_share, 0)}."
    )
    seats = None if lead.seats is None else tag("span", f"{signed(lead.seats)} Dem seats", kind="amount")
    part = "" if lead.flagged_people == lead.people else f": {people(lead.flagged_people)} people"
    hint = f"{_roughly(lead.chance).capitalize()} of plans have a place with as unusual a share." if judged else None
    flag = badge(f"flagged{part}", "caution", hint) if lead.is_flagged else None
    region = spell_region(scene.state, lead.inside)
    chosen = region == scene.choices.region
    label = joined([tag("b", name), flag, seats, tag("div", sentence)])
    return choice(label, "selected" if chosen else "", None, region=None if chosen else region)


def _roughly(share: float) -> str:
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"about {share:.0%}"


def borders(scene: Scene) -> Picture:
    layer, palette, plan = Layer(scene, "borders"), scene.palette, scene.reference_assignment
    shares, lines, keys, caption = layer.values(), [], [], "The thicker a line, the more plans have a border on it."
    if plan is not None:
        own = scene.base_map.between(plan)[arcs := inner_arcs(scene.base_map)]
        rare = shares < RARE
        lines = [(arcs[own & ~rare], palette.enacted, 1.5), (arcs[own & rare], palette.selected, 3)]
        keys = [
            Key(scene.reference_name, [palette.enacted], "line"),
            Key("Rare: in under 1% of plans", [palette.selected], "line"),
        ]
        caption += (
            f" {percent(float(rare[own].mean()), 0)} of the plan's precinct borders are rare ones, against "
            f"{_roughly(shares[rare].sum() / shares.sum())} of a sampled plan's.{maps.whole_precincts_sentence(scene)}"
        )
    one, key = layer.drawn(shares, strokes=lines)

    def table() -> Columns:
        ids, edges, run = np.array(scene.state.ids, object), scene.state.graph.edges, scene.ensemble
        drawn = {} if plan is None else {"in_plan": plan[edges[:, 0]] != plan[edges[:, 1]]}
        cut = cut_shares(run.plans, weights_of(run), edges)
        return {"precinct": ids[edges[:, 0]], "neighbour": ids[edges[:, 1]], "share_cut": cut, **drawn}

    return map_card(scene, one, caption=caption, legend=[key, *keys], table=table)


def shown_in_word(scene: Scene) -> Shown | None:
    return shown_shares(scene) if scene.choices.layer in SHARE_LAYERS else None


def in_word(scene: Scene, as_difference: bool) -> Picture | None:
    if (phi := scene.word_phi) is None or not phi.any():
        return None
    offered = {name: text for name, text in _LAYERS.items() if places(scene) or name not in SHARE_LAYERS}
    layer = Layer(scene, scene.choices.layer if scene.choices.layer in offered else "borders")
    values, whole, number = layer.values(in_word=True), layer.values(), scene.word_number
    subtitle = shown.title if (shown := shown_shares(scene)) and layer.name in SHARE_LAYERS else ""
    if as_difference:
        title, subject = f"Word {number} minus the whole run", f"{layer.title}, word {number} minus the whole run"
        one, key = layer.difference(values - whole, subject, title=f"{layer.title}: the difference", subtitle=subtitle)
        caption = (
            "This shows what this kind of map means for voters. The effective sample size of its stratum is at most "
            f"{scene.strata.effective_plans[number]:,.0f}, so small differences may be noise."
        )
    else:
        title, caption = f"Places in word {number}", "Each plan is weighted by its membership in the word's stratum."
        one, key = layer.drawn(values, f", in word {number}", title=layer.title, subtitle=subtitle)
    columns = {"in_word": values, "in_run": whole}
    sides = np.array(scene.state.ids, object)[scene.base_map.drawing.arc_sides[inner_arcs(scene.base_map)]]
    return map_card(
        scene,
        one,
        title=title,
        caption=caption,
        controls=Markup() if as_difference else segments("layer", offered, layer.name),
        legend=[key],
        table=lambda: (
            {"precinct": sides[:, 0], "neighbour": sides[:, 1], **columns}
            if layer.name == "borders"
            else maps.precinct_table(scene, columns)
        ),
    )


def map_card(scene: Scene, one: Map, legend: Sequence[Key], **details: Any) -> Maps:
    """A map that frames the place that was found, or else the region. A click or a drag picks in the chosen way."""
    state, pick, base, place = scene.state, scene.choices.pick, scene.base_map, scene.place
    centres = base.landmarks.centres
    window = frame_of(base, region.inside, 0.25) if (region := _framed_region(scene)) else None
    if scene.region:
        one = replace(one, outline=scene.region.inside)
        legend = [*legend, Key(scene.region.name, [scene.palette.ink], "line")]
    if place:
        inside = scene.gazetteer.inside(place)
        arcs, window = np.flatnonzero(base.around(inside)), frame_of(base, inside, 0.25)
        colour = scene.palette.accent
        one = replace(one, strokes=[(arcs, scene.palette.paper, 5.4), (arcs, colour, 2.6), *one.strokes])
        legend = [*legend, Key(place.name + " (estimated)" * bool(place.caveat), [colour], "line")]
    if window and one.precinct is not None and not shapely.intersects_xy(shapely.box(*window), *centres[one.precinct]):
        window = None  # A map about a precinct elsewhere would show nothing of it.
    is_wide = window is None and base.bounds.aspect > _FLAT
    return Maps(
        maps=[one],
        legend=legend,
        aspect=min(base.bounds.aspect, _FLATTEST) if is_wide else _ASPECT,
        window=window or base.bounds,
        is_wide=is_wide,
        click=partial(_toggle_county, scene) if pick == "county" and state.counties else None,
        lasso=(lambda inside: {"region": spell_region(state, inside)}) if pick == "lasso" else None,
        **details,
    )


def _toggle_county(scene: Scene, precinct: int) -> Changes:
    counties = scene.state.counties
    assert counties
    chosen = set(scene.region.counties if scene.region else ()) ^ {counties.codes[counties.of_precinct[precinct]]}
    return {"region": join_list(sorted(chosen)) or None, "place": scene.choices.place}


def _downloads(scene: Scene) -> dict[str, Any]:
    found = places(scene)
    assert found
    table = partial(precinct_table, scene.ensemble, found)
    return {"table": table, "geojson": lambda: features_geojson(scene.state, precinct_features(scene.state, table()))}
