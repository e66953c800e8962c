"""A situation laid out in the arrays of `layout`."""

import functools
import math
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np

from optimizer.kernels.rail import rail_of, rate_rows
from optimizer.kernels.records import STAY
from optimizer.model.futures import Futures
from optimizer.model.situation import Job, Situation
from optimizer.rollout import layout as lay
from optimizer.rollout.layout import RolloutModel, Terms
from scenarios import Scenario
from scenarios.quay.rules import QuayRules
from scenarios.schedule.listing import Schedule


@functools.lru_cache(maxsize=8)
def _given(rules: QuayRules, schedule: Schedule) -> tuple[dict[str, int], Any, Any, float]:
    """Each call's number, all their records, their ranges of places, and a typical call's hours."""
    rows, ranges = [], list[tuple[float, float]]()
    for call in schedule.calls:
        wanted, own = rules.wanted(call), rules.ranges(call)
        rows.append(
            (
                *(call.min_cranes, min(call.max_cranes, rules.quay.cranes)),
                *(rate_rows(schedule).get(call.vessel, 0), len(ranges), len(ranges) + len(own)),
                *(call.arrival, 0, call.workload, math.inf if call.due is None else call.due),
                *(call.draft or 0, -math.inf if call.not_before is None else call.not_before),
                *(rules.span(call), *rules.weights(call)),
                *(math.nan if wanted is None else wanted, *rules.home(call)),
            )
        )
        ranges += own
    numbers = {call.vessel: number for number, call in enumerate(schedule.calls)}
    typical = fmean(map(rules.fastest_handling, schedule.calls))
    return numbers, np.array(rows, lay.CALL), np.array(ranges, float), typical


def typical_hours(scenario: Scenario) -> float:
    """The mean of the calls' shortest handling times."""
    return _given(scenario.rules, scenario.schedule)[3]


def _vessel(situation: Situation, job: Job) -> tuple[float, ...]:
    status = lay.WORKED if job.begun else lay.MOORING if job.moored else lay.EXPECTED
    place = job.place or 0
    centre = situation.rules.centre(situation.call(job), place)
    crew = min(job.crew, default=0), max(job.crew, default=-1)
    return status, 0, *crew, -1, place, centre, situation.now, 1, job.ready, 0, 0


def new_model(
    situation: Situation, futures: Futures, spreads: Sequence[float] | float, notice: float
) -> RolloutModel:
    """Vessels are numbered as in `situation.jobs`. `spreads` are those of their arrivals."""
    rules, quay, jobs = situation.rules, situation.quay, situation.jobs
    numbers, given, ranges, typical = _given(rules, situation.schedule)
    calls = given[[numbers[job.vessel] for job in jobs]]
    calls["workload"], calls["spread"] = [job.workload for job in jobs], spreads
    calls["announced"] = [job.ready - quay.mooring_hours for job in jobs]
    cranes = np.zeros(quay.cranes, lay.CRANE)
    cranes["place"], cranes["ready_at"] = (
        situation.crane_places or 0,
        situation.cranes_ready or -math.inf,
    )
    weights = rules.planning.move_weight, rules.planning.berth_change_weight
    numbers_given = situation.now, notice, *weights, typical, quay.cranes / situation.scenario.room
    start, notice, move_weight, change_weight, typical, share = map(float, numbers_given)
    unlike, patient = bool(quay.crane_factors), situation.cranes_ready is not None
    return RolloutModel(
        rail=rail_of(rules, situation.schedule),
        terms=Terms(start, notice, move_weight, change_weight, typical, share, unlike, patient),
        calls=calls,
        ranges=ranges,
        leaving=np.array(situation.leaving, float).reshape(-1, 3),
        futures=futures,
        first_vessels=np.array([_vessel(situation, job) for job in jobs], lay.VESSEL),
        first_cranes=cranes,
        vessels=np.zeros(len(jobs), lay.VESSEL),
        cranes=cranes.copy(),
        open=np.zeros(len(jobs), np.int64),
        able=np.zeros(quay.cranes, np.int64),
        clock=np.zeros(1, lay.CLOCK),
        stays=np.zeros(0, STAY),
        heads=np.zeros(quay.cranes, np.int64),
        progress=np.zeros(2, np.int64),
        claims=np.zeros(len(jobs) + 1, lay.CLAIM),
        sites=np.zeros(len(jobs), lay.SITE),
    )
