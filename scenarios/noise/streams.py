"""Random numbers, keyed by seed, replication, purpose and the vessel's name or the crane's number.

Adding a vessel, a crane, a noise or a policy changes nobody else's draws.
"""

import functools
import hashlib
from enum import IntEnum

import numpy as np

from scenarios.noise import seeding

Key = tuple[int, ...]


class Purpose(IntEnum):
    """What a stream is for. Its number is part of every result, and never changes."""

    ARRIVAL = 1
    HANDLING = 2
    BREAKDOWN = 3
    SHARED_DELAY = 4
    ETA = 5
    PACE = 6
    WIND = 7
    DROP = 8
    ADDITION = 9
    WORKLOAD = 10
    EDITION = 11
    IDLE = 12
    SEASON = 13
    EXTENSION = 14


def key_of(seed: int, replication: int, sample: int = 0) -> Key:
    """That of one replication."""
    return seed % 2**32, seed >> 32 & 0xFFFFFFFF, sample, replication


@functools.lru_cache(maxsize=2**17)
def _words(name: str) -> tuple[int, ...]:
    digest = hashlib.sha256(name.encode("utf-8", "surrogatepass")).digest()
    return tuple(int.from_bytes(digest[start : start + 4], "little") for start in (0, 4, 8))


def stream(key: Key, purpose: Purpose, name: str = "") -> np.random.Generator:
    """For any number of draws."""
    words = np.array([*key, purpose, *_words(name)], np.uint32)
    return np.random.default_rng(np.random.SeedSequence(words))


@functools.lru_cache(maxsize=2**17)
def _tail(purpose: Purpose, name: str) -> seeding.Tail:
    return seeding.tail_of([purpose, *_words(name)])


def shares(key: Key, purpose: Purpose, name: str, count: int = 1) -> list[float]:
    """Uniform numbers strictly between 0 and 1."""
    return [(word + 0.5) / 2**32 for word in seeding.state(key, _tail(purpose, name), count)]
