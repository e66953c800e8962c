"""Forecasts of arrivals under shared delays."""

from dataclasses import replace

import numpy as np
import pytest

from scenarios import draw_future, load_scenario, on_schedule
from sim.forecast.forecast import Forecast
from sim.quay.engine import Engine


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
