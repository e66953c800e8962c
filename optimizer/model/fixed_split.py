"""The best way to share the cranes among the berths once and for all."""

import itertools
import math
from collections.abc import Sequence

from optimizer.model.situation import Job, Situation
from scenarios import Quay
from scenarios.quay.costs import Tariff, Usage, stay_cost
from scenarios.quay.rules import Range
from scenarios.quay.tolerances import ROUNDING


def _berth_cost(quay: Quay, jobs: Sequence[Job], cranes: int, late_weight: float) -> float:
    """The cost, less a constant, of serving a berth's jobs in turn. All weigh the same here."""
    if not cranes:
        # Worse than any berth that has a crane; and the more work goes unserved, the worse.
        return 1e12 * sum(job.workload for job in jobs)
    cost, free = 0.0, -math.inf
    for job in jobs:
        handling = job.workload / quay.rate(min(cranes, job.max_cranes))
        departure = max(job.ready, free) + handling + quay.mooring_hours
        free = departure + quay.mooring_hours
        tariff = Tariff(handling=1, late=late_weight, due=math.inf if job.due is None else job.due)
        cost += sum(stay_cost(tariff, Usage(job.ready, waiting=0, departure=departure), None))
    return cost


def best_split(
    quay: Quay,
    jobs: Sequence[Job],
    late_weight: float = 0,
    start: Sequence[float] | None = None,
    move_weight: float = 0,
    reach: Sequence[Range] = (),
) -> tuple[int, ...]:
    """Each crane's berth in the cheapest fixed split, with vessels served in order of arrival.

    Berths are independent once the split is fixed, so a knapsack recursion finds it exactly.
    If the cranes `start` somewhere, each move to the split costs `move_weight`, or breaks a tie.
    """
    best: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, ())}
    in_turn, a_move = sorted(jobs, key=lambda job: job.ready), max(move_weight, ROUNDING)
    for place in range(len(quay.berths)):
        own = [job for job in in_turn if job.berth == place]
        useful = min(max((job.max_cranes for job in own), default=0), quay.cranes)
        costs = [_berth_cost(quay, own, cranes, late_weight) for cranes in range(useful + 1)]
        away = (0 if at == place else a_move for at in start or [place] * quay.cranes)
        moving = [0.0, *itertools.accumulate(away)]
        first = sum(high < place for _, high in reach)
        stop = quay.cranes - sum(low > place for low, _ in reach)
        best = {
            total: min(
                (
                    cost + costs[min(total - used, useful)] + (moving[total] - moving[used])
                    if used == total or first <= used < total <= stop
                    else math.inf,
                    split + (place,) * (total - used),
                )
                for used, (cost, split) in best.items()
                if used <= total
            )
            for total in range(quay.cranes + 1)
        }
    return best[quay.cranes][1]


def split_for(start: Situation) -> tuple[float, ...]:
    """Where cranes stand without a plan: the best split, or if places are chosen, an even one."""
    rules, quay, calls, room = start.rules, start.quay, start.scenario.calls, start.scenario.room
    if not (rules.continuous or any(map(rules.is_chosen, calls))):
        late, move = rules.tariffs.late_price, rules.move_price
        weights = late / rules.hour_price, start.crane_places, move / rules.hour_price
        return best_split(quay, start.jobs, *weights, rules.reach)
    places: Sequence[float]
    if quay.length:
        places = [round((at + 0.5) * quay.length / room, 2) for at in range(room)]
    else:
        places = sorted({int(low) for call in calls for low, _ in rules.ranges(call)})
    return tuple(
        min(max(places[int((crane + 0.5) * len(places) / quay.cranes)], low), high)
        for crane, (low, high) in enumerate(rules.reach)
    )
