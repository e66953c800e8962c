"""The rule for cranes: make the transfer that saves most, while one saves more than it costs.

Cranes cannot pass each other. So to bring one from beyond a busy vessel, that vessel hands on its
nearest crane and gets another, and each of those is a move.
"""

import math
from typing import NamedTuple

from optimizer.kernels.decorators import inlined, inner
from optimizer.model.hiring import MARGIN
from optimizer.model.ticks import HALF_A_TICK
from optimizer.rollout import events
from optimizer.rollout.hiring import hire, order_stands, shift_ends
from optimizer.rollout.layout import ALONGSIDE, WAITING, WORKED, RolloutModel, Site
from optimizer.rollout.rule.crews import book_crews
from optimizer.rollout.rule.places import rate_of
from optimizer.rollout.rule.sites import (
    count_cranes,
    list_sites,
    pair_cost,
    site_at,
    spare_gain,
    status_at,
)
from scenarios.quay.gangs import gangs_at, next_in_rank, share_gangs
from scenarios.quay.rail import move_hours, reaches
from scenarios.quay.tolerances import MOMENT, ROUNDING, SAME_COST

_NOBODY = -1


class Transfer(NamedTuple):
    """So many cranes that go to one site from another, or from where they are idle."""

    gain: float
    taker: int
    side: int
    """-1 if they come from below, and 1 if from above."""
    giver: int
    cranes: int


@inlined
def _expect_repairs(model: RolloutModel) -> None:
    """Note when each crane that is down is expected back. Nobody knows how long a repair takes."""
    now, hours = model.clock[0].now, model.terms.gale_hours
    for number in range(len(model.cranes)):
        if not model.cranes[number].is_down and model.cranes[number].ready_at <= now:
            hours = model.terms.repair_hours
            break
    for number in range(len(model.cranes)):
        crane = model.cranes[number]
        crane.back_at = now + hours if crane.is_broken else now
        if crane.outage_start <= now:
            crane.back_at = max(crane.back_at, crane.outage_end)


@inlined
def _can_go(model: RolloutModel, sites: int, number: int, place: float) -> bool:
    """Whether a crane can be sent to a place.

    One that has only just come to work a vessel stays. The rule compares two vessels at a time, so
    it could otherwise send cranes to and fro for ever.
    """
    if not 0 <= number < len(model.cranes):
        return False
    crane, now = model.cranes[number], model.clock[0].now
    if crane.is_down or crane.ready_at > now or not reaches(model.rail, number, place):
        return False
    if crane.ready_at < now or model.rail.fixed_crews:
        return True
    at = site_at(model, sites, crane.place)
    return at == _NOBODY or status_at(model, model.sites[at]) < ALONGSIDE


@inlined
def _next_to(site: Site, side: int) -> int:
    """The nearest crane on one side of a site."""
    return site.first - 1 if side < 0 else site.first + site.count


@inlined
def _has_to_spare(model: RolloutModel, at: int, taker: int, number: int) -> bool:
    """Whether a site can do without a crane. A fixed crew that has not begun goes by its rank."""
    site = model.sites[at]
    if not model.rail.fixed_crews:
        return site.able > site.most
    vessel = model.vessels[model.claims[site.claim].vessel]
    if vessel.status == WORKED:
        return site.able > site.most and not vessel.first <= number <= vessel.last
    return site.able > site.most or at > taker


@inlined
def _best_transfer(model: RolloutModel, sites: int, index: int, side: int) -> Transfer:
    """The best that a site can get from one side. Rounding never chooses between equal gains."""
    taker, now = model.sites[index], model.clock[0].now
    best = Transfer(gain=0.0, taker=index, side=side, giver=_NOBODY, cranes=0)
    at, most = index, taker.most - taker.able
    lag = cost_a_crane = 0.0
    for _ in range(sites):
        site = model.sites[at]
        number = _next_to(site, side)
        if not _can_go(model, sites, number, site.centre):
            break
        crane = model.cranes[number]
        travel = move_hours(model.rail, crane.place, site.centre)
        late = max(now + travel - site.start, 0.0)
        if at != index:
            cost_a_crane += site.weight * late / max(site.able, 1)
        elif now + travel < site.start - MOMENT:
            events.review_at(model, site.start - travel)
            break
        else:
            lag = late
        if crane.goal == crane.place:
            cost_a_crane += model.params.move_now * model.terms.move_weight
        at = site_at(model, sites, crane.goal)
        if at == _NOBODY or _has_to_spare(model, at, index, number):
            gain = spare_gain(model, taker, crane.goal, lag) - cost_a_crane
            if gain > best.gain + SAME_COST:
                best = Transfer(gain=gain, taker=index, side=side, giver=at, cranes=1)
            break
        if model.rail.fixed_crews:
            break
        giver = model.sites[at]
        before = pair_cost(model, taker, giver, 0, 0.0)
        for given in range(1, min(most, giver.count) + 1):
            if not _can_go(model, sites, number + side * (given - 1), site.centre):
                most = given - 1
                break
            gain = before - pair_cost(model, taker, giver, given, lag) - given * cost_a_crane
            if gain > best.gain + SAME_COST:
                best = Transfer(gain=gain, taker=index, side=side, giver=at, cranes=given)
    return best


@inlined
def _hand_on(model: RolloutModel, sites: int, transfer: Transfer) -> None:
    """Each site from the taker on takes the nearest crane, until the giver has given one."""
    index = transfer.taker
    for _ in range(sites):
        site = model.sites[index]
        number = _next_to(site, transfer.side)
        if not _can_go(model, sites, number, site.centre):
            break
        crane = model.cranes[number]
        low, high = min(crane.goal, site.centre), max(crane.goal, site.centre)
        index, crane.goal = site_at(model, sites, crane.goal), site.centre
        for other in range(sites):
            if low <= model.sites[other].centre <= high:
                count_cranes(model, model.sites[other])
        if index == _NOBODY or index == transfer.giver:
            break


@inlined
def _wants_more(model: RolloutModel, site: Site) -> bool:
    is_settled = model.rail.fixed_crews and status_at(model, site) == WORKED
    return site.able < site.most and not is_settled


@inlined
def _is_pressed(model: RolloutModel, site: Site) -> bool:
    """Whether a vessel would be late if it had no gang until the shift ends."""
    claim = model.claims[site.claim]
    hours = claim.work / rate_of(model, claim.vessel, site.most)
    return bool(site.late > 0 and shift_ends(model) + MARGIN * hours > site.due)


@inner
def _rank_for_gangs(model: RolloutModel, claims: int, sites: int) -> None:
    """Gangs go to the least work for its weight. No site fetches a crane that would have none.

    Where gangs are ordered by the shift, they go first to the vessels that cannot wait.
    """
    clock = model.clock[0]
    gangs, until = gangs_at(model.rail.gangs, clock.now + HALF_A_TICK, 0.0)
    events.review_at(model, until)
    for index in range(sites):
        site, need = model.sites[index], model.needs[index]
        claim = model.claims[site.claim]
        weight = claim.weight + model.params.queued_weight * claim.queued
        need.rank = claim.work / rate_of(model, claim.vessel, 1) / (weight + ROUNDING)
        if model.rail.pays_for_work and _is_pressed(model, site):
            need.rank = -1 / (1 + need.rank)
        need.able = need.asks = site.most if status_at(model, site) > WAITING else 0
        need.least = model.calls[claim.vessel].least
    index = -1
    for rank in range(sites):
        index = next_in_rank(model.needs, sites, index)
        vessel = model.vessels[model.claims[model.sites[index].claim].vessel]
        vessel.gang_rank, vessel.gangs_asked = rank, len(model.cranes)
    clock.restaff_at = -math.inf
    if model.rail.pays_for_work:
        hire(model, claims, model.terms.keeps_order and order_stands(model))
        events.review_at(model, shift_ends(model))
        gangs = min(gangs, max(clock.hired, 1))
    if 0 < gangs < math.inf and not model.rail.fixed_crews:
        share_gangs(model.needs, sites, gangs)
        for index in range(sites):
            site, need = model.sites[index], model.needs[index]
            site.most = max(need.gangs if need.able else min(site.most, int(gangs)), need.least)


@inlined
def _make_transfers(model: RolloutModel, sites: int) -> None:
    for _ in range(2 * len(model.cranes)):
        best = Transfer(gain=0.0, taker=_NOBODY, side=0, giver=_NOBODY, cranes=0)
        for index in range(sites):
            if _wants_more(model, model.sites[index]):
                for side in range(-1, 2, 2):
                    transfer = _best_transfer(model, sites, index, side)
                    if transfer.gain > best.gain + SAME_COST:
                        best = transfer
        if best.taker == _NOBODY:
            break
        for _ in range(best.cranes):
            _hand_on(model, sites, best)
    for number in range(len(model.cranes)):
        events.send_crane(model, number, model.cranes[number].goal)


@inner
def share_cranes(model: RolloutModel, claims: int) -> None:
    """Send cranes to the vessels that are next at their places."""
    any_is_down = False
    for number in range(len(model.cranes)):
        model.cranes[number].goal = model.cranes[number].place
        any_is_down = any_is_down or model.cranes[number].is_down
    if any_is_down:
        _expect_repairs(model)
    sites = list_sites(model, claims)
    if model.rail.shares_gangs:
        _rank_for_gangs(model, claims, sites)
    _make_transfers(model, sites)
    if model.rail.fixed_crews:
        book_crews(model, sites)
