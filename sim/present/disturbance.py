"""Which ships the news gives a reason to move. The others keep their places."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from optimizer.control.progress import Progress
from scenarios.status import Status


class _Stay(NamedTuple):
    place: float | None
    since: float
    until: float

    def overlaps(self, other: "_Stay") -> bool:
        return self.since < other.until and other.since < self.until


def with_news(old: Progress, statuses: Mapping[str, Status]) -> set[str]:
    """The ships that do not stand as the old plan has them, unless they are gone either way."""
    return {
        name
        for name, one in statuses.items()
        if {one.status, old.statuses.get(name, one).status} != {"gone"}
        and (one != old.statuses.get(name) or old.scenario.call[name] != old.before.call[name])
    }


def _planned_stays(old: Progress) -> dict[str, _Stay]:
    """Each from the ship's arrival, so with its wait."""
    rules, places = old.then.rules, old.plan.places(old.then.quay)
    return {
        name: _Stay(
            places[name], old.at_start[name].arrival, rules.departure(old.then.call[name], finish)
        )
        for name, (_, finish) in old.plan.handling().items()
    }


def _new_stay(
    old: Progress, one: Status, planned: _Stay | None, handling: Mapping[str, tuple[float, float]]
) -> _Stay:
    """At the old plan's pace. A ship that is new, or is given another berth, may go anywhere."""
    scenario, call = old.scenario, old.scenario.call[one.vessel]
    hours = scenario.fastest_handling(call) * one.remaining / call.workload
    place = None
    if planned:
        start, finish = handling[one.vessel]
        hours = max(hours, (finish - start) * one.remaining / old.at_start[one.vessel].remaining)
        was, now = old.statuses[one.vessel], one
        moved = was.status == now.status and (was.berth, was.position) != (now.berth, now.position)
        place = None if moved else planned.place
    since = max(one.arrival, old.now)
    finish = since + scenario.quay.mooring_hours + hours
    return _Stay(
        place, since, scenario.rules.departure(call, finish) if hours else one.until or since
    )


def undisturbed(old: Progress, statuses: Mapping[str, Status]) -> set[str]:
    """Those with no news that are in the way of no ship with news, and wait for none either."""
    changed, planned, rules = with_news(old, statuses), _planned_stays(old), old.scenario.rules
    if not changed:
        return set()
    handling = old.plan.handling()
    new = {
        name: _new_stay(old, statuses[name], planned.get(name), handling)
        for name in changed
        if statuses[name].status != "gone"
    }
    vacated = [planned[name] for name in changed if name in planned]
    starts = {name: start for name, (start, _) in handling.items()}

    def is_in_the_way(name: str, other: str) -> bool:
        own, stay, span = planned[name], new[other], rules.span(old.scenario.call[other])
        ends = (-math.inf, math.inf) if stay.place is None else (stay.place, stay.place + span)
        return own.overlaps(stay) and rules.clashes(old.scenario.call[name], own.place or 0, ends)

    def could_gain(name: str) -> bool:
        own, ready = planned[name], planned[name].since + rules.quay.mooring_hours
        waits = starts[name] > ready + old.then.planning.period_hours
        return waits and any(own._replace(until=starts[name]).overlaps(one) for one in vacated)

    return {
        name
        for name in planned.keys() & statuses.keys() - changed
        if not (could_gain(name) or any(is_in_the_way(name, other) for other in new))
    }
