"""The memetic search against proven and best known fronts."""

from dataclasses import replace

import pytest

from benchmarks.congested import congested
from benchmarks.measures import share
from optimizer import IllegalPlanError, Plan, optimize
from scenarios import InputError, load_scenario, on_schedule
from sim import simulate
from tests.optimizer.small_cases import covers
from tests.quays import (
    FRONTS,
    REAL_MOVES,
    case,
    objectives,
)

PROVEN = [name for name, entry in FRONTS.items() if entry["proven"]]


@pytest.mark.parametrize("name", PROVEN)
@pytest.mark.parametrize("seed", range(3))
def test_memetic_finds_the_proven_front(name, seed):
    """All of it, and nothing better."""
    front = optimize(case(name), seed=seed)
    assert objectives(front) == FRONTS[name]["front"]
    assert front.lower_bound <= front.points[0].cost


def test_a_warm_start_is_kept_and_searched_from():
    """With almost no budget, the search itself already holds the plan it was given."""
    best = optimize(case("day-4", REAL_MOVES | {"planning.evaluations": 50_000})).points[0]
    hurried = case("day-4", REAL_MOVES | {"planning.evaluations": 10})
    assert optimize(hurried).points[0].cost > best.cost
    assert (best.cost, best.crane_moves) in optimize(hurried, warm_start=[best.plan]).history[
        0
    ].front
    with pytest.raises(IllegalPlanError):
        optimize(hurried, warm_start=[Plan(best.plan.activities[:-3])])


def test_a_large_terminals_front_dominates_first_come_first_served():
    """Even on a small budget, and though plans lose time to their periods."""
    scenario = load_scenario("large-terminal", {"planning.evaluations": 500_000})
    baseline = simulate(scenario, "fcfs", future=on_schedule(scenario)).metrics()
    assert covers(objectives(optimize(scenario)), [(baseline["cost"], baseline["crane_moves"])])


@pytest.mark.parametrize("seed", range(2))
def test_the_search_gets_out_of_the_wrong_order_on_a_rush(seed):
    """Walks alone settle at 0.85 to 0.92 of this front."""
    front = optimize(case("rush-1", {"planning.evaluations": 600_000}), seed=seed)
    assert share(objectives(front), "rush-1") >= 0.98


def test_the_same_holds_with_real_moves_and_fine_periods():
    """Walks alone end at a score of about 97."""
    point = optimize(case("rush-1", REAL_MOVES | {"planning.evaluations": 2_000_000})).cheapest
    assert point.cost + 0.3 * point.crane_moves < 94.5


def test_no_cores_are_refused():
    """As for the workers."""
    with pytest.raises(InputError, match="Give 1 or more"):
        optimize(case("paper"), jobs=0)


def test_a_congested_quay_with_meal_breaks_gains_from_its_beams():
    """Annealing alone ends at a score of 128 to 136, with five times the budget."""
    breaks = [{"crane": "all", "start": 2, "end": 2.5, "every_hours": 8}]
    settings = {"quay.outages": breaks, "planning.evaluations": 300_000}
    scenario = load_scenario(congested(3, 22, False), settings)
    points = [optimize(scenario, seed=seed).cheapest for seed in range(3)]
    assert sum(point.cost + 0.3 * point.crane_moves for point in points) / 3 < 127


def test_a_priority_that_is_all_but_one_changes_neither_front_nor_effort():
    """The paper's proven front, as the same search finds it without."""
    plain = case("paper")
    weighted = replace(plain, calls=(replace(plain.calls[0], priority=1.000001), *plain.calls[1:]))
    front = optimize(weighted)
    found = {(round(point.cost), point.crane_moves) for point in front}
    assert found >= set(map(tuple, FRONTS["paper"]["front"]))
    assert front.evaluations < 1.5 * optimize(plain).evaluations
