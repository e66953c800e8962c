"""Which cranes work each vessel, and how its work goes on between two events."""

import math

from optimizer.kernels.decorators import also_compiled, inlined, inner
from optimizer.model.ticks import (
    HALF_A_TICK,
    TICKS_AN_HOUR,
    as_good_as_left,
    nearest_tick,
    next_tick,
    ticks,
    ticks_needed,
    ticks_within,
)
from optimizer.rollout.hiring import pay, shift_ends
from optimizer.rollout.layout import ALONGSIDE, WORKED, RolloutModel, VesselState
from scenarios.quay.gangs import gangs_at, share_gangs
from scenarios.quay.rail import changeover_hours, slowed, staff

_ALL = -1
"""In place of a number of gangs, where there is no limit."""

also_compiled(ticks, ticks_needed, ticks_within, nearest_tick, next_tick, as_good_as_left)


@inlined
def _muster(model: RolloutModel, vessel: VesselState) -> None:
    """Begin with a fixed crew once all of it has come and changed over, and one crane is up."""
    clock, ready, any_is_up = model.clock[0], -math.inf, False
    for number in range(vessel.first, vessel.last + 1):
        crane = model.cranes[number]
        if crane.place != vessel.centre or crane.ready_at > clock.now:
            return
        any_is_up = any_is_up or not crane.is_down
        if model.rail.changeovers:
            hours = changeover_hours(model.rail, crane.worked_at, vessel.centre)
            ready = max(ready, next_tick(crane.worked_until + hours))
    if ready > clock.now:
        clock.restaff_at = min(clock.restaff_at, ready)
    elif any_is_up:
        vessel.status = WORKED


@inlined
def _crew(model: RolloutModel, number: int, gangs: int) -> tuple[int, float]:
    """How many cranes work a vessel with so many gangs, and their rate."""
    call, vessel, is_fixed = model.calls[number], model.vessels[number], model.rail.fixed_crews
    if vessel.status != WORKED and (is_fixed or vessel.status != ALONGSIDE):
        return 0, 0.0
    first, last = (vessel.first, vessel.last) if is_fixed else (0, len(model.cranes) - 1)
    now, able = model.clock[0].now, 0
    for index in range(first, last + 1):
        crane = model.cranes[index]
        if crane.place > vessel.centre:
            break
        if crane.place == vessel.centre and crane.ready_at <= now and not crane.is_down:
            model.able[able] = index
            able += 1
    most, rates = call.most if gangs == _ALL else gangs, model.rail.rates[call.rates]
    if model.terms.has_factors:
        least = call.least if gangs == _ALL and not is_fixed else most
        return staff(model.rail.factors, rates, model.able, able, least, most)
    crew = min(able, most)
    return crew, float(crew * rates[crew])


@inlined
def _name_those_at_work(model: RolloutModel, vessel: VesselState) -> None:
    """If a fixed crew is short of gangs, its fastest cranes work, and of equals the first."""
    cranes, factors = model.cranes, model.rail.factors
    for _ in range(vessel.crew):
        best = -1
        for number in range(vessel.first, vessel.last + 1):
            is_spare = not (cranes[number].is_working or cranes[number].is_down)
            if is_spare and (best < 0 or factors[number] > factors[best]):
                best = number
        cranes[best].is_working = True


@inlined
def _set_to_work(model: RolloutModel, number: int, gangs: int) -> None:
    call, vessel, clock = model.calls[number], model.vessels[number], model.clock[0]
    vessel.crew, rate = _crew(model, number, gangs)
    if vessel.crew and vessel.left == 1 and not call.begun:
        vessel.status, vessel.started = WORKED, clock.now
    factor = model.futures.factors[clock.future, number, vessel.parts_after]
    vessel.speed = rate / (call.workload * factor)
    if model.rail.changeovers:
        _name_those_at_work(model, vessel)


@inner
def _hand_out_gangs(model: RolloutModel) -> bool:
    """Fill `needs` for the vessels in port, if any limit holds. Returns whether one does."""
    clock = model.clock[0]
    most, until = gangs_at(model.rail.gangs, clock.now + HALF_A_TICK, 0.0)
    clock.restaff_at = min(clock.restaff_at, nearest_tick(until))
    if model.rail.pays_for_work:
        most, clock.restaff_at = min(most, clock.hired), min(clock.restaff_at, shift_ends(model))
    if most == math.inf:
        return False
    for index in range(clock.in_port):
        number, need = model.in_port[index], model.needs[index]
        need.able, need.least = _crew(model, number, _ALL)[0], model.calls[number].least
        need.rank, need.asks = model.vessels[number].gang_rank, model.vessels[number].gangs_asked
    share_gangs(model.needs, clock.in_port, most)
    return True


@inlined
def _restaff(model: RolloutModel) -> None:
    """Work out each vessel's crew and speed."""
    clock, terms = model.clock[0], model.terms
    clock.restaff_at = math.inf
    if model.rail.fixed_crews:
        for number in range(len(model.cranes)):
            model.cranes[number].is_working = False
        for index in range(clock.in_port):
            if model.vessels[model.in_port[index]].status == ALONGSIDE:
                _muster(model, model.vessels[model.in_port[index]])
    is_short, at_work = model.rail.shares_gangs and _hand_out_gangs(model), 0
    for index in range(clock.in_port):
        number = model.in_port[index]
        if ALONGSIDE <= model.vessels[number].status <= WORKED:
            _set_to_work(model, number, model.needs[index].gangs if is_short else _ALL)
            if model.vessels[number].crew:
                at_work += 1
    if terms.slowdown:
        slower = slowed(terms.slowdown, terms.usual_at_work, at_work)
        for index in range(clock.in_port):
            model.vessels[model.in_port[index]].speed /= slower


@inlined
def _next_event(model: RolloutModel) -> float:
    """The next event that is set, or the end of a part of some vessel's work if that is sooner."""
    clock, parts, hours = model.clock[0], model.futures.factors.shape[2], math.inf
    for index in range(clock.in_port):
        vessel = model.vessels[model.in_port[index]]
        if vessel.speed:
            level = vessel.watched
            if vessel.parts_after:
                level = max(level, vessel.parts_after / parts)
            hours = min(hours, (vessel.left - level) / vessel.speed)
    soonest = min(clock.upcoming, clock.restaff_at, clock.cranes_change_at, clock.review_at)
    if soonest <= clock.now:
        return clock.now
    if clock.now + hours >= soonest:
        return next_tick(soonest)
    return (ticks(clock.now) + max(ticks_needed(hours), 1)) / TICKS_AN_HOUR


@inlined
def work_until_the_next_event(model: RolloutModel) -> None:
    """Move the clock on, and the work with it."""
    clock, parts = model.clock[0], model.futures.factors.shape[2]
    if clock.restaff_at <= clock.now:
        _restaff(model)
    then = _next_event(model)
    hours, clock.now, clock.upcoming = then - clock.now, then, math.inf
    if not hours:
        return
    if model.rail.pays_for_work:
        pay(model, hours)
    for index in range(clock.in_port):
        vessel = model.vessels[model.in_port[index]]
        if vessel.speed:
            vessel.left -= vessel.speed * hours
            vessel.crane_hours += vessel.crew * hours
            reached = as_good_as_left(vessel.left, vessel.speed)
            if reached <= 0:
                vessel.left = 0.0
            elif vessel.parts_after and reached <= vessel.parts_after / parts:
                vessel.parts_after -= 1
                clock.restaff_at = -math.inf
    if model.rail.changeovers:
        for number in range(len(model.cranes)):
            crane = model.cranes[number]
            if crane.is_working:
                crane.worked_at, crane.worked_until = crane.place, then
