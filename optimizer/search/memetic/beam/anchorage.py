"""Where berths are chosen, all the lanes call their ships up from one queue: the anchorage.

Each lane of a node has a copy of it. What its ships have yet to cost is guessed in two parts. The
first is a sum over them, so that the lanes stay independent. The second is added to a whole child.
"""

import math

from optimizer.kernels.decorators import inlined
from optimizer.kernels.random_numbers import scrambled
from optimizer.search.memetic.beam.layout import BITS, Beam, Course, Lane, Ship
from optimizer.search.memetic.blocks.layout import WORK_SCALE
from scenarios.quay.costs import Usage, stay_cost

_QUEUEING = 0.5
"""The weight of the second part. A plan can do better than the rule by which that is guessed."""


@inlined
def cost_of(ship: Ship, start: float, finish: float) -> float:
    """What a ship costs more than it would with the quay to itself."""
    stay = Usage(ship.soonest, start - ship.ready, finish, math.nan, math.nan)
    return sum(stay_cost(ship.tariff, stay, None))


@inlined
def urgency(course: Course, ship: Ship, finish: float) -> float:
    """What a period's delay costs a ship that would be done at a time, or soon will.

    This is the apparent tardiness cost of Vepsalainen and Morton (1987), with a cheaper curve.
    """
    nearness = course.caution / (course.caution + max(ship.tariff.due - finish, 0.0))
    return ship.weight + ship.tariff.late * nearness * nearness


@inlined
def is_taken(taken: int, offset: int) -> bool:
    """Whether the ship so many places along a queue has been called up."""
    return offset < BITS and taken >> offset & 1 == 1


@inlined
def take(lane: Lane, offset: int) -> None:
    """Strike a ship off a lane's queue."""
    lane.taken |= 1 << offset
    while lane.taken & 1:
        lane.base, lane.taken = lane.base + 1, lane.taken >> 1


@inlined
def at_anchor(course: Course, ship: Ship, now: int) -> float:
    """The outlook of a ship that is ready, if it were called up now."""
    return cost_of(ship, now, now + ship.guess) + course.work_weight * ship.work / WORK_SCALE


@inlined
def all_at_anchor(course: Course, lane: Lane, now: int) -> float:
    """The same for all that are ready."""
    total = 0.0
    for number in range(lane.base, len(course.ships)):
        if course.ships[number].ready >= now:
            break
        if not is_taken(lane.taken, number - lane.base):
            total += at_anchor(course, course.ships[number], now)
    return total


@inlined
def is_called(beam: Beam, berth: int, ship: int) -> bool:
    """Whether a berth before this one has called a ship up, in the child that is being made."""
    if ship < 0:
        return False
    found = False
    for other in range(berth):
        found |= beam.chosen[other].called == ship
    return found


@inlined
def left_by(beam: Beam, queue: Lane) -> int:
    """Strike the child's new ships off its parent's queue. Returns a mark of what is left."""
    for lane in beam.chosen:
        if lane.called >= 0:
            take(queue, lane.called - queue.base)
    return scrambled(scrambled(queue.taken) + queue.base)


@inlined
def queueing(course: Course, beam: Beam, queue: Lane, now: int) -> float:
    """What the next ships would lose to the child's berths and cranes, each at its best berth."""
    total, free, most = 0.0, beam.free, course.lacking.shape[1] - 1
    for berth in range(len(free)):
        free[berth] = beam.chosen[berth].done_at
    for number in range(queue.base, min(len(course.ships), queue.base + BITS)):
        ship, least, best, until = course.ships[number], math.inf, 0, 0.0
        if ship.ready > now + course.ahead:
            break
        if is_taken(queue.taken, number - queue.base):
            continue
        ready = max(ship.ready, now)
        for berth in range(len(free)):
            start = max(free[berth], ready)
            there = beam.forks[berth + 1].first - beam.forks[berth].first
            cost = cost_of(ship, start, start + ship.guess) + course.fees[number, berth]
            cost += course.lacking[number, min(there, most)]
            if cost < least:
                least, best, until = cost, berth, start + ship.guess
        total += least - cost_of(ship, ready, ready + ship.guess)
        free[best] = until + course.turnaround
        beam.tally[0].effort += len(free)
    return _QUEUEING * total
