"""When the ships of a plan come and leave, in sampled futures."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.control.rollouts import Rollouts
from optimizer.model.commitment import FIRM, Commitment
from optimizer.model.conversion import Candidate, rows_of
from optimizer.model.futures import Array, SampledFutures
from optimizer.model.gang_order import Margin
from optimizer.model.partial_order.order import Berthing, partial_order_from_rows
from optimizer.model.plan import Plan
from optimizer.model.situation import Job, Situation
from scenarios import Call, Scenario
from scenarios.noise.distributions import quantiles
from scenarios.schedule.entry import EXPORT
from scenarios.schedule.record import Record
from scenarios.status import Status
from sim.forecast.arrivals import ArrivalForecast, Arrivals, for_certain
from sim.forecast.etds import etd_growth, etd_weight, has_own_plan, hours_to_go
from sim.forecast.sampling import futures_of_a_plan, shares_of

_VISITS = {"fixed": 200_000, "repair": 60_000}
"""By policy, the futures hold about so many calls in all, within the two limits below."""
_FEWEST_FUTURES, _MOST_FUTURES = 200, 2000
_FOR_STAYS = 400
"""So many will do for the stays alone. Each is then met with several slips of its berthing time."""


def policy_for(scenario: Scenario) -> str:
    """The policy by which a plan is taken to be run, for its promises.

    Real ships miss their ETAs by days, and no terminal keeps the others waiting for so long.
    """
    return "repair" if scenario.origin and not has_own_plan(scenario) else "fixed"


def forecasts_for(
    situation: Situation, statuses: Mapping[str, Status] | None, record: Record
) -> list[ArrivalForecast]:
    """By job. Without `statuses` nothing has happened yet, and a ship may come at any time."""
    scenario, arrivals = situation.scenario, Arrivals(situation.scenario)

    def forecast(call: Call) -> ArrivalForecast:
        if statuses is None:
            return arrivals.of(call.vessel, call.arrival, -math.inf)
        word = record.entries[call.vessel].latest("arrival")
        if not word or statuses[call.vessel].status != "expected":
            return for_certain(call.arrival)
        eta = word.value if word.value < situation.now else call.arrival  # Else that was guessed.
        if word.source == EXPORT or word.as_of <= record.as_of:
            return arrivals.of(call.vessel, eta, situation.now)
        if situation.now <= eta <= word.as_of + scenario.control.notice_hours:
            return for_certain(eta)
        told_later = scenario.derived(uncertainty=replace(scenario.uncertainty, as_of=word.as_of))
        return Arrivals(told_later).of(call.vessel, eta, situation.now)

    return [forecast(situation.call(job)) for job in situation.jobs]


class Course(NamedTuple):
    """One ship as planned, and in each of the futures in which it comes."""

    planned: Berthing
    arrivals: Array
    starts: Array
    departures: Array


def _upset_at(situation: Situation, stays: Sequence[Berthing], sampled: SampledFutures) -> Array:
    """By future, when `repair` gives up the plan's moves: a ship is there before its turn is due.

    The `stays` are those of the jobs. News of the list does the same.
    """
    order = np.argsort([stay.start for stay in stays], kind="stable")
    arrivals = sampled.futures.arrivals[:, order]
    grace = situation.scenario.control.deviation_minutes / 60
    due = np.array([stays[at].berthed for at in order]) + grace
    first_from_here = np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]
    upset = np.maximum(due[:-1], first_from_here[:, 1:])
    first: Array = np.where(upset < arrivals[:, :-1], upset, math.inf).min(1, initial=math.inf)
    return first if sampled.news_at is None else np.minimum(first, sampled.news_at)


def _run(
    situation: Situation,
    plan: Plan,
    forecasts: Sequence[ArrivalForecast],
    count: int,
    seed: int,
    give_way: Callable[[], None] | None,
) -> tuple[list[Course], list[Margin]]:
    scenario, rows = situation.scenario, rows_of(situation, plan)
    order = partial_order_from_rows(situation, situation.jobs, rows)
    stays = {stay.vessel: stay for stay in order.stays}

    def as_planned(job: Job) -> Commitment:
        """For when `repair` leaves the cranes to the rule: at its place, and in its turn."""
        stay, price = stays[job.vessel], FIRM * scenario.usual_weight
        held = Commitment(start=stay.start, place=stay.low, place_price=price, is_firm=True)
        return Commitment() if job.moored else held

    planned = [stays[job.vessel] for job in situation.jobs]
    situation = situation.with_commitments(as_planned)
    end, until = max(stay.finish for stay in planned), np.full(count, math.inf)
    sampled = futures_of_a_plan(situation, forecasts, count, seed, end)
    if policy_for(scenario) == "repair":
        until = _upset_at(situation, planned, sampled)
    rollouts = Rollouts(situation, sampled, whole=True)
    followed = Candidate(situation.jobs, rows)
    starts, departures = rollouts.follow(followed, until, give_way)
    came = np.isfinite(departures)
    found = [
        Course(
            stay, *(one[came[:, at], at] for one in (sampled.futures.arrivals, starts, departures))
        )
        for at, stay in enumerate(planned)
    ]
    return found, rollouts.margins(followed, until) if scenario.rules.pays_for_work else []


def _with_slips(course: Course, forecast: ArrivalForecast, seed: int, mooring: float) -> Course:
    """A berthing time that slips moves the whole stay. It has its wait for other ships in it."""
    if not len(course.starts):
        return course
    stays = np.resize(course.departures - course.starts, _MOST_FUTURES)
    (shares,) = shares_of(course.planned.vessel, _MOST_FUTURES, seed + 1, 1)
    arrivals = forecast.base + forecast.errors[(shares * len(forecast.errors)).astype(int)]
    starts = np.maximum(course.planned.start, arrivals + mooring)
    return Course(course.planned, arrivals, starts, starts + stays)


def _with_the_etd(scenario: Scenario, job: Job, course: Course, listed: Call) -> Course:
    """Part of the way from our own departures to those that the terminal's ETD implies.

    Whatever our plan adds to the ship's work, such as a lack of cranes, is added to those too.
    """
    noise, weight, stay = scenario.uncertainty, etd_weight(scenario), course.planned
    if listed.etd is None or listed.etd <= listed.arrival or not (weight and len(course.starts)):
        return course
    as_of, mooring = noise.as_of or 0, scenario.quay.mooring_hours
    is_there = job.moored or (has_own_plan(scenario) and listed.arrival <= as_of)
    if is_there:
        since = np.zeros_like(course.starts)
        theirs = since + max(listed.etd, stay.finish + mooring)
        weight = 1 if has_own_plan(scenario) else weight  # Its work was fitted to that ETD.
    else:
        since = course.starts - mooring if has_own_plan(scenario) else course.arrivals
        hindered = stay.finish - stay.start - scenario.fastest_handling(listed)
        theirs = since + listed.etd - listed.arrival + hindered
    ranks = (course.departures - since).argsort(kind="stable").argsort()
    errors = quantiles(noise.etd_error)
    overruns = errors[((ranks + 0.5) * len(errors) / len(ranks)).astype(int)]
    theirs += overruns * noise.scale * etd_growth(hours_to_go(as_of, listed.arrival, listed.etd))
    return course._replace(departures=(1 - weight) * course.departures + weight * theirs)


def courses(
    situation: Situation,
    plan: Plan,
    forecasts: Sequence[ArrivalForecast],
    exported: Mapping[str, Call],
    seed: int,
    most_futures: int | None = None,
    give_way: Callable[[], None] | None = None,
) -> tuple[list[Course], list[Margin]]:
    """By job; and what a gang fewer or more would do in the same futures.

    `exported` has the calls as the terminal listed them, with its ETDs.
    """
    scenario, jobs = situation.scenario, situation.jobs
    count = min(max(_VISITS[policy_for(scenario)] // len(jobs), _FEWEST_FUTURES), _MOST_FUTURES)
    count = min(count, most_futures or count)
    if has_own_plan(scenario):
        on_time = [for_certain(situation.call(job).arrival) for job in jobs]
        runs, margins = _run(situation, plan, on_time, min(count, _FOR_STAYS), seed, give_way)
        found = [
            Course(course.planned, *(np.resize(one, _MOST_FUTURES) for one in course[1:]))
            if job.moored
            else _with_slips(course, own, seed, scenario.quay.mooring_hours)
            for job, course, own in zip(jobs, runs, forecasts, strict=True)
        ]
    else:
        found, margins = _run(situation, plan, forecasts, count, seed, give_way)
    if not scenario.uncertainty.scale:
        return found, margins
    return [
        _with_the_etd(scenario, job, course, exported.get(job.vessel, situation.call(job)))
        for job, course in zip(jobs, found, strict=True)
    ], margins
