"""Where berths are chosen, all the lanes call their vessels up from one queue: the anchorage.

Each lane of a node has a copy of it. What its vessels have yet to cost is guessed in two parts. The
first is a sum over them, so that the lanes stay independent. The second is added to a whole child.
"""

import math

from optimizer.kernels.decorators import inlined
from optimizer.kernels.random_numbers import scrambled
from optimizer.search.memetic.boundaries.beam.layout import BITS, Beam, Course, Lane
from optimizer.search.memetic.boundaries.layout import WORK_SCALE, BoundaryVessel, Problem
from optimizer.search.memetic.boundaries.pricing import time_cost

_QUEUEING = 0.5
"""The weight of the second part. A plan can do better than the rule by which that is guessed."""


@inlined
def cost_of(call: BoundaryVessel, finish: float) -> float:
    """What a vessel costs more than it would with the quay to itself."""
    return time_cost(call, call.soonest, finish)


@inlined
def is_taken(taken: int, offset: int) -> bool:
    """Whether the vessel so many places along a queue has been called up."""
    return offset < BITS and taken >> offset & 1 == 1


@inlined
def take(lane: Lane, offset: int) -> None:
    """Strike a vessel off a lane's queue."""
    lane.taken |= 1 << offset
    while lane.taken & 1:
        lane.base, lane.taken = lane.base + 1, lane.taken >> 1


@inlined
def at_anchor(problem: Problem, course: Course, vessel: int, now: int) -> float:
    """The outlook of a vessel that is ready, if it were called up now."""
    call = problem.vessels[vessel]
    cost = cost_of(call, now + course.guesses[vessel])
    return float(cost + course.work_weight * call.work / WORK_SCALE)


@inlined
def all_at_anchor(problem: Problem, course: Course, lane: Lane, now: int) -> float:
    """The same for all that are ready."""
    total = 0.0
    for vessel in range(lane.base, len(problem.vessels)):
        if problem.vessels[vessel].ready >= now:
            break
        if not is_taken(lane.taken, vessel - lane.base):
            total += at_anchor(problem, course, vessel, now)
    return total


@inlined
def is_called(beam: Beam, berth: int, vessel: int) -> bool:
    """Whether a berth before this one has called a vessel up, in the child that is being made."""
    if vessel < 0:
        return False
    found = False
    for other in range(berth):
        found |= beam.chosen[other].called == vessel
    return found


@inlined
def left_by(beam: Beam, queue: Lane) -> int:
    """Strike the child's new vessels off its parent's queue. Returns a mark of what is left."""
    for lane in beam.chosen:
        if lane.called >= 0:
            take(queue, lane.called - queue.base)
    return scrambled(scrambled(queue.taken) + queue.base)


@inlined
def queueing(problem: Problem, course: Course, beam: Beam, queue: Lane, now: int) -> float:
    """What the next vessels would lose to the child's berths and cranes, each at its best berth."""
    total, free, most = 0.0, beam.free, len(problem.rate) - 1
    for berth in range(len(free)):
        free[berth] = beam.chosen[berth].done_at
    for vessel in range(queue.base, min(len(problem.vessels), queue.base + BITS)):
        call, least, best, until = problem.vessels[vessel], math.inf, 0, 0.0
        if call.ready > now + course.ahead:
            break
        if is_taken(queue.taken, vessel - queue.base):
            continue
        ready = max(call.ready, now)
        alone = cost_of(call, ready + course.guesses[vessel])
        for berth in range(len(free)):
            finish = max(free[berth], ready) + course.guesses[vessel]
            there = beam.forks[berth + 1].first - beam.forks[berth].first
            cost = cost_of(call, finish) + course.fees[vessel, berth]
            cost += course.lacking[vessel, min(there, most)]
            if cost < least:
                least, best, until = cost, berth, finish
        total, free[best] = total + (least - alone), until + problem.turnaround
        beam.tally[0].effort += len(free)
    return _QUEUEING * total
