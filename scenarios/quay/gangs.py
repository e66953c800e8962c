"""The rule of gangs, once: how many there are, and which vessels get them.

Python runs these, and the search and the rollout model compile them.
"""

import math
from dataclasses import dataclass
from typing import Any

from scenarios.quay.tolerances import INSTANT
from scenarios.quay.windows import next_start


@dataclass
class Need:
    """One vessel's call on the gangs."""

    rank: float
    """The lowest is served first."""
    able: int
    """The cranes that could work it."""
    asks: int
    """For how many of them it has first call."""
    least: int
    """It rests altogether, rather than work with fewer."""
    gangs: int = 0


def gangs_at(windows: Any, time: float, period: float) -> tuple[float, float]:
    """How many gangs there are at a time, and until when. Infinity stands for no limit, or no end.

    With a `period`, as in a plan, a limit holds for every period that it touches.
    """
    most = until = math.inf
    for index in range(len(windows)):
        window = windows[index]
        start = next_start(window, time)
        end = window.end + (start - window.start)
        if period and start < math.inf:
            start = math.floor(start / period + INSTANT) * period
            end = math.ceil(end / period - INSTANT) * period
        if start <= time + INSTANT:
            most, until = min(most, window.low), min(until, end)
        else:
            until = min(until, start)
    return most, until


def next_in_rank(needs: Any, count: int, last: int) -> int:
    """Of so many needs, the one after `last`, or after -1 the first. Ties go by their order."""
    best = -1
    for index in range(count):
        rank = needs[index].rank
        is_after = (
            last < 0 or rank > needs[last].rank or (rank == needs[last].rank and index > last)
        )
        if is_after and (best < 0 or rank < needs[best].rank):
            best = index
    return best


def share_gangs(needs: Any, count: int, most: float) -> None:
    """By rank, give each vessel the gangs that it asks for, and then any that it can still use."""
    free = most
    for index in range(count):
        needs[index].gangs = 0
    for tops_up in range(2):
        index = -1
        for _ in range(count):
            index = next_in_rank(needs, count, index)
            need = needs[index]
            offer = int(min(need.able if tops_up else min(need.asks, need.able), need.gangs + free))
            if offer >= min(need.least, need.able):
                free, need.gangs = free + need.gangs - offer, offer
