"""Crane intensity, idle time and congestion, in cases that are worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from optimizer import check_plan, optimize
from scenarios import InputError, draw_future, load_scenario
from scenarios.storing import as_settings
from sim import simulate
from sim.replaying import Replays
from tests.quays import CALM, IDEAL, quay_of, scenario_of

INTENSITY = {"cranes": 2.5, "workload": 1000, "workload_power": 0.5, "most": 4}
QUIET = IDEAL | {"uncertainty.arrival": "none", "uncertainty.handling": "none"}
CONGESTED = QUIET | {"uncertainty.congestion": {"slowdown": 0.25}, "quay.start_berths": [1, 2]}


def departures(run):
    """In the order of the calls."""
    return [visit.departure for visit in run.visits]


def test_a_ship_keeps_a_part_of_its_last_crane_busy():
    """At 50 a crane: 1.25 cranes take 4 h for 250, 2.5 take 8 h for 1,000, and 4 are the most."""
    calls = [
        {"vessel": f"V{work}", "arrival": 50 * at, "berth": 1, "workload": work}
        for at, work in enumerate((250, 1000, 4000))
    ]
    scenario = quay_of(calls, CALM | IDEAL | {"quay.crane_intensity": INTENSITY}, 6)
    assert [call.max_cranes for call in scenario.calls] == [2, 3, 4]
    assert load_scenario(as_settings(scenario)) == scenario
    plan = optimize(load_scenario(scenario, {"planning.evaluations": 100})).cheapest
    assert plan.cost == 32
    assert departures(simulate(scenario, "dispatch")) == pytest.approx([4, 58, 120])
    slower = load_scenario(scenario, {"quay.crane_intensity.cranes": 2.4})
    assert {one.rule for one in check_plan(slower, plan.plan)} == {"4"}


@pytest.mark.parametrize("policy", ["fcfs", "dispatch", "fixed"])
def test_two_ships_at_work_slow_each_other(policy):
    """A does 100 alone. Both then do 40 an hour, until B is done at 4.5. A has 100 left."""
    scenario = scenario_of([("A", 0, 1, 300, 1), ("B", 2, 2, 100, 1)], 2, 2, CONGESTED)
    run = simulate(scenario, policy)
    assert departures(run) == pytest.approx([6.5, 4.5], abs=1e-4)
    assert Replays(scenario, 2, 0).run(scenario).stays[0] == pytest.approx([6.5, 2.5])
    assert check_plan(scenario, run.trace, run.future) == []
    assert check_plan(scenario, run.trace, replace(run.future, congestion=None))


def test_an_idle_ship_holds_its_berth():
    """A is done at 2 and lies on until 5, so B runs from 5 to 7 and leaves at 10."""
    idle = {"uncertainty.idle": {"values": [3]}}
    scenario = scenario_of([("A", 0, 1, 100, 1), ("B", 1, 1, 100, 1)], 1, 1, QUIET | idle)
    run = simulate(scenario, "fcfs")
    assert departures(run) == pytest.approx([5, 10])
    assert Replays(scenario, 2, 0).run(scenario).stays[0] == pytest.approx([5, 9])
    assert check_plan(scenario, run.trace, run.future) == []
    longer = replace(run.future, idle={"A": 4})
    assert [one.rule for one in check_plan(scenario, run.trace, longer)] == ["2"]


def test_idle_time_has_its_mean_and_changes_no_other_draw():
    """It is lognormal unless another family is named."""
    plain = load_scenario("paper")
    idle = load_scenario(plain, {"uncertainty.idle": {"mean": 2, "sd": 3}})
    futures = [draw_future(idle, 0, at, strata=100) for at in range(100)]
    assert np.mean([[*one.idle.values()] for one in futures]) == pytest.approx(2, rel=0.05)
    assert replace(draw_future(idle), idle={}) == draw_future(plain)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"uncertainty.idle": {"distribution": "normal", "mean": 1, "sd": 2}}, "cannot be below 0"),
        ({"quay.crane_intensity": {"cranes": 2, "length_power": 1}}, "needs the length"),
        (
            {
                "quay.crane_intensity": INTENSITY,
                "quay.cranes_by_size": [{"workload_over": 0, "cranes": 2}],
            },
            "both say",
        ),
    ],
)
def test_settings_that_make_no_sense_are_refused(settings, message):
    """With the mend."""
    with pytest.raises(InputError, match=message):
        load_scenario("paper", settings)
