"""A look at the load on berths and cranes, before any search."""

import math
from typing import NamedTuple

from optimizer.problem.first_free import in_order_of_arrival
from optimizer.problem.situation import Situation
from scenarios import Scenario
from scenarios.errors import listing

_BUSY = 0.85
"""A berth held for more of the time than this has queues however evenly ships come."""


class BerthLoad(NamedTuple):
    """A berth if every vessel had all its cranes and they were served in order of arrival.

    A call whose berth is chosen is counted at the first free one.
    """

    berth: str
    calls: int
    hours: float
    load: float
    """`hours` over the scenario's span."""
    longest_wait: float


class Capacity(NamedTuple):
    """The span runs from the first arrival to the last departure if no vessel ever waited."""

    span_hours: float
    berths: list[BerthLoad]
    crane_load: float
    """Crane-hours of work, with full gangs, over the cranes times the span."""
    warnings: list[str]
    quay_load: float | None = None
    """On a continuous quay, the share of its metres and hours that vessels fill."""


def capacity(scenario: Scenario) -> Capacity:
    """The load, and what in it a planner should know."""
    quay, calls = scenario.quay, sorted(scenario.calls, key=lambda call: call.arrival)
    stays = {
        call.vessel: scenario.fastest_handling(call) + 2 * quay.mooring_hours for call in calls
    }
    span = max(call.arrival + stays[call.vessel] for call in calls) - calls[0].arrival
    berths, warnings = [], []
    advice = (
        "." if scenario.planning.choose_berths else ". Or let planning.choose_berths move them."
    )
    jobs = [] if quay.length else in_order_of_arrival(Situation.at_start(scenario))
    held = sum(
        stays[call.vessel] * (scenario.berthing.span(call) + quay.clearance) for call in calls
    )
    filled = held / span / (quay.length + quay.clearance) if quay.length else None
    if filled and filled > _BUSY:
        warnings.append(
            f"The quay is overloaded: even with full cranes, vessels fill {filled:.0%} of it. "
            "Check quay.length and quay.crane_rate."
        )
    for place, berth in enumerate(() if quay.length else quay.berths):
        own = [scenario.call[job.vessel] for job in jobs if job.berth == place]
        free, longest = -math.inf, 0.0
        for call in own:
            longest = max(longest, free - call.arrival)
            free = max(free, call.arrival) + stays[call.vessel]
        hours = sum(stays[call.vessel] for call in own)
        berths.append(BerthLoad(berth, len(own), hours, hours / span, longest))
        if longest > 0 and hours <= _BUSY * span and longest > 3 * hours / len(own):
            warnings.append(
                f"Calls bunch at berth {berth}: it is held for only {hours / span:.0%} of the "
                "time, "
                f"but even with full cranes a ship waits {longest:.1f} h. Spread them out, or move "
                "some to another berth" + advice
            )
        elif longest > 0 and (hours > span or longest > 3 * hours / len(own)):
            warnings.append(
                f"Berth {berth} is overloaded: its calls need {hours:.1f} h of the {span:.1f}, "
                "and even with full cranes "
                f"a ship waits {longest:.1f} h. Move calls to another berth, or check "
                "quay.crane_rate" + advice
            )
    crane_load = sum(
        scenario.fastest_handling(call) * min(call.max_cranes, quay.cranes) for call in calls
    ) / (quay.cranes * span)
    if crane_load > 1 + 1e-9:
        warnings.append(
            f"The cranes are overloaded: the work is {crane_load:.0%} of their time. "
            "Check quay.cranes and quay.crane_rate."
        )
    if doomed := [
        call.vessel
        for call in calls
        if call.due is not None and call.arrival + stays[call.vessel] > call.due + 1e-6
    ]:
        warnings.append(
            f"Late even with full cranes and no waiting: {listing(doomed)}. "
            "Check their due times and quay.crane_rate."
        )
    return Capacity(span, berths, crane_load, warnings, filled)
