"""The rule of `dispatch`, and the futures in which `rolling` judges its plans."""

import math
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest
from scipy import stats

from benchmarks.days import LATE, fresh_day
from benchmarks.random_quays import random_real_quay
from optimizer import check_plan, optimize
from optimizer.kernels.records import ROW, STEP
from optimizer.model.fixed_split import split_for
from optimizer.model.futures import PLANNING_SAMPLE, sampled_futures
from optimizer.model.situation import Situation
from optimizer.rollout.encoding import new_model
from optimizer.rollout.layout import RuleVariant
from optimizer.rollout.runs import roll_out
from scenarios import draw_future, on_schedule
from sim import simulate
from sim.forecast.forecast import Forecast
from sim.forecast.sampling import sample_futures
from sim.simulator import Simulator
from sim.view import VesselView
from tests.quays import CALM, REAL_MOVES, call, case, quay_of, scenario_of

MOVE = 10 / 60 + 400 / 45 / 60


def starts(run):
    """When work on each vessel began."""
    return {visit.vessel: visit.start for visit in run.visits}


@pytest.mark.parametrize(("weight", "moves"), [(0.3, 1), (3, 0)])
def test_dispatch_fetches_a_crane_only_if_that_saves_more_than_the_move_costs(weight, moves):
    """A second crane would save 1.84 of the 4 hours."""
    settings = CALM | {"quay.start_berths": [1, 2], "planning.move_weight": weight}
    run = simulate(scenario_of([("A", 0, 1, 200, 2)], 2, 2, settings), "dispatch")
    assert run.trace.crane_moves == moves
    assert run.visits[0].finish == pytest.approx(2 + MOVE / 2 if moves else 4, abs=1e-5)


def test_dispatch_uses_notice_to_have_cranes_there_in_time_and_no_sooner():
    """Both leave one move's time before the ship comes."""
    scenario = scenario_of([("A", 5, 1, 300, 2)], 2, 2, CALM | {"quay.start_berths": [2, 2]})
    moves = [row for row in simulate(scenario, "dispatch").trace.activities if row[1] == "move"]
    assert [row.end for row in moves] == pytest.approx([5, 5], abs=1e-5)


def test_dispatch_serves_the_quick_ship_first_unless_the_slow_one_would_be_late():
    """Both wait for the same berth."""
    for due, first in ((None, "quick"), (5, "slow")):
        calls = [("slow", 0, 1, 500, 2, due), ("quick", 0, 1, 100, 2)]
        assert starts(simulate(scenario_of(calls, 1, 2, CALM), "dispatch"))[first] == 0


def test_dispatch_chooses_the_berth_that_has_the_cranes():
    """It needs no move there."""
    settings = CALM | {"quay.start_berths": [3, 3], "planning.choose_berths": True}
    run = simulate(scenario_of([("A", 0, 1, 300, 2)], 3, 2, settings), "dispatch")
    assert (run.visits[0].berth, run.trace.crane_moves) == ("3", 0)


@pytest.mark.parametrize("more", [{}, {"planning.choose_berths": True, "quay.mooring_minutes": 20}])
def test_the_quick_model_runs_the_rule_as_simpy_does(more):
    """With handling noise, and every ship in view."""
    noise = {"uncertainty.arrival": "none", "planning.futures": 5, "control.lookahead_hours": 99}
    scenario = case("day-4", REAL_MOVES | noise | more)
    start = Situation.at_start(scenario)
    jobs = sorted(start.jobs, key=lambda job: job.ready)
    futures = sampled_futures(scenario, [scenario.call[job.vessel] for job in jobs], 0, 50)
    rows, scores = np.zeros(scenario.quay.cranes, ROW), np.zeros((5, 1))
    rows["place"] = split_for(start)
    model = new_model(replace(start, jobs=tuple(jobs)), futures._replace(notice=2))
    roll_out(model, rows, np.zeros(0, STEP), RuleVariant(), np.full(5, -math.inf), scores, 0)
    real = (draw_future(scenario, 0, index, sample=PLANNING_SAMPLE) for index in range(5))
    runs = map(Simulator(scenario, "dispatch").run, real)
    assert [run.metrics()["score"] for run in runs] == pytest.approx(scores[:, 0], abs=1e-3)


def test_dispatch_does_not_send_cranes_to_and_fro_for_ever():
    """Two cranes that move instantly, and four ships alongside."""
    scenario = random_real_quay(312)
    run = simulate(scenario, "dispatch", seed=312)
    assert check_plan(scenario, run.trace, run.future) == []


def futures_of(scenario, now, count=2000, **job):
    """The sampled futures of a scenario's only ship, which has given no notice."""
    ship, start = scenario.calls[0], Situation.at_start(scenario)
    arrival_forecast = Forecast(scenario).seen(
        now, VesselView("A", 0, ship.arrival, False, "", 1, 1, None)
    )
    situation = replace(start, now=now, jobs=(start.jobs[0]._replace(**job),))
    return sample_futures(situation, [arrival_forecast], count, 0).futures


def test_sampled_arrivals_agree_with_the_lack_of_notice():
    """At hour 9 with 2 hours' notice, a ship announced for 10 is a normal cut off at 11."""
    arrivals = futures_of(scenario_of([("A", 10, 1, 100, 1)], 1, 1), 9).arrivals[:, 0]
    truth = stats.truncnorm(1, math.inf, loc=10)
    assert arrivals.min() >= 11
    assert (arrivals.mean(), arrivals.std()) == pytest.approx((truth.mean(), truth.std()), abs=0.03)


def test_a_pace_that_has_been_seen_is_sampled_only_if_it_varies():
    """Before any work it has the scenario's cv."""
    steady, varied = (
        scenario_of([("A", 0, 1, 100, 1)], 1, 1, more)
        for more in ({}, {"uncertainty.pace.cv": 0.4})
    )
    assert futures_of(steady, 0).factors.std() == pytest.approx(0.15, abs=0.01)
    assert futures_of(steady, 0, share=0.5).factors.std() == 0
    assert 0.2 < futures_of(varied, 0, share=0.5).factors.std() < 0.25


def test_sampled_gales_stop_all_cranes_together_after_the_mean_calm():
    """Each crane has the same list."""
    wind = {"uncertainty.wind": {"calm_hours": 6, "gale_hours": 2}}
    stops = futures_of(scenario_of([("A", 0, 1, 100, 1)], 1, 3, wind), 0).stops
    assert (stops[:, 0] == stops[:, 2]).all()
    assert stops[:, 0, 0].mean(axis=0) == pytest.approx([6, 8], rel=0.1)


def test_no_berth_is_kept_for_a_ship_that_may_not_come():
    """On its forecast the small ship comes in 1.5 hours, which is worth waiting for.

    But it comes at once or after 3 hours, and once it has not come at once, waiting does not pay.
    """
    either = {"distribution": "empirical", "values": [-1.4, 1.4]}
    noise = {"uncertainty.arrival": "none", "uncertainty.handling": "none"}
    noise |= {"uncertainty.vessels.small.arrival": either, "control.notice_hours": 0}
    scenario = scenario_of([("big", 0, 1, 400, 2), ("small", 1.5, 1, 50, 2)], 1, 2, noise)
    late = replace(on_schedule(scenario), arrival={"big": 0, "small": 2.9})
    trusting = replace(scenario, control=replace(scenario.control, futures=0))
    assert starts(simulate(trusting, "rolling", future=late))["big"] > 1.9
    assert starts(simulate(scenario, "rolling", future=late))["big"] == 0


def test_on_a_late_day_judging_beats_both_the_forecast_and_the_rule():
    """In the same futures, and every trace is legal."""
    scenario = case("day-4", REAL_MOVES | LATE | {"columns.due": [], "control.evaluations": 60})
    plan, futures = (
        optimize(scenario).cheapest.plan,
        [draw_future(scenario, 1, n) for n in range(16)],
    )
    trusting = replace(scenario, control=replace(scenario.control, futures=0))
    means = []
    for own, policy in ((scenario, "rolling"), (trusting, "rolling"), (scenario, "dispatch")):
        runs = list(map(Simulator(own, policy, plan).run, futures))
        assert not any(check_plan(own, run.trace, run.future) for run in runs)
        means.append(fmean(run.metrics()["score"] for run in runs))
    assert means[0] < 0.99 * min(means[1:])


def test_what_is_not_yet_known_changes_no_decision():
    """Two futures differ only in when the last ship comes."""
    scenario = case("day-2", REAL_MOVES | LATE | {"control.evaluations": 20})
    plan, future = optimize(scenario).cheapest.plan, draw_future(scenario, 3)
    last, comes = max(future.arrival.items(), key=lambda pair: pair[1])
    other = replace(future, arrival=future.arrival | {last: comes + 9})
    for policy in ("rolling", "dispatch"):
        one, two = (
            [
                row[:5]
                for row in simulate(scenario, policy, plan, future=own).trace.activities
                if row.start < comes
            ]
            for own in (future, other)
        )
        assert one == two


def test_with_fixed_crews_dispatch_waits_a_little_for_a_full_crew():
    """A has three of the four cranes for an hour. B would take 16 hours with the other one."""
    calls = [("A", 0, 1, 150, 3), ("B", 0.5, 2, 800, 4)]
    settings = CALM | {"planning.crews": "fixed", "quay.start_berths": [1, 1, 1, 2]}
    run = simulate(scenario_of(calls, 2, 4, settings), "dispatch")
    assert max(visit.finish for visit in run.visits) == pytest.approx(1 + MOVE + 4, abs=0.1)


def test_on_a_continuous_quay_dedicated_brings_ships_to_the_cranes():
    """All four stand in the last berth, and the ship needs no move to have them."""
    settings = CALM | {"quay.length": 1200, "quay.berths": 3, "quay.start_berths": [3] * 4}
    run = simulate(quay_of([call("A", 0, 400, length=200, max_cranes=4)], settings, 4), "dedicated")
    assert (run.trace.crane_moves, run.visits[0].finish) == (0, pytest.approx(2))


def test_what_is_frozen_is_what_won_the_judging_and_not_the_forecasts_plan():
    """Else ships are held to places that were chosen round others that never came."""
    totals = dict.fromkeys(("rolling", "dispatch"), 0.0)
    for seed in range(100_000, 100_004):
        day = fresh_day(seed, "light", "continuous", "late, frozen").real
        plan = optimize(day, jobs=1).cheapest.plan
        for policy in totals:
            totals[policy] += simulate(day, policy, plan, seed=seed).metrics()["score"]
    assert totals["rolling"] < totals["dispatch"]
