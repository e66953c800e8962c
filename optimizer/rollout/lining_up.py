"""The rule for vessels: the quickest for its weight goes first, to the place where it costs least.

The order is Smith's (1956), with due times weighed as by Vepsalainen and Morton (1987). Each vessel
that is here, or has given notice, claims a place in that order. One that may not come claims none.
"""

import math
from typing import Any

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import Record
from optimizer.rollout import events
from optimizer.rollout.layout import (
    EPSILON,
    EXPECTED,
    MOORING,
    UNMOORING,
    WAITING,
    WORKED,
    RolloutModel,
)
from scenarios.quay.rail import centre_of, clash
from scenarios.quay.windows import end_of_stay, first_entry, first_mooring, hours_closed, tide_opens

# These, and those of `sharing` and `crews`, were fitted together. docs/policies.md says on what.
_SLACK_THAT_COUNTS = 0.65
"""In typical calls. With so much time to spare, a due time has 37% of its weight."""
_IDLE_BERTH = 3.3
"""An hour for which a place is kept for a vessel counts as so many hours of that vessel's stay."""
_WAITING = 2.2
"""What an hour's wait for a place counts as, beside an hour of work."""
_A_SPARE_CRANE, _A_BUSY_CRANE = 2.0, 1.6
"""The moves that fetching a crane is taken to need, and so many more if none is idle."""
_SET_UPS_LOST = 9.0
"""A fetched crane's travel and its knock-on, in set-up times."""
_TIDE_BOUND = 1.5
"""What an hour counts as for which a vessel, once done, would hold its place waiting for water."""
_A_TURN, _TIDE_MISSED = 0.9, 0.45
"""A vessel is the more urgent, the longer it would wait for water after so many typical calls."""
_PROMISED = 4.0
"""What it counts as, to keep a vessel an hour past a start that is frozen."""
_SLOWER = 1.25
"""A cautious stay is so many times as long as it would be with an even share of the cranes."""
_CHANCE_OF_SLOW = 0.5
"""An assumption: how often a vessel needs all of a cautious stay."""
_A_MINUTE = 1 / 60


@inlined
def rate_of(model: RolloutModel, number: int, cranes: int) -> float:
    """The work that so many usual cranes do on a vessel in an hour."""
    crew = min(cranes, model.calls[number].most)
    return float(crew * model.rail.rates[model.calls[number].rates, crew])


@inlined
def _stay(model: RolloutModel, claim: Record, cranes: int) -> float:
    """The hours that a vessel would hold its place."""
    return float(claim.work / rate_of(model, claim.vessel, cranes) + 2 * model.rail.mooring_hours)


@inlined
def _size_up(model: RolloutModel, claim: Record, number: int) -> None:
    """A vessel's work, weight and rank, and when it could moor or will be gone."""
    call, vessel, clock = model.calls[number], model.vessels[number], model.clock[0]
    mooring = model.rail.mooring_hours
    claim.vessel, claim.low, claim.next, claim.behind, claim.queued = number, vessel.low, 1, -1, 0.0
    claim.work, claim.wanted_by, claim.urgency = call.workload * vessel.left, math.inf, 0.0
    if vessel.status == WORKED:
        claim.work *= model.futures.factors[clock.future, number, vessel.later]
    if vessel.status > WAITING:
        ready = vessel.until if vessel.status == MOORING else clock.now
        claim.begins = max(ready, clock.now) - mooring
    else:
        arrival = model.futures.arrivals[clock.future, number]
        claim.begins = max(arrival, clock.now, call.not_before - mooring)
        if model.rail.limits_passage:
            claim.begins = first_entry(model.rail, call.draft, claim.begins)
    shortest = _stay(model, claim, call.most)
    claim.weight = call.waiting
    if call.due < math.inf:
        slack = max(call.due - claim.begins - shortest, 0.0)
        claim.weight += call.late * math.exp(-slack / (_SLACK_THAT_COUNTS * model.terms.typical))
    idle = _IDLE_BERTH * (claim.begins - clock.now)
    claim.rank = (idle + shortest) / (claim.weight + EPSILON)
    if len(model.rail.tides) and vessel.status <= WAITING:
        done, later = claim.begins + shortest, claim.begins + _A_TURN * model.terms.typical
        claim.rank += (
            _TIDE_BOUND
            * (tide_opens(model.rail.tides, call.draft, done) - done)
            / (claim.weight + EPSILON)
        )
        missed = tide_opens(model.rail.tides, call.draft, later) - later
        claim.rank /= 1 + _TIDE_MISSED * missed / model.terms.typical
    if call.firm:
        claim.rank = -0.5 + 1e-7 * (call.told_start - model.terms.start)
    if vessel.status > WAITING:
        claim.rank, cranes = -1.0, 0
        for index in range(len(model.cranes) if vessel.status == WORKED else 0):
            cranes += model.cranes[index].place == vessel.centre
        stay = _stay(model, claim, cranes) if cranes else shortest
        gone = end_of_stay(model.rail, call.draft, claim.begins, stay)
        claim.gone = vessel.until if vessel.status == UNMOORING else gone


@inlined
def _list(model: RolloutModel) -> int:
    """Make a claim for each vessel that is in port or has given notice, in order of rank."""
    clock, claims, count = model.clock[0], model.claims, 0
    comers = model.futures.comers[clock.future]
    for index in range(clock.open + len(comers) - clock.come):
        if index < clock.open:
            number = model.open[index]
        else:
            number = comers[clock.come + index - clock.open]
            if model.futures.arrivals[clock.future, number] > clock.now + model.terms.notice + 1e-7:
                break
        _size_up(model, claims[-1], number)
        turn = count
        while turn and claims[turn - 1].rank > claims[-1].rank:
            claims[turn], turn = claims[turn - 1], turn - 1
        claims[turn], count = claims[-1], count + 1
    return count


@inlined
def _overlap(model: RolloutModel, claim: Record, low: float, high: float) -> bool:
    return clash(model.rail, low, high, claim.low, claim.low + model.calls[claim.vessel].span)


@inner
def soonest_mooring(
    model: RolloutModel, call: Record, low: float, time: float, cautious: float, shortest: float
) -> float:
    """When tides and closures let a vessel moor for a cautious stay.

    It goes sooner if its shortest stay fits then, and waiting would cost more than it risks. Where
    no stay will ever fit again, it had better overstay than wait for ever.
    """
    rail, high = model.rail, low + call.span
    safe = first_mooring(rail, call.draft, low, high, time, cautious)
    if not len(rail.closures) and safe < math.inf:
        return safe
    quick = first_mooring(rail, call.draft, low, high, time, shortest)
    if quick == math.inf:
        anyhow = first_mooring(rail, call.draft, low, high, time, _A_MINUTE)
        return anyhow if anyhow < math.inf else time
    if safe <= quick:
        return safe
    if safe == math.inf:
        return quick
    slow_end = end_of_stay(rail, call.draft, quick, cautious)
    risk = _CHANCE_OF_SLOW * call.late * hours_closed(rail.closures, low, high, quick, slow_end)
    later = max(safe + shortest - call.due, 0.0) - max(quick + shortest - call.due, 0.0)
    return quick if risk < call.waiting * (safe - quick) + call.late * later else safe


@inlined
def _first_chance(model: RolloutModel, turn: int, low: float) -> tuple[float, int]:
    """When a vessel could begin to moor at a place, and the last claim that it would wait for."""
    claim, rail, behind = model.claims[turn], model.rail, -1
    call = model.calls[claim.vessel]
    high, stay = low + call.span, _stay(model, claim, call.most)
    begins = max(claim.begins, events.vacated(model, low, high))
    for earlier in range(turn):
        other = model.claims[earlier]
        if _overlap(model, other, low, high) and other.begins < begins + stay:
            behind, begins = earlier, max(begins, other.gone, model.clock[0].now + 1e-6)
    if not rail.limits_mooring:
        return begins, behind
    shared = _stay(model, claim, max(int(model.terms.share), call.least))
    return soonest_mooring(model, call, low, begins, _SLOWER * shared, stay), behind


@inlined
def _is_claimed(model: RolloutModel, turn: int, place: float) -> bool:
    """Whether an earlier claim needs the cranes at a place."""
    for earlier in range(turn):
        other = model.claims[earlier]
        inside = other.low <= place <= other.low + model.calls[other.vessel].span
        if inside and model.vessels[other.vessel].status != UNMOORING:
            return True
    return False


@inner
def _cost_at(model: Any, turn: int, low: float) -> float:
    """What a place would cost a vessel, with the moves of the idle cranes worth fetching."""
    claim, cranes, first, there = model.claims[turn], model.cranes, 0, 0
    call = model.calls[claim.vessel]
    for number in range(len(cranes)):
        first += cranes[number].place < low
        there += low <= cranes[number].place <= low + call.span
    spare = 0
    for number in range(first - 1, -1, -1):
        if _is_claimed(model, turn, cranes[number].place):
            break
        spare += 1
    for number in range(first + there, len(cranes)):
        if _is_claimed(model, turn, cranes[number].place):
            break
        spare += 1
    price = model.terms.move_weight
    least = math.inf
    for crew in range(max(min(there, call.most), 1), call.most + 1):
        fetched = _A_SPARE_CRANE * max(crew - there, 0) + _A_BUSY_CRANE * max(
            crew - there - spare, 0
        )
        travel = _SET_UPS_LOST * model.rail.move_setup_minutes / 60 * max(crew - there, 0) / crew
        least = min(least, claim.weight * (_stay(model, claim, crew) + travel) + price * fetched)
    begins, _ = _first_chance(model, turn, low)
    waits = _WAITING * (begins - claim.begins)
    return float(least + claim.weight * waits + events.cost_of_lying_at(model, call, low))


@inlined
def _marks(model: RolloutModel, turn: int) -> int:
    """How many places of a stretch are worth trying."""
    return 4 + 2 * (turn + len(model.leaving) + len(model.rail.closures)) + len(model.cranes)


@inlined
def _mark(model: RolloutModel, turn: int, index: int) -> float:
    """The wanted and announced places, each end, round each crane, and beside all in the way."""
    call, gap = model.calls[model.claims[turn].vessel], model.rail.gap
    if index < 2:
        return float(call.told if index else call.wanted)
    if index < 4:
        return -math.inf if index == 2 else math.inf
    if index < 4 + len(model.cranes):
        return float(model.cranes[index - 4].place - call.span / 2)
    other, before = divmod(index - 4 - len(model.cranes), 2)
    if other < turn:
        low = model.claims[other].low
        high = low + model.calls[model.claims[other].vessel].span
    elif other < turn + len(model.leaving):
        low, high = model.leaving[other - turn, 0], model.leaving[other - turn, 1]
    else:
        closure = model.rail.closures[other - turn - len(model.leaving)]
        low, high, gap = closure.low, closure.high, 0.0
    return float(low - gap - call.span - 0.005 if before else high + gap + 0.005)


@inlined
def _best_place(model: RolloutModel, turn: int, above: float) -> tuple[float, float]:
    """The cheapest place of those that cost more than `above`, and its cost."""
    call = model.calls[model.claims[turn].vessel]
    best, least = model.ranges[call.ranges_from, 0], math.inf
    for stretch in range(call.ranges_from, call.ranges_to):
        first, last, tried = model.ranges[stretch, 0], model.ranges[stretch, 1], math.nan
        for index in range(_marks(model, turn) if first < last else 1):
            low = first
            if first < last:
                mark = _mark(model, turn, index)
                low = centre_of(min(max(mark, first), last), 0.0) if mark == mark else first
            if low != tried:
                cost, tried = _cost_at(model, turn, low) + 1e-7 * low, low
                if above < cost < least:
                    best, least = low, cost
    return float(best), least


@inlined
def _place(model: RolloutModel, turn: int, shun: int) -> float:
    """A vessel's best place, or the best after so many that it passes over."""
    low, cost = 0.0, -math.inf
    for passed in range(shun + 1):
        found, cost = _best_place(model, turn, cost)
        low = found if cost < math.inf or not passed else low
    return low


@inlined
def _has_a_choice(model: RolloutModel, call: Record) -> bool:
    """Whether a vessel may lie at more than one place."""
    first = model.ranges[call.ranges_from]
    return bool(call.ranges_to > call.ranges_from + 1 or first[0] < first[1])


@inlined
def _pass_on_weights(model: RolloutModel, count: int) -> None:
    """Let each claim bear the weight of those that wait for it, and the most pressing due time."""
    for turn in range(count - 1, 0, -1):
        claim = model.claims[turn]
        if claim.behind >= 0:
            ahead, call = model.claims[claim.behind], model.calls[claim.vessel]
            ahead.queued += claim.queued + claim.weight
            by = min(call.due, claim.wanted_by) - _stay(model, claim, call.most)
            by = min(by, call.told_start - model.rail.mooring_hours) if call.firm else by
            urgency = call.late + claim.urgency + _PROMISED * call.firm
            ahead.urgency += urgency * (by < ahead.gone + model.terms.typical)
            ahead.wanted_by = min(ahead.wanted_by, by)


@inner
def line_up(model: Any) -> int:
    """Fill the claims, and moor each vessel whose time it is. Returns how many claims there are."""
    count, now, shun = _list(model), model.clock[0].now, model.clock[0].shun
    count = min(count, model.terms.most_claims)
    for turn in range(count):
        claim = model.claims[turn]
        vessel = model.vessels[claim.vessel]
        if vessel.status > WAITING:
            continue
        call = model.calls[claim.vessel]
        ready, claim.low = claim.begins, model.ranges[call.ranges_from, 0]
        if _has_a_choice(model, call):
            claim.low, shun = _place(model, turn, shun), 0
        claim.begins, behind = _first_chance(model, turn, claim.low)
        stay = _stay(model, claim, call.most)
        claim.gone = end_of_stay(model.rail, call.draft, claim.begins, stay)
        if behind >= 0 and model.vessels[model.claims[behind].vessel].status != UNMOORING:
            claim.next, claim.behind = 0, behind if claim.begins > ready else -1
        if behind >= 0 or vessel.status == EXPECTED:
            continue
        if claim.begins > now + EPSILON:
            events.wake_at(model, claim.begins)
        else:
            vessel.low, vessel.centre = (
                claim.low,
                centre_of(claim.low, model.calls[claim.vessel].span),
            )
            events.moor(model, claim.vessel)
            model.clock[0].shun = 0
    _pass_on_weights(model, count)
    return count
