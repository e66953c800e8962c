"""What the controller learns as a run goes, and what it keeps of its announcements."""

import math
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest

from benchmarks.days import fresh_day
from optimizer import check_plan, optimize
from optimizer.model.situation import Situation
from scenarios import draw_future, load_scenario, on_schedule
from sim import simulate
from sim.forecast.arrivals import Arrivals
from sim.forecast.learning import SeenPace
from sim.forecast.sampling import sample_futures
from sim.simulator import Simulator
from tests.quays import CALM, scenario_of


def hourly(count, settings=None, first=100):
    """Ships named by number, an hour apart."""
    calls = [(f"S{n}", first + n, 1, 50, 1) for n in range(count)]
    return scenario_of(calls, 1, 1, settings)


def after_seeing(scenario, errors):
    """The mean and spread of the error that is then forecast for the last ship."""
    arrivals, last = Arrivals(scenario), scenario.calls[-1]
    for call, error in zip(scenario.calls, errors, strict=False):
        arrivals.learn(call.vessel, call.arrival + error)
    arrivals.await_([last.vessel], 0)
    forecast = arrivals.of(last.vessel, last.arrival, 0)
    return forecast.mean - last.arrival, forecast.spread


@pytest.mark.parametrize("told", [None, CALM])
def test_ships_that_keep_missing_their_etas_change_the_forecast(told):
    """Told of an hour or of nothing, it sees a mean of 9 hours and an sd of 6."""
    errors = np.random.default_rng(1).gamma(2.25, 4, 30)
    mean, spread = after_seeing(hourly(31, told), errors)
    assert (mean, spread) == pytest.approx((errors.mean(), errors.std()), rel=0.4)


def test_ships_that_bear_the_scenario_out_leave_its_distribution_in_place():
    """In 20 runs of 30 ships."""
    scenario, random = hourly(31), np.random.default_rng(2)
    spreads = [after_seeing(scenario, random.normal(0, 1, 30))[1] for _ in range(20)]
    assert spreads == pytest.approx([1] * 20, abs=0.15)


def test_a_far_eta_is_trusted_less_once_errors_are_seen_to_grow_with_lead():
    """Each error has a tenth of its lead as its sd."""
    calls = [(f"S{n}", 5 * n + 5, 1, 50, 1) for n in range(60)]
    scenario, random = scenario_of(calls, 1, 1), np.random.default_rng(3)
    arrivals = Arrivals(scenario)
    for name, eta, *_ in calls[:50]:
        arrivals.learn(name, eta + random.normal(0, eta / 10))
    arrivals.await_([], 0)
    near, far = (arrivals.of(name, eta, -math.inf).spread for name, eta, *_ in calls[2::57])
    assert near < 5 < 15 < far


def test_a_slow_terminal_is_learnt_but_one_slow_ship_is_not_taken_for_one():
    """The scenario gives each ship a cv of 0.15."""
    pace = SeenPace()
    pace.learn("A", 1.25)
    assert pace.factor(0.15) == 1
    for number, ratio in enumerate([1.2, 1.5, 1.3, 1.4, 1.1, 1.35]):
        pace.learn(f"S{number}", ratio)
    assert pace.factor(0.15) == pytest.approx(1.3, abs=0.03)


SHARED = {
    "uncertainty.shared_delay": {
        "chance": 0.5,
        "window_hours": 24,
        "delay": {"distribution": "uniform", "low": 8, "high": 12},
    }
}


def test_a_shared_delay_is_sampled_as_shared():
    """Its variance is 25.7 and each ship's own is 1. The third ship is in the next window."""
    calls = [("A", 100, 1, 50, 1), ("B", 110, 1, 50, 1), ("C", 125, 1, 50, 1)]
    scenario = scenario_of(calls, 1, 1, SHARED)
    forecasts = [Arrivals(scenario).of(name, eta, 0) for name, eta, *_ in calls]
    sampled = sample_futures(Situation.at_start(scenario), forecasts, 2000, 0)
    together = np.corrcoef(sampled.futures.arrivals.T)[0]
    assert together[1] == pytest.approx(25.7 / 26.7, abs=0.03)
    assert abs(together[2]) < 0.1


@pytest.mark.parametrize("error", [0, 10])
def test_the_first_ship_of_a_window_tells_whether_the_next_is_delayed(error):
    """Before it, the mean delay is 5 hours."""
    assert after_seeing(hourly(2, SHARED), [])[0] == pytest.approx(5, abs=0.2)
    assert after_seeing(hourly(2, SHARED), [error])[0] == pytest.approx(error, abs=0.5)


def test_a_freeze_holds_no_berth_for_a_ship_that_has_not_come():
    """A is planned first, and is ten hours late without a word."""
    settings = {"control.frozen_hours": 4, "control.notice_hours": 0}
    scenario = scenario_of([("A", 1, 1, 300, 2), ("B", 2, 1, 300, 2)], 1, 2, settings)
    late = replace(on_schedule(scenario), arrival={"A": 11, "B": 2})
    run = simulate(scenario, "rolling", future=late)
    assert {visit.vessel: visit.start for visit in run.visits} == pytest.approx({"B": 2, "A": 11})


@pytest.mark.parametrize(("hours", "first"), [(0, "small"), (4, "big")])
def test_a_freeze_keeps_the_start_of_a_ship_that_is_there(hours, first):
    """The big ship has been told 2:00 when the small one turns up, 18 hours early."""
    calls = [("A", 0, 1, 200, 2), ("big", 1, 1, 600, 2), ("small", 19.5, 1, 50, 2)]
    settings = CALM | {"control.frozen_hours": hours, "control.notice_hours": 0}
    scenario = scenario_of(calls, 1, 2, settings | {"quay.interference": 1})
    early = replace(on_schedule(scenario), arrival={"A": 0, "big": 1, "small": 1.5})
    visits = sorted(simulate(scenario, "rolling", future=early).visits, key=lambda one: one.start)
    assert visits[1].vessel == first


@pytest.mark.parametrize(("penalty", "moves"), [(0, True), (1, True), (20, False)])
def test_a_ship_changes_place_only_if_that_saves_more_than_the_penalty(penalty, moves):
    """B was to follow A, which takes four times as long. The other berth would save it 6 hours."""
    settings = CALM | {"planning.choose_berths": True, "control.place_change_penalty": penalty}
    calls = [("A", 0, 1, 100, 1), ("B", 2, 1, 100, 1)]
    scenario = scenario_of(calls, 2, 2, settings | {"quay.start_berths": [1, 2]})
    plan = optimize(load_scenario(scenario, {"planning.choose_berths": False})).cheapest.plan
    slow = replace(on_schedule(scenario), handling_factor={"A": 4, "B": 1})
    run = simulate(scenario, "rolling", plan, future=slow)
    assert len({visit.berth for visit in run.visits}) == 1 + moves


@pytest.mark.parametrize("berth", [1, 2, 3])
def test_of_equal_places_the_one_that_was_announced_is_kept(berth):
    """Each berth has a crane, and the ship's lateness brings replans."""
    given = scenario_of([("A", 5, berth, 100, 1)], 3, 3, {"quay.start_berths": [1, 2, 3]})
    scenario = load_scenario(given, {"planning.choose_berths": True})
    late = replace(on_schedule(scenario), arrival={"A": 8})
    run = simulate(scenario, "rolling", optimize(given).cheapest.plan, future=late)
    assert (len(run.replans) > 1, run.visits[0].berth) == (True, str(berth))


@pytest.mark.parametrize("noise", ["late, told of no noise", "late, frozen"])
def test_the_controller_beats_the_rule_when_it_is_misinformed_or_frozen(noise):
    """On four fresh days, with legal traces."""
    ratios = []
    for seed in range(500, 504):
        real, told = fresh_day(seed, "light", "given berths", noise)
        plan, futures = optimize(told).cheapest.plan, [draw_future(real, seed, n) for n in range(2)]
        ours, rule = (
            list(map(Simulator(told, policy, plan).run, futures))
            for policy in ("rolling", "dispatch")
        )
        assert not any(check_plan(told, run.trace, run.future) for run in ours)
        ratios += [
            a.metrics()["score"] / b.metrics()["score"] for a, b in zip(ours, rule, strict=True)
        ]
    assert fmean(ratios) < 0.995
