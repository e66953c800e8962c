"""The rule for places: where a vessel costs least, and when it can moor there.

A vessel takes a place that is about to close if a cautious stay would fit. If only its shortest
stay fits, it weighs the wait against the overstay that it risks.
"""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.rollout import events
from optimizer.rollout.layout import Claim, RolloutModel, RolloutVessel
from scenarios.quay.rail import centre_of, clash
from scenarios.quay.tolerances import MOMENT
from scenarios.quay.windows import end_of_stay, first_mooring, hours_closed

_CAUTION = 1.25
"""A cautious stay is so many times as long as it would be with an even share of the cranes."""
_CHANCE_OF_SLOW = 0.5
"""An assumption: how often a vessel needs all of a cautious stay."""
_A_MINUTE = 1 / 60
_HALF_A_CENTIMETRE = 0.005
_TIE_BREAK = 1e-7
"""Of places that cost the same, this makes the lowest the cheapest."""


@inlined
def rate_of(model: RolloutModel, number: int, cranes: int) -> float:
    """The work that so many usual cranes do on a vessel in an hour."""
    crew = min(cranes, model.calls[number].most)
    return float(crew * model.rail.rates[model.calls[number].rates, crew])


@inlined
def stay_with(model: RolloutModel, claim: Claim, cranes: int) -> float:
    """The hours that a vessel would hold its place."""
    return claim.work / rate_of(model, claim.vessel, cranes) + 2 * model.rail.mooring_hours


@inner
def soonest_mooring(
    model: RolloutModel,
    call: RolloutVessel,
    low: float,
    time: float,
    cautious: float,
    shortest: float,
) -> float:
    """When tides and closures let a vessel moor for a cautious stay.

    It goes sooner if its shortest stay fits then, and waiting would cost more than it risks. Where
    no stay will ever fit again, it had better overstay than wait for ever.
    """
    rail, high, tariff = model.rail, low + call.span, call.tariff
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
    overstay = hours_closed(rail.closures, low, high, quick, slow_end)
    later = max(safe + shortest - tariff.due, 0.0) - max(quick + shortest - tariff.due, 0.0)
    cost_of_waiting = tariff.waiting * (safe - quick) + tariff.late * later
    return quick if _CHANCE_OF_SLOW * tariff.overstay * overstay < cost_of_waiting else safe


@inlined
def first_chance(model: RolloutModel, turn: int, low: float) -> tuple[float, int]:
    """When a vessel could begin to moor at a place, and the last claim that it would wait for."""
    claim, rail, behind = model.claims[turn], model.rail, -1
    call = model.calls[claim.vessel]
    high, stay = low + call.span, stay_with(model, claim, call.most)
    begins = max(claim.begins, events.vacated(model, low, high))
    for earlier in range(turn):
        other = model.claims[earlier]
        other_high = other.low + model.calls[other.vessel].span
        if clash(rail, low, high, other.low, other_high) and other.begins < begins + stay:
            behind, begins = earlier, max(begins, other.gone, model.clock[0].now + MOMENT)
    if not rail.limits_mooring:
        return begins, behind
    even_share = max(len(model.cranes) // model.terms.room, call.least)
    cautious = _CAUTION * stay_with(model, claim, even_share)
    return soonest_mooring(model, call, low, begins, cautious, stay), behind


@inlined
def _is_claimed(model: RolloutModel, turn: int, place: float) -> bool:
    """Whether an earlier claim needs the cranes at a place."""
    for earlier in range(turn):
        other = model.claims[earlier]
        if other.low <= place <= other.low + model.calls[other.vessel].span:
            return True
    return False


@inlined
def _cranes_for(model: RolloutModel, turn: int, low: float, high: float) -> tuple[int, int]:
    """How many cranes stand in a stretch, and how many unclaimed ones stand next to it."""
    cranes, below, there, spare = model.cranes, 0, 0, 0
    for number in range(len(cranes)):
        if cranes[number].place < low:
            below += 1
        elif cranes[number].place <= high:
            there += 1
    for number in range(below - 1, -1, -1):
        if _is_claimed(model, turn, cranes[number].place):
            break
        spare += 1
    for number in range(below + there, len(cranes)):
        if _is_claimed(model, turn, cranes[number].place):
            break
        spare += 1
    return there, spare


@inner
def _cost_at(model: RolloutModel, turn: int, low: float) -> float:
    """What a place would cost a vessel, with the moves of the cranes that are worth fetching."""
    claim, params = model.claims[turn], model.params
    call = model.calls[claim.vessel]
    there, spare = _cranes_for(model, turn, low, low + call.span)
    lost_a_crane, least = params.setups_lost * model.rail.move_setup_minutes / 60, math.inf
    for crew in range(max(min(there, call.most), 1), call.most + 1):
        fetched = max(crew - there, 0)
        moves = params.moves_to_fetch * fetched + params.moves_if_busy * max(fetched - spare, 0)
        hours = stay_with(model, claim, crew) + lost_a_crane * fetched / crew
        least = min(least, claim.weight * hours + model.terms.move_weight * moves)
    begins, _ = first_chance(model, turn, low)
    waits = params.waiting * (begins - claim.begins)
    return least + claim.weight * waits + events.cost_of_lying_at(model, call, low)


@inlined
def _candidates(model: RolloutModel, turn: int) -> int:
    """How many places of a stretch are worth trying."""
    in_the_way = turn + model.clock[0].leaving + len(model.rail.closures)
    return 4 + len(model.cranes) + 2 * in_the_way


@inlined
def _candidate(model: RolloutModel, turn: int, index: int) -> float:
    """The wanted and announced places, each end, round each crane, and beside all in the way."""
    call, gap = model.calls[model.claims[turn].vessel], model.rail.gap
    if index < 4:
        return (call.tariff.wanted, call.commitment.place, -math.inf, math.inf)[index]
    if index < 4 + len(model.cranes):
        return model.cranes[index - 4].place - call.span / 2
    other, is_below = divmod(index - 4 - len(model.cranes), 2)
    if other < turn:
        low = model.claims[other].low
        high = low + model.calls[model.claims[other].vessel].span
    elif other < turn + model.clock[0].leaving:
        low, high = model.leaving[other - turn].low, model.leaving[other - turn].high
    else:
        closure = model.rail.closures[other - turn - model.clock[0].leaving]
        low, high, gap = closure.low, closure.high, 0.0
    if is_below:
        return low - gap - call.span - _HALF_A_CENTIMETRE
    return high + gap + _HALF_A_CENTIMETRE


@inlined
def _cheapest_place(model: RolloutModel, turn: int, above: float) -> tuple[float, float]:
    """The cheapest of the places that cost more than `above`, and its cost."""
    call = model.calls[model.claims[turn].vessel]
    best, least = float(model.ranges[call.ranges_from, 0]), math.inf
    for stretch in range(call.ranges_from, call.ranges_to):
        first, last, tried = model.ranges[stretch, 0], model.ranges[stretch, 1], math.nan
        for index in range(_candidates(model, turn)):
            near = _candidate(model, turn, index)
            low = first if math.isnan(near) else centre_of(min(max(near, first), last), 0.0)
            if low != tried:
                cost, tried = _cost_at(model, turn, low) + _TIE_BREAK * low, low
                if above < cost < least:
                    best, least = low, cost
            if first == last:
                break
    return best, least


@inlined
def has_a_choice(model: RolloutModel, call: RolloutVessel) -> bool:
    """Whether a vessel may lie at more than one place."""
    first = model.ranges[call.ranges_from]
    return bool(call.ranges_to > call.ranges_from + 1 or first[0] < first[1])


@inlined
def best_place(model: RolloutModel, turn: int, skipped: int) -> float:
    """The place at which a claim's vessel costs least, but for so many that are skipped."""
    best, cost = 0.0, -math.inf
    for passed in range(skipped + 1):
        place, cost = _cheapest_place(model, turn, cost)
        if passed == 0 or cost < math.inf:
            best = place
    return best
