"""The news that may still come for the vessels of one replan, drawn into its futures."""

import math

import numpy as np

from optimizer.model.futures import Array, SampledFutures
from optimizer.model.situation import Situation
from scenarios.drawn_news import random_calls
from scenarios.noise.distributions import quantiles, scaled


def _open(situation: Situation) -> tuple[Array, list[bool], tuple[float, float]]:
    """What has not been learnt yet, though it would have been by its notice.

    That is when each job could still be dropped (infinity if it cannot), whether its workload is
    open, and the times between which a call could still be added.
    """
    scenario, now, mooring = situation.scenario, situation.now, situation.quay.mooring_hours
    noise, drops, works = scenario.uncertainty, [], []
    for job in situation.jobs:
        lead, dropped = job.ready - mooring - now, noise.dropped_of(job.vessel)
        learnt = situation.call(job).arrival - dropped.notice_hours if dropped else now
        drops.append(learnt if learnt > now and not job.moored and lead > 0 else math.inf)
        work = noise.workload_of(job.vessel)
        works.append(bool(work and not job.moored and lead > work.notice_hours))
    first = now + noise.added.notice_hours if noise.added else math.inf
    return np.array(drops), works, (first, max(job.ready for job in situation.jobs) - mooring)


def may_bring_news(situation: Situation) -> bool:
    """Whether a job may yet be dropped or have another workload, or a call be added among them."""
    if not situation.scenario.uncertainty.has_news:
        return False
    drops, works, (first, last) = _open(situation)
    return bool(drops.min() < math.inf or any(works) or first < last)


def with_random_news(situation: Situation, sampled: SampledFutures, key: int) -> SampledFutures:
    """The same futures, with drops, additions and other workloads. `key` picks the numbers."""
    noise, random = situation.scenario.uncertainty, np.random.default_rng([key, 1])
    (drops, works, span), shape = _open(situation), sampled.futures.arrivals.shape
    chance = noise.dropped.chance * noise.scale if noise.dropped else 0.0
    dropped = (random.random(shape) < chance) & (drops < math.inf)
    if noise.workload:
        levels = scaled(quantiles(noise.workload.shape), noise.scale)
        sampled.futures.factors[:, works] *= random.choice(levels, (shape[0], sum(works), 1))
    added = [list(random_calls(situation.scenario, random, *span)) for _ in range(shape[0])]
    notice = noise.added.notice_hours if noise.added else 0.0
    announced = [calls[0].arrival - notice if calls else math.inf for calls in added]
    news_at = np.minimum(np.where(dropped, drops, math.inf).min(axis=1), announced)
    return sampled.with_news(dropped, added, news_at)
