"""When the ships of a plan will leave, in sampled futures."""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from optimizer.control.rollouts import Rollouts
from optimizer.model.conversion import Candidate
from optimizer.model.futures import SampledFutures
from optimizer.model.situation import Situation
from sim.forecast.arrivals import ArrivalForecast
from sim.forecast.sampling import futures_of_a_plan

_VISITS = 20_000
"""The futures for promises hold about so many calls in all, within the two limits below."""
_FEWEST_FUTURES, _MOST_FUTURES = 199, 1999

Sampler = Callable[[int, int], SampledFutures]
"""Gives so many futures, from a seed."""


def sampler(situation: Situation, forecasts: list[ArrivalForecast]) -> Sampler:
    """The pace so far is not told, so the work that is left is as uncertain as a whole call's."""
    return partial(futures_of_a_plan, situation, forecasts, end=max(job.ready for job in situation.jobs) + 24)


def departures(
    situation: Situation, plan: Candidate, futures: Sampler, seed: int, is_firm: bool = False
) -> Mapping[str, list[float]]:
    """By vessel, in each future. A call that is dropped in one has NaN there."""
    count = min(max(_VISITS // len(situation.jobs), _FEWEST_FUTURES), _MOST_FUTURES)
    never = np.full(count, math.inf)
    times = Rollouts(situation, futures(count, seed), whole=True).follow(plan, never)[1].T.tolist()
    return {job.vessel: own for job, own in zip(situation.jobs, times, strict=True)}
