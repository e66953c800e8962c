"""A quick model of the quay in one future, in compiled code and continuous time.

It follows a script by the same logic as the `fixed` policy, and a test holds its results to those
of the SimPy model.
"""

import math
from typing import Any, NamedTuple

from optimizer.compiled.decorators import also_compiled, inlined, inner, method_of
from optimizer.compiled.records import Array, Record, record
from optimizer.problem.rail import Rail, distance, move_hours, staff
from optimizer.robust.futures import Futures
from optimizer.scripts import following
from optimizer.scripts.following import has_its_turn, make_due_moves, mooring_time, usual_departure
from scenarios.windows import next_outage, tide_opens

CALL = record(
    "least most rates status later",
    "announced workload due draft not_before waiting handling late position wanted "
    "home_low home_high started left until mark speed",
)
"""`until` is when its status next changes, and `mark` the next share that a crane waits for.
`later` is how many parts of its work come after the one in hand."""
CRANE = record("stopped", "place ready_at stop_at stop_until")
"""`stopped` counts its breakdowns and gales that are over."""
CLOCK = record("future open", "now upcoming restaff_at")
"""Until `restaff_at`, every vessel keeps the cranes that it has."""
_EXPECTED, _WAITING, _MOORING, _ALONGSIDE, _WORKED, _UNMOORING, _GONE = range(7)
_EPSILON = 1e-9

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


class Trial(NamedTuple):
    """The sampled futures, and the state of a run in one of them. Times are hours."""

    rail: Rail
    calls: Array
    futures: Futures
    unlike: bool
    """Whether the cranes have factors."""
    notice: float
    berth_change_weight: float
    stays: Array
    turns: Array
    """Each vessel's number among the stays."""
    open: Array
    """The vessels that are in port."""
    cranes: Array
    able: Array
    heads: Array
    progress: Array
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
    """Whether a vessel has left."""
    return bool(trial.calls[vessel].status == _GONE)


@method_of(Trial)
def has_moored(trial: Trial, vessel: int) -> bool:
    """Whether a vessel has taken its place."""
    return bool(trial.calls[vessel].status > _WAITING)


@method_of(Trial)
def is_free(trial: Trial, crane: int) -> bool:
    """Whether a crane is able, and is not of a fixed crew that has begun."""
    for index in range(trial.clock[0].open if trial.rail.fixed_crews else 0):
        stay = trial.stays[trial.turns[trial.open[index]]]
        if trial.calls[stay.vessel].status == _WORKED and stay.first <= crane <= stay.last:
            return False
    own, now = trial.cranes[crane], trial.clock[0].now + 4 * _EPSILON
    return bool(own.ready_at <= now < own.stop_at)


@method_of(Trial)
def share_left(trial: Trial, step: Record) -> float:
    """The share of work left on the vessel that the crane works before it goes."""
    if step.after < 0 or trial.calls[step.after].status > _WORKED:
        return 0.0
    call = trial.calls[step.after]
    return float(call.left) if call.status >= _ALONGSIDE else math.inf


@method_of(Trial)
def needed_at(trial: Any, step: Record) -> tuple[float, bool]:
    """The ETA of the vessel that the crane goes to. Its notice and each update are events."""
    if step.toward < 0:
        return -math.inf, True
    arrival = trial.futures.arrivals[trial.clock[0].future, step.toward]
    if trial.clock[0].now >= arrival - trial.notice:
        return arrival, True
    trial.wake(arrival - trial.notice)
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
    return usual_departure(trial, step, still_working, trial.rail.mooring, trial.notice)


@method_of(Trial)
def send(trial: Trial, step: Record, target: float) -> None:
    """Make the move."""
    crane = trial.cranes[step.crane]
    crane.ready_at = trial.clock[0].now + move_hours(trial.rail, crane.place, target)
    crane.place, trial.clock[0].restaff_at = target, -math.inf


@method_of(Trial)
def watch(trial: Trial, step: Record) -> None:
    """Make an event of the crane's having done its part."""
    trial.calls[step.after].mark = max(trial.calls[step.after].mark, step.left)


@inlined
def _cost(trial: Trial, stay: Record, departure: float) -> float:
    call = trial.calls[stay.vessel]
    hours = departure - trial.futures.arrivals[trial.clock[0].future, stay.vessel]
    waiting = hours - (departure - call.started) - trial.rail.mooring
    cost = call.handling * hours + call.late * max(departure - call.due, 0.0)
    cost += (call.waiting - call.handling) * waiting
    if not math.isnan(call.wanted):
        cost += call.position * distance(trial.rail, stay.low, call.wanted)
        cost += trial.berth_change_weight * (not call.home_low <= stay.centre < call.home_high)
    return float(cost)


@inlined
def _see_off(trial: Any) -> float:
    """End the work that is done, and let go the vessels that have unmoored. Returns their cost."""
    clock, cost, count = trial.clock[0], 0.0, 0
    for index in range(clock.open):
        vessel = trial.open[index]
        call = trial.calls[vessel]
        call.mark = 0.0
        if call.status == _WORKED and call.left <= _EPSILON:
            call.status, call.until, call.speed = _UNMOORING, clock.now + trial.rail.mooring, 0.0
            if len(trial.rail.tides):
                call.until = tide_opens(trial.rail.tides, call.draft, call.until)
            cost += _cost(trial, trial.stays[trial.turns[vessel]], call.until)
        if call.status == _UNMOORING and call.until <= clock.now:
            call.status = _GONE
        else:
            trial.open[count], count = vessel, count + 1
    clock.open = count
    return cost


@inlined
def _moor(trial: Any, turn: int) -> None:
    """Moor a waiting vessel, if it may."""
    stay, rail, now = trial.stays[turn], trial.rail, trial.time()
    call = trial.calls[stay.vessel]
    if not has_its_turn(trial, rail, trial.stays, turn, trial.progress):
        return
    begins = max(now, call.not_before - rail.mooring)
    if len(rail.tides) or len(rail.closures):
        begins = mooring_time(rail, stay, call.draft, rail.mooring, begins)
    if begins > now + _EPSILON:
        trial.wake(begins)
        return
    call.status, call.until = _MOORING, now + rail.mooring
    trial.progress[1] = max(trial.progress[1], turn + 1)
    for number in range(len(trial.cranes) if rail.continuous else 0):
        crane, reach = trial.cranes[number], rail.reach[number]
        if (
            stay.low - 1e-6 <= crane.place <= stay.high + 1e-6
            and reach[0] <= stay.centre <= reach[1]
        ):
            crane.place = stay.centre


@inlined
def _take_in(trial: Any, come: int) -> int:
    """Let vessels arrive and moor. Returns how many have arrived in all."""
    clock, comers = trial.clock[0], trial.futures.comers[trial.clock[0].future]
    while come < len(comers) and trial.futures.arrivals[clock.future, comers[come]] <= clock.now:
        trial.calls[comers[come]].status, trial.open[clock.open] = _WAITING, comers[come]
        come, clock.open = come + 1, clock.open + 1
    if come < len(comers):
        trial.wake(trial.futures.arrivals[clock.future, comers[come]])
    for index in range(clock.open):
        call = trial.calls[trial.open[index]]
        if call.status == _WAITING:
            _moor(trial, trial.turns[trial.open[index]])
        if call.status == _MOORING and call.until <= clock.now:
            call.status, clock.restaff_at = _ALONGSIDE, -math.inf
        if call.status == _MOORING or call.status == _UNMOORING:
            trial.wake(call.until)
    return come


@inlined
def _speed(trial: Any, stay: Record) -> float:
    """The share of a vessel's workload that is handled in an hour. A fixed crew starts together."""
    call, fixed, count, there = trial.calls[stay.vessel], trial.rail.fixed_crews, 0, 0
    centre, now = stay.centre, trial.clock[0].now + 4 * _EPSILON
    for number in range(stay.first if fixed else 0, stay.last + 1 if fixed else len(trial.cranes)):
        crane = trial.cranes[number]
        if crane.place > centre:
            break
        if crane.place == centre and crane.ready_at <= now:
            there += 1
            if now < crane.stop_at:
                trial.able[count], count = number, count + 1
    if call.status != _WORKED and count and (not fixed or there == stay.last + 1 - stay.first):
        call.status, call.started = _WORKED, trial.clock[0].now
    crew = min(count, call.most)
    rate = crew * trial.rail.rates[call.rates, crew]
    if trial.unlike:
        least = call.most if fixed else call.least
        _, rate = staff(trial.rail, call.rates, trial.able, count, least, call.most)
    work = call.workload * trial.futures.factors[trial.clock[0].future, stay.vessel, call.later]
    return float(rate / work) if call.status == _WORKED else 0.0


@inlined
def _restaff(trial: Any) -> None:
    """Work out each vessel's speed, and when a crane will next stop or be ready."""
    clock = trial.clock[0]
    now, upcoming = clock.now + 4 * _EPSILON, math.inf
    for number in range(len(trial.cranes)):
        crane = trial.cranes[number]
        upcoming = min(upcoming, crane.stop_at if crane.stop_at > now else crane.stop_until)
        upcoming = min(upcoming, crane.ready_at if crane.ready_at > now else math.inf)
    clock.restaff_at = upcoming
    for index in range(clock.open):
        call = trial.calls[trial.open[index]]
        if _ALONGSIDE <= call.status <= _WORKED:
            call.speed = _speed(trial, trial.stays[trial.turns[trial.open[index]]])


@inlined
def _work(trial: Any) -> None:
    """Work until the next event."""
    clock, parts = trial.clock[0], trial.futures.factors.shape[2]
    if clock.restaff_at <= clock.now + 4 * _EPSILON:
        _restaff(trial)
    upcoming = min(clock.upcoming, clock.restaff_at)
    for index in range(clock.open):
        call = trial.calls[trial.open[index]]
        if call.speed:
            level = max(call.mark, call.later / parts) if call.later else call.mark
            upcoming = min(upcoming, clock.now + _EPSILON + (call.left - level) / call.speed)
    clock.upcoming = upcoming
    for index in range(clock.open):
        call = trial.calls[trial.open[index]]
        if call.speed:
            call.left -= call.speed * (clock.upcoming - clock.now)
            if call.later and call.left <= call.later / parts:
                call.later, clock.restaff_at = call.later - 1, -math.inf
    clock.now, clock.upcoming = clock.upcoming, math.inf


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
    while crane.stopped < len(stops) and stops[crane.stopped, 1] <= clock.now + 4 * _EPSILON:
        crane.stopped += 1
    if crane.stopped < len(stops) and stops[crane.stopped, 0] < crane.stop_at:
        crane.stop_at, crane.stop_until = stops[crane.stopped, 0], stops[crane.stopped, 1]


@inlined
def _reset(trial: Any, rows: Array, steps: Array, future: int) -> None:
    clock = trial.clock[0]
    clock.future, clock.open, clock.upcoming, clock.restaff_at = future, 0, math.inf, -math.inf
    clock.now = min(trial.futures.arrivals[future, trial.futures.comers[future, 0]], 0.0)
    trial.progress[0] = trial.progress[1] = 0
    for turn in range(len(trial.stays)):
        vessel = trial.stays[turn].vessel
        call, trial.turns[vessel] = trial.calls[vessel], turn
        call.left, call.status, call.speed = 1.0, _EXPECTED, 0.0
        call.later = trial.futures.factors.shape[2] - 1
    for number in range(len(trial.cranes)):  # The rows begin with where each crane stands.
        crane = trial.cranes[number]
        crane.place, crane.ready_at, crane.stop_until = rows[number].place, -math.inf, -math.inf
        if not _kinds_of_stop(trial):
            crane.stop_at = crane.stop_until = math.inf
        trial.heads[number], crane.stopped = len(steps), 0
    for index in range(len(steps) - 1, -1, -1):
        trial.heads[steps[index].crane] = index


@inner
def follow(trial: Any, rows: Array, steps: Array, future: int) -> float:
    """The cost of following a plan, given as its rows, its steps and `stays`, in one future."""
    _reset(trial, rows, steps, future)
    clock, cost, come = trial.clock[0], 0.0, 0
    draws = trial.futures.factors.shape[2] + trial.futures.updates.shape[2]
    for _ in range((40 + draws) * len(rows) + 1000 * _kinds_of_stop(trial)):
        for number in range(len(trial.cranes) if _kinds_of_stop(trial) else 0):
            if trial.cranes[number].stop_until <= clock.now + 4 * _EPSILON:
                _find_next_stop(trial, number)
        cost += _see_off(trial)
        if come == len(trial.calls) and not clock.open:
            return cost
        come = _take_in(trial, come)
        make_due_moves(trial, trial.rail, steps, trial.stays, trial.heads, trial.progress)
        _work(trial)
        if clock.now == math.inf:
            break
    return math.inf
