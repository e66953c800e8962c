"""Plans: their type, the rule checker, and the algorithms that make them."""

from optimizer.planners.task import Planner, PlannerError, Solution, Task
from optimizer.planning import optimize
from optimizer.plans.checker.violations import IllegalPlanError, Violation
from optimizer.plans.front import Front, Point
from optimizer.plans.handmade import check_plan
from optimizer.plans.plan import Activity, Plan
from optimizer.plans.reading import read_plan

__all__ = [
    "Activity",
    "Front",
    "IllegalPlanError",
    "Plan",
    "Planner",
    "PlannerError",
    "Point",
    "Solution",
    "Task",
    "Violation",
    "check_plan",
    "optimize",
    "read_plan",
]
