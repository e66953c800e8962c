"""The kind of quay that a log bears out: whether its ships queued, and how much room they had.

A ship may come while its berth, or all of the quay, is taken. If it waited, its stay is longer by
that wait, and if it lay beside the other ship, it is not. The fit tries both readings.

With a queue, the replay has each ship at its real place. Without one, the arrivals are berthing
times, and the replay has room for every ship at once. If such stays overlap, the fitted quay lets
ships choose their places, and gains berths or metres until it holds those that lay at once.
"""

import heapq
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from experiments.intervals import Sample
from experiments.promises.stays import ALWAYS, IDLE, Stays
from scenarios import Call, Scenario
from scenarios.room import with_room

_CLEARLY = 3.0
"""A queue is believed only if it makes the stays likelier by this much, in logs."""
_A_MOMENT = 1e-6


def _times(calls: Sequence[Call]) -> Sample:
    return np.array([(call.arrival, call.departed) for call in calls], float).T


def _size(scenario: Scenario, call: Call) -> float:
    """The berth, or the metres, that a ship takes."""
    return scenario.rules.span(call) + scenario.rules.gap


def _waits_at_known_places(scenario: Scenario, calls: Sequence[Call]) -> tuple[Sample, Sample]:
    """The ships at one place were served in order of departure."""
    (arrival, departed), waits = _times(calls), np.zeros((2, len(calls)))
    low = np.array([scenario.rules.wanted(call) for call in calls], float)
    high = low + [scenario.rules.span(call) or 0.5 for call in calls]
    for at in range(len(calls)):
        ahead = (low < high[at]) & (low[at] < high) & (departed < departed[at])
        ahead &= departed > arrival[at]
        was_taken = (arrival[ahead] <= arrival[at]).any()
        wait = departed[ahead].max(initial=arrival[at]) - arrival[at]
        waits[:, at] = wait, wait if was_taken else 0
    return waits[0], waits[1]


def _waits_in_turn(scenario: Scenario, calls: Sequence[Call]) -> tuple[Sample, Sample]:
    """Ships berthed in order of arrival, as soon as there was room. Some cannot have."""
    (arrival, departed), waits = _times(calls), np.zeros(len(calls))
    there: list[tuple[float, float]] = []
    for at in np.argsort(arrival, kind="stable"):
        size, begins = _size(scenario, calls[at]), arrival[at]
        room = scenario.rules.last_place + scenario.rules.gap - size + _A_MOMENT
        while there and (there[0][0] <= begins or sum(one for _, one in there) > room):
            begins = max(begins, heapq.heappop(there)[0])
        waits[at] = begins - arrival[at]
        heapq.heappush(there, (departed[at], size))
    possible = np.where(arrival + waits < departed, waits, 0)
    return np.where(waits > possible, 2 * _A_MOMENT, waits), possible


def waits_if_queued(scenario: Scenario, calls: Sequence[Call]) -> tuple[Sample, Sample]:
    """How long each ship must have waited if the quay is as given, and the waits that make sense.

    It makes no sense that a ship waits at a free berth for one that has yet to come.
    """
    continuous = scenario.rules.continuous
    known = all(call.position is not None if continuous else call.berth for call in calls)
    return (_waits_at_known_places if known else _waits_in_turn)(scenario, calls)


def _likelihood(calls: Sequence[Call], stays: Sample) -> float:
    """Of some hours at the quay, if speed rises smoothly with size."""
    sizes = np.log([(call.workload, call.length or 1) for call in calls])
    sizes = np.median(sizes, axis=0) - sizes
    if not all(call.length for call in calls):
        sizes[:, 1] = 0
    none, workloads = np.zeros_like(stays), np.array([call.workload for call in calls], float)
    known = Stays(stays, workloads, np.column_stack([none - 1, sizes, none]), none, none)
    return known.estimate((*ALWAYS, *IDLE, "by_workload", "by_length")).score


class Queue(NamedTuple):
    """What a log says of waiting."""

    is_shown: bool
    """Else the arrivals are taken to be berthing times."""
    overlaps: int
    """How many stays began before the quay, as given, had room for them."""
    waits: Sample
    """By call, the hours before it berthed."""

    @classmethod
    def of(cls, scenario: Scenario, calls: Sequence[Call]) -> "Queue":
        """A ship that waited stays longer by as much. One that lay beside another does not."""
        (waits, sensible), (arrival, departed) = waits_if_queued(scenario, calls), _times(calls)
        stays = departed - arrival
        is_shown = sensible.any() and (
            _likelihood(calls, stays - sensible) > _likelihood(calls, stays) + _CLEARLY
        )
        overlaps = int((waits > _A_MOMENT).sum())
        return cls(bool(is_shown), overlaps, waits if is_shown else np.zeros_like(waits))


def most_at_once(calls: Sequence[Call], sizes: Iterable[float] | None = None) -> float:
    """The most ships that were in port together, or the most that their sizes added up to."""
    times, own = _times(calls), list(sizes or [1] * len(calls))
    changes = sorted(zip(times.ravel(), [*own, *(-one for one in own)], strict=True))
    return max(itertools.accumulate(change for _, change in changes))


def room_needed(scenario: Scenario, calls: Sequence[Call]) -> float:
    """The berths, or the metres, that these ships took up at the busiest moment."""
    taken = most_at_once(calls, [_size(scenario, call) for call in calls])
    return taken - scenario.rules.gap if scenario.rules.continuous else taken


def with_room_for_all(scenario: Scenario) -> Scenario:
    """For a replay of ships that are known to have found a place at once."""
    quay = scenario.quay
    return with_room(scenario, 2 * (quay.length or len(quay.berths) + 1))
