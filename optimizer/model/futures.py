"""The futures in which a plan is tried, as arrays."""

import heapq
import itertools
import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.kernels.records import Array as Array
from scenarios import Call, Future, Scenario, draw_future

PLANNING_SAMPLE = 2
_MOST_STOPS = 5_000_000
"""Of all cranes in all futures: 80 MB."""

log = logging.getLogger("quaysim")


class Futures(NamedTuple):
    """Each array is first by future."""

    arrivals: Array
    comers: Array
    """The vessels that have yet to moor, in order of arrival. Any left out never come."""
    factors: Array
    """By vessel, and by how many parts of its work come after the one in hand."""
    updates: Array
    """By vessel and in turn: when a new ETA is announced, and what it is."""
    stops: Array
    """By crane and in order of start: the start and end of each breakdown and gale."""


class SampledFutures(NamedTuple):
    """What may happen to a situation's jobs."""

    futures: Futures
    spreads: Sequence[float]
    """The standard deviation of each arrival."""
    notice: float


def _stops(scenario: Scenario, futures: Sequence[Future], until: float) -> Array:
    """Each list ends in a stop that never comes."""
    cranes = range(1, scenario.quay.cranes + 1)
    if not futures[0].stoppages:
        return np.zeros((len(futures), len(cranes), 0, 2))
    most, lists = _MOST_STOPS // (len(futures) * len(cranes)), []
    for future, crane in itertools.product(futures, cranes):
        endless = heapq.merge(*(own.of(crane) for own in future.stoppages))
        in_time = itertools.takewhile(lambda stop: stop[0] < until, endless)
        lists.append(list(itertools.islice(in_time, most)))
    longest = max(map(len, lists))
    if longest == most:
        log.warning(
            f"planning.objective counts only each crane's first {most:,} breakdowns and gales. "
            "For more, lower planning.futures."
        )
    stops = np.full((len(lists), longest + 1, 2), np.inf)
    for row, own in zip(stops, lists, strict=True):
        row[: len(own)] = np.reshape(own, (-1, 2))
    return stops.reshape(len(futures), len(cranes), -1, 2)


def sampled_futures(scenario: Scenario, calls: Sequence[Call], seed: int, finish: float) -> Futures:
    """With all the noise that is on, for these calls. On schedule, plans end by `finish`."""
    futures = [
        draw_future(scenario, seed, index, sample=PLANNING_SAMPLE)
        for index in range(scenario.planning.futures)
    ]
    names, pace = [call.vessel for call in calls], scenario.uncertainty.pace
    arrivals = np.array([[future.arrival[name] for name in names] for future in futures])
    factors = np.array([[future.handling_factor[name] for name in names] for future in futures])
    even = (1.0,) * (pace.parts if pace else 1)
    parts = np.array([[future.paces.get(name, even)[::-1] for name in names] for future in futures])
    updates = [[future.eta_updates.get(name, ()) for name in names] for future in futures]
    until = float(arrivals.max()) + 3 * (finish - min(call.arrival for call in calls))
    return Futures(
        arrivals=arrivals,
        comers=np.argsort(arrivals, axis=1, kind="stable"),
        factors=factors[:, :, None] * parts,
        updates=np.array(updates, float).reshape(*arrivals.shape, scenario.control.eta_updates, 2),
        stops=_stops(scenario, futures, until),
    )
