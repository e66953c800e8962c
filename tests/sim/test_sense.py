"""Results are sensible as well as legal: on inputs that once went wrong, and on random quays."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks.random_quays import random_quay
from optimizer import Plan, check_plan, optimize, read_plan
from scenarios import draw_future, load_scenario, on_schedule
from sim import simulate
from sim.followable import held_vessels
from sim.forecast.forecast import Forecast
from sim.quay.engine import Engine
from tests.quays import CALM, FAULTS, REAL_MOVES, case, scenario_of, scenarios

NOMINAL = {"planning.objective": "nominal", "planning.instant_moves": False}


def score(scenario, policy, plan=None, future=None):
    """A policy's score; by default, with every ship on time."""
    return simulate(scenario, policy, plan, future=future or on_schedule(scenario)).metrics()[
        "score"
    ]


def promise(scenario, algorithm="memetic", **options):
    """The score that the cheapest plan promises."""
    point = optimize(scenario, algorithm, **options).cheapest
    return point.cost + scenario.planning.move_weight * point.crane_moves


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
    steady = {"uncertainty.breakdowns": "none", "planning.evaluations": 10_000, "control": {}}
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


@pytest.mark.parametrize("seed", range(40))
def test_hindsight_never_loses_to_rolling_without_breakdowns(seed):
    """On any budget, and in heavy noise."""
    scenario = load_scenario(random_quay(seed), {"uncertainty.breakdowns": "none"})
    plan, future = optimize(scenario).cheapest.plan, draw_future(scenario, seed)
    assert score(scenario, "hindsight", plan, future) <= score(scenario, "rolling", plan, future)


def test_hindsight_plans_well_where_the_first_plan_is_a_bad_start():
    """In this future of a calm day, searching on from the first plan alone ends at 43.7."""
    scenario = case("day-1", REAL_MOVES | {"columns.due": []})
    plan, future = optimize(scenario).cheapest.plan, draw_future(scenario, 0, 78)
    assert (
        score(scenario, "hindsight", plan, future) <= score(scenario, "rolling", plan, future) < 32
    )


def test_rolling_drops_an_order_that_has_gone_stale():
    """V07 comes six hours early, before ships that the plan serves first, and does not wait."""
    scenario = case("day-1", REAL_MOVES | {"uncertainty.scale": 3})
    plan, future = optimize(scenario).cheapest.plan, draw_future(scenario, 0, 50)
    visits = simulate(scenario, "rolling", plan, future=future).visits
    assert next(visit.waiting for visit in visits if visit.vessel == "V07") < 0.1
    # V03 turns out to need a third of its time, which only luck could make use of.
    usual = replace(future, handling_factor=future.handling_factor | {"V03": 1})
    assert score(scenario, "rolling", plan, usual) < score(scenario, "fcfs", plan, usual)


@pytest.mark.parametrize("outages", [[], [{"crane": 4, "start": 0, "end": 1}]])
def test_dedicated_takes_up_its_split_from_any_start(outages):
    """Also when a crane that is down bars the way at first. The delay is all that it loses."""
    free = load_scenario("paper", {"quay.outages": outages})
    bound = load_scenario(free, {"quay.start_berths": [1] * 8 + [2, 3]})
    ours, ideal = (simulate(one, "dedicated").metrics() for one in (bound, free))
    assert 0 < ours["crane_moves"] <= 8
    assert ours["cost"] <= ideal["cost"] + 1


def test_without_noise_replanning_claims_no_gain_and_loses_nothing():
    """The plan gets a crane out of the way just before two days' outage, and so must `rolling`."""
    stop = {"crane": 5, "start": "2027-03-03 14:00", "end": "2027-03-05 14:00"}
    scenario = load_scenario(FAULTS / "week.toml", CALM | {"quay.outages": [stop]})
    plan = optimize(scenario).cheapest.plan
    run = simulate(scenario, "rolling", plan)
    saved = score(scenario, "fixed", plan) - run.metrics()["score"]
    assert sum(replan.predicted_gain for replan in run.replans) == pytest.approx(saved, abs=1)
    assert saved > -0.1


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


@settings(max_examples=40)
@given(scenarios({"planning.evaluations": 5000}))
def test_the_cheapest_plan_of_a_search_holds_no_vessel_back(scenario):
    """So the warning is for edited plans."""
    assert held_vessels(scenario, optimize(scenario).points[0].plan) == {}


def test_the_forecast_of_an_overdue_ship_knows_of_shared_delays():
    """Against the futures themselves: the mean delay of ships that are over the notice late."""
    scenario = load_scenario("storm")
    call = scenario.calls[5]
    delays = (
        np.array(
            [
                draw_future(replace(scenario, calls=(call,)), 0, k).arrival[call.vessel]
                for k in range(4000)
            ]
        )
        - call.arrival
    )
    view = Engine(scenario, on_schedule(scenario), None).view()._replace(now=call.arrival)
    expected = Forecast(scenario).arrival(view, view.vessels[call.vessel]) - call.arrival
    assert expected == pytest.approx(delays[delays > 2].mean(), abs=0.2)
    assert expected == pytest.approx(7.9, abs=0.1)


def test_eta_updates_are_unbiased_under_shared_delays():
    """The first update is on average the true arrival."""
    scenario = load_scenario("storm", {"control.eta_updates": 3})
    scenario = replace(scenario, calls=scenario.calls[:1])
    futures = [draw_future(scenario, 0, replication) for replication in range(3000)]
    (name,) = scenario.call
    misses = [one.eta_updates[name][0][1] - one.arrival[name] for one in futures]
    assert np.mean(misses) == pytest.approx(0, abs=0.25)
