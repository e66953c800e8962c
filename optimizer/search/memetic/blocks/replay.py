"""Doing again, to the period and the crane, what the plan in force has for a vessel.

A gene's few blocks cannot say all that a plan may do. So a gene that `replays` is decoded from the
vessel's *bookings*: the spells of work and the crane moves that the plan has for it. A crane that
other changes have taken off its planned track is fetched in time for its next spell.

When a booking cannot be kept, or a planned rest would now break a rule, the vessel stops replaying,
and its blocks take over.
"""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import NEVER
from optimizer.search.memetic.blocks import cranes
from optimizer.search.memetic.blocks.cranes import is_able, is_at, periods
from optimizer.search.memetic.blocks.layout import (
    WAITING,
    WORKING,
    Booking,
    Genome,
    Planned,
    Problem,
    Workspace,
)
from scenarios.quay.gangs import gangs_at
from scenarios.quay.rail import move_hours
from scenarios.quay.tolerances import INSTANT
from scenarios.quay.windows import next_outage


@inlined
def _is_under_way(booking: Booking, now: int) -> bool:
    return booking.works and booking.start <= now < booking.end


@inlined
def booked_cranes(problem: Problem, planned: Planned, now: int) -> int:
    """How many cranes the plan has at work on a vessel."""
    count = 0
    for row in range(planned.bookings_from, planned.bookings_to):
        count += _is_under_way(problem.bookings[row], now)
    return count


@inlined
def is_booked(problem: Problem, planned: Planned, crane: int, now: int) -> bool:
    """Whether the plan has a crane at work on a vessel."""
    for row in range(planned.bookings_from, planned.bookings_to):
        if problem.bookings[row].crane == crane and _is_under_way(problem.bookings[row], now):
            return True
    return False


@inlined
def _call_time(problem: Problem, workspace: Workspace, index: int, booking: Booking) -> int:
    """From when a vessel claims the crane of a spell: to fetch it, or to keep it from leaving."""
    claim, crane = workspace.claims[index], workspace.state.cranes[booking.crane]
    will_be_brought = workspace.state.slots[index].status == WAITING and is_at(
        problem, claim, booking.crane, crane.place
    )
    if problem.instant_moves:
        call = booking.start
    elif will_be_brought or crane.place == claim.centre:
        return booking.start - 2 * problem.longest_lead  # It could not go away and be back in time.
    else:
        call = booking.start - periods(problem, move_hours(problem.rail, crane.place, claim.centre))
    return crane.stop_at - 1 if crane.stop_at <= call < crane.stop_until else call


@inner
def claim_spells(problem: Problem, genome: Genome, workspace: Workspace) -> None:
    """Before any other claim, give each spell its crane: first those under way, then the next."""
    state, goals, now = workspace.state, workspace.goals, workspace.state.clock[0].now
    before, after = cranes.track_at(problem, 2 * now - 1), cranes.track_at(problem, 2 * now)
    for under_way in (True, False):
        for index in range(state.clock[0].count):
            slot, claim = state.slots[index], workspace.claims[index]
            if not slot.replays:
                continue
            planned = problem.vessels[genome[slot.gene].vessel].planned
            for row in range(planned.bookings_from, planned.bookings_to):
                booking = problem.bookings[row]
                number = booking.crane
                if not booking.works or booking.end <= now or goals[number].slot >= 0:
                    continue
                if (booking.start <= now) != under_way:
                    continue
                if not under_way and now < _call_time(problem, workspace, index, booking):
                    continue
                if state.cranes[number].place == problem.tracks[before, 1 + number]:
                    target = problem.tracks[after, 1 + number]
                elif slot.status == WAITING and problem.rail.continuous:
                    target = cranes.approach(workspace, claim, number)
                else:
                    target = claim.centre
                if goals[number].lowest <= target <= goals[number].highest:
                    cranes.send(goals, number, target, index)


@inner
def claim_moves(problem: Problem, genome: Genome, workspace: Workspace) -> None:
    """After all other claims, make the moves that are booked for now, if the cranes are free."""
    state, goals, now = workspace.state, workspace.goals, workspace.state.clock[0].now
    before, after = cranes.track_at(problem, 2 * now - 1), cranes.track_at(problem, 2 * now)
    for index in range(state.clock[0].count):
        if not state.slots[index].replays:
            continue
        planned = problem.vessels[genome[state.slots[index].gene].vessel].planned
        for row in range(planned.bookings_from, planned.bookings_to):
            booking = problem.bookings[row]
            if booking.works or booking.start != now:
                continue
            number = booking.crane
            goal, target = goals[number], problem.tracks[after, 1 + number]
            is_on_track = state.cranes[number].place == problem.tracks[before, 1 + number]
            if is_on_track and goal.lowest <= target <= goal.highest:
                cranes.send(goals, number, target, index)
                goal.booked_hours = booking.hours


@inner
def is_mustered(problem: Problem, planned: Planned, workspace: Workspace, index: int) -> bool:
    """Whether a vessel's first cranes can begin now. A fixed crew has to be there in full."""
    state, centre, now = workspace.state, workspace.claims[index].centre, planned.start
    for row in range(planned.bookings_from, planned.bookings_to):
        booking = problem.bookings[row]
        if booking.works and (booking.start == now or problem.rail.fixed_crews):
            crane = state.cranes[booking.crane]
            able = cranes.able_from(problem, workspace, booking.crane, centre, booking.start)
            if crane.place != centre or crane.bound_to >= 0 or able != booking.start:
                return False
    return True


@inlined
def bind_crew(problem: Problem, planned: Planned, workspace: Workspace, position: int) -> None:
    """Tie all the cranes that the plan has work a vessel to its gene."""
    for row in range(planned.bookings_from, planned.bookings_to):
        if problem.bookings[row].works:
            workspace.state.cranes[problem.bookings[row].crane].bound_to = position


@inlined
def _rest_began(problem: Problem, now: int) -> float:
    """The hour at which the present period of rest began."""
    return math.floor(now * problem.period / problem.rest_period + INSTANT) * problem.rest_period


@inlined
def _may_rest(problem: Problem, crane: int, now: int) -> bool:
    """Whether an outage of a crane touches the present period of rest."""
    since = _rest_began(problem, now)
    start, _ = next_outage(problem.rail.outages, crane, since)
    return start < since + problem.rest_period - INSTANT


@inlined
def _spare_gangs(problem: Problem, workspace: Workspace) -> float:
    """Those that no vessel has been given, by the lowest limit in the present period of rest."""
    if not problem.rail.shares_gangs:
        return math.inf
    clock = workspace.state.clock[0]
    spare, _ = gangs_at(problem.rail.gangs, _rest_began(problem, clock.now), problem.rest_period)
    if problem.rail.pays_for_work:
        spare = min(spare, clock.gangs)
    for index in range(clock.count):
        spare -= workspace.needs[index].gangs
    return spare


@inner
def is_on_plan(
    problem: Problem, genome: Genome, workspace: Workspace, index: int, at_work: int
) -> bool:
    """Whether a begun vessel has just the booked cranes at work, and any rest is still forced."""
    state, slot, now = workspace.state, workspace.state.slots[index], workspace.state.clock[0].now
    vessel, fixed = problem.vessels[genome[slot.gene].vessel], problem.rail.fixed_crews
    if at_work != booked_cranes(problem, vessel.planned, now):
        return False
    if at_work >= vessel.least and not fixed:
        return True
    idle = down = 0
    for number in range(len(state.cranes)):
        crane = state.cranes[number]
        is_own = (
            crane.bound_to == slot.gene if fixed else cranes.stands_at(workspace, number, index)
        )
        if is_own and not is_booked(problem, vessel.planned, number, now):
            if _may_rest(problem, number, now):
                down += 1
            elif is_able(crane, now):
                idle += 1
    spare = _spare_gangs(problem, workspace)
    if at_work == 0 and spare < vessel.least:
        return True
    if at_work < vessel.least:
        return idle == 0 and (down > 0 or fixed)
    return idle == 0 or spare < 1


@inner
def stop_replaying(problem: Problem, genome: Genome, workspace: Workspace, index: int) -> bool:
    """Hand a begun vessel to its blocks. That fails if the plan let its cranes leave in a rest."""
    slot, standing = workspace.state.slots[index], 0
    slot.replays = False
    for number in range(len(workspace.state.cranes)):
        standing += cranes.stands_at(workspace, number, index)
    return standing >= problem.vessels[genome[slot.gene].vessel].least


@inner
def next_booking(problem: Problem, genome: Genome, workspace: Workspace) -> int:
    """When the plan in force next has something happen to a vessel that replays it."""
    state, now, upcoming = workspace.state, workspace.state.clock[0].now, NEVER
    for index in range(state.clock[0].count):
        slot = state.slots[index]
        if not slot.replays:
            continue
        vessel = problem.vessels[genome[slot.gene].vessel]
        planned = vessel.planned
        if slot.status == WAITING:
            upcoming = min(upcoming, planned.moored - vessel.approach)
        if slot.status == WORKING and problem.rest_period > problem.period:
            upcoming = min(
                upcoming, periods(problem, _rest_began(problem, now) + problem.rest_period)
            )
        for row in range(planned.bookings_from, planned.bookings_to):
            booking = problem.bookings[row]
            if booking.start > now:
                call = _call_time(problem, workspace, index, booking) if booking.works else now
                upcoming = min(upcoming, call if call > now else booking.start)
            elif booking.works and booking.end > now:
                upcoming = min(upcoming, booking.end)
    return upcoming
