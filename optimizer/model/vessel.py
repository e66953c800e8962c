"""A vessel as compiled code sees it: the one record that every engine starts from."""

import math
from dataclasses import dataclass

from optimizer.kernels.decorators import also_compiled
from optimizer.kernels.rail import rate_rows
from optimizer.model.commitment import Commitment, change_cost, place_change_cost
from optimizer.model.situation import Job, Situation
from scenarios import Call
from scenarios.quay.costs import Tariff
from scenarios.quay.rules import Range

also_compiled(change_cost, place_change_cost)


@dataclass
class Vessel:
    """What is given of one job, in hours. An engine adds its own fields in a subclass."""

    arrival: float
    """When it can begin to moor, as forecast."""
    not_before: float
    """Its work may start no sooner."""
    workload: float
    """What is left to handle."""
    fastest: float
    """The hours that this takes with the best cranes that it could have."""
    least: int
    most: int
    """The smallest and the largest crew."""
    rates: int
    """Its row of `Rail.rates`."""
    span: float
    """From its near end to its far end, in places."""
    draft: float
    ranges_from: int
    ranges_to: int
    """Its rows in the table of the lowest and highest places at which vessels may lie."""
    moored: bool
    begun: bool
    first: int
    last: int
    """The ends of the fixed crew with which it has begun. Without one, `last` is below `first`."""
    tariff: Tariff
    commitment: Commitment


def vessel_of(situation: Situation, job: Job, call: Call, ranges: list[Range]) -> Vessel:
    """The record of a job. The places at which it may lie are appended to `ranges`."""
    rules, quay, ranges_from = situation.rules, situation.quay, len(ranges)
    ranges += rules.ranges(call) if job.place is None else [(job.place, job.place)]
    return Vessel(
        arrival=job.ready - quay.mooring_hours,
        not_before=-math.inf if call.not_before is None else call.not_before,
        workload=job.workload,
        fastest=rules.fastest_handling(call) * job.workload / call.workload,
        least=call.min_cranes,
        most=min(call.max_cranes, quay.cranes),
        rates=rate_rows(rules, situation.schedule).get(job.vessel, 0),
        span=rules.span(call),
        draft=call.draft or 0.0,
        ranges_from=ranges_from,
        ranges_to=len(ranges),
        moored=job.moored,
        begun=job.begun,
        first=min(job.crew, default=0),
        last=max(job.crew, default=-1),
        tariff=rules.tariff(call),
        commitment=job.commitment,
    )
