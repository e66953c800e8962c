"""The rules of the rail and of place, each once. Python runs them, and the search compiles them.

A `rail` is anything with the fields that a function reads: `QuayRules` or `Quay` in Python, and
`Rail` in compiled code. Cranes count from 0.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.quay.tolerances import NEAR as NEAR

_SAME_METRES = 10


class Rail(NamedTuple):
    """The quay for compiled code. Each field is filled from its namesake in the rules or quay."""

    continuous: bool
    fixed_crews: bool
    changeovers: bool
    limits_passage: bool
    limits_mooring: bool
    shares_gangs: bool
    pays_for_work: bool
    gap: float
    mooring_hours: float
    longest_trip: float
    move_setup_minutes: float
    gantry_speed: float
    centres: NDArray[Any]
    reach: NDArray[Any]
    factors: NDArray[Any]
    rates: NDArray[Any]
    """Rows for `staff`: the quay's, and then one for each call that has its own."""
    outages: NDArray[Any]
    closures: NDArray[Any]
    port_closures: NDArray[Any]
    tides: NDArray[Any]
    gangs: NDArray[Any]
    curves: NDArray[Any]


def distance(rail: Any, source: float, target: float) -> float:
    """Metres between two places."""
    if rail.continuous:
        return abs(source - target)
    return float(abs(rail.centres[int(source)] - rail.centres[int(target)]))


def trip_hours(rail: Any, metres: float) -> float:
    """The time to set up and to travel so far. The quay's `move_rule` says when it is spent."""
    return float(rail.move_setup_minutes + metres / rail.gantry_speed) / 60


def move_hours(rail: Any, source: float, target: float) -> float:
    """The time that a crane takes between two places. It is none if changeovers take it instead."""
    if source == target or rail.changeovers:
        return 0.0
    return trip_hours(rail, distance(rail, source, target))


def changeover_hours(rail: Any, source: float, target: float) -> float:
    """The least time from a crane's work on a vessel at one centre to its work on the next."""
    return trip_hours(rail, distance(rail, source, target)) if rail.changeovers else 0.0


def in_order(places: Any) -> bool:
    """Whether cranes could stand at these places. They may share one, but never pass."""
    return list(places) == sorted(places)


def hold_in_order(bounds: Any, crane: int, place: float) -> None:
    """Keep a crane's neighbours from passing a place. `bounds` have `lowest` and `highest`."""
    for other in range(crane, len(bounds)):
        if bounds[other].lowest >= place:
            break
        bounds[other].lowest = place
    for other in range(crane, -1, -1):
        if bounds[other].highest <= place:
            break
        bounds[other].highest = place


def reaches(rail: Any, crane: int, place: float) -> bool:
    """Whether a crane can go to a place."""
    reach = rail.reach[crane]
    return bool(reach[0] <= place <= reach[1])


def centre_of(place: float, span: float) -> float:
    """Where the cranes stand that work a vessel, to the centimetre."""
    return float(np.rint((place + span / 2) * 100) / 100)


def is_brought(rail: Any, crane: int, place: float, low: float, high: float, centre: float) -> bool:
    """Whether a vessel that moors from `low` to `high` brings a crane to its centre."""
    return low - NEAR <= place <= high + NEAR and reaches(rail, crane, centre)


def clash(rail: Any, low: float, high: float, other_low: float, other_high: float) -> bool:
    """Whether two vessels with these ends are too near to lie together."""
    room = rail.gap - NEAR
    return bool(low < other_high + room and other_low < high + room)


def is_elsewhere(rail: Any, place: float, announced: float) -> bool:
    """Whether a place counts as a change from the one that was announced, which may be NaN."""
    leeway = _SAME_METRES if rail.continuous else 0
    return bool(abs(place - announced) > leeway + NEAR)


def slowed(slowdown: float, usual: float, at_work: int) -> float:
    """How many times as long work takes, with so many vessels at work on a congested quay."""
    return float((1 + slowdown) ** (at_work - usual))


def staff(
    factors: Any, rates: Any, able: Any, count: int, least: int, most: int
) -> tuple[int, float]:
    """Put the fastest of `count` able cranes first. Returns how many should work, and their rate.

    `rates` gives, by the size of a crew, an hour's work for each unit of the sum of its factors.
    A slow crane is left out if it would get in the others' way by more than it adds.
    """
    total = best = 0.0
    crew = 0
    for size in range(1, min(count, most) + 1):
        for other in range(size, count):
            if factors[able[other]] > factors[able[size - 1]]:
                able[other], able[size - 1] = able[size - 1], able[other]
        total += factors[able[size - 1]]
        if size <= least or total * rates[size] >= best:
            crew, best = size, total * rates[size]
    return crew, best
