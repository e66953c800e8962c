"""What a board opens with: a plan, and what was known when that was made."""

from dataclasses import replace
from pathlib import Path

from experiments.board.draft import Draft
from experiments.board.planning import faults
from experiments.board.snapshots import as_of_today
from experiments.replanning.old_plans import known_to, old_plan
from scenarios import InputError, Scenario


def open_plan(scenario: Scenario, given: Path) -> Draft:
    """A plan's file or folder. A folder has its own calls, to which the scenario may be news."""
    was = known_to(given)
    plan = old_plan(given, was.scenario if was else scenario.with_every_call)
    assert plan
    draft = Draft.of(scenario, replace(plan, known=was and as_of_today(was, scenario)))
    if broken := faults(draft, plan):
        raise InputError(
            f"{given} is no plan for these calls and settings. {broken[0]} Give the scenario that "
            "it was made for, or bring it up to date with quaysim replan."
        )
    return draft
