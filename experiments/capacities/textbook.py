"""The queue of the port planners' tables: n berths, with Erlang-2 times at them."""

import functools
import itertools
import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

_LONGEST_QUEUE = 400


@functools.lru_cache(maxsize=512)
def wait_ratio(berths: int, occupancy: float, phases: int) -> float:
    """The mean wait over the mean time at a berth, from the Markov chain.

    The time between arrivals has so many exponential `phases`: 1 is Poisson, and 2 is Erlang-2.
    """
    if not 0 < occupancy < 0.98:
        return math.nan
    rate, most = occupancy * berths, berths + _LONGEST_QUEUE
    states = {
        (phase, ships, late): None
        for phase, ships in itertools.product(range(phases), range(most + 1))
        for late in range(min(ships, berths) + 1)  # So many are in the second half of their stay.
    }
    number, flows = {state: at for at, state in enumerate(states)}, []
    for (phase, ships, late), at in number.items():
        comes = phase + 1 == phases
        steps = {
            ((phase + 1) % phases, min(ships + comes, most), late): rate * phases,
            (phase, ships, late + 1): 2 * (min(ships, berths) - late),
            (phase, ships - 1, late - 1): 2 * late,
        }
        for state, speed in steps.items():
            flows += [(number[state], at, speed), (at, at, -speed)] if speed else []
    rows, columns, speeds = zip(*flows, strict=True)
    balance = sparse.csc_array((speeds, (rows, columns)), dtype=float)
    chances = np.append(1, spsolve(balance[1:, 1:], -balance[1:, [0]].toarray().ravel()))
    waiting = np.array([max(ships - berths, 0) for _, ships, _ in states])
    return float(chances @ waiting / chances.sum() / rate)
