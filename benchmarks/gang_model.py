"""The least money of a gang order, as a model for CP-SAT. It shares no code with the search.

It is for a quay with given berths, hourly periods, and moves that are instant and free.
"""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from ortools.sat.python import cp_model

from scenarios import Scenario

_LATEST = 24
"""No ship is worked more than so many hours after it is due."""


class Solved(NamedTuple):
    """The best that was found."""

    cost: float
    bound: float
    gangs: dict[tuple[str, int], int]
    """By ship and hour."""


def _shift_of(scenario: Scenario, hour: int) -> tuple[int, int]:
    """The day on which an hour's shift began, and its number in that day."""
    starts = scenario.quay.shifts
    begun = [number for number, start in enumerate(starts) if start <= hour % 24]
    return (hour // 24, begun[-1]) if begun else (hour // 24 - 1, len(starts) - 1)


def _solve_within(solver: cp_model.CpSolver, model: cp_model.CpModel, seconds: float) -> bool:
    """Stop after so much CPU time, so that neither the cores nor other work change the effort."""
    until = time.process_time() + seconds
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        while wait([solving], 0.05).not_done:
            if time.process_time() > until:
                solver.stop_search()
    return solving.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE)


def solve(scenario: Scenario, seconds: float, workers: int) -> Solved:
    """A ship holds its berth from its first hour of work to its last."""
    quay, prices, model = scenario.quay, scenario.prices, cp_model.CpModel()
    assert prices and prices.late_hour is not None
    gangs, costs, stays = {}, [], {name: [] for name in quay.berths}
    for call in scenario.calls:
        assert call.due is not None
        first, last = math.ceil(call.arrival), int(call.due) + _LATEST
        work, hours = math.ceil(call.workload / quay.crane_rate), range(first, last)
        begun = {hour: model.new_bool_var("") for hour in hours}
        unfinished = {hour: model.new_bool_var("") for hour in hours}
        for hour in hours:
            own = gangs[call.vessel, hour] = model.new_int_var(0, call.max_cranes, "")
            model.add(own <= call.max_cranes * (begun[hour] + unfinished[hour] - 1))
            if hour > first:
                model.add_implication(begun[hour - 1], begun[hour])
                model.add_implication(unfinished[hour], unfinished[hour - 1])
            stays[call.berth].append((hour, begun[hour] + unfinished[hour] - 1))
            late = prices.late_hour if hour >= call.due else 0
            costs.append(int(prices.ship_hour + late) * unfinished[hour])
        model.add(sum(gangs[call.vessel, hour] for hour in hours) == work)
    hours = sorted({hour for _, hour in gangs})
    order = {_shift_of(scenario, hour): model.new_int_var(0, quay.cranes, "") for hour in hours}
    for hour in hours:
        at_work = (own for (_, at), own in gangs.items() if at == hour)
        model.add(sum(at_work) <= order[_shift_of(scenario, hour)])
        for own in stays.values():
            model.add(sum(lies for at, lies in own if at == hour) <= 1)
    wages = prices.gang_shift * len(quay.shifts)
    model.minimize(sum(costs) + sum(int(wages[turn]) * own for (_, turn), own in order.items()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = workers, 2
    if not _solve_within(solver, model, seconds):
        return Solved(math.inf, solver.best_objective_bound, {})
    found = {key: solver.value(own) for key, own in gangs.items()}
    return Solved(solver.objective_value, solver.best_objective_bound, found)
