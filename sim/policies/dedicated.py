"""Dedicated cranes.

They stay at the best fixed split, and one leaves only for a berth that has a vessel and no crane.
From `quay.start_berths` they first go to the split that is best once that is paid for. On a
continuous quay each vessel moors where the cranes stand, and cranes travel only to make up an equal
share.
"""

import math
from collections.abc import Iterable, Sequence

from scenarios import Call
from sim.policies.fetching import fetch
from sim.policies.shunting import (
    moor_in_order_of_arrival,
    moves_of,
    next_up,
    serve_in_turn,
    shunting_of,
)
from sim.view import NEWS, SLOWER, MoorAt, Move, Order, VesselView, View

_INSIDE = 1
"""Metres from a vessel's end. A crane at the very end would be its neighbour's too."""


def _to_the_cranes(view: View) -> MoorAt | None:
    """The first waiting vessel that can moor, where the cranes that stand there serve it best."""
    rules, places = view.scenario.rules, [view.places[crane.berth] for crane in view.cranes]
    for name in (berth.waiting[0] for berth in view.berths if berth.waiting and not berth.vessel):
        call, offered = view.scenario.call[name], view.places[view.vessels[name].berth]
        span, costs = rules.span(call), {}
        ends = (place - inside for inside in (_INSIDE, span - _INSIDE) for place in places)
        marks = [offered - span / 2, *ends, 0, math.inf]
        for low, high in view.free_places(name):
            for near in (round(min(max(mark, low), high), 2) for mark in marks):
                there = sum(near <= place <= near + span for place in places)
                hours = call.workload / rules.rates(call)[min(max(there, 1), call.max_cranes)]
                stay = SLOWER * hours + 2 * rules.quay.mooring_hours
                if rules.first_mooring(call, near, view.now, stay) <= view.now:
                    cost = rules.tariff(call).handling * hours + rules.place_cost(call, near)
                    costs[near] = not there, round(cost, 6), there, min(near - low, high - near)
        if costs:
            return MoorAt(name, min(costs, key=costs.__getitem__))
    return None


class Dedicated:
    """The best fixed split. Once there, cranes move only to a vessel whose berth has none.

    A continuous quay has no berths to dedicate cranes to, so there vessels go to the cranes, and
    cranes move only to make up an equal share.
    """

    uses_plan = False

    def __init__(self, split: Sequence[float]) -> None:
        self._places, self._split = split, [int(place) for place in split]
        self._enough = True
        self._in_place = self._has_begun = False

    def start_at(self, view: View) -> Sequence[float]:
        """Stand in the split, if the scenario leaves that free."""
        return self._places

    def _allow_for(self, view: View, calls: Iterable[Call]) -> None:
        """Note whether the split gives these calls enough cranes, wherever they may lie."""
        rules = view.scenario.rules
        self._enough &= not rules.continuous and all(
            self._split.count(int(place)) >= call.min_cranes
            for call in calls
            for place, _ in rules.ranges(call)
        )

    def _share(self, view: View, vessel: VesselView) -> int:
        even = len(view.cranes) // view.scenario.room
        share = even if view.scenario.rules.continuous else self._split.count(vessel.berth)
        return min(max(share, view.scenario.call[vessel.name].min_cranes), vessel.max_cranes)

    def decide(self, view: View) -> list[Order]:
        """Moor in order of arrival, and take up the split or serve a berth that has no crane."""
        if not self._has_begun:
            self._has_begun = True
            self._allow_for(view, view.scenario.calls)
        if news := [str(event.subject) for event in view.events if event.kind in NEWS]:
            self._allow_for(view, (view.scenario.call[name] for name in news))
        if view.scenario.rules.continuous and (mooring := _to_the_cranes(view)):
            return [mooring]  # Mooring moves cranes, and the policy is then asked again.
        if not (self._enough or view.scenario.is_plain):
            return serve_in_turn(view, lambda vessel: self._share(view, vessel))
        moves = [] if self._in_place else self._take_up_split(view)
        return [*moor_in_order_of_arrival(view), *(moves or self._serve_bare_berths(view))]

    def _take_up_split(self, view: View) -> list[Move]:
        """Send each crane as near to its berth as those that cannot move yet allow."""
        places = list(self._split)
        bound = {crane for crew in view.crews.values() for crane in crew}
        for stuck, crane in enumerate(view.cranes):
            if crane.status in ("moving", "down") or stuck in bound:
                places[:stuck] = [min(place, crane.berth) for place in places[:stuck]]
                places[stuck:] = [max(place, crane.berth) for place in places[stuck:]]
                places[stuck] = crane.berth
        # With too few cranes they will be fetched to and fro, and that must not be undone.
        self._in_place = places == list(self._split) or not self._enough
        return [
            Move(number, place)
            for number, (place, crane) in enumerate(zip(places, view.cranes, strict=True))
            if place != crane.berth
        ]

    def _serve_bare_berths(self, view: View) -> list[Move]:
        places, manned = range(len(view.berths)), {crane.berth for crane in view.cranes}
        bare = [
            view.vessels[name]
            for place in places
            if place not in manned and (name := next_up(view, place))
        ]
        if not bare or not self._in_place:
            return []
        shares = [self._split.count(place) for place in places]
        # With fewer cranes than berths, a berth keeps one only while it has a vessel.
        keep = shares if self._enough else [int(next_up(view, at) is not None) for at in places]
        shunting = shunting_of(view, keep)
        for vessel in sorted(bare, key=lambda vessel: vessel.eta):
            for _ in range(max(shares[vessel.berth], 1)):
                fetch(shunting, vessel.berth, math.inf)
        return moves_of(view, shunting)
