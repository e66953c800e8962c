"""A cheap lower bound on cost, by letting work be interrupted and cranes move for nothing."""

import heapq
from collections.abc import Iterable

from optimizer.problem.situation import Situation


def _least_sum_of_finishes(jobs: Iterable[tuple[float, float]]) -> float:
    """For (release, duration) jobs on one machine, by shortest remaining time (Schrage, 1968)."""
    coming = sorted(jobs, reverse=True)
    waiting: list[float] = []
    now = total = 0.0
    while coming or waiting:
        if not waiting:
            now = coming[-1][0]
        while coming and coming[-1][0] <= now:
            heapq.heappush(waiting, coming.pop()[1])
        left = heapq.heappop(waiting)
        if coming and now + left > coming[-1][0]:
            heapq.heappush(waiting, left - (coming[-1][0] - now))
            now = coming[-1][0]
        else:
            now += left
            total += now
    return total


def _for_any_quay(situation: Situation) -> float:
    """Each vessel with the quay to itself; and all the cranes together as one machine."""
    berthing, quay, period = situation.berthing, situation.quay, situation.period
    alone, pooled, finishes = 0.0, [], 0.0
    for job in situation.jobs:
        call = situation.call(job)
        release = (
            situation.periods(
                max(job.ready, job.ready if call.not_before is None else call.not_before)
            )
            * period
        )
        finish = release + situation.periods(berthing.fastest_handling(call)) * period
        departure = berthing.departure(call, finish)
        late = 0.0 if job.due is None else max(departure - job.due, 0.0)
        alone += call.priority * (departure - call.arrival + situation.late_weight * late)
        pooled.append((release, job.workload / (quay.crane_rate * sum(quay.factors))))
        finishes += departure - quay.mooring_hours
    queueing = max(_least_sum_of_finishes(pooled) - finishes, 0.0)
    return round(alone + queueing * min(call.priority for call in berthing.calls), 6)


def lower_bound(situation: Situation) -> float:
    """No plan from the scenario's start costs less, however many moves it makes.

    Each berth is one machine on which a vessel has all its cranes. All the cranes together are one
    machine too. The larger of the two sums counts, plus the lateness that no plan can avoid.
    """
    if not situation.berthing.is_plain:
        return _for_any_quay(situation)
    quay, period = situation.quay, situation.period
    changeover = situation.periods(2 * quay.mooring_hours) * period
    by_berth: list[list[tuple[float, float]]] = [[] for _ in quay.berths]
    pooled, late = [], 0.0
    for job in situation.jobs:
        release = situation.periods(job.ready) * period
        fastest = job.workload / quay.rate(min(job.max_cranes, quay.cranes))
        fastest = situation.periods(fastest) * period
        by_berth[job.berth].append((release, fastest + changeover))
        pooled.append((release, job.workload / (quay.crane_rate * quay.cranes)))
        if job.due is not None:
            late += max(release + fastest + quay.mooring_hours - job.due, 0)
    finishes = max(
        sum(map(_least_sum_of_finishes, by_berth)) - changeover * len(pooled),
        _least_sum_of_finishes(pooled),
    )
    in_port = finishes + sum(2 * quay.mooring_hours - job.ready for job in situation.jobs)
    return round(in_port + situation.late_weight * late, 6)
