"""SFC64 random numbers with the generator's state in a plain array, so that it can be saved with a chain."""

import numpy as np

from engine.arrays import Ints
from engine.kernel_tools import inlined


def random_state(seed: int, stream: int) -> Ints:
    """Returns a generator's state, uint64[4]. The streams of one seed are independent."""
    generator = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(stream,)))
    return np.array(generator.state["state"]["state"], dtype=np.uint64)


@inlined
def random_bits(random: Ints) -> np.uint64:
    """The next 64 bits, as `numpy.random.SFC64` would give them."""
    first, second, third, counter = random[0], random[1], random[2], random[3]
    bits = first + second + counter
    random[0] = second ^ (second >> np.uint64(11))
    random[1] = third + (third << np.uint64(3))
    random[2] = ((third << np.uint64(24)) | (third >> np.uint64(40))) + bits
    random[3] = counter + np.uint64(1)
    return bits


@inlined
def random_below(random: Ints, limit: int) -> int:
    """Draws exactly uniformly from 0..limit-1, for 0 < limit < 2³¹ (Lemire's multiply and reject)."""
    while True:
        product = np.int64(random_bits(random) >> np.uint64(32)) * limit
        remainder = product & 0xFFFFFFFF
        if remainder >= limit or remainder >= (1 << 32) % limit:
            return int(product >> 32)


@inlined
def random_fraction(random: Ints) -> float:
    """Draws uniformly from [0, 1)."""
    return float(np.int64(random_bits(random) >> np.uint64(11))) * 2.0**-53
