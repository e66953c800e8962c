"""Running a user's planner, and holding its plans to the rules."""

import math
from typing import Any

from optimizer.check.handmade import nonsense_in
from optimizer.model.blame import what_was_raised
from optimizer.model.plan import Activity, Plan
from optimizer.planners.task import BudgetSpent, PlannerError, Solution, Task
from scenarios.errors import shown

_MOST_NAMED = 5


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
    nonsense = next(nonsense_in(task.scenario, found), None)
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
            if len(faults) > _MOST_NAMED:
                faults = [*faults[:_MOST_NAMED], f"and {len(faults) - _MOST_NAMED} more"]
            heading = f"planner {name}: its plan {number} of {len(found)} is not legal:"
            raise PlannerError("\n  ".join([heading, *faults]))
    if usable := [one for one in found if getattr(one, "cost", 0) < math.inf]:
        return usable
    raise PlannerError(
        f"planner {name} gave no plan for {len(task.vessels)} vessels. "
        "Have it call task.evaluate, or return a Plan."
    )
