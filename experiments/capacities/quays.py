"""The quay of a capacity study: as it is all year, and with one more of something.

No ship would use a new berth while each keeps its own. So for such a quay the study first lets
ships choose, and then adds the berth to that. On a continuous quay, a berth is the room for one
ship of mean length.
"""

import math
import statistics
from collections import Counter
from dataclasses import replace

from scenarios import Call, Quay, Scenario
from scenarios.quay.rules import TIDAL_HOURS
from scenarios.room import with_room
from scenarios.schedule.call import WEEK


def _all_year(quay: Quay) -> Quay:
    return replace(
        quay,
        outages=tuple(one for one in quay.outages if one.every_hours),
        closures=tuple(one for one in quay.closures if one.every_hours),
        gangs=tuple(one for one in quay.gangs if one.every_hours or one.is_always),
    )


def left_out(scenario: Scenario) -> list[str]:
    """In words, what a scenario has that does not hold all year."""
    quay, usual, noise = scenario.quay, _all_year(scenario.quay), scenario.uncertainty
    has = {
        "outages that do not repeat": usual.outages != quay.outages,
        "closures that do not repeat": usual.closures != quay.closures,
        "limits on gangs that do not repeat": usual.gangs != quay.gangs,
        "dropped, added and revised calls": noise.has_news,
        "arrival errors by lead": noise.arrival_by_lead,
        "ETA updates": scenario.control.eta_updates,
        "planning.horizon_hours": scenario.planning.horizon_hours is not None,
    }
    return [name for name, holds in has.items() if holds]


def steady(scenario: Scenario, pattern: str, keep_berths: bool) -> Scenario:
    """With only what holds all year. Its own rule gives ships berths, unless they are kept."""
    scenario = scenario.in_the_end
    quay, noise, planning = _all_year(scenario.quay), scenario.uncertainty, scenario.planning
    noise = replace(noise.without_news(), arrival_by_lead=(), as_of=None)
    if pattern != "weekly":  # The pattern is then that of the true arrivals.
        vessels = {name: replace(own, arrival="shared") for name, own in noise.vessels.items()}
        noise = replace(noise, arrival=None, shared_delay=None, vessels=vessels)
    # Listed tides go on with their last window, as they do in any run.
    listed = {one.low: one for one in scenario.rules.tides if one.since > -math.inf}
    tides = tuple(
        replace(one, every_hours=TIDAL_HOURS) if one.draft_over in listed else one
        for one in quay.tides
        if one.draft_over not in listed or one.start == listed[one.draft_over].start
    )
    chooses = planning.choose_berths and not keep_berths
    usual = scenario.derived(
        quay=replace(quay, tides=tides),
        planning=replace(planning, choose_berths=chooses, horizon_hours=None),
        control=replace(scenario.control, eta_updates=0),
        uncertainty=noise,
        time_zone=None,
    )
    usual.require_servable()
    return usual


def with_free_gangs(scenario: Scenario) -> Scenario:
    """The same quay, on which no ship is kept waiting to save labour."""
    if not (prices := scenario.prices):
        return scenario
    return scenario.derived(prices=replace(prices, gang_shift=(0.0,), crane_hour=0))


def _with_a_crane(scenario: Scenario) -> Scenario:
    """At the far end of the rail. It takes the breaks that all the others take."""
    quay = scenario.quay
    breaks = Counter(replace(one, crane=quay.cranes + 1) for one in quay.outages)
    quay = replace(
        quay,
        cranes=quay.cranes + 1,
        crane_factors=quay.crane_factors and (*quay.crane_factors, 1.0),
        start_berths=None,
        outages=(*quay.outages, *(one for one, count in breaks.items() if count >= quay.cranes)),
    )
    return scenario.derived(quay=quay)


def with_free_berths(scenario: Scenario) -> Scenario | None:
    """The same quay, on which a ship may take any berth that it fits. None if it may already."""
    free = scenario.derived(planning=replace(scenario.planning, choose_berths=True))
    gains = (free.rules.is_chosen(one) != scenario.rules.is_chosen(one) for one in scenario.calls)
    return free if any(gains) else None


def with_one_more(scenario: Scenario) -> dict[str, Scenario]:
    """By what is added. On a continuous quay, a berth is the room for a ship of mean length.

    With the berth, ships may take any that they fit, since none would otherwise use it.
    """
    quay, rules = scenario.quay, scenario.rules
    ship = statistics.fmean(map(rules.span, scenario.calls)) + rules.gap
    more = {
        "berth": with_room(scenario, quay.length + ship if quay.length else len(quay.berths) + 1),
        "crane": _with_a_crane(scenario),
    }
    if rules.gangs:
        gangs = tuple(replace(one, most=one.most + 1) if one.most else one for one in quay.gangs)
        more["gang"] = scenario.derived(quay=replace(quay, gangs=gangs))
    return more


def ceiling(scenario: Scenario) -> float:
    """The calls a week that no way of running the quay could exceed."""
    quay, rules, calls = scenario.quay, scenario.rules, scenario.calls
    noise = scenario.uncertainty

    def work(call: Call) -> float:
        own = noise.handling_of(call.vessel)
        return call.workload * min(own.expected if own else 1, 1) / max(quay.factors)

    # Congestion can make a quiet quay faster than its rates, but not a full one.
    held = [
        (work(call) / max(rules.rates(call)[: call.max_cranes + 1]) + 2 * quay.mooring_hours)
        * (rules.span(call) + rules.gap)
        for call in calls
    ]
    worked = [
        work(call) / max(rate / size for size, rate in enumerate(rules.rates(call)[1:], 1))
        for call in calls
    ]
    cranes = min([quay.cranes, *(one.most for one in quay.gangs if one.is_always)])
    room = rules.last_place + rules.gap
    return WEEK * min(room / statistics.fmean(held), cranes / statistics.fmean(worked))
