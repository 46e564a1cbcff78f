import numpy as np
import pytest

from engine.weights import kish_factor, kish_size


def test_equal_weights_lose_nothing():
    assert kish_size(np.full(7, 2.0)) == 7
    assert kish_factor(np.ones(7)) == kish_factor(None) == 1


def test_unequal_weights_count_as_fewer_plans():
    weights = np.array([3.0, 1.0, 0.0, 0.0])
    assert kish_size(weights) == pytest.approx(1.6)
    assert kish_factor(weights) == pytest.approx(0.4)
