"""The limit on gangs, the gangs that each shift pays for, and the rests that those excuse."""

import bisect
import functools
import itertools
import math
from collections.abc import Iterator
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from optimizer.check.evidence import Evidence, grid_after, grid_before
from optimizer.check.violations import Violation, check
from optimizer.model.plan import TOLERANCE, Activity
from scenarios import Call

_A_MONDAY = datetime(2024, 1, 1)


class Shift(NamedTuple):
    """A stretch of time with one limit, and one set of cranes at work on the whole quay."""

    start: float
    end: float
    most: float
    rows: list[Activity]


class PaidShift(NamedTuple):
    """One shift of the quay's day."""

    start: float
    end: float
    gangs: int
    price: float


def _changes_of_shift(facts: Evidence, since: float, until: float) -> list[tuple[float, float]]:
    """When each shift begins, with its price, from well before one time to well after another."""
    scenario, prices = facts.scenario, facts.scenario.prices
    assert prices
    origin = scenario.origin or _A_MONDAY
    origin = origin if origin.tzinfo else origin.replace(tzinfo=UTC)
    zone = ZoneInfo(scenario.time_zone) if scenario.time_zone else origin.tzinfo
    midnight, changes = datetime.combine(origin, time(), zone), []
    for day in range(math.floor(since / 24) - 2, math.ceil(until / 24) + 3):
        for number, hour in enumerate(facts.quay.shifts):
            begins = midnight + timedelta(days=day, minutes=round(hour * 60))
            price = prices.gang_shift[number % len(prices.gang_shift)]
            price *= prices.weekend if begins.isoweekday() > 5 else 1
            changes.append(((begins.timestamp() - origin.timestamp()) / 3600, price))
    return sorted(changes)


@functools.lru_cache(maxsize=1)
def paid_shifts(facts: Evidence) -> list[PaidShift]:
    """From the plan's beginning until its work, and the orders that do not repeat, have ended."""
    work = [(start, end, len(rows)) for start, end, rows in facts.at_work if rows]
    orders = [one for one in facts.quay.gangs if one.ordered]
    since = min([facts.begins, *(start for start, _, _ in work[:1])])
    once = (one.end for one in orders if not (one.every_hours or one.is_always))
    until = max([since + 3 * TOLERANCE, *once, *(end for _, end, _ in work[-1:])])
    shifts = []
    for (start, price), (end, _) in itertools.pairwise(_changes_of_shift(facts, since, until)):
        if since + 1e-6 < end > start < until - TOLERANCE:
            inside = start + TOLERANCE, end - TOLERANCE
            counts = [one.most for one in orders if any(facts.by_the_clock(one, *inside))]
            first = bisect.bisect_right(work, start, key=lambda stretch: stretch[1])
            for low, high, count in itertools.takewhile(lambda one: one[0] < end, work[first:]):  # noqa: B023
                if min(high, end) - max(low, start) > TOLERANCE:
                    counts.append(count)
            shifts.append(PaidShift(start, end, max(counts, default=0), price))
    return shifts


def _pays_for_work(facts: Evidence) -> bool:
    prices = facts.scenario.prices
    return bool(prices and (prices.crane_hour or max(prices.gang_shift)))


def _order(
    facts: Evidence, since: float, until: float, period: float
) -> Iterator[tuple[float, float, int]]:
    """The gang order as a limit. In a run, a policy may order as few as it likes."""
    if facts.future:
        yield -math.inf, math.inf, 0
        return
    shifts = paid_shifts(facts)
    first = bisect.bisect_left(shifts, since - period, key=lambda shift: shift.end)
    for start, end, gangs, _ in shifts[first:]:
        if start > until + period:
            break
        yield grid_before(start, period), grid_after(end, period), gangs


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


def _shifts(
    facts: Evidence, since: float, until: float, period: float, by_the_order: bool = False
) -> Iterator[Shift]:
    if not (facts.quay.gangs or by_the_order):
        return
    first = bisect.bisect_right(facts.at_work, since, key=lambda stretch: stretch[1])
    stop = bisect.bisect_left(facts.at_work, until, key=lambda stretch: stretch[0])
    for start, end, rows in facts.at_work[first:stop]:
        limits = list(_limits(facts, start, end, period))
        if by_the_order:
            limits += _order(facts, start, end, period)
        edges = {edge for *times, _ in limits for edge in times if start < edge < end}
        for low, high in itertools.pairwise(sorted({start, end, *edges})):
            holding = (most for begins, ends, most in limits if begins < (low + high) / 2 < ends)
            yield Shift(low, high, min(holding, default=math.inf), rows)


def rests(
    facts: Evidence, call: Call, since: float, until: float
) -> Iterator[tuple[float, float, bool]]:
    """When a vessel's cranes may rest for lack of gangs, and whether all of them do.

    Some may if no gang is spare. All may if fewer are spare than the vessel needs to be worked.
    """
    stretches = _shifts(facts, since, until, facts.rest_period, _pays_for_work(facts))
    for start, end, most, rows in stretches:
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
