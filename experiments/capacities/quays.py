"""The quay of a capacity study: as it is all year, and with one more of something."""

import logging
import math
import statistics
from collections import Counter
from dataclasses import replace

from scenarios import Call, Scenario
from scenarios.errors import listing
from scenarios.feasibility import require_servable
from scenarios.quay.rules import TIDAL_HOURS
from scenarios.room import with_room
from scenarios.schedule.call import WEEK

log = logging.getLogger("quaysim")


def steady(scenario: Scenario, pattern: str, keep_berths: bool) -> Scenario:
    """With only what holds all year. It warns of all that it leaves out."""
    scenario = scenario.in_the_end
    quay, noise, planning = scenario.quay, scenario.uncertainty, scenario.planning
    outages = tuple(one for one in quay.outages if one.every_hours)
    closures = tuple(one for one in quay.closures if one.every_hours)
    gangs = tuple(one for one in quay.gangs if one.every_hours or one.is_always)
    left_out = {
        "outages that do not repeat": outages != quay.outages,
        "closures that do not repeat": closures != quay.closures,
        "limits on gangs that do not repeat": gangs != quay.gangs,
        "dropped, added and revised calls": noise.has_news,
        "arrival errors by lead": noise.arrival_by_lead,
        "ETA updates": scenario.control.eta_updates,
        "planning.horizon_hours": planning.horizon_hours is not None,
    }
    if names := [name for name, holds in left_out.items() if holds]:
        log.warning(f"A capacity study is of a usual year, and leaves out {listing(names)}.")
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
    chooses = planning.choose_berths or not keep_berths
    usual = replace(
        scenario,
        quay=replace(quay, outages=outages, closures=closures, gangs=gangs, tides=tides),
        planning=replace(planning, choose_berths=chooses, horizon_hours=None),
        control=replace(scenario.control, eta_updates=0),
        uncertainty=noise,
        time_zone=None,
    )
    require_servable(usual)
    return usual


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
    return replace(scenario, quay=quay)


def with_one_more(scenario: Scenario) -> dict[str, Scenario]:
    """By what is added. On a continuous quay, a berth is the room for a ship of mean length."""
    quay, rules = scenario.quay, scenario.rules
    ship = statistics.fmean(map(rules.span, scenario.calls)) + rules.gap
    more = {
        "berth": with_room(scenario, quay.length + ship if quay.length else len(quay.berths) + 1),
        "crane": _with_a_crane(scenario),
    }
    # With berths as given, nothing would ever use the new one.
    if not (scenario.planning.choose_berths or any(map(rules.is_chosen, scenario.calls))):
        del more["berth"]
    if rules.gangs:
        gangs = tuple(replace(one, most=one.most + bool(one.most)) for one in quay.gangs)
        more["gang"] = replace(scenario, quay=replace(quay, gangs=gangs))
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
