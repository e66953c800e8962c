"""The limit on gangs, and the rests that it excuses."""

import bisect
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from optimizer.check.evidence import Evidence, grid_after, grid_before
from optimizer.check.violations import Violation, check
from optimizer.model.plan import TOLERANCE, Activity
from scenarios import Call


class Shift(NamedTuple):
    """A stretch of time with one limit, and one set of cranes at work on the whole quay."""

    start: float
    end: float
    most: float
    rows: list[Activity]


def _limits(
    facts: Evidence, since: float, until: float, period: float
) -> Iterator[tuple[float, float, int]]:
    """A plan has them in whole periods."""
    for entry in facts.quay.gangs:
        if entry.is_always:
            yield -math.inf, math.inf, entry.most
            continue
        for start, end in facts.by_the_clock(entry, since - period, until + period):
            if facts.future:
                yield start, end, entry.most
            else:
                yield grid_before(start, period), grid_after(end, period), entry.most


def _shifts(facts: Evidence, since: float, until: float, period: float) -> Iterator[Shift]:
    if not facts.quay.gangs:
        return
    first = bisect.bisect_right(facts.at_work, since, key=lambda stretch: stretch[1])
    stop = bisect.bisect_left(facts.at_work, until, key=lambda stretch: stretch[0])
    for start, end, rows in facts.at_work[first:stop]:
        limits = list(_limits(facts, start, end, period))
        edges = {time for *times, _ in limits for time in times if start < time < end}
        for low, high in itertools.pairwise(sorted({start, end, *edges})):
            holding = (most for begins, ends, most in limits if begins < (low + high) / 2 < ends)
            yield Shift(low, high, min(holding, default=math.inf), rows)


def rests(
    facts: Evidence, call: Call, since: float, until: float
) -> Iterator[tuple[float, float, bool]]:
    """When a vessel's cranes may rest for lack of gangs, and whether all of them do.

    Some may if no gang is spare. All may if fewer are spare than the vessel needs to be worked.
    """
    for start, end, most, rows in _shifts(facts, since, until, facts.rest_period):
        is_paused = not any(row.vessel == call.vessel for row in rows)
        if most - len(rows) < (call.min_cranes if is_paused else 1):
            yield start, end, is_paused


@check(gangs="no more cranes work at once than there are gangs")
def have_a_gang_each(facts: Evidence) -> Iterator[Violation]:
    """On the whole quay."""
    for start, end, most, rows in _shifts(facts, -math.inf, math.inf, facts.period):
        if len(rows) > most and end - start > TOLERANCE:
            last = max(rows, key=lambda row: row.start)
            detail = f"{len(rows)} cranes are at work until {end:.4f} h, with gangs for {most:g}"
            yield Violation("gangs", detail, start, last.vessel, last.crane)
