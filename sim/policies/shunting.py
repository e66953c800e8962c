"""What the policies without a plan share: mooring in turn, and moving cranes berth by berth."""

import bisect
import math
from collections.abc import Callable, Sequence

from sim.policies.crews import book_crews
from sim.policies.fetching import Shunting, top_up
from sim.view import Moor, Move, Order, VesselView, View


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
        if crane.status != "down":
            counts[crane.berth] += 1
    quay, spots = view.scenario.quay, view.places
    stuck = [crane.status in ("moving", "down") for crane in view.cranes]
    for crew in view.crews.values():
        for number in crew:
            stuck[number] = True
    reach = (
        [
            (bisect.bisect_left(spots, low), bisect.bisect_right(spots, high) - 1)
            for low, high in view.scenario.rules.reach
        ]
        if quay.crane_reach
        else []
    )
    distances: Sequence[Sequence[float]] = quay.distances
    travel: Sequence[Sequence[float]] = quay.move_times
    if quay.continuous:
        distances = [[quay.distance(one, other) for other in spots] for one in spots]
        travel = [[quay.move_hours(one, other) for other in spots] for one in spots]
    first = [bisect.bisect_left(places, place) for place in range(len(counts) + 1)]
    return Shunting(first, counts, keep, stuck, distances, travel, reach)


def moves_of(view: View, shunting: Shunting) -> list[Move]:
    """The moves that make a rearrangement."""
    first = shunting.first
    return [
        Move(number, bisect.bisect_right(first, number) - 1)
        for number, crane in enumerate(view.cranes)
        if not first[crane.berth] <= number < first[crane.berth + 1]
    ]


def _work_left(view: View, vessel: VesselView) -> float:
    """The work that a crane must come in time for. Before work can begin, any crane is in time."""
    if vessel.status != "alongside" or view.scenario.rules.fixed_crews:
        return math.inf
    berth = view.berths[vessel.berth]
    return berth.left * vessel.workload * (berth.pace or 1)


def serve_in_turn(view: View, wanted: Callable[[VesselView], int]) -> list[Order]:
    """Moor in order of arrival, and share the cranes in that order."""
    orders = moor_in_order_of_arrival(view)
    if orders and view.scenario.rules.continuous:
        return orders  # Mooring moves cranes, and the policy is then asked again.
    return [*orders, *share_in_turn(view, wanted)]


def share_in_turn(view: View, wanted: Callable[[VesselView], int]) -> list[Order]:
    """In order of arrival, top each vessel up to the cranes that it wants.

    A vessel keeps those that it has. But a fixed crew is gathered at the cost of later vessels, or
    two might each hold too few to begin.
    """
    rules = view.scenario.rules
    names = filter(None, (next_up(view, place) for place in range(len(view.berths))))
    vessels = sorted((view.vessels[name] for name in names), key=lambda vessel: vessel.eta)
    keep, crews = [0] * len(view.berths), view.crews
    for vessel in vessels:
        keep[vessel.berth] = (
            len(crews.get(vessel.name, ())) if rules.fixed_crews else wanted(vessel)
        )
    shunting = shunting_of(view, keep)
    before = shunting.first.copy()
    if rules.fixed_crews:
        vessels.sort(key=lambda vessel: vessel.status == "waiting")
    for vessel in vessels:
        if vessel.name in crews:
            continue
        keep[vessel.berth] = wanted(vessel)
        if shunting.counts[vessel.berth] < keep[vessel.berth]:
            rates = rules.rates(view.scenario.call[vessel.name])
            top_up(shunting, vessel.berth, _work_left(view, vessel), rates)
    moves = [] if shunting.first == before else moves_of(view, shunting)
    return [*moves, *book_crews(view, moves, wanted)] if rules.fixed_crews else [*moves]
