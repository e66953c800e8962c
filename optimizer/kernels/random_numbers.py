"""Random numbers for compiled code: SplitMix64 (Steele, Lea and Flood, 2014).

The state is an array that the caller owns, so nothing is global and every platform agrees.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimizer.kernels.decorators import inlined

Stream = NDArray[Any]


def new_stream(*key: int) -> Stream:
    """An independent stream for each key. It has a cache line to itself, for other cores' sake."""
    line = np.zeros(16, np.uint64)
    line[8:9] = np.random.SeedSequence(list(key)).generate_state(1, np.uint64)
    return line[8:9]


@inlined
def uniform(stream: Stream) -> float:
    """A number in [0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    share: float = np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53
    return share


@inlined
def between(stream: Stream, low: int, high: int) -> int:
    """A whole number from `low` to `high`, both included."""
    return low + int(uniform(stream) * (high - low + 1))


@inlined
def scrambled(number: int) -> int:
    """A number below 2 ** 58 that looks random, for hashing. A few of them add up safely."""
    bits = np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    return int(np.int64(bits >> np.uint64(6)))
