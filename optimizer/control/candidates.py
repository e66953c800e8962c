"""Further candidates for a replan: each is the best plan for one sampled future.

Where arrivals are far off their forecast, a longer search for the forecast gains nothing. Plans
for other futures begin in other ways, and the rollouts tell which beginning is best in all of them
(Bent and Van Hentenryck, 2004).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from optimizer.control.evolving import Effort
from optimizer.control.params import ControlParams
from optimizer.control.replanning import Replanning
from optimizer.model.conversion import Candidate
from optimizer.model.futures import SampledFutures
from optimizer.model.partial_order.order import PartialOrder
from optimizer.model.situation import Situation


class Contest(NamedTuple):
    """The futures in which a new plan is set against the rule, and so many other candidates."""

    sampled: SampledFutures
    candidates: int
    params: ControlParams


def _plan_for(
    situation: Situation,
    arrivals: Mapping[int, float],
    unsure: list[bool],
    parent: PartialOrder,
    effort: Effort,
) -> Candidate | None:
    """The `effort` is for each vessel."""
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
    plan = replanning.search(effort._replace(evaluations=effort.evaluations * len(jobs))).plan
    as_forecast = {job.vessel: job for job in situation.jobs}
    return Candidate([as_forecast[job.vessel] for job in plan.jobs], plan.rows)


def plans_for_futures(
    parent: PartialOrder, situation: Situation, contest: Contest, key: int
) -> Iterator[Candidate]:
    """The first is for the future in which no unsure ship comes."""
    futures, params = contest.sampled.futures, contest.params
    unsure = [spread > 0 for spread in contest.sampled.spreads]
    for future in range(min(contest.candidates, len(futures.arrivals))):
        times = futures.arrivals[future].tolist()
        comers = [at for at in futures.comers[future].tolist() if at < len(unsure) and unsure[at]]
        first = comers[: params.candidate_ships] if future else []
        arrivals = {at: times[at] for at in first if times[at] < math.inf}
        effort = Effort(params.candidate_evaluations, key=1000 * key + future)
        if plan := _plan_for(situation, arrivals, unsure, parent, effort):
            yield plan
