"""The futures that the controller samples."""

import math
from dataclasses import replace

import pytest
from scipy import stats

from optimizer.model.situation import Situation
from sim.forecast.forecast import Forecast
from sim.forecast.sampling import sample_futures
from sim.view import VesselView
from tests.quays import scenario_of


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
