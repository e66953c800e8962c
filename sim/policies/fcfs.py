"""First come, first served."""

import math
from collections.abc import Sequence

from sim.policies.shunting import Shunting, moor_in_order_of_arrival, next_up
from sim.view import Order, VesselView, View


class FirstComeFirstServed:
    """No plan. Earlier vessels get their full cranes first, from the nearest spare ones.

    A crane that its vessel can use is not spare, even for a vessel that came earlier: taking those
    too makes more moves and saves no time.
    """

    def __init__(self, split: Sequence[int]) -> None:
        self._split = split

    def start(self, view: View) -> Sequence[int]:
        """Begin from the best fixed split."""
        return self._split

    def decide(self, view: View) -> list[Order]:
        """Moor in order of arrival, and top up each vessel in that order."""
        names = filter(None, (next_up(view, place) for place in range(len(view.berths))))
        vessels = sorted((view.vessels[name] for name in names), key=lambda vessel: vessel.eta)
        shunting = Shunting(view)
        keep = [0] * len(view.berths)
        for vessel in vessels:
            keep[vessel.berth] = vessel.max_cranes
        for vessel in vessels:
            while shunting.counts[vessel.berth] < keep[vessel.berth]:
                if not shunting.fetch(
                    vessel.berth, keep, _hours_left(view, vessel, shunting.counts[vessel.berth])
                ):
                    break
        return [*moor_in_order_of_arrival(view), *shunting.orders()]


def _hours_left(view: View, vessel: VesselView, cranes: int) -> float:
    """When the vessel would be done with these cranes. One that comes later is no use to it."""
    if vessel.status != "alongside" or not cranes:
        return math.inf
    berth = view.berths[vessel.berth]
    return berth.left * vessel.workload * (berth.pace or 1) / view.scenario.quay.rate(cranes)
