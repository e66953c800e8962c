"""A lower bound on cost, by Lagrangian relaxation (Fisher, 1981).

Each hour of each berth gets a price, or on a continuous quay each hour of its whole length. So does
each hour of the cranes. Every vessel then picks the stay and the crews that cost it least, as if it
were alone. What they pay in all, less the price of all that there is, is a bound at any prices.
Raising the prices of what is overbooked raises it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer.kernels.records import Array, records, zeros
from optimizer.model.cheapest_stays import Market, Offer, Way, trade
from optimizer.model.situation import Job, Situation
from scenarios.quay.costs import linear_part
from scenarios.quay.tolerances import ROUNDING

_SLOTS_A_STAY = 6
"""Prices change about so many times in a typical stay."""
_MOST_SLOTS = 120
_MOST_ROUNDS = 200
_MOST_EFFORT = 20_000_000
"""Of all the rounds together: about half a second."""


class PricedBound(NamedTuple):
    """The bound, and the prices of the cranes at which the search for it ended."""

    cost: float
    slot_hours: float
    crane_prices: Array
    """What one crane costs in each slot, from the first time at which any work can start."""


def _ways(situation: Situation, vessel: int, job: Job) -> Iterator[tuple[Way, Array]]:
    """The ways to serve a job, each with its rates. Times are hours here."""
    rules, quay, call = situation.rules, situation.quay, situation.call(job)
    most, tariff = min(call.max_cranes, quay.cranes), linear_part(rules.tariff(call))
    release, mooring = situation.first_start(job), quay.mooring_hours
    best_first = np.cumsum([0, *sorted(quay.factors, reverse=True)])
    fastest_cranes = best_first / np.arange(quay.cranes + 1).clip(1)
    rates = np.array(rules.rates(call)) * fastest_cranes / call.workload
    crews = [(0 if rules.outages or rules.shares_gangs else call.min_cranes, most)]
    if rules.fixed_crews and not rules.outages:
        crews = [(size, size) for size in range(most, call.min_cranes - 1, -1)]
    places = [(0, (rules.span(call) + rules.gap) / (rules.last_place + rules.gap), 0.0)]
    if not rules.continuous:
        places = [(int(low), 1.0, rules.place_cost(call, low)) for low, _ in rules.ranges(call)]
    cost = tariff.waiting * (release - mooring - call.arrival) + tariff.handling * 2 * mooring
    if rules.continuous:
        cost += rules.least_place_cost(call)
    tariff = tariff._replace(due=tariff.due - mooring)
    for least, size in crews:
        fastest = situation.periods(1 / rates[least : size + 1].max()) * situation.period
        for room, share, fee in places:
            way = Way(
                vessel=vessel,
                room=room,
                share=share,
                least=least,
                most=size,
                release=release,
                fastest=fastest,
                cost=cost + fee,
                tariff=tariff,
            )
            yield way, rates


def _market(situation: Situation) -> tuple[Market | None, float]:
    """With the hours of a slot. There is none if the calls lie so far apart as to need too many."""
    own = [way for pair in enumerate(situation.jobs) for way in _ways(situation, *pair)]
    ways, mooring = records(Way, (way for way, _ in own)), 2 * situation.quay.mooring_hours
    width = max(float(np.median(ways["fastest"])) + mooring, situation.period) / _SLOTS_A_STAY
    tariffs, first = ways["tariff"], ways["release"].min()
    tariffs["due"] = (tariffs["due"] - first) / width
    ways["release"] = (ways["release"] - first) / width
    ways["fastest"] /= width
    for name in ("waiting", "handling", "late"):
        tariffs[name] *= width
    if ways["release"].max() > 100 * _SLOTS_A_STAY * len(situation.jobs):
        return None, width
    length = int(ways["release"].max()) + 2 * _MOST_SLOTS + _SLOTS_A_STAY + 4
    prices, before, booked = np.zeros((3, int(ways["room"].max()) + 2, length))
    rates, offers = np.array([rates for _, rates in own]) * width, zeros(Offer, 5)
    return Market(ways, rates, mooring / width, _MOST_SLOTS, prices, before, booked, offers), width


def priced_bound(situation: Situation) -> PricedBound:
    """No plan from the scenario's start costs less. Tides, closures and outages are left out."""
    market, width = _market(situation)
    if not market:
        return PricedBound(0.0, width, np.zeros(1))
    ways, prices, best, spent = market.ways, market.prices, 0.0, 0
    tariffs = ways["tariff"]
    urgency = tariffs["waiting"] + np.where(np.isfinite(tariffs["due"]), tariffs["late"], 0)
    a_stay = float(np.mean(urgency * (ways["fastest"] + market.mooring))) / _SLOTS_A_STAY
    drift = np.zeros_like(prices)
    for done in range(_MOST_ROUNDS):
        market.before[:], market.booked[:] = prices.cumsum(axis=1) - prices, 0
        paid, effort = trade(market)
        best, spent = max(best, paid - prices.sum()), spent + effort
        drift += (market.booked - 1 - drift) * (0.2 if done else 1)
        progress = max(done / _MOST_ROUNDS, spent / _MOST_EFFORT)
        if progress >= 1 or not (drift.max() > ROUNDING or prices.any()):
            break
        prices[:] = np.maximum(prices + 0.3 * a_stay * 0.03**progress * drift, 0)
    return PricedBound(float(best), width, prices[-1] / situation.quay.cranes)
