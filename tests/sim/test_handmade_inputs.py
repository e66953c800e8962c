"""Whatever a user builds by hand is checked as a file is."""

import math
from dataclasses import replace

import numpy as np
import pytest

from experiments import backtest, benchmark, compare, replan, robustness
from optimizer import Activity, Plan, Task, check_plan, optimize
from scenarios import Call, Future, InputError, Quay, Scenario, load_scenario, on_schedule
from scenarios.futures import Failures
from scenarios.quay.model import Outage, Planning
from sim import simulate

QUAY = Quay(("1", "2"), 2, (400, 400))
A, B = Call("A", 0, "1", 100, 2), Call("B", 1, "2", 50, 1, due=5)
SCENARIO = Scenario("two", QUAY, (A, B))
PLAN = simulate(SCENARIO, "fcfs", future=on_schedule(SCENARIO)).trace


@pytest.mark.parametrize(
    ("change", "message"),
    [
        *(
            ({"handling_factor": {"A": 1, "B": factor}}, "handling_factor of vessel 'B'")
            for factor in (-1, 0, math.nan, math.inf, 1e300, "1", None)
        ),
        *(
            ({"arrival": {"A": 0, "B": time}}, "arrival of vessel 'B'")
            for time in (math.nan, -math.inf, 1e12, "06:00")
        ),
        ({"arrival": {"A": 0}}, "arrival lacks vessel 'B'"),
        ({"handling_factor": {}}, "handling_factor lacks vessel 'A', 'B'"),
        ({"arrival": {"A": 0, "B": 1, "C": 2}}, "'C' is not a vessel"),
        ({"arrival": [0, 1]}, "dictionary by vessel"),
        ({"berth": {"A": "9"}}, "berth of vessel 'A' is '9'"),
        ({"berth": {"Z": "1"}}, "'Z' is not a vessel"),
        ({"paces": {"A": (1, -1)}}, "paces of vessel 'A'"),
        ({"paces": {"A": ()}}, "paces of vessel 'A'"),
        ({"eta_updates": {"B": ((0, math.nan),)}}, "eta_updates of vessel 'B'"),
        ({"eta_updates": {"B": ((1, 2), (0, 2))}}, "in order of time"),
        ({"failures": Failures((1,), 0, 0, 0)}, "cannot stop cranes"),
    ],
)
def test_a_future_is_refused_by_its_vessel(change, message):
    """Before anything runs."""
    future = replace(on_schedule(SCENARIO), **change)
    with pytest.raises(InputError, match=message):
        simulate(SCENARIO, "fcfs", future=future)
    with pytest.raises(InputError, match=message):
        check_plan(SCENARIO, PLAN, future)


def test_a_future_cannot_put_a_ship_where_it_does_not_fit():
    """No policy could serve it."""
    scenario = Scenario("two", replace(QUAY, berth_length=(400, 200)), (replace(A, length=300), B))
    with pytest.raises(InputError, match="'A' is 300 m long"):
        simulate(scenario, "fcfs", future=replace(on_schedule(scenario), berth={"A": "2"}))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        *(
            ({"calls": (A, replace(B, **{field: value}))}, f"'B'.*{field}")
            for field, value in (
                ("workload", -5),
                ("workload", 0),
                ("workload", math.nan),
                ("workload", "50"),
                ("arrival", math.inf),
                ("due", math.nan),
                ("max_cranes", 0),
                ("max_cranes", 1.5),
                ("max_cranes", 2.0),
                ("berth", 2),
                ("min_cranes", 2),
                ("priority", -1),
            )
        ),
        ({"calls": (A, replace(B, berth="9"))}, "'B': '9' is not one of the berths"),
        ({"calls": (A, replace(B, length=500))}, "'B' is 500 m long"),
        ({"calls": (A, A)}, "'A' has several calls"),
        ({"calls": (A, ("B", 1))}, "is not a Call"),
        ({"calls": ()}, "no calls"),
        ({"quay": replace(QUAY, crane_rate=0)}, "quay.crane_rate"),
        ({"quay": replace(QUAY, berth_length=(400,))}, "quay.berth_length"),
        ({"quay": replace(QUAY, outages=(Outage(3, 1, 2),))}, "there is no crane 3"),
        ({"quay": replace(QUAY, outages=(Outage(1, 2, 1),))}, "should end after it starts"),
        ({"quay": replace(QUAY, outages=(Outage(1, 0, math.nan),))}, "quay.outages"),
        ({"quay": replace(QUAY, start_berths=("2", "1"))}, "cranes cannot cross"),
        ({"time_zone": "Berlin"}, "Europe/Berlin"),
        ({"planning": Planning(period_minutes=0)}, "planning.period_minutes"),
        ({"uncertainty": "none"}, "is no Uncertainty"),
        ({"origin": "2026-03-02"}, "is no datetime"),
        ({"time_zone": "Europe/Berlin"}, "needs an origin"),
    ],
)
def test_a_scenario_is_refused_where_it_is_made(change, message):
    """By the vessel or the key."""
    with pytest.raises(InputError, match=message):
        replace(SCENARIO, **change)
    with pytest.raises(InputError, match=message):
        Scenario(**{"name": "two", "quay": QUAY, "calls": (A, B)} | change)


@pytest.mark.parametrize(
    "door",
    [
        optimize,
        Task,
        backtest,
        robustness,
        lambda scenario: simulate(scenario, "fcfs"),
        lambda scenario: compare(scenario, ["fcfs"], 2, jobs=1),
        lambda scenario: benchmark([scenario]),
        lambda scenario: replan(scenario, 0.5),
    ],
)
def test_what_is_left_when_all_calls_are_done_is_refused(door):
    """A replan can hand out such a scenario."""
    with pytest.raises(InputError, match="no calls"):
        door(SCENARIO.derived(calls=()))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"crane": 0}, "cranes are 1 to 2"),
        ({"activity": "wrok"}, "an activity is one of"),
        ({"berth": 1}, "berths go by their names"),
        ({"vessel": "C"}, "no such vessel"),
        ({"end": math.nan}, "times must be finite"),
        ({"start": "0"}, "times must be finite"),
    ],
)
def test_a_plan_is_refused_by_its_row(change, message):
    """Wherever one is taken."""
    plan = Plan((*PLAN.activities, Activity(1, "work", "A", "1", 0, 1)._replace(**change)))
    for door in (
        lambda: check_plan(SCENARIO, plan),
        lambda: simulate(SCENARIO, "fixed", plan),
        lambda: optimize(SCENARIO, warm_start=[plan]),
        lambda: compare(SCENARIO, ["fixed"], 2, plan=plan, jobs=1),
        lambda: replan(SCENARIO, 0.5, plan=plan),
        lambda: Task(SCENARIO).check(plan),
    ):
        with pytest.raises(InputError, match=f"the plan, Activity.*{message}"):
            door()


def test_what_is_sound_passes_in_numpys_types_and_in_lists():
    """And runs as its copy from `load_scenario` does."""
    calls = [Call(np.str_("A"), np.float32(0), "1", np.int64(100), np.int64(2)), B]
    scenario = Scenario("two", Quay(["1", "2"], np.int64(2), [400, 400]), calls)
    future = Future({"A": np.int64(0), "B": 1}, {"A": np.float64(1), "B": 1})
    runs = [simulate(one, "fcfs", future=future) for one in (scenario, load_scenario(SCENARIO))]
    assert runs[0].visits == runs[1].visits
