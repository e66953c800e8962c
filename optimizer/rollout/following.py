"""Following a partial order in the rollout model, which is the `Quayside` that following asks."""

import math
from typing import Any

from optimizer.kernels.decorators import also_compiled, inlined, inner, method_of
from optimizer.kernels.records import Array, Record
from optimizer.model.partial_order import following
from optimizer.model.partial_order.following import (
    has_its_turn,
    make_due_moves,
    mooring_time,
    usual_departure,
)
from optimizer.rollout import events
from optimizer.rollout.fitting_in import fit_in, held_until
from optimizer.rollout.layout import (
    ALONGSIDE,
    EPSILON,
    EXPECTED,
    GONE,
    WAITING,
    WORKED,
    RolloutModel,
)

_A_TRIFLE, _A_TIE = 1e-6, 1e-9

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
def is_free(model: RolloutModel, crane: int) -> bool:
    """Whether a crane is able, and is not of a fixed crew that has begun."""
    for index in range(model.clock[0].open if model.rail.fixed_crews else 0):
        vessel = model.vessels[model.open[index]]
        if vessel.status == WORKED and vessel.first <= crane <= vessel.last:
            return False
    own, now = model.cranes[crane], model.clock[0].now + 4 * EPSILON
    return bool(own.ready_at <= now < own.stop_at)


@method_of(RolloutModel)
def share_left(model: RolloutModel, step: Record) -> float:
    """The share of work left on the vessel that the crane works before it goes."""
    if step.after < 0 or model.vessels[step.after].status > WORKED:
        return 0.0
    vessel = model.vessels[step.after]
    return float(vessel.left) if vessel.status >= ALONGSIDE else math.inf


@method_of(RolloutModel)
def needed_at(model: Any, step: Record) -> tuple[float, bool]:
    """The ETA of the vessel that the crane goes to. Its notice and each update are events."""
    if step.toward < 0:
        return -math.inf, True
    arrival = model.futures.arrivals[model.clock[0].future, step.toward]
    if arrival == math.inf:
        return model.calls[step.toward].announced, True
    soonest = model.calls[step.toward].announced if model.terms.right_shift else -math.inf
    if model.clock[0].now >= arrival - model.terms.notice:
        return max(arrival, soonest), True
    model.wake(arrival - model.terms.notice)
    eta, updates = model.calls[step.toward].announced, model.futures.updates
    for update in range(updates.shape[2]):
        issued = updates[model.clock[0].future, step.toward, update, 0]
        if issued > model.clock[0].now:
            model.wake(issued)
            break
        eta = updates[model.clock[0].future, step.toward, update, 1]
    return max(eta, soonest), False


@method_of(RolloutModel)
def departure(model: Any, step: Record, still_working: bool) -> float:
    """When a crane that has done its part should leave."""
    stays = still_working or model.terms.patient
    return usual_departure(model, step, stays, model.rail.mooring_hours, model.terms.notice)


@method_of(RolloutModel)
def send(model: RolloutModel, step: Record, target: float) -> None:
    """Make the move."""
    events.send_crane(model, step.crane, target)


@method_of(RolloutModel)
def watch(model: RolloutModel, step: Record) -> None:
    """Make an event of the crane's having done its part."""
    model.vessels[step.after].mark = max(model.vessels[step.after].mark, step.left)


@inlined
def _moor_in_turn(model: Any, number: int) -> None:
    """Moor a waiting vessel, if it may. The turn of one that is dropped just passes."""
    call, turn, rail, now = (
        model.calls[number],
        model.vessels[number].turn,
        model.rail,
        model.time(),
    )
    if turn < 0 or not has_its_turn(model, rail, model.stays, turn, model.progress):
        return
    stay = model.stays[turn]
    begins = max(events.vacated(model, stay.low, stay.high), call.not_before - rail.mooring_hours)
    if model.added.shape[1]:
        begins = max(begins, held_until(model, stay.low, stay.high))
    is_dropped = model.vessels[number].status == EXPECTED
    if model.terms.right_shift and not is_dropped:
        begins = max(begins, stay.start - rail.mooring_hours)
    if is_dropped:
        begins = max(begins, call.announced - model.terms.drop_notice)
    elif rail.limits_mooring and begins < math.inf:
        begins = mooring_time(model, rail, model.stays, turn, model.progress, call.draft, begins)
    if begins > now + EPSILON:
        model.wake(begins)
    else:
        model.progress[1] = max(model.progress[1], turn + 1)
        events.moor(model, number)
        if is_dropped:
            model.vessels[number].status = GONE
            model.wake(now)


@inlined
def _dropped(model: Any) -> int:
    """How many of the last comers never come."""
    future, count = model.clock[0].future, 0
    comers = model.futures.comers[future]
    while count < len(comers) and model.futures.arrivals[future, comers[-1 - count]] == math.inf:
        count += 1
    return count


@inlined
def _take_up(model: Any, rows: Array, steps: Array) -> None:
    model.progress[0] = model.progress[1] = 0
    for turn in range(len(model.stays)):
        stay = model.stays[turn]
        vessel = model.vessels[stay.vessel]
        vessel.turn, vessel.low, vessel.centre = turn, stay.low, stay.centre
        if model.terms.right_shift:
            model.calls[stay.vessel].told_start = stay.start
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
def _share_gangs(model: Any) -> None:
    """Each vessel asks for the gangs of its stage. The stage that began first has first call."""
    stints, clock = model.stints, model.clock[0]
    for index in range(clock.open):
        vessel = model.vessels[model.open[index]]
        if vessel.stint < 0 or not ALONGSIDE <= vessel.status <= WORKED:
            continue
        while (
            vessel.left <= stints[vessel.stint].last + _A_TRIFLE
            and stints[vessel.stint + 1].vessel == model.open[index]
        ):
            vessel.stint += 1
        stint = stints[vessel.stint]
        rank = stint.start + _A_TIE * vessel.turn
        if vessel.rank != rank or vessel.asks != stint.gangs:
            vessel.rank, vessel.asks, clock.restaff_at = rank, stint.gangs, -math.inf
        if _A_TRIFLE < stint.last < vessel.left - _A_TRIFLE:
            vessel.mark = max(vessel.mark, stint.last)


@inner
def follow(model: Any, rows: Array, steps: Array, future: int, until: float) -> float:
    """Follow a plan, given as rows, steps, `stays` and `stints`, in one future and up to a time.

    Returns the cost if every vessel has gone by then, and else infinity.
    """
    events.begin(model, future)
    _take_up(model, rows, steps)
    clock, dropped = model.clock[0], _dropped(model)
    for _ in range(events.most_events(model) + 8 * len(steps) + len(model.stints)):
        if events.is_over(model) or clock.now >= until:
            break
        for index in range(-dropped, clock.open):
            number = model.futures.comers[future, index] if index < 0 else model.open[index]
            if (
                model.vessels[number].status == WAITING
                and number >= len(model.calls) - model.added.shape[1]
            ):
                fit_in(model, number)
            elif model.vessels[number].status <= WAITING:
                _moor_in_turn(model, number)
        events.end_moorings(model)
        if len(model.stints):
            _share_gangs(model)
        make_due_moves(model, model.rail, steps, model.stays, model.heads, model.progress)
        model.wake(until)
        events.advance(model)
    return float(clock.cost) if events.is_over(model) and clock.now < math.inf else math.inf
