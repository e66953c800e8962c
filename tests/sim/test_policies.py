"""What the policies achieve, what they may know, and the controller's settings."""

import gc
import types
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from experiments.intervals import mean_interval
from optimizer import optimize
from optimizer.model.futures import PLANNING_SAMPLE
from scenarios import Future, draw_future, load_scenario
from sim import simulate
from sim.policies.fcfs import FirstComeFirstServed
from sim.quay.engine import Engine
from sim.quay.vessel import Vessel
from sim.simulator import Simulator
from tests.quays import CALM, REAL_MOVES, case, scenario_of, scenarios

QUIET = {"control.batch_size": 0, "control.replan_on": []}


@pytest.fixture(scope="module")
def day():
    """A busy day with real moves, and its cheapest plan."""
    scenario = case("day-4", REAL_MOVES | {"planning.evaluations": 60_000})
    return scenario, optimize(scenario).cheapest.plan


def runs(scenario, policy, plan, count):
    """The first so many replications."""
    simulator = Simulator(scenario, policy, plan)
    return [simulator.run(draw_future(scenario, 0, replication)) for replication in range(count)]


def totals(found, metric="score"):
    """A metric of each run."""
    return np.array([run.metrics()[metric] for run in found])


def test_rolling_beats_the_baselines_and_comes_near_hindsight(day):
    """Paired, with intervals clear of zero; and hindsight has searched harder."""
    scenario, plan = day
    rolling, hindsight = runs(scenario, "rolling", plan, 12), runs(scenario, "hindsight", plan, 12)
    for policy in ("fixed", "fcfs", "dedicated"):
        assert mean_interval(totals(runs(scenario, policy, plan, 12)) - totals(rolling)).low > 0
    assert totals(hindsight).mean() < totals(rolling).mean() < 1.03 * totals(hindsight).mean()
    for ours, theirs in zip(rolling, hindsight, strict=True):
        assert sum(one.evaluations for one in theirs.replans) >= sum(
            one.evaluations for one in ours.replans
        )


@pytest.mark.parametrize("policy", ["fixed", "rolling", "fcfs", "dedicated"])
@pytest.mark.parametrize("replication", range(3))
def test_futures_alike_up_to_a_time_give_the_same_decisions_up_to_it(day, policy, replication):
    """Ships of which there is no notice by hour 11 come later, and unstarted ones are slower."""
    scenario, plan = day
    one = draw_future(scenario, 0, replication)
    first = simulate(scenario, policy, plan, future=one)
    other = Future(
        {
            name: hour + 1.7 * (hour > 11 + scenario.control.notice_hours)
            for name, hour in one.arrival.items()
        },
        {
            visit.vessel: visit.handling_factor * (1.4 if visit.start >= 11 else 1)
            for visit in first.visits
        },
    )
    second = simulate(scenario, policy, plan, future=other)
    early = [
        [(*row[:5], min(row.end, 11)) for row in run.trace.activities if row.start < 11]
        for run in (first, second)
    ]
    logs = [[replan[:-1] for replan in run.replans if replan.time < 11] for run in (first, second)]
    assert early[0] == early[1]
    assert logs[0] == logs[1]
    assert first.trace != second.trace


def test_a_view_has_no_path_to_the_draws(day):
    """Of all that can be reached from it, nothing is the run or an untold arrival."""
    scenario, plan = day
    future, reached = draw_future(scenario), []

    class Prying(FirstComeFirstServed):
        def decide(self, view):
            queue, seen = [view] * (not reached), set()
            while queue:
                thing = queue.pop()
                if id(thing) not in seen and not isinstance(thing, type | types.ModuleType):
                    seen.add(id(thing))
                    reached.append(thing)
                    queue += gc.get_referents(thing)
            with pytest.raises(TypeError):
                view.vessels["V01"] = None
            return super().decide(view)

    simulate(scenario, lambda: Prying([0] * 10), plan, future=future)
    numbers = {thing for thing in reached if isinstance(thing, float)}
    assert scenario.call["V14"].arrival in numbers
    assert not numbers & {future.arrival["V14"], *future.handling_factor.values()}
    assert not any(isinstance(thing, Future | Engine | Vessel) for thing in reached)


@pytest.mark.parametrize(
    ("control", "expected"),
    [
        ({}, []),
        ({"control.batch_size": 2}, [(1, "batch"), (7, "batch")]),
        ({"control.batch_window_hours": 1.5}, [(1.5, "batch"), (6.5, "batch"), (8.5, "batch")]),
        ({"control.interval_hours": 4}, [(4, "interval"), (8, "interval")]),
        (
            {
                "control.replan_on": ["breakdown"],
                "quay.outages": [{"crane": 1, "start": 3, "end": 4}],
            },
            [(3, "breakdown"), (4, "breakdown")],
        ),
        ({"control.replan_on": ["finish", "eta"]}, []),
    ],
)
def test_each_trigger_fires_when_it_should(control, expected):
    """Ships come on time at 0, 1, 5 and 7, so nothing deviates."""
    calls = [("A", 0, 1, 100, 1), ("B", 1, 2, 100, 1), ("C", 5, 1, 100, 1), ("D", 7, 2, 100, 1)]
    run = simulate(scenario_of(calls, 2, 2, CALM | QUIET | control), "rolling")
    assert [(replan.time, replan.reason) for replan in run.replans] == expected


def test_deviations_trigger_and_an_overdue_ship_is_not_waited_for():
    """A, planned first on the berth, never gives notice; B is served when it comes, not after A."""
    calls = [("A", 3, 1, 50, 1), ("B", 4, 1, 200, 1), ("C", 30, 1, 50, 1)]
    scenario = scenario_of(calls, 1, 1, {"control.batch_size": 0})
    future = Future({"A": 20, "B": 4, "C": 30}, {"A": 1.5, "B": 1, "C": 1})
    run = simulate(scenario, "rolling", future=future)
    assert {"overdue", "finish", "eta"} <= {
        reason for replan in run.replans for reason in replan.reason.split("+")
    }
    assert run.visits[1].start < 5
    assert simulate(scenario, "fixed", future=future).visits[1].start == 21.5


def test_the_look_ahead_bounds_what_a_replan_takes_in():
    """Two hours ahead there is never more than the queue at hand, however long the scenario."""
    scenario = case("week", REAL_MOVES | {"planning.evaluations": 1000, "control.evaluations": 10})
    near, far = (
        simulate(load_scenario(scenario, {"control.lookahead_hours": hours})) for hours in (2, 48)
    )
    assert max(one.vessels for one in near.replans) < 15 < max(one.vessels for one in far.replans)


def test_a_frozen_window_keeps_what_was_announced_and_can_be_kept(day):
    """Every ship has given notice and nothing is off the plan. So even a poor plan stands."""
    known = {"uncertainty": "none", "control.notice_hours": 99, "control.lookahead_hours": 99}
    scenario = load_scenario(day[0], known)
    plan = min(optimize(scenario), key=lambda point: point.crane_moves).plan
    free, frozen = (
        simulate(load_scenario(scenario, {"control.frozen_hours": hours}), "rolling", plan)
        for hours in (0, 1000)
    )
    assert free.trace.crane_moves > frozen.trace.crane_moves == plan.crane_moves
    assert frozen.metrics()["instability"] < 0.5 < free.metrics()["instability"]


def test_a_change_penalty_steadies_the_announced_starts(day):
    """At a cost in score."""
    scenario, plan = day
    free, steady = (
        runs(load_scenario(scenario, {"control.change_penalty": penalty}), "rolling", plan, 8)
        for penalty in (0, 5)
    )
    assert totals(steady, "instability").mean() < 0.9 * totals(free, "instability").mean()


def test_fcfs_fills_the_earlier_vessel_from_the_nearest_spares():
    """A takes berth 2's crane before berth 3's, and B gets only what is left."""
    calls = [("A", 0, 1, 1000, 2), ("B", 1, 3, 100, 3)]
    run = simulate(scenario_of(calls, 3, 3, CALM | {"quay.start_berths": [1, 2, 3]}), "fcfs")
    assert [
        (row.crane, row.berth, row.start) for row in run.trace.activities if row.activity == "move"
    ] == [(2, "1", 0)]
    assert run.visits[1].finish == 3


def test_dedicated_takes_the_best_split_and_moves_only_if_it_must():
    """By hand, 3 and 1 give 2 + 1 hours, and 2 and 2 give 3 + 0.5. One crane must serve both."""
    calls = [("A", 0, 1, 300, 4), ("B", 0, 2, 50, 4)]
    four, one = (
        simulate(scenario_of(calls, 2, cranes, CALM), "dedicated").metrics() for cranes in (4, 1)
    )
    assert (four["cost"], four["crane_moves"], one["crane_moves"]) == (3, 0, 1)


ROBUST = {
    "uncertainty.breakdowns": "none",
    "control.eta_updates": 0,
    "planning.futures": 20,
}


@pytest.mark.parametrize(("objective", "summary"), [("mean", np.mean), ("cvar", np.max)])
@settings(max_examples=20)
@given(scenario=scenarios(ROBUST))
def test_the_compiled_follower_agrees_with_the_simulator(objective, summary, scenario):
    """A robust plan's objective is what `fixed` really costs in the futures it was planned on."""
    scenario = replace(scenario, planning=replace(scenario.planning, objective=objective))
    futures = [draw_future(scenario, 0, index, sample=PLANNING_SAMPLE) for index in range(20)]
    for point in optimize(scenario):
        simulator = Simulator(scenario, "fixed", point.plan)
        assert summary(totals(map(simulator.run, futures), "cost")) == pytest.approx(
            point.objective, abs=1e-3
        )


def test_a_robust_plan_beats_the_nominal_one_in_fresh_futures():
    """Paired, with the interval clear of zero."""
    budget = {"planning.evaluations": 20_000, "planning.futures": 40}
    nominal, robust = (
        optimize(case("day-2", budget | {"planning.objective": objective})).cheapest.plan
        for objective in ("nominal", "mean")
    )
    gain = totals(runs(case("day-2"), "fixed", nominal, 200)) - totals(
        runs(case("day-2"), "fixed", robust, 200)
    )
    assert mean_interval(gain).low > 0
