"""What is checked before a given plan is run. A run goes by events, and not by the plan's clock."""

import bisect
import logging
import math
from collections import defaultdict

from optimizer import Activity, IllegalPlanError, Plan, check_plan
from optimizer.plans.plan import TOLERANCE
from scenarios import Future, Scenario
from scenarios.errors import listing
from scenarios.futures import as_berthed

_OF_TIMING = ("period", "6", "outage")

log = logging.getLogger("quaysim")


def _berths_ready(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """When each vessel could be moored, in the plan's order on its berth."""
    mooring, free, ready = scenario.quay.mooring_hours, dict[str, float](), {}
    for name, (_, finish) in sorted(plan.handling().items(), key=lambda pair: pair[1]):
        call = scenario.call[name]
        ready[name] = max(call.arrival, free.get(call.berth, -math.inf)) + mooring
        free[call.berth] = finish + mooring
    return ready


def held_vessels(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """The vessels that a plan starts later than anything forces it to, and by how many hours."""
    slack = scenario.planning.period_hours + TOLERANCE
    ends = [row.end for row in plan.activities] + [stop.end for stop in scenario.quay.outages]
    ends.sort()
    ready, handling = _berths_ready(scenario, plan), plan.handling()
    could: dict[str, float] = defaultdict(lambda: math.inf)
    before: dict[int, Activity] = {}
    for row in Plan.of(plan.activities).activities:
        last, before[row.crane] = before.get(row.crane), row
        if row.activity == "work" and row.start == handling[row.vessel][0]:
            free = -math.inf if last is None or last.activity == "stand" else last.end
            if last and last.activity == "move":
                # The move could have begun when anything last ended before it.
                earlier = bisect.bisect_right(ends, last.start + TOLERANCE)
                idle = last.start - ends[earlier - 1] if earlier else 0.0
                free -= idle if idle > slack else 0.0
            stops = (stop for stop in scenario.quay.outages if stop.crane == row.crane)
            free = max([free, *(stop.end for stop in stops if stop.start < row.start)])
            could[row.vessel] = min(could[row.vessel], max(free, ready[row.vessel]))
    waits = {name: handling[name][0] - time for name, time in could.items()}
    return {name: hours for name, hours in waits.items() if hours > slack}


def _refuse_unless_followable(scenario: Scenario, plan: Plan) -> None:
    broken = check_plan(scenario, plan)
    if any(violation.rule not in _OF_TIMING for violation in broken):
        raise IllegalPlanError(broken)


def require_followable(scenario: Scenario, plan: Plan) -> None:
    """Refuse a plan that breaks a rule other than of timing, and warn of waits that a run drops."""
    _refuse_unless_followable(scenario, plan)
    if held := held_vessels(scenario, plan):
        log.warning(
            "The plan starts these vessels later than it could: "
            f"{listing(f'{name} by {hours:.1f} h' for name, hours in held.items())}. "
            "A run keeps the plan's order, not its clock, so they will not wait. "
            "To hold a vessel back, give it a later arrival."
        )


def at_real_berths(
    scenario: Scenario, plan: Plan | None, future: Future
) -> tuple[Scenario, Plan | None]:
    """The scenario and a given plan, where the future has vessels at other berths."""
    real = as_berthed(scenario, future)
    moved = [call.vessel for call in real.calls if call != scenario.call[call.vessel]]
    if not moved or plan is None:
        return real, plan
    if not [one for one in check_plan(real, plan) if one.rule not in _OF_TIMING]:
        return real, plan
    from optimizer.replanning import carried_over

    _refuse_unless_followable(scenario, plan)
    log.warning(
        f"The plan has {listing(moved)} at other berths than the actuals, so it was mended by a "
        "short search. To keep the planned berths, give columns.berth=[] with --actuals-set."
    )
    return real, carried_over(plan, scenario, real)
