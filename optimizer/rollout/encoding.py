"""A situation laid out in the records of `layout`."""

import math
from typing import Any

import numpy as np

from optimizer.kernels.rail import rail_of, rate_rows
from optimizer.kernels.records import Array, BerthingRecord, Records, StintRecord, records, zeros
from optimizer.model.futures import Futures, SampledFutures
from optimizer.model.hiring import Demand
from optimizer.model.outlook import expected_stop_hours, queue_of
from optimizer.model.situation import Job, LastWork, Situation
from optimizer.model.ticks import TICKS_AN_HOUR, nearest_tick
from optimizer.model.vessel import vessel_of
from optimizer.rollout.layout import (
    EXPECTED,
    MOORING,
    WORKED,
    Claim,
    Clock,
    Crane,
    Leaving,
    RolloutModel,
    RolloutVessel,
    Site,
    Terms,
    VesselState,
)
from optimizer.rollout.params import RuleParams
from scenarios import Call
from scenarios.quay.gangs import Need
from scenarios.quay.rules import Range
from scenarios.quay.shifts import Shift
from scenarios.quay.tolerances import MOMENT
from scenarios.quay.windows import next_outage
from scenarios.schedule.call import WEEK

_FAR_OFF = 1e9
"""An arrival after this hour stands for one that is not known."""
_LONGEST_QUEUE = 13 * WEEK
"""Shifts are listed for so long after the last arrival. Later work has all gangs, at one price."""


def _call(
    situation: Situation, job: Job, call: Call, spread: float, ranges: list[Range]
) -> RolloutVessel:
    """A job's workload is what is expected already, so its usual pace is 1."""
    return RolloutVessel(
        **vars(vessel_of(situation, job, call, ranges)),
        listed=call.arrival,
        spread=spread,
        usual_pace=1.0,
        prior_parts=0.0,
        queue=queue_of(situation.rules, call),
    )


def _added(situation: Situation, sampled: SampledFutures, ranges: list[Range]) -> Array:
    """By future, the records of the calls that are added. The slots left over never come."""
    rules, slots = situation.rules, sampled.futures.arrivals.shape[1] - len(situation.jobs)
    added = zeros(RolloutVessel, (len(sampled.added), slots))
    if not slots:
        return added
    added["arrival"] = math.inf
    # An added call is a copy of a listed one, and shares that one's row of rates.
    listed = situation.schedule.call
    rows = {
        tuple(np.round(rules.rates(listed[name]), 6)): row
        for name, row in rate_rows(rules, situation.schedule).items()
    }
    for future, calls in enumerate(sampled.added):
        own = []
        for call in calls:
            ready = call.arrival + rules.mooring_hours
            job = Job(call.vessel, 0, ready, call.workload, call.max_cranes)
            own.append(_call(situation, job, call, 0.0, ranges))
            own[-1].rates = rows.get(tuple(np.round(rules.rates(call), 6)), 0)
        added[future, : len(own)] = records(RolloutVessel, own)
    return added


def _first_vessels(situation: Situation, count: int) -> Records[VesselState]:
    """Those of the jobs, of which the moored ones come first, and then of added calls."""
    vessels = zeros(VesselState, count)
    vessels["status"], vessels["left"] = EXPECTED, 1
    vessels["last"] = vessels["turn"] = vessels["stint"] = -1
    vessels["started"] = vessels["berthed"] = situation.now
    vessels["gangs_asked"] = situation.quay.cranes
    jobs, rules = [job for job in situation.jobs if job.moored], situation.rules
    moored = vessels[: len(jobs)]
    moored["status"] = [WORKED if job.begun else MOORING for job in jobs]
    moored["until"] = [nearest_tick(job.ready) for job in jobs]
    moored["low"] = [job.place or 0 for job in jobs]
    moored["centre"] = [rules.centre(situation.call(job), job.place or 0) for job in jobs]
    moored["first"] = [min(job.crew, default=0) for job in jobs]
    moored["last"] = [max(job.crew, default=-1) for job in jobs]
    return vessels


def _first_cranes(situation: Situation, stops: Array) -> Records[Crane]:
    """A crane that is down is held by its outage or its stop, and not as if it travelled."""
    cranes, now = zeros(Crane, situation.quay.cranes), situation.now
    cranes["place"] = situation.crane_places or 0
    cranes["ready_at"] = cranes["outage_end"] = -math.inf
    cranes["worked_at"], cranes["worked_until"] = np.array(situation.last_work or [LastWork()]).T
    for number, ready in enumerate(situation.cranes_ready or ()):
        if ready > now:
            start, end = next_outage(situation.rules.outages, number, now)
            is_out = start <= now and math.isclose(end, ready)
            if not (is_out or (stops[0, number, :, 0] <= now).any()):
                cranes["ready_at"][number] = nearest_tick(ready)
    return cranes


def shifts_for(situation: Situation, arrivals: Array) -> Records[Shift]:
    """Those of runs in which vessels come at these times, if gangs have a price."""
    if not situation.rules.pays_for_work:
        return zeros(Shift, 0)
    times = arrivals[arrivals < _FAR_OFF]
    first, last = times.min(initial=situation.now), times.max(initial=situation.now)
    work = sum(job.workload for job in situation.jobs) / situation.quay.crane_rate
    own = situation.shifts(last + min(2 * work, _LONGEST_QUEUE) + WEEK)
    earlier = situation.rules.roster.between(first, own[0].start) if first < own[0].start else []
    own[-1].end = math.inf
    return records(Shift, [*(one for one in earlier if one.start < own[0].start), *own])


def _terms(situation: Situation, notice: float, shifts: Array) -> Terms:
    scenario, noise = situation.scenario, situation.scenario.uncertainty
    first, ordered_until, stands = 0, -math.inf, -math.inf
    if len(shifts):
        first = int(np.searchsorted(shifts["end"], situation.now + MOMENT, side="right"))
        ordered_until = max(scenario.rules.roster.ordered_until, shifts["end"][first])
        stands = situation.order_stands
    sure = shifts[first:][shifts["start"][first:] < ordered_until]
    congestion = noise.scaled_congestion
    return Terms(
        start=nearest_tick(situation.now),
        notice=nearest_tick(notice),
        drop_notice=float(noise.dropped.notice_hours if noise.dropped else 0),
        added_notice=float(noise.added.notice_hours if noise.added else 0),
        lookahead=math.inf,
        hour_price=float(scenario.rules.hour_price),
        move_weight=float(scenario.rules.move_price),
        stability_weight=0.0,
        typical=scenario.typical_hours,
        room=scenario.room,
        repair_hours=float(expected_stop_hours(noise, has_stopped_all=False)),
        gale_hours=float(expected_stop_hours(noise, has_stopped_all=True)),
        slowdown=float(congestion.slowdown if congestion else 0),
        usual_at_work=float(congestion.usual if congestion else 1),
        has_factors=bool(scenario.quay.crane_factors),
        idle_cranes_wait=situation.cranes_ready is not None,
        crane_hour=float(scenario.rules.crane_hour),
        ordered_until=float(ordered_until),
        first_cost=float(sure["price"] @ sure["ordered"]),
        first_shift=first,
        order_stands=float(stands),
    )


def on_ticks(futures: Futures) -> Futures:
    """With each time on the tick at which the simulation would have it.

    The arrays are laid out row by row. For any other layout, the model would be compiled again.
    """
    times = {name: getattr(futures, name) for name in ("arrivals", "stops", "idle")}
    rounded = {name: np.rint(own * TICKS_AN_HOUR) / TICKS_AN_HOUR for name, own in times.items()}
    return Futures._make(map(np.ascontiguousarray, futures._replace(**rounded)))


def room_for(vessels: int, leaving: int = 0) -> dict[str, Any]:
    """The model's working arrays whose size goes by the number of vessels."""
    return {
        "vessels": zeros(VesselState, vessels),
        "leaving": zeros(Leaving, vessels + leaving),
        "in_port": np.zeros(vessels, np.int64),
        "needs": zeros(Need, vessels),
        "demands": zeros(Demand, vessels),
        "claims": zeros(Claim, vessels + 1),
        "sites": zeros(Site, vessels),
    }


def new_model(situation: Situation, sampled: SampledFutures) -> RolloutModel:
    """Vessels are numbered as in `situation.jobs`. Those that are added come after them."""
    quay = situation.quay
    ranges: list[Range] = []
    calls = [
        _call(situation, job, situation.call(job), spread, ranges)
        for job, spread in zip(situation.jobs, sampled.spreads, strict=True)
    ]
    added = _added(situation, sampled, ranges)
    calls += calls[:1] * added.shape[1]  # Each run fills these from `added`.
    leaving = [Leaving(low, high, nearest_tick(until)) for low, high, until in situation.leaving]
    rail = rail_of(situation.rules, situation.schedule)
    if len(rail.curves) < len(situation.rules.curves):  # Added calls have brought their own.
        rail = rail._replace(curves=np.array(situation.rules.curves, float))
    shifts = shifts_for(situation, sampled.futures.arrivals)
    return RolloutModel(
        rail=rail,
        terms=_terms(situation, sampled.notice, shifts),
        shifts=shifts,
        order=shifts[:0],
        params=RuleParams(),
        calls=records(RolloutVessel, calls),
        added=added,
        ranges=np.array(ranges, float),
        futures=on_ticks(sampled.futures),
        first_vessels=_first_vessels(situation, len(calls)),
        first_cranes=_first_cranes(situation, sampled.futures.stops),
        first_leaving=records(Leaving, leaving),
        clock=zeros(Clock, 1),
        cranes=zeros(Crane, quay.cranes),
        able=np.zeros(quay.cranes, np.int64),
        stays=zeros(BerthingRecord, 0),
        stints=zeros(StintRecord, 0),
        heads=np.zeros(quay.cranes, np.int64),
        progress=np.zeros(2, np.int64),
        queues=np.zeros(len(quay.berths) + 1, np.int64),
        **room_for(len(calls), len(leaving)),
    )
