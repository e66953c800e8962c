"""The rule for vessels: the quickest for its weight goes first, to the place where it costs least.

The order is Smith's (1956), with due times weighed as by Vepsalainen and Morton (1987). Each vessel
that is here, or has given notice, claims a place in that order. One that may not come claims none.
"""

import math

from optimizer.kernels.decorators import also_compiled, inlined, inner
from optimizer.model.outlook import expected_pace, pace_so_far, seen_of_queue
from optimizer.rollout import events
from optimizer.rollout.layout import (
    EXPECTED,
    UNMOORING,
    WAITING,
    WORKED,
    Claim,
    RolloutModel,
)
from optimizer.rollout.rule.places import best_place, first_chance, has_a_choice, stay_with
from scenarios.quay.rail import centre_of
from scenarios.quay.tolerances import ROUNDING
from scenarios.quay.windows import end_of_stay, first_entry, tide_opens

_MOORED_RANK, _FROZEN_RANK = -1.0, -0.5
"""All other ranks are above 0."""
_TIE_BREAK = 1e-7
_SPARE_CLAIMS = 8
"""A continuous quay places twice the vessels that it holds, and so many more. Placing a whole queue
there would take cubic time."""

also_compiled(expected_pace, pace_so_far, seen_of_queue)


@inlined
def _work_left(model: RolloutModel, number: int) -> float:
    call, left = model.calls[number], model.vessels[number].left
    if left == 1:
        return call.workload * call.usual_pace
    paces = model.futures.factors[model.clock[0].future, number, ::-1]
    seen, parts_done = pace_so_far(paces, 1 - left), (1 - left) * len(paces)
    return call.workload * left * expected_pace(call.usual_pace, call.prior_parts, seen, parts_done)


@inlined
def _rank(model: RolloutModel, claim: Claim, shortest: float) -> float:
    """The hours that a vessel which has no place yet would hold one, for its weight."""
    call, params, tides = model.calls[claim.vessel], model.params, model.rail.tides
    if call.commitment.is_firm:
        return _FROZEN_RANK + _TIE_BREAK * (call.commitment.start - model.terms.start)
    hours = shortest + params.idle_berth * (claim.begins - model.clock[0].now)
    if len(tides):
        done = claim.begins + shortest
        hours += params.tide_bound * (tide_opens(tides, call.draft, done) - done)
    return hours / (claim.weight + ROUNDING)


@inlined
def _size_up(model: RolloutModel, claim: Claim, number: int) -> None:
    """Fill in a vessel's work, weight and rank, and when it could moor or will be gone."""
    call, vessel, clock = model.calls[number], model.vessels[number], model.clock[0]
    mooring, tariff = model.rail.mooring_hours, call.tariff
    claim.vessel, claim.low, claim.work = number, vessel.low, _work_left(model, number)
    claim.is_next, claim.behind = True, -1
    claim.queued, claim.wanted_by, claim.urgency = 0.0, math.inf, 0.0
    if vessel.status > WAITING:
        claim.begins = max(vessel.until, clock.now) - mooring
    else:
        arrival = model.futures.arrivals[clock.future, number]
        claim.begins = max(arrival, clock.now, call.not_before - mooring)
        if model.rail.limits_passage:
            claim.begins = first_entry(model.rail, call.draft, claim.begins)
    shortest = stay_with(model, claim, call.most)
    claim.weight = tariff.waiting
    if tariff.due < math.inf:
        slack = max(tariff.due - claim.begins - shortest, 0.0) / model.terms.typical
        claim.weight += tariff.late * math.exp(-slack / model.params.slack_scale)
    if vessel.status <= WAITING:
        claim.rank = _rank(model, claim, shortest)
        return
    cranes = 0
    if vessel.status == WORKED:
        for index in range(len(model.cranes)):
            if model.cranes[index].place == vessel.centre:
                cranes += 1
    stay = stay_with(model, claim, cranes) if cranes else shortest
    claim.rank, claim.gone = _MOORED_RANK, end_of_stay(model.rail, call.draft, claim.begins, stay)


@inlined
def _goes_before(model: RolloutModel, claim: Claim, other: Claim) -> bool:
    """Vessels at the quay go in the order in which they moored, and then along the quay."""
    if claim.rank != _MOORED_RANK or other.rank != _MOORED_RANK:
        return claim.rank < other.rank
    own, others = model.vessels[claim.vessel].until, model.vessels[other.vessel].until
    return own < others or (own == others and claim.low < other.low)


@inlined
def _make_claims(model: RolloutModel) -> int:
    """Make a claim for each vessel that is in port or has given notice, in order of rank."""
    clock, claims, count = model.clock[0], model.claims, 0
    comers, new = model.futures.comers[clock.future], model.claims[-1]
    for queue in range(len(model.queues)):
        model.queues[queue] = 0
    for index in range(clock.in_port + clock.noticed - clock.come):
        is_in_port = index < clock.in_port
        number = model.in_port[index] if is_in_port else comers[clock.come + index - clock.in_port]
        status, queue = model.vessels[number].status, model.calls[number].queue
        if status == UNMOORING:
            continue
        if status <= WAITING:
            model.queues[queue] += 1
            if model.queues[queue] > seen_of_queue(queue, model.terms.room):
                continue
        _size_up(model, new, number)
        turn = count
        while turn and _goes_before(model, new, claims[turn - 1]):
            claims[turn] = claims[turn - 1]
            turn -= 1
        claims[turn] = new
        count += 1
    return min(count, 2 * model.terms.room + _SPARE_CLAIMS) if model.rail.continuous else count


@inlined
def _book(model: RolloutModel, turn: int) -> None:
    """Work out when a claim's vessel gets its place, and moor it there if that is now."""
    claim = model.claims[turn]
    call, vessel, ready = model.calls[claim.vessel], model.vessels[claim.vessel], claim.begins
    claim.begins, behind = first_chance(model, turn, claim.low)
    stay = stay_with(model, claim, call.most)
    claim.gone = end_of_stay(model.rail, call.draft, claim.begins, stay)
    if behind >= 0:
        claim.is_next, claim.behind = False, behind if claim.begins > ready else -1
    elif vessel.status == EXPECTED:
        return
    elif claim.begins > model.clock[0].now + ROUNDING:
        events.review_at(model, claim.begins)
    else:
        vessel.low, vessel.centre = claim.low, centre_of(claim.low, call.span)
        events.moor(model, claim.vessel)


@inlined
def _pass_on_weights(model: RolloutModel, count: int) -> None:
    """Let each claim bear the weight of those that wait for it, and the most pressing due time."""
    for turn in range(count - 1, 0, -1):
        claim = model.claims[turn]
        if claim.behind < 0:
            continue
        ahead, call = model.claims[claim.behind], model.calls[claim.vessel]
        by = min(call.tariff.due, claim.wanted_by) - stay_with(model, claim, call.most)
        urgency = call.tariff.late + claim.urgency
        if call.commitment.is_firm:
            by = min(by, call.commitment.start - model.rail.mooring_hours)
            urgency += model.params.frozen_start
        ahead.queued += claim.queued + claim.weight
        ahead.wanted_by = min(ahead.wanted_by, by)
        if by < ahead.gone + model.terms.typical:
            ahead.urgency += urgency


@inner
def line_up(model: RolloutModel) -> int:
    """Fill the claims, and moor each vessel whose time it is. Returns how many claims there are."""
    count, skipped = _make_claims(model), model.clock[0].places_skipped
    for turn in range(count):
        claim = model.claims[turn]
        if model.vessels[claim.vessel].status > WAITING:
            continue
        call = model.calls[claim.vessel]
        if has_a_choice(model, call):
            claim.low, skipped = best_place(model, turn, skipped), 0
        else:
            claim.low = model.ranges[call.ranges_from, 0]
        _book(model, turn)
    _pass_on_weights(model, count)
    return count
