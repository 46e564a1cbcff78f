from dataclasses import replace

import numpy as np
import pytest
import shapely

from engine.geography import Demographic, ReferencePlan, synthetic_state
from engine.sampling import SamplerSettings, sample_plans
from engine.workspace import Workspace, cluster_run, sample_run


@pytest.fixture(scope="package")
def stored_county(tmp_path_factory):
    """The state `s`, with counties, towns, a group and an enacted plan, and its clustered run `r`."""
    state, workspace = synthetic_state(60, 3, seed=1), Workspace(tmp_path_factory.mktemp("plans"))
    x, y = (np.argsort(np.argsort(axis)) for axis in shapely.get_coordinates(shapely.centroid(state.shapes)).T)
    plan = next(iter(sample_plans(state, SamplerSettings(plans=1, tolerance=0.05, seed=9))))[0]
    state = replace(
        state,
        county_codes=tuple(f"C{a // 20}{b // 30}" for a, b in zip(x, y, strict=True)),
        units={"town": tuple(f"=Town {a // 10}" if b < 40 else "" for a, b in zip(x, y, strict=True))},
        demographics={"G": Demographic("Group", state.graph.population * x / 60, 1.0 * state.graph.population)},
        reference_plans={"enacted": ReferencePlan("Enacted (2022)", plan, ("1", "2", "3"))},
    )
    workspace.add_state("s", state)
    sample_run(workspace, "s", "r", SamplerSettings(plans=70, tolerance=0.05, seed=1))
    cluster_run(workspace, "r")
    return workspace


@pytest.fixture
def small_workspace(stored_county):
    """Makes `workspace` a copy of this package's own."""
    return stored_county
