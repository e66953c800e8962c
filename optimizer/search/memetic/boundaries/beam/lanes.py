"""What becomes of one berth in one step, and a guess at what its queue will cost after that."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.random_numbers import scrambled
from optimizer.search.memetic.boundaries.beam.anchorage import at_anchor, cost_of, is_taken, take
from optimizer.search.memetic.boundaries.beam.layout import BITS, CHOICES, Beam, Course, Lane
from optimizer.search.memetic.boundaries.layout import WORK_SCALE, BoundaryVessel, Problem


@inlined
def _call_up(
    problem: Problem, course: Course, lane: Lane, berth: int, time: int, end: int, choice: int
) -> bool:
    """Call up one of the vessels that are worth waiting for. False if there are not so many.

    From the anchorage, those are the ones that are ready before the step's `end`.
    """
    first = problem.vessels[course.queue[lane.base]]
    too_late = max(time, first.ready) + 2 * (first.soonest - first.ready)
    for offset in range(min(course.queue_to[berth] - lane.base, BITS)):
        vessel = course.queue[lane.base + offset]
        if problem.vessels[vessel].ready >= (end if problem.choosing else too_late):
            break
        if is_taken(lane.taken, offset) or course.fees[vessel, berth] == math.inf:
            continue
        if choice == 0:
            lane.vessel, lane.called, lane.left = vessel, vessel, problem.vessels[vessel].work
            lane.cost += course.fees[vessel, berth]
            if not problem.choosing:
                take(lane, offset)
            return True
        choice -= 1
    return False


@inlined
def _guessed_time(
    problem: Problem, course: Course, call: BoundaryVessel, work: int, fastest: int
) -> float:
    """How long the outlook takes some work to last, which is `fastest` with all its cranes."""
    short_handed = work / problem.rate[min(call.most, course.scarce_crew)]
    return float(fastest + course.scarcity * (short_handed - fastest))


@inlined
def _look_ahead(
    problem: Problem, course: Course, beam: Beam, lane: Lane, stop: int, now: int
) -> None:
    """Set a lane's outlook and needs, as if the quickest of its vessels always went first."""
    time, cost, work, lane.needs = float(max(now, lane.free_at)), 0.0, lane.left, 0
    soon = now + course.ahead // 5
    if lane.vessel >= 0:
        call = problem.vessels[lane.vessel]
        rate = problem.rate[call.most]
        fastest = (lane.left + rate - 1) // rate
        time = max(time, call.ready) + _guessed_time(problem, course, call, lane.left, fastest)
        cost, time = cost_of(call, time), time + problem.turnaround
        if call.ready > now:
            work -= call.work
        lane.needs = min(call.most, (lane.left - 1) // WORK_SCALE + 1)
    base, taken, end, lane.done_at = lane.base, lane.taken, lane.base, time
    while end < stop and problem.vessels[course.queue[end]].ready <= now + course.ahead:
        end += 1
    for _ in range(end - base):
        best, least = -1, math.inf
        for offset in range(min(end - base, 2 * CHOICES)):
            vessel = course.queue[base + offset]
            if 2 * problem.vessels[vessel].ready >= least:
                break
            burden = 2 * max(time, problem.vessels[vessel].ready) + course.guesses[vessel]
            if burden < least and not is_taken(taken, offset):
                best, least = offset, burden
        if best < 0:
            break
        call = problem.vessels[course.queue[base + best]]
        time = max(time, call.ready)
        if time <= soon:
            lane.needs = max(lane.needs, call.most)
        time += course.guesses[course.queue[base + best]]
        cost, time = cost + cost_of(call, time), time + problem.turnaround
        if call.ready <= now:
            work += call.work
        taken |= 1 << best
        while taken & 1:
            base, taken = base + 1, taken >> 1
        beam.tally[0].effort += 1
    lane.outlook = cost + course.work_weight * work / WORK_SCALE


@inlined
def _work(problem: Problem, lane: Lane, time: int, until: int, cranes: int) -> int:
    """Work the vessel that is called up. Returns its finish, or else `until`."""
    call = problem.vessels[lane.vessel]
    time, rate = max(time, call.ready), problem.rate[min(cranes, call.most)]
    if time >= until:
        return until
    crew = call.most
    while crew > 1 and problem.rate[crew - 1] >= lane.left:
        crew -= 1
    lane.wants = max(lane.wants, crew)
    if rate * (until - time) < lane.left:
        lane.left -= rate * (until - time)
        return until
    finish = time + (lane.left + rate - 1) // rate
    lane.cost += cost_of(call, finish)
    lane.vessel, lane.left, lane.free_at = -1, 0, finish + problem.turnaround
    return int(finish)


@inner
def advance(
    problem: Problem,
    course: Course,
    beam: Beam,
    lane: Lane,
    berth: int,
    at_first: int,
    later: int,
    choice: int,
) -> bool:
    """Take a lane through a step, with so many cranes until the others have come, and after.

    Returns False if the berth has no such `choice` of next vessel. From the anchorage, the first
    choice is of none.
    """
    time, stop = beam.tally[0].now, course.queue_to[berth]
    joined, end, chosen = time + course.travel, time + course.step, False
    lane.cost, lane.wants, lane.called = 0.0, 0, -1
    for _ in range(5):  # Two vessels' work, one of them with two crews, and the waits between.
        time = max(time, lane.free_at)
        if time >= end:
            break
        if lane.vessel < 0:
            if chosen or lane.base == stop or problem.vessels[course.queue[lane.base]].ready >= end:
                break
            if problem.choosing and not (choice and later):
                break
            if not _call_up(problem, course, lane, berth, time, end, choice - problem.choosing):
                return False
            chosen = True
        early = time < joined
        time = _work(problem, lane, time, joined if early else end, at_first if early else later)
    if choice and not chosen:
        return False
    if course.travel:
        for offset in range(min(stop - lane.base, 2) + 1):
            vessel = course.queue[lane.base + offset - 1] if offset else lane.vessel
            if vessel >= 0 and problem.vessels[vessel].ready < end + course.travel:
                lane.wants = max(lane.wants, problem.vessels[vessel].most)
    lane.free_at = max(lane.free_at, end)
    _look_ahead(problem, course, beam, lane, lane.base if problem.choosing else stop, end)
    if problem.choosing and chosen:
        lane.outlook -= at_anchor(problem, course, lane.called, end)
    base, taken = (0, 0) if problem.choosing else (lane.base, lane.taken)
    mark = scrambled(scrambled(taken) + lane.left) + lane.free_at
    lane.mark = scrambled(scrambled(mark) + (base << 24) + lane.vessel)
    return True
