"""The rule for cranes: make the transfer that saves most, while one saves more than it costs.

Cranes cannot pass each other. So to bring one from beyond a busy vessel, that vessel hands on its
nearest crane and gets another, and each of those is a move.
"""

import math
from typing import Any

from optimizer.kernels.decorators import inlined, inner
from optimizer.kernels.records import Record
from optimizer.rollout import events
from optimizer.rollout.crews import book_crews
from optimizer.rollout.layout import EPSILON, EXPECTED, UNMOORING, WAITING, WORKED, RolloutModel
from optimizer.rollout.lining_up import rate_of
from scenarios.quay.gangs import gangs_at, share_gangs
from scenarios.quay.rail import centre_of, move_hours, reaches
from scenarios.quay.windows import after_open_hours, first_exit, next_closure

_MOVE, _LATER_MOVE, _MOVE_BACK = 1.25, 0.95, 1.2
"""What is charged, in prices of a move: for one now, for one when another vessel is finished, and
for taking a crane from where a vessel will need it `_SOON`."""
_SOON = 1.6
"""In typical calls."""
_COMING = 0.18
"""The weight of a vessel that may come while its berth is held, beside one that waits for it."""
_PRESSED = 0.15
"""The share of the weight of lateness that goes by slack. The rest goes by the expected finish."""
_FOR_THE_QUEUE = 0.35
"""How much a crane's use to the vessels behind counts."""
_TIDE_WAIT = 0.95
"""The share of a wait for the tide that counts. The rest keeps a ship from being left idle."""
_QUEUED = 0.4
"""The weight of a vessel that waits for a place, beside that of the one which holds it."""
_URGENT = 0.5
"""The share of their lateness that counts beside that."""
_NEVER = 1e6
"""The hours that a vessel without cranes is taken to need."""


@inlined
def _prospect(model: RolloutModel, place: float, until: float) -> tuple[float, float]:
    """Of the vessels without notice that can only lie at a place, how many come by a time.

    Returns their expected weight, and the most cranes that the first takes.
    """
    weight, most, soonest = 0.0, 0.0, model.clock[0].now + model.terms.notice
    for number in range(model.clock[0].unseen, len(model.calls)):
        call = model.calls[number]
        if call.announced - 2 * call.spread > until:
            break
        if model.vessels[number].status != EXPECTED or call.ranges_to > call.ranges_from + 1:
            continue
        low = model.ranges[call.ranges_from, 0]
        unsure = model.futures.arrivals[model.clock[0].future, number] > soonest + 1e-7
        if unsure and low == model.ranges[call.ranges_from, 1] and low <= place <= low + call.span:
            first = max(call.announced - 1.5 * call.spread, soonest)
            last = max(call.announced + 1.5 * call.spread, first + 1.5 * call.spread)
            weight += call.waiting * min(max(until - first, 0.0) / (last - first + EPSILON), 1)
            most = most or call.most
    return weight, most


@inlined
def _is_down(model: RolloutModel, number: int) -> bool:
    crane, now = model.cranes[number], model.clock[0].now + 4 * EPSILON
    return bool(crane.stop_at <= now)


@inner
def _survey(model: RolloutModel, site: Record) -> None:
    """Count the cranes that are at a site or meant for it, and the work lost as they travel."""
    claim, now = model.claims[site.claim], model.clock[0].now
    site.first, site.count, site.able, lost = 0, 0, 0, 0.0
    for number in range(len(model.cranes)):
        crane = model.cranes[number]
        site.first += crane.goal < site.centre
        if crane.goal == site.centre:
            ready = max(crane.ready_at, now + move_hours(model.rail, crane.place, crane.goal))
            if _is_down(model, number):
                ready = crane.stop_until
            site.count += 1
            if ready < max(site.start, now) + model.terms.typical / 2 or not _is_down(
                model, number
            ):
                site.able, lost = site.able + 1, lost + max(ready - site.start, 0.0)
    site.work = claim.work
    if lost:
        site.work += lost * rate_of(model, claim.vessel, site.able) / site.able


@inlined
def _list_sites(model: RolloutModel, claims: int) -> int:
    count, rail = 0, model.rail
    for turn in range(claims):
        claim = model.claims[turn]
        call, status = model.calls[claim.vessel], model.vessels[claim.vessel].status
        # On a continuous quay, mooring moves cranes. So none is sent ahead of its vessel.
        if not claim.next or status == UNMOORING or (rail.continuous and status <= WAITING):
            continue
        centre = centre_of(claim.low, call.span)
        if _site_at(model, count, centre) >= 0:
            continue
        site, count = model.sites[count], count + 1
        site.claim, site.most, site.centre, site.draft = turn, call.most, centre, call.draft
        site.start, site.due, site.late = (
            claim.begins + rail.mooring_hours,
            call.due - rail.mooring_hours,
            call.late,
        )
        site.closes = site.reopens = math.inf
        if len(rail.closures):
            high = claim.low + call.span
            closes, reopens = next_closure(rail.closures, claim.low, high, site.start)
            site.closes, site.reopens = closes - rail.mooring_hours, reopens - rail.mooring_hours
        _survey(model, site)
    return count


@inlined
def _weigh(model: RolloutModel, site: Record) -> None:
    claim = model.claims[site.claim]
    call = model.calls[claim.vessel]
    coming, _ = _prospect(model, site.centre, claim.gone)
    pressed = _PRESSED * (claim.weight - call.waiting)
    site.weight = call.handling + pressed + _QUEUED * claim.queued + _COMING * coming
    site.late *= 1 - _PRESSED
    site.wanted_by, site.urgency = (
        claim.wanted_by - model.rail.mooring_hours,
        _URGENT * claim.urgency,
    )


@inlined
def _site_at(model: RolloutModel, sites: int, place: float) -> int:
    for index in range(sites):
        if model.sites[index].centre == place:
            return index
    return -1


@inlined
def _rate(model: RolloutModel, site: Record, cranes: int) -> float:
    number = model.claims[site.claim].vessel
    short = model.rail.fixed_crews and cranes < model.calls[number].least
    return 0.0 if short or cranes <= 0 else rate_of(model, number, cranes)


@inlined
def _finish(model: RolloutModel, site: Record, cranes: int, lost: float) -> float:
    """When a site's work ends with so many cranes, of whose time `lost` hours go on travel."""
    rate = _rate(model, site, cranes)
    return float(site.start + (site.work / rate + lost / cranes if rate else _NEVER - cranes))


@inlined
def _cost(model: RolloutModel, site: Record, finish: float) -> float:
    """What a finish costs. A vessel that misses its tide might as well finish by the next."""
    rail = model.rail
    if rail.limits_passage and finish < _NEVER / 2:
        if len(rail.port_closures):
            finish = after_open_hours(rail.port_closures, site.start, finish - site.start)
        unmoored = finish + rail.mooring_hours
        finish += _TIDE_WAIT * (first_exit(rail, site.draft, unmoored) - unmoored)
    late = site.late * max(finish - site.due, 0.0) + site.urgency * max(
        finish - site.wanted_by, 0.0
    )
    if finish > site.closes:
        late += site.late * (min(finish, site.reopens) - site.closes)
    return float(site.weight * finish + late)


@inlined
def _relieved(
    model: RolloutModel, site: Record, cranes: int, finish: float, relief: float, more: int
) -> float:
    """A site's cost, if `more` cranes can be had from the time `relief`."""
    full, relief = min(cranes + more, site.most), max(relief, site.start)
    is_promised = cranes <= 0 and model.calls[model.claims[site.claim].vessel].firm
    if finish <= relief or full <= cranes or is_promised:
        return _cost(model, site, finish)
    rate = _rate(model, site, cranes)
    left = rate * (finish - relief) if rate else site.work
    helped = _cost(model, site, relief + left / _rate(model, site, full))
    return min(
        _cost(model, site, finish), helped + _LATER_MOVE * model.terms.move_weight * (full - cranes)
    )


@inlined
def _pair_cost(model: RolloutModel, needy: Record, donor: Record, given: int, lag: float) -> float:
    """The cost of two sites after a transfer, if the first to finish then helps the other."""
    has, keeps = min(needy.able, needy.most) + given, donor.able - given
    own, other = _finish(model, needy, has, given * lag), _finish(model, donor, keeps, 0.0)
    travel = move_hours(model.rail, needy.centre, donor.centre)
    first, second = (needy, donor) if own < other else (donor, needy)
    freed, cranes = (has, keeps) if own < other else (keeps, has)
    relief = min(own, other) + travel
    return _cost(model, first, min(own, other)) + _relieved(
        model, second, cranes, max(own, other), relief, freed
    )


@inlined
def _worth_keeping(model: RolloutModel, place: float, cranes: int, since: float) -> float:
    """The chance that the last of so many cranes at a place would soon have to be brought back."""
    weight, most = _prospect(model, place, since + _SOON * model.terms.typical)
    return float(_MOVE_BACK * model.terms.move_weight * min(weight, 1.0) * (cranes <= most))


@inlined
def _spare_gain(model: RolloutModel, needy: Record, place: float, lag: float) -> float:
    """What a site gains from a crane that is idle at a place."""
    before, after = (
        _finish(model, needy, needy.able, 0.0),
        _finish(model, needy, needy.able + 1, lag),
    )
    if before > _NEVER / 2:
        return _NEVER
    gain, there = 0.0, 0
    # It may take several more to catch a tide, or to be gone before a closure.
    most_more = needy.most - needy.able if model.rail.limits_mooring else 1
    for more in range(1, most_more + 1):
        finish = _finish(model, needy, needy.able + more, more * lag)
        each = (_cost(model, needy, before) - _cost(model, needy, finish)) / more
        gain = each if more == 1 else max(gain, each)
    gain += (
        _FOR_THE_QUEUE * model.claims[needy.claim].queued * model.terms.typical / (needy.able + 1)
    )
    for number in range(len(model.cranes)):
        there += model.cranes[number].goal == place
    gain -= _worth_keeping(model, place, there, after)
    return float(gain + _worth_keeping(model, needy.centre, needy.able + 1, after))


@inlined
def _can_go(model: RolloutModel, number: int, place: float) -> bool:
    if not 0 <= number < len(model.cranes) or _is_down(model, number):
        return False
    is_ready = model.cranes[number].ready_at <= model.clock[0].now + 4 * EPSILON
    return bool(is_ready and reaches(model.rail, number, place))


@inlined
def _next_to(site: Record, side: int) -> int:
    """The nearest crane on one side of a site."""
    return int(site.first - 1 if side < 0 else site.first + site.count)


@inlined
def _best_transfer(
    model: RolloutModel, sites: int, index: int, side: int
) -> tuple[float, int, int]:
    """The most that a site can gain from one side, from which donor, and with how many cranes.

    The donor is -1 for the nearest idle crane.
    """
    needy, now, fixed = model.sites[index], model.clock[0].now, model.rail.fixed_crews
    at, toll, lag, best, giver, count = index, 0.0, 0.0, 0.0, -1, 0
    most, clock = needy.most - needy.able, model.clock[0]
    price = model.terms.move_weight * (_MOVE * clock.price + max(side * clock.lean, 0.0))
    for _ in range(sites):
        site = model.sites[at]
        number = _next_to(site, side)
        if not _can_go(model, number, site.centre):
            break
        crane = model.cranes[number]
        travel = move_hours(model.rail, crane.place, site.centre)
        late = max(now + travel - site.start, 0.0)
        if at == index and now + travel < site.start - 1e-6:
            events.wake_at(model, site.start - travel)
            break
        lag = late if at == index else lag
        toll += price * (crane.goal == crane.place)
        toll += site.weight * late / max(site.able, 1) if at != index else 0.0
        at = _site_at(model, sites, crane.goal)
        donor = model.sites[max(at, 0)]
        begun = model.vessels[model.claims[donor.claim].vessel].status == WORKED
        if at < 0 or donor.able > donor.most or (fixed and at > index and not begun):
            gain = _spare_gain(model, needy, crane.goal, lag) - toll
            if gain > best and not (fixed and at >= 0 and _is_bound(model, donor, number)):
                best, giver, count = gain, at, 1
            break
        if fixed:
            break
        before = _pair_cost(model, needy, donor, 0, 0.0)
        for given in range(1, min(most, donor.count) + 1):
            if not _can_go(model, number + side * (given - 1), site.centre):
                most = given - 1
                break
            gain = before - _pair_cost(model, needy, donor, given, lag) - given * toll
            if gain > best:
                best, giver, count = gain, at, given
    return best, giver, count


@inlined
def _is_bound(model: RolloutModel, site: Record, number: int) -> bool:
    """Whether a crane is of a site's fixed crew, or would have to pass it."""
    vessel = model.vessels[model.claims[site.claim].vessel]
    return bool(vessel.status == WORKED and vessel.first <= number <= vessel.last)


@inlined
def _hand_on(model: RolloutModel, sites: int, index: int, side: int, giver: int) -> None:
    """Each site from the needy one on takes the nearest crane, until the donor has given one."""
    for _ in range(sites):
        site = model.sites[index]
        number = _next_to(site, side)
        if not _can_go(model, number, site.centre):
            break
        crane = model.cranes[number]
        low, high = min(crane.goal, site.centre), max(crane.goal, site.centre)
        index, crane.goal = _site_at(model, sites, crane.goal), site.centre
        for other in range(sites):
            if low <= model.sites[other].centre <= high:
                _survey(model, model.sites[other])
        if index < 0 or index == giver:
            break


@inlined
def _is_needy(model: RolloutModel, site: Record) -> bool:
    begun = model.vessels[model.claims[site.claim].vessel].status == WORKED
    return bool(site.able < site.most and not (model.rail.fixed_crews and begun))


@inner
def _allow_for_gangs(model: Any, sites: int) -> None:
    """Gangs go to the least work for its weight. No site fetches a crane that would have none."""
    clock, most = model.clock[0], gangs_at(model.rail.gangs, model.clock[0].now, 0.0)
    events.wake_at(model, most[1])
    for index in range(sites):
        claim, need = model.claims[model.sites[index].claim], model.needs[index]
        vessel, weight = model.vessels[claim.vessel], claim.weight + _QUEUED * claim.queued
        vessel.rank = need.rank = claim.work / rate_of(model, claim.vessel, 1) / (weight + EPSILON)
        vessel.asks = len(model.cranes)
        need.able = need.asks = model.sites[index].most * (vessel.status > WAITING)
        need.least, clock.restaff_at = model.calls[claim.vessel].least, -math.inf
    if 0 < most[0] < math.inf and not model.rail.fixed_crews:
        share_gangs(model.needs, sites, most[0])
        for index in range(sites):
            site, need = model.sites[index], model.needs[index]
            site.most = max(need.gangs if need.able else min(site.most, int(most[0])), need.least)


@inner
def share_cranes(model: Any, claims: int) -> None:
    """Send cranes to the vessels that are next at their places."""
    for number in range(len(model.cranes)):
        model.cranes[number].goal = model.cranes[number].place
    sites, needs = _list_sites(model, claims), False
    if len(model.rail.gangs):
        _allow_for_gangs(model, sites)
    for index in range(sites):
        needs = needs or _is_needy(model, model.sites[index])
    for index in range(sites if needs else 0):
        _weigh(model, model.sites[index])
    for _ in range(2 * len(model.cranes) if needs else 0):
        best, needy, way, giver, count = 1e-6, -1, 0, -1, 0
        for index in range(sites):
            for side in range(-1, 2 if _is_needy(model, model.sites[index]) else -1, 2):
                gain, donor, given = _best_transfer(model, sites, index, side)
                if gain > best:
                    best, needy, way, giver, count = gain, index, side, donor, given
        if needy < 0:
            break
        for _ in range(count):
            _hand_on(model, sites, needy, way, giver)
    for number in range(len(model.cranes) if needs else 0):
        if model.cranes[number].goal != model.cranes[number].place:
            events.send_crane(model, number, model.cranes[number].goal)
    book_crews(model, sites if model.rail.fixed_crews else 0)
