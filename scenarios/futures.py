"""What really happens: seeded draws of arrivals, handling times and breakdowns.

Each stream is keyed by seed, replication, purpose and the vessel's name or the crane's number.
Adding a vessel, a crane or a policy changes nobody else's draws.
"""

import functools
import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import IntEnum
from statistics import fmean
from typing import Any

import numpy as np

from scenarios.limits import to_the_second
from scenarios.model import Scenario
from scenarios.noise.distributions import STANDARD_NORMAL, Distribution
from scenarios.schedule.call import Call

LEAST_FACTOR = 0.05
"""Handling never takes less than this part of its nominal time, whatever the distribution."""


class _Purpose(IntEnum):
    ARRIVAL = 1
    HANDLING = 2
    BREAKDOWN = 3
    SHARED_DELAY = 4
    ETA = 5
    PACE = 6
    WIND = 7


@dataclass(frozen=True)
class Failures:
    """The endless breakdowns of every crane in one replication; or its gales, which all share."""

    key: tuple[int, ...]
    mtbf_hours: float
    mttr_hours: float
    since: float
    shared: bool = False

    def of(self, crane: int) -> Iterator[tuple[float, float]]:
        """When the crane, numbered from 1, fails and is repaired."""
        stream = (_Purpose.WIND, "") if self.shared else (_Purpose.BREAKDOWN, f"{crane}")
        random = np.random.default_rng(_sequence(self.key, *stream))
        end = self.since
        while True:
            start = end + random.exponential(self.mtbf_hours)
            end = start + random.exponential(self.mttr_hours)
            yield to_the_second(start), to_the_second(end)


@dataclass(frozen=True)
class Future:
    """One way in which a scenario can turn out. Times are hours."""

    arrival: dict[str, float]
    handling_factor: dict[str, float]
    eta_updates: dict[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)
    """For each vessel, when a new ETA is announced and what it is."""
    failures: Failures | None = None
    berth: dict[str, str] = field(default_factory=dict)
    """For each vessel that lay at another berth than the scenario's, that berth."""
    paces: dict[str, tuple[float, ...]] = field(default_factory=dict)
    """Where pace varies, each equal part's time over the mean part's. So their mean is 1."""
    wind: Failures | None = None

    @property
    def stoppages(self) -> tuple[Failures, ...]:
        """All that stops cranes without warning."""
        return tuple(one for one in (self.failures, self.wind) if one)


@functools.lru_cache(maxsize=2**17)
def _words(name: str) -> tuple[int, ...]:
    digest = hashlib.sha256(name.encode("utf-8", "surrogatepass")).digest()
    return tuple(int.from_bytes(digest[start : start + 4], "little") for start in (0, 4, 8))


def _sequence(key: tuple[int, ...], purpose: _Purpose, name: str) -> np.random.SeedSequence:
    return np.random.SeedSequence(np.array([*key, purpose, *_words(name)], np.uint32))


def _shares(key: tuple[int, ...], purpose: _Purpose, name: str, count: int = 1) -> list[float]:
    """Uniform numbers strictly between 0 and 1."""
    words = _sequence(key, purpose, name).generate_state(count).tolist()
    return [(word + 0.5) / 2**32 for word in words]


def _arrival_error(scenario: Scenario, call: Call, key: tuple[int, ...]) -> float:
    noise = scenario.noise
    own, shared, error = noise.arrival_of(call.vessel), noise.shared_delay_of(call.vessel), 0.0
    if own:
        error += own.quantile(*_shares(key, _Purpose.ARRIVAL, call.vessel))
    if shared:
        window = math.floor(call.arrival / shared.window_hours)
        struck, share = _shares(key, _Purpose.SHARED_DELAY, f"{window}", 2)
        error += shared.delay.quantile(share) if struck < shared.chance else 0.0
    return error * noise.scale


@functools.lru_cache(maxsize=2**15)
def _ranks(key: tuple[int, ...], vessel: str, count: int) -> Any:
    return np.random.default_rng(_sequence(key, _Purpose.HANDLING, vessel)).permutation(count)


def _handling_factor(scenario: Scenario, call: Call, key: tuple[int, ...], strata: int) -> float:
    own = scenario.uncertainty.handling_of(call.vessel)
    if not own:
        return 1.0
    (share,) = _shares(key, _Purpose.HANDLING, call.vessel)
    if strata:
        share = (int(_ranks(key[:-1], call.vessel, strata)[key[-1] % strata]) + share) / strata
    factor = own.quantile(share)
    return max(1 + (factor - 1) * scenario.uncertainty.scale, LEAST_FACTOR)


def _part_factors(scenario: Scenario, call: Call, key: tuple[int, ...]) -> list[float]:
    """The factor of each part of a call; none if its pace does not vary."""
    noise = scenario.uncertainty
    if not (pace := noise.pace_of(call.vessel)):
        return []
    shape = Distribution("lognormal", mean=1, cv=pace.cv)
    shares = _shares(key, _Purpose.PACE, call.vessel, pace.parts)
    return [max(1 + (shape.quantile(share) - 1) * noise.scale, LEAST_FACTOR) for share in shares]


def _eta_updates(
    scenario: Scenario, call: Call, arrival: float, key: tuple[int, ...]
) -> tuple[tuple[float, float], ...]:
    """ETAs along a Brownian bridge from the expected arrival to the true one.

    They are issued at times fixed by the schedule, since a time fixed by the true arrival would
    give that arrival away.
    """
    control = scenario.control
    mean, spread = scenario.noise.delay_moments(call.vessel)
    eta = call.arrival + mean
    updates, parts = [], control.eta_updates + 1
    for done, share in enumerate(_shares(key, _Purpose.ETA, call.vessel, control.eta_updates)):
        left = parts - done
        wobble = spread * math.sqrt((left - 1) / left / parts) * STANDARD_NORMAL.inv_cdf(share)
        eta += (arrival - eta) / left + wobble
        updates.append(
            (
                to_the_second(call.arrival - control.eta_horizon_hours * (left - 1) / parts),
                to_the_second(eta),
            )
        )
    return tuple(updates)


def on_schedule(scenario: Scenario) -> Future:
    """The future in which everything goes as announced."""
    return Future(
        {call.vessel: call.arrival for call in scenario.calls}, dict.fromkeys(scenario.call, 1.0)
    )


def as_berthed(scenario: Scenario, future: Future) -> Scenario:
    """The scenario with each vessel at the berth where it lay in a future."""
    if not future.berth:
        return scenario
    calls = (
        replace(call, berth=future.berth[call.vessel], allowed=(), position=None)
        for call in scenario.calls
        if call.vessel in future.berth
    )
    return scenario.with_schedule(scenario.schedule.revised(calls))


def draw_future(
    scenario: Scenario, seed: int = 0, replication: int = 0, *, sample: int = 0, strata: int = 0
) -> Future:
    """The future of one replication.

    Each `sample` is a separate set of replications. Experiments use sample 0. The others let a plan
    be judged on futures that played no part in choosing it.

    With `strata`, each call's handling factor falls once in each of that many equally likely parts
    of its distribution, over that many replications. That steadies a call's median and its band.
    """
    key = (seed % 2**32, seed >> 32 & 0xFFFFFFFF, sample, replication)
    noise, calls = scenario.uncertainty, scenario.calls
    arrivals = {
        call.vessel: to_the_second(call.arrival + _arrival_error(scenario, call, key))
        for call in calls
    }
    factors, paces = (
        {call.vessel: _handling_factor(scenario, call, key, strata) for call in calls},
        {},
    )
    for call in calls if noise.pace else ():
        if parts := _part_factors(scenario, call, key):
            mean = fmean(parts)
            factors[call.vessel] *= mean
            paces[call.vessel] = tuple(part / mean for part in parts)
    failures = wind = None
    if noise.wind and noise.scale:
        gale_hours = noise.wind.gale_hours * noise.scale
        wind = Failures(key, noise.wind.calm_hours, gale_hours, scenario.opening, shared=True)
    if noise.breakdowns and noise.scale:
        failures = Failures(
            key,
            noise.breakdowns.mtbf_hours,
            noise.breakdowns.mttr_hours * noise.scale,
            scenario.opening,
        )
    return Future(
        arrivals,
        factors,
        {
            call.vessel: _eta_updates(scenario, call, arrivals[call.vessel], key)
            for call in calls
            if scenario.control.eta_updates
        },
        failures,
        paces=paces,
        wind=wind,
    )
