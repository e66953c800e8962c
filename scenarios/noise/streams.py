"""Random numbers, keyed by seed, replication, purpose and the vessel's name or the crane's number.

Adding a vessel, a crane, a noise or a policy changes nobody else's draws.
"""

import functools
import hashlib
from enum import IntEnum

import numpy as np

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


def _sequence(key: Key, purpose: Purpose, name: str) -> np.random.SeedSequence:
    return np.random.SeedSequence(np.array([*key, purpose, *_words(name)], np.uint32))


def stream(key: Key, purpose: Purpose, name: str = "") -> np.random.Generator:
    """For any number of draws."""
    return np.random.default_rng(_sequence(key, purpose, name))


@functools.lru_cache(maxsize=2**15)
def _raw(key: Key, purpose: Purpose, name: str, count: int) -> tuple[int, ...]:
    """Every plan and policy of an experiment asks for the same ones."""
    return tuple(_sequence(key, purpose, name).generate_state(count).tolist())


def shares(key: Key, purpose: Purpose, name: str, count: int = 1) -> list[float]:
    """Uniform numbers strictly between 0 and 1."""
    return [(word + 0.5) / 2**32 for word in _raw(key, purpose, name, count)]
