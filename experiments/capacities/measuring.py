"""One quay at one rate, run for as many seasons as its wait ratio needs.

A *season* is one long run, and is longer the longer the queue. Its beginning is dropped as a
warm-up, and so are its last calls, which compete with no later ships. Seasons are independent, and
every rate has the same ships and the same luck. Each season is also run with its ships far apart,
which gives their time at the berth on an empty quay.

A rate is *overloaded* if the berths or cranes could not do its work even at full speed, or if its
queue grows faster than that of a quay that only just keeps up. Short seasons come first, so that
this is found early.
"""

import functools
import json
import math
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from experiments.capacities.quays import ceiling
from experiments.intervals import Sample, mean_interval
from experiments.running.batch import Parcel
from experiments.running.fingerprint import (
    code_version,
    loaded_extensions,
    resolved,
    users_planners,
)
from experiments.running.workers import ReplicationError, Workers
from experiments.storage.digests import digest
from experiments.storage.files import recall, write_file
from optimizer.model.users_code import SENT, name_of
from scenarios import Scenario
from scenarios.schedule.call import WEEK, YEAR
from scenarios.seasons import Season, draw_lone_season, draw_season
from scenarios.storing import as_settings
from sim import PolicyError
from sim.quay.extensions import ExtensionChoice
from sim.seasons import Seasons, Tally
from sim.simulator import PolicyChoice

_LENGTHS = (150, 600, 2400, 9600)
"""The calls of a season. Each length is tried before the next, so that an overload costs little."""
_FIRST_SEASONS, _MOST_GROWTH = 12, 6
_GROWING = 1.5
"""After n calls, a quay that just keeps up has about the root of n waiting. So many times that is
a queue that grows."""
_SETTLED = 60
"""A queue of q ships forgets the start in about q squared calls. A season is so many times that."""
_MOST_CALLS = 1_500_000
_CALLS_A_BATCH = 10_000
_LONGEST_HOLD = 48
"""Hours. A ship that extensions hold up for no longer is gone before the next lone one comes."""


class Point(NamedTuple):
    """A row of `capacity.csv`. An overloaded rate has no measures.

    The hours that a ship lies at its berth beyond those that it would take on an empty quay are its
    wait for cranes. They count in `mean_wait`, and not in `mean_time_at_berth`.
    """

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
    mean_wait_for_cranes: float = math.nan
    calls_run: int = 0
    overloaded: bool = True

    @property
    def reach(self) -> float:
        """How far the wait ratio's interval goes from it. NaN if it has none."""
        return max(self.wait_ratio_high - self.wait_ratio, self.wait_ratio - self.wait_ratio_low)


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
    return float(np.mean([call.workload for call in scenario.calls])) * rate * YEAR / WEEK


@dataclass(frozen=True)
class _Errand:
    scenario: Scenario
    policy: PolicyChoice
    pattern: str
    seed: int
    rate: float | None
    """None for seasons in which each ship has the quay to itself."""
    length: int
    extensions: tuple[ExtensionChoice, ...]
    planners: Mapping[str, Any] = field(default_factory=dict)

    @functools.cached_property
    def seasons(self) -> Seasons:
        return Seasons(self.scenario, self.policy, self.seed, self.extensions)

    def loaded(self) -> tuple["_Errand", dict[str, Any]]:
        policy = resolved(self.policy)
        planners = users_planners(policy, self.scenario)
        extensions = loaded_extensions(self.extensions)
        own = replace(self, policy=policy, planners=planners, extensions=(*extensions.values(),))
        return own, {name_of(self.policy): policy, **planners, **extensions}

    def _season(self, number: int) -> Season:
        if self.rate is None:
            spare = _LONGEST_HOLD if self.extensions else 0
            return draw_lone_season(
                self.scenario, self.pattern, self.length, self.seed, number, spare
            )
        return draw_season(self.scenario, self.rate, self.pattern, self.length, self.seed, number)

    def run(self, numbers: list[int]) -> list[Tally] | str:
        """Or what went wrong."""
        SENT.update(self.planners)
        try:
            return [self.seasons.tally(self._season(number), number) for number in numbers]
        except PolicyError as error:
            return str(error)


def _point(errand: _Errand, rate: float, tallies: Sample, alone: Sample) -> Point:
    """`alone` has each season's hours at berth on an empty quay.

    The interval is that of a ratio of two sums over the seasons, which are independent.
    """
    scenario, total, each = errand.scenario, Tally(*tallies.sum(axis=0)), Tally(*tallies.T)
    # Ships that are timed to the shifts can be faster than those that come at any hour.
    needed = alone if alone.sum() < total.at_berth else tallies[:, Tally._fields.index("at_berth")]
    waits = np.round(each.wait + each.at_berth - needed, 4)
    ratio, hours = waits.sum() / needed.sum(), total.calls * WEEK / rate
    certain = errand.pattern == "weekly" and scenario.uncertainty.is_certain
    _, less, more = np.divide(mean_interval(waits - ratio * needed, certain=certain), needed.mean())
    return Point(
        calls_per_week=rate,
        throughput=throughput(scenario, rate),
        berth_occupancy=float(total.held / hours),
        crane_utilisation=float(total.crane_hours / hours / scenario.quay.cranes),
        berth_on_arrival=float(total.on_arrival / total.calls),
        wait_ratio=float(ratio),
        wait_ratio_low=float(np.maximum(ratio + less, 0)),
        wait_ratio_high=float(ratio + more),
        mean_wait=float(waits.sum() / total.calls),
        mean_time_at_berth=float(needed.sum() / total.calls),
        mean_wait_for_cranes=float(np.sum(each.at_berth - needed) / total.calls),
        calls_run=int(total.calls),
        overloaded=False,
    )


def _points(stored: Any) -> dict[str, Point]:
    """It raises if any is not a whole point."""
    rows = {key: dict(zip(Point._fields, row, strict=True)) for key, row in stored.items()}
    return TypeAdapter(dict[str, Point]).validate_python(rows)


class Gauge:
    """Measures points, and keeps them in a file so that a study can be resumed."""

    def __init__(
        self,
        workers: Workers,
        pattern: str,
        seed: int,
        store: Path,
        tell: Callable[[], None],
        extensions: tuple[ExtensionChoice, ...] = (),
    ) -> None:
        self._extensions = extensions
        self._workers, self._pattern, self._seed = workers, pattern, seed
        self._path, self._tell = store / "points.json", tell
        self._known = recall(self._path, _points) or {}
        self._quays: list[tuple[Scenario, str]] = []
        self._alone: dict[tuple[str, int], list[float]] = {}
        """By quay and length, each season's hours at berth on an empty quay. All rates share it."""

    def _run(self, errand: _Errand, first: int, stop: int) -> Sample:
        is_compiled = errand.policy == "dispatch" and not errand.extensions
        most = _CALLS_A_BATCH // errand.length if is_compiled else 1
        size = max(min(most, math.ceil((stop - first) / self._workers.count)), 1)
        parcel, found = Parcel(errand), {}
        tasks = [(parcel, [*range(at, min(at + size, stop))]) for at in range(first, stop, size)]
        with closing(self._workers.run(tasks)) as results:
            for task, tallies in results:
                if isinstance(tallies, str):
                    when = f"at {errand.rate:g} calls a week" if errand.rate else "on an empty quay"
                    raise ReplicationError(f"{name_of(errand.policy)} failed {when}: {tallies}")
                found[task] = tallies
        return np.array([one for task in sorted(found) for one in found[task]])

    def _identity(self, scenario: Scenario) -> str:
        """It is slow to work out, and a study has only a few quays."""
        for quay, identity in self._quays:
            if quay is scenario:
                return identity
        self._quays.append((scenario, digest(as_settings(scenario))))
        return self._quays[-1][1]

    def _at_berth_alone(self, errand: _Errand, count: int) -> Sample:
        """It is always under `dispatch`, so that every policy is held to the same."""
        hours = self._alone.setdefault((self._identity(errand.scenario), errand.length), [])
        if len(hours) < count:
            lone = replace(errand, policy="dispatch", rate=None)
            hours += [Tally(*one).at_berth for one in self._run(lone, len(hours), count)]
        return np.array(hours[:count])

    def _long_enough(self, errand: _Errand, rate: float) -> tuple[_Errand, Sample] | None:
        """The first seasons that are long enough to settle. None if the queue keeps growing."""
        for length in _LENGTHS:
            errand = replace(errand, length=length)
            tallies = self._run(errand, 0, _FIRST_SEASONS)
            each = Tally(*tallies.T)
            if np.isnan(tallies).any() or np.mean(each.queue) > _GROWING * math.sqrt(length):
                return None
            if length < _LENGTHS[1]:
                continue
            point = _point(errand, rate, tallies, self._at_berth_alone(errand, _FIRST_SEASONS))
            waiting = point.mean_wait * rate / WEEK
            if length >= _SETTLED * waiting**2:
                return errand, tallies
        return (errand, tallies) if waiting < math.sqrt(length) / 2 else None

    def _measured(self, scenario: Scenario, policy: PolicyChoice, rate: float, aim: Aim) -> Point:
        overloaded = Point(rate, throughput(scenario, rate))
        errand = _Errand(scenario, policy, self._pattern, self._seed, rate, 0, self._extensions)
        if rate >= ceiling(scenario) or not (found := self._long_enough(errand, rate)):
            return overloaded
        errand, tallies = found
        most = _MOST_CALLS // errand.length
        while not np.isnan(tallies).any():
            count = len(tallies)
            point = _point(errand, rate, tallies, self._at_berth_alone(errand, count))
            short = point.reach / aim.half_width(point.wait_ratio)
            if short <= 1 or count >= most or not point.wait_ratio:
                return point
            # An interval of few seasons allows for skew, and so narrows faster than by the root.
            growth = _MOST_GROWTH if math.isnan(short) else min(1.1 * short**1.6, _MOST_GROWTH)
            wanted = min(math.ceil(count * growth), most)
            tallies = np.vstack([tallies, self._run(errand, count, wanted)])
        return overloaded

    def measure(self, scenario: Scenario, policy: PolicyChoice, rate: float, aim: Aim) -> Point:
        """A point that has been measured before is not run again."""
        own = users_planners(policy, scenario) | loaded_extensions(self._extensions)
        code = code_version(resolved(policy), *own.values())
        key = digest([self._identity(scenario), name_of(policy), code, rate, aim])
        if key not in self._known:
            self._known[key] = self._measured(scenario, policy, rate, aim)
            write_file(self._path, json.dumps(self._known))
        self._tell()
        return self._known[key]
