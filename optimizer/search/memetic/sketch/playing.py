"""From a sketch to its cost, event by event.

A changed sketch is played only from the checkpoint before the change until the quay is again as it
was, so the work does not grow with the horizon.
"""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import LOG, NEVER, TRY
from optimizer.search.memetic.beam.anchorage import cost_of
from optimizer.search.memetic.beam.lanes import first_start, leaving
from optimizer.search.memetic.beam.layout import Course
from optimizer.search.memetic.sketch.layout import Sketch
from optimizer.search.memetic.sketch.trading import trade
from scenarios.quay.gangs import gangs_at

_MOST_EVENTS = 10_000
_FADING = 0.9
"""The share of the leeway that is left after each further ship."""


@inlined
def _call_up(course: Course, sketch: Sketch, at: int, last: int, free_at: int, mode: int) -> float:
    """Let a berth await the ship after a link. Returns that ship's fee for the berth."""
    berth, number = sketch.berths[at], sketch.links[last].after
    berth.last, berth.ship, berth.has_begun = last, number, False
    if number < 0:
        berth.start, berth.left = NEVER, 0
        return 0.0
    ship = course.ships[number]
    berth.start, berth.left = max(free_at, ship.ready), ship.work
    if course.rail.limits_mooring:
        berth.start = first_start(course, ship, at, free_at)
    if mode != TRY:
        sketch.fates[number].before, sketch.fates[number].berth = last, at
    return float(course.fees[number, at])


@inlined
def _next_event(course: Course, sketch: Sketch, now: int) -> tuple[int, int]:
    """Its time, and the berth whose ship finishes then, or -1."""
    upcoming, finishing = NEVER, -1
    for at in range(len(sketch.shares)):
        berth = sketch.berths[at]
        if berth.ship < 0:
            continue
        if berth.start > now + course.travel:
            if berth.start - course.travel < upcoming:
                upcoming, finishing = berth.start - course.travel, -1
            continue
        rate = course.ships[berth.ship].rates[sketch.shares[at].crew]
        if rate or berth.left <= 0:
            finish = max(berth.start, now) + (math.ceil(berth.left / rate) if berth.left > 0 else 0)
            if finish <= upcoming:
                upcoming, finishing = finish, at
    if sketch.trial[0].gangs_until < upcoming:
        return sketch.trial[0].gangs_until, -1
    return upcoming, finishing


@inlined
def _work(course: Course, sketch: Sketch, now: int, until: int) -> None:
    for at in range(len(sketch.shares)):
        berth, crew = sketch.berths[at], sketch.shares[at].crew
        if crew and berth.start < until and course.ships[berth.ship].rates[crew]:
            begins = max(berth.start, now)
            berth.left -= course.ships[berth.ship].rates[crew] * (until - begins)
            if not berth.has_begun:
                berth.start, berth.has_begun = begins, True


@inlined
def _note(course: Course, sketch: Sketch, now: int) -> None:
    """Add the work since a time to the trail. Rows that do not fit are only counted."""
    trial, crews = sketch.trial[0], 0
    row = min(trial.rows, len(sketch.times) - 1)
    sketch.times[row], trial.rows = now, trial.rows + 1
    for share in sketch.shares:
        crews += share.crew
    is_short = sketch.berths[-1].first > trial.gangs and crews == trial.gangs
    for at in range(len(sketch.shares)):
        berth, mark = sketch.berths[at], sketch.trail[row * len(sketch.shares) + at]
        mark.ship = berth.ship if berth.has_begun and berth.left > 0 else -1
        mark.called = berth.ship if berth.has_begun else -1
        mark.first, mark.left = berth.first, berth.left
        mark.gangs = sketch.shares[at].crew if is_short else -1


@inlined
def _run_span(course: Course, sketch: Sketch, checkpoint: int, mode: int) -> float:
    """Go on until a ship has finished. Returns what that has cost."""
    clock, trial, cost = sketch.berths[-1], sketch.trial[0], 0.0
    for _ in range(_MOST_EVENTS):
        now = clock.start
        if now >= trial.gangs_until:
            gangs, until = gangs_at(course.rail.gangs, now * course.period, course.period)
            trial.gangs = int(min(gangs, clock.first))
            trial.gangs_until = max(round(min(until / course.period, NEVER)), now + 1)
        cost += course.price * trade(course, sketch, now)
        clock.start, at = _next_event(course, sketch, now)
        if clock.start > course.horizon:
            break
        if clock.start > now:
            _work(course, sketch, now, clock.start)
            if mode == LOG:
                _note(course, sketch, now)
        if at >= 0:
            berth = sketch.berths[at]
            number, ship = berth.ship, course.ships[berth.ship]
            done, free_at = leaving(course, ship, clock.start)
            if mode != TRY:
                sketch.fates[number].done = checkpoint
            cost += cost_of(ship, berth.start, done)
            return cost + _call_up(course, sketch, at, number, free_at, mode)
    return math.inf


@inlined
def _is_as_saved(sketch: Sketch, checkpoint: int) -> bool:
    for at in range(len(sketch.berths)):
        one, other = sketch.berths[at], sketch.saved[checkpoint, at]
        if one.first != other.first or one.start != other.start or one.left != other.left:
            return False
        if one.last != other.last or one.ship != other.ship:
            return False
    return True


@inner
def play(course: Course, sketch: Sketch, mode: int, hopeless: float, leeway: float) -> float:
    """The change in cost from the sketch last kept. It is infinite for a trial that is given up."""
    trial, ships, change = sketch.trial[0], len(course.ships), 0.0
    trial.gangs_until, trial.rows = -NEVER, 0
    for at in range(len(sketch.berths)):
        sketch.berths[at] = sketch.saved[max(trial.first, 0), at]
    for checkpoint in range(trial.first, ships):
        if checkpoint < 0:
            cost = 0.0
            for at in range(len(sketch.shares)):
                sketch.berths[at].first = sketch.links[ships + at].crew
                cost += _call_up(course, sketch, at, ships + at, sketch.berths[-1].start, mode)
        else:
            cost = _run_span(course, sketch, checkpoint, mode)
        if cost == math.inf:
            return cost
        change += cost - sketch.costs[checkpoint + 1]
        if mode != TRY:
            sketch.costs[checkpoint + 1] = cost
        if checkpoint >= trial.until:
            if _is_as_saved(sketch, checkpoint + 1):
                break
            leeway *= _FADING
            if change > hopeless + leeway:
                return math.inf
        if mode != TRY:
            for at in range(len(sketch.berths)):
                sketch.saved[checkpoint + 1, at] = sketch.berths[at]
    return change
