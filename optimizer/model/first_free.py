"""Giving each call a berth by a simple rule, for a search to start from."""

import math
from collections.abc import Sequence

from optimizer.model.situation import Job, Situation


def berth_costs(situation: Situation, job: Job) -> list[float]:
    """By berth, the hours that it costs a job to lie there; infinite where it may not."""
    rules, call = situation.rules, situation.call(job)
    allowed = [job.berth] if job.moored else [int(low) for low, _ in rules.ranges(call)]
    return [
        rules.place_cost(call, berth) if berth in allowed else math.inf
        for berth in range(len(situation.quay.berths))
    ]


def first_free(situation: Situation, jobs: Sequence[Job], used: Sequence[int] = ()) -> list[int]:
    """For each job in turn, the berth where it could start soonest, counting what the berth costs.

    A job keeps to the berths that are `used` if it may, and those share the cranes equally.
    """
    quay = situation.quay
    used = used or range(len(quay.berths))
    free = [-math.inf] * len(quay.berths)
    for berth, _, gone in situation.leaving:
        free[int(berth)] = gone + quay.mooring_hours
    berths = []
    for job in jobs:
        costs = berth_costs(situation, job)
        berth = min(
            (at for at, cost in enumerate(costs) if cost < math.inf),
            key=lambda at: (at not in used, max(free[at], job.ready) + costs[at], at != job.berth),
        )
        crew = min(max(quay.cranes // len(used), 1), job.max_cranes)
        start = max(free[berth], job.ready)
        free[berth] = (
            start
            + job.workload / situation.rules.rates(situation.call(job))[crew]
            + 2 * quay.mooring_hours
        )
        berths.append(berth)
    return berths


def in_order_of_arrival(situation: Situation) -> list[Job]:
    """The jobs in order of arrival, each at the berth of `first_free`."""
    jobs = sorted(situation.jobs, key=lambda job: job.ready)
    if not situation.scenario.is_plain:
        berths = first_free(situation, jobs)
        jobs = [job._replace(berth=berth) for job, berth in zip(jobs, berths, strict=True)]
    return jobs
