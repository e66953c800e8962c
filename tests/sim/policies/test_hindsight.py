"""The policy `hindsight` against the others."""

import pytest

from benchmarks.random_quays import random_quay
from optimizer import optimize
from scenarios import draw_future, load_scenario
from tests.quays import REAL_MOVES, case
from tests.sim.runs import score


@pytest.mark.parametrize("seed", range(40))
def test_hindsight_never_loses_to_rolling_without_breakdowns_or_gales(seed):
    """On any budget, and in heavy noise."""
    no_stops = {"uncertainty.breakdowns": "none", "uncertainty.wind": "none"}
    scenario = load_scenario(random_quay(seed), no_stops)
    plan, future = optimize(scenario).cheapest.plan, draw_future(scenario, seed)
    assert score(scenario, "hindsight", plan, future) <= score(scenario, "rolling", plan, future)


def test_hindsight_plans_well_where_the_first_plan_is_a_bad_start():
    """In this future of a calm day, searching on from the first plan alone ends at 43.7."""
    scenario = case("day-1", REAL_MOVES | {"columns.due": []})
    plan, future = optimize(scenario).cheapest.plan, draw_future(scenario, 0, 78)
    assert (
        score(scenario, "hindsight", plan, future) <= score(scenario, "rolling", plan, future) < 32
    )
