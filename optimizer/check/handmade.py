"""A plan that a user builds in Python is held to what the reader of a plan's file asks."""

from collections.abc import Iterator
from typing import Any

from optimizer.check.checking import violations_of
from optimizer.check.violations import Violation
from optimizer.model.plan import Activity, Plan
from scenarios import Future, Scenario
from scenarios.errors import listing, raise_faults, shown
from scenarios.futures import as_it_came
from scenarios.model import require_scenario
from scenarios.own_future import require_future
from scenarios.reading.plans import ACTIVITIES
from scenarios.validation import is_number

_FAR = 1e9


def _is_time(value: Any) -> bool:
    return -_FAR <= value <= _FAR if type(value) is float else is_number(value, -_FAR, _FAR)


def _fault(scenario: Scenario, row: Activity) -> str | None:
    quay = scenario.quay
    if row.crane not in range(1, quay.cranes + 1):
        return f"cranes are 1 to {quay.cranes}"
    if row.activity not in ACTIVITIES:
        return f"an activity is one of {', '.join(ACTIVITIES)}"
    if row.berth not in quay.berths:
        return f"berths go by their names, {listing(map(shown, quay.berths))}"
    if row.activity == "work" and not (isinstance(row.vessel, str) and row.vessel in scenario.call):
        if str(row.vessel) in scenario.schedule.dropped:
            return "there is no such vessel to plan, since it was dropped"
        return "there is no such vessel to plan"
    if not (_is_time(row.start) and _is_time(row.end) and _is_time(row.berthed or 0.0)):
        return "times must be finite hours"
    if quay.length and not is_number(row.position, -_FAR, _FAR):
        return "a continuous quay needs a position"
    return None


def nonsense_in(scenario: Scenario, plan: Plan) -> Iterator[str]:
    """The checker takes it that the rows name cranes, berths and vessels that there are."""
    for row in plan.activities:
        if not isinstance(row, Activity):
            yield "its rows should be Activity(crane, activity, vessel, berth, start, end)."
            return
        if fault := _fault(scenario, row):
            yield f"{row}: {fault}."


def require_plan(scenario: Scenario, plan: Any) -> None:
    """Refuse what is no plan for this scenario at all. It may still break a rule."""
    if not isinstance(plan, Plan):
        raise TypeError(f"{shown(plan)} is not a Plan, such as front.cheapest.plan")
    raise_faults("the plan", list(nonsense_in(scenario, plan)))


def check_plan(scenario: Scenario, plan: Plan, future: Future | None = None) -> list[Violation]:
    """Every rule that a plan breaks, in order of time.

    With a `future`, the rows are the trace of a run in it: cranes take their real time, handling
    may stall, and there are no periods. It is held against the calls that really came.
    """
    require_scenario(scenario, "check_plan")
    if future is not None:
        require_future(scenario, future, servable=False)
    require_plan(as_it_came(scenario, future) if future else scenario, plan)
    return violations_of(scenario, plan, future)
