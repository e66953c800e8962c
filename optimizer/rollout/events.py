"""What happens on the quay by itself, and the two things that can be done: to moor and to send."""

import math

from optimizer.kernels.decorators import inlined, inner, shared
from optimizer.model.commitment import change_cost, place_change_cost
from optimizer.model.ticks import (
    HALF_A_TICK,
    TICKS_AN_HOUR,
    nearest_tick,
    next_tick,
    ticks,
    ticks_within,
)
from optimizer.rollout.hiring import begin_shifts
from optimizer.rollout.layout import (
    ALONGSIDE,
    EXPECTED,
    GONE,
    MOORING,
    UNMOORING,
    WAITING,
    WORKED,
    RolloutModel,
    RolloutVessel,
    VesselState,
)
from optimizer.rollout.work import work_until_the_next_event
from scenarios.quay.costs import Usage, place_cost, stay_cost
from scenarios.quay.rail import clash, is_brought, move_hours
from scenarios.quay.windows import first_exit, next_outage


@inlined
def wake_at(model: RolloutModel, time: float) -> None:
    """Let the next event come no later than this."""
    model.clock[0].upcoming = min(model.clock[0].upcoming, time)


@inlined
def review_at(model: RolloutModel, time: float) -> None:
    """Have the rule asked again at a time, unless it is asked before."""
    model.clock[0].review_at = min(model.clock[0].review_at, next_tick(time))


@inlined
def _later(time: float, duration: int) -> float:
    """The time so many ticks after another."""
    return (ticks(time) + duration) / TICKS_AN_HOUR


@inlined
def send_crane(model: RolloutModel, number: int, target: float) -> None:
    """Make a move, unless the crane is there already."""
    crane, clock = model.cranes[number], model.clock[0]
    if crane.place == target:
        return
    crane.ready_at = _later(clock.now, ticks_within(move_hours(model.rail, crane.place, target)))
    crane.place = target
    clock.moves += 1
    clock.restaff_at = -math.inf
    if crane.ready_at > clock.now:
        clock.cranes_change_at = min(clock.cranes_change_at, crane.ready_at)


@inlined
def _look_at_mooring(model: RolloutModel, vessel: VesselState) -> None:
    """Make a vessel ready for work if it has moored, or else wait for that."""
    clock = model.clock[0]
    if vessel.until <= clock.now:
        vessel.status, clock.restaff_at, clock.has_news = ALONGSIDE, -math.inf, True
    else:
        wake_at(model, vessel.until)


@inlined
def moor(model: RolloutModel, number: int) -> None:
    """Give a waiting vessel the place that its record has, and the cranes that stand there."""
    vessel, rail, now = model.vessels[number], model.rail, model.clock[0].now
    vessel.status, vessel.berthed = MOORING, now
    model.clock[0].places_skipped = 0
    vessel.until = _later(now, ticks(rail.mooring_hours))
    _look_at_mooring(model, vessel)
    if rail.continuous:
        high = 2 * vessel.centre - vessel.low
        for index in range(len(model.cranes)):
            crane = model.cranes[index]
            if is_brought(rail, index, crane.place, vessel.low, high, vessel.centre):
                crane.place = vessel.centre


@inlined
def vacated(model: RolloutModel, low: float, high: float) -> float:
    """When a stretch is clear of the vessels whose work is done."""
    time = model.clock[0].now
    for index in range(model.clock[0].leaving):
        other = model.leaving[index]
        if clash(model.rail, low, high, other.low, other.high):
            time = max(time, other.until)
    return time


@inlined
def cost_of_lying_at(model: RolloutModel, call: RolloutVessel, low: float) -> float:
    """What it costs that a place is not the one that is wanted, or the one that was announced."""
    return place_cost(call.tariff, low, model.rail) + place_change_cost(
        call.commitment, low, model.rail
    )


@inlined
def _cost_of(model: RolloutModel, number: int) -> float:
    call, vessel = model.calls[number], model.vessels[number]
    arrival = model.futures.arrivals[model.clock[0].future, number]
    stay = Usage(
        arrival=arrival,
        waiting=vessel.started - model.rail.mooring_hours - arrival,
        departure=vessel.until,
        berthed=vessel.berthed,
        place=vessel.low,
    )
    cost = sum(stay_cost(call.tariff, stay, model.rail))
    cost += change_cost(call.commitment, vessel.started, vessel.low, model.rail)
    if model.terms.right_shift and vessel.turn >= 0:
        cost += model.terms.stability_weight * abs(vessel.started - model.stays[vessel.turn].start)
    return cost


@inlined
def let_go(model: RolloutModel, number: int, departure: float) -> None:
    """Price the stay of a vessel that needs no more cranes. It holds its place until it leaves."""
    vessel, clock = model.vessels[number], model.clock[0]
    vessel.status, vessel.until, vessel.speed = UNMOORING, departure, 0.0
    clock.cost += _cost_of(model, number)
    leaving = model.leaving[clock.leaving]
    leaving.low, leaving.high = vessel.low, vessel.low + model.calls[number].span
    leaving.until = departure
    clock.leaving += 1
    if departure > clock.now:
        wake_at(model, departure)


@inlined
def _finish(model: RolloutModel, number: int) -> None:
    clock, rail = model.clock[0], model.rail
    unmoors = _later(clock.now, ticks(model.futures.idle[clock.future, number]))
    departure = _later(unmoors, ticks(rail.mooring_hours))
    if rail.limits_passage:
        passage = first_exit(rail, model.calls[number].draft, unmoors + rail.mooring_hours)
        departure = max(departure, next_tick(passage))
    let_go(model, number, departure)
    clock.has_news, clock.places_skipped, clock.finished = True, 0, clock.finished + 1
    if model.terms.slowdown or rail.shares_gangs or rail.changeovers:
        clock.restaff_at = -math.inf


@inlined
def _update_vessels(model: RolloutModel) -> None:
    """End the moorings and the work that are done, and strike off the vessels that have left."""
    clock, staying = model.clock[0], 0
    for index in range(clock.in_port):
        number = model.in_port[index]
        vessel = model.vessels[number]
        vessel.watched = 0.0
        if vessel.status == MOORING:
            _look_at_mooring(model, vessel)
        elif vessel.status == WORKED and vessel.left <= 0:
            _finish(model, number)
        if vessel.status == UNMOORING and vessel.until <= clock.now:
            vessel.status = GONE
        else:
            model.in_port[staying] = number
            staying += 1
    clock.in_port, staying = staying, 0
    for index in range(clock.leaving):
        if model.leaving[index].until <= clock.now:
            clock.has_news = True
        else:
            wake_at(model, model.leaving[index].until)
            model.leaving[staying] = model.leaving[index]
            staying += 1
    clock.leaving = staying


@inlined
def _take_in(model: RolloutModel) -> None:
    """Let in the vessels that have arrived."""
    clock, count = model.clock[0], len(model.vessels)
    comers = model.futures.comers[clock.future]
    for index in range(clock.come, len(comers)):
        number = comers[index]
        arrival = model.futures.arrivals[clock.future, number]
        if arrival > clock.now:
            wake_at(model, arrival)
            break
        model.vessels[number].status = WAITING
        model.in_port[clock.in_port] = number
        clock.in_port += 1
        clock.come, clock.has_news, clock.places_skipped = index + 1, True, 0
    while clock.first_expected < count and model.vessels[clock.first_expected].status != EXPECTED:
        clock.first_expected += 1


@inlined
def take_notices(model: RolloutModel) -> None:
    """Note the vessels that have given notice. Only the rule needs this to be an event."""
    clock = model.clock[0]
    comers = model.futures.comers[clock.future]
    for index in range(clock.noticed, len(comers)):
        given = model.futures.arrivals[clock.future, comers[index]] - model.terms.notice
        if given > clock.now + HALF_A_TICK:
            wake_at(model, given)
            break
        clock.noticed, clock.has_news = index + 1, True


@inlined
def _update_crane(model: RolloutModel, number: int) -> float:
    """Work out whether a crane is down, and return when that may next change.

    A crane that travels completes its move before it stops.
    """
    crane, clock = model.cranes[number], model.clock[0]
    now = clock.now
    if crane.ready_at > now:
        return crane.ready_at
    if crane.outage_end <= now:
        start, end = next_outage(model.rail.outages, number, now + HALF_A_TICK)
        crane.outage_start, crane.outage_end = nearest_tick(start), nearest_tick(end)
    is_out = crane.outage_start <= now
    changes = crane.outage_end if is_out else crane.outage_start
    stops = model.futures.stops[clock.future, number]
    while crane.stops_over < len(stops) and stops[crane.stops_over, 1] <= now:
        crane.stops_over += 1
    crane.is_broken = False
    if crane.stops_over < len(stops):
        start, end = stops[crane.stops_over, 0], stops[crane.stops_over, 1]
        crane.is_broken = start <= now
        changes = min(changes, end if crane.is_broken else start)
    is_down = is_out or crane.is_broken
    if crane.ready_at == now or is_down != crane.is_down:
        crane.is_down, clock.restaff_at, clock.has_news = is_down, -math.inf, True
    return changes


@inner
def _settle(model: RolloutModel) -> None:
    """Let all happen that does at the present instant."""
    clock = model.clock[0]
    if clock.cranes_change_at <= clock.now:
        clock.cranes_change_at = math.inf
        for number in range(len(model.cranes)):
            clock.cranes_change_at = min(clock.cranes_change_at, _update_crane(model, number))
    _update_vessels(model)
    _take_in(model)


@shared
def advance(model: RolloutModel) -> None:
    """Go on to the next event. What a decision brings about at once is no news."""
    model.clock[0].has_news = False
    work_until_the_next_event(model)
    if model.clock[0].now < math.inf:
        _settle(model)


@inlined
def is_over(model: RolloutModel) -> bool:
    """Whether every vessel has come and gone, or nothing more will happen."""
    clock, comers = model.clock[0], model.futures.comers[model.clock[0].future]
    if clock.now == math.inf:
        return True
    if clock.in_port:
        return False
    if clock.come == len(comers):
        return True
    return bool(model.futures.arrivals[clock.future, comers[clock.come]] == math.inf)


@inlined
def most_events(model: RolloutModel) -> int:
    """More events than any run needs."""
    draws = model.futures.factors.shape[2] + model.futures.updates.shape[2]
    a_vessel = (40 + draws) * (3 * len(model.cranes) + 2)
    kinds_of_stop = len(model.rail.outages) + model.futures.stops.shape[2] + len(model.rail.gangs)
    stops = kinds_of_stop * (1000 + 20 * len(model.calls)) + 4 * len(model.shifts)
    return int(a_vessel * (len(model.calls) + 1) + stops)


@inner
def begin(model: RolloutModel, future: int) -> None:
    """Start a run in one future."""
    clock, comers = model.clock[0], model.futures.comers[future]
    clock.future, clock.now = future, model.terms.start
    if len(comers):
        clock.now = min(clock.now, model.futures.arrivals[future, comers[0]])
    clock.upcoming = clock.review_at = math.inf
    clock.cranes_change_at = clock.restaff_at = -math.inf
    clock.noticed = clock.come = clock.in_port = clock.first_expected = clock.moves = 0
    clock.cost, clock.leaving = model.terms.first_cost, len(model.first_leaving)
    if model.rail.pays_for_work:
        begin_shifts(model)
    listed = len(model.calls) - model.added.shape[1]
    for slot in range(model.added.shape[1]):
        model.calls[listed + slot] = model.added[future, slot]
    for index in range(len(model.first_leaving)):
        model.leaving[index] = model.first_leaving[index]
    for number in range(len(model.cranes)):
        model.cranes[number] = model.first_cranes[number]
    for number in range(len(model.vessels)):
        model.vessels[number] = model.first_vessels[number]
        model.vessels[number].parts_after = model.futures.factors.shape[2] - 1
        if model.vessels[number].status != EXPECTED:
            model.in_port[clock.in_port] = number
            clock.in_port += 1
    _settle(model)
    clock.places_skipped = model.terms.places_skipped
