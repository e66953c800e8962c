"""Futures that agree with what is known. They come from the scenario's distributions alone."""

import functools
import math
import zlib
from collections.abc import Collection, Sequence

import numpy as np

from optimizer.model.futures import Array, Futures, SampledFutures
from optimizer.model.situation import Job, Situation
from scenarios import Scenario
from scenarios.noise.distributions import Distribution, quantiles, scaled
from scenarios.noise.uncertainty import Uncertainty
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


def _arrivals(
    situation: Situation, forecasts: Sequence[ArrivalForecast], shares: Sequence[Array]
) -> Array:
    """By future and job. The ships of one window take the first one's shares."""
    arrivals = np.full((len(shares[0]), len(shares)), situation.now, float)
    windows: dict[int, Array] = {}
    for index, (job, forecast) in enumerate(zip(situation.jobs, forecasts, strict=True)):
        if forecast.spread:
            own = shares[index]
            own = own if forecast.window is None else windows.setdefault(forecast.window, own)
            arrivals[:, index] = forecast.base + _picked(forecast.errors, own)
        elif not job.moored:
            arrivals[:, index] = max(forecast.mean, situation.now)
    return arrivals


def _idle(situation: Situation, shares: Sequence[Array]) -> Array:
    """By future and job, in hours."""
    noise = situation.scenario.uncertainty
    levels = (noise.scale * quantiles(noise.idle_of(job.vessel)) for job in situation.jobs)
    return np.column_stack(list(map(_picked, levels, shares)))


def is_in_doubt(situation: Situation, forecasts: Sequence[ArrivalForecast]) -> bool:
    """Whether any arrival is open, or the list may change."""
    return any(one.spread for one in forecasts) or bool(forecasts and may_bring_news(situation))


def is_random(situation: Situation) -> bool:
    """Whether any two futures could differ in how the work goes."""
    noise = situation.scenario.uncertainty
    unseen = any(job.share == 1 and noise.handling_of(job.vessel) for job in situation.jobs)
    others = noise.pace, noise.breakdowns, noise.wind, noise.idle
    return bool(noise.scale and (unseen or any(others)))


def _sampled(
    situation: Situation,
    forecasts: Sequence[ArrivalForecast],
    key: int,
    arrivals: Array,
    **others: Array,
) -> SampledFutures:
    moored = sum(job.moored for job in situation.jobs)
    futures = Futures(
        arrivals=arrivals,
        comers=moored + arrivals[:, moored:].argsort(axis=1, kind="stable"),
        updates=np.zeros((*arrivals.shape, 0, 2)),
        **others,
    )
    spreads = [one.spread for one in forecasts]
    sampled = SampledFutures(futures, spreads, situation.scenario.control.notice_hours)
    return with_random_news(situation, sampled, key) if may_bring_news(situation) else sampled


def sample_futures(
    situation: Situation,
    forecasts: Sequence[ArrivalForecast],
    count: int,
    key: int,
    stopped: Collection[int] = (),
) -> SampledFutures:
    """So many futures for a replan in a run, whose jobs hold the pace that is expected.

    `key` picks the numbers. `stopped` are the cranes that have gone down without warning.
    """
    scenario, jobs, now = situation.scenario, situation.jobs, situation.now
    strata = _strata(count, max(_COLUMNS, 2 * len(jobs) + 1))
    firsts = _STRIDE * key + 2 * np.arange(len(jobs))
    for_arrivals, for_pace, for_idling = (
        list(strata[(firsts + step) % len(strata)]) for step in (0, 1, len(strata) // 2)
    )
    factors = np.ones((count, len(jobs), 1))
    for index, job in enumerate(jobs):
        factors[:, index, 0] = _factors(scenario, job, for_pace[index])
    work = sum(job.workload for job in jobs) / scenario.quay.rate(1) / scenario.quay.cranes
    until_the_last = max(now, *(job.ready for job in jobs)) - now
    return _sampled(
        situation,
        forecasts,
        key,
        np.maximum(_arrivals(situation, forecasts, for_arrivals), now),
        factors=factors,
        stops=_stops(scenario, now, until_the_last + 2 * work, count, stopped, key),
        idle=_idle(situation, for_idling),
    )


def _whole_factors(noise: Uncertainty, vessel: str, shares: Array) -> Array:
    """By future and part of the work. The first row of shares is for the call's own factor."""
    factors = np.ones(shares[1:].shape)
    if (own := noise.handling_of(vessel)) and noise.scale:
        factors *= _picked(scaled(quantiles(own), noise.scale), shares[0])
    if pace := noise.pace_of(vessel):
        levels = quantiles(Distribution("lognormal", mean=1, cv=pace.cv))
        factors *= _picked(scaled(levels, noise.scale), shares[1:])
    return factors.T


def futures_of_a_plan(
    situation: Situation, forecasts: Sequence[ArrivalForecast], count: int, key: int, end: float
) -> SampledFutures:
    """So many futures for a plan that is handed out, and that has all its work done by `end`.

    Its workloads are as listed. The pace so far is not told, so the work that is left is as
    uncertain as a whole call's. Each ship has random numbers of its own.
    """
    scenario, jobs, now = situation.scenario, situation.jobs, situation.now
    noise = scenario.uncertainty
    rows = 3 + (noise.pace.parts if noise.pace else 1)
    shares = [shares_of(job.vessel, count, key, rows) for job in jobs]
    arrivals = _arrivals(situation, forecasts, [own[0] for own in shares])
    factors = [
        _whole_factors(noise, job.vessel, own[2:]) for job, own in zip(jobs, shares, strict=True)
    ]
    hours = max(arrivals.max() - now, 0) + (2 + noise.scale) * (end - now)
    return _sampled(
        situation,
        forecasts,
        key,
        arrivals,
        factors=np.stack(factors, axis=1),
        stops=_stops(scenario, now, hours, count, (), key),
        idle=_idle(situation, [own[1] for own in shares]),
    )
