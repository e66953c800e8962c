"""What the `fixed` policy makes of a plan in one future, in compiled code and continuous time.

A test holds this to the SimPy model. It leaves out breakdowns and ETA updates.
"""

import math
from typing import NamedTuple

from optimizer.compiled.decorators import inlined, inner
from optimizer.compiled.records import STAND, Array, Record, record

CALL = record("max_cranes", "announced workload due left")
PLACE = record("first next stop vessel head crew", "free_at")
CRANE = record("berth step", "ready_at")
_EPSILON = 1e-9


class Trial(NamedTuple):
    """The sampled futures, and the state of a run in one of them. Times are hours."""

    calls: Array
    arrivals: Array
    factors: Array
    """Both by future and vessel."""
    rate: Array
    move_hours: Array
    stops: Array
    mooring: float
    notice: float
    late_weight: float
    places: Array
    """By berth. `head` is the next step to cross the boundary on its right."""
    cranes: Array


@inlined
def _advance_head(trial: Trial, steps: Array, boundary: int, index: int) -> None:
    while index < len(steps) and not (
        min(steps[index].source, steps[index].target)
        <= boundary
        < max(steps[index].source, steps[index].target)
    ):
        index += 1
    trial.places[boundary].head = index


@inlined
def _release(trial: Trial, step: Record, future: int) -> float:
    """When a crane that is still of use may leave for its next vessel."""
    lead, arrival = step.lead - trial.mooring, trial.arrivals[future, step.toward]
    if lead < trial.notice:
        return float(arrival - lead)
    return float(min(trial.calls[step.toward].announced - lead, arrival - trial.notice))


@inlined
def _may_go_at(trial: Trial, steps: Array, index: int, future: int, now: float) -> float:
    """When the step can be made, as far as that is known; infinity while it waits for an event."""
    step = steps[index]
    rider = trial.cranes[step.crane]
    for boundary in range(min(step.source, step.target), max(step.source, step.target)):
        if trial.places[boundary].head != index:
            return math.inf
    if rider.step != step.before or rider.ready_at > now:
        return math.inf
    if step.after < 0 or trial.calls[step.after].left == 0:
        return now
    call, place = trial.calls[step.after], trial.places[step.source]
    if call.left <= step.left + _EPSILON:
        return now if step.toward < 0 else max(now, min(_release(trial, step, future), step.by))
    if place.vessel != step.after or place.crew == 0:
        return math.inf
    work = (call.left - step.left) * call.workload * trial.factors[future, step.after]
    return float(now + _EPSILON + work / trial.rate[min(place.crew, call.max_cranes)])


@inlined
def _move_cranes(trial: Trial, steps: Array, future: int, now: float) -> float:
    """Make the moves that are due. Returns when the next one, or a travelling crane, will be."""
    upcoming = math.inf
    for _ in range(len(steps) + 1):
        upcoming, moved = math.inf, False
        for berth in range(len(trial.places)):
            trial.places[berth].crew = 0
        for crane in range(len(trial.cranes)):
            rider = trial.cranes[crane]
            if rider.ready_at <= now:
                trial.places[rider.berth].crew += 1
            else:
                upcoming = min(upcoming, rider.ready_at)
        for boundary in range(len(trial.places) - 1):
            index = trial.places[boundary].head
            time = _may_go_at(trial, steps, index, future, now) if index < len(steps) else math.inf
            upcoming = min(upcoming, time)
            if time <= now:
                step, moved = steps[index], True
                rider = trial.cranes[step.crane]
                rider.berth, rider.step = step.target, index
                rider.ready_at = now + trial.move_hours[step.source, step.target]
                for crossed in range(min(step.source, step.target), max(step.source, step.target)):
                    _advance_head(trial, steps, crossed, index + 1)
        if not moved:
            break
    return upcoming


@inlined
def _begin_outages(trial: Trial, begun: int, now: float) -> int:
    """Stop the cranes whose outages have come. Returns how many have begun in all."""
    while begun < len(trial.stops) and trial.stops[begun].start <= now + 4 * _EPSILON:
        rider = trial.cranes[trial.stops[begun].crane]
        rider.ready_at, begun = max(rider.ready_at, trial.stops[begun].end), begun + 1
    return begun


@inlined
def _turn_berths(trial: Trial, order: Array, future: int, now: float) -> tuple[float, float, int]:
    """Finish and begin vessels. Returns cost, the next vessel's ready time, and vessels done."""
    cost, upcoming, done = 0.0, math.inf, 0
    for berth in range(len(trial.places)):
        place = trial.places[berth]
        if place.vessel >= 0 and trial.calls[place.vessel].left <= _EPSILON:
            call, place.free_at = trial.calls[place.vessel], now + trial.mooring
            cost += place.free_at - trial.arrivals[future, place.vessel]
            cost += trial.late_weight * max(place.free_at - call.due, 0.0)
            call.left, place.vessel, place.next, done = 0.0, -1, place.next + 1, done + 1
        if place.vessel < 0 and place.next < place.stop:
            ready = max(trial.arrivals[future, order[place.next]], place.free_at) + trial.mooring
            if ready <= now:
                place.vessel = order[place.next]
            else:
                upcoming = min(upcoming, ready)
    return cost, upcoming, done


@inlined
def _speed(trial: Trial, berth: int, future: int) -> float:
    """The share of its workload that the berth's vessel has handled in an hour."""
    place = trial.places[berth]
    call = trial.calls[place.vessel]
    return float(
        trial.rate[min(place.crew, call.max_cranes)]
        / (call.workload * trial.factors[future, place.vessel])
    )


@inner
def follow(trial: Trial, order: Array, rows: Array, steps: Array, future: int) -> float:
    """The cost of following a plan, given as its order, its rows and its steps, in one future."""
    now = 0.0
    for vessel in range(len(order)):
        trial.calls[vessel].left = 1.0
        now = min(now, trial.arrivals[future, vessel])
    for berth in range(len(trial.places)):
        place = trial.places[berth]
        place.next, place.vessel, place.free_at = place.first, -1, -math.inf
        _advance_head(trial, steps, berth, 0)
    for index in range(len(trial.cranes)):
        if rows[index].kind == STAND:
            rider = trial.cranes[rows[index].crane]
            rider.berth, rider.step, rider.ready_at = rows[index].berth, -1, -math.inf
    cost, done, begun = 0.0, 0, 0
    for _ in range(8 * (len(order) + len(steps) + len(trial.stops))):
        begun = _begin_outages(trial, begun, now)
        added, upcoming, finished = _turn_berths(trial, order, future, now)
        cost, done = cost + added, done + finished
        if done == len(order):
            return cost
        upcoming = min(upcoming, _move_cranes(trial, steps, future, now))
        if begun < len(trial.stops):
            upcoming = min(upcoming, trial.stops[begun].start)
        for berth in range(len(trial.places)):
            place = trial.places[berth]
            if place.vessel >= 0 and place.crew > 0:
                upcoming = min(
                    upcoming,
                    now + _EPSILON + trial.calls[place.vessel].left / _speed(trial, berth, future),
                )
        if upcoming == math.inf:
            break
        for berth in range(len(trial.places)):
            if trial.places[berth].vessel >= 0:
                trial.calls[trial.places[berth].vessel].left -= _speed(trial, berth, future) * (
                    upcoming - now
                )
        now = upcoming
    return math.inf
