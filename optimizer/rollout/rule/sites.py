"""The vessels that need cranes, and what more or fewer cranes are worth to each."""

import math

from optimizer.kernels.decorators import inlined, inner
from optimizer.model.outlook import COMMON_QUEUE
from optimizer.model.ticks import HALF_A_TICK
from optimizer.rollout.layout import EXPECTED, WAITING, RolloutModel, Site
from optimizer.rollout.rule.places import rate_of
from scenarios.quay.rail import centre_of, move_hours
from scenarios.quay.tolerances import ROUNDING
from scenarios.quay.windows import after_open_hours, first_exit, next_closure

_NEVER = 1e6
"""The hours that a vessel without cranes is taken to need."""
_SPREADS = 1.5
"""An arrival is taken to be equally likely within so many standard deviations of its mean."""


@inlined
def _is_expected(model: RolloutModel, number: int) -> bool:
    """Whether a vessel is on the list as it stands, and has given no notice."""
    call, terms, now = model.calls[number], model.terms, model.clock[0].now + HALF_A_TICK
    arrival = model.futures.arrivals[model.clock[0].future, number]
    if model.vessels[number].status != EXPECTED or arrival <= now + terms.notice:
        return False
    if number >= len(model.calls) - model.added.shape[1]:
        return call.listed - terms.added_notice <= now
    return bool(arrival < math.inf or now < call.listed - terms.drop_notice)


@inlined
def _worth_keeping(model: RolloutModel, place: float, cranes: int, since: float) -> float:
    """What it would cost to bring back the last of so many cranes at a place, by its chance.

    That is the chance that a ship which is given the place, and has given no notice, comes soon.
    """
    until = since + model.params.soon * model.terms.typical
    clock, terms = model.clock[0], model.terms
    weight, most, earliest, soonest = 0.0, 0, math.inf, clock.now + terms.notice
    for number in range(clock.first_expected, len(model.calls)):
        call = model.calls[number]
        if call.listed > clock.now + terms.lookahead:
            if model.added.shape[1]:
                continue  # Added calls come last, whenever they are due.
            break
        first = max(call.arrival - _SPREADS * call.spread, soonest)
        if first >= until or call.queue == COMMON_QUEUE:
            continue
        low = model.ranges[call.ranges_from, 0]
        if low <= place <= low + call.span and _is_expected(model, number):
            last = max(call.arrival, first) + _SPREADS * call.spread
            weight += call.tariff.waiting * min((until - first) / (last - first + ROUNDING), 1)
            if call.listed < earliest:
                most, earliest = call.most, call.listed
    if cranes > most:
        return 0.0
    return model.params.move_back * terms.move_weight * min(weight / terms.hour_price, 1.0)


@inlined
def status_at(model: RolloutModel, site: Site) -> int:
    """The status of a site's vessel."""
    return model.vessels[model.claims[site.claim].vessel].status


@inlined
def site_at(model: RolloutModel, sites: int, place: float) -> int:
    """The site whose cranes stand at a place, or -1."""
    for index in range(sites):
        if model.sites[index].centre == place:
            return index
    return -1


@inner
def count_cranes(model: RolloutModel, site: Site) -> None:
    """Count the cranes that are at a site or meant for it, and the work lost as they travel."""
    claim, now = model.claims[site.claim], model.clock[0].now
    site.first, site.count, site.able, lost = 0, 0, 0, 0.0
    for number in range(len(model.cranes)):
        crane = model.cranes[number]
        if crane.goal < site.centre:
            site.first += 1
        elif crane.goal == site.centre:
            site.count += 1
            ready = max(crane.ready_at, now + move_hours(model.rail, crane.place, crane.goal))
            if crane.is_down:
                ready = crane.back_at
                if ready >= max(site.start, now) + model.terms.typical / 2:
                    continue
            site.able += 1
            lost += max(ready - site.start, 0.0)
    site.work = claim.work
    if lost:
        site.work += lost * rate_of(model, claim.vessel, site.able) / site.able


@inlined
def _make_site(model: RolloutModel, site: Site, turn: int) -> None:
    claim, rail, mooring = model.claims[turn], model.rail, model.rail.mooring_hours
    call = model.calls[claim.vessel]
    site.claim, site.centre = turn, centre_of(claim.low, call.span)
    site.start, site.due = claim.begins + mooring, call.tariff.due - mooring
    site.most, site.draft, site.late = call.most, call.draft, call.tariff.late
    site.weight = call.tariff.handling + model.params.queued_weight * claim.queued
    site.wanted_by = claim.wanted_by - mooring
    site.urgency = model.params.queued_lateness * claim.urgency
    site.closes = site.reopens = math.inf
    if len(rail.closures):
        closes, reopens = next_closure(rail.closures, claim.low, claim.low + call.span, site.start)
        site.closes, site.reopens = closes - mooring, reopens - mooring
    count_cranes(model, site)


@inlined
def list_sites(model: RolloutModel, claims: int) -> int:
    """Make a site of each vessel at the quay, and then of each that is next at a free berth.

    On a continuous quay, mooring moves cranes, so none is sent ahead of its vessel. Returns how
    many sites there are.
    """
    count = 0
    for turn in range(claims):
        if model.vessels[model.claims[turn].vessel].status > WAITING:
            _make_site(model, model.sites[count], turn)
            count += 1
    if model.rail.continuous:
        return count
    for turn in range(claims):
        if model.claims[turn].is_next and site_at(model, count, model.claims[turn].low) < 0:
            _make_site(model, model.sites[count], turn)
            count += 1
    return count


@inlined
def _rate(model: RolloutModel, site: Site, cranes: int) -> float:
    number = model.claims[site.claim].vessel
    is_short = model.rail.fixed_crews and cranes < model.calls[number].least
    return 0.0 if is_short or cranes <= 0 else rate_of(model, number, cranes)


@inlined
def _finish(model: RolloutModel, site: Site, cranes: int, lost: float) -> float:
    """When a site's work ends with so many cranes, of whose time `lost` hours go on travel."""
    rate = _rate(model, site, cranes)
    return site.start + (site.work / rate + lost / cranes if rate else _NEVER - cranes)


@inlined
def _cost(model: RolloutModel, site: Site, finish: float) -> float:
    """The rule's estimate of a finish's cost. One that misses its tide might as well be later."""
    rail = model.rail
    if rail.limits_passage and finish < _NEVER / 2:
        if len(rail.port_closures):
            finish = after_open_hours(rail.port_closures, site.start, finish - site.start)
        unmoored = finish + rail.mooring_hours
        finish += model.params.tide_wait * (first_exit(rail, site.draft, unmoored) - unmoored)
    cost = site.weight * finish + site.late * max(finish - site.due, 0.0)
    cost += site.urgency * max(finish - site.wanted_by, 0.0)
    if finish > site.closes:
        cost += site.late * (min(finish, site.reopens) - site.closes)
    return cost


@inlined
def _cost_if_helped(
    model: RolloutModel, site: Site, cranes: int, finish: float, help_at: float, more: int
) -> float:
    """A site's cost, if `more` cranes can be had from the time `help_at`."""
    full, help_at = min(cranes + more, site.most), max(help_at, site.start)
    alone = _cost(model, site, finish)
    cannot_wait = cranes <= 0 and model.calls[model.claims[site.claim].vessel].commitment.is_firm
    if finish <= help_at or full <= cranes or cannot_wait:
        return alone
    rate = _rate(model, site, cranes)
    left = rate * (finish - help_at) if rate else site.work
    moves = model.params.move_later * model.terms.move_weight * (full - cranes)
    return min(alone, _cost(model, site, help_at + left / _rate(model, site, full)) + moves)


@inlined
def pair_cost(model: RolloutModel, taker: Site, giver: Site, given: int, lag: float) -> float:
    """The cost of two sites after a transfer, if the first to finish then helps the other."""
    has, keeps = min(taker.able, taker.most) + given, giver.able - given
    own, other = _finish(model, taker, has, given * lag), _finish(model, giver, keeps, 0.0)
    first, second = (taker, giver) if own < other - ROUNDING else (giver, taker)
    freed, cranes = (has, keeps) if own < other - ROUNDING else (keeps, has)
    help_at = min(own, other) + move_hours(model.rail, taker.centre, giver.centre)
    helped = _cost_if_helped(model, second, cranes, max(own, other), help_at, freed)
    return _cost(model, first, min(own, other)) + helped


@inlined
def spare_gain(model: RolloutModel, taker: Site, place: float, lag: float) -> float:
    """What a site gains from a crane that is idle at a place."""
    before, after = (
        _finish(model, taker, taker.able, 0.0),
        _finish(model, taker, taker.able + 1, lag),
    )
    if before > _NEVER / 2:
        return _NEVER
    cost = _cost(model, taker, before)
    gain = cost - _cost(model, taker, after)
    if model.rail.limits_mooring:
        # It may take several more to catch a tide, or to be gone before a closure.
        for more in range(2, taker.most - taker.able + 1):
            finish = _finish(model, taker, taker.able + more, more * lag)
            gain = max(gain, (cost - _cost(model, taker, finish)) / more)
    queued = model.claims[taker.claim].queued
    gain += model.params.crane_for_queue * queued * model.terms.typical / (taker.able + 1)
    there = 0
    for number in range(len(model.cranes)):
        if model.cranes[number].goal == place:
            there += 1
    gain -= _worth_keeping(model, place, there, after)
    return gain + _worth_keeping(model, taker.centre, taker.able + 1, after)
