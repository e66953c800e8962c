"""What becomes of one berth in one step, and a guess at what its queue will cost after that."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.random_numbers import scrambled
from optimizer.kernels.records import Records
from optimizer.search.memetic.beam.anchorage import at_anchor, cost_of, is_taken, take, urgency
from optimizer.search.memetic.beam.layout import BITS, CHOICES, Course, Lane, Ship, Tally
from optimizer.search.memetic.blocks.layout import WORK_SCALE
from scenarios.quay.tolerances import INSTANT
from scenarios.quay.windows import first_exit, first_mooring


@inlined
def _period_from(course: Course, hours: float) -> int:
    return math.ceil(min(hours / course.period - INSTANT, course.horizon))


@inlined
def first_start(course: Course, ship: Ship, berth: int, time: int) -> int:
    """When tides and closures let a ship's work start at a berth, from a time."""
    mooring = course.rail.mooring_hours
    moors = max(time, ship.ready) * course.period - mooring
    stay = (ship.soonest - ship.ready) * course.period + 2 * mooring
    moors = first_mooring(course.rail, ship.draft, float(berth), float(berth), moors, stay)
    return _period_from(course, moors + mooring)


@inlined
def _call_up(course: Course, lane: Lane, berth: int, time: int, end: int, choice: int) -> bool:
    """Call up one of the ships that are worth waiting for. False if there are not so many.

    From the anchorage, those are the ones that are ready before the step's `end`.
    """
    first = course.ships[course.queue[lane.base]]
    too_late = max(time, first.ready) + 2 * (first.soonest - first.ready)
    for offset in range(min(course.queue_to[berth] - lane.base, BITS)):
        number = course.queue[lane.base + offset]
        ship = course.ships[number]
        if ship.ready >= (end if course.choosing else too_late):
            break
        if is_taken(lane.taken, offset) or course.fees[number, berth] == math.inf:
            continue
        if choice == 0:
            lane.ship, lane.called, lane.left = number, number, ship.work
            lane.cost += course.fees[number, berth]
            if course.rail.limits_mooring:
                lane.free_at = first_start(course, ship, berth, time)
            if not course.choosing:
                take(lane, offset)
            return True
        choice -= 1
    return False


@inlined
def _guessed_time(course: Course, ship: Ship, work: int) -> float:
    """How long the outlook takes some of a ship's work to last."""
    fastest = (work + ship.rates[ship.most] - 1) // ship.rates[ship.most]
    short_handed = work / ship.rates[max(course.scarce_crew, ship.least)]
    return float(fastest + course.scarcity * (short_handed - fastest))


@inlined
def _look_ahead(course: Course, tally: Tally, lane: Lane, stop: int, now: int) -> None:
    """Set a lane's outlook and needs, as if the quickest of its ships always went first."""
    time, cost, work, lane.needs = float(max(now, lane.free_at)), 0.0, lane.left, 0
    soon = now + course.ahead // 5
    if lane.ship >= 0:
        ship = course.ships[lane.ship]
        time = max(time, ship.ready)
        start = time if lane.left == ship.work else lane.began
        time += _guessed_time(course, ship, lane.left)
        cost, time = cost_of(ship, start, time), time + course.turnaround
        if ship.ready > now:
            work -= ship.work
        lane.needs = min(ship.most, (lane.left - 1) // WORK_SCALE + 1)
    base, taken, end, lane.done_at = lane.base, lane.taken, lane.base, time
    while end < stop and course.ships[course.queue[end]].ready <= now + course.ahead:
        end += 1
    for _ in range(end - base):
        best, least = -1, math.inf
        for offset in range(min(end - base, 2 * CHOICES)):
            ship = course.ships[course.queue[base + offset]]
            if 2 * ship.ready >= least:
                break
            if is_taken(taken, offset):
                continue
            start = max(time, ship.ready)
            burden = 2 * start + ship.guess / urgency(course, ship, start + ship.guess)
            if burden < least:
                best, least = offset, burden
        if best < 0:
            break
        ship = course.ships[course.queue[base + best]]
        time = max(time, ship.ready)
        if time <= soon:
            lane.needs = max(lane.needs, ship.most)
        cost += cost_of(ship, time, time + ship.guess)
        time += ship.guess + course.turnaround
        if ship.ready <= now:
            work += ship.work
        taken |= 1 << best
        while taken & 1:
            base, taken = base + 1, taken >> 1
        tally.effort += 1
    lane.outlook = cost + course.work_weight * work / WORK_SCALE


@inlined
def leaving(course: Course, ship: Ship, finish: int) -> tuple[float, int]:
    """The finish that a ship pays for, if it has to wait to leave, and when the next can start."""
    if not course.rail.limits_passage:
        return float(finish), finish + course.turnaround
    mooring = course.rail.mooring_hours
    gone = first_exit(course.rail, ship.draft, finish * course.period + mooring)
    done = min((gone - mooring) / course.period, course.horizon)
    return done, _period_from(course, gone + course.buffer + mooring)


@inlined
def _work(course: Course, lane: Lane, time: int, until: int, cranes: int) -> int:
    """Work the ship that is called up. Returns its finish, or else `until`."""
    ship = course.ships[lane.ship]
    time, rate = max(max(time, ship.ready), lane.free_at), ship.rates[cranes]
    if time >= until:
        return until
    crew = ship.most
    while crew > 1 and ship.rates[crew - 1] >= lane.left:
        crew -= 1
    lane.wants = max(lane.wants, crew)
    if rate:
        lane.gangs = max(lane.gangs, min(crew, cranes))
    if lane.left == ship.work:
        lane.began = time
    if rate * (until - time) < lane.left:
        lane.left -= rate * (until - time)
        return until
    finish: int = time + (lane.left + rate - 1) // rate
    done, lane.free_at = leaving(course, ship, finish)
    lane.cost += cost_of(ship, lane.began, done)
    lane.ship, lane.left = -1, 0
    return finish


@inlined
def _advance(
    course: Course, tally: Tally, lane: Lane, berth: int, crews: tuple[int, int], choice: int
) -> bool:
    """Take a lane through a step. False if the berth has no such `choice` of next ship.

    From the anchorage, the first choice is of none.
    """
    time, stop, (at_first, later) = tally.now, course.queue_to[berth], crews
    joined, end, chosen = time + course.travel, tally.end, False
    lane.cost, lane.gangs, lane.wants, lane.called = 0.0, 0, 0, -1
    for _ in range(5):  # Two ships' work, one of them with two crews, and the waits between.
        time = max(time, lane.free_at)
        if time >= end:
            break
        if lane.ship < 0:
            if chosen or lane.base == stop or course.ships[course.queue[lane.base]].ready >= end:
                break
            if course.choosing and not (choice and later):
                break
            if not _call_up(course, lane, berth, time, end, choice - course.choosing):
                return False
            chosen = True
        early = time < joined
        time = _work(course, lane, time, joined if early else end, at_first if early else later)
    if choice and not chosen:
        return False
    if course.travel:
        for offset in range(min(stop - lane.base, 2) + 1):
            number = course.queue[lane.base + offset - 1] if offset else lane.ship
            if number >= 0 and course.ships[number].ready < end + course.travel:
                lane.wants = max(lane.wants, course.ships[number].most)
    lane.free_at = max(lane.free_at, end)
    _look_ahead(course, tally, lane, lane.base if course.choosing else stop, end)
    if course.choosing and chosen:
        lane.outlook -= at_anchor(course, course.ships[lane.called], end)
    base, taken = (0, 0) if course.choosing else (lane.base, lane.taken)
    mark = scrambled(scrambled(taken) + lane.left) + lane.free_at
    lane.mark = scrambled(scrambled(mark) + (base << 24) + lane.ship)
    return True


@inner
def make_options(
    course: Course,
    tally: Tally,
    lane: Lane,
    berth: int,
    crews: tuple[int, int],
    options: Records[Lane],
) -> int:
    """Fill in what a step makes of a lane with each choice of ship. Returns how many there are.

    It has the first of the `crews` until the cranes that set off have come, and then the second.
    """
    count = 0
    for choice in range(CHOICES):
        options[choice] = lane
        if not _advance(course, tally, options[choice], berth, crews, choice):
            break
        count += 1
    tally.effort += 3 * count
    return count
