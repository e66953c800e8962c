"""A situation laid out in the arrays of `layout`."""

import functools
import math

import numpy as np

from optimizer.kernels.rail import rail_of, rate_rows
from optimizer.kernels.records import NEED, STAY, STINT, Array
from optimizer.model.futures import SampledFutures
from optimizer.model.situation import LastWork, Situation
from optimizer.rollout import layout as lay
from optimizer.rollout.layout import RolloutModel, Terms
from scenarios import Call
from scenarios.quay.rules import QuayRules


@functools.lru_cache(maxsize=4096)
def _given(rules: QuayRules, call: Call) -> tuple[float, ...]:
    """The last fields of a call's record, which hold in any situation."""
    wanted = rules.wanted(call)
    return (
        *(math.inf if call.due is None else call.due, call.draft or 0),
        *(-math.inf if call.not_before is None else call.not_before, rules.span(call)),
        *rules.weights(call),
        *(math.nan if wanted is None else wanted, *rules.home(call)),
    )


def _calls(situation: Situation, sampled: SampledFutures) -> tuple[Array, Array, Array]:
    """The records of the jobs, those of each future's added calls, and all their places."""
    rules, quay = situation.rules, situation.quay
    rates = rate_rows(rules, situation.schedule)
    ranges: list[tuple[float, float]] = []

    def record(call: Call, row: int, *forecast: float) -> tuple[float, ...]:
        first = len(ranges)
        ranges.extend(rules.ranges(call))
        most = min(call.max_cranes, quay.cranes)
        return call.min_cranes, most, row, first, len(ranges), *forecast, *_given(rules, call)

    jobs = [
        record(
            situation.call(job),
            rates.get(job.vessel, 0),
            job.ready - quay.mooring_hours,
            spread,
            job.workload,
            *situation.promised_place(job),
            math.nan if job.announced is None else job.announced,
            job.firm,
        )
        for job, spread in zip(situation.jobs, sampled.spreads, strict=True)
    ]
    slots = sampled.futures.arrivals.shape[1] - len(jobs)
    added = np.zeros((len(sampled.added), slots), lay.CALL)
    added["announced"] = math.inf  # Nobody expects them.
    for row, calls in zip(added, sampled.added if slots else (), strict=False):
        for slot, call in enumerate(calls):
            most = min(call.max_cranes, quay.cranes)
            work = (
                call.workload * quay.rates[most] / rules.rates(call)[most]
            )  # At the quay's rates.
            row[slot] = record(call, 0, math.inf, 0, work, math.nan, 0, math.nan, False)
    return np.array(jobs + jobs[:1] * slots, lay.CALL), added, np.array(ranges, float)


def _vessels(situation: Situation, count: int) -> Array:
    """The records with which each run begins: those of the jobs, and then of added calls."""
    vessels, jobs = np.zeros(count, lay.VESSEL), situation.jobs
    vessels["last"] = vessels["turn"] = vessels["stint"] = -1
    vessels["started"] = vessels["berthed"] = situation.now
    vessels["left"], vessels["asks"] = 1, situation.quay.cranes
    own = vessels[: len(jobs)]
    own["status"] = [
        lay.WORKED if job.begun else lay.MOORING if job.moored else lay.EXPECTED for job in jobs
    ]
    own["first"] = [min(job.crew, default=0) for job in jobs]
    own["last"] = [max(job.crew, default=-1) for job in jobs]
    own["low"] = [job.place or 0 for job in jobs]
    own["centre"] = [situation.rules.centre(situation.call(job), job.place or 0) for job in jobs]
    own["until"] = [job.ready for job in jobs]
    return vessels


def new_model(situation: Situation, sampled: SampledFutures) -> RolloutModel:
    """Vessels are numbered as in `situation.jobs`. Those that are added come after them."""
    rules, quay, scenario = situation.rules, situation.quay, situation.scenario
    calls, added, ranges = _calls(situation, sampled)
    cranes = np.zeros(quay.cranes, lay.CRANE)
    cranes["place"], cranes["ready_at"] = (
        situation.crane_places or 0,
        situation.cranes_ready or -math.inf,
    )
    cranes["worked_at"], cranes["worked_until"] = np.array(situation.last_work or [LastWork()]).T
    drops, congestion = scenario.uncertainty.dropped, scenario.uncertainty.scaled_congestion
    terms = Terms(
        start=float(situation.now),
        notice=float(sampled.notice),
        drop_notice=float(drops.notice_hours if drops else 0),
        move_weight=float(rules.planning.move_weight),
        berth_change_weight=float(rules.planning.berth_change_weight),
        change_penalty=float(situation.change_penalty),
        typical=scenario.typical_hours,
        share=quay.cranes / scenario.room,
        slowdown=float(congestion.slowdown if congestion else 0),
        usual_at_work=float(congestion.usual if congestion else 1),
        unlike=bool(quay.crane_factors),
        patient=situation.cranes_ready is not None,
    )
    return RolloutModel(
        rail=rail_of(rules, situation.schedule),
        terms=terms,
        calls=calls,
        added=added,
        ranges=ranges,
        leaving=np.array(situation.leaving, float).reshape(-1, 3),
        futures=sampled.futures,
        first_vessels=_vessels(situation, len(calls)),
        first_cranes=cranes,
        vessels=np.zeros(len(calls), lay.VESSEL),
        cranes=cranes.copy(),
        open=np.zeros(len(calls), np.int64),
        needs=np.zeros(len(calls), NEED),
        able=np.zeros(quay.cranes, np.int64),
        clock=np.zeros(1, lay.CLOCK),
        stays=np.zeros(0, STAY),
        stints=np.zeros(0, STINT),
        heads=np.zeros(quay.cranes, np.int64),
        progress=np.zeros(2, np.int64),
        claims=np.zeros(len(calls) + 1, lay.CLAIM),
        sites=np.zeros(len(calls), lay.SITE),
    )
