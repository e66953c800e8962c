"""Putting a plan or a trace through every rule."""

from optimizer.check import cranes, places, vessels
from optimizer.check.evidence import Evidence
from optimizer.check.violations import Violation
from optimizer.model.plan import Plan
from scenarios import Future, Scenario
from scenarios.futures import as_berthed

_CHECKS = (
    cranes.begin_where_they_should,
    cranes.never_cross,
    places.have_their_place_to_themselves,
    cranes.wait_for_the_opening,
    cranes.do_one_thing_at_a_time,
    cranes.take_time_to_move,
    cranes.act_where_they_stand,
    cranes.rest_in_outages,
    vessels.are_ready_for_work,
    places.are_worked_where_they_lie,
    places.fit_their_place,
    places.lie_where_they_may,
    places.keep_out_of_closures,
    places.moor_on_the_tide,
    cranes.stay_within_reach,
    vessels.wait_for_their_time,
    vessels.are_done_by_the_horizon,
    vessels.keep_their_crews,
    vessels.have_no_more_cranes_than_they_take,
    vessels.lack_cranes_only_for_outages,
    vessels.have_all_their_work_done,
    cranes.keep_to_the_periods,
)


def violations_of(scenario: Scenario, plan: Plan, future: Future | None = None) -> list[Violation]:
    """`check_plan`, for rows that are known to name cranes, berths and vessels that there are."""
    scenario = as_berthed(scenario, future) if future else scenario
    facts = Evidence(scenario, plan, future)
    found = [violation for check in _CHECKS for violation in check(facts)]
    return sorted(found, key=lambda violation: violation.time)
