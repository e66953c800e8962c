"""First come, first served."""

import math
from collections.abc import Sequence

from optimizer.problem.shunting import top_up
from sim.policies.shunting import moor_in_order_of_arrival, moves_of, next_up, shunting_of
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
        keep = [0] * len(view.berths)
        for vessel in vessels:
            keep[vessel.berth] = vessel.max_cranes
        shunting, rates = shunting_of(view, keep), view.scenario.quay.rates
        for vessel in vessels:
            top_up(shunting, vessel.berth, _work_left(view, vessel), rates)
        return [*moor_in_order_of_arrival(view), *moves_of(view, shunting)]


def _work_left(view: View, vessel: VesselView) -> float:
    """The work that a crane must come in time for. Before work can begin, any crane is in time."""
    if vessel.status != "alongside":
        return math.inf
    berth = view.berths[vessel.berth]
    return berth.left * vessel.workload * (berth.pace or 1)
