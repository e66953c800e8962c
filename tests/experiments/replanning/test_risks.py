"""A ship's chance of being late is of the futures in which it comes."""

import math

import pandas as pd
import pytest

from experiments import compare, replan
from experiments.board import planning
from experiments.board.draft import Draft
from experiments.replanning.risks import chances_late
from optimizer import optimize
from scenarios import load_scenario


def one_ship(dropped):
    """It takes four hours and is due after four, so that it is late if it comes late."""
    calls = pd.DataFrame({"vessel": ["A"], "arrival": 100, "due": 104, "workload": 200, "berth": 1})
    settings = {
        "uncertainty.dropped": {"chance": dropped},
        "uncertainty.handling": "none",
        "planning.evaluations": 200,
    }
    return load_scenario(calls, settings, cranes=1)


def test_futures_without_the_ship_do_not_count():
    """Nor has a ship that never comes any chance."""
    calls = one_ship(0).calls
    assert chances_late(calls, {"A": [103, math.nan, 105, math.nan]}) == {"A": 0.5}
    assert chances_late(calls, {"A": [math.nan]}) == {}


@pytest.mark.parametrize("dropped", [0.5, 0.8])
def test_replan_the_board_and_compare_give_the_same_even_chance(dropped):
    """Its arrival error is symmetric."""
    scenario = one_ship(dropped)
    plan = optimize(scenario, jobs=1).cheapest.plan
    on_the_board = planning.outlook(Draft.of(scenario, plan), 0).chances_late["A"]
    replanned = replan(scenario, 0, plan=plan)._chances_late["A"]
    compared = compare(scenario, ["fcfs"], 600, jobs=1).vessel_risk["chance_late"][0]
    assert [on_the_board, replanned, compared] == pytest.approx([0.5] * 3, abs=0.1)
