"""Running a user's planner, and holding its plans to the rules."""

import math
from typing import Any

from optimizer.planners.task import BudgetSpent, PlannerError, Solution, Task
from optimizer.planners.users_code import what_was_raised
from optimizer.plans.plan import Activity, Plan
from scenarios import Scenario
from scenarios.errors import listing, shown
from scenarios.reading.plans import ACTIVITIES

_MOST_NAMED = 5


def _nonsense(scenario: Scenario, plan: Plan) -> str | None:
    """The checker takes it that the rows name cranes, berths and vessels that there are."""
    quay = scenario.quay
    for row in plan.activities:
        faults = {
            f"cranes are 1 to {quay.cranes}": row.crane not in range(1, quay.cranes + 1),
            f"an activity is one of {', '.join(ACTIVITIES)}": row.activity not in ACTIVITIES,
            f"berths go by their names, {listing(map(shown, quay.berths))}": row.berth
            not in quay.berths,
            "there is no such vessel to plan": row.activity == "work"
            and row.vessel not in scenario.call,
            "times must be finite": not math.isfinite(row.start + row.end),
            "a continuous quay needs a position": bool(quay.length) and row.position is None,
        }
        for fault in (fault for fault, holds in faults.items() if holds):
            return f"{row}: {fault}."
    return None


def _faults(task: Task, found: Any) -> list[str]:
    if isinstance(found, Solution):
        return [] if found._task is task else ["it is a solution of another task."]
    if isinstance(found, Activity):
        return ["it is one row. Return Plan.of(rows)."]
    if not isinstance(found, Plan):
        return [
            f"{shown(found)} is neither a Plan, nor a Solution from task.evaluate. After "
            "task.evaluate_many, return task.front."
        ]
    try:
        nonsense = _nonsense(task.scenario, found)
    except (AttributeError, TypeError):
        nonsense = "its rows should be Activity(crane, activity, vessel, berth, start, end)."
    return [nonsense] if nonsense else list(map(str, task.check(found)))


def _search(planner: Any, task: Task, seed: int) -> list[Any]:
    try:
        found = planner.plan(task, task._budget.evaluations, seed)
        if found is not None:
            return [found] if isinstance(found, Solution | Plan) else list(found)
    except BudgetSpent:
        pass
    return task.front


def ask(planner: Any, name: str, task: Task, seed: int) -> list[Solution | Plan]:
    """A planner's plans. One that it wrote itself has passed the checker."""
    try:
        found = _search(planner, task, seed)
    except Exception as error:  # A user's planner can fail in any way.
        raise PlannerError(f"planner {name} raised {what_was_raised(error)}.") from error
    for number, one in enumerate(found, 1):
        if faults := _faults(task, one):
            more = [f"and {len(faults) - _MOST_NAMED} more"] * (len(faults) > _MOST_NAMED)
            heading = f"planner {name}: its plan {number} of {len(found)} is not legal:"
            raise PlannerError("\n  ".join([heading, *faults[:_MOST_NAMED], *more]))
    if usable := [one for one in found if getattr(one, "cost", 0) < math.inf]:
        return usable
    raise PlannerError(
        f"planner {name} gave no plan for {len(task.vessels)} vessels. "
        "Have it call task.evaluate, or return a Plan."
    )
