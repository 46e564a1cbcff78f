"""The maps of the Places tab, each of the whole run or of the selected word's stratum."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from dashboard.plots.choropleths import CLASSES, Scale, inner_arcs, shaded, strokes
from dashboard.state.scene import Scene
from dashboard.text.phrases import percent, points, precinct_label
from dashboard.views.pictures import Key, Map
from dashboard.views.statistics import election_or_group, is_partisan, shown_shares
from engine.analyses.places import Places, places_of, weights_of
from engine.arrays import Floats, Ints
from engine.geography.gazetteer import middle_of
from engine.places.expectation import expectation
from engine.places.pairs import RARE, cut_shares, same_district_shares

SHARE_LAYERS = ("mean", "chance")  # the layers that need an election or a group
_BORDER_STEPS = np.array([RARE, 0.05, 0.1, 0.25, 0.5])


def places(scene: Scene) -> Places | None:
    """The run's shares by precinct. None for a state with neither elections nor groups."""
    election, group = election_or_group(scene)
    if election is None and group is None:
        return None
    return places_of(
        scene.ensemble, scene.reference_assignment, election, group, scene.progress, swing=scene.choices.swing
    )


def shown_precinct(scene: Scene) -> int:
    """The selected precinct, or else the middle one of the place that was found, or of the largest city in view."""
    marks = scene.base_map.landmarks
    if scene.precinct is not None:
        return scene.precinct
    if scene.place:
        return middle_of(scene.place, scene.named_places)
    if region := scene.region:
        cities = marks.cities.precinct[region.inside[marks.cities.precinct]]
        return int(cities[0] if len(cities) else (marks.population * region.inside).argmax())
    if marks.cities.names:
        return int(marks.cities.precinct[0])
    largest = marks.areas and marks.areas.names[np.bincount(marks.areas.of_precinct, marks.population).argmax()]
    return scene.named_places.get(largest or "", int(marks.population.argmax()))


def precinct_name(scene: Scene, precinct: int) -> str:
    """Names a precinct after the town that it is the middle of, or else by its own name and its county."""
    if town := next((name for name, at in scene.named_places.items() if at == precinct), None):
        return f"central {town}"
    name, counties = precinct_label(scene.state.names[precinct]), scene.state.counties
    return f"{name}, {counties.names[counties.of_precinct[precinct]]}" if counties else name


@dataclass(frozen=True)
class Layer:
    """A quantity that is mapped. `name` is one of the values of `Choices.layer`."""

    scene: Scene
    name: str

    def values(self, in_word: bool = False) -> Floats:
        """Returns a value for each precinct, or for each inner arc if the layer is of borders."""
        scene, run, found = self.scene, self.scene.ensemble, places(self.scene)
        plans, weights, rows, key, progress = run.plans, weights_of(run), slice(None), None, scene.progress
        if in_word:
            rows = slice(None, None, scene.stride)
            plans, weights = plans[rows], weights[rows] * np.asarray(scene.word_phi)
            key = scene.analysis.alphabet_key(scene.setting), scene.setting, scene.word, scene.stride
        if self.name == "borders":
            pairs = scene.base_map.drawing.arc_sides[inner_arcs(scene.base_map)]
            return run.cached(("cut arcs", key), partial(cut_shares, plans, weights, pairs), progress)
        if self.name == "company":
            at = shown_precinct(scene)
            return run.cached(("same district", at, key), partial(same_district_shares, plans, weights, at), progress)
        assert found
        expected = found.expected
        if in_word:
            name = ("expected", election_or_group(scene), key)
            expected = run.cached(name, lambda p: expectation(plans, found.shares[rows], weights, None, p), progress)
        return expected.mean if self.name == "mean" else expected.above_half

    @property
    def _has_party_colours(self) -> bool:
        return is_partisan(self.scene) and self.name in SHARE_LAYERS

    @cached_property
    def title(self) -> str:
        partisan = is_partisan(self.scene)
        return {
            "mean": f"Mean {'Dem ' if partisan else ''}share of its district",
            "chance": f"Chance of a {'Democratic district' if partisan else 'district above 50%'}",
            "borders": "Share of plans with a border here",
            "company": f"In the same district as {precinct_name(self.scene, shown_precinct(self.scene))}",
        }[self.name]

    def _shaded(self, values: Floats, scale: Scale, label: str, written: Callable[[float], str]) -> dict[str, Any]:
        """A map of shares names their election or group in its hover, and gives the precinct's own counts."""
        shown = shown_shares(self.scene) if self.name in SHARE_LAYERS else None
        label += f" ({shown.title})" if shown else ""
        looks = shaded(values, scale, lambda value: f"{label}: {written(value)}", self.scene.palette.faint)
        return looks | {"shows_counts": shown is not None}

    def drawn(self, values: Floats, of_word: str = "", **details: Any) -> tuple[Map, Key]:
        """Maps the values on the colour scale of the whole run."""
        palette, two_sided = self.scene.palette, self._has_party_colours
        if self.name == "borders":
            scale = Scale(0, len(_BORDER_STEPS) + 1, palette.steps(len(_BORDER_STEPS) + 1))
            steps = np.searchsorted(_BORDER_STEPS, values, side="right").astype(float)
            lines = strokes(self.scene.base_map, steps, scale, np.linspace(0, 1, len(scale.colours)) ** 2)
            key = Key("In 1%, 5%, 10%, 25%|or 50% of plans and up", scale.colours[1:], "ramp")
            return self._lined(lines, **details), key
        scale = Scale(0, 1, palette.diverging(True, CLASSES) if two_sided else palette.steps(CLASSES))
        if self.name == "mean":
            both = np.append(self.values(), values)
            around = Scale.around(0.5 if two_sided else 0, both, scale.colours)
            scale = around if two_sided else Scale(0, around.high, scale.colours)
        looks = self._shaded(values, scale, self.title + of_word, percent)
        if self.name == "company":
            looks["colours"][0] = palette.ground if values.min() == 0 else looks["colours"][0]
            details["precinct"] = shown_precinct(self.scene)
        return Map(**looks, **details), Key(f"{scale.low:.0%}|{scale.high:.0%}", scale.colours, "ramp")

    def difference(self, values: Floats, subject: str, **details: Any) -> tuple[Map, Key]:
        colours = self.scene.palette.diverging(self._has_party_colours, CLASSES)
        scale = Scale.around(0, values, colours, 0.05 if self.name == "mean" else 0.2)
        key = Key(f"{points(scale.low, 0)}|{points(scale.high, 0)}", colours, "ramp")
        if self.name == "borders":
            strengths = np.linspace(-1, 1, CLASSES).round(9) ** 2
            return self._lined(strokes(self.scene.base_map, values, scale, strengths), **details), key
        looks = self._shaded(values, scale, subject, points)
        return Map(**looks, **details), key

    def _lined(self, lines: list[tuple[Ints, str, float]], **details: Any) -> Map:
        ground = np.zeros(len(self.scene.state.ids), np.int64)
        lines = [*lines, *details.pop("strokes", ())]
        return Map(codes=ground, colours=[self.scene.palette.paper], strokes=lines, **details)
