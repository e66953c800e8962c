"""What really happens: seeded draws of arrivals, handling times, breakdowns and news."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any

from scenarios.drawn_news import added_calls, draw_editions
from scenarios.limits import to_the_second
from scenarios.model import Scenario
from scenarios.noise.distributions import STANDARD_NORMAL, Distribution, scaled
from scenarios.noise.streams import Key, Purpose, key_of, shares, stream
from scenarios.noise.uncertainty import Congestion, Uncertainty
from scenarios.schedule.call import Call
from scenarios.schedule.news import Edition, merged


@dataclass(frozen=True)
class Failures:
    """The endless breakdowns of every crane in one replication; or its gales, which all share."""

    key: Key
    mtbf_hours: float
    mttr_hours: float
    since: float
    shared: bool = False

    def of(self, crane: int) -> Iterator[tuple[float, float]]:
        """When the crane, numbered from 1, fails and is repaired."""
        purpose = (Purpose.WIND, "") if self.shared else (Purpose.BREAKDOWN, f"{crane}")
        random = stream(self.key, *purpose)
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
    editions: tuple[Edition, ...] = ()
    """The news that was drawn or read from actuals, in order of time. It adds to a series' own."""
    idle: dict[str, float] = field(default_factory=dict)
    """The hours for which a vessel lies idle between its work and unmooring, if any."""
    congestion: Congestion | None = None

    @property
    def stoppages(self) -> tuple[Failures, ...]:
        """All that stops cranes without warning."""
        return tuple(one for one in (self.failures, self.wind) if one)


def _noise_of(scenario: Scenario, call: Call) -> Uncertainty:
    """An added call has the arrival error of the lead at which it is announced."""
    noise = scenario.uncertainty
    if call.vessel in scenario.call or not noise.added:
        return scenario.noise
    announced = replace(noise, as_of=call.arrival - noise.added.notice_hours)
    return announced.for_arrivals({call.vessel: call.arrival})


def _arrivals(noise: Uncertainty, call: Call, key: Key) -> tuple[float, float]:
    """When a ship comes, and when it would without any shared delay."""
    own, shared = noise.arrival_of(call.vessel), noise.shared_delay_of(call.vessel)
    alone = error = own.quantile(*shares(key, Purpose.ARRIVAL, call.vessel)) if own else 0.0
    if shared:
        window = math.floor(call.arrival / shared.window_hours)
        struck, share = shares(key, Purpose.SHARED_DELAY, f"{window}", 2)
        error += shared.delay.quantile(share) if struck < shared.chance else 0.0
    return to_the_second(call.arrival + error * noise.scale), call.arrival + alone * noise.scale


@functools.lru_cache(maxsize=2**15)
def _ranks(key: Key, purpose: Purpose, vessel: str, count: int) -> Any:
    return stream(key, purpose, vessel).permutation(count)


def _share(key: Key, purpose: Purpose, vessel: str, strata: int) -> float:
    (share,) = shares(key, purpose, vessel)
    if not strata:
        return share
    return (int(_ranks(key[:-1], purpose, vessel, strata)[key[-1] % strata]) + share) / strata


def _handling_factor(scenario: Scenario, call: Call, key: Key, strata: int) -> float:
    own = scenario.uncertainty.handling_of(call.vessel)
    if not own:
        return 1.0
    factor = own.quantile(_share(key, Purpose.HANDLING, call.vessel, strata))
    return float(scaled(factor, scenario.uncertainty.scale))


def _part_factors(scenario: Scenario, call: Call, key: Key) -> list[float]:
    """The factor of each part of a call; none if its pace does not vary."""
    noise = scenario.uncertainty
    if not (pace := noise.pace_of(call.vessel)):
        return []
    shape = Distribution("lognormal", mean=1, cv=pace.cv)
    drawn = shares(key, Purpose.PACE, call.vessel, pace.parts)
    return [scaled(shape.quantile(share), noise.scale) for share in drawn]


def _eta_updates(
    scenario: Scenario, call: Call, arrival: float, key: Key
) -> tuple[tuple[float, float], ...]:
    """ETAs along a Brownian bridge from the expected arrival to the true one.

    They are issued at times fixed by the schedule, since a time fixed by the true arrival would
    give that arrival away.
    """
    control = scenario.control
    mean, spread = _noise_of(scenario, call).delay_moments(call.vessel)
    eta = call.arrival + mean
    updates, parts = [], control.eta_updates + 1
    for done, share in enumerate(shares(key, Purpose.ETA, call.vessel, control.eta_updates)):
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
    """The future in which everything goes as announced; in a series, as last announced."""
    calls = scenario.in_the_end.call
    return Future({name: call.arrival for name, call in calls.items()}, dict.fromkeys(calls, 1.0))


def as_berthed(scenario: Scenario, future: Future) -> Scenario:
    """The scenario with each vessel at the berth where it lay in a future."""
    if not future.berth:
        return scenario
    calls = [
        replace(call, berth=future.berth[call.vessel], allowed=(), position=None)
        for call in scenario.calls
        if call.vessel in future.berth
    ]
    if all(call == scenario.call[call.vessel] for call in calls):
        return scenario
    berthed = scenario.with_schedule(scenario.schedule.revised(calls))
    return berthed.derived(editions=scenario.editions) if scenario.editions else berthed


def editions_in(scenario: Scenario, future: Future) -> Sequence[Edition]:
    """All the news that comes out in a future, in order of time."""
    if scenario.editions and future.editions:
        return merged(scenario.calls, scenario.editions, future.editions)
    return scenario.editions or future.editions


def as_it_came(scenario: Scenario, future: Future) -> Scenario:
    """The closed list of the calls that really come in a future, with their true workloads."""
    return as_berthed(scenario.in_the_end.after_all(future.editions), future)


def draw_future(
    scenario: Scenario, seed: int = 0, replication: int = 0, *, sample: int = 0, strata: int = 0
) -> Future:
    """The future of one replication.

    Each `sample` is a separate set of replications. Experiments use sample 0. The others let a plan
    be judged on futures that played no part in choosing it.

    With `strata`, each call's handling factor and idle time fall once in each of that many equally
    likely parts of their distributions, over that many replications. That steadies a call's median
    and its band.
    """
    key = key_of(seed, replication, sample)
    noise, editions = scenario.uncertainty, tuple[Edition, ...]()
    if scenario.editions:
        calls, arrivals = scenario.in_the_end.calls, on_schedule(scenario).arrival
    else:
        added = added_calls(scenario, key)
        calls = (*scenario.calls, *added)
        drawn = {call.vessel: _arrivals(_noise_of(scenario, call), call, key) for call in calls}
        arrivals = {name: own for name, (own, _) in drawn.items()}
        if noise.has_news:
            unshared = {name: own for name, (_, own) in drawn.items()}
            editions = draw_editions(scenario, key, added, arrivals, unshared)
    factors = {call.vessel: _handling_factor(scenario, call, key, strata) for call in calls}
    paces, idle = {}, {}
    for call in calls:
        if own := noise.idle_of(call.vessel):
            hours = own.quantile(_share(key, Purpose.IDLE, call.vessel, strata))
            idle[call.vessel] = to_the_second(noise.scale * max(hours, 0))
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
            if scenario.control.eta_updates and not (scenario.editions or noise.edition_hours)
        },
        failures,
        paces=paces,
        wind=wind,
        editions=editions,
        idle=idle,
        congestion=noise.scaled_congestion,
    )
