"""A new plan from the present, what carrying on would be, and the departures to promise."""

import math
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import median
from typing import NamedTuple

from optimizer import Plan
from optimizer.control.progress import (
    Progress,
    check_from_the_middle,
    check_in_the_middle,
    from_now,
)
from optimizer.control.replanning import replanner_for
from optimizer.control.thorough import replan_to_the_end
from optimizer.model.conversion import Candidate, plan_of
from optimizer.model.partial_order.order import PartialOrder, partial_order_of
from optimizer.model.plan import score_of
from optimizer.model.situation import Situation
from scenarios import Scenario
from scenarios.status import Status
from sim.forecast.forecast import Forecast
from sim.forecast.sampling import is_in_doubt
from sim.present.disturbance import undisturbed, with_news
from sim.present.promising import departures, sampler
from sim.present.state import freely, left_to_do, situation_of

_INSTANT = 1e-5
_LEAST_GAIN = 0.25
"""In hours of a usual ship's time."""
_TIMES_A_REPLANS_FUTURES = 8


class Revised(NamedTuple):
    """Both plans are for the calls that are `left`."""

    left: Scenario
    plan: Plan
    carrying_on: Plan
    departures: Mapping[str, Sequence[float]]
    """By vessel, in each of some futures."""
    free: Plan | None
    """What a search finds with no price on changes. None where there is no such price to pay."""


def _old_partial_orders(
    old: Progress, statuses: Mapping[str, Status]
) -> tuple[PartialOrder, PartialOrder]:
    """What is left of the old plan: tied to events, and by the clock where the ships allow.

    In both, a crane waits until a ship that is now later needs it.
    """
    partial_order, tied, timed = partial_order_of(old.situation, old.plan), [], []
    pairs = [(was, statuses[name]) for name, was in old.statuses.items() if name in statuses]
    late = {was.vessel for was, one in pairs if one.arrival > was.arrival}
    slow = {was.vessel for was, one in pairs if one.remaining > was.remaining}
    for step in partial_order.steps:
        if step.start > old.now - _INSTANT:
            waits = step.toward in late and statuses[step.toward or ""].status == "expected"
            tied.append(step._replace(after=None) if waits else step)
            free = not (waits or step.after in slow)
            timed.append(step._replace(after=None, toward=None, by=math.inf) if free else tied[-1])
    partial_order = replace(partial_order, crane_places=old.cranes[0])
    return replace(partial_order, steps=tuple(tied)), replace(partial_order, steps=tuple(timed))


def _unchanged(
    old: Progress, left: Scenario, situation: Situation, kept: Plan, same_quay: bool
) -> Plan | None:
    """The old plan's own rows from now on, if they are still legal."""
    now = old.now
    rows = [row for row in kept.activities if row.activity == "stand"]
    downs = (row for row in (old.plan if same_quay else kept).activities if row.activity == "down")
    rows += [row._replace(start=max(row.start, now)) for row in downs if row.end > now + _INSTANT]
    for row in old.plan.activities:
        if row.activity == "move" and row.start > now - _INSTANT:
            rows.append(row)
        elif row.vessel in left.call and row.end > now + _INSTANT:
            rows.append(row._replace(start=max(row.start, now)))
    plan = replace(kept, activities=Plan.of(rows).activities)
    if plan.handling().keys() != left.call.keys() or check_in_the_middle(left, situation, plan):
        return None
    return plan


def _is_better(left: Scenario, plan: Plan, other: Plan) -> bool:
    """Whether a plan gains enough on another to be worth telling the quay about."""
    hour = median(max(left.rules.weights(call)[:2]) for call in left.calls)
    return score_of(left, plan) < score_of(left, other) - _LEAST_GAIN * hour


def _worth_passing_on(scenario: Scenario, one: Status, now: float) -> bool:
    """Whether the next replan could not tell a status from the scenario and the new plan."""
    call = scenario.call[one.vessel]
    if one.status == "gone":
        return call.arrival >= now
    return (
        one.status == "alongside"
        or bool(one.pinned)
        or one[2:5] != (call.arrival, call.berth, call.position)
    )


def _has_a_price(situation: Situation) -> bool:
    """Whether the search pays for any change."""
    choices = (job for job in situation.jobs if situation.rules.is_chosen(situation.call(job)))
    any_choice = any(job.announced_place is not None for job in choices)
    return any_choice or bool(situation.scenario.control.change_penalty)


def revise(
    old: Progress, statuses: Mapping[str, Status], seed: int, same_quay: bool, settled: bool
) -> Revised:
    """Replan all that is left. The new plan has passed the checker.

    On the `same_quay`, news moves only the ships in its way. A `settled` plan stands without news.
    """
    left, now = left_to_do(old, statuses), old.now
    situation = situation_of(old, statuses, left, undisturbed(old, statuses) if same_quay else ())
    control, forecast, planner = left.control, Forecast(old.scenario), replanner_for(left)
    forecasts = [forecast.reported(now, statuses[job.vessel]) for job in situation.jobs]
    futures = sampler(situation, forecasts)
    in_doubt = control.judges and is_in_doubt(situation, forecasts)
    sampled = futures(_TIMES_A_REPLANS_FUTURES * control.futures, seed) if in_doubt else None
    budget = *_old_partial_orders(old, statuses), control.evaluations, seed
    with ThreadPoolExecutor(1) as aside:
        is_priced = _has_a_price(situation)
        free = (
            aside.submit(replan_to_the_end, freely(situation), *budget, None) if is_priced else None
        )
        new, kept, moored, _ = replan_to_the_end(
            situation, *budget, sampled, planner, free.result if free else None
        )
    passed_on = (one for one in statuses.values() if _worth_passing_on(old.scenario, one, now))
    reported = tuple(sorted(passed_on, key=lambda one: one.vessel))

    def as_plan(found: Candidate, moored: Collection[str] = ()) -> Plan:
        return replace(from_now(situation, left, plan_of(left, *found), moored), reported=reported)

    plan, carrying_on = as_plan(new, moored), as_plan(kept)
    unchanged = _unchanged(old, left, situation, carrying_on, same_quay and settled)
    stands = unchanged and settled and not with_news(old, statuses)
    if unchanged and (stands or not _is_better(left, carrying_on, unchanged)):
        carrying_on = unchanged
    may_carry_on = carrying_on is unchanged or not control.frozen_hours
    if stands or (may_carry_on and not (moored or _is_better(left, plan, carrying_on))):
        plan, new = carrying_on, kept
    if broken := check_from_the_middle(left, plan):
        raise RuntimeError(f"the new plan breaks a rule, which is a bug. {broken[0]}")
    times = departures(situation, new, futures, seed + 1)
    return Revised(left, plan, carrying_on, times, as_plan(free.result().plan) if free else None)
