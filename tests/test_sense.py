"""Results are sensible as well as legal: on inputs that once went wrong, and on random quays."""

import pytest

from optimizer import check_plan, optimize, read_plan
from scenarios import load_scenario
from sim import simulate
from tests.quays import FAULTS


@pytest.mark.parametrize("name", ["break-together", "break-staggered"])
def test_a_ship_is_worked_up_to_a_break_and_after_it(name):
    """Ten hours' work for two cranes, each of which stops for half an hour."""
    assert optimize(load_scenario(FAULTS / f"{name}.toml")).cheapest.cost == 10.5


def test_a_replan_ends_though_the_moves_of_its_plan_cancel():
    """More moves fall at one anchor than the genome has room for, and they add up to nothing."""
    scenario = load_scenario(FAULTS / "hang" / "manifest.json")
    plan = read_plan(FAULTS / "hang" / "plan.csv", scenario)
    run = simulate(scenario, "rolling", plan, seed=1110)
    assert check_plan(scenario, run.trace, run.future) == []
