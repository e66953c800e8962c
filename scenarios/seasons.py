"""Long seasons of calls like a scenario's own, at any rate, for studying a quay's capacity."""

import functools
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.futures import Future, draw_future
from scenarios.model import Scenario
from scenarios.noise.distributions import Distribution, scaled
from scenarios.noise.streams import Purpose, stream
from scenarios.schedule.call import WEEK, moved

Array = NDArray[Any]

ARRIVALS = ("poisson", "erlang2", "weekly")
_LEVELS = 8192
_MINUTE = 1 / 60


def calls_per_week(scenario: Scenario) -> float | None:
    """The traffic of a list. None if all its calls come at once."""
    arrivals = [call.arrival for call in scenario.calls]
    span = max(arrivals) - min(arrivals)
    if scenario.is_a_pro_forma:
        return len(arrivals) / (math.floor(span / WEEK) + 1)
    return (len(arrivals) - 1) / span * WEEK if span > _MINUTE else None


def own_traffic(scenario: Scenario) -> float | None:
    """The same, if the list is long enough to stand for the quay's traffic: a week or more."""
    arrivals = [call.arrival for call in scenario.calls]
    if scenario.is_a_pro_forma or max(arrivals) - min(arrivals) >= WEEK:
        return calls_per_week(scenario)
    return None


@functools.lru_cache(maxsize=64)
def _levels(distribution: Distribution) -> Array:
    return np.array([distribution.quantile((at + 0.5) / _LEVELS) for at in range(_LEVELS)])


class Season(NamedTuple):
    """Each array is by call, in order of announced arrival."""

    likes: Array
    """Which of the scenario's calls it is like."""
    announced: Array
    arrivals: Array
    factors: Array
    """Of handling, by part of its work."""
    idle: Array
    weather: Future
    """The breakdowns, gales and congestion."""

    def in_full(self, scenario: Scenario) -> tuple[Scenario, Future]:
        """As a list of calls, and what becomes of them."""
        likes = [scenario.calls[at] for at in self.likes.tolist()]
        calls = tuple(
            replace(moved(call, at - call.arrival), vessel=f"{call.vessel} #{number}")
            for number, (call, at) in enumerate(zip(likes, self.announced.tolist(), strict=True), 1)
        )
        names, whole = [call.vessel for call in calls], self.factors.mean(axis=1)
        parts = map(tuple, (self.factors / whole[:, None]).tolist())
        future = replace(
            self.weather,
            arrival=dict(zip(names, self.arrivals.tolist(), strict=True)),
            handling_factor=dict(zip(names, whole.tolist(), strict=True)),
            paces=dict(zip(names, parts, strict=True)) if scenario.uncertainty.pace else {},
            idle=dict(zip(names, self.idle.tolist(), strict=True)),
        )
        own = scenario.uncertainty.vessels
        vessels = {
            name: own[like.vessel]
            for name, like in zip(names, likes, strict=True)
            if like.vessel in own
        }
        noise = replace(scenario.uncertainty, vessels=vessels)
        season = scenario.derived(calls=calls, uncertainty=noise)
        # A policy's idea of a usual call comes from the list, and not from the luck of the draw.
        vars(season).update(typical_hours=scenario.typical_hours, room=scenario.room)
        return season, future


def _announced(
    scenario: Scenario, pattern: str, count: int, random: np.random.Generator
) -> tuple[Array, Array]:
    """The calls and their times, for one call an hour."""
    size = len(scenario.calls)
    if pattern != "weekly":
        phases = 1 + (pattern == "erlang2")
        return random.integers(size, size=count), random.gamma(phases, 1 / phases, count).cumsum()
    times = np.array([call.arrival for call in scenario.calls])
    order, today = np.argsort(times, kind="stable"), (calls_per_week(scenario) or 1) / WEEK
    # A pro forma keeps its hours of the week.
    first = 0 if scenario.is_a_pro_forma else times.min()
    rounds, places = np.divmod(np.arange(count), size)
    return order[places], rounds * size + (times[order[places]] - first) * today


def _stream(seed: int, number: int, what: str) -> np.random.Generator:
    return stream((seed % 2**32, seed >> 32 & 0xFFFFFFFF, 0, number), Purpose.SEASON, what)


def draw_season(
    scenario: Scenario, rate: float, pattern: str, count: int, seed: int, number: int
) -> Season:
    """So many calls, at so many a week. Every rate has the same ships and luck, only closer.

    With `weekly`, the scenario's own list repeats. Otherwise the calls are drawn from it.
    """
    noise, random = scenario.uncertainty, functools.partial(_stream, seed, number)
    likes, times = _announced(scenario, pattern, count, random("calls"))
    announced = np.round(times * WEEK / rate * 3600) / 3600

    def drawn(what: str, otherwise: float) -> Array:
        """From each call's own distribution."""
        own = [getattr(noise, f"{what}_of")(name) for name in scenario.call]
        if not any(own):
            return np.full(count, float(otherwise))
        kinds, levels = list(dict.fromkeys(own)), random(what).integers(_LEVELS, size=count)
        table = [_levels(one) if one else np.full(_LEVELS, otherwise) for one in kinds]
        values: Array = np.array(table, float)[np.array(list(map(kinds.index, own)))[likes], levels]
        return values

    errors, factors = drawn("arrival", 0), scaled(drawn("handling", 1), noise.scale)[:, None]
    if shared := noise.shared_delay:
        _, windows = np.unique(announced // shared.window_hours, return_inverse=True)
        struck, level = random("shared delay").random((2, count))[:, windows]
        errors += (struck < shared.chance) * _levels(shared.delay)[(level * _LEVELS).astype(int)]
    if noise.pace:
        parts = _levels(Distribution("lognormal", mean=1, cv=noise.pace.cv))
        factors = factors * scaled(
            random("pace").choice(parts, (count, noise.pace.parts)), noise.scale
        )
    arrivals = np.round(np.maximum(announced + errors * noise.scale, 0) * 3600) / 3600
    weather = draw_future(scenario.derived(calls=scenario.calls[:1]), seed, number)
    return Season(likes, announced, arrivals, factors, drawn("idle", 0) * noise.scale, weather)


def draw_lone_season(
    scenario: Scenario, pattern: str, count: int, seed: int, number: int, spare: float = 0
) -> Season:
    """The ships and luck of that season, but so far apart that each has the quay to itself.

    The next comes when even the fewest cranes would have finished the last, and up to a day later,
    so that ships meet all hours of the shifts and the tides. Each gap has `spare` more hours.
    """
    season, rules = draw_season(scenario, WEEK, pattern, count, seed, number), scenario.rules
    slowest = np.array([one.workload / rules.rates(one)[one.min_cranes] for one in scenario.calls])
    stays = slowest[season.likes] * season.factors.mean(axis=1) + season.idle
    pauses = 24 * _stream(seed, number, "pauses").random(count)
    gaps = stays + 2 * scenario.quay.mooring_hours + pauses + spare
    times = np.round((gaps.cumsum() - stays) * 3600) / 3600
    return season._replace(announced=times, arrivals=times)
