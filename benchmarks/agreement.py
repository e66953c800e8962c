"""How far `dispatch` in the rollout model is from `dispatch` in SimPy."""

import logging
from collections.abc import Callable

import numpy as np

from benchmarks.measures import Table
from benchmarks.random_quays import random_quay, random_real_quay, random_week
from optimizer.control.whole_runs import runs_by_rule
from optimizer.model.futures import PLANNING_SAMPLE, Array, sampled_futures
from scenarios import Scenario, draw_future
from scenarios.seasons import WEEK, draw_season
from sim.seasons import Seasons
from sim.simulator import Simulator

_SEASON = 40
_LOAD = 0.6
"""A season's work, as a share of what its cranes or else its berths could do."""

Pair = tuple[Array, Array]
"""The same figures from the rollout model and from SimPy."""


def in_a_run(scenario: Scenario, seed: int) -> Pair:
    """The score, and then each ship's hours in port, in one future with all the quay's noise."""
    future = draw_future(scenario, seed, sample=PLANNING_SAMPLE)
    run = Simulator(scenario, "dispatch").run(future)
    sampled = sampled_futures(scenario, scenario.calls, seed, max(v.departure for v in run.visits))
    runs = runs_by_rule(scenario, sampled)
    quick = [runs.scores[0], *(runs.departures[0] - sampled.futures.arrivals[0])]
    slow = [run.metrics()["score"], *(visit.departure - visit.arrival for visit in run.visits)]
    return np.array(quick), np.array(slow)


def in_a_season(scenario: Scenario, seed: int) -> Pair:
    """Each ship's hours in port, in a short season of random arrivals."""
    at_once = min(scenario.room, scenario.quay.cranes)
    rate = _LOAD * at_once * WEEK / (scenario.typical_hours + 2 * scenario.quay.mooring_hours)
    seasons = Seasons(scenario, "dispatch")
    season = draw_season(scenario, rate, "poisson", _SEASON, seed, 0)
    assert seasons._by_rule
    quick, slow = seasons._by_rule.run(season)[1], seasons._simulated(season)[1]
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
        (random_quay, in_a_run, 300),
        (random_week, in_a_run, 100),
    ]
    for quay, both, count in cases:
        found = np.array([difference(both(quay(seed), seed)) for seed in range(count)])
        yield quay.__name__, both.__name__, count, (found > 1e-4).sum(), f"{found.max():.5%}"
