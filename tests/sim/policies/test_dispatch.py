"""The policy `dispatch`, in cases that are worked by hand."""

import pytest

from benchmarks.random_quays import random_real_quay
from optimizer import check_plan
from sim import simulate
from tests.quays import CALM, scenario_of
from tests.sim.runs import starts

MOVE = 10 / 60 + 400 / 45 / 60


@pytest.mark.parametrize(("weight", "moves"), [(0.3, 1), (3, 0)])
def test_dispatch_fetches_a_crane_only_if_that_saves_more_than_the_move_costs(weight, moves):
    """A second crane would save 1.84 of the 4 hours."""
    settings = CALM | {"quay.start_berths": [1, 2], "planning.move_weight": weight}
    run = simulate(scenario_of([("A", 0, 1, 200, 2)], 2, 2, settings), "dispatch")
    assert run.trace.crane_moves == moves
    assert run.visits[0].finish == pytest.approx(2 + MOVE / 2 if moves else 4, abs=1e-5)


def test_dispatch_uses_notice_to_have_cranes_there_in_time_and_no_sooner():
    """Both leave one move's time before the ship comes."""
    scenario = scenario_of([("A", 5, 1, 300, 2)], 2, 2, CALM | {"quay.start_berths": [2, 2]})
    moves = [row for row in simulate(scenario, "dispatch").trace.activities if row[1] == "move"]
    assert [row.end for row in moves] == pytest.approx([5, 5], abs=1e-5)


def test_dispatch_serves_the_quick_ship_first_unless_the_slow_one_would_be_late():
    """Both wait for the same berth."""
    for due, first in ((None, "quick"), (5, "slow")):
        calls = [("slow", 0, 1, 500, 2, due), ("quick", 0, 1, 100, 2)]
        assert starts(simulate(scenario_of(calls, 1, 2, CALM), "dispatch"))[first] == 0


def test_dispatch_chooses_the_berth_that_has_the_cranes():
    """It needs no move there."""
    settings = CALM | {"quay.start_berths": [3, 3], "planning.choose_berths": True}
    run = simulate(scenario_of([("A", 0, 1, 300, 2)], 3, 2, settings), "dispatch")
    assert (run.visits[0].berth, run.trace.crane_moves) == ("3", 0)


def test_dispatch_does_not_send_cranes_to_and_fro_for_ever():
    """Two cranes that move instantly, and four ships alongside."""
    scenario = random_real_quay(312)
    run = simulate(scenario, "dispatch", seed=312)
    assert check_plan(scenario, run.trace, run.future) == []


def test_with_fixed_crews_dispatch_waits_a_little_for_a_full_crew():
    """A has three of the four cranes for an hour. B would take 16 hours with the other one."""
    calls = [("A", 0, 1, 150, 3), ("B", 0.5, 2, 800, 4)]
    settings = CALM | {"planning.crews": "fixed", "quay.start_berths": [1, 1, 1, 2]}
    run = simulate(scenario_of(calls, 2, 4, settings), "dispatch")
    assert max(visit.finish for visit in run.visits) == pytest.approx(1 + MOVE + 4, abs=0.1)
