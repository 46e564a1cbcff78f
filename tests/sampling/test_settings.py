import json
import math
from dataclasses import asdict

import numpy as np
import pytest

from engine.errors import InputError
from engine.sampling import SamplerSettings, population_bounds
from tests.sampling.states import grid


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("plans", [0, -1, 2.5, "3", True, None, 10**30]),
        ("every", [0, math.nan, 10**13]),
        ("gamma", [-0.1, math.nan, math.inf, "1", None]),
        ("iso", [-1, math.nan, 10**400]),
        ("tolerance", [-0.01, 1, 2, math.nan]),
        ("seed", [-1, 2**53, 0.5]),
        ("burn_in", [-1, 1.5, 2**63]),
    ],
)
def test_bad_settings_are_refused(field, values):
    for value in values:
        with pytest.raises(InputError, match="Give a"):
            SamplerSettings(**{"plans": 1, field: value})


def test_equal_settings_are_stored_alike():
    stored = json.dumps(asdict(SamplerSettings(np.int64(5), gamma=1, iso=-0.0, tolerance=np.float32(0.25))))
    assert stored == json.dumps(asdict(SamplerSettings(5, gamma=1.0, tolerance=0.25)))
    assert SamplerSettings(**json.loads(stored)) == SamplerSettings(5, gamma=1.0, tolerance=0.25)


def test_the_default_burn_in_grows_with_the_state_and_with_gamma():
    plain = SamplerSettings(1).burn_in_steps(grid(10, 2))
    assert SamplerSettings(1).burn_in_steps(grid(20, 2)) == 4 * plain
    assert SamplerSettings(1, gamma=1).burn_in_steps(grid(10, 2)) > plain
    assert SamplerSettings(1, burn_in=0).burn_in_steps(grid(10, 2)) == 0


@pytest.mark.parametrize(
    ("total", "districts", "tolerance", "bounds"),
    [
        (3_605_944, 5, 0.02, (706_766, 735_612)),
        (200, 2, 0.03, (97, 103)),
        (200, 2, 0.15, (85, 115)),  # in floating point, 100 · 1.15 is below 115
        (16, 4, 0, (4, 4)),
        (5, 2, 0, (3, 2)),
    ],
)
def test_population_bounds(total, districts, tolerance, bounds):
    assert population_bounds(total, districts, tolerance) == bounds
