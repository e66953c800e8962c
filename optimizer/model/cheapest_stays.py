"""What each vessel would pay at the least, if it were alone and berths and cranes had prices.

Times are slots, and a price holds for one slot. Here a stay runs from the start of work to its
finish, and holds its berth for longer by `mooring`, which includes unmooring.

The starts are cut into ranges in which all that a stay pays is linear, so that its least is at one
of their ends. Within a range the vessel may do any amount of work, and earns a *wage* for it. That
gives a bound at any wage, and cutting planes (Kelley, 1960) find the wage that gives the highest.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from optimizer.kernels.decorators import entry, inlined
from optimizer.kernels.records import Array, Records
from scenarios.quay.costs import Tariff, Usage, stay_cost
from scenarios.quay.tolerances import ROUNDING

_MOST_CUTS = 8
_CLOSE_ENOUGH = 1e-4
"""The cuts end when they could raise a vessel's bound by no more than this share."""


@dataclass
class Way:
    """One berth and range of crews for one vessel."""

    vessel: int
    room: int
    """A berth, or the whole of a continuous quay."""
    share: float
    """How much of that room the vessel takes."""
    least: int
    most: int
    release: float
    fastest: float
    cost: float
    """The cost of its place, and of the time before `release`."""
    tariff: Tariff
    """The linear part of the call's, for a stay that ends with its work."""
    wage: float = 0.0
    """The last that was found."""


@dataclass
class Offer:
    """One stay, with the crews that pay best at a wage."""

    way: int
    start: float
    finish: float
    wage: float
    cost: float
    undone: float
    """The share of the work that those crews leave."""


class Market(NamedTuple):
    """The ways in order of vessel, the prices, and room to work in."""

    ways: Records[Way]
    rates: Array
    """By way and crew: the share of the work that is done in a slot."""
    mooring: float
    slots: int
    """A stay that starts so long after its release, or lasts so long, pays no further price."""
    prices: Array
    """By room and slot, for the whole of it. The last room is that of all the cranes."""
    before: Array
    """The sum of the prices of the slots before."""
    booked: Array
    offers: Records[Offer]
    """Two that do too little and too much in a range, a vessel's best two so far, and a spare."""


@inlined
def _paid(market: Market, way: Way, time: float) -> float:
    """For the way's berth, up to a time."""
    slot = int(time)
    return float(
        way.share * (market.before[way.room, slot] + (time - slot) * market.prices[way.room, slot])
    )


@inlined
def _time_cost(way: Way, start: float, finish: float) -> float:
    stay = Usage(way.release, start - way.release, finish, start, math.nan)
    return sum(stay_cost(way.tariff, stay, None), way.cost)


@inlined
def _next_edge(time: float, ahead: float) -> float:
    """The next time that is so far ahead of the edge of a slot."""
    return math.floor(time + ahead + ROUNDING) + 1 - ahead


@inlined
def _next_bend(market: Market, way: Way, finish: float) -> float:
    """Up to which finish the cost is linear."""
    edge = min(_next_edge(finish, 0.0), _next_edge(finish, market.mooring))
    return float(min(edge, way.tariff.due) if finish < way.tariff.due - ROUNDING else edge)


@inlined
def _crew(market: Market, number: int, time: float, wage: float) -> tuple[int, float]:
    """The crew that pays best in a slot, and the price of a crane there."""
    way, rates = market.ways[number], market.rates[number]
    price, crew = market.prices[-1, int(time + ROUNDING)] / (len(rates) - 1), way.least
    for size in range(way.least + 1, way.most + 1):
        crew = size if wage * (rates[size] - rates[crew]) >= price * (size - crew) else crew
    return crew, price


@inlined
def _without_cranes(market: Market, way: Way, start: float, finish: float) -> float:
    berth = _paid(market, way, finish + market.mooring) - _paid(market, way, start)
    return _time_cost(way, start, finish) + berth


@inlined
def _propose(offer: Offer, start: float, finish: float, cost: float, undone: float) -> None:
    if cost + offer.wage * undone < offer.cost + offer.wage * offer.undone:
        offer.start, offer.finish, offer.cost, offer.undone = start, finish, cost, undone


@inlined
def _best_offer(market: Market, offer: Offer, first: float, last: float, limit: float) -> int:
    """Find the stay from either end of a range that pays best. Returns the finishes tried.

    They go on until even without its cranes a stay costs the `limit`.
    """
    way, rates = market.ways[offer.way], market.rates[offer.way]
    crew, price = _crew(market, offer.way, first, offer.wage)
    saved, lost = crew * price * (last - first), rates[crew] * (last - first)
    time, cranes, undone, soonest = first, 0.0, 1.0, first + way.fastest
    for tried in range(2 * market.slots + 6):
        crew, price = _crew(market, offer.way, time, offer.wage)
        finish = min(_next_edge(time, 0.0), soonest)
        if time >= soonest:
            finish = last + way.fastest if time == soonest else _next_bend(market, way, time)
        cranes, undone = (
            cranes + crew * price * (finish - time),
            undone - rates[crew] * (finish - time),
        )
        time = finish
        early = _without_cranes(market, way, first, finish)
        late = _without_cranes(market, way, last, finish)
        if finish >= soonest:
            _propose(offer, first, finish, early + cranes, undone)
            limit = min(limit, early + cranes) if undone <= 0 else limit
        if finish > soonest:
            _propose(offer, last, finish, late + cranes - saved, undone + lost)
            if min(early, late) >= limit or way.least == way.most:
                return tried
        if finish > first + market.slots:
            _propose(offer, first, finish, min(early, late), 0.0)
            return tried
    return 0


@inlined
def _least_between(
    market: Market, number: int, first: float, last: float, limit: float
) -> tuple[float, int]:
    """A bound on what a stay costs that starts in a range, or else `limit`; and the effort."""
    way, offers, offer = market.ways[number], market.offers, market.offers[-1]
    bound, wage, effort = -math.inf, way.wage, 0
    offers[0].cost = offers[1].cost = math.inf
    for _ in range(_MOST_CUTS):
        offer.way, offer.wage, offer.cost, offer.undone = number, wage, math.inf, 0.0
        effort += _best_offer(market, offer, first, last, limit)
        bound = max(bound, offer.cost + wage * offer.undone)
        if bound >= limit:
            return limit, effort
        offers[int(offer.undone <= ROUNDING)] = offer
        little, much = offers[0], offers[1]
        if little.cost == math.inf and wage == 0:
            break
        if little.cost == math.inf:
            wage = 0.0
        elif much.cost == math.inf:
            wage = 4 * wage + (little.cost - way.cost) + ROUNDING
        else:
            wage = max((much.cost - little.cost) / (little.undone - much.undone), 0.0)
            if little.cost + wage * little.undone - bound < _CLOSE_ENOUGH * (bound - way.cost):
                break
    way.wage = wage
    return bound, effort


@inlined
def _book(market: Market, offer: Offer, weight: float) -> None:
    way, booked = market.ways[offer.way], market.booked
    gone, cranes = offer.finish + market.mooring, market.rates.shape[1] - 1
    for slot in range(int(offer.start), int(gone) + 1):
        since = max(offer.start, slot)
        booked[way.room, slot] += weight * way.share * (min(gone, slot + 1) - since)
        crew = _crew(market, offer.way, since, offer.wage)[0]
        booked[-1, slot] += weight * crew / cranes * max(min(offer.finish, slot + 1) - since, 0.0)


@inlined
def _book_the_best(market: Market) -> None:
    """A mix of the two that does just the work."""
    little, much = market.offers[2], market.offers[3]
    share = 1.0 if much.cost < math.inf else 0.0
    if max(little.cost, much.cost) < math.inf:
        share = min(little.undone / (little.undone - much.undone), 1.0)
    for offer, weight in ((little, 1 - share), (much, share)):
        if offer.cost < math.inf:
            _book(market, offer, weight)


@entry
def trade(market: Market) -> tuple[float, int]:
    """Book each vessel's cheapest stay. Returns a bound on what they pay in all, and the effort."""
    ways, offers, total, best, effort = market.ways, market.offers, 0.0, math.inf, 0
    for number in range(len(ways)):
        way = ways[number]
        start, end = way.release, way.release + market.slots
        for _ in range(3 * market.slots + 4):
            unpriced = _time_cost(way, start, start + way.fastest)
            if unpriced >= best:
                break
            if start >= end:
                best, offers[2].cost, offers[3].cost = unpriced, math.inf, math.inf
                break
            bend = _next_bend(market, way, start + way.fastest) - way.fastest
            last = min(_next_edge(start, 0.0), bend)
            least, tried = _least_between(market, number, start, last, best)
            if least < best:
                best, offers[2], offers[3] = least, offers[0], offers[1]
            start, effort = last, effort + tried + 2
        if number + 1 == len(ways) or ways[number + 1].vessel != way.vessel:
            _book_the_best(market)
            total, best = total + best, math.inf
    return total, effort
