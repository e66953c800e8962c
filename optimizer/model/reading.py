"""A plan from a file."""

from dataclasses import replace
from typing import Any

from optimizer.model.plan import Activity, Plan
from optimizer.model.situation import Situation
from scenarios import Scenario
from scenarios.files_read import noting_reads
from scenarios.reading.plans import read_activities
from scenarios.reading.published import is_solution, read_bookings


def read_plan(source: Any, scenario: Scenario) -> Plan:
    """Read a plan or a trace from a CSV file, a workbook or a DataFrame. It is not yet checked."""
    with noting_reads() as files:
        plan = _plan_in(source, scenario)
    return replace(plan, files=frozenset(files))


def _plan_in(source: Any, scenario: Scenario) -> Plan:
    if is_solution(source):
        from optimizer.model.bookings import booked_rows
        from optimizer.model.conversion import plan_of

        situation = Situation.at_start(scenario)
        rows = booked_rows(situation, read_bookings(source, scenario))
        return plan_of(scenario, situation.jobs, rows)
    activities, (reported, last_work, gangs) = read_activities(source, scenario)
    plan = Plan.of([Activity(*row) for row in activities])
    before = tuple(Activity(*row) for row in last_work)
    return Plan(plan.activities, reported, last_work=before, gangs_on_duty=gangs)
