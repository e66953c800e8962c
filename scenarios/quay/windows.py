"""Stretches of time that may repeat: outages, closures, tides and limits on gangs.

A window has `start`, `end` and `every` (0 if it happens once), in hours. These are plain functions
of such records, which the search also runs through `optimizer.kernels.decorators`. A `rail` is
`QuayRules` in Python, and `Rail` in compiled code.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from scenarios.quay.tolerances import GRACE, INSTANT

_SHORTEST_MOORING = 3 / 3600
"""Even if mooring takes no time, it does not begin at the instant at which the port closes."""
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
        return float(window.start) if window.end > time + INSTANT else math.inf
    passed = math.floor((max(time, window.since) + INSTANT - window.end) / window.every) + 1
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
            opens = min(opens, next_start(tides[index], time - GRACE))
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


def hours_closed(closures: Any, low: float, high: float, since: float, until: float) -> float:
    """For how long a stretch is closed between two times. Closures that overlap count once."""
    hours = 0.0
    for _ in range(_MOST_TRIES):
        closes, reopens = next_closure(closures, low, high, since)
        closes = max(closes, since)
        if closes >= until:
            break
        hours += min(reopens, until) - closes
        since = reopens
    return hours


def after_open_hours(port_closures: Any, time: float, hours: float) -> float:
    """When the port has been open for so many hours, from a time."""
    for _ in range(_MOST_TRIES):
        closes, reopens = next_closure(port_closures, -math.inf, math.inf, time)
        if time + hours <= closes + GRACE:
            break
        hours -= max(closes - time, 0.0)
        time = reopens
    return time + hours


def first_passage(
    tides: Any, port_closures: Any, draft: float, time: float, before: float, after: float
) -> float:
    """The first moment from a time that is on the tide, with the port open before and after it."""
    for _ in range(_MOST_TRIES):
        time = tide_opens(tides, draft, time)
        if time == math.inf:
            break
        closes, reopens = next_closure(port_closures, -math.inf, math.inf, time - before)
        if time + after <= closes + GRACE:
            return time
        time = reopens + before
    return math.inf


def first_entry(rail: Any, draft: float, time: float) -> float:
    """When a vessel has the water to begin to moor, and can end that before the port closes."""
    if len(rail.port_closures):
        mooring = max(rail.mooring_hours, _SHORTEST_MOORING)
        return first_passage(rail.tides, rail.port_closures, draft, time, 0.0, mooring)
    return tide_opens(rail.tides, draft, time) if len(rail.tides) else time


def first_exit(rail: Any, draft: float, time: float) -> float:
    """When a vessel leaves that could have unmoored by a time: on the tide, from an open port."""
    if len(rail.port_closures):
        return first_passage(rail.tides, rail.port_closures, draft, time, rail.mooring_hours, 0.0)
    return tide_opens(rail.tides, draft, time) if len(rail.tides) else time


def end_of_stay(rail: Any, draft: float, berthed: float, stay: float) -> float:
    """When a vessel leaves that needs its place for so many hours of an open port."""
    if len(rail.port_closures):
        return first_exit(rail, draft, after_open_hours(rail.port_closures, berthed, stay))
    return first_exit(rail, draft, berthed + stay)


def first_mooring(
    rail: Any, draft: float, low: float, high: float, time: float, stay: float
) -> float:
    """When a vessel can first begin to moor, from a time, and be gone before its place closes."""
    for _ in range(_MOST_TRIES):
        time = first_entry(rail, draft, time)
        if time == math.inf or not len(rail.closures):
            return time
        closes, reopens = next_closure(rail.closures, low, high, time)
        if closes == math.inf or end_of_stay(rail, draft, time, stay) <= closes + INSTANT:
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
