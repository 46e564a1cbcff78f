import numba
import numpy as np

from engine.sampling.randomness import random_below, random_bits, random_state


def test_the_bits_are_numpys():
    draw = numba.njit(lambda random: random_bits(random))
    random = random_state(7, 0)
    expected = np.random.SFC64(np.random.SeedSequence(7, spawn_key=(0,))).random_raw(100)
    assert [draw(random) for _ in range(100)] == expected.tolist()


def test_a_limit_near_the_word_size_is_unbiased():
    """Without rejection, the remainders modulo 3 would come in the ratio 3:3:2."""
    draw = numba.njit(lambda random: random_below(random, 3 << 29))
    random = random_state(0, 0)
    counts = np.bincount([draw(random) % 3 for _ in range(30_000)])
    assert np.abs(counts - 10_000).max() < 350
