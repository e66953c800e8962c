"""One quay at one rate, run for as many seasons as its wait ratio needs."""

import functools
import json
import math
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from experiments.capacities.quays import ceiling
from experiments.intervals import Sample
from experiments.running.batch import Parcel
from experiments.running.fingerprint import code_version, resolved, users_planners
from experiments.running.workers import ReplicationError, Workers
from experiments.storage.files import read_stored, write_file
from experiments.storage.manifest import digest, without_labels
from optimizer.model.users_code import SENT, name_of
from scenarios import Scenario
from scenarios.schedule.call import WEEK
from scenarios.seasons import draw_season
from sim import PolicyError
from sim.seasons import Seasons, Tally
from sim.simulator import PolicyChoice

_LENGTHS = (150, 600, 2400, 9600)
"""The calls of a season. Each length is tried before the next, so that an overload costs little."""
_FIRST_SEASONS = 12
_GROWING = 1.5
"""After n calls, a quay that just keeps up has about the root of n waiting. So many times that is
a queue that grows."""
_SETTLED = 60
"""A queue of q ships forgets the start in about q squared calls. A season is so many times that."""
_MOST_CALLS = 1_500_000
_CALLS_A_BATCH = 10_000
_HOURS_A_YEAR = 8766


class Point(NamedTuple):
    """A row of `capacity.csv`. An overloaded rate has no measures."""

    calls_per_week: float
    throughput: float
    berth_occupancy: float = math.nan
    crane_utilisation: float = math.nan
    berth_on_arrival: float = math.nan
    wait_ratio: float = math.nan
    wait_ratio_low: float = math.nan
    wait_ratio_high: float = math.nan
    mean_wait: float = math.nan
    mean_time_at_berth: float = math.nan
    calls_run: int = 0
    overloaded: bool = True


class Aim(NamedTuple):
    """How closely a wait ratio is to be known: to within a `share` of itself, or of `at_least`."""

    share: float
    at_least: float = 1e-9
    beside: float | None = None
    """If it only matters on which side of this the ratio lies."""

    def half_width(self, ratio: float) -> float:
        """Of an interval that will do."""
        apart = 0 if self.beside is None else abs(ratio - self.beside) / 2
        return max(self.share * max(ratio, self.at_least), apart)


def throughput(scenario: Scenario, rate: float) -> float:
    """The workload of a year, at so many calls a week."""
    return float(np.mean([call.workload for call in scenario.calls])) * rate * _HOURS_A_YEAR / WEEK


@dataclass(frozen=True)
class _Errand:
    scenario: Scenario
    policy: PolicyChoice
    pattern: str
    seed: int
    rate: float
    length: int
    planners: Mapping[str, Any] = field(default_factory=dict)

    @functools.cached_property
    def seasons(self) -> Seasons:
        return Seasons(self.scenario, self.policy)

    def loaded(self) -> tuple["_Errand", dict[str, Any]]:
        policy = resolved(self.policy)
        planners = users_planners(policy, self.scenario)
        own = replace(self, policy=policy, planners=planners)
        return own, {name_of(self.policy): policy, **planners}

    def run(self, numbers: list[int]) -> list[Tally] | str:
        """Or what went wrong."""
        SENT.update(self.planners)
        traffic = self.scenario, self.rate, self.pattern, self.length, self.seed
        try:
            return [self.seasons.tally(draw_season(*traffic, number)) for number in numbers]
        except PolicyError as error:
            return str(error)


def _point(errand: _Errand, tallies: Sample) -> Point:
    """The interval is that of a ratio of two sums over the seasons, which are independent."""
    total, each, rate = Tally(*tallies.sum(axis=0)), Tally(*tallies.T), errand.rate
    ratio, count, hours = total.wait / total.at_berth, len(tallies), total.calls * WEEK / rate
    error = np.std(each.wait - ratio * each.at_berth, ddof=1) * math.sqrt(count) / total.at_berth
    half = stdtrit(count - 1, 0.975) * error
    measures = (
        total.held / hours,
        total.crane_hours / hours / errand.scenario.quay.cranes,
        total.on_arrival / total.calls,
        *(ratio, max(ratio - half, 0), ratio + half),
        *(total.wait / total.calls, total.at_berth / total.calls),
    )
    yearly = throughput(errand.scenario, rate)
    return Point(rate, yearly, *map(float, measures), int(total.calls), False)  # type: ignore[call-arg, arg-type]


class Gauge:
    """Measures points, and keeps them in a file so that a study can be resumed."""

    def __init__(
        self, workers: Workers, pattern: str, seed: int, store: Path, tell: Callable[[], None]
    ) -> None:
        self._workers, self._pattern, self._seed = workers, pattern, seed
        self._path, self._tell = store / "points.json", tell
        self._known: dict[str, list[Any]] = read_stored(self._path) or {}

    def _run(self, errand: _Errand, first: int, stop: int) -> Sample:
        most = _CALLS_A_BATCH // errand.length if errand.policy == "dispatch" else 1
        size = max(min(most, math.ceil((stop - first) / self._workers.count)), 1)
        parcel, found = Parcel(errand), {}
        tasks = [(parcel, [*range(at, min(at + size, stop))]) for at in range(first, stop, size)]
        with closing(self._workers.run(tasks)) as results:
            for task, tallies in results:
                if isinstance(tallies, str):
                    raise ReplicationError(
                        f"{name_of(errand.policy)} failed at {errand.rate:g} calls a week: "
                        f"{tallies}"
                    )
                found[task] = tallies
        return np.array([one for task in sorted(found) for one in found[task]])

    def _long_enough(self, errand: _Errand) -> tuple[_Errand, Sample] | None:
        """The first seasons that are long enough to settle. None if the queue keeps growing."""
        for length in _LENGTHS:
            errand = replace(errand, length=length)
            tallies = self._run(errand, 0, _FIRST_SEASONS)
            each = Tally(*tallies.T)
            if np.isnan(tallies).any() or np.mean(each.queue) > _GROWING * math.sqrt(length):
                return None
            waiting = np.sum(each.wait) / np.sum(each.calls) * errand.rate / WEEK
            if length >= max(_LENGTHS[1], _SETTLED * waiting**2):
                return errand, tallies
        return (errand, tallies) if waiting < math.sqrt(length) / 2 else None

    def _measured(self, errand: _Errand, aim: Aim) -> Point:
        overloaded = Point(errand.rate, throughput(errand.scenario, errand.rate))
        if errand.rate >= ceiling(errand.scenario) or not (found := self._long_enough(errand)):
            return overloaded
        errand, tallies = found
        while not np.isnan(tallies).any():
            point, count = _point(errand, tallies), len(tallies)
            short = (point.wait_ratio_high - point.wait_ratio) / aim.half_width(point.wait_ratio)
            if short <= 1 or count >= _MOST_CALLS // errand.length:
                return point
            wanted = min(count * min(1.15 * short**2, 6), _MOST_CALLS // errand.length)
            tallies = np.vstack([tallies, self._run(errand, count, math.ceil(wanted))])
        return overloaded

    def measure(self, scenario: Scenario, policy: PolicyChoice, rate: float, aim: Aim) -> Point:
        """A point that has been measured before is not run again."""
        code = code_version(resolved(policy), *users_planners(policy, scenario).values())
        key = digest([without_labels(scenario), name_of(policy), code, rate, aim])
        if key not in self._known:
            errand = _Errand(scenario, policy, self._pattern, self._seed, rate, 0)
            self._known[key] = list(self._measured(errand, aim))
            write_file(self._path, json.dumps(self._known))
        self._tell()
        return Point(*self._known[key])
