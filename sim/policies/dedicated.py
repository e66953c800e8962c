"""Dedicated cranes."""

from collections.abc import Sequence

from sim.policies.shunting import Shunting, moor_in_order_of_arrival, next_up
from sim.view import Order, View


class Dedicated:
    """The best fixed split. Cranes move only to a vessel whose berth has none at all."""

    def __init__(self, split: Sequence[int]) -> None:
        self._split = split
        self._enough = True

    def start(self, view: View) -> Sequence[int]:
        """Stand in the split."""
        self._enough = {vessel.berth for vessel in view.vessels.values()} <= set(self._split)
        return self._split

    def decide(self, view: View) -> list[Order]:
        """Moor in order of arrival, and fetch cranes for a berth that would never be served."""
        orders = moor_in_order_of_arrival(view)
        places = range(len(view.berths))
        manned = {crane.berth for crane in view.cranes}
        bare = [
            view.vessels[name]
            for place in places
            if place not in manned and (name := next_up(view, place))
        ]
        if bare:
            shunting, shares = Shunting(view), [self._split.count(place) for place in places]
            # With fewer cranes than berths, a berth keeps one only while it has a vessel.
            keep = (
                shares
                if self._enough
                else [int(next_up(view, place) is not None) for place in places]
            )
            for vessel in sorted(bare, key=lambda vessel: vessel.eta):
                for _ in range(max(shares[vessel.berth], 1)):
                    shunting.fetch(vessel.berth, keep)
            orders += shunting.orders()
        return orders
