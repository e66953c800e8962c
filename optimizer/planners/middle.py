"""The middle of a run as a scenario, and plans that begin there."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace

from optimizer.check.checking import violations_of
from optimizer.check.violations import Violation
from optimizer.model.plan import TOLERANCE, Activity, Plan, place_of
from optimizer.model.situation import Job, Situation
from scenarios import Scenario
from scenarios.quay.model import Outage
from scenarios.schedule.call import rest_of
from scenarios.status import Status, what_is_left


def _status(situation: Situation, job: Job) -> Status:
    rules, call = situation.rules, situation.call(job)
    arrival = job.ready - situation.quay.mooring_hours
    if job.place is None:
        return Status(job.vessel, "expected", arrival, call.berth, call.position, job.workload)
    berth = rules.label(rules.centre(call, job.place))
    position = job.place if rules.continuous else None
    return Status(job.vessel, "alongside", arrival, berth, position, job.workload, job.ready)


def scenario_left(scenario: Scenario, situation: Situation) -> Scenario:
    """The situation's jobs as calls, as they are forecast. A crane that is not ready is out."""
    jobs, now = situation.jobs, situation.now
    left = what_is_left(scenario, (_status(situation, job) for job in jobs), now)
    pairs = zip(left.calls, jobs, strict=True)
    ready = enumerate(situation.cranes_ready or (), 1)
    stops = (Outage(crane, now, time) for crane, time in ready if time > now)
    return left.derived(
        calls=tuple(rest_of(call, job.workload) for call, job in pairs),
        quay=replace(left.quay, outages=(*left.quay.outages, *stops)),
        planning=replace(
            left.planning,
            period_minutes=60 * situation.period,
            instant_moves=False,
            buffer_hours=situation.buffer,
        ),
    )


def _with_last_work(situation: Situation, plan: Plan) -> Plan:
    """The checker and the next replan need it, to time each crane's first changeover."""
    on, rows = {crane: job.vessel for job in situation.jobs for crane in job.crew}, []
    for crane, (place, end) in enumerate(situation.last_work):
        if math.isfinite(end):
            berth, position = situation.rules.label(place), place if situation.quay.length else None
            rows.append(Activity(crane + 1, "stand", on.get(crane, ""), berth, end, end, position))
    return replace(plan, last_work=tuple(rows))


def from_now(
    situation: Situation, left: Scenario, plan: Plan, moored: Collection[str] = ()
) -> Plan:
    """A plan cut to begin at the present. Vessels that are `moored` begin to at once."""
    now, rows = situation.now, []
    for row in plan.activities:
        if row.activity == "stand":
            place = (situation.crane_places or ())[row.crane - 1]
            row = row._replace(berth=left.rules.label(place), start=now, end=now)
            rows.append(row.at(place) if left.quay.length else row)
        elif row.activity != "down" or row.end > now:
            row = row._replace(start=max(row.start, now))
            rows.append(row.at(row.position, now) if row.vessel in moored else row)
    return replace(_with_last_work(situation, Plan.of(rows)), gangs_on_duty=situation.gangs_on_duty)


def _against_the_present(situation: Situation, plan: Plan) -> Iterator[Violation]:
    quay, now = situation.quay, situation.now
    moored = {job.vessel: job.place for job in situation.jobs if job.moored}
    for row in plan.activities:
        if row.activity == "stand":
            real = (situation.crane_places or ())[row.crane - 1]
            if abs(place_of(quay, row) - real) > 0.02:
                yield Violation(
                    "start", f"crane {row.crane} is at place {real:g}", now, crane=row.crane
                )
        elif row.activity != "down" and row.start < now - TOLERANCE:
            detail = f"crane {row.crane}'s {row.activity} begins before the present, {now:.4f} h"
            yield Violation("start", detail, row.start, crane=row.crane)
    places, handling = plan.places(quay), plan.handling()
    for name in places.keys() & situation.scenario.call.keys():
        begins = handling[name][0] - quay.mooring_hours
        if name in moored:
            if abs(places[name] - (moored[name] or 0)) > 0.02:
                yield Violation("place", f"vessel {name} lies at place {moored[name]:g}", now, name)
        elif begins < now - TOLERANCE:
            yield Violation("1", f"vessel {name} begins to moor before the present", begins, name)
    yield from places_held(situation.scenario, plan, moored, situation.leaving)


def places_held(
    scenario: Scenario,
    plan: Plan,
    moored: Collection[str],
    leaving: Collection[tuple[float, float, float]] = (),
) -> Iterator[Violation]:
    """A vessel that has moored holds its place from now on, however late its work begins."""
    rules = scenario.rules
    places, handling = plan.places(rules.quay), plan.handling()
    known, taken = places.keys() & scenario.call.keys(), list(leaving)
    for name in known & set(moored):
        ends = places[name], places[name] + rules.span(scenario.call[name])
        taken.append((*ends, handling[name][1]))
    for name in sorted(known - set(moored)):
        call, begins = scenario.call[name], handling[name][0] - rules.quay.mooring_hours
        for low, high, gone in taken:
            if begins < gone - TOLERANCE and rules.clashes(call, places[name], (low, high)):
                yield Violation(
                    "2",
                    f"vessel {name} takes a place that is held until {gone:.4f} h",
                    begins,
                    name,
                )


def check_in_the_middle(left: Scenario, situation: Situation, plan: Plan) -> list[Violation]:
    """The rules that a replan breaks. It does not answer for how a vessel came to be alongside.

    Nor for one that is being worked with too few cranes, until more have come.
    """
    moored = {job.vessel for job in situation.jobs if job.moored}
    begun, soon = (
        {job.vessel for job in situation.jobs if job.begun},
        situation.now + situation.period,
    )
    broken = [
        one
        for one in violations_of(left, _with_last_work(situation, plan), moored=moored)
        if not (one.vessel in begun and one.rule == "min_cranes" and one.time <= soon)
    ]
    return sorted([*broken, *_against_the_present(situation, plan)], key=lambda one: one.time)
