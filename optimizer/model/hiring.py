"""How many gangs to have in the shift under way, when no plan says. Python and the rollouts run it.

Each number is tried to the end of the shift. What is then left is priced as if the later shifts
did it with full crews, at their usual wage. The number that costs least in all is taken.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from scenarios.quay.gangs import next_in_rank
from scenarios.quay.shifts import NEXT_SHIFTS
from scenarios.quay.tolerances import ROUNDING, SAME_COST, SAME_SECOND

GRACE_HOURS = SAME_SECOND / 4
"""A shift's gangs stay so much longer for a vessel that is done but for a run's rounding."""
_IN_USE = 0.9
"""The share of a later gang's paid hours that it is taken to work."""
_CLEARLY, _PATIENCE_HOURS = 0.95, 72
MARGIN = 1.2
"""Against its due time, a vessel's later work is taken to last so many times as long."""


@dataclass
class Demand:
    """One vessel that holds a place, and has work left."""

    rank: float
    """The lowest gets gangs first."""
    least: int
    most: int
    work: float
    """Crane-hours."""
    weight: float
    """What an hour more of its stay costs."""
    late: float
    due: float
    """When its work has to end."""
    listed: float
    """Its announced arrival."""
    left: float = 0.0
    gangs: int = 0


class Queue(NamedTuple):
    """The vessels that are in port but not ready for work, together."""

    work: float
    weight: float


def weight_in_queue(tariff: Any, now: float, hours: float) -> float:
    """What an hour more costs a vessel that waits, and needs so many hours of work."""
    is_late = now + MARGIN * hours > tariff.due
    return float(tariff.waiting + tariff.late if is_late else tariff.waiting)


def later_wage(shifts: Any, number: int) -> float:
    """What a crane-hour is taken to cost in gangs, after a shift."""
    price = hours = 0.0
    for later in range(number + 1, min(number + 1 + NEXT_SHIFTS, len(shifts) - 1)):
        shift = shifts[later]
        price += 0.0 if shift.ordered else shift.price
        hours += shift.end - shift.start
    return price / (_IN_USE * hours) if hours else 0.0


def _share(demands: Any, count: int, gangs: int) -> int:
    """Give the gangs out by rank. Returns how many are spare."""
    index = -1
    for _ in range(count):
        index = next_in_rank(demands, count, index)
        demand = demands[index]
        offer = min(demand.most, gangs)
        demand.gangs = offer if demand.left > 0 and offer >= demand.least else 0
        gangs -= demand.gangs
    return gangs


def _cost_with(
    demands: Any, count: int, queue: Queue, now: float, shift: Any, wage: float, gangs: int
) -> float:
    """The ships' costs and the later wages, with so many gangs in this shift."""
    cost, queued, done = 0.0, queue.work, 0
    for index in range(count):
        demands[index].left = demands[index].work
    for _ in range(count + 1):
        spare, hours = _share(demands, count, gangs), shift.end - now
        for index in range(count):
            if demands[index].gangs:
                hours = min(hours, demands[index].left / demands[index].gangs)
        if done:  # A place is free for the queue.
            queued = max(queued - spare * hours, 0.0)
        now += hours
        for index in range(count):
            demand = demands[index]
            demand.left -= demand.gangs * hours
            if demand.gangs and demand.left < ROUNDING:
                demand.left, done = 0.0, done + 1
                cost += (demand.weight + queue.weight / count) * now
                cost += demand.late * max(now - demand.due, 0.0)
        if now >= shift.end - ROUNDING:
            break
    left, fewest = 0.0, 0
    for index in range(count):
        demand = demands[index]
        if demand.left > 0:
            hours = demand.left / demand.most
            cost += (demand.weight + queue.weight / count) * (shift.end + hours)
            cost += demand.late * max(shift.end + MARGIN * hours - demand.due, 0.0)
            left, fewest = left + demand.left, max(fewest, demand.least)
    return float(cost + wage * max(left + queued, fewest * (shift.end - shift.start)))


def _fewest(demands: Any, count: int, now: float, shifts: Any, number: int) -> int:
    """All work may be put off only for a shift whose hours are cheaper, and not for ever.

    Later wages are only a guess, by which tomorrow could always look better than today.
    """
    shift, can_wait, fewest = shifts[number], False, 0
    for later in range(number + 1, min(number + 1 + NEXT_SHIFTS, len(shifts) - 1)):
        other = shifts[later]
        wage = 0.0 if other.ordered else other.price / (other.end - other.start)
        can_wait = can_wait or wage * (shift.end - now) < _CLEARLY * shift.price
    for index in range(count):
        if not can_wait or now > demands[index].listed + _PATIENCE_HOURS:
            fewest = max(fewest, demands[index].least)
    return fewest


def gangs_to_hire(
    demands: Any, count: int, queue: Queue, now: float, shifts: Any, number: int, between: Any
) -> int:
    """For so many demands, in one of some shifts. It is `between` those on duty and the most."""
    shift, (on_duty, most), useful = shifts[number], between, 0
    for index in range(count):
        useful += demands[index].most
    if shift.end == math.inf:
        return int(most)
    fewest = max(min(_fewest(demands, count, now, shifts, number), most), on_duty)
    best, least, wage = fewest, math.inf, later_wage(shifts, number)
    for gangs in range(fewest, max(min(most, useful), fewest) + 1):
        cost = gangs * shift.price + _cost_with(demands, count, queue, now, shift, wage, gangs)
        if cost < least - SAME_COST:
            best, least = gangs, cost
    return int(best)


def is_all_but_done(demands: Any, count: int, now: float, shift: Any) -> bool:
    """Whether the last shift's gangs stay on for a moment."""
    if now < shift.start + GRACE_HOURS / 2:
        for index in range(count):
            if demands[index].work < GRACE_HOURS:
                return True
    return False


def is_behind(quay: Any, stays: Any, first: int, now: float) -> bool:
    """Whether a vessel has not moored, or is not done, though its plan has it so by now.

    `quay` is a `Quayside` of `partial_order.following`. No stay before the `first` is still on.
    """
    for turn in range(first, len(stays)):
        stay = stays[turn]
        if stay.berthed > now:
            break
        if stay.start < now - SAME_SECOND and not quay.has_moored(stay.vessel):
            return True
        if stay.finish < now + SAME_SECOND and not quay.is_done(stay.vessel):
            return True
    return False
