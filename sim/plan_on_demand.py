"""The plan for a policy that was to have none, since searching for one can take minutes."""

import functools

from optimizer import Activity, Plan, optimize
from scenarios import Scenario


class PlanOnDemand(Plan):
    """It is searched for only if it is read."""

    def __init__(self, scenario: Scenario, seed: int) -> None:
        vars(self)["_search"] = functools.partial(optimize, scenario, seed=seed)

    @functools.cached_property
    def activities(self) -> tuple[Activity, ...]:
        """Those of the front's `cheapest`."""
        rows: tuple[Activity, ...] = vars(self)["_search"]().cheapest.plan.activities
        return rows
