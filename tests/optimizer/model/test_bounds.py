"""The lower bounds, against plans and proven optima."""

import random

import pytest

from benchmarks.random_quays import random_real_quay
from optimizer import optimize
from optimizer.model.lower_bound import lower_bound
from optimizer.model.priced_bound import priced_bound
from optimizer.model.situation import Situation
from scenarios import load_scenario
from tests.quays import IDEAL, scenario_of


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_beats_the_priced_bound(seed):
    """On random quays with every rule mixed in."""
    scenario = load_scenario(random_real_quay(seed), {"planning.objective": "nominal"})
    least = optimize(scenario, goal="time").points[0].cost
    assert priced_bound(Situation.at_start(scenario)).cost <= least + 1e-6


def test_the_bound_counts_the_lateness_that_a_queue_causes():
    """Five like ships at one berth leave at 2, 4, ... 10, and are due at 2: 30 + 10 x 20."""
    scenario = scenario_of([(f"V{number}", 0, 1, 100, 1, 2) for number in range(5)], 1, 1, IDEAL)
    assert 0.95 * 230 < lower_bound(Situation.at_start(scenario)) <= 230
    assert optimize(scenario).gap < 0.05


def test_the_bound_counts_the_cranes_that_vessels_share():
    """The two cranes can serve them only by 2, 4, ... 10. Without a price on those, it is 10."""
    calls = [(f"V{number}", 0, 1, 200, 2, 2) for number in range(5)]
    scenario = scenario_of(calls, 5, 2, IDEAL | {"planning.choose_berths": True})
    priced = priced_bound(Situation.at_start(scenario))
    assert 0.7 * 230 < priced.cost <= 230
    first, middle, after = (priced.crane_prices[int(at / priced.slot_hours)] for at in (1, 5, 12))
    assert first > middle > after == 0


@pytest.mark.parametrize("seed", range(8))
def test_the_priced_bound_is_below_a_proven_optimum_with_flexible_crews(seed):
    """Five ships that are short of time, of cranes and of berths."""
    draw = random.Random(seed)
    calls = [
        (f"V{number}", at, 1, draw.randint(60, 400), draw.randint(1, 4), at + draw.randint(1, 5))
        for number, at in enumerate(draw.choices(range(4), k=5))
    ]
    scenario = scenario_of(calls, 2 + seed % 2, 4, IDEAL | {"planning.choose_berths": True})
    proven = optimize(scenario, "exact", goal="time").points[0].cost
    assert 0.5 * proven < priced_bound(Situation.at_start(scenario)).cost <= proven + 1e-6


@pytest.mark.parametrize(("choosing", "best"), [(False, 4400), (True, 2520)])
def test_the_bound_is_near_the_best_plan_for_a_real_month(real, choosing, best):
    """The best known plans cost a little more than this."""
    scenario = load_scenario(real / "busan.toml", {"planning.choose_berths": choosing})
    assert 0.8 * best < lower_bound(Situation.at_start(scenario)) < best
