"""What the policies without a plan share: mooring in turn, and moving cranes berth by berth."""

import bisect

from optimizer.problem.shunting import Shunting
from sim.view import Moor, Move, Order, View


def moor_in_order_of_arrival(view: View) -> list[Order]:
    """Give each free berth to the vessel that has waited longest."""
    return [
        Moor(berth.waiting[0]) for berth in view.berths if berth.vessel is None and berth.waiting
    ]


def next_up(view: View, place: int) -> str | None:
    """The vessel that needs a berth's cranes now, or will as soon as the berth is free."""
    berth = view.berths[place]
    if berth.vessel is not None and berth.left > 0:
        return berth.vessel
    return berth.waiting[0] if berth.waiting else None


def shunting_of(view: View, keep: list[int]) -> Shunting:
    """The cranes as they stand, ready to be rearranged."""
    places, counts = [crane.berth for crane in view.cranes], [0] * len(view.berths)
    for crane in view.cranes:
        counts[crane.berth] += crane.status != "down"
    return Shunting(
        [bisect.bisect_left(places, place) for place in range(len(counts) + 1)],
        counts,
        keep,
        [crane.status in ("moving", "down") for crane in view.cranes],
        view.scenario.quay.distances,
        view.scenario.quay.move_times,
    )


def moves_of(view: View, shunting: Shunting) -> list[Move]:
    """The moves that make a rearrangement."""
    first = shunting.first
    return [
        Move(number, bisect.bisect_right(first, number) - 1)
        for number, crane in enumerate(view.cranes)
        if not first[crane.berth] <= number < first[crane.berth + 1]
    ]
