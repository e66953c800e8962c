"""A draft as JSON data, for the steps that no edit could make again."""

from dataclasses import replace
from typing import Any

from experiments.board.draft import Draft
from experiments.running.messages import filtered
from experiments.storage.plans import plan_from
from experiments.storage.records import record_data, record_from
from scenarios import Scenario, load_scenario
from scenarios.morning.known import Known, on_the_clock_of, with_calls
from scenarios.status import Status
from scenarios.storing import as_settings
from scenarios.validation import parsed

_NEVER_NEWS = ("name", "control", "fit", "date_order", "workload_unit", "assumed")
"""Nor is the uncertainty. These change no plan that has been made, so every draft has today's."""


def as_of_today(known: Known, today: Scenario) -> Known:
    """With those of today's settings that are no news."""
    scenario, noise = known.scenario, on_the_clock_of(known.scenario, today).uncertainty
    if scenario.uncertainty.as_of is not None:
        noise = replace(noise, as_of=scenario.uncertainty.as_of)
    own = scenario.derived(uncertainty=noise, **{key: getattr(today, key) for key in _NEVER_NEWS})
    return Known(with_calls(own, own.calls), known.record)


def snapshot(draft: Draft) -> dict[str, Any]:
    """It has no plan if the draft has news that is yet to be planned for."""
    plan = draft.plan
    return {
        "scenario": as_settings(draft.known.scenario),
        "record": record_data(draft.known.record),
        "plan": None if draft.made_for else plan.in_full(),
        "reported": plan.reported,
        "last_work": [tuple(row) for row in plan.last_work],
        "gangs_on_duty": plan.gangs_on_duty,
        "checks": draft.checks,
    }


def restored(data: Any, today: Scenario, before: Draft | None = None) -> Draft:
    """The draft of a snapshot, as the step after another."""
    with filtered(lambda _: False):  # It has been warned of.
        scenario = load_scenario(data["scenario"])
    known = as_of_today(Known(scenario, record_from(data["record"])), today)
    if before and data["plan"] is None:
        return before.knowing(known)
    reported = parsed(tuple[Status, ...] | None, data["reported"])
    last_work = plan_from(data["last_work"]).activities
    plan = replace(plan_from(data["plan"]), reported=reported, last_work=last_work)
    plan = replace(plan, gangs_on_duty=parsed(int, data["gangs_on_duty"]))
    draft = Draft(known, plan, checks=tuple(data["checks"]))
    return before.followed_by(draft) if before else draft
