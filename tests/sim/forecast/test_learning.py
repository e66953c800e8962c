"""What the forecast learns as a run goes."""

import math

import numpy as np
import pytest

from optimizer.model.situation import Situation
from sim.forecast.arrivals import Arrivals
from sim.forecast.sampling import sample_futures
from tests.quays import CALM, scenario_of

SHARED = {
    "uncertainty.shared_delay": {
        "chance": 0.5,
        "window_hours": 24,
        "delay": {"distribution": "uniform", "low": 8, "high": 12},
    }
}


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
