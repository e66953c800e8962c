"""What `optimize` gives is legal, repeatable and no worse than a simple rule."""

import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks.random_quays import random_quay
from optimizer import check_plan, optimize
from scenarios import draw_future, load_scenario
from tests.optimizer.brute_force import true_front
from tests.optimizer.small_cases import covers, tiny
from tests.quays import (
    FAULTS,
    REAL_MOVES,
    case,
    objectives,
    scenarios,
)
from tests.sim.runs import score

NOMINAL = {"planning.objective": "nominal", "planning.instant_moves": False}


def promise(scenario, algorithm="memetic", **options):
    """The score that the cheapest plan promises."""
    point = optimize(scenario, algorithm, **options).cheapest
    return point.cost + scenario.planning.move_weight * point.crane_moves


@pytest.mark.parametrize("seed", range(25))
def test_the_algorithms_agree_with_brute_force(seed):
    """Exact proves the true front, memetic finds it, and the paper's does not beat it."""
    scenario = tiny(seed)
    truth, exact = true_front(scenario), optimize(scenario, "exact")
    assert objectives(exact) == truth
    assert all(point.status == "proven" and point.bound == point.cost for point in exact)
    assert objectives(optimize(scenario)) == truth
    assert covers(
        truth,
        objectives(optimize(load_scenario(scenario, {"planning.evaluations": 3000}), "paper")),
    )


def test_idealised_algorithms_say_what_they_ignore(caplog):
    """Mooring and move delays are not in the paper's model."""
    scenario = case("paper", REAL_MOVES | {"quay.mooring_minutes": 30, "planning.evaluations": 300})
    assert optimize(scenario, "paper").scenario.quay.mooring_minutes == 0
    assert "ignores this scenario's cranes' travel times, mooring time" in caplog.text


@settings(max_examples=120)
@given(scenarios())
def test_every_plan_is_legal_and_costs_what_the_search_said(scenario):
    """The search's own arithmetic agrees with the cost read from the rows, and with the bound."""
    front = optimize(scenario)
    assert all(check_plan(scenario, point.plan) == [] for point in front)
    assert np.array(objectives(front))[::-1] == pytest.approx(
        np.array(front.history[-1].front), abs=1e-4
    )
    assert front.lower_bound <= front.points[0].cost + 1e-6


def test_the_same_seed_gives_the_same_plans():
    """A set budget is spent exactly, and another seed searches differently."""
    scenario = case("three-days", {"planning.evaluations": 20_000})
    first, again, other = (optimize(scenario, seed=seed) for seed in (1, 1, 2))
    assert first.points == again.points != other.points
    assert first.evaluations == 20_000


@pytest.mark.parametrize("evaluations", [1, 20_000])
def test_a_week_with_meal_breaks_is_planned_about_as_well_as_fcfs_or_better(evaluations):
    """With no search at all, only the rounding of 19 ships to the period is between them."""
    scenario = load_scenario(
        FAULTS / "week-meal-breaks.toml", {"planning.evaluations": evaluations}
    )
    assert promise(scenario) <= score(scenario, "fcfs") * (1.02 if evaluations == 1 else 1)


def test_a_solver_that_is_cut_short_does_no_worse_than_fcfs():
    """It has no time to find anything by itself."""
    scenario = case("day-4", {"planning.period_minutes": 10})
    rounding = len(scenario.calls) / 6
    assert promise(scenario, "exact", time_limit=1e-3) <= score(scenario, "fcfs") + rounding


@pytest.mark.parametrize("seed", range(60))
def test_no_plan_is_worse_than_fcfs_but_for_the_periods_rounding(seed):
    """Each vessel may lose two periods, at the weight of lateness if it has a due time."""
    budget = {"planning.period_minutes": 1, "planning.evaluations": 2000}
    scenario = load_scenario(random_quay(seed), NOMINAL | budget)
    weights = sum(1 + 10 * (call.due is not None) for call in scenario.calls)
    assert promise(scenario) <= score(scenario, "fcfs") + 2 * weights / 60


@pytest.mark.parametrize("seed", range(30))
def test_an_outage_of_ten_minutes_never_costs_hours(seed):
    """Not to a ship, on average, under any policy; and to a plan that is kept, only its length."""
    plain = {"quay.outages": [], "planning.late_weight": 0, "planning.period_minutes": 5}
    steady = {"uncertainty.breakdowns": "none", "uncertainty.wind": "none", "control": {}}
    steady["planning.evaluations"] = 10_000
    scenario = load_scenario(random_quay(seed, 14), NOMINAL | plain | steady)
    start, cranes = 0.3 * seed % 9, range(1, scenario.quay.cranes + 1)
    stops = [{"crane": crane, "start": start, "end": start + 1 / 6} for crane in cranes]
    stopped = load_scenario(scenario, {"quay.outages": stops[seed % len(stops) :]})
    plan, future, ships = (
        optimize(scenario).cheapest.plan,
        draw_future(scenario),
        len(scenario.calls),
    )
    assert promise(stopped) - promise(scenario) < ships
    for policy in ("fixed", "dedicated", "fcfs", "rolling"):
        loss = score(stopped, policy, plan, future) - score(scenario, policy, plan, future)
        assert loss < ships * (1 / 6 + 1e-3 if policy == "fixed" else 1)
