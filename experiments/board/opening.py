"""What a board opens with: the calls, the plan in force, and the present if that is a replan."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from experiments.replanning.old_plans import known_to, old_plan, warn_of_other_settings
from optimizer import Plan, check_plan
from optimizer.control.progress import Progress, as_planned, check_from_the_middle
from scenarios import Call, InputError, Scenario
from scenarios.morning.intake import with_known_calls
from scenarios.morning.known import on_the_clock_of
from scenarios.status import Status, call_as_it_stands


@dataclass(frozen=True)
class Opening:
    """A plan from the middle of a run reports only the ships alongside. The calls say the rest."""

    scenario: Scenario
    plan: Plan

    @cached_property
    def now(self) -> float | None:
        """The present. A plan for a whole list has none."""
        return None if self.plan.reported is None else self.plan.since

    @cached_property
    def alongside(self) -> dict[str, Status]:
        """The ships that lie at the quay at the present."""
        return {one.vessel: one for one in self.plan.reported or ()}

    @cached_property
    def history(self) -> set[str]:
        """The calls that need no more work."""
        return self.scenario.call.keys() - self.plan.handling().keys()

    def progress(self, scenario: Scenario) -> Progress:
        """Where the cranes stand at the present, on the quay of some edits."""
        return Progress(scenario, self.plan, self.plan.since, self.scenario)


def _as_it_stands(scenario: Scenario, plan: Plan) -> Opening:
    """With all that the plan reports of the ships to come written into their calls."""
    reported, worked = {one.vessel: one for one in plan.reported or ()}, plan.handling()
    alongside = tuple(one for one in reported.values() if one.status == "alongside")
    calls = []
    for call in scenario.calls:
        one = reported.get(call.vessel)
        if one and one.status == "alongside":
            calls.append(call)
        elif call.vessel in worked:
            calls.append(call_as_it_stands(scenario, one, plan.since) if one else call)
        elif call.arrival < plan.since:  # Any other has been dropped.
            calls.append(call)
    quay = replace(scenario.quay, start_berths=None)
    return Opening(
        with_calls(scenario.derived(quay=quay), calls),
        replace(plan, reported=alongside, known=None),
    )


def with_calls(scenario: Scenario, calls: list[Call]) -> Scenario:
    """A closed list that no longer comes from any file."""
    names, noise = {call.vessel for call in calls}, scenario.uncertainty
    own = {name: one for name, one in noise.vessels.items() if name in names}
    noise = replace(noise, vessels=own)
    return scenario.derived(calls=tuple(calls), uncertainty=noise, editions=(), reading={})


def open_plan(scenario: Scenario, given: Path) -> Opening:
    """A plan's file or folder. A replan's folder also says what has become of the calls."""
    was = known_to(given)
    listed = with_known_calls(on_the_clock_of(was.scenario, scenario), was) if was else scenario
    plan = old_plan(given, listed.with_every_call)
    assert plan
    if plan.reported is None:
        scenario = scenario.first_edition
        broken = check_plan(scenario, plan)
        opening = Opening(with_calls(scenario, [*scenario.calls]), plan)
    else:
        listed = listed.known_at(plan.since)
        if was:  # The cranes that were broken then are not in the scenario's file.
            outages = tuple(dict.fromkeys((*listed.quay.outages, *was.scenario.quay.outages)))
            listed = listed.derived(quay=replace(listed.quay, outages=outages))
            warn_of_other_settings(was.scenario, listed, plan.since)
        opening = _as_it_stands(listed, plan)
        broken = check_from_the_middle(as_planned(opening.scenario, opening.plan), opening.plan)
    if broken:
        raise InputError(
            f"{given} is no plan for these calls and settings. {broken[0]} Give the scenario that "
            "it was made for, or bring it up to date with quaysim replan."
        )
    return opening
