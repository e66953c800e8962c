"""Stretches of time that may repeat: outages, closures, tides and limits on gangs.

A window has `start`, `end` and `every` (0 if it happens once), in hours. These are plain functions
of such records, which the search also runs through `optimizer.kernels.decorators`.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

_INSTANT = 1e-7
_MOST_TRIES = 2000


class Window(NamedTuple):
    """When something holds, and where or for whom."""

    start: float
    end: float
    every: float
    since: float
    until: float
    """Only the repeats between these count."""
    low: float
    high: float
    """The places that a closure covers. Both hold an outage's crane, a draft, or the most gangs."""


def next_start(window: Any, time: float) -> float:
    """The start of the window, or of its first repeat, that ends after a time; else infinity."""
    if not window.every:
        return float(window.start) if window.end > time + _INSTANT else math.inf
    passed = math.floor((max(time, window.since) + _INSTANT - window.end) / window.every) + 1
    start = float(window.start + passed * window.every)
    return start if start < window.until else math.inf


def each_repeat(window: Window, since: float, until: float) -> Iterator[tuple[float, float]]:
    """The start and the end of each time that a window holds between two times."""
    start = next_start(window, since)
    while start < min(until, window.until):
        yield start, start + window.end - window.start
        start += window.every or math.inf


def tide_opens(tides: Any, draft: float, time: float) -> float:
    """The first moment from a time at which a vessel may pass. `tides` are in order of draft.

    Windows for one draft add up. A vessel deeper than several drafts needs a window of each.
    """
    for _ in range(_MOST_TRIES):
        before, opens = time, math.inf
        for index in range(len(tides)):
            if tides[index].low >= draft:
                break
            opens = min(opens, next_start(tides[index], time - 2 * _INSTANT))
            if index + 1 == len(tides) or tides[index + 1].low != tides[index].low:
                time, opens = max(time, opens), math.inf
        if time == before:
            return time
    return math.inf


def next_closure(closures: Any, low: float, high: float, time: float) -> tuple[float, float]:
    """The start and end of the first closure of a stretch that is not over at a time."""
    first = last = math.inf
    for index in range(len(closures)):
        closure = closures[index]
        if closure.low < high and low < closure.high:
            start = next_start(closure, time)
            if start < first:
                first, last = start, closure.end + (start - closure.start)
    return first, last


def next_outage(outages: Any, crane: int, time: float) -> tuple[float, float]:
    """The start and end of a crane's first outage that is not over at a time."""
    return next_closure(outages, crane - 0.5, crane + 0.5, time)


def first_mooring(
    tides: Any, closures: Any, draft: float, low: float, high: float, time: float, stay: float
) -> float:
    """When a vessel can first begin to moor, from a time, and be gone before its place closes."""
    for _ in range(_MOST_TRIES):
        time = tide_opens(tides, draft, time)
        if time == math.inf:
            break
        closes, reopens = next_closure(closures, low, high, time)
        if closes == math.inf or tide_opens(tides, draft, time + stay) <= closes + _INSTANT:
            return time
        time = reopens
    return math.inf


def each_outage(
    outages: Any, crane: int, since: float, until: float
) -> Iterator[tuple[float, float]]:
    """A crane's outages from a time on, with any that overlap as one. Repeats stop at `until`."""
    own, time = [one for one in outages if one.low == crane], since
    while True:
        own = [one for one in own if not one.every or next_start(one, time) < until]
        start, end = next_outage(own, crane, time)
        if start == math.inf:
            return
        for _ in range(_MOST_TRIES):
            follows, ends = next_outage(own, crane, end)
            if follows > end:
                break
            end = ends
        yield max(start, since), end
        time = end
