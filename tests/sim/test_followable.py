"""A wait that a run would not keep is pointed out."""

import pytest
from hypothesis import given, settings

from optimizer import Plan, optimize
from sim import simulate
from sim.followable import held_vessels
from tests.quays import CALM, scenario_of, scenarios


@pytest.mark.parametrize("delayed", [("work",), ("move", "work")])
def test_a_wait_written_into_a_plan_is_not_dropped_in_silence(caplog, delayed):
    """B is put back by three hours, with or without the move that brings its crane."""
    scenario = scenario_of([("A", 0, 1, 50, 1), ("B", 1, 2, 50, 1)], 2, 1, CALM)
    rows = [
        row._replace(start=row.start + 3, end=row.end + 3)
        if row.berth == "2" and row.activity in delayed
        else row
        for row in optimize(scenario).cheapest.plan.activities
    ]
    simulate(scenario, "fixed", Plan.of(rows))
    assert "later than it could: B by 3.0 h" in caplog.text


def test_a_wait_for_gangs_is_no_wait_that_a_run_would_drop(caplog):
    """No gang works the first three hours."""
    gangs = {"quay.gangs": [{"most": 0, "start": 0, "end": 3}]}
    scenario = scenario_of([("A", 0, 1, 50, 1)], 1, 1, CALM | gangs)
    run = simulate(scenario, "fixed", optimize(scenario).cheapest.plan)
    assert (run.visits[0].start, caplog.text) == (3, "")


@settings(max_examples=40)
@given(scenarios({"planning.evaluations": 5000}))
def test_the_cheapest_plan_of_a_search_holds_no_vessel_back(scenario):
    """So the warning is for edited plans."""
    assert held_vessels(scenario, optimize(scenario).points[0].plan) == {}
