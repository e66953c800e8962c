"""With fixed crews and no plan: whether a vessel starts with the cranes at hand, or waits."""

import math
from collections.abc import Callable, Iterable, Iterator

from scenarios.limits import MOST_HOURS
from scenarios.quay.gangs import gangs_at
from scenarios.quay.rail import reaches, trip_hours
from sim.view import Assign, Move, VesselView, View


def unbegun(view: View) -> list[VesselView]:
    """The vessels that hold a place and have yet to get their fixed crew, in order of arrival."""
    names = (berth.vessel for berth in view.berths if berth.vessel and berth.left)
    vessels = (view.vessels[name] for name in names if name not in view.crews)
    return sorted(vessels, key=lambda vessel: vessel.eta)


def _free_at(view: View) -> list[float]:
    """When each crane is expected to be free. Nobody knows that of one that has broken down."""
    rules = view.scenario.rules
    times = [
        crane.ready_at or (math.inf if crane.status == "down" else view.now)
        for crane in view.cranes
    ]
    for name, crew in view.crews.items():
        call, berth = view.scenario.call[name], view.berths[view.vessels[name].berth]
        hours = berth.left * call.workload * (berth.pace or 1) / rules.crew_rate(call, crew)
        finish = max(times[crane] for crane in crew) + hours
        for crane in crew:
            times[crane] = finish
    return times


def _ready_at(view: View, vessel: VesselView, stands: list[int], free: list[float]) -> list[float]:
    """When each crane could begin on a vessel. None comes before those that are in its way."""
    quay, centre = view.scenario.quay, view.places[vessel.berth]
    ready = [math.inf] * len(stands)
    for side in (-1, 1):
        clear = view.now
        for crane in range(len(stands))[::side]:
            source = view.places[view.cranes[crane].berth]
            if side * (stands[crane] - vessel.berth) < 0:
                continue
            if not reaches(view.scenario.rules, crane, centre):
                break
            leaves = free[crane]
            if stands[crane] != vessel.berth:
                leaves = clear = max(clear, leaves)
            trip = trip_hours(quay, quay.distance(source, centre)) if source != centre else 0.0
            ready[crane] = leaves + trip
    return ready


def _quickest_crew(view: View, vessel: VesselView, ready: list[float], most: int) -> list[int]:
    """Of the first so many cranes that are ready, the crew with which its work ends soonest."""
    rules, call = view.scenario.rules, view.scenario.call[vessel.name]
    moored = max(view.berths[vessel.berth].until, view.now)
    in_turn = sorted(range(len(ready)), key=ready.__getitem__)

    def finish(crew: list[int]) -> float:
        return max(moored, ready[crew[-1]]) + call.workload / rules.crew_rate(call, crew)

    crews = (in_turn[:size] for size in range(call.min_cranes, most + 1))
    return min(crews, key=finish, default=[])


def book_crews(
    view: View, moves: Iterable[Move], wanted: Callable[[VesselView], int]
) -> Iterator[Assign]:
    """A vessel waits for a neighbour's crew if that ends its stay sooner. Else it names no crew.

    It waits only for cranes that are at work, so no two vessels can wait for each other.
    """
    if not (vessels := unbegun(view)):
        return
    stands, free = [crane.berth for crane in view.cranes], _free_at(view)
    for move in moves:
        stands[move.crane] = move.berth
    busy = {crane for crew in view.crews.values() for crane in crew}
    limits = view.scenario.rules.gangs
    gangs, until = gangs_at(limits, view.now, 0)
    if until < MOST_HOURS:  # The crew stays on into the next shift.
        gangs = max(gangs, gangs_at(limits, until, 0)[0])
    for vessel in vessels:
        ready = _ready_at(view, vessel, stands, free)
        crew = _quickest_crew(view, vessel, ready, int(min(wanted(vessel), gangs)))
        waits = not busy.isdisjoint(crew) and ready[crew[-1]] < math.inf
        yield Assign(vessel.name, tuple(crew) if waits else ())
        for crane, berth in enumerate(stands):
            if berth == vessel.berth or (waits and crane in crew):
                free[crane] = math.inf
