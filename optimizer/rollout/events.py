"""What happens on the quay by itself, and the two things that can be done: to moor and to send."""

import math
from typing import Any

from optimizer.kernels.decorators import inlined, inner
from optimizer.rollout.layout import (
    ALONGSIDE,
    EPSILON,
    EXPECTED,
    GONE,
    MOORING,
    UNMOORING,
    WAITING,
    WORKED,
    Trial,
)
from scenarios.quay.rail import clash, is_brought, move_hours, place_cost, staff
from scenarios.quay.windows import next_outage, tide_opens


@inlined
def wake_at(trial: Trial, time: float) -> None:
    """Let the next event come no later than this."""
    trial.clock[0].upcoming = min(trial.clock[0].upcoming, time)


@inlined
def send_crane(trial: Trial, number: int, target: float) -> None:
    """Make a move, unless the crane is there already."""
    crane, clock = trial.cranes[number], trial.clock[0]
    crane.ready_at = clock.now + move_hours(trial.rail, crane.place, target)
    clock.moves += crane.place != target
    crane.place, clock.restaff_at = target, -math.inf


@inlined
def moor(trial: Trial, number: int) -> None:
    """Give a waiting vessel the place that its record has, and the cranes that stand there."""
    vessel, rail = trial.vessels[number], trial.rail
    vessel.status, vessel.until = MOORING, trial.clock[0].now + rail.mooring
    high = 2 * vessel.centre - vessel.low
    for index in range(len(trial.cranes) if rail.continuous else 0):
        crane = trial.cranes[index]
        if is_brought(rail, index, crane.place, vessel.low, high, vessel.centre):
            crane.place = vessel.centre


@inlined
def vacated(trial: Trial, low: float, high: float) -> float:
    """When a stretch is clear of the vessels that were leaving as the trial began."""
    time = trial.clock[0].now
    for index in range(len(trial.leaving)):
        if clash(trial.rail, low, high, trial.leaving[index, 0], trial.leaving[index, 1]):
            time = max(time, trial.leaving[index, 2])
    return float(time)


@inlined
def _cost(trial: Trial, number: int) -> float:
    call, vessel = trial.calls[number], trial.vessels[number]
    hours = vessel.until - trial.futures.arrivals[trial.clock[0].future, number]
    waiting = hours - (vessel.until - vessel.started) - trial.rail.mooring
    cost = call.handling * hours + call.late * max(vessel.until - call.due, 0.0)
    cost += (call.waiting - call.handling) * waiting
    return float(cost + place_cost(trial.rail, call, vessel.low, trial.terms.berth_change_weight))


@inlined
def _see_off(trial: Any) -> None:
    """End the work that is done, and let go the vessels that have unmoored."""
    clock, count = trial.clock[0], 0
    for index in range(clock.open):
        number = trial.open[index]
        vessel = trial.vessels[number]
        vessel.mark = 0.0
        if vessel.status == WORKED and vessel.left <= EPSILON:
            vessel.status, vessel.speed = UNMOORING, 0.0
            vessel.until = clock.now + trial.rail.mooring
            if len(trial.rail.tides):
                vessel.until = tide_opens(trial.rail.tides, trial.calls[number].draft, vessel.until)
            clock.cost += _cost(trial, number)
        if vessel.status == UNMOORING and vessel.until <= clock.now:
            vessel.status = GONE
        else:
            trial.open[count], count = number, count + 1
    clock.open = count


@inlined
def _take_in(trial: Any) -> None:
    clock = trial.clock[0]
    comers = trial.futures.comers[clock.future]
    for index in range(clock.come, len(comers)):
        arrival = trial.futures.arrivals[clock.future, comers[index]]
        if arrival > clock.now + EPSILON:
            wake_at(trial, arrival)
            break
        trial.vessels[comers[index]].status, trial.open[clock.open] = WAITING, comers[index]
        clock.come, clock.open = index + 1, clock.open + 1
    while clock.unseen < len(trial.vessels) and trial.vessels[clock.unseen].status != EXPECTED:
        clock.unseen += 1


@inlined
def end_moorings(trial: Any) -> None:
    """Make ready for work the vessels that have moored."""
    clock = trial.clock[0]
    for index in range(clock.open):
        vessel = trial.vessels[trial.open[index]]
        if vessel.status == MOORING and vessel.until <= clock.now:
            vessel.status, clock.restaff_at = ALONGSIDE, -math.inf
        if vessel.status == MOORING or vessel.status == UNMOORING:
            wake_at(trial, vessel.until)


@inlined
def _speed(trial: Any, number: int) -> float:
    """The share of a vessel's workload that is handled in an hour. A fixed crew starts together."""
    call, vessel, fixed = trial.calls[number], trial.vessels[number], trial.rail.fixed_crews
    now, count, there = trial.clock[0].now + 4 * EPSILON, 0, 0
    first, stop = (vessel.first, vessel.last + 1) if fixed else (0, len(trial.cranes))
    for index in range(first, stop):
        crane = trial.cranes[index]
        if crane.place > vessel.centre:
            break
        if crane.place == vessel.centre and crane.ready_at <= now:
            there += 1
            if now < crane.stop_at:
                trial.able[count], count = index, count + 1
    if vessel.status != WORKED and count and (not fixed or there == stop - first):
        vessel.status, vessel.started = WORKED, trial.clock[0].now
    crew = min(count, call.most)
    rate = crew * trial.rail.rates[call.rates, crew]
    if trial.terms.unlike:
        least = call.most if fixed else call.least
        _, rate = staff(
            trial.rail.factors, trial.rail.rates[call.rates], trial.able, count, least, call.most
        )
    work = call.workload * trial.futures.factors[trial.clock[0].future, number, vessel.later]
    return float(rate / work) if vessel.status == WORKED else 0.0


@inlined
def _restaff(trial: Any) -> None:
    """Work out each vessel's speed, and when a crane will next stop or be ready."""
    clock = trial.clock[0]
    now, upcoming = clock.now + 4 * EPSILON, math.inf
    for number in range(len(trial.cranes)):
        crane = trial.cranes[number]
        upcoming = min(upcoming, crane.stop_at if crane.stop_at > now else crane.stop_until)
        upcoming = min(upcoming, crane.ready_at if crane.ready_at > now else math.inf)
    clock.restaff_at = upcoming
    for index in range(clock.open):
        vessel = trial.vessels[trial.open[index]]
        if ALONGSIDE <= vessel.status <= WORKED:
            vessel.speed = _speed(trial, trial.open[index])


@inlined
def _work(trial: Any) -> None:
    clock, parts = trial.clock[0], trial.futures.factors.shape[2]
    if clock.restaff_at <= clock.now + 4 * EPSILON:
        _restaff(trial)
    upcoming = min(clock.upcoming, clock.restaff_at)
    for index in range(clock.open):
        vessel = trial.vessels[trial.open[index]]
        if vessel.speed:
            level = max(vessel.mark, vessel.later / parts) if vessel.later else vessel.mark
            upcoming = min(upcoming, clock.now + EPSILON + (vessel.left - level) / vessel.speed)
    for index in range(clock.open):
        vessel = trial.vessels[trial.open[index]]
        if vessel.speed:
            vessel.left -= vessel.speed * (upcoming - clock.now)
            if vessel.later and vessel.left <= vessel.later / parts:
                vessel.later, clock.restaff_at = vessel.later - 1, -math.inf
    clock.now, clock.upcoming = upcoming, math.inf


@inlined
def _kinds_of_stop(trial: Any) -> int:
    """The planned outages, and the most breakdowns and gales of any crane."""
    return len(trial.rail.outages) + int(trial.futures.stops.shape[2])


@inlined
def _find_next_stop(trial: Any, number: int) -> None:
    """Give a crane its first outage, breakdown or gale that is not over."""
    crane, clock = trial.cranes[number], trial.clock[0]
    crane.stop_at, crane.stop_until = next_outage(trial.rail.outages, number, clock.now)
    stops = trial.futures.stops[clock.future, number]
    while crane.stopped < len(stops) and stops[crane.stopped, 1] <= clock.now + 4 * EPSILON:
        crane.stopped += 1
    if crane.stopped < len(stops) and stops[crane.stopped, 0] < crane.stop_at:
        crane.stop_at, crane.stop_until = stops[crane.stopped, 0], stops[crane.stopped, 1]


@inner
def _settle(trial: Any) -> None:
    for number in range(len(trial.cranes) if _kinds_of_stop(trial) else 0):
        if trial.cranes[number].stop_until <= trial.clock[0].now + 4 * EPSILON:
            _find_next_stop(trial, number)
    _see_off(trial)
    _take_in(trial)


@inner
def advance(trial: Any) -> None:
    """Work until the next event, and let all happen that does then."""
    end_moorings(trial)
    _work(trial)
    if trial.clock[0].now < math.inf:
        _settle(trial)


@inlined
def is_over(trial: Any) -> bool:
    """Whether every vessel has come and gone, or nothing more will happen."""
    clock = trial.clock[0]
    done = clock.come == trial.futures.comers.shape[1] and not clock.open
    return bool(done or clock.now == math.inf)


@inlined
def most_events(trial: Any) -> int:
    """More than any run needs."""
    draws = trial.futures.factors.shape[2] + trial.futures.updates.shape[2]
    each = (40 + draws) * (3 * len(trial.cranes) + 2)
    return int(each * (len(trial.calls) + 1) + 1000 * _kinds_of_stop(trial))


@inner
def begin(trial: Any, future: int) -> None:
    """Start a run in one future."""
    clock, comers = trial.clock[0], trial.futures.comers[future]
    clock.future, clock.open, clock.come, clock.moves = future, 0, 0, 0
    clock.now, clock.upcoming, clock.restaff_at = trial.terms.start, math.inf, -math.inf
    clock.cost, clock.unseen, clock.price, clock.lean, clock.shun = 0.0, 0, 1.0, 0.0, 0
    if len(comers):
        clock.now = min(clock.now, trial.futures.arrivals[future, comers[0]])
    for number in range(len(trial.vessels)):
        trial.vessels[number] = trial.first_vessels[number]
        trial.vessels[number].later = trial.futures.factors.shape[2] - 1
        if trial.vessels[number].status != EXPECTED:
            trial.open[clock.open], clock.open = number, clock.open + 1
    for number in range(len(trial.cranes)):
        trial.cranes[number] = trial.first_cranes[number]
        crane = trial.cranes[number]
        crane.stop_at = crane.stop_until = -math.inf if _kinds_of_stop(trial) else math.inf
    _settle(trial)
