"""Plans: their type, the rule checker, and the algorithms that make them."""

from optimizer.checker import IllegalPlanError, Violation, check_plan
from optimizer.front import Front, Point
from optimizer.plan import Activity, Plan, read_plan
from optimizer.planning import optimize

__all__ = [
    "Activity",
    "Front",
    "IllegalPlanError",
    "Plan",
    "Point",
    "Violation",
    "check_plan",
    "optimize",
    "read_plan",
]
