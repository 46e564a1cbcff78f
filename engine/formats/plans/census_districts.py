"""The 2022 congressional districts from the Census Bureau's TIGER/Line file, laid over a state."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.formats.states.shape_file import read_features
from engine.geography.adjacency import note_disconnected_districts
from engine.geography.overlay import assign_by_area
from engine.geography.shapes import project, valid_polygons
from engine.geography.state import ENACTED, PlanNote, ReferencePlan, State
from engine.progress import Progress

_DISTRICT = "CD118FP"
_WATER = "ZZ"
_CREDIT = "Districts of the 118th Congress: US Census Bureau, TIGER/Line 2022 (public domain)."


def with_enacted_plan(state: State, path: Path, progress: Progress) -> State:
    """Adds the districts in `path` to a state with shapes. Each precinct goes to the one with most of its area."""
    assert state.shapes is not None
    frame = read_features(path)
    frame = frame[frame[_DISTRICT] != _WATER].sort_values(_DISTRICT)
    outlines = valid_polygons(project(frame.geometry.to_numpy(), frame.crs, state.crs))
    notes: list[str] = []
    assignment = assign_by_area(state.shapes, outlines, state.graph, state.ids, notes, progress)
    if not len(outlines) == len(np.unique(assignment)) == state.districts:
        problem = f"{path.name} does not divide the precincts among {state.districts} districts"
        return replace(state, notes=(*state.notes, f"The enacted plan is left out: {problem}."))

    plan = ReferencePlan(
        "Enacted (2022)", assignment, tuple(str(int(name)) for name in frame[_DISTRICT]), approximate=True
    )
    notes.append(
        f"{plan.title}: after the overlay, district populations are within "
        f"{plan.deviation(state.graph.population):.2%} of the ideal. Some states have redrawn since 2022."
    )
    note_disconnected_districts(plan, state.graph.edges, notes)
    all_notes = (*state.notes, *(PlanNote.about(ENACTED, note) for note in notes))
    return replace(state, reference_plans={ENACTED: plan}, notes=all_notes, credits=(*state.credits, _CREDIT))
