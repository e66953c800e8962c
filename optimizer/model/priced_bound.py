"""A lower bound on cost, by Lagrangian relaxation (Fisher, 1981).

Each hour of each berth gets a price; on a continuous quay, each hour of its whole length; and with
fixed crews, each hour of the cranes. Every vessel then picks the stay that costs it least, as if it
were alone. What they pay in all, less the price of all that there is, is a bound at any prices.
Raising the prices of what is overbooked raises it.
"""

import math
from typing import NamedTuple

import numpy as np

from optimizer.kernels.records import Array
from optimizer.model.situation import Job, Situation

_SLOTS_A_STAY = 6
"""Prices change about so many times in a typical stay."""
_MOST_SLOTS = 120
"""A vessel is offered stays that begin within so many slots. A later one pays no price."""
_MOST_ROUNDS = 200
_MOST_WORK = 20_000_000
"""Stays that are priced in all rounds together: a few tenths of a second."""


class _Way(NamedTuple):
    """One berth and crew for one vessel. Times are hours, and the stay includes mooring."""

    vessel: int
    release: float
    stay: float
    room: int
    share: float
    """Of that room, which is a berth or the whole quay."""
    cranes: float
    """The share of all the cranes, if crews are fixed."""
    cost: float
    """Of its place and hours, if it begins to moor at `release` and is not late."""
    waiting: float
    late: float
    due: float


def _ways(situation: Situation, vessel: int, job: Job) -> list[_Way]:
    rules, quay, call = situation.rules, situation.quay, situation.call(job)
    most, weights = min(call.max_cranes, quay.cranes), rules.weights(call)
    release = situation.first_start(job) - quay.mooring_hours
    crews = {0: rules.fastest_handling(call)}
    if rules.fixed_crews and not quay.outages:
        sizes, rates = range(call.min_cranes, most + 1), rules.rates(call)
        crews = {size: call.workload / (rates[size] * max(quay.factors)) for size in sizes}
    places = [
        (int(low), 1.0, rules.place_cost(call, low))
        for low, _ in rules.ranges(call)
        if not rules.continuous
    ]
    if rules.continuous:
        share = (rules.span(call) + rules.gap) / (rules.last_place + rules.gap)
        places = [(0, share, rules.least_place_cost(call))]
    stays = {
        crew: situation.periods(hours) * situation.period + 2 * quay.mooring_hours
        for crew, hours in crews.items()
    }
    return [
        _Way(
            vessel,
            release,
            stay,
            room,
            share,
            crew / quay.cranes,
            fee + weights.waiting * (release - call.arrival) + weights.handling * stay,
            weights.waiting,
            weights.late,
            math.inf if call.due is None else call.due,
        )
        for crew, stay in stays.items()
        for room, share, fee in places
    ]


class _Market:
    """All the stays that are worth pricing, by way and beginning. Times are slots from the first.

    What a stay costs is linear in its beginning, except where it takes or frees something on the
    edge of a slot, or ends when it is due. So the least is at one of those.
    """

    def __init__(self, ways: list[_Way], mooring: float, slots: int) -> None:
        columns = (np.array(column)[:, None] for column in zip(*ways, strict=True))
        vessel, release, stay, room, share, cranes, cost, waiting, late, due = columns
        width, origin = float(np.median(stay)) / _SLOTS_A_STAY, float(release.min())
        release, stay, due = (release - origin) / width, stay / width, (due - origin) / width
        changes = [(0.0, room, -share), (stay, room, share)]
        if cranes.any():
            rail = room.max() + 1
            changes += [(mooring / width, rail, -cranes), (stay - mooring / width, rail, cranes)]
        last = np.floor(release) + slots - 1
        on_edges = [
            np.floor(release + after) + np.arange(slots + 1) - after
            for after, _, _ in changes[: 4 if mooring else 2]
        ]
        begins = np.hstack([np.clip(np.hstack([*on_edges, due - stay]), release, last), last])
        overdue = np.maximum(begins + stay - due, 0)
        self.costs = cost + width * (waiting * (begins - release) + late * overdue)
        self.vessel = vessel[:, 0]
        self.firsts = np.flatnonzero(np.diff(self.vessel, prepend=-1))
        length = int((begins + stay).max()) + 2
        self.size = (int(room.max()) + 2) * length
        self.ends = [
            (amount, (begins + after).astype(np.intp) + row * length, (begins + after) % 1)
            for after, row, amount in changes
        ]
        """Where each stay takes or frees something: how much, at which price, and how far in."""

    def trade(self, prices: Array) -> tuple[float, Array]:
        """The bound at these prices, by room and slot, and how much each is overbooked."""
        before, paid = prices.cumsum() - prices, self.costs.copy()
        for share, slot, part in self.ends:
            paid[:, :-1] += share * (before[slot] + part * prices[slot])[:, :-1]
        begin = paid.argmin(axis=1)
        least = paid[np.arange(len(paid)), begin]
        ways = np.lexsort((least, self.vessel))[self.firsts]
        bound = float(least[ways].sum() - prices.sum())
        ways = ways[begin[ways] < paid.shape[1] - 1]
        steps = np.zeros(len(prices) + 1)
        for share, slot, part in self.ends:
            at, rest, amount = slot[ways, begin[ways]], part[ways, begin[ways]], share[ways, 0]
            steps -= np.bincount(at, amount * (1 - rest), len(steps))
            steps -= np.bincount(at + 1, amount * rest, len(steps))
        return bound, steps.cumsum()[:-1] - 1


def priced_bound(situation: Situation) -> float:
    """No plan from the scenario's start costs less. Tides, closures and outages are left out."""
    ways = [way for pair in enumerate(situation.jobs) for way in _ways(situation, *pair)]
    slots = min(_SLOTS_A_STAY * len(situation.jobs), _MOST_SLOTS, _MOST_WORK // (100 * len(ways)))
    span = max(way.release for way in ways) - min(way.release for way in ways)
    if slots < _SLOTS_A_STAY or span > 1000 * len(ways) * np.median([way.stay for way in ways]):
        return 0.0
    market = _Market(ways, situation.quay.mooring_hours, slots)
    prices = np.zeros(market.size)
    best, drift = market.trade(prices)
    a_stay = np.mean([(way.waiting + way.late * (way.due < math.inf)) * way.stay for way in ways])
    rounds = min(_MOST_WORK // market.costs.size, _MOST_ROUNDS) if drift.max() > 1e-9 else 0
    for step in np.geomspace(1, 0.01, rounds) * a_stay / _SLOTS_A_STAY:
        prices = np.maximum(prices + step * drift, 0)
        bound, excess = market.trade(prices)
        best, drift = max(best, bound), 0.8 * drift + 0.2 * excess
    return best
