"""How far `dispatch` in the rollout model is from `dispatch` in SimPy."""

import logging
from collections.abc import Callable

import numpy as np

from benchmarks.measures import Table
from benchmarks.random_quays import random_quay, random_real_quay, random_week, with_random_prices
from optimizer.control.whole_runs import runs_by_rule
from optimizer.model.futures import PLANNING_SAMPLE, Array, sampled_futures
from scenarios import Scenario, draw_future, load_scenario
from scenarios.seasons import WEEK, draw_season
from sim.seasons import Seasons
from sim.simulator import Simulator

_SEASON = 40
_LOAD = 0.6
"""A season's work, as a share of what its cranes or else its berths could do."""

Pair = tuple[Array, Array]
"""The same figures from the rollout model and from SimPy."""


def with_calls_added_and_dropped(seed: int) -> Scenario:
    """A random real quay with those two kinds of news."""
    news = {
        "uncertainty.added": {"per_day": 4, "notice_hours": 5 * (seed % 2)},
        "uncertainty.dropped": {"chance": 0.15, "notice_hours": 3 * (seed % 3)},
    }
    return load_scenario(random_real_quay(seed), news)


def with_prices(seed: int) -> Scenario:
    """A random real quay with random prices."""
    return with_random_prices(random_real_quay(seed), seed)


def in_a_run(scenario: Scenario, seed: int) -> Pair:
    """The score, and then each listed ship's hours in port, in one future with all the noise."""
    future = draw_future(scenario, seed, sample=PLANNING_SAMPLE)
    run = Simulator(scenario, "dispatch").run(future)
    end = max((visit.departure for visit in run.visits), default=0)
    sampled = sampled_futures(scenario, scenario.calls, seed, end)
    runs = runs_by_rule(scenario, sampled)
    left = {visit.vessel: visit.departure for visit in run.visits}
    quick, slow = [runs.scores[0]], [run.metrics()["score"]]
    for name, departure in zip(scenario.call, runs.departures[0], strict=True):
        if name in left:
            quick.append(departure - future.arrival[name])
            slow.append(left[name] - future.arrival[name])
    return np.array(quick), np.array(slow)


def in_a_season(scenario: Scenario, seed: int) -> Pair:
    """Each ship's hours in port, in a short season of random arrivals."""
    at_once = min(scenario.room, scenario.quay.cranes)
    rate = _LOAD * at_once * WEEK / (scenario.typical_hours + 2 * scenario.quay.mooring_hours)
    seasons = Seasons(scenario, "dispatch")
    season = draw_season(scenario, rate, "poisson", _SEASON, seed, 0)
    assert seasons._by_rule
    quick, slow = seasons._by_rule.run(season)[1], seasons._simulated(season, 0)[1]
    return quick - season.arrivals, slow - season.arrivals


def difference(pair: Pair) -> float:
    """The largest, as a share of SimPy's figure."""
    quick, slow = pair
    return float((abs(quick - slow) / np.maximum(slow, 1e-3)).max())


def agreement() -> Table:
    """The worst figure of each quay counts."""
    logging.getLogger("quaysim").setLevel(logging.ERROR)
    yield "Quays", "Runs of", "Count", "Over 0.01% apart", "Largest difference"
    cases: list[tuple[Callable[[int], Scenario], Callable[[Scenario, int], Pair], int]] = [
        (random_real_quay, in_a_run, 1000),
        (random_real_quay, in_a_season, 300),
        (with_calls_added_and_dropped, in_a_run, 300),
        (with_prices, in_a_run, 300),
        (random_quay, in_a_run, 300),
        (random_week, in_a_run, 100),
    ]
    for quay, both, count in cases:
        found = np.array([difference(both(quay(seed), seed)) for seed in range(count)])
        yield quay.__name__, both.__name__, count, (found > 1e-4).sum(), f"{found.max():.5%}"
