"""A ship's crane split as a model for CP-SAT, written from the published rules alone."""

import itertools
from collections.abc import Sequence

from ortools.sat.python import cp_model


def by_cp_sat(
    tasks: Sequence[tuple[int, int]], starts: Sequence[int], safety_bays: int, seconds: float
) -> tuple[float, bool]:
    """The least makespan that two cores find, and whether it is proven. A task is a bay and moves.

    A move, and a bay's travel, each take one unit of time.
    """
    model, gap, cranes = cp_model.CpModel(), safety_bays + 1, range(len(starts))
    horizon = sum(moves for _, moves in tasks) + 2 * max(*starts, *(bay for bay, _ in tasks))
    makespan = model.new_int_var(0, horizon, "")
    begins = [model.new_int_var(0, horizon, "") for _ in tasks]
    does = [[model.new_bool_var("") for _ in cranes] for _ in tasks]
    lanes = [model.new_int_var(bay - gap * cranes[-1], bay, "") for bay, _ in tasks]
    for (bay, moves), begin, by, lane in zip(tasks, begins, does, lanes, strict=True):
        model.add_exactly_one(by)
        model.add(lane == bay - gap * sum(crane * by[crane] for crane in cranes))
        model.add(begin >= sum(abs(bay - starts[crane]) * by[crane] for crane in cranes))
        model.add(makespan >= begin + moves)
    own = list(zip(tasks, begins, does, strict=True))
    # These three kinds of constraint follow from the rest, and make the search far quicker.
    for crane in cranes:
        model.add(makespan >= sum(moves * by[crane] for (_, moves), _, by in own))
        model.add_no_overlap(
            model.new_optional_fixed_size_interval_var(begin, moves, by[crane], "")
            for (_, moves), begin, by in own
        )
    for first_bay in {bay for bay, _ in tasks}:
        model.add_no_overlap(
            model.new_fixed_size_interval_var(begin, moves, "")
            for (bay, moves), begin, _ in own
            if first_bay <= bay < first_bay + gap
        )
    for one, other in itertools.combinations(range(len(tasks)), 2):
        away = abs(tasks[one][0] - tasks[other][0])
        first, second = model.new_bool_var(""), model.new_bool_var("")
        for is_so, (early, late) in ((first, (one, other)), (second, (other, one))):
            for shift in (lanes[early] - lanes[late], lanes[late] - lanes[early]):
                ready = begins[early] + tasks[early][1] + shift
                model.add(begins[late] >= ready).only_enforce_if(is_so)
        if not away:
            model.add(first == 1)
            continue
        # Two tasks may overlap only if their cranes are in the order of their bays, with room.
        low, high = sorted((one, other), key=lambda task: tasks[task][0])
        apart = away - lanes[high] + lanes[low]
        model.add(apart >= gap).only_enforce_if(~first, ~second)
        model.add(apart <= away).only_enforce_if(~first, ~second)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return float("inf"), False
    return solver.objective_value, status == cp_model.OPTIMAL
