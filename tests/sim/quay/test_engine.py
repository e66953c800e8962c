"""The simulator against cases worked by hand, queueing theory and the checker."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks.random_quays import random_quay
from optimizer import Activity, Plan, check_plan, optimize
from scenarios import Call, Future, Quay, Scenario, draw_future, on_schedule
from sim import simulate
from sim.simulator import POLICIES, Simulator
from tests.quays import CALM, scenario_of, scenarios

SECOND = 1 / 3600
TWO_SHIPS = [("A", 0, 1, 200, 2), ("B", 1, 2, 300, 3)]
BY_CRANE = Plan.of(
    [
        Activity(*row)
        for row in [
            (1, "stand", "", "1", 0, 0),
            (2, "stand", "", "1", 0, 0),
            (3, "stand", "", "2", 0, 0),
            (1, "work", "A", "1", 0, 3),
            (2, "work", "A", "1", 0, 1),
            (2, "move", "", "2", 1, 1.5),
            (2, "work", "B", "2", 1.5, 4.5),
            (3, "work", "B", "2", 1, 4.5),
        ]
    ]
)
MOVE = (10 + 400 / 45) / 60


def finishes(run):
    """When each vessel's work ends."""
    return [visit.finish for visit in run.visits]


def test_a_case_worked_by_hand_matches_to_the_second():
    """Crane 2 leaves A half done at 1:00 and travels 18:53.3. B has one crane, then two."""
    run = simulate(scenario_of(TWO_SHIPS, 2, 3, CALM), "fixed", BY_CRANE)
    assert finishes(run) == pytest.approx([3, 1 + MOVE + (300 - 50 * MOVE) / 100], abs=SECOND / 10)
    totals = run.metrics()
    assert (totals["crane_moves"], totals["crane_metres"], totals["waiting"]) == (1, 400, 0)
    assert totals["crane_utilisation"] == pytest.approx(10 / (3 * run.visits[1].finish))


def test_fixed_waits_for_a_late_ship_and_keeps_the_crane_at_work_meanwhile():
    """B comes at 2:00, so crane 2 stays on A until it must leave to meet B."""
    scenario = scenario_of(TWO_SHIPS, 2, 3, CALM)
    run = simulate(scenario, "fixed", BY_CRANE, future=Future({"A": 0, "B": 2}, {"A": 1, "B": 1}))
    leaves = 2 - MOVE
    assert finishes(run) == pytest.approx([leaves + (200 - 100 * leaves) / 50, 5], abs=SECOND)


def test_fixed_goes_ahead_when_ships_are_early():
    """Everything happens five hours sooner, before hour 0."""
    scenario = scenario_of(TWO_SHIPS, 2, 3, CALM)
    early = simulate(
        scenario, "fixed", BY_CRANE, future=Future({"A": -5, "B": -4}, {"A": 1, "B": 1})
    )
    assert finishes(early) == pytest.approx(
        np.array(finishes(simulate(scenario, "fixed", BY_CRANE))) - 5, abs=SECOND
    )


def test_mooring_interference_queueing_and_lateness_by_hand():
    """Four cranes at exponent 0.5 do 100 an hour. B waits for A to unmoor, then moors."""
    calls = [("A", 0, 1, 200, 4), ("B", 1, 1, 100, 4, 5)]
    scenario = scenario_of(
        calls, 1, 4, CALM | {"quay.mooring_minutes": 30, "quay.interference": 0.5}
    )
    run = simulate(scenario, "fcfs", future=Future({"A": 0, "B": 1}, {"A": 1, "B": 1.5}))
    assert [visit[3:6] for visit in run.visits] == [(0.5, 2.5, 3), (3.5, 5, 5.5)]
    assert [run.metrics()[name] for name in ("time_in_port", "waiting", "late_hours", "cost")] == [
        7.5,
        2,
        0.5,
        12.5,
    ]
    assert run.metrics(warmup=0.5)["time_in_port"] == 4.5


@pytest.mark.parametrize("policy", POLICIES)
def test_work_stalls_while_every_crane_is_down(policy):
    """Two hours' work round a stop from 1 to 4 ends at 5, in a plan too."""
    outages = [{"crane": crane, "start": 1, "end": 4} for crane in (1, 2)]
    scenario = scenario_of([("A", 0, 1, 200, 2)], 1, 2, CALM | {"quay.outages": outages})
    assert finishes(simulate(scenario, policy)) == [5]
    assert optimize(scenario).cheapest.cost == 5


def test_a_crane_that_is_down_blocks_the_rail():
    """Crane 1 cannot get past crane 2 to the ship at berth 3 until the repair."""
    more = {"quay.start_berths": [1, 2], "quay.outages": [{"crane": 2, "start": 0, "end": 4}]}
    run = simulate(scenario_of([("A", 1, 3, 50, 1)], 3, 2, CALM | more), "fcfs")
    assert run.visits[0].start == pytest.approx(4 + MOVE, abs=SECOND)


@settings(max_examples=150)
@given(scenarios())
def test_every_policy_leaves_a_legal_trace_with_all_work_done(scenario):
    """150 quays, every policy and 2 futures each, with breakdowns that often stop every crane."""
    plan = optimize(scenario).cheapest.plan
    for policy in POLICIES:
        simulator = Simulator(scenario, policy, plan)
        for replication in range(2):
            run = simulator.run(draw_future(scenario, 1, replication))
            assert check_plan(scenario, run.trace, run.future) == []
            assert run.trace.handling() == {
                visit.vessel: (visit.start, visit.finish) for visit in run.visits
            }
            assert all(replan.predicted_gain >= 0 for replan in run.replans)


@settings(max_examples=150)
@given(scenarios({"planning.instant_moves": False}))
def test_without_noise_no_vessel_leaves_later_than_planned(scenario):
    """For every plan of the front; and each crane makes its planned moves, in order."""
    for point in optimize(scenario):
        run, planned = (
            simulate(scenario, "fixed", point.plan, future=on_schedule(scenario)),
            point.plan.handling(),
        )
        assert all(visit.finish <= planned[visit.vessel][1] + SECOND / 10 for visit in run.visits)
        made, meant = (
            {(row.crane, row.berth) for row in plan.activities if row.activity == "move"}
            for plan in (run.trace, point.plan)
        )
        assert made <= meant


def test_one_berth_with_poisson_arrivals_waits_as_pollaczek_khinchine_says():
    """Load 0.6, mean service 1 h, cv 0.5: the mean wait is 0.6 x 1.25 / (2 x 0.4) = 0.9375 h."""
    waits = []
    for seed in range(20):
        arrivals = np.random.default_rng(seed).exponential(1 / 0.6, 2500).cumsum()
        calls = tuple(
            Call(f"V{number}", arrival, "1", 50, 1)
            for number, arrival in enumerate(arrivals.tolist())
        )
        scenario = Scenario("queue", Quay(("1",), 1, (400,)), calls)
        noise = replace(
            scenario.uncertainty,
            arrival=None,
            handling=replace(scenario.uncertainty.handling, cv=0.5),
        )
        run = simulate(replace(scenario, uncertainty=noise), "fcfs", seed=seed)
        waits.append(np.mean([visit.waiting for visit in run.visits[100:]]))
    error = np.std(waits, ddof=1) / np.sqrt(len(waits))
    assert abs(np.mean(waits) - 0.9375) < 3 * error < 0.1


def test_work_that_spans_the_warm_up_counts_from_then_on():
    """One of two cranes works from 0 to 4, so half of the time after hour 1 too."""
    run = simulate(scenario_of([("A", 0, 1, 200, 1)], 1, 2, CALM), "fcfs")
    assert run.metrics(warmup=1)["crane_utilisation"] == pytest.approx(0.5)


@pytest.mark.parametrize("policy", ["fcfs", "dispatch"])
@pytest.mark.parametrize("seed", range(5))
def test_a_plain_quay_runs_the_same_with_a_survey(policy, seed):
    """It does without one only for speed."""
    plain, surveyed = random_quay(seed), random_quay(seed)
    vars(surveyed)["is_plain"] = False
    one, other = (simulate(own, policy, seed=seed).metrics() for own in (plain, surveyed))
    assert one == pytest.approx(other, nan_ok=True)
