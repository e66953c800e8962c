"""What happens on the quay by itself, and the two things that can be done: to moor and to send."""

import math
from typing import Any

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import Record
from optimizer.rollout.layout import (
    ALONGSIDE,
    EPSILON,
    EXPECTED,
    GONE,
    MOORING,
    UNMOORING,
    WAITING,
    WORKED,
    RolloutModel,
)
from scenarios.quay.gangs import gangs_at, share_gangs
from scenarios.quay.rail import (
    changeover_hours,
    clash,
    is_brought,
    is_elsewhere,
    move_hours,
    place_cost,
    slowed,
    staff,
)
from scenarios.quay.windows import first_exit, hours_closed, next_outage


@inlined
def wake_at(model: RolloutModel, time: float) -> None:
    """Let the next event come no later than this."""
    model.clock[0].upcoming = min(model.clock[0].upcoming, time)


@inlined
def send_crane(model: RolloutModel, number: int, target: float) -> None:
    """Make a move, unless the crane is there already."""
    crane, clock = model.cranes[number], model.clock[0]
    crane.ready_at = clock.now + move_hours(model.rail, crane.place, target)
    clock.moves += crane.place != target
    crane.place, clock.restaff_at = target, -math.inf


@inlined
def moor(model: RolloutModel, number: int) -> None:
    """Give a waiting vessel the place that its record has, and the cranes that stand there."""
    vessel, rail = model.vessels[number], model.rail
    vessel.status, vessel.until = MOORING, model.clock[0].now + rail.mooring_hours
    vessel.berthed = model.clock[0].now
    high = 2 * vessel.centre - vessel.low
    for index in range(len(model.cranes) if rail.continuous else 0):
        crane = model.cranes[index]
        if is_brought(rail, index, crane.place, vessel.low, high, vessel.centre):
            crane.place = vessel.centre


@inlined
def vacated(model: RolloutModel, low: float, high: float) -> float:
    """When a stretch is clear of the vessels that were leaving as the rollout began."""
    time = model.clock[0].now
    for index in range(len(model.leaving)):
        if clash(model.rail, low, high, model.leaving[index, 0], model.leaving[index, 1]):
            time = max(time, model.leaving[index, 2])
    return float(time)


@inlined
def cost_of_lying_at(model: RolloutModel, call: Record, low: float) -> float:
    """For not being the place that is wanted, or the one that was announced."""
    changed = call.told_penalty * is_elsewhere(model.rail, low, call.told)
    return float(place_cost(model.rail, call, low, model.terms.berth_change_weight) + changed)


@inlined
def cost_of(model: RolloutModel, number: int) -> float:
    """What a vessel adds to the cost, once it is known when it leaves."""
    call, vessel = model.calls[number], model.vessels[number]
    hours = vessel.until - model.futures.arrivals[model.clock[0].future, number]
    waiting = hours - (vessel.until - vessel.started) - model.rail.mooring_hours
    cost = call.handling * hours + call.late * max(vessel.until - call.due, 0.0)
    cost += (call.waiting - call.handling) * waiting
    if len(model.rail.closures):
        closures, high = model.rail.closures, vessel.low + call.span
        cost += call.late * hours_closed(closures, vessel.low, high, vessel.berthed, vessel.until)
    if not math.isnan(call.told_start):
        cost += model.terms.change_penalty * abs(vessel.started - call.told_start)
    return float(cost + cost_of_lying_at(model, call, vessel.low))


@inlined
def _see_off(model: Any) -> None:
    """End the work that is done, and let go the vessels that have unmoored."""
    clock, count = model.clock[0], 0
    for index in range(clock.open):
        number = model.open[index]
        vessel = model.vessels[number]
        vessel.mark = 0.0
        if vessel.status == WORKED and vessel.left <= EPSILON:
            vessel.status, vessel.speed = UNMOORING, 0.0
            for crane in model.cranes[vessel.first : (vessel.last + 1) * model.rail.changeovers]:
                crane.worked_at, crane.worked_until = vessel.centre, clock.now
            if model.terms.slowdown or len(model.rail.gangs):
                clock.restaff_at = -math.inf
            unmoored = clock.now + model.futures.idle[clock.future, number]
            unmoored += model.rail.mooring_hours
            vessel.until = first_exit(model.rail, model.calls[number].draft, unmoored)
            clock.cost += cost_of(model, number)
        if vessel.status == UNMOORING and vessel.until <= clock.now:
            vessel.status = GONE
        else:
            model.open[count], count = number, count + 1
    clock.open = count


@inlined
def _take_in(model: Any) -> None:
    clock = model.clock[0]
    comers = model.futures.comers[clock.future]
    for index in range(clock.come, len(comers)):
        arrival = model.futures.arrivals[clock.future, comers[index]]
        if arrival > clock.now + EPSILON:
            wake_at(model, arrival)
            break
        model.vessels[comers[index]].status, model.open[clock.open] = WAITING, comers[index]
        clock.come, clock.open = index + 1, clock.open + 1
    while clock.unseen < len(model.vessels) and model.vessels[clock.unseen].status != EXPECTED:
        clock.unseen += 1


@inlined
def end_moorings(model: Any) -> None:
    """Make ready for work the vessels that have moored."""
    clock = model.clock[0]
    for index in range(clock.open):
        vessel = model.vessels[model.open[index]]
        if vessel.status == MOORING and vessel.until <= clock.now:
            vessel.status, clock.restaff_at = ALONGSIDE, -math.inf
        if vessel.status == MOORING or vessel.status == UNMOORING:
            wake_at(model, vessel.until)


@inlined
def _awaits_a_changeover(model: Any, vessel: Record) -> bool:
    """Whether a fixed crew does. If so, the cranes are looked at again when it is over."""
    clock, ready = model.clock[0], -math.inf
    for crane in model.cranes[vessel.first : (vessel.last + 1) * model.rail.changeovers]:
        hours = changeover_hours(model.rail, crane.worked_at, vessel.centre)
        ready = max(ready, crane.worked_until + hours)
    if ready > clock.now + 4 * EPSILON:
        clock.restaff_at = min(clock.restaff_at, ready)
    return bool(ready > clock.now + 4 * EPSILON)


@inlined
def _crew(model: Any, number: int, gangs: int) -> tuple[int, float]:
    """How many cranes work a vessel, and their rate. A fixed crew starts together.

    Just so many `gangs` work, unless that is -1.
    """
    call, vessel, fixed = model.calls[number], model.vessels[number], model.rail.fixed_crews
    now, count, there = model.clock[0].now + 4 * EPSILON, 0, 0
    first, stop = (vessel.first, vessel.last + 1) if fixed else (0, len(model.cranes))
    for index in range(first, stop):
        crane = model.cranes[index]
        if crane.place > vessel.centre:
            break
        if crane.place == vessel.centre and crane.ready_at <= now:
            there += 1
            if now < crane.stop_at:
                model.able[count], count = index, count + 1
    is_gathering = fixed and vessel.status != WORKED
    if is_gathering and (there < stop - first or _awaits_a_changeover(model, vessel)):
        return 0, 0.0
    most, rates = call.most if gangs < 0 else gangs, model.rail.rates[call.rates]
    if model.terms.unlike:
        least = most if fixed or gangs >= 0 else call.least
        return staff(model.rail.factors, rates, model.able, count, least, most)
    return min(count, most), float(min(count, most) * rates[min(count, most)])


@inlined
def _set_to_work(model: Any, number: int, gangs: int) -> None:
    """A vessel's speed is the share of its workload that is handled in an hour."""
    vessel, clock = model.vessels[number], model.clock[0]
    vessel.crew, rate = _crew(model, number, gangs)
    if vessel.crew and vessel.status != WORKED:
        vessel.status, vessel.started = WORKED, clock.now
    work = model.calls[number].workload * model.futures.factors[clock.future, number, vessel.later]
    vessel.speed = rate / work


@inner
def _hand_out_gangs(model: Any) -> bool:
    """By rank. Returns whether any limit holds."""
    clock = model.clock[0]
    most, until = gangs_at(model.rail.gangs, clock.now, 0.0)
    clock.restaff_at = min(clock.restaff_at, until)
    for index in range(clock.open if most < math.inf else 0):
        number, need = model.open[index], model.needs[index]
        is_ready = ALONGSIDE <= model.vessels[number].status <= WORKED
        need.able = _crew(model, number, -1)[0] if is_ready else 0
        need.asks = model.vessels[number].asks
        need.rank, need.least = model.vessels[number].rank, model.calls[number].least
    share_gangs(model.needs, clock.open if most < math.inf else 0, most)
    return bool(most < math.inf)


@inlined
def _restaff(model: Any) -> None:
    """Work out each vessel's speed, and when a crane will next stop or be ready."""
    clock = model.clock[0]
    now, upcoming = clock.now + 4 * EPSILON, math.inf
    for number in range(len(model.cranes)):
        crane = model.cranes[number]
        upcoming = min(upcoming, crane.stop_at if crane.stop_at > now else crane.stop_until)
        upcoming = min(upcoming, crane.ready_at if crane.ready_at > now else math.inf)
    clock.restaff_at, at_work, terms = upcoming, 0, model.terms
    is_short = len(model.rail.gangs) > 0 and _hand_out_gangs(model)
    for index in range(clock.open):
        vessel = model.vessels[model.open[index]]
        if ALONGSIDE <= vessel.status <= WORKED:
            _set_to_work(model, model.open[index], model.needs[index].gangs if is_short else -1)
            at_work += vessel.speed > 0
    for index in range(clock.open if terms.slowdown else 0):
        model.vessels[model.open[index]].speed /= slowed(
            terms.slowdown, terms.usual_at_work, at_work
        )


@inlined
def _work(model: Any) -> None:
    clock, parts = model.clock[0], model.futures.factors.shape[2]
    if clock.restaff_at <= clock.now + 4 * EPSILON:
        _restaff(model)
    upcoming = min(clock.upcoming, clock.restaff_at)
    for index in range(clock.open):
        vessel = model.vessels[model.open[index]]
        if vessel.speed:
            level = max(vessel.mark, vessel.later / parts) if vessel.later else vessel.mark
            upcoming = min(upcoming, clock.now + EPSILON + (vessel.left - level) / vessel.speed)
    for index in range(clock.open):
        vessel = model.vessels[model.open[index]]
        if vessel.speed:
            vessel.left -= vessel.speed * (upcoming - clock.now)
            vessel.worked += vessel.crew * (upcoming - clock.now)
            if vessel.later and vessel.left <= vessel.later / parts:
                vessel.later, clock.restaff_at = vessel.later - 1, -math.inf
    clock.now, clock.upcoming = upcoming, math.inf


@inlined
def _kinds_of_stop(model: Any) -> int:
    """The planned outages, and the most breakdowns and gales of any crane."""
    return len(model.rail.outages) + int(model.futures.stops.shape[2])


@inlined
def _find_next_stop(model: Any, number: int) -> None:
    """Give a crane its first outage, breakdown or gale that is not over."""
    crane, clock = model.cranes[number], model.clock[0]
    crane.stop_at, crane.stop_until = next_outage(model.rail.outages, number, clock.now)
    stops = model.futures.stops[clock.future, number]
    while crane.stopped < len(stops) and stops[crane.stopped, 1] <= clock.now + 4 * EPSILON:
        crane.stopped += 1
    if crane.stopped < len(stops) and stops[crane.stopped, 0] < crane.stop_at:
        crane.stop_at, crane.stop_until = stops[crane.stopped, 0], stops[crane.stopped, 1]


@inner
def _settle(model: Any) -> None:
    for number in range(len(model.cranes) if _kinds_of_stop(model) else 0):
        if model.cranes[number].stop_until <= model.clock[0].now + 4 * EPSILON:
            _find_next_stop(model, number)
    _see_off(model)
    _take_in(model)


@inner
def advance(model: Any) -> None:
    """Work until the next event, and let all happen that does then."""
    end_moorings(model)
    _work(model)
    if model.clock[0].now < math.inf:
        _settle(model)


@inlined
def is_over(model: Any) -> bool:
    """Whether every vessel has come and gone, or nothing more will happen."""
    clock = model.clock[0]
    if clock.open or clock.come == model.futures.comers.shape[1]:
        return bool(not clock.open or clock.now == math.inf)
    comer = model.futures.comers[clock.future, clock.come]
    return bool(max(model.futures.arrivals[clock.future, comer], clock.now) == math.inf)


@inlined
def most_events(model: Any) -> int:
    """More than any run needs."""
    draws = model.futures.factors.shape[2] + model.futures.updates.shape[2]
    each = (40 + draws) * (3 * len(model.cranes) + 2)
    repeats = _kinds_of_stop(model) + len(model.rail.gangs)
    return int(each * (len(model.calls) + 1) + repeats * (1000 + 20 * len(model.calls)))


@inner
def begin(model: Any, future: int) -> None:
    """Start a run in one future."""
    clock, comers = model.clock[0], model.futures.comers[future]
    clock.future, clock.open, clock.come, clock.moves = future, 0, 0, 0
    clock.now, clock.upcoming, clock.restaff_at = model.terms.start, math.inf, -math.inf
    clock.cost, clock.unseen, clock.price, clock.lean, clock.shun = 0.0, 0, 1.0, 0.0, 0
    if len(comers):
        clock.now = min(clock.now, model.futures.arrivals[future, comers[0]])
    for slot in range(model.added.shape[1]):
        model.calls[len(model.calls) - model.added.shape[1] + slot] = model.added[future, slot]
    for number in range(len(model.vessels)):
        model.vessels[number] = model.first_vessels[number]
        model.vessels[number].later = model.futures.factors.shape[2] - 1
        if model.vessels[number].status != EXPECTED:
            model.open[clock.open], clock.open = number, clock.open + 1
    for number in range(len(model.cranes)):
        model.cranes[number] = model.first_cranes[number]
        crane = model.cranes[number]
        crane.stop_at = crane.stop_until = -math.inf if _kinds_of_stop(model) else math.inf
    _settle(model)
