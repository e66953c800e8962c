"""What is checked before a given plan is run. A run goes by events, and not by the plan's clock."""

import bisect
import itertools
import logging
import math
from collections import defaultdict

from optimizer import Activity, IllegalPlanError, Plan, check_plan
from optimizer.model.plan import TOLERANCE
from scenarios import Future, InputError, Scenario
from scenarios.errors import listing
from scenarios.futures import as_berthed
from scenarios.quay.rail import changeover_hours
from scenarios.quay.windows import Window

_OF_TIMING = ("period", "6", "changeover", "outage", "tide", "closure", "not_before", "buffer")
_LEAST_TOLD = 0.05
"""Hours. A shorter wait would be shown as 0.0."""

log = logging.getLogger("quaysim")


def _berths_ready(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """When each vessel could be moored, in the plan's order on its berth."""
    rules, mooring, places = (
        scenario.rules,
        scenario.quay.mooring_hours,
        plan.places(scenario.quay),
    )
    gone, ready = dict[tuple[float, float], float](), {}
    for name, (start, finish) in sorted(plan.handling().items(), key=lambda pair: pair[1]):
        call, place = scenario.call[name], places[name]
        free = max(
            [
                call.arrival,
                *(time for ends, time in gone.items() if rules.clashes(call, place, ends)),
            ]
        )
        first = rules.first_mooring(
            call, place, free, rules.open_hours(start, finish) + 2 * mooring
        )
        ready[name] = min(first + mooring, start)
        gone[place, place + rules.span(call)] = rules.departure(call, finish)
    return ready


def _last_end(stop: Window, time: float) -> float:
    """The end of the outage, or of its last repeat, that begins before a time."""
    passed = math.ceil((min(time, stop.until) - stop.start) / stop.every) - 1 if stop.every else 0
    start = stop.start + passed * stop.every
    return stop.end + passed * stop.every if stop.since <= start < time else -math.inf


def _changeovers_end(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """When the last changeover to each vessel is over."""
    quay, places = scenario.quay, plan.places(scenario.quay)
    centres = {name: scenario.rules.centre(scenario.call[name], at) for name, at in places.items()}
    over = dict.fromkeys(places, -math.inf)
    work = (row for row in Plan.of(plan.activities).activities if row.activity == "work")
    for last, row in itertools.pairwise(work if quay.changeovers else ()):
        if last.crane == row.crane and last.vessel != row.vessel:
            hours = changeover_hours(quay, centres[last.vessel], centres[row.vessel])
            over[row.vessel] = max(over[row.vessel], last.end + hours)
    return over


def held_vessels(scenario: Scenario, plan: Plan) -> dict[str, float]:
    """The vessels that a plan starts later than anything forces it to, and by how many hours."""
    slack = max(scenario.planning.period_hours, _LEAST_TOLD) + TOLERANCE
    ends = [row.end for row in plan.activities] + [stop.end for stop in scenario.quay.stoppages]
    ends.sort()
    ready, handling = _berths_ready(scenario, plan), plan.handling()
    each: dict[str, list[float]] = defaultdict(list)
    before, changed_over = dict[int, Activity](), _changeovers_end(scenario, plan)
    for row in Plan.of(plan.activities).activities:
        last, before[row.crane] = before.get(row.crane), row
        if row.activity == "work" and row.start == handling[row.vessel][0]:
            free = -math.inf if last is None or last.activity == "stand" else last.end
            if last and last.activity == "move":
                # The move could have begun when anything last ended before it.
                earlier = bisect.bisect_right(ends, last.start + TOLERANCE)
                idle = last.start - ends[earlier - 1] if earlier else 0.0
                free -= idle if idle > slack else 0.0
            stops = (stop for stop in scenario.rules.outages if stop.low == row.crane - 1)
            free = max([free, *(_last_end(stop, row.start) for stop in stops)])
            each[row.vessel].append(max(free, ready[row.vessel], changed_over[row.vessel]))
    first = max if scenario.rules.fixed_crews else min  # A crew waits for its last crane.
    could = {name: first(times) for name, times in each.items()}
    waits = {name: handling[name][0] - time for name, time in could.items()}
    return {name: hours for name, hours in waits.items() if hours > slack}


def _refuse_unless_followable(scenario: Scenario, plan: Plan) -> None:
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
    _refuse_unless_followable(scenario, plan)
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
    from optimizer.control.replanning import carried_over

    _refuse_unless_followable(scenario, plan)
    log.warning(
        f"The plan has {listing(moved)} at other berths than the actuals, so it was mended by a "
        "short search. To keep the planned berths, give columns.berth=[] with --actuals-set."
    )
    return real, carried_over(plan, scenario, real)
