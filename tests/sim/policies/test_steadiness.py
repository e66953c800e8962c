"""Three ways to keep to a plan, the metrics of steadiness, and buffers. A crane does 50 an hour."""

import math
from dataclasses import replace
from statistics import fmean

import pytest

from benchmarks.days import fresh_day
from benchmarks.random_quays import random_quay, random_real_quay
from optimizer import check_plan, optimize
from scenarios import InputError, draw_future, load_scenario, on_schedule
from sim import simulate
from sim.simulator import Simulator
from tests.quays import CALM, scenario_of

INSTANT = {"quay.move_setup_minutes": 0, "quay.gantry_speed": "inf", "control.notice_hours": 0}
QUEUE = [("A", 2, 1, 200, 2), ("B", 3, 1, 300, 2), ("C", 9, 1, 100, 2)]


def outcome(scenario, policy, plan, **arrivals):
    """The starts and the metrics, if some ships come at other times."""
    future = on_schedule(scenario)
    run = simulate(
        scenario, policy, plan, future=replace(future, arrival=future.arrival | arrivals)
    )
    assert check_plan(scenario, run.trace, run.future) == []
    return [pytest.approx(visit.start) for visit in run.visits], run.metrics()


@pytest.fixture(scope="module")
def queue():
    """One berth, at which A, B and C are planned to start at 2, 4 and 9."""
    scenario = scenario_of(QUEUE, 1, 2, CALM | INSTANT)
    return scenario, optimize(scenario).cheapest.plan


@pytest.mark.parametrize(
    ("policy", "arrivals", "starts", "deviation", "on_arrival"),
    [
        ("fixed", {"A": 0, "B": 1, "C": 6}, [0, 2, 6], 7, 1),
        ("right_shift", {"A": 0, "B": 1, "C": 6}, [2, 4, 9], 0, 1 / 3),
        ("right_shift", {"A": 5, "C": 8}, [5, 7, 10], 7, 2 / 3),
        ("fixed", {"A": 20}, [20, 22, 25], 52, 1 / 3),
        ("repair", {"A": 20}, [20, 3, 9], 19, 1),
        ("repair", {"A": 3.5, "C": 3.2}, [6, 3, 8], 6, 1 / 3),
        ("repair", {}, [2, 4, 9], 0, 1),
    ],
)
def test_each_way_of_keeping_to_a_plan_by_hand(
    queue, policy, arrivals, starts, deviation, on_arrival
):
    """Under `repair`, those that are there go in the planned order, and not the quickest first."""
    found, metrics = outcome(queue[0], policy, queue[1], **arrivals)
    assert found == starts
    assert (metrics["start_deviation"], metrics["berth_on_arrival"]) == pytest.approx(
        (deviation, on_arrival)
    )
    assert (metrics["places_changed"], metrics["instability"]) == (0, 0)


def test_under_repair_cranes_do_not_wait_for_a_missing_ship():
    """The plan has both cranes work A at one berth, and then B at the other."""
    scenario = scenario_of([("A", 0, 1, 200, 2), ("B", 2, 2, 200, 2)], 2, 2, CALM | INSTANT)
    plan = optimize(scenario).cheapest.plan
    assert outcome(scenario, "fixed", plan, A=10)[0] == [10, 12]
    assert outcome(scenario, "repair", plan, A=10)[0] == [10, 2]


def test_repair_keeps_a_wait_that_the_plan_intends_until_the_ship_is_late():
    """The long ship is to let the short one go first. Five minutes' grace is the default."""
    scenario = scenario_of([("long", 0, 1, 1000, 2), ("short", 1, 1, 100, 2)], 1, 2, CALM | INSTANT)
    plan = optimize(scenario).cheapest.plan
    assert outcome(scenario, "repair", plan)[0] == [2, 1]
    assert outcome(scenario, "repair", plan, short=30)[0] == [1 + 5 / 60, 30]


def test_a_ship_at_another_berth_is_counted_and_a_rule_announces_nothing():
    """B is planned behind A, which turns out slow."""
    settings = CALM | INSTANT | {"planning.choose_berths": True, "planning.berth_change_weight": 1}
    scenario = scenario_of([("A", 0, 1, 200, 2), ("B", 2, 1, 200, 2)], 2, 4, settings)
    plan = optimize(scenario).cheapest.plan
    future = replace(on_schedule(scenario), handling_factor={"A": 4, "B": 1})
    runs = {
        one: simulate(scenario, one, plan, future=future).metrics()
        for one in ("rolling", "repair", "dispatch")
    }
    assert (runs["rolling"]["places_changed"], runs["repair"]["places_changed"]) == (1, 0)
    assert all(
        math.isnan(runs["dispatch"][name])
        for name in ("start_deviation", "places_changed", "instability")
    )
    assert runs["dispatch"]["berth_on_arrival"] == 1


@pytest.mark.parametrize("seed", range(16))
def test_without_noise_right_shift_departs_from_its_plan_by_nothing(seed):
    """On hard quays, half of them with buffers, which the checker holds each plan to."""
    settings = {
        "planning.objective": "nominal",
        "planning.evaluations": 300,
        "planning.instant_moves": False,
    }
    scenario = load_scenario(
        (random_quay, random_real_quay)[seed % 2](seed, 7),
        settings | {"planning.buffer_hours": 0.4 * (seed % 4 > 1)},
    )
    plan = optimize(scenario, jobs=1).cheapest.plan
    assert (
        simulate(scenario, "right_shift", plan, future=on_schedule(scenario)).metrics()[
            "start_deviation"
        ]
        == 0
    )


@pytest.mark.parametrize("quay", [{}, {"planning.crews": "fixed"}, {"quay.mooring_minutes": 30}])
def test_a_buffer_is_left_by_plans_and_used_up_by_runs(queue, quay):
    """B waits an hour and a half more. C comes long after B anyway."""
    scenario = load_scenario(
        queue[0], quay | {"planning.buffer_hours": 1.5, "planning.evaluations": 2000}
    )
    plan, mooring = optimize(scenario).cheapest.plan, scenario.quay.mooring_hours
    assert plan.handling()["B"][0] == pytest.approx(5.5 + 3 * mooring)
    assert outcome(scenario, "right_shift", plan, A=3)[0][:2] == [3 + mooring, 5.5 + 3 * mooring]
    assert outcome(scenario, "fixed", plan)[0][1] == 4 + 3 * mooring
    tighter = load_scenario(scenario, {"planning.buffer_hours": 1.6})
    assert ("buffer", "B") in {(one.rule, one.vessel) for one in check_plan(tighter, plan)}


def test_a_chosen_start_is_the_newsvendors_quantile():
    """A hold costs 1 an hour if the ship is there, and saves 3 if not. So it covers 3 in 4."""
    noise = {
        "uncertainty.arrival": {"distribution": "uniform", "low": 0, "high": 4},
        "uncertainty.handling": "none",
    }
    robust = {
        "planning.objective": "mean",
        "planning.stability_weight": 3,
        "planning.futures": 400,
        "planning.evaluations": 1600,
    }
    scenario = scenario_of([("A", 0, 1, 200, 2)], 1, 2, noise | robust)
    point = optimize(scenario).cheapest
    assert point.plan.handling()["A"][0] == pytest.approx(3, abs=0.3)
    assert point.objective == pytest.approx(2 + 9 / 8 + 3 / 8, abs=0.15)
    with pytest.raises(InputError, match=r"Set planning\.objective"):
        load_scenario(scenario, {"planning.objective": "nominal"})


def test_on_late_days_repair_is_near_the_rule_and_fixed_is_far():
    """So a saving on `fixed` alone would flatter."""
    scores = {policy: [] for policy in ("dispatch", "repair", "fixed")}
    for seed in range(200, 206):
        day = fresh_day(seed, "light", "given berths", "late").real
        plan = optimize(day, jobs=1).cheapest.plan
        for policy, own in scores.items():
            simulator = Simulator(day, policy, plan)
            own += [simulator.run(draw_future(day, seed, at)).metrics()["score"] for at in range(4)]
    dispatch, repair, fixed = map(fmean, scores.values())
    assert repair < 1.05 * dispatch < 0.8 * fixed
