"""Dedicated cranes."""

import math
from collections.abc import Sequence

from optimizer.problem.shunting import fetch
from sim.policies.shunting import moor_in_order_of_arrival, moves_of, next_up, shunting_of
from sim.view import Move, Order, View


class Dedicated:
    """The best fixed split. Once there, cranes move only to a vessel whose berth has none."""

    def __init__(self, split: Sequence[int]) -> None:
        self._split = split
        self._enough = True
        self._in_place = False

    def start(self, view: View) -> Sequence[int]:
        """Stand in the split, if the scenario leaves that free."""
        self._enough = {vessel.berth for vessel in view.vessels.values()} <= set(self._split)
        return self._split

    def decide(self, view: View) -> list[Order]:
        """Moor in order of arrival, and take up the split or serve a berth that has no crane."""
        moves = [] if self._in_place else self._take_up_split(view)
        return [*moor_in_order_of_arrival(view), *(moves or self._serve_bare_berths(view))]

    def _take_up_split(self, view: View) -> list[Move]:
        """Send each crane as near to its berth as those that cannot move yet allow."""
        places = list(self._split)
        for stuck, crane in enumerate(view.cranes):
            if crane.status in ("moving", "down"):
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
