"""What is checked before a given plan is run. A run goes by events, and not by the plan's clock."""

import itertools
import logging

from optimizer import IllegalPlanError, Plan, check_plan
from optimizer.model.explanation import Cause, explain
from optimizer.model.plan import TOLERANCE
from scenarios import Future, InputError, Scenario
from scenarios.errors import listing
from scenarios.futures import as_berthed

_OF_TIMING = ("period", "6", "changeover", "outage", "tide", "closure", "not_before", "buffer")
_UNFORCED = (Cause.FULLER_CREW, Cause.PLAN)
_LEAST_TOLD = 0.05
"""Hours. A shorter wait would be shown as 0.0."""

log = logging.getLogger("quaysim")


def held_vessels(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """The vessels that a plan starts later than anything forces it to, and by how many hours."""
    least = max(scenario.planning.period_hours, _LEAST_TOLD) + TOLERANCE
    held = {}
    for name, waits in explain(scenario, plan).items():
        unforced = itertools.dropwhile(lambda wait: wait.cause not in _UNFORCED, waits)
        hours = sum(wait.until - wait.since for wait in unforced)
        if hours > least:
            held[name] = hours
    return held


def refuse_unless_followable(scenario: Scenario, plan: Plan) -> None:
    """Refuse a plan that breaks a rule other than of timing."""
    broken = check_plan(scenario, plan)
    if plan.reported is not None and any(one.rule in ("1", "4") for one in broken):
        raise InputError(
            "this plan is from `quaysim replan`, and begins in the middle of the calls. A run "
            "begins at their start. Give a plan from `quaysim optimize`, or this one to `replan`."
        )
    if any(violation.rule not in _OF_TIMING for violation in broken):
        raise IllegalPlanError(broken)


def require_followable(scenario: Scenario, plan: Plan, by_the_clock: bool = False) -> None:
    """Refuse a plan that breaks a rule other than of timing, and warn of waits that a run drops."""
    refuse_unless_followable(scenario, plan)
    is_meant = scenario.planning.buffer_hours or scenario.planning.stability_weight
    if not (is_meant or by_the_clock) and (held := held_vessels(scenario, plan)):
        log.warning(
            "The plan starts these vessels later than it could: "
            f"{listing(f'{name} by {hours:.1f} h' for name, hours in held.items())}. "
            "A run keeps the plan's order, not its clock, so they will not wait. "
            "To hold a vessel back, give it a not_before, or use the policy right_shift."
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
    from optimizer.control.carrying_over import carried_over

    refuse_unless_followable(scenario, plan)
    log.warning(
        f"The plan has {listing(moved)} at other berths than the actuals, so it was mended by a "
        "short search. To keep the planned berths, give columns.berth=[] with --actuals-set."
    )
    return real, carried_over(plan, scenario, real, thorough=False)
