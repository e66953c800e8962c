"""A log's calls run again and again on quays that differ a little, for fitting one to the log."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimizer.control.rollouts import stays_by_rule
from optimizer.model.futures import PLANNING_SAMPLE, Array, sampled_futures
from optimizer.model.situation import Situation
from scenarios import Scenario, draw_future
from scenarios.noise.distributions import LEAST_FACTOR, Distribution
from sim.simulator import PolicyChoice, Simulator


@functools.lru_cache(maxsize=64)
def _levels(noise: Distribution | None, scale: float, count: int) -> Array:
    """So many equally likely handling factors, which have the distribution's own mean."""
    if not noise:
        return np.ones(count)
    levels = np.array([noise.quantile((rank + 0.5) / count) for rank in range(count)])
    stretched: Array = 1 + (levels * noise.expected / levels.mean() - 1) * scale
    return np.maximum(stretched, LEAST_FACTOR)


class Replays:
    """The same futures for every quay that is tried. The calls must be in order of arrival.

    Each call meets each level of handling noise once, so that few futures give a steady mean.
    """

    def __init__(self, scenario: Scenario, count: int, seed: int) -> None:
        noise, calls = scenario.uncertainty, scenario.calls
        vessels = {name: replace(own, handling="shared") for name, own in noise.vessels.items()}
        self._others = replace(
            scenario,
            uncertainty=replace(noise, handling=None, vessels=vessels),
            planning=replace(scenario.planning, futures=count),
        )
        """The scenario with all the noise but that of handling."""
        last = max(call.arrival + scenario.fastest_handling(call) for call in calls)
        self._futures, self._seed = sampled_futures(self._others, calls, seed, last).futures, seed
        ranks = np.tile(np.arange(count), (len(calls), 1))
        self._ranks = np.random.default_rng(seed).permuted(ranks, axis=1)

    def _factors(self, scenario: Scenario) -> Array:
        noise, count = scenario.uncertainty, self._ranks.shape[1]
        levels = [_levels(noise.handling_of(name), noise.scale, count) for name in scenario.call]
        return np.take_along_axis(np.array(levels), self._ranks, axis=1).T

    def stays(self, scenario: Scenario, policy: PolicyChoice = "dispatch") -> Array:
        """Each call's hours in port, by future. `dispatch` runs in the compiled model."""
        if policy != "dispatch":
            return self._simulated(scenario, policy)
        start, futures = Situation.at_start(scenario), self._futures
        factors = np.ascontiguousarray(futures.factors * self._factors(scenario)[:, :, None])
        return stays_by_rule(
            start, futures._replace(factors=factors), scenario.control.notice_hours
        )

    def _simulated(self, scenario: Scenario, policy: PolicyChoice) -> Array:
        simulator, stays = Simulator(scenario, policy), list[Sequence[float]]()
        for index, factors in enumerate(self._factors(scenario).tolist()):
            future = draw_future(self._others, self._seed, index, sample=PLANNING_SAMPLE)
            for name, factor in zip(scenario.call, factors, strict=True):
                future.handling_factor[name] *= factor
            stays.append([one.departure - one.arrival for one in simulator.run(future).visits])
        return np.array(stays)
