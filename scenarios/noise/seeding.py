"""The state of NumPy's `SeedSequence`, for many sequences that share their first or last words.

The first four words fill a pool of four. Each later word is hashed for each place of the pool, and
mixed into it. Those hashes do not depend on the pool, so a replication's pool and a vessel's hashes
are each worked out once. The constants are NumPy's, which promises never to change its results.
"""

import functools
from collections.abc import Sequence

import numpy as np

Tail = tuple[tuple[int, ...], ...]
"""For each place of the pool, what is mixed into it."""

_POOL, _WORD, _HALF = 4, 0xFFFFFFFF, 16
_INIT_A, _MULT_A, _INIT_B, _MULT_B = 0x43B0D7E5, 0x931E8875, 0x8B51F9DD, 0x58F38DED
_MIX_LEFT, _MIX_RIGHT = 0xCA01F9DD, 0x4973F715


@functools.lru_cache(maxsize=2**12)
def _pool(head: tuple[int, ...]) -> list[int]:
    assert len(head) == _POOL
    return list(map(int, np.random.SeedSequence(np.array(head, np.uint32)).pool))


def tail_of(words: Sequence[int]) -> Tail:
    """Of the words that follow the first four."""
    constant, hashes = _INIT_A * _MULT_A ** (_POOL * _POOL) & _WORD, []
    for word in words:
        for _ in range(_POOL):
            value = word ^ constant
            constant = constant * _MULT_A & _WORD
            value = value * constant & _WORD
            hashes.append(_MIX_RIGHT * (value ^ value >> _HALF) & _WORD)
    return tuple(tuple(hashes[place::_POOL]) for place in range(_POOL))


def state(head: tuple[int, ...], tail: Tail, count: int) -> list[int]:
    """What `generate_state(count)` gives for four words and those of a tail."""
    pool, constant, words = _pool(head), _INIT_B, []
    for number in range(count):
        value = pool[number % _POOL]
        for hashed in tail[number % _POOL]:
            value = (_MIX_LEFT * value - hashed) & _WORD
            value ^= value >> _HALF
        value ^= constant
        constant = constant * _MULT_B & _WORD
        value = value * constant & _WORD
        words.append(value ^ value >> _HALF)
    return words
