"""The published algorithm against the paper's figures and proven fronts."""

import numpy as np
import pytest
from hypothesis import given, settings

from optimizer import check_plan, optimize
from optimizer.model.published import TABLE_6
from optimizer.paper.moga import AdaptiveWeights
from scenarios import load_scenario
from tests.optimizer.small_cases import covers
from tests.quays import FRONTS, case, objectives, scenarios

PROVEN = [name for name, entry in FRONTS.items() if entry["proven"]]


def test_the_papers_front_is_dominated_and_its_picks_are_marked():
    """By hand: (28, 3) is nearest to (24, 0), and 24 + 0.3 x 12 is the least sum."""
    front = optimize(load_scenario("paper"))
    assert covers(objectives(front), [(hours - 1, moves) for hours, moves, _ in TABLE_6])
    assert (front.compromise.name, front.cheapest.name) == ("moves-3", "moves-12")


@pytest.mark.parametrize("name", PROVEN)
def test_the_papers_algorithm_never_beats_a_proven_front(name):
    """And it runs its 500 generations of 150."""
    front = optimize(case(name), "paper")
    assert covers(FRONTS[name]["front"], objectives(front))
    assert front.evaluations == 150 * 501


def test_the_papers_three_experiments_pull_apart():
    """Each single objective is best on itself, and as good as the paper's own result."""
    scenario = load_scenario("paper")
    (time,), (moves,) = (optimize(scenario, "paper", goal=goal) for goal in ("time", "moves"))
    assert time.cost <= 25 < moves.cost
    assert moves.crane_moves <= 6 < time.crane_moves


def test_adaptive_weights_follow_equations_18_to_21():
    """By hand: the least are (20, 2), the means (25, 4), and both are remembered."""
    weigh = AdaptiveWeights()
    assert weigh(np.array([[20.0, 6], [30, 2]])) == pytest.approx([4 / 4 * 6, 10 / 25 * 30])
    assert weigh(np.array([[40.0, 10]])) == pytest.approx([20 / 25 * 40 + 8 / 4 * 10])


@settings(max_examples=30)
@given(scenarios({"planning.evaluations": 600}))
def test_the_papers_plans_are_legal_on_the_idealised_quay(scenario):
    """At any period, and from fixed starting berths."""
    front = optimize(scenario, "paper")
    assert all(check_plan(front.scenario, point.plan) == [] for point in front)
    assert np.array(objectives(front))[::-1] == pytest.approx(
        np.array(front.history[-1].front), abs=1e-4
    )
