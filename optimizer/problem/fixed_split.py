"""The best way to share the cranes among the berths once and for all."""

import itertools
import math
from collections.abc import Sequence

from optimizer.problem.situation import Job
from scenarios import Quay


def _berth_cost(quay: Quay, jobs: Sequence[Job], cranes: int, late_weight: float) -> float:
    """The cost, less a constant, of serving a berth's jobs in turn with so many cranes."""
    if not cranes:
        # Worse than any berth that has a crane; and the more work goes unserved, the worse.
        return 1e12 * sum(job.workload for job in jobs)
    cost, free = 0.0, -math.inf
    for job in jobs:
        handling = job.workload / quay.rate(min(cranes, job.max_cranes))
        departure = max(job.ready, free) + handling + quay.mooring_hours
        free = departure + quay.mooring_hours
        cost += departure - job.ready
        if job.due is not None:
            cost += late_weight * max(departure - job.due, 0)
    return cost


def best_split(
    quay: Quay,
    jobs: Sequence[Job],
    late_weight: float = 0,
    start: Sequence[int] | None = None,
    move_weight: float = 0,
) -> tuple[int, ...]:
    """Each crane's berth in the cheapest fixed split, with vessels served in order of arrival.

    Berths are independent once the split is fixed, so a knapsack recursion finds it exactly.
    If the cranes `start` somewhere, each move to the split costs `move_weight`, or breaks a tie.
    """
    best: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, ())}
    in_turn = sorted(jobs, key=lambda job: job.ready)
    for place in range(len(quay.berths)):
        own = [job for job in in_turn if job.berth == place]
        useful = min(max((job.max_cranes for job in own), default=0), quay.cranes)
        costs = [_berth_cost(quay, own, cranes, late_weight) for cranes in range(useful + 1)]
        away = (max(move_weight, 1e-9) * (at != place) for at in start or [place] * quay.cranes)
        moving = [0.0, *itertools.accumulate(away)]
        best = {
            total: min(
                (
                    cost + costs[min(total - used, useful)] + (moving[total] - moving[used]),
                    split + (place,) * (total - used),
                )
                for used, (cost, split) in best.items()
                if used <= total
            )
            for total in range(quay.cranes + 1)
        }
    return best[quay.cranes][1]
