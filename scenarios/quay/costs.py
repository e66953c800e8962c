"""What a vessel's stay costs. Python runs these functions, and the search compiles them.

A new term of cost needs its price in `Tariff` and `tariff_of`, and its amount in `Cost` and
`stay_cost`. No term may be negative, since the lower bounds leave out those that they do not know.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from scenarios.quay.model import Planning
from scenarios.quay.rail import centre_of, distance
from scenarios.quay.tolerances import SAME_SECOND
from scenarios.quay.windows import hours_closed
from scenarios.schedule.call import Call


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


def tariff_of(
    planning: Planning, call: Call, span: float, wanted: float | None, home: tuple[float, float]
) -> Tariff:
    """A call's own weights, or else the scenario's, with its priority counted in."""
    late = planning.late_weight if call.late_weight is None else call.late_weight
    return Tariff(
        waiting=call.priority * call.waiting_weight,
        handling=call.priority * call.handling_weight,
        late=call.priority * late,
        due=math.inf if call.due is None else call.due,
        overstay=call.priority * late,
        span=span,
        position=planning.position_weight if call.position_weight is None else call.position_weight,
        wanted=math.nan if wanted is None else wanted,
        berth_change=planning.berth_change_weight,
        home_low=home[0],
        home_high=home[1],
    )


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


def place_cost(tariff: Tariff, place: float, rail: Any) -> float:
    """The term that a place alone decides, by which planners choose among places."""
    if math.isnan(tariff.wanted):
        return 0.0
    cost = tariff.position * distance(rail, place, tariff.wanted)
    is_home = tariff.home_low <= centre_of(place, tariff.span) < tariff.home_high
    return cost if is_home else cost + tariff.berth_change


def stay_cost(tariff: Tariff, usage: Usage, rail: Any) -> Cost:
    """Price a stay. `rail` is as in `scenarios.quay.rail`, or None to price its time alone."""
    overstay = place = 0.0
    if rail is not None:
        overstay = tariff.overstay * overstay_hours(tariff, usage, rail)
        place = place_cost(tariff, usage.place, rail)
    return Cost(
        waiting=tariff.waiting * usage.waiting,
        handling=tariff.handling * (usage.departure - (usage.arrival + usage.waiting)),
        lateness=tariff.late * late_hours(tariff, usage),
        overstay=overstay,
        place=place,
    )
