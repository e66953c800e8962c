"""The load on berths and cranes, which needs no plan: whether the quay can take its calls."""

import itertools
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from experiments.report.words import setting
from experiments.running.messages import filtered
from optimizer.model.first_free import in_order_of_arrival
from optimizer.model.situation import Situation
from scenarios import InputError, Scenario
from scenarios.errors import listing
from scenarios.loading import with_columns
from scenarios.quay.gangs import gangs_at
from scenarios.quay.model import BY_LENGTH
from scenarios.quay.windows import each_repeat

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


class Load(NamedTuple):
    """The span runs from the first arrival to the last departure if no vessel ever waited."""

    span_hours: float
    berths: list[BerthLoad]
    crane_load: float
    """Crane-hours of work, with full crews, over the hours that cranes have gangs in the span."""
    warnings: list[str]
    quay_load: float | None = None
    """On a continuous quay, the share of its metres and hours that vessels fill."""


def cranes_out(
    scenario: Scenario, span: tuple[float, float], most_repeats: int | None = None
) -> dict[tuple[float, float], set[int]]:
    """By the start and end of each outage in a stretch of time, the cranes that it stops."""
    cranes: dict[tuple[float, float], set[int]] = {}
    for outage in scenario.rules.outages:
        for times in itertools.islice(each_repeat(outage, *span), most_repeats):
            cranes.setdefault(times, set()).add(int(outage.low) + 1)
    return cranes


def gang_limits(scenario: Scenario, span: tuple[float, float]) -> list[tuple[float, float, int]]:
    """From when to when how many cranes may work, over a stretch of time."""
    limits, time = [], span[0]
    while time < span[1]:
        most, until = gangs_at(scenario.rules.gangs, time, 0)
        limits.append((time, min(until, span[1]), int(min(most, scenario.quay.cranes))))
        time = until
    return limits


def _berth_loads(scenario: Scenario, stays: Mapping[str, float], span: float) -> list[BerthLoad]:
    jobs, berths = in_order_of_arrival(Situation.at_start(scenario)), []
    for place, berth in enumerate(scenario.quay.berths):
        own = [scenario.call[job.vessel] for job in jobs if job.berth == place]
        free, longest = -math.inf, 0.0
        for call in own:
            longest = max(longest, free - call.arrival)
            free = max(free, call.arrival) + stays[call.vessel]
        hours = sum(stays[call.vessel] for call in own)
        berths.append(BerthLoad(berth, len(own), hours, hours / span, longest))
    return berths


def _warning(scenario: Scenario, one: BerthLoad, span: float) -> str:
    """A wait is long if it is over three mean stays."""
    is_long = one.longest_wait * one.calls > 3 * one.hours
    if not (is_long or (one.longest_wait and one.load > 1)):
        return ""
    waits = f"even with full cranes a ship waits {one.longest_wait:.1f} h"
    advice = "" if scenario.planning.choose_berths else " Or let planning.choose_berths move them."
    if one.load <= _BUSY:
        return (
            f"Calls bunch at berth {one.berth}: it is held for only {one.load:.0%} of the time, "
            f"but {waits}. Spread them out, or move some to another berth.{advice}"
        )
    return (
        f"Berth {one.berth} is overloaded: its calls need {one.hours:.1f} h of the {span:.1f}, "
        f"and {waits}. Move calls to another berth, or check quay.crane_rate.{advice}"
    )


def load_of(scenario: Scenario) -> Load:
    """The load, and what in it a planner should know. Of a series, that of the calls that came."""
    scenario = scenario.in_the_end
    quay, calls = scenario.quay, sorted(scenario.calls, key=lambda call: call.arrival)
    stays = {
        call.vessel: scenario.fastest_handling(call) + 2 * quay.mooring_hours for call in calls
    }
    span = max(call.arrival + stays[call.vessel] for call in calls) - calls[0].arrival
    berths = [] if quay.length else _berth_loads(scenario, stays, span)
    warnings = [text for berth in berths if (text := _warning(scenario, berth, span))]
    held = sum(stays[call.vessel] * (scenario.rules.span(call) + quay.clearance) for call in calls)
    filled = held / span / (quay.length + quay.clearance) if quay.length else None
    if filled and filled > _BUSY:
        warnings.append(
            f"The quay is overloaded: even with full cranes, vessels fill {filled:.0%} of it. "
            "Check quay.length and quay.crane_rate."
        )
    crane_load = sum(
        scenario.fastest_handling(call) * min(call.max_cranes, quay.cranes) for call in calls
    ) / (quay.cranes * span)
    if crane_load > 1 + 1e-9:
        warnings.append(
            f"The cranes are overloaded: the work is {crane_load:.0%} of their time. "
            "Check quay.cranes and quay.crane_rate."
        )
    elif scenario.rules.gangs:
        shifts = gang_limits(scenario, (calls[0].arrival, calls[0].arrival + span))
        gang_hours = sum(most * (end - start) for start, end, most in shifts)
        if (crane_load := crane_load * quay.cranes * span / max(gang_hours, span / 100)) > 1 + 1e-9:
            warnings.append(
                f"The gangs are overloaded: the work is {crane_load:.0%} of their time. "
                "Check quay.gangs."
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
    return Load(span, berths, crane_load, warnings, filled)


def too_many_cranes(scenario: Scenario) -> list[str]:
    """A warning, if the quay's one limit gives ships more cranes than their lengths suggest."""
    quay = scenario.quay
    if (
        quay.cranes_by_size
        or quay.crane_intensity
        or all(call.own_limit for call in scenario.calls)
    ):
        return []
    with (
        suppress(InputError),
        filtered(lambda _: False),
    ):  # Unused lengths may be faulty.
        scenario = with_columns(scenario, {"length"})
    by_length = replace(quay, cranes_by_size=BY_LENGTH)
    short = [
        f"{call.vessel} ({call.length:g} m)"
        for call in sorted(scenario.calls, key=lambda call: call.length or 0)
        if call.length and by_length.most_cranes(call) < min(call.max_cranes, quay.cranes)
    ]
    if not short:
        return []
    return [
        f"{listing(short, 5)} can have {min(quay.max_cranes_per_vessel, quay.cranes)} cranes, by "
        "quay.max_cranes_per_vessel. That is more than one for each 50 m of length. Set "
        "quay.cranes_by_size, as `quaysim init` writes it, or give the calls their max_cranes."
    ]


def overload(scenario: Scenario) -> float | None:
    """The load on what is busiest, if that leaves a backlog of more than two usual stays."""
    found = load_of(scenario)
    load = max(found.crane_load, found.quay_load or 0, *(berth.load for berth in found.berths))
    stay = scenario.in_the_end.typical_hours + 2 * scenario.quay.mooring_hours
    return load if (load - 1) * found.span_hours > 2 * stay else None


def overload_in_words(cells: Sequence[tuple[Mapping[str, Any], float | None]]) -> str:
    """From the settings and the `overload` of each cell of a comparison; "" if none has one."""
    over = [(settings, load) for settings, load in cells if load and load > 1]
    if not over:
        return ""
    named = (setting(own, own) for own, _ in over)
    where = f" with {listing(named, 5)}" if len(over) < len(cells) else ""
    return (
        f"The quay is overloaded{where}: the calls need up to {max(load for _, load in over):.0%} "
        "of the time that its cranes or berths have. The queue grows for as long as ships keep "
        "coming, and the scores show little else. Check quay.cranes, quay.crane_rate and the "
        "berths: `quaysim check` gives the load on each."
    )
