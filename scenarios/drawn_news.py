"""News at random: calls that are dropped, added or revised. Each kind has its own stream."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from scenarios.errors import InputError
from scenarios.limits import MOST_CALLS, MOST_WORKLOAD, to_the_second
from scenarios.model import Scenario
from scenarios.noise.etas import Revisions
from scenarios.noise.streams import Key, Purpose, shares, stream
from scenarios.schedule.call import Call, moved, with_work
from scenarios.schedule.news import Edition


def random_calls(
    scenario: Scenario, random: np.random.Generator, first: float, last: float
) -> Iterator[Call]:
    """The calls that are added between two times. Each is a copy of one of the scenario's."""
    noise, time = scenario.uncertainty, first
    rate = noise.added.per_day * noise.scale / 24 if noise.added else 0.0
    if rate * (last - first) > MOST_CALLS:
        raise InputError(f"uncertainty.added would add over {MOST_CALLS:,} calls. Lower per_day.")
    while rate and scenario.calls and (time := time + random.exponential(1 / rate)) <= last:
        like = scenario.calls[int(random.random() * len(scenario.calls))]
        yield replace(moved(like, time - like.arrival), departed=None, arrived=None)


def added_calls(scenario: Scenario, key: Key) -> list[Call]:
    """Those of one future, named Added 1, Added 2 and so on."""
    if not scenario.uncertainty.added:
        return []
    arrivals = [call.arrival for call in scenario.calls]
    calls = random_calls(scenario, stream(key, Purpose.ADDITION), min(arrivals), max(arrivals))
    names = (f"Added {number}" for number in itertools.count(1))
    free = (name for name in names if name not in scenario.call)
    return [replace(call, vessel=next(free), voyage="") for call in calls]


def _worked(scenario: Scenario, call: Call, workload: float) -> Call:
    """A call with another workload, unless it would then never fit between repeated closures."""
    revised, rules = scenario.quay.with_crane_limit(with_work(call, workload)), scenario.rules
    fits = not rules.closures or rules.narrowed(places for _, places in rules.limits(revised))
    return revised if fits else call


def _history(
    scenario: Scenario, key: Key, call: Call, arrival: float, etas: Sequence[tuple[float, float]]
) -> Iterator[tuple[float, Call | None]]:
    """Each time that a call is revised, and what it then is. None is the end of one dropped."""
    noise, name, until = scenario.noise, call.vessel, math.inf
    changes = [(time, "arrival", eta) for time, eta in etas]
    if (drops := noise.dropped_of(name)) and name in scenario.call:
        is_dropped = shares(key, Purpose.DROP, name)[0] < drops.chance * noise.scale
        until = to_the_second(call.arrival - drops.notice_hours) if is_dropped else until
    if work := noise.workload_of(name):
        factor = work.factor(shares(key, Purpose.WORKLOAD, name)[0], noise.scale)
        real = min(call.workload * factor, MOST_WORKLOAD)
        changes.append((to_the_second(arrival - work.notice_hours), "workload", real))
    for time, field, value in sorted(changes):
        if time < until and value != getattr(call, field):
            call = (
                replace(call, arrival=value)
                if field == "arrival"
                else _worked(scenario, call, value)
            )
            yield time, call
    if until < math.inf:
        yield until, None


def draw_editions(
    scenario: Scenario,
    key: Key,
    added: Sequence[Call],
    arrivals: Mapping[str, float],
    unshared: Mapping[str, float],
) -> tuple[Edition, ...]:
    """All the news of one future. ETAs tend to `unshared`: the arrivals, less any shared delay."""
    noise = scenario.uncertainty
    revisions = Revisions(noise) if noise.edition_hours and noise.arrival else None
    told: dict[float, dict[str, Call | None]] = defaultdict(dict)
    for call in (*scenario.calls, *added):
        name, since, etas = call.vessel, -math.inf, []
        if noise.added and name not in scenario.call:
            since = to_the_second(call.arrival - noise.added.notice_hours)
            told[since][name] = call
        if revisions and not (name in noise.vessels and noise.vessels[name].arrival != "shared"):
            random = stream(key, Purpose.EDITION, name)
            etas = [
                *revisions.of(max(since, revisions.first), call.arrival, unshared[name], random)
            ]
        for time, revised in _history(scenario, key, call, arrivals[name], etas):
            told[max(time, since)][name] = revised
    whole = set[float]()
    if revisions:
        count = (max(arrivals.values()) - revisions.first) / revisions.every
        whole = set(map(revisions.time_of, range(1, math.ceil(count) + 1)))
    return tuple(
        Edition(
            time,
            tuple(filter(None, told[time].values())),
            tuple(name for name, call in told[time].items() if call is None),
            time in whole,
        )
        for time in sorted(whole | set(told))
    )
