"""The gangs that a rollout orders for each shift, and what they cost."""

import math
from typing import Any

from optimizer.kernels.decorators import also_compiled, inlined, inner
from optimizer.model import hiring
from optimizer.model.hiring import (
    GRACE_HOURS,
    Queue,
    gangs_to_hire,
    is_all_but_done,
    is_behind,
    weight_in_queue,
)
from optimizer.model.ticks import HALF_A_TICK, nearest_tick, next_tick
from optimizer.rollout.layout import ALONGSIDE, EXPECTED, WORKED, RolloutModel
from scenarios.quay.gangs import gangs_at
from scenarios.quay.tolerances import SAME_SECOND

also_compiled(hiring.later_wage, hiring._share, hiring._cost_with, is_all_but_done, is_behind)
also_compiled(hiring._fewest, gangs_to_hire, weight_in_queue)


@inlined
def shift_ends(model: RolloutModel) -> float:
    """When the shift under way does."""
    return nearest_tick(model.shifts[model.clock[0].shift].end)


@inlined
def begin_shifts(model: RolloutModel) -> None:
    """At the start of a run."""
    clock = model.clock[0]
    clock.shift, clock.finished, clock.dues = model.terms.first_shift, 0, 0.0
    while clock.shift > 0 and model.shifts[clock.shift].start > clock.now + HALF_A_TICK:
        clock.shift -= 1
    shift = model.shifts[clock.shift]
    clock.on_duty, clock.hired, clock.hired_for = shift.ordered, 1, -1
    if clock.shift < model.terms.first_shift:
        clock.dues = shift.price * shift.ordered


@inner
def pay(model: RolloutModel, hours: float) -> None:
    """For the labour of the hours that have just passed, in which no shift has changed."""
    clock, gangs = model.clock[0], 0
    for index in range(clock.in_port):
        vessel = model.vessels[model.in_port[index]]
        gangs += vessel.crew if vessel.speed else 0
    shift = model.shifts[clock.shift]
    clock.cost += model.terms.crane_hour * gangs * hours if gangs else 0.0
    if gangs and hours > SAME_SECOND:
        clock.cost += clock.dues + shift.price * max(gangs - clock.on_duty, 0)
        clock.on_duty, clock.dues = max(gangs, clock.on_duty), 0.0
    if shift_ends(model) <= clock.now < math.inf:
        clock.shift += 1
        shift = model.shifts[clock.shift]
        clock.on_duty, clock.restaff_at = shift.ordered, -math.inf
        if clock.shift <= model.terms.first_shift:  # A ship has come before the quay opens.
            clock.dues = shift.price * shift.ordered * (clock.shift < model.terms.first_shift)
        elif shift.start >= model.terms.ordered_until:
            clock.dues += shift.price * shift.ordered


@inlined
def _list_demands(model: RolloutModel, claims: int) -> tuple[int, Queue]:
    """Of the rule's claims, with the work that it expects. With none, of all ships, as listed."""
    count, queued, weight = 0, 0.0, 0.0
    for index in range(claims or model.clock[0].in_port):
        number = model.claims[index].vessel if claims else model.in_port[index]
        call, vessel = model.calls[number], model.vessels[number]
        share = model.claims[index].work / call.workload if claims else vessel.left
        if EXPECTED < vessel.status < ALONGSIDE:
            queued += share * call.fastest * call.most
            weight += weight_in_queue(call.tariff, model.clock[0].now, call.fastest)
        elif ALONGSIDE <= vessel.status <= WORKED:
            demand, count = model.demands[count], count + 1
            demand.rank, demand.least, demand.most = vessel.gang_rank, call.least, call.most
            demand.work, demand.weight = share * call.fastest * call.most, call.tariff.handling
            demand.listed = call.listed
            demand.late, demand.due = call.tariff.late, call.tariff.due - model.rail.mooring_hours
    return count, Queue(queued, weight)


@inlined
def order_stands(model: RolloutModel) -> bool:
    """Whether a plan's order holds in the shift under way, whatever has happened."""
    return bool(model.shifts[model.clock[0].shift].start < model.terms.order_stands)


@inner
def hire(model: RolloutModel, claims: int, as_planned: bool) -> None:
    """Set the limit on gangs: as the plan's order has it, or else by the rule."""
    clock, before = model.clock[0], model.clock[0].hired
    count, queue = _list_demands(model, claims)
    if is_all_but_done(model.demands, count, clock.now, model.shifts[clock.shift]):
        clock.hired, clock.hired_for = max(before, 1), -1
        clock.review_at = min(clock.review_at, next_tick(clock.now + GRACE_HOURS))
    elif as_planned:
        turn = clock.shift - model.terms.first_shift
        planned = model.order[turn].gangs if 0 <= turn < len(model.order) else 0
        clock.hired = max(planned, clock.on_duty)
    else:
        most, _ = gangs_at(model.rail.gangs, clock.now + HALF_A_TICK, 0.0)
        between = clock.on_duty, int(min(most, len(model.cranes)))
        shifts = model.shifts
        clock.hired = gangs_to_hire(
            model.demands, count, queue, clock.now, shifts, clock.shift, between
        )
    if clock.hired != before:
        clock.restaff_at = -math.inf


@inlined
def hire_by_plan(model: Any) -> None:
    """Look again when the shift or the limit changes, or a vessel is ready for work or done."""
    clock, ready, done = model.clock[0], 0, model.clock[0].finished
    has_unplanned = False
    for index in range(clock.in_port):
        vessel = model.vessels[model.in_port[index]]
        if ALONGSIDE <= vessel.status <= WORKED:
            ready, has_unplanned = ready + 1, has_unplanned or vessel.turn < 0
    most, _ = gangs_at(model.rail.gangs, clock.now + HALF_A_TICK, 0.0)
    state = 256 * (clock.shift + ready + 2 * done) + int(min(most, 255))
    if state == clock.hired_for:
        return
    clock.hired_for, clock.review_at = state, math.inf
    is_upset = has_unplanned or is_behind(model, model.stays, model.progress[0], clock.now)
    hire(model, 0, order_stands(model) or not is_upset)
