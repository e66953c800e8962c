"""A cheap lower bound on cost. Cranes move for nothing, and some other rules are relaxed.

It is the highest of three relaxations: each berth alone, all cranes as one, and a Lagrangian one.
None counts changeovers, or being pushed from a wanted position.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable

from optimizer.model.situation import Job, Situation
from scenarios.quay.costs import Usage, linear_part, stay_cost
from scenarios.quay.tolerances import SAME_COST, SAME_SECOND
from scenarios.quay.windows import after_open_hours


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


def _alone(situation: Situation, job: Job) -> tuple[float, float]:
    """A job's finish and least cost with the quay to itself."""
    rules, call, start = situation.rules, situation.call(job), situation.first_start(job)
    finish = start + situation.periods(rules.fastest_handling(call)) * situation.period
    departure = rules.departure(call, after_open_hours(rules.port_closures, start, finish - start))
    tariff = linear_part(rules.tariff(call))
    # Waiting for the tide or the port at anchor may cost less than at the berth.
    waiting = start - job.ready
    if tariff.waiting < tariff.handling:
        waiting += departure - finish - situation.quay.mooring_hours
    cost = sum(stay_cost(tariff, Usage(call.arrival, waiting, departure), None))
    return departure - situation.quay.mooring_hours, cost + rules.least_place_cost(call)


def _least_finishes(situation: Situation) -> float:
    """A bound on the sum of the finishes, if work can be interrupted.

    Each berth that is given is one machine, on which a vessel has all its cranes. All the cranes
    together are one machine too. The larger of the two sums counts.
    """
    rules, quay, period = situation.rules, situation.quay, situation.period
    turnaround = situation.periods(2 * quay.mooring_hours) * period
    queues, pooled = defaultdict(list), []
    for job in situation.jobs:
        call, start = situation.call(job), situation.first_start(job)
        fastest = situation.periods(rules.fastest_handling(call)) * period
        is_given = not (rules.continuous or rules.is_chosen(call))
        queues[job.berth if is_given else job.vessel].append((start, fastest + turnaround))
        a_crane = max(rate / crew for crew, rate in enumerate(rules.rates(call)[1:], 1))
        pooled.append((start, job.workload / (a_crane * sum(quay.factors))))
    by_berth = sum(map(_least_sum_of_finishes, queues.values())) - turnaround * len(pooled)
    return max(by_berth, _least_sum_of_finishes(pooled))


def _queues_make_late(situation: Situation) -> bool:
    """Whether a vessel that waits its turn at a given berth is late. If not, prices add little."""
    free, mooring = dict[int, float](), situation.quay.mooring_hours
    for job in sorted(situation.jobs, key=lambda job: job.ready):
        start = max(job.ready, free.get(job.berth, job.ready))
        departure = start + situation.rules.fastest_handling(situation.call(job)) + mooring
        if start > job.ready and job.due is not None and departure > job.due:
            return True
        free[job.berth] = departure + mooring
    return False


def _least_labour(situation: Situation) -> float:
    """What the fewest crane-hours cost, in whole gangs at the lowest wage of a week.

    The gangs that are ordered for certain are paid for, and their hours come free.
    """
    rules, hours = situation.rules, 0.0
    if not rules.pays_for_work:
        return 0.0
    for job in situation.jobs:
        rates = enumerate(rules.rates(situation.call(job))[1:], 1)
        hours += job.workload / (max(rate / n for n, rate in rates) * max(rules.quay.factors))
    last = max(job.ready for job in situation.jobs)
    sure, later = situation.shifts(last), situation.shifts(last + 8 * 24)
    free = sum(one.ordered * (one.end - one.start) for one in sure)
    longest = max(one.end - one.start for one in later) + bool(rules.clock.zone)
    gangs = math.ceil(max(hours - free, 0) / longest - SAME_SECOND)
    wages = sum(one.ordered * one.price for one in sure) + gangs * min(one.price for one in later)
    return wages + rules.crane_hour * hours


def lower_bound(situation: Situation) -> float:
    """No plan from the scenario's start costs less, however many moves it makes."""
    rules = situation.rules
    finishes, alone = map(
        sum, zip(*(_alone(situation, job) for job in situation.jobs), strict=True)
    )
    tariffs = map(rules.tariff, situation.scenario.calls)
    least_weight = min(min(tariff.waiting, tariff.handling) for tariff in tariffs)
    bound = alone + max(_least_finishes(situation) - finishes, 0.0) * least_weight
    if not situation.scenario.is_plain or _queues_make_late(situation):
        from optimizer.model.priced_bound import priced_bound  # It loads numba.

        bound = max(bound, priced_bound(situation).cost - SAME_COST)
    return float(round(bound + _least_labour(situation), 6))
