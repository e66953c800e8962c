"""The planner's outages and closures. Each stands in the record until it ends, or is ended."""

import logging
from collections.abc import Iterable, Mapping
from datetime import datetime

from scenarios.errors import InputError, shown
from scenarios.model import Scenario
from scenarios.reading.tables.typed_times import hours_at, in_words, next_weekday
from scenarios.schedule.record import Record, Stop

Time = float | str | datetime
Broken = Mapping[int, Time | None] | Iterable[int] | int
_REPAIR_HOURS = 24
"""A crane that is down with no end is taken to be back so much later."""

log = logging.getLogger("quaysim")


def stops_of(scenario: Scenario) -> list[Stop]:
    """The outages and closures of a scenario that do not repeat."""
    quay = scenario.quay
    return [
        *(Stop(one.crane, one.start, one.end) for one in quay.outages if not one.every_hours),
        *(Stop(one.metres, one.start, one.end) for one in quay.closures if not one.every_hours),
    ]


def ended(record: Record, stop: Stop, end: float) -> Record:
    """With another end for a stop, which may be one of the scenario's own."""
    return record.with_stop(Stop(stop.what, stop.start, max(end, stop.start), (stop.end,)))


def _cranes(given: Iterable[int] | int, scenario: Scenario, flag: str) -> list[int]:
    cranes = [given] if isinstance(given, int) else list(given)
    for crane in cranes:
        if crane not in range(1, scenario.quay.cranes + 1):
            raise InputError(
                f"{flag} {shown(crane)} is not a crane. Give one from 1 to {scenario.quay.cranes}."
            )
    return [int(crane) for crane in cranes]


def _back_at(until: Time, crane: int, scenario: Scenario, now: float) -> float:
    end = next_weekday(until, scenario, now)
    end = hours_at(until, scenario, "--broken until") if end is None else end
    if end <= now:
        raise InputError(f"--broken {crane}={until} ends before --now. Give a later time.")
    return end


def _under_way(stops: Iterable[Stop], crane: int, now: float) -> list[Stop]:
    own = (one for one in stops if one.what == crane and one.start <= now)
    return [one for one in own if one.is_open or now < one.end]


def with_cranes(
    record: Record, scenario: Scenario, now: float, broken: Broken, mended: Iterable[int] | int
) -> Record:
    """With the cranes that are down from now, and those that are back."""
    untils = broken if isinstance(broken, Mapping) else {}
    for crane in _cranes(mended, scenario, "--mended"):
        stops = _under_way(record.stops, crane, now) + _under_way(stops_of(scenario), crane, now)
        if not stops:
            log.warning(f"Crane {crane} was not known to be down, so --mended changes nothing.")
        for stop in stops:
            record = ended(record, stop, now)
    for crane in _cranes(broken, scenario, "--broken"):
        until, known = untils.get(crane), _under_way(record.stops, crane, now)
        start = known[-1].start if known else now
        if until is not None:
            record = record.with_stop(Stop(crane, start, _back_at(until, crane, scenario, now)))
        elif not known:
            record = record.with_stop(Stop(crane, start, now + _REPAIR_HOURS, is_open=True))
    for stop in (one for one in record.stops if one.is_open):
        if stop.end < now + _REPAIR_HOURS / 2:
            stop = stop._replace(end=now + _REPAIR_HOURS)
            record = record.with_stop(stop)
        log.warning(
            f"Crane {stop.what} is down until further notice, and is planned to be back at "
            f"{in_words(scenario, stop.end)}. Once that is known, give --broken {stop.what}=TIME, "
            f"or --mended {stop.what}."
        )
    return record
