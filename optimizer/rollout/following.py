"""Following a partial order in the rollout model, which is the `Quayside` that following asks.

The model gets those methods only as this module runs, so where it is passed as one it has no type.
"""

import math
from typing import Any

from optimizer.kernels.decorators import also_compiled, inlined, inner, method_of, shared
from optimizer.kernels.records import Array, StepRecord
from optimizer.model.partial_order import following
from optimizer.model.partial_order.following import (
    has_its_turn,
    make_due_moves,
    mooring_time,
    usual_departure,
)
from optimizer.model.ticks import HALF_A_TICK
from optimizer.rollout import events
from optimizer.rollout.fitting_in import fit_in, is_held
from optimizer.rollout.hiring import hire_by_plan
from optimizer.rollout.layout import (
    ALONGSIDE,
    EXPECTED,
    GONE,
    WAITING,
    WORKED,
    RolloutModel,
)
from scenarios.quay.tolerances import ROUNDING, SAME_SHARE

_TIE_BREAK = 1e-9

also_compiled(
    following.first_present,
    has_its_turn,
    following.holds_up_cranes,
    following.wait_for_cranes,
    mooring_time,
    following.awaits_a_mooring,
    following.real_target,
    following.just_in_time,
    usual_departure,
    following.is_due,
    make_due_moves,
)


@method_of(RolloutModel)
def time(model: RolloutModel) -> float:
    """The present."""
    return float(model.clock[0].now)


@method_of(RolloutModel)
def wake(model: RolloutModel, time: float) -> None:
    """Let the next event come no later than this."""
    events.wake_at(model, time)


@method_of(RolloutModel)
def is_gone(model: RolloutModel, vessel: int) -> bool:
    """Whether a vessel has left."""
    return bool(model.vessels[vessel].status == GONE)


@method_of(RolloutModel)
def has_moored(model: RolloutModel, vessel: int) -> bool:
    """Whether a vessel has taken its place."""
    return bool(model.vessels[vessel].status > WAITING)


@method_of(RolloutModel)
def is_done(model: RolloutModel, vessel: int) -> bool:
    """Whether a vessel has no work left."""
    return bool(model.vessels[vessel].status > WORKED)


@method_of(RolloutModel)
def is_free(model: RolloutModel, crane: int) -> bool:
    """Whether a crane is able, and is not of a fixed crew that has begun."""
    if model.rail.fixed_crews:
        for index in range(model.clock[0].in_port):
            vessel = model.vessels[model.in_port[index]]
            if vessel.status == WORKED and vessel.first <= crane <= vessel.last:
                return False
    return model.cranes[crane].ready_at <= model.clock[0].now and not model.cranes[crane].is_down


@method_of(RolloutModel)
def share_left(model: RolloutModel, step: StepRecord) -> float:
    """The share of work left on the vessel that the crane works before it goes."""
    if step.after < 0 or model.vessels[step.after].status > WORKED:
        return 0.0
    vessel = model.vessels[step.after]
    return float(vessel.left) if vessel.status >= ALONGSIDE else math.inf


@method_of(RolloutModel)
def needed_at(model: RolloutModel, step: StepRecord) -> tuple[float, bool]:
    """The ETA of the vessel that the crane goes to. Its notice and each update are events."""
    if step.toward < 0:
        return -math.inf, True
    future, now = model.clock[0].future, model.clock[0].now + HALF_A_TICK
    arrival, eta = model.futures.arrivals[future, step.toward], model.calls[step.toward].arrival
    if arrival == math.inf:
        return eta, True
    soonest = eta if model.terms.right_shift else -math.inf
    if now >= arrival - model.terms.notice:
        return max(arrival, soonest), True
    events.wake_at(model, arrival - model.terms.notice)
    updates = model.futures.updates[future, step.toward]
    for update in range(len(updates)):
        if updates[update, 0] > now:
            events.wake_at(model, updates[update, 0])
            break
        eta = updates[update, 1]
    return max(eta, soonest), False


@method_of(RolloutModel)
def departure(model: Any, step: StepRecord, still_working: bool) -> float:
    """When a crane that has done its part should leave."""
    stays = still_working or model.terms.idle_cranes_wait
    return usual_departure(model, step, stays, model.rail.mooring_hours, model.terms.notice)


@method_of(RolloutModel)
def send(model: RolloutModel, step: StepRecord, target: float) -> None:
    """Make the move."""
    events.send_crane(model, step.crane, target)


@method_of(RolloutModel)
def watch(model: RolloutModel, step: StepRecord) -> None:
    """Make an event of the crane's having done its part."""
    model.vessels[step.after].watched = max(model.vessels[step.after].watched, step.left)


@inlined
def _moor_in_turn(model: Any, number: int) -> None:
    """Moor a waiting vessel, if it may. The turn of one that is dropped just passes."""
    call, turn = model.calls[number], model.vessels[number].turn
    rail, now = model.rail, model.clock[0].now
    if turn < 0 or not has_its_turn(model, rail, model.stays, turn, model.progress):
        return
    stay = model.stays[turn]
    begins = max(events.vacated(model, stay.low, stay.high), call.not_before - rail.mooring_hours)
    if model.added.shape[1] and is_held(model, stay.low, stay.high):
        return
    is_dropped = model.vessels[number].status == EXPECTED
    if is_dropped:
        begins = max(begins, call.arrival - model.terms.drop_notice)
    elif model.terms.right_shift:
        begins = max(begins, stay.start - rail.mooring_hours)
    if rail.limits_mooring and not is_dropped:
        begins = mooring_time(model, rail, model.stays, turn, model.progress, call.draft, begins)
    if begins > now + ROUNDING:
        events.wake_at(model, begins)
        return
    model.progress[1] = max(model.progress[1], turn + 1)
    events.moor(model, number)
    if is_dropped:
        model.vessels[number].status = GONE
        events.wake_at(model, now)


@inlined
def _moor_those_due(model: RolloutModel, dropped: int) -> None:
    """The last comers are those that are `dropped`, and their turns are looked at first."""
    clock, listed = model.clock[0], len(model.calls) - model.added.shape[1]
    for index in range(-dropped, clock.in_port):
        number = model.futures.comers[clock.future, index] if index < 0 else model.in_port[index]
        if model.vessels[number].status == WAITING and number >= listed:
            fit_in(model, number)
        elif model.vessels[number].status <= WAITING:
            _moor_in_turn(model, number)


@inlined
def _dropped(model: RolloutModel) -> int:
    """How many of the last comers never come."""
    future, count = model.clock[0].future, 0
    comers = model.futures.comers[future]
    while count < len(comers) and model.futures.arrivals[future, comers[-1 - count]] == math.inf:
        count += 1
    return count


@inlined
def _take_up(model: RolloutModel, rows: Array, steps: Array) -> None:
    model.progress[0] = model.progress[1] = 0
    for turn in range(len(model.stays)):
        stay = model.stays[turn]
        vessel = model.vessels[stay.vessel]
        vessel.turn, vessel.low, vessel.centre = turn, stay.low, stay.centre
        if vessel.status != WORKED:
            vessel.first, vessel.last = stay.first, stay.last
    for index in range(len(model.stints)):
        number = model.stints[index].vessel
        if number < 0:
            break
        if model.vessels[number].stint < 0:
            model.vessels[number].stint = index
    for number in range(len(model.cranes)):  # The rows begin with where each crane stands.
        model.cranes[number].place, model.heads[number] = rows[number].place, len(steps)
    for index in range(len(steps) - 1, -1, -1):
        model.heads[steps[index].crane] = index


@inner
def _ask_for_gangs(model: RolloutModel) -> None:
    """Each vessel asks for the gangs of its stage. The stage that began first has first call."""
    stints, clock = model.stints, model.clock[0]
    for index in range(clock.in_port):
        number = model.in_port[index]
        vessel = model.vessels[number]
        if vessel.stint < 0 or not ALONGSIDE <= vessel.status <= WORKED:
            continue
        while (
            vessel.left <= stints[vessel.stint].last + SAME_SHARE
            and stints[vessel.stint + 1].vessel == number
        ):
            vessel.stint += 1
        stint = stints[vessel.stint]
        rank = stint.start + _TIE_BREAK * vessel.turn
        if vessel.gang_rank != rank or vessel.gangs_asked != stint.gangs:
            vessel.gang_rank, vessel.gangs_asked, clock.restaff_at = rank, stint.gangs, -math.inf
        if SAME_SHARE < stint.last < vessel.left - SAME_SHARE:
            vessel.watched = max(vessel.watched, stint.last)


@shared
def follow(model: Any, rows: Array, steps: Array, future: int, until: float) -> float:
    """Follow a plan, given as rows, steps, `stays` and `stints`, in one future and up to a time.

    Returns the cost if every vessel has gone by then, and else infinity.
    """
    events.begin(model, future)
    _take_up(model, rows, steps)
    clock, dropped = model.clock[0], _dropped(model)
    for _ in range(events.most_events(model) + 8 * len(steps) + len(model.stints)):
        if events.is_over(model) or clock.now + ROUNDING >= until:
            break
        _moor_those_due(model, dropped)
        if len(model.stints):
            _ask_for_gangs(model)
        if model.rail.pays_for_work:
            hire_by_plan(model)
        make_due_moves(model, model.rail, steps, model.stays, model.heads, model.progress)
        events.wake_at(model, until)
        events.advance(model)
    return float(clock.cost) if events.is_over(model) and clock.now < math.inf else math.inf
