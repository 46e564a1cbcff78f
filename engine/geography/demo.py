"""Fictional states: the demo, and others of any size on the same land."""

import tomllib
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from engine.errors import InputError
from engine.geography.inhabitants import demographics, elections, head_counts, precinct_names
from engine.geography.shapes import measured_graph
from engine.geography.slanted_plan import slanted_plan
from engine.geography.state import ENACTED, PlanNote, ReferencePlan, State
from engine.geography.terrain import City, Terrain, land_from, precinct_centres, precinct_shapes, with_suburbs
from engine.progress import Progress, silent
from engine.resources import resource

_METRES_PER_KILOMETRE = 1000


def demo_state(progress: Progress = silent) -> State:
    """The state of `data/catalog/demo.toml`, with an "enacted" plan drawn to favour the Republicans."""
    recipe = _recipe()
    progress("Making the demo state", 0, 0)
    state = _generate(recipe, recipe["title"], recipe["precincts"], recipe["districts"], recipe["seed"])
    assignment = slanted_plan(state, progress, **recipe["enacted"])
    names = tuple(str(district + 1) for district in range(state.districts))
    return replace(
        state,
        reference_plans={ENACTED: ReferencePlan("Enacted (fictional)", assignment, names)},
        notes=(
            *state.notes,
            PlanNote.about(ENACTED, "The enacted plan was drawn on purpose to favour the Republicans."),
        ),
    )


def synthetic_state(precincts: int, districts: int, seed: int) -> State:
    """Generates a state like the demo at any size. Its districts have as many people, and it has no enacted plan."""
    if not 2 <= districts <= precincts:
        raise InputError(
            f"Cannot make {districts} districts from {precincts} precincts. Ask for at least 2 districts, "
            "and at least as many precincts."
        )
    return _generate(_recipe(), f"Generated state {seed} (fictional)", precincts, districts, seed)


def _recipe() -> dict[str, Any]:
    return tomllib.loads(resource("data/catalog/demo.toml").read_text(encoding="utf-8"))


def _generate(recipe: dict[str, Any], title: str, precincts: int, districts: int, seed: int) -> State:
    random = np.random.default_rng(seed)
    urban_scale = (1 - recipe["rural_share"]) / sum(city["people"] for city in recipe["cities"])
    cities = tuple(
        City(city["name"], tuple(city["centre"]), city["radius"], city["people"] * urban_scale)
        for city in recipe["cities"]
    )
    land = land_from(recipe["outline"], random)
    built_up = tuple(part for city in cities for part in with_suburbs(city, random))
    terrain = Terrain(land, built_up, recipe["rural_share"])
    centres = precinct_centres(terrain, precincts, random)
    in_kilometres = precinct_shapes(terrain.land, centres, random)
    shapes = shapely.transform(in_kilometres, lambda points: points * _METRES_PER_KILOMETRE)

    density = terrain.density(centres)
    people = recipe["population"] * districts // recipe["districts"]
    population = head_counts(density, shapely.area(shapes), people, random)
    return State(
        title=title,
        districts=districts,
        graph=measured_graph(shapes, population),
        ids=tuple(f"P{precinct + 1:0{len(str(precincts))}}" for precinct in range(precincts)),
        names=precinct_names(cities, centres),
        elections=elections(centres, density, population, random),
        demographics=demographics(centres, density, population, random),
        shapes=shapes,
        fictional=True,
        notes=("This state is fictional: its land, people and votes are generated.",),
    )
