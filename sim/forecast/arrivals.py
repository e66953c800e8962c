"""When the ships may come, in a run or at a real quay.

A ship is expected at the mean of the arrivals that are still possible. Ships that share a delay get
the same one in each future, and the first of them to come tells what it is.
"""

import functools
import math
import zlib
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from optimizer.control.params import FITTED, ControlParams
from optimizer.model.futures import Array
from scenarios import Scenario
from scenarios.noise.distributions import SHARES, Distribution, quantiles
from scenarios.noise.uncertainty import SharedDelay, Uncertainty
from scenarios.quay.tolerances import ROUNDING
from sim.forecast.learning import SHUFFLED, Listing, Punctuality, chance_between, in_a_run

_EXPONENTIAL = -np.log1p(-np.array(SHARES))
_STRAY = 1e-3
"""No shared delay is ruled out by another ship: it keeps so much weight."""
_LEAST_WAIT = 0.25
"""Hours past the notice at which a ship is expected once it is later than seemed possible."""


class ArrivalForecast(NamedTuple):
    """When a ship may come: at `base` plus any of the `errors`, which are equally likely."""

    base: float
    errors: Array
    mean: float
    spread: float
    window: int | None = None
    """The errors of ships in one window go together: each has the same shared delay in it."""

    @classmethod
    def of(cls, base: float, errors: Array, window: int | None = None) -> "ArrivalForecast":
        """With its mean and its standard deviation."""
        mean = float(errors.sum()) / len(errors)
        variance = max(float(errors @ errors) / len(errors) - mean**2, 0.0)
        return cls(base, errors, base + mean, round(math.sqrt(variance), 5), window)


def for_certain(arrival: float) -> ArrivalForecast:
    """The forecast of a ship whose arrival is known."""
    return ArrivalForecast(arrival, np.zeros(1), arrival, 0.0)


@functools.lru_cache(maxsize=16)
def _delays(shared: SharedDelay) -> Array:
    """Equally likely shared delays, of which some may be none."""
    struck = [share / shared.chance for share in SHARES if share < shared.chance]
    return np.sort([*map(shared.delay.quantile, struck), *[0.0] * (len(SHARES) - len(struck))])


@functools.lru_cache(maxsize=256)
def stated_errors(own: Distribution | None, shared: SharedDelay | None, scale: float) -> Array:
    """Equally likely values, in rising order, of all the hours added to an arrival."""
    errors = quantiles(own)
    if shared:
        sums = np.sort(np.add.outer(errors, _delays(shared)), axis=None)
        errors = sums.reshape(len(SHARES), -1).mean(1)
    return scale * errors


class Arrivals:
    """Starts from the scenario's distributions, and learns from each ship that comes."""

    def __init__(self, scenario: Scenario, params: ControlParams = FITTED) -> None:
        self.scenario = scenario
        self._punctuality = Punctuality(in_a_run(params.wrong_noise_chance), params.doubt_chance)
        self._earlier: dict[str, list[Listing]] = defaultdict(list)
        """The ETAs that each call has had before its present one."""
        self._errors: dict[int, dict[str, float]] = defaultdict(dict)
        """By window of the shared delay, the errors of the ships that have come."""
        self._awaited: list[str] = []

    def _noise(self, name: str) -> Uncertainty:
        return self.scenario.uncertainty.for_arrivals({name: self.scenario.call[name].arrival})

    def _listing(self, name: str) -> Listing:
        noise, eta = self._noise(name), self.scenario.call[name].arrival
        errors = stated_errors(noise.arrival_of(name), noise.shared_delay_of(name), noise.scale)
        return Listing(eta, max(eta - (noise.as_of or 0), 0), errors)

    def _is_like_the_others(self, name: str) -> bool:
        """A ship is not, if it has its own distribution, or had come when the list was made."""
        noise = self.scenario.uncertainty
        if name in noise.vessels and noise.vessels[name].arrival != "shared":
            return False
        return noise.as_of is None or self.scenario.call[name].arrival > noise.as_of

    def _window(self, name: str) -> int | None:
        shared = self.scenario.uncertainty.shared_delay and self._noise(name).shared_delay_of(name)
        return (
            math.floor(self.scenario.call[name].arrival / shared.window_hours) if shared else None
        )

    def revise(self, scenario: Scenario, revised: Iterable[str]) -> None:
        """Take in a new edition, which has changed these calls."""
        for name in (name for name in revised if name in self.scenario.call):
            moved = scenario.call[name].arrival != self.scenario.call[name].arrival
            if moved and self._is_like_the_others(name):
                self._earlier[name].append(self._listing(name))
        self.scenario = scenario

    def learn(self, name: str, arrival: float) -> None:
        """Take in a true arrival. A ship's earlier ETAs together count as much as its last."""
        window, earlier, weight = self._window(name), self._earlier.pop(name, []), 1.0
        if window is not None:
            self._errors[window][name] = arrival - self.scenario.call[name].arrival
            weight /= len(self._errors[window])  # Its delay may be that of the ships before it.
        for listing in earlier:
            self._punctuality.learn(listing, arrival, weight / len(earlier))
        if self._is_like_the_others(name):
            self._punctuality.learn(self._listing(name), arrival, weight)

    def await_(self, names: Iterable[str], earliest: float) -> None:
        """Note which ships have not given notice, and so come no sooner than a time."""
        self._awaited, calls = list(names), self.scenario.call
        overdue = {
            self._window(name) if self.scenario.uncertainty.shared_delay else name: name
            for name in reversed(self._awaited)
            if calls[name].arrival < earliest and self._is_like_the_others(name)
        }
        self._punctuality.weigh(map(self._listing, overdue.values()), earliest)

    def _own_errors(self, name: str) -> Array:
        noise = self._noise(name)
        return stated_errors(noise.arrival_of(name), None, noise.scale)

    def _sharing_a_delay(
        self, name: str, eta: float, earliest: float, window: int
    ) -> ArrivalForecast | None:
        """The delay is judged by all the ships of the window. None if no delay explains them."""
        noise = self.scenario.uncertainty
        assert noise.shared_delay
        delays, weights = noise.scale * _delays(noise.shared_delay), np.ones(len(SHARES))
        width, own = 0.25 + float(delays.std()) / 20, self._own_errors(name)
        for other, error in self._errors[window].items():
            weights *= (
                chance_between(
                    self._own_errors(other), error - delays - width, error - delays + width
                )
                + _STRAY
            )
        for other in (one for one in self._awaited if one != name and self._window(one) == window):
            least = earliest - self.scenario.call[other].arrival - delays
            weights *= chance_between(self._own_errors(other), least, math.inf) + _STRAY
        weights *= chance_between(own, earliest - eta - delays, math.inf)
        if not weights.any():
            return None
        delays = delays[(weights.cumsum() / weights.sum()).searchsorted(SHARES)]
        passed = own.searchsorted(earliest - eta - delays)
        ranks = np.roll(SHUFFLED, zlib.crc32(name.encode("utf-8", "replace")) % len(SHARES))
        return ArrivalForecast.of(
            eta, delays + own[passed + ranks * (len(own) - passed) // len(own)], window
        )

    def of(self, name: str, eta: float, earliest: float, still_open: float = 1) -> ArrivalForecast:
        """Forecast a ship that is not there. ETA updates may have settled some of its spread."""
        listing, window = self._listing(name), self._window(name)
        learnt = self._punctuality.errors(listing) if self._is_like_the_others(name) else None
        is_shared = window is not None and learnt is None and still_open == 1
        if is_shared and (found := self._sharing_a_delay(name, eta, earliest, window or 0)):
            return found
        errors = listing.errors if learnt is None else learnt
        if still_open < 1:  # An updated ETA has taken in the mean delay already.
            errors = still_open * (errors - errors.mean())
        if len(possible := errors[errors.searchsorted(earliest - eta - ROUNDING) :]):
            return ArrivalForecast.of(eta, possible)
        # The longer it is overdue, the longer it is likely to stay so.
        wait = max(_LEAST_WAIT, (earliest - eta) / 4)
        return ArrivalForecast(earliest, wait * _EXPONENTIAL, earliest + wait, wait)
