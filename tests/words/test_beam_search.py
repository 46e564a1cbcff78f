import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.errors import InputError
from engine.words import beam_search
from tests.oracles.beam import assignment_cost, every_word, literal_beam
from tests.words.runs import real_run


def searched(cost, width):
    words, distances = beam_search(cost, width)
    return list(zip(distances.tolist(), map(tuple, words.tolist()), strict=True))


def random_cost(seed, districts, letters, values, style="uniform"):
    random = np.random.default_rng(seed)
    cost = random.integers(0, values, (districts, letters))
    if style == "capped":
        return np.minimum(cost, values // 3)
    if style == "rivals":  # every district wants the same letters, so the beam misses good matchings
        return cost // 4 + random.integers(0, values, letters)
    if style == "skewed":
        return cost >> random.integers(0, 40, cost.shape)
    return cost


STYLES = st.sampled_from(["uniform", "capped", "rivals", "skewed"])
VALUES = st.sampled_from([1, 2, 5, 100, 10**6, 10**15])


@settings(max_examples=400)
@given(st.integers(0, 2**32), st.integers(1, 14), st.integers(0, 12), VALUES, STYLES, st.integers(1, 60))
def test_equals_literal_algorithm(seed, districts, spare_letters, values, style, width):
    cost = random_cost(seed, districts, districts + spare_letters, values, style)
    assert searched(cost, width) == literal_beam(cost, width)


@settings(max_examples=80)
@given(st.integers(0, 2**32), st.integers(1, 14), st.integers(62, 140), VALUES, STYLES, st.integers(1, 25))
def test_equals_literal_algorithm_past_64_letters(seed, districts, letters, values, style, width):
    cost = random_cost(seed, districts, letters, values, style)
    assert searched(cost, width) == literal_beam(cost, width)


@pytest.mark.parametrize(
    ("districts", "letters", "values", "width"),
    [
        (14, 70, 3, 150),
        (3, 63, 2, 500),
        (3, 64, 2, 500),
        (4, 126, 1, 70),
        (4, 127, 1, 70),
        (5, 300, 4, 40),
        (52, 52, 1000, 5),
        (52, 60, 4, 12),
        (52, 520, 10**6, 4),
        (2, 40_000, 1000, 3),
    ],
)
def test_equals_literal_algorithm_at_the_edges(districts, letters, values, width):
    cost = random_cost(letters, districts, letters, values)
    assert searched(cost, width) == literal_beam(cost, width)


def test_equals_literal_algorithm_at_the_papers_size(recom_connecticut):
    run = real_run(recom_connecticut, plans=3, letters=50, width=2000)
    for plan in run.plans:
        assert searched(run.costs(plan), 2000) == literal_beam(run.costs(plan), 2000)


@pytest.mark.parametrize("style", ["uniform", "capped", "rivals"])
def test_distances_equal_scipys(style):
    cost = random_cost(1, 12, 90, 10**5, style)
    words, distances = beam_search(cost, 3000)
    assert len(np.unique(words, axis=0)) == 3000
    assert distances.tolist() == [assignment_cost(cost, word) for word in words]


def test_rescoring_finds_a_matching_that_the_beam_dropped():
    assert searched([[0, 1, 50], [0, 10, 50]], 1) == [(1, (0, 1))]


@given(st.integers(0, 2**32), st.integers(1, 7), st.integers(0, 4), VALUES, STYLES, st.booleans())
def test_wide_beam_equals_brute_force(seed, districts, spare_letters, values, style, only_just):
    letters = districts + spare_letters
    cost = random_cost(seed, districts, letters, values, style)
    widest_stage = max(math.comb(letters, stage) for stage in range(districts + 1))
    assert searched(cost, widest_stage if only_just else 10**30) == every_word(cost)


@pytest.mark.parametrize("dtype", ["int8", "uint8", "int16", "uint32", "uint64", ">i4"])
def test_any_integer_type_gives_the_same(dtype):
    cost = random_cost(2, 6, 9, 128)
    unusual = np.asfortranarray(cost.astype(dtype))
    unusual.flags.writeable = False
    assert searched(unusual, np.uint8(30)) == searched(cost.tolist(), 30) == literal_beam(cost, 30)


@pytest.mark.parametrize("shift", [-500, 2**56, -(2**56)])
def test_large_and_negative_costs_stay_exact(shift):
    cost = random_cost(3, 4, 9, 1000, "rivals")
    assert searched(cost + shift, 7) == [(d + 4 * shift, word) for d, word in literal_beam(cost, 7)]


def test_widely_spread_costs_stay_exact():
    cost, factor = random_cost(4, 4, 9, 100, "rivals") - 60, 2**50 + 1
    assert searched(cost * factor, 7) == [(d * factor, word) for d, word in literal_beam(cost, 7)]


@pytest.mark.parametrize(
    ("cost", "width", "message"),
    [
        ([1, 2, 3], 5, "Give a table"),
        ([[1, 2], [3]], 5, "differ in length"),
        ([[]], 5, "empty"),
        ([[0.5, 1]], 5, "integers"),
        ([[2**70, 1]], 5, "64 bits"),
        ([[2**62, 1], [1, 2**62]], 5, "too large"),
        (np.full((1, 2), 2**64 - 1, np.uint64), 5, "too large"),
        ([[1], [2]], 5, "at least 2"),
        ([[1, 2]], 0, "whole number from 1"),
        ([[1, 2]], 2.5, "whole number from 1"),
        (np.ones((20, 200), int), 10**12, "Lower Beam L"),
    ],
)
def test_bad_input_is_explained(cost, width, message):
    with pytest.raises(InputError, match=message):
        beam_search(cost, width)
