"""Rivals to the plan that is best if the forecast holds: each is the best for one sampled future.

Where arrivals are far off their forecast, a longer search for that one plan gains nothing. Plans
for other futures begin in other ways, and the rollouts tell which beginning is best in all of them
(Bent and Van Hentenryck, 2004).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from optimizer.control.evolving import Effort
from optimizer.control.replanning import Replanning
from optimizer.model.conversion import Candidate
from optimizer.model.futures import SampledFutures
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.situation import Situation

EVALUATIONS_A_RIVAL = 60
"""For each of its vessels."""
_COMERS = 3
"""A rival plans for the ships that are sure, and for so many of the others as come first."""


def _plan_for(
    situation: Situation,
    arrivals: Mapping[int, float],
    unsure: list[bool],
    parent: PartialOrder,
    key: int,
) -> Candidate | None:
    jobs = [
        job._replace(
            ready=arrivals[at] + situation.quay.mooring_hours,
            commitment=job.commitment._replace(start=math.nan),
        )
        if unsure[at]
        else job
        for at, job in enumerate(situation.jobs)
        if at in arrivals or not unsure[at]
    ]
    if not jobs:
        return None
    jobs.sort(key=lambda job: (not job.moored, job.ready))
    replanning = Replanning(replace(situation, jobs=tuple(jobs)), parent, is_off_the_clock=True)
    if not replanning.is_possible:
        return None
    plan = replanning.search(Effort(EVALUATIONS_A_RIVAL * len(jobs), key)).plan
    as_forecast = {job.vessel: job for job in situation.jobs}
    return Candidate([as_forecast[job.vessel] for job in plan.jobs], plan.rows)


def rivals_of(
    parent: PartialOrder, situation: Situation, sampled: SampledFutures, count: int, key: int
) -> Iterator[Candidate]:
    """At most so many. The first is for the future in which no other ship comes."""
    futures, unsure = sampled.futures, [spread > 0 for spread in sampled.spreads]
    for future in range(min(count, len(futures.arrivals))):
        times = futures.arrivals[future].tolist()
        comers = [at for at in futures.comers[future].tolist() if at < len(unsure) and unsure[at]]
        arrivals = {
            at: times[at] for at in comers[: _COMERS if future else 0] if times[at] < math.inf
        }
        if plan := _plan_for(situation, arrivals, unsure, parent, 1000 * key + future):
            yield plan
