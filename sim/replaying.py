"""A log's calls run again and again on quays that differ a little, for fitting one to the log."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from optimizer.control.whole_runs import runs_by_rule
from optimizer.model.futures import PLANNING_SAMPLE, Array, sampled_futures
from scenarios import Scenario, draw_future
from scenarios.noise.distributions import Distribution, scaled
from sim.quay.extensions import ExtensionChoice
from sim.simulator import PolicyChoice, Simulator


class Replayed(NamedTuple):
    """Each is by future and call."""

    stays: Array
    waits: Array
    """From arrival to the start of work, less mooring."""
    idle: Array
    factors: Array
    """Of handling."""


@functools.lru_cache(maxsize=64)
def _levels(noise: Distribution | None, count: int, otherwise: float) -> Array:
    """So many equally likely values."""
    shares = ((rank + 0.5) / count for rank in range(count))
    return np.array([noise.quantile(share) if noise else otherwise for share in shares])


class Replays:
    """The same futures for every quay that is tried.

    Each call meets each level of handling and idle time once, so few futures give a steady median.
    """

    def __init__(
        self, scenario: Scenario, count: int, seed: int, extensions: Sequence[ExtensionChoice] = ()
    ) -> None:
        noise, self._extensions = scenario.uncertainty, extensions
        self._order = sorted(range(len(scenario.calls)), key=lambda at: scenario.calls[at].arrival)
        calls = [scenario.calls[at] for at in self._order]
        vessels = {name: replace(own, handling="shared") for name, own in noise.vessels.items()}
        self._others = scenario.derived(
            uncertainty=replace(noise, handling=None, idle=None, vessels=vessels),
            planning=replace(scenario.planning, futures=count),
        )
        """The scenario with all the noise but those two."""
        last = max(call.arrival + scenario.fastest_handling(call) for call in calls)
        self._sampled, self._seed = sampled_futures(self._others, calls, seed, last), seed
        ranks = np.tile(np.arange(count), (2, len(calls), 1))
        self._ranks = np.random.default_rng(seed).permuted(ranks, axis=2)

    def _drawn(self, noises: Iterable[Distribution | None], otherwise: int) -> Array:
        levels = [_levels(noise, self._ranks.shape[2], otherwise) for noise in noises]
        return np.take_along_axis(np.array(levels, float), self._ranks[otherwise], axis=1).T

    def run(
        self, scenario: Scenario, policy: PolicyChoice = "dispatch", quick: bool = True
    ) -> Replayed:
        """The same calls on another quay. If `quick`, `dispatch` runs in the compiled model."""
        scenario = scenario.derived(calls=tuple(scenario.calls[at] for at in self._order))
        noise, futures = scenario.uncertainty, self._sampled.futures
        factors = scaled(self._drawn(map(noise.handling_of, scenario.call), 1), noise.scale)
        idle = np.ascontiguousarray(self._drawn(map(noise.idle_of, scenario.call), 0) * noise.scale)
        if quick and policy == "dispatch" and not self._extensions:
            parts = np.ascontiguousarray(futures.factors * factors[:, :, None])
            sampled = self._sampled._replace(futures=futures._replace(factors=parts, idle=idle))
            _, departures, starts = runs_by_rule(scenario, sampled)
        else:
            departures, starts = self._simulated(scenario, policy, factors, idle)
        waits = np.maximum(starts - futures.arrivals - scenario.quay.mooring_hours, 0)
        found = departures - futures.arrivals, waits, idle, factors
        return Replayed(*(one[:, np.argsort(self._order)] for one in found))

    def _simulated(
        self, scenario: Scenario, policy: PolicyChoice, factors: Array, idle: Array
    ) -> Array:
        simulator, times = Simulator(scenario, policy, None, self._seed, self._extensions), []
        for index, own in enumerate(zip(factors.tolist(), idle.tolist(), strict=True)):
            future = draw_future(self._others, self._seed, index, sample=PLANNING_SAMPLE)
            for name, factor, hours in zip(scenario.call, *own, strict=True):
                future.handling_factor[name] *= factor
                future.idle[name] = hours
            future = replace(future, congestion=scenario.uncertainty.scaled_congestion)
            run = simulator.run(future, index, PLANNING_SAMPLE)
            times.append([(one.departure, one.start) for one in run.visits])
        return np.transpose(times, (2, 0, 1))
