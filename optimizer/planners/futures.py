"""The futures that a task offers, and its situation as it would be in one of them."""

import math
from dataclasses import replace

from optimizer.model.futures import SampledFutures, sampled_futures
from optimizer.model.situation import Job, Situation
from scenarios import Future, Scenario
from scenarios.schedule.call import rest_of


def from_the_start(situation: Situation) -> SampledFutures:
    """Those of a whole scenario. No run meets them."""
    scenario, calls = situation.scenario, list(map(situation.call, situation.jobs))
    finish = max(call.arrival + scenario.fastest_handling(call) for call in calls)
    return sampled_futures(scenario, calls, 0, finish)


def futures_in(situation: Situation, sampled: SampledFutures) -> tuple[Future, ...]:
    """Each lists only the jobs that come in it. One in which none does is left out."""
    drawn, futures = sampled.futures, []
    columns = drawn.arrivals.tolist(), drawn.factors.mean(axis=2).tolist(), drawn.idle.tolist()
    for arrivals, factors, idle in zip(*columns, strict=True):
        jobs = enumerate(situation.jobs)
        coming = {job.vessel: at for at, job in jobs if arrivals[at] < math.inf}
        if coming:
            futures.append(
                Future(
                    {name: arrivals[at] for name, at in coming.items()},
                    {name: factors[at] for name, at in coming.items()},
                    idle={name: idle[at] for name, at in coming.items() if idle[at]},
                )
            )
    return tuple(futures)


def situation_in(situation: Situation, future: Future) -> Situation:
    """With the future's arrivals, and with its handling factors in the workloads."""

    def as_it_comes(job: Job) -> Job:
        arrival, factor = future.arrival[job.vessel], future.handling_factor.get(job.vessel, 1.0)
        if not (math.isfinite(arrival) and 0 < factor < math.inf):
            raise ValueError(f"the future needs an arrival and a factor above 0 for {job.vessel}")
        ready = job.ready if job.moored else arrival + situation.quay.mooring_hours
        return job._replace(ready=ready, workload=job.workload * factor)

    jobs = tuple(as_it_comes(job) for job in situation.jobs if job.vessel in future.arrival)
    if not jobs:
        raise ValueError("the future has no arrival for any vessel of the task")
    return replace(situation, jobs=jobs)


def whole_scenario(situation: Situation) -> Scenario:
    """That of such a situation, if nothing has happened yet."""
    mooring = situation.quay.mooring_hours
    calls = (
        replace(rest_of(situation.call(job), job.workload), arrival=job.ready - mooring)
        for job in situation.jobs
    )
    return situation.scenario.derived(calls=tuple(calls))
