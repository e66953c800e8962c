"""Following a script in the quick model. A `Trial` is the `Quayside` that following asks."""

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
from optimizer.rollout.layout import ALONGSIDE, EPSILON, GONE, WAITING, WORKED, Trial

also_compiled(
    following.first_present,
    has_its_turn,
    mooring_time,
    following.awaits_a_mooring,
    following.real_target,
    following.just_in_time,
    usual_departure,
    following.is_due,
    make_due_moves,
)


@method_of(Trial)
def time(trial: Trial) -> float:
    """The present."""
    return float(trial.clock[0].now)


@method_of(Trial)
def wake(trial: Trial, time: float) -> None:
    """Let the next event come no later than this."""
    events.wake_at(trial, time)


@method_of(Trial)
def is_gone(trial: Trial, vessel: int) -> bool:
    """Whether a vessel has left."""
    return bool(trial.vessels[vessel].status == GONE)


@method_of(Trial)
def has_moored(trial: Trial, vessel: int) -> bool:
    """Whether a vessel has taken its place."""
    return bool(trial.vessels[vessel].status > WAITING)


@method_of(Trial)
def is_free(trial: Trial, crane: int) -> bool:
    """Whether a crane is able, and is not of a fixed crew that has begun."""
    for index in range(trial.clock[0].open if trial.rail.fixed_crews else 0):
        vessel = trial.vessels[trial.open[index]]
        if vessel.status == WORKED and vessel.first <= crane <= vessel.last:
            return False
    own, now = trial.cranes[crane], trial.clock[0].now + 4 * EPSILON
    return bool(own.ready_at <= now < own.stop_at)


@method_of(Trial)
def share_left(trial: Trial, step: Record) -> float:
    """The share of work left on the vessel that the crane works before it goes."""
    if step.after < 0 or trial.vessels[step.after].status > WORKED:
        return 0.0
    vessel = trial.vessels[step.after]
    return float(vessel.left) if vessel.status >= ALONGSIDE else math.inf


@method_of(Trial)
def needed_at(trial: Any, step: Record) -> tuple[float, bool]:
    """The ETA of the vessel that the crane goes to. Its notice and each update are events."""
    if step.toward < 0:
        return -math.inf, True
    arrival = trial.futures.arrivals[trial.clock[0].future, step.toward]
    if trial.clock[0].now >= arrival - trial.terms.notice:
        return arrival, True
    trial.wake(arrival - trial.terms.notice)
    eta, updates = trial.calls[step.toward].announced, trial.futures.updates
    for update in range(updates.shape[2]):
        issued = updates[trial.clock[0].future, step.toward, update, 0]
        if issued > trial.clock[0].now:
            trial.wake(issued)
            break
        eta = updates[trial.clock[0].future, step.toward, update, 1]
    return eta, False


@method_of(Trial)
def departure(trial: Any, step: Record, still_working: bool) -> float:
    """When a crane that has done its part should leave."""
    stays = still_working or trial.terms.patient
    return usual_departure(trial, step, stays, trial.rail.mooring, trial.terms.notice)


@method_of(Trial)
def send(trial: Trial, step: Record, target: float) -> None:
    """Make the move."""
    events.send_crane(trial, step.crane, target)


@method_of(Trial)
def watch(trial: Trial, step: Record) -> None:
    """Make an event of the crane's having done its part."""
    trial.vessels[step.after].mark = max(trial.vessels[step.after].mark, step.left)


@inlined
def _moor_in_turn(trial: Any, number: int) -> None:
    """Moor a waiting vessel, if it may."""
    call, turn, rail, now = (
        trial.calls[number],
        trial.vessels[number].turn,
        trial.rail,
        trial.time(),
    )
    if turn < 0 or not has_its_turn(trial, rail, trial.stays, turn, trial.progress):
        return
    stay = trial.stays[turn]
    begins = max(events.vacated(trial, stay.low, stay.high), call.not_before - rail.mooring)
    if len(rail.tides) or len(rail.closures):
        begins = mooring_time(rail, stay, call.draft, rail.mooring, begins)
    if begins > now + EPSILON:
        trial.wake(begins)
    else:
        trial.progress[1] = max(trial.progress[1], turn + 1)
        events.moor(trial, number)


@inlined
def _take_up(trial: Any, rows: Array, steps: Array) -> None:
    trial.progress[0] = trial.progress[1] = 0
    for turn in range(len(trial.stays)):
        stay = trial.stays[turn]
        vessel = trial.vessels[stay.vessel]
        vessel.turn, vessel.low, vessel.centre = turn, stay.low, stay.centre
        if vessel.status != WORKED:
            vessel.first, vessel.last = stay.first, stay.last
    for number in range(len(trial.cranes)):  # The rows begin with where each crane stands.
        trial.cranes[number].place, trial.heads[number] = rows[number].place, len(steps)
    for index in range(len(steps) - 1, -1, -1):
        trial.heads[steps[index].crane] = index


@inner
def follow(trial: Any, rows: Array, steps: Array, future: int, until: float) -> float:
    """Follow a plan, given as its rows, its steps and `stays`, in one future and up to a time.

    Returns the cost if every vessel has gone by then, and else infinity.
    """
    events.begin(trial, future)
    _take_up(trial, rows, steps)
    clock = trial.clock[0]
    for _ in range(events.most_events(trial) + 8 * len(steps)):
        if events.is_over(trial) or clock.now >= until:
            break
        for index in range(clock.open):
            if trial.vessels[trial.open[index]].status == WAITING:
                _moor_in_turn(trial, trial.open[index])
        events.end_moorings(trial)
        make_due_moves(trial, trial.rail, steps, trial.stays, trial.heads, trial.progress)
        trial.wake(until)
        events.advance(trial)
    return float(clock.cost) if events.is_over(trial) and clock.now < math.inf else math.inf
