"""What a vessel's stay costs. Python runs these functions, and the search compiles them.

A new term of cost needs its price in `Tariff` and in `tariffs.py`, and its amount in `Cost` and
`stay_cost`. No term may be negative, since the lower bounds leave out those that they do not know.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from scenarios.quay.rail import centre_of, distance
from scenarios.quay.tolerances import SAME_SECOND
from scenarios.quay.windows import hours_closed

WAITING, LATE, PLACE, NO_MORE = range(4)
"""What a curve of `rail.curves` goes by. Each is its kind, its size, its marks and their costs."""


class Tariff(NamedTuple):
    """One call's prices, and what they are measured from. The defaults cost nothing."""

    waiting: float = 0.0
    """The price of an hour of `Usage.waiting`."""
    handling: float = 0.0
    """The price of each other hour in port."""
    late: float = 0.0
    """What an hour in port after `due` costs on top."""
    due: float = math.inf
    overstay: float = 0.0
    """What an hour in a closed berth or stretch costs on top."""
    span: float = 0.0
    """From the vessel's near end to its far end."""
    position: float = 0.0
    """The price of each metre from the `wanted` place."""
    wanted: float = math.nan
    """NaN if the call has no wish."""
    berth_change: float = 0.0
    """The price of lying with its centre below `home_low`, or at or above `home_high`."""
    home_low: float = -math.inf
    home_high: float = math.inf
    curves: int = 0
    """Where in `rail.curves` those of users' terms begin, or 0."""


def linear_part(tariff: Tariff) -> Tariff:
    """The prices of time that the bounds know: linear in each hour, but for the bend at `due`."""
    return Tariff(tariff.waiting, tariff.handling, tariff.late, tariff.due)


class Usage(NamedTuple):
    """What is priced of one vessel's stay, as planned or as it happened. Times are hours."""

    arrival: float
    waiting: float
    """The hours from its arrival to the start of work, less the time that it takes to moor."""
    departure: float
    berthed: float = math.nan
    """When it began to moor."""
    place: float = math.nan


class Cost(NamedTuple):
    """What a stay costs, by its terms. The whole is their `sum`."""

    waiting: float
    handling: float
    lateness: float
    overstay: float
    place: float
    curves: float


def summed(costs: Iterable[Cost]) -> Cost:
    """The cost of some stays together, term by term."""
    nothing = [0.0] * len(Cost._fields)
    return Cost(*map(math.fsum, zip(nothing, *costs, strict=True)))


def late_hours(tariff: Tariff, usage: Usage) -> float:
    """For how long a vessel is in port after it is due to leave."""
    return max(usage.departure - tariff.due, 0.0)


def overstay_hours(tariff: Tariff, usage: Usage, rail: Any) -> float:
    """For how long a vessel lies in a closed berth or stretch."""
    if len(rail.closures) == 0:
        return 0.0
    far_end = usage.place + tariff.span
    hours = hours_closed(rail.closures, usage.place, far_end, usage.berthed, usage.departure)
    return hours if hours > SAME_SECOND else 0.0


def _on_curve(curves: Any, first: int, size: int, at: float) -> float:
    """Between two marks a curve is straight, and beyond its ends it is level."""
    low, high = first, first + size - 1
    if not curves[low] < at < curves[high]:
        return float(curves[(low if at <= curves[low] else high) + size])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if curves[middle] <= at else (low, middle)
    share = (at - curves[low]) / (curves[high] - curves[low])
    return float(curves[low + size] + share * (curves[high + size] - curves[low + size]))


def curves_cost(curves: Any, row: int, kind: int, at: float) -> float:
    """The sum of one call's curves of one kind, at so many seconds, berths or centimetres."""
    cost = 0.0
    while curves[row] != NO_MORE:
        size = int(curves[row + 1])
        if curves[row] == kind:
            cost += _on_curve(curves, row + 2, size, math.floor(at + 0.5))
        row += 2 + 2 * size
    return cost


def place_cost(tariff: Tariff, place: float, rail: Any) -> float:
    """The term that a place alone decides, by which planners choose among places."""
    cost = 0.0
    if tariff.curves:
        at = place * 100 if rail.continuous else place
        cost = curves_cost(rail.curves, tariff.curves, PLACE, at)
    if math.isnan(tariff.wanted):
        return cost
    cost += tariff.position * distance(rail, place, tariff.wanted)
    is_home = tariff.home_low <= centre_of(place, tariff.span) < tariff.home_high
    return cost if is_home else cost + tariff.berth_change


def stay_cost(tariff: Tariff, usage: Usage, rail: Any) -> Cost:
    """Price a stay. `rail` is as in `scenarios.quay.rail`, or None to price its time alone."""
    overstay = place = curves = 0.0
    if rail is not None:
        overstay = tariff.overstay * overstay_hours(tariff, usage, rail)
        place = place_cost(tariff, usage.place, rail)
        if tariff.curves:
            seconds_late = 3600 * late_hours(tariff, usage)
            curves = curves_cost(rail.curves, tariff.curves, WAITING, 3600 * usage.waiting)
            curves += curves_cost(rail.curves, tariff.curves, LATE, seconds_late)
    return Cost(
        waiting=tariff.waiting * usage.waiting,
        handling=tariff.handling * (usage.departure - (usage.arrival + usage.waiting)),
        lateness=tariff.late * late_hours(tariff, usage),
        overstay=overstay,
        place=place,
        curves=curves,
    )
