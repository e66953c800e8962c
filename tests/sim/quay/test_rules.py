"""Runs on a real quay: worked by hand, and with rules mixed at random."""

from dataclasses import replace

import pytest

from benchmarks.random_quays import random_real_quay
from optimizer import check_plan, optimize
from scenarios import draw_future, load_scenario, on_schedule
from sim import simulate
from sim.simulator import POLICIES, Simulator
from tests.quays import FAULTS, call, quay_of
from tests.sim.runs import REAL_QUAY

TIDES = {"quay.tides": [{"draft_over": 12, "start": 3, "end": 4, "every_hours": 12}]}


@pytest.mark.parametrize("seed", range(70))
def test_every_plan_and_trace_is_legal_under_random_rules(seed):
    """With heavy noise. `hindsight` runs `rolling` twice more, so it has every third quay."""
    scenario = random_real_quay(seed)
    scenario = replace(scenario, planning=replace(scenario.planning, objective="nominal"))
    front, future = optimize(scenario, seed=seed), draw_future(scenario, seed)
    assert not any(check_plan(scenario, point.plan) for point in front)
    for policy in (one for one in POLICIES if one != "hindsight" or seed % 3 == 0):
        run = Simulator(scenario, policy, front.cheapest.plan).run(future)
        assert check_plan(scenario, run.trace, future) == []


@pytest.mark.parametrize("policy", POLICIES)
def test_a_deep_ship_moors_and_leaves_on_the_tide_and_holds_its_berth(policy):
    """A moors at 3, is done at 5 and leaves at 15. B, which comes at 6, has the berth from then."""
    calls = [call("A", 0, 200, draft=14), call("B", 6, 100, draft=9)]
    run = simulate(quay_of(calls, REAL_QUAY | TIDES | {"quay.berths": 1}, 2), policy)
    assert [(one.berthed, one.finish, one.departure) for one in run.visits] == [
        (3, 5, 15),
        (15, 16, 16),
    ]


@pytest.mark.parametrize("policy", POLICIES)
def test_unlike_cranes_and_a_repeating_break(policy):
    """The two fastest do 50 x 1.5 an hour. 300 takes 4 h, and two half-hour breaks."""
    breaks = [{"crane": "all", "start": 1, "end": 1.5, "every_hours": 2}]
    settings = {"quay.berths": 1, "quay.crane_factors": [0.5, 0.1, 1], "quay.outages": breaks}
    assert simulate(quay_of([call("A", 0, 300)], REAL_QUAY | settings, 3), policy).visits[
        0
    ].finish == pytest.approx(5)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_ship_waits_out_a_closure_that_it_would_run_into(policy):
    """It needs an hour, and the berth closes in half of one."""
    settings = {"quay.berths": 1, "quay.closures": [{"berth": "1", "start": 0.5, "end": 6}]}
    assert simulate(quay_of([call("A")], REAL_QUAY | settings, 2), policy).visits[0].berthed == 6


def test_baselines_take_the_nearest_free_place_that_fits():
    """At berths, and then along a continuous quay."""
    calls = [
        call("A", 0, 900, berth=2, length=200),
        call("B", 1, berth=2, length=350),
        call("C", 1, berth=2, length=100),
    ]
    settings = {
        "quay.berths": 4,
        "quay.berth_length": [250, 400, 300, 400],
        "planning.choose_berths": True,
    }
    assert [
        one.berth for one in simulate(quay_of(calls, REAL_QUAY | settings, 8), "fcfs").visits
    ] == [
        "2",
        "4",
        "1",
    ]
    calls = [call("A", 0, 900, position=300, length=200), call("B", 1, position=380, length=100)]
    assert simulate(quay_of(calls, REAL_QUAY | {"quay.length": 900}, 4), "fcfs").places == {
        "A": 300,
        "B": 520,
    }


def test_the_controller_sends_a_ship_to_another_berth_when_its_own_is_still_held():
    """A takes 10 hours instead of 2."""
    calls = [call("A", 0, 200, berth=1), call("B", 2, 100, berth=1)]
    settings = {"quay.berths": 2, "planning.choose_berths": True, "planning.berth_change_weight": 1}
    scenario = quay_of(calls, REAL_QUAY | settings, 4)
    slow = replace(on_schedule(scenario), handling_factor={"A": 5.0, "B": 1.0})
    berths = {
        policy: simulate(scenario, policy, future=slow).visits[1].berth
        for policy in ("fixed", "rolling")
    }
    assert berths == {"fixed": "1", "rolling": "2"}


@pytest.mark.parametrize("policy", ["rolling", "hindsight"])
def test_a_ship_too_slow_for_any_gap_between_closures_is_still_served(policy):
    """B has 8 hours of work and the berth opens for 10, but all work takes half as long again."""
    calls = [call("A", 0, 100, berth=1), call("B", 3, 800, berth=1), call("C", 30, 100, berth=1)]
    settings = {
        "quay.closures": [{"berth": 1, "start": 10, "end": 12, "every_hours": 12}],
        "uncertainty.arrival": "none",
        "uncertainty.handling": {"distribution": "uniform", "low": 1.45, "high": 1.55},
        "planning.evaluations": 200,
        "control.evaluations": 5,
    }
    scenario = quay_of(calls, settings, 2)
    run = simulate(scenario, policy)
    assert sorted(visit.vessel for visit in run.visits) == ["A", "B", "C"]
    assert check_plan(scenario, run.trace, run.future) == []


@pytest.mark.parametrize("name", ["break-together", "break-staggered"])
def test_a_ship_is_worked_up_to_a_break_and_after_it(name):
    """Ten hours' work for two cranes, each of which stops for half an hour."""
    assert optimize(load_scenario(FAULTS / f"{name}.toml")).cheapest.cost == 10.5
