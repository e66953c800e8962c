"""The futures in which a plan is tried, as arrays."""

import heapq
import itertools
import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.kernels.records import Array as Array
from scenarios import Call, Future, Scenario, draw_future
from scenarios.futures import as_it_came

PLANNING_SAMPLE = 2
_MOST_STOPS = 5_000_000
"""Of all cranes in all futures: 80 MB."""

log = logging.getLogger("quaysim")


class Futures(NamedTuple):
    """Each array is first by future."""

    arrivals: Array
    comers: Array
    """The vessels that have yet to moor, in order of arrival. One at infinity is dropped."""
    factors: Array
    """By vessel, and by how many parts of its work come after the one in hand."""
    updates: Array
    """By vessel and in turn: when a new ETA is announced, and what it is."""
    stops: Array
    """By crane and in order of start: the start and end of each breakdown and gale."""
    idle: Array
    """By vessel: the hours between its work and unmooring."""


class SampledFutures(NamedTuple):
    """What may happen to a situation's jobs."""

    futures: Futures
    spreads: Sequence[float]
    """The standard deviation of each arrival."""
    notice: float
    added: Sequence[Sequence[Call]] = ()
    """By future, the calls that are added. They have the last columns of `futures`."""
    news_at: Array | None = None
    """By future, when a call is first known to be dropped or added."""

    def with_news(
        self, dropped: Array, added: Sequence[Sequence[Call]], news_at: Array | None = None
    ) -> "SampledFutures":
        """With the jobs that are `dropped` in each future, and calls added at their true times."""
        futures, most = self.futures, max(map(len, added))
        more = np.full((len(added), most), np.inf)
        for row, calls in zip(more, added, strict=True):
            row[: len(calls)] = [call.arrival for call in calls]
        arrivals = np.hstack([np.where(dropped, np.inf, futures.arrivals), more])
        moored = futures.arrivals.shape[1] - futures.comers.shape[1]
        wider = futures._replace(
            arrivals=arrivals,
            comers=moored + arrivals[:, moored:].argsort(axis=1, kind="stable"),
            factors=np.pad(futures.factors, ((0, 0), (0, most), (0, 0)), constant_values=1),
            updates=np.pad(futures.updates, ((0, 0), (0, most), (0, 0), (0, 0))),
            idle=np.pad(futures.idle, ((0, 0), (0, most))),
        )
        return self._replace(futures=wider, added=added, news_at=news_at)


def stops_of(scenario: Scenario, futures: Sequence[Future], until: float) -> Array:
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


def hours_of_stops(calls: Sequence[Call], finish: float) -> float:
    """For how long after the last arrival the arrays hold breakdowns and gales."""
    return 3 * (finish - min(call.arrival for call in calls))


def sampled_futures(
    scenario: Scenario, calls: Sequence[Call], seed: int, finish: float
) -> SampledFutures:
    """With all the noise that is on, for these calls. On schedule, plans end by `finish`."""
    futures = [
        draw_future(scenario, seed, index, sample=PLANNING_SAMPLE)
        for index in range(scenario.planning.futures)
    ]
    return as_arrays(scenario, calls, futures, finish)


def as_arrays(
    scenario: Scenario, calls: Sequence[Call], futures: Sequence[Future], finish: float
) -> SampledFutures:
    """The same for futures that have been drawn."""
    reals = [as_it_came(scenario, future).call for future in futures]
    added = [[call for call in real.values() if call.vessel not in scenario.call] for real in reals]
    shape = len(futures), len(calls) + max(map(len, added))
    pace, first = scenario.uncertainty.pace, futures[0].eta_updates.get(calls[0].vessel, ())
    arrivals, idle = np.full(shape, np.inf), np.zeros(shape)
    factors, updates = (
        np.ones((*shape, pace.parts if pace else 1)),
        np.zeros((*shape, len(first), 2)),
    )
    for index, (future, real) in enumerate(zip(futures, reals, strict=True)):
        for number, call in enumerate([*calls, *added[index]]):
            name, at = call.vessel, (index, number)
            if name in real:
                arrivals[at], idle[at] = future.arrival[name], future.idle.get(name, 0.0)
                factor = future.handling_factor[name] * (real[name].workload / call.workload)
                factors[at] = [factor * part for part in future.paces.get(name, [1.0])[::-1]]
                if first:
                    updates[at] = future.eta_updates[name]
    last = max(max(future.arrival.values()) for future in futures)
    stops = stops_of(scenario, futures, last + hours_of_stops(calls, finish))
    drawn = Futures(arrivals, arrivals.argsort(kind="stable"), factors, updates, stops, idle)
    return SampledFutures(drawn, [0.0] * len(calls), scenario.control.notice_hours, added)
