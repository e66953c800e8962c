"""What a plan or a trace costs, worked out from its rows and the settings alone."""

import bisect
import itertools
import math
from collections.abc import Iterator

from optimizer.check.evidence import Evidence, Occupancy
from optimizer.check.gangs import paid_shifts
from optimizer.model.plan import Plan
from scenarios import Future, Scenario
from scenarios.futures import as_it_came


def _own_terms(facts: Evidence, stay: Occupancy, waiting: float, late: float) -> Iterator[float]:
    scenario, quay = facts.scenario, facts.quay
    berth = quay.berths.index(facts.by_vessel[stay.call.vessel][0].berth)
    place = round(stay.low * 100) if quay.length else berth
    usage = {"waiting": round(waiting * 3600), "late": round(late * 3600), "place": place}
    for name in scenario.planning.terms:
        for kind, (marks, costs) in scenario.term_tables.of(name, stay.call, quay).items():
            at = min(max(usage[kind], marks[0]), marks[-1])
            high = bisect.bisect_left(marks, at)
            low = max(high - 1, 0)
            share = (marks[high] - at) / (marks[high] - marks[low] or 1)
            yield share * costs[low] + (1 - share) * costs[high]


def _overstay(facts: Evidence, stay: Occupancy, since: float) -> float:
    closed = sorted(
        (max(start, since), min(end, stay.departure))
        for closure in facts.quay.closures
        if closure.metres != "all"
        if closure.metres[0] < stay.high - 1e-6 and stay.low + 1e-6 < closure.metres[1]
        for start, end in facts.by_the_clock(closure, since, stay.departure)
    )
    hours, reached = 0.0, -math.inf
    for start, end in closed:
        hours, reached = hours + max(end - max(start, reached), 0), max(reached, end)
    return hours


def _place(facts: Evidence, stay: Occupancy) -> float:
    """In hours of a ship's time."""
    call, planning, quay = stay.call, facts.scenario.planning, facts.quay
    if quay.length and call.position is not None:
        metres = abs(stay.low - call.position)
    elif not call.berth:
        return 0.0
    else:
        half, wanted = (stay.high - stay.low) / 2, sum(facts.berths[call.berth]) / 2
        wanted = min(max(wanted, half), quay.length - half) if quay.length else wanted
        metres = abs(stay.centre - wanted)
    weight = planning.position_weight if call.position_weight is None else call.position_weight
    low, high = facts.berths.get(call.berth, (-math.inf, math.inf))
    return weight * metres + (0 if low <= stay.centre < high else planning.berth_change_weight)


def _stay(facts: Evidence, stay: Occupancy, began: float) -> float:
    call, planning, prices = stay.call, facts.scenario.planning, facts.scenario.prices
    an_hour = prices.ship_hour if prices else 1
    if call.late_weight is not None:
        a_late_hour = call.late_weight * an_hour
    elif prices and prices.late_hour is not None:
        a_late_hour = prices.late_hour
    else:
        a_late_hour = planning.late_weight * an_hour
    in_port = stay.departure - facts.arrival[call.vessel]
    waiting = stay.start - facts.mooring - facts.arrival[call.vessel]
    late = 0.0 if call.due is None else max(stay.departure - call.due, 0)
    overstay = _overstay(facts, stay, began if call.vessel in facts.alongside else stay.berthed)
    hours = call.waiting_weight * waiting + call.handling_weight * (in_port - waiting)
    cost = call.priority * (an_hour * hours + a_late_hour * (late + overstay))
    return cost + an_hour * _place(facts, stay) + sum(_own_terms(facts, stay, waiting, late))


def checked_score(scenario: Scenario, plan: Plan, future: Future | None = None) -> float:
    """The score of a legal plan; or with a `future`, of the trace of a run in it."""
    scenario = as_it_came(scenario, future) if future else scenario
    facts, prices = Evidence(scenario, plan, future, plan.alongside), scenario.prices
    score = math.fsum(_stay(facts, stay, plan.since) for stay in facts.stays.values())
    moves = sum(
        row is not None and (row.position is not None or source != target)
        for track in facts.tracks.values()
        for (_, source, _), (_, target, row) in itertools.pairwise(track)
    )
    if not prices:
        return score + scenario.planning.move_weight * moves
    a_move = scenario.planning.move_weight * prices.ship_hour
    score += moves * (a_move if prices.crane_move is None else prices.crane_move)
    score += prices.crane_hour * sum(
        (end - start) * len(rows) for start, end, rows in facts.at_work
    )
    shifts = paid_shifts(facts)
    gangs = [max(shifts[0].gangs, plan.gangs_on_duty), *(one.gangs for one in shifts[1:])]
    return score + math.fsum(count * one.price for count, one in zip(gangs, shifts, strict=True))
