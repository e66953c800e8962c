"""Futures that agree with what is known. They come from the scenario's distributions alone."""

import functools
import math
import zlib
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from optimizer.model.futures import Array, Futures, SampledFutures
from optimizer.model.outlook import usual_pace
from optimizer.model.situation import Job, Situation
from scenarios import Scenario
from scenarios.noise.distributions import Distribution, quantiles, scaled
from sim.forecast.arrivals import ArrivalForecast
from sim.forecast.news import may_bring_news, with_random_news

_NORMAL = quantiles(Distribution("normal", mean=0, sd=1))
_COLUMNS = 509
_STRIDE = 37
"""Each replan takes its shares so many columns further on. Both are prime, so all get used."""
_MOST_STOPS = 200


@functools.lru_cache(maxsize=8)
def _strata(count: int, columns: int) -> Array:
    """Shares from 0 to 1. Each row has one from each of `count` equal parts, in its own order."""
    random = np.random.default_rng(count)
    ranks = random.permuted(np.tile(np.arange(count), (columns, 1)), axis=1)
    shares: Array = (ranks + random.random(ranks.shape)) / count
    return shares


def shares_of(name: str, count: int, key: int, rows: int) -> Array:
    """Like some rows of `_strata`, for one ship. No other ship's coming or going changes them."""
    random = np.random.default_rng([key, zlib.crc32(name.encode("utf-8", "replace"))])
    ranks = random.permuted(np.tile(np.arange(count), (rows, 1)), axis=1)
    shares: Array = (ranks + 0.5) / count
    return shares


def _picked(values: Array, shares: Array) -> Array:
    picked: Array = values[(shares * len(values)).astype(int)]
    return picked


def _factors(scenario: Scenario, job: Job, shares: Array) -> Array | float:
    """What the work left may take, over what it is expected to."""
    noise = scenario.uncertainty
    own, varies = noise.handling_of(job.vessel), noise.pace_of(job.vessel)
    if not noise.scale or not (varies or (own and job.share == 1)):
        return 1.0
    if own and not varies:
        factors = scaled(quantiles(own), noise.scale)
        return _picked(factors / factors.mean(), shares)
    assert varies
    variance = (own.spread / own.expected) ** 2 if own else 0.0
    done = (1 - job.share) * varies.parts
    variance /= 1 + variance * done / varies.cv**2
    variance += varies.cv**2 / max(job.share * varies.parts, 1)
    spread = math.sqrt(math.log1p(variance * noise.scale**2))
    return np.exp(spread * _picked(_NORMAL, shares) - spread**2 / 2)


def _spells(
    random: np.random.Generator, shape: tuple[int, int], up: float, down: float, hours: float
) -> Array:
    """The start and end of each stop in so many hours from now, and of a few more."""
    expected = hours / (up + down)
    count = min(int(expected + 3 * math.sqrt(expected)) + 1, _MOST_STOPS)
    lengths = random.exponential((up, down), (*shape, count, 2))
    return lengths.reshape(*shape, -1).cumsum(axis=2).reshape(lengths.shape)


def _stops(
    scenario: Scenario, now: float, hours: float, count: int, stopped: Collection[int], key: int
) -> Array:
    """Breakdowns and gales. Those under way have no memory, and so begin afresh."""
    noise, cranes = scenario.uncertainty, scenario.quay.cranes
    if not (noise.scale and (noise.breakdowns or noise.wind)):
        return np.zeros((count, cranes, 0, 2))
    random, kinds = np.random.default_rng(key), []
    in_a_gale = bool(noise.wind) and len(stopped) == cranes
    if noise.breakdowns:
        up, down = noise.breakdowns.mtbf_hours, noise.breakdowns.mttr_hours * noise.scale
        breakdowns = _spells(random, (count, cranes), up, down, hours)
        if not in_a_gale:
            for crane in stopped:
                breakdowns[:, crane] -= breakdowns[:, crane, :1, :1].copy()
        kinds.append(breakdowns)
    if noise.wind:
        up, down = noise.wind.calm_hours, noise.wind.gale_hours * noise.scale
        gales = _spells(random, (count, 1), up, down, hours)
        if in_a_gale:
            gales = gales - gales[:, :, :1, :1]
        kinds.append(gales.repeat(cranes, axis=1))
    stops = now + np.concatenate(kinds, axis=2)
    return np.take_along_axis(stops, stops[..., :1].argsort(axis=2), axis=2)


def _shares_by_turn(jobs: int, count: int, key: int) -> list[Sequence[Array]]:
    """By job, the shares that pick its arrival, its pace and its idle time."""
    strata = _strata(count, max(_COLUMNS, 2 * jobs + 1))
    firsts = range(_STRIDE * key, _STRIDE * key + 2 * jobs, 2)
    steps = 0, 1, len(strata) // 2
    return [[strata[(first + step) % len(strata)] for step in steps] for first in firsts]


def _futures(
    situation: Situation, forecasts: Sequence[ArrivalForecast], shares: Sequence[Any]
) -> tuple[Array, Array, Array]:
    """By future and job: the arrivals, the factors on the work that is left, and idle hours."""
    scenario, now, noise = situation.scenario, situation.now, situation.scenario.uncertainty
    shape = len(shares[0][0]), len(shares)
    arrivals, factors, idle = np.full(shape, now, float), np.ones((*shape, 1)), np.zeros(shape)
    windows: dict[int, Array] = {}
    for index, (job, forecast) in enumerate(zip(situation.jobs, forecasts, strict=True)):
        for_arrival, for_pace, for_idling = shares[index]
        if forecast.spread:
            if forecast.window is not None:
                for_arrival = windows.setdefault(forecast.window, for_arrival)
            arrivals[:, index] = forecast.base + _picked(forecast.errors, for_arrival)
        elif not job.moored:
            arrivals[:, index] = forecast.mean
        factors[:, index, 0] = _factors(scenario, job, for_pace)
        if hours := noise.idle_of(job.vessel):
            idle[:, index] = noise.scale * _picked(quantiles(hours), for_idling)
    return np.maximum(arrivals, now), factors, idle


def is_in_doubt(situation: Situation, forecasts: Sequence[ArrivalForecast]) -> bool:
    """Whether any arrival is open, or the list may change."""
    return any(one.spread for one in forecasts) or bool(forecasts and may_bring_news(situation))


def is_random(situation: Situation) -> bool:
    """Whether any two futures could differ in how the work goes."""
    noise = situation.scenario.uncertainty
    unseen = any(job.share == 1 and noise.handling_of(job.vessel) for job in situation.jobs)
    others = noise.pace, noise.breakdowns, noise.wind, noise.idle
    return bool(noise.scale and (unseen or any(others)))


def sample_futures(
    situation: Situation,
    forecasts: Sequence[ArrivalForecast],
    count: int,
    key: int,
    stopped: Collection[int] = (),
    nominal: bool = False,
) -> SampledFutures:
    """So many futures for a situation's jobs, from their forecasts. `key` picks the numbers.

    `stopped` are the cranes that have gone down without warning. If the jobs' workloads are
    `nominal`, as in a plan that is handed out, they do not yet hold the handling factor that is
    expected, and each ship has random numbers of its own.
    """
    scenario, jobs, now = situation.scenario, situation.jobs, situation.now
    shares: Sequence[Any] = (
        [shares_of(job.vessel, count, key, 3) for job in jobs]
        if nominal
        else _shares_by_turn(len(jobs), count, key)
    )
    arrivals, factors, idle = _futures(situation, forecasts, shares)
    if nominal:
        factors *= np.array([usual_pace(scenario.uncertainty, job.vessel) for job in jobs])[:, None]
    work = sum(job.workload for job in jobs) / scenario.quay.rate(1) / scenario.quay.cranes
    until_the_last = max(now, *(job.ready for job in jobs)) - now
    stops = _stops(scenario, now, until_the_last + 2 * work, count, stopped, key)
    moored = sum(job.moored for job in jobs)
    futures = Futures(
        arrivals=arrivals,
        comers=moored + arrivals[:, moored:].argsort(axis=1, kind="stable"),
        factors=factors,
        updates=np.zeros((*arrivals.shape, 0, 2)),
        stops=stops,
        idle=idle,
    )
    spreads = [one.spread for one in forecasts]
    sampled = SampledFutures(futures, spreads, scenario.control.notice_hours)
    return with_random_news(situation, sampled, key) if may_bring_news(situation) else sampled
