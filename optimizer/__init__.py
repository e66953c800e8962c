"""Plans: their type, the rule checker, and the algorithms that make them."""

from optimizer.bays.splitting import check_split as check_split
from optimizer.bays.splitting import split
from optimizer.bays.splitting import split_ship as split_ship
from optimizer.check.handmade import check_plan
from optimizer.check.handmade import require_plan as require_plan
from optimizer.check.violations import IllegalPlanError, Violation
from optimizer.model.front import Front, Point
from optimizer.model.genes import Block, Gene
from optimizer.model.plan import Activity, Plan
from optimizer.model.reading import read_plan
from optimizer.model.split import Split
from optimizer.planners.task import Planner, PlannerError, Solution, Task
from optimizer.planning import A_USERS_BUDGET as A_USERS_BUDGET
from optimizer.planning import ALGORITHMS as ALGORITHMS
from optimizer.planning import Algorithm as Algorithm
from optimizer.planning import check_request as check_request
from optimizer.planning import optimize

__all__ = [
    "Activity",
    "Block",
    "Front",
    "Gene",
    "IllegalPlanError",
    "Plan",
    "Planner",
    "PlannerError",
    "Point",
    "Solution",
    "Split",
    "Task",
    "Violation",
    "check_plan",
    "optimize",
    "read_plan",
    "split",
]
