"""A quick model of the quay in one future, in compiled code and continuous time.

It follows a script by the same logic as the `fixed` policy, and a test holds its results to those
of the SimPy model. It leaves out breakdowns and ETA updates.
"""

import math
from typing import Any, NamedTuple

from optimizer.compiled.decorators import also_compiled, inlined, inner, method_of
from optimizer.compiled.records import Array, Record, record
from optimizer.scripts import following
from optimizer.scripts.following import has_its_turn, make_due_moves, usual_departure

CALL = record("max_cranes", "announced workload due left")
PLACE = record("first next stop vessel crew", "free_at mark")
CRANE = record("berth", "ready_at")
CLOCK = record("future", "now upcoming")
_EPSILON = 1e-9

also_compiled(
    has_its_turn, following.just_in_time, usual_departure, following.is_due, make_due_moves
)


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
    """By berth. `mark` is the next share of its vessel's work that a crane waits for."""
    cranes: Array
    heads: Array
    clock: Array


@method_of(Trial)
def time(trial: Trial) -> float:
    """The present."""
    return float(trial.clock[0].now)


@method_of(Trial)
def wake(trial: Trial, time: float) -> None:
    """Let the next event come no later than this."""
    trial.clock[0].upcoming = min(trial.clock[0].upcoming, time)


@method_of(Trial)
def is_gone(trial: Trial, vessel: int) -> bool:
    """Whether a vessel's work is done. Its place's `free_at` covers its unmooring."""
    return bool(trial.calls[vessel].left == 0)


@method_of(Trial)
def is_free(trial: Trial, crane: int) -> bool:
    """Whether a crane is neither moving nor down."""
    return bool(trial.cranes[crane].ready_at <= trial.clock[0].now)


@method_of(Trial)
def share_left(trial: Trial, step: Record) -> float:
    """The share of work left on the vessel that the crane works before it goes."""
    if step.after < 0 or trial.calls[step.after].left == 0:
        return 0.0
    alongside = trial.places[step.source].vessel == step.after
    return float(trial.calls[step.after].left) if alongside else math.inf


@method_of(Trial)
def needed_at(trial: Any, step: Record) -> tuple[float, bool]:
    """The ETA of the vessel that the crane goes to. Its notice is an event."""
    if step.toward < 0:
        return -math.inf, True
    arrival = trial.arrivals[trial.clock[0].future, step.toward]
    if trial.clock[0].now >= arrival - trial.notice:
        return arrival, True
    trial.wake(arrival - trial.notice)
    return trial.calls[step.toward].announced, False


@method_of(Trial)
def departure(trial: Any, step: Record, still_working: bool) -> float:
    """When a crane that has done its part should leave."""
    return usual_departure(trial, step, still_working, trial.mooring, trial.notice)


@method_of(Trial)
def send(trial: Trial, step: Record) -> None:
    """Make the move."""
    crane = trial.cranes[step.crane]
    crane.berth = step.target
    crane.ready_at = trial.clock[0].now + trial.move_hours[step.source, step.target]


@method_of(Trial)
def watch(trial: Trial, step: Record) -> None:
    """Make an event of the crane's having done its part."""
    trial.places[step.source].mark = max(trial.places[step.source].mark, step.left)


@inlined
def _begin_outages(trial: Any, begun: int) -> int:
    """Stop the cranes whose outages have come. Returns how many have begun in all."""
    while begun < len(trial.stops) and trial.stops[begun].start <= trial.time() + 4 * _EPSILON:
        crane = trial.cranes[trial.stops[begun].crane]
        crane.ready_at, begun = max(crane.ready_at, trial.stops[begun].end), begun + 1
    if begun < len(trial.stops):
        trial.wake(trial.stops[begun].start)
    return begun


@inlined
def _turn_berths(trial: Any, order: Array, future: int) -> tuple[float, int]:
    """Finish and begin vessels. Returns the cost and the number of those finished."""
    cost, done, now = 0.0, 0, trial.time()
    for berth in range(len(trial.places)):
        place = trial.places[berth]
        place.crew, place.mark = 0, 0.0
        if place.vessel >= 0 and trial.calls[place.vessel].left <= _EPSILON:
            call, place.free_at = trial.calls[place.vessel], now + trial.mooring
            cost += place.free_at - trial.arrivals[future, place.vessel]
            cost += trial.late_weight * max(place.free_at - call.due, 0.0)
            call.left, place.vessel, done = 0.0, -1, done + 1
        ahead = order[max(place.next - 1, place.first) : place.next]
        if place.next < place.stop and has_its_turn(trial, ahead):
            ready = max(trial.arrivals[future, order[place.next]], place.free_at) + trial.mooring
            if ready <= now:
                place.vessel, place.next = order[place.next], place.next + 1
            else:
                trial.wake(ready)
    return cost, done


@inlined
def _speed(trial: Trial, place: Record, future: int) -> float:
    """The share of its workload that a place's vessel has handled in an hour."""
    call = trial.calls[place.vessel]
    work = call.workload * trial.factors[future, place.vessel]
    return float(trial.rate[min(place.crew, call.max_cranes)] / work)


@inlined
def _work(trial: Any, future: int) -> None:
    """Work until the next event."""
    clock = trial.clock[0]
    for number in range(len(trial.cranes)):
        if trial.is_free(number):
            trial.places[trial.cranes[number].berth].crew += 1
        else:
            trial.wake(trial.cranes[number].ready_at)
    for berth in range(len(trial.places)):
        place = trial.places[berth]
        if place.vessel >= 0 and place.crew > 0:
            share = trial.calls[place.vessel].left - place.mark
            trial.wake(clock.now + _EPSILON + share / _speed(trial, place, future))
    for berth in range(len(trial.places)):
        place = trial.places[berth]
        if place.vessel >= 0 and place.crew > 0:
            done = _speed(trial, place, future) * (clock.upcoming - clock.now)
            trial.calls[place.vessel].left -= done
    clock.now, clock.upcoming = clock.upcoming, math.inf


@inner
def follow(trial: Any, order: Array, rows: Array, steps: Array, future: int) -> float:
    """The cost of following a plan, given as its order, its rows and its steps, in one future."""
    clock = trial.clock[0]
    clock.future, clock.now, clock.upcoming = future, 0.0, math.inf
    for vessel in range(len(order)):
        trial.calls[vessel].left = 1.0
        clock.now = min(clock.now, trial.arrivals[future, vessel])
    for berth in range(len(trial.places)):
        place = trial.places[berth]
        place.next, place.vessel, place.free_at = place.first, -1, -math.inf
    for number in range(len(trial.cranes)):  # The rows begin with where each crane stands.
        trial.cranes[number].berth, trial.cranes[number].ready_at = rows[number].berth, -math.inf
        trial.heads[number] = len(steps)
    for index in range(len(steps) - 1, -1, -1):
        trial.heads[steps[index].crane] = index
    cost, done, begun = 0.0, 0, 0
    for _ in range(8 * (len(order) + len(steps) + len(trial.stops))):
        begun = _begin_outages(trial, begun)
        added, finished = _turn_berths(trial, order, future)
        cost, done = cost + added, done + finished
        if done == len(order):
            return cost
        make_due_moves(trial, steps, trial.heads)
        _work(trial, future)
        if clock.now == math.inf:
            break
    return math.inf
