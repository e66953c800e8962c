"""`input.since` and `input.until`: keeping a table's rows by their time."""

import itertools
import math
from collections import defaultdict
from datetime import datetime

from scenarios.errors import InputError, counted, shown
from scenarios.quay.clock import LocalClock
from scenarios.reading.tables.calendars import Moment
from scenarios.reading.tables.dates import date_readings
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.typed_times import hours_of_date, last_moment_of
from scenarios.reading.tables.zones import from_midnight, zone_of


def _limit(table: Table, setting: str, clock: LocalClock, default: float) -> float:
    """`input.since` or `input.until`, in hours. A day alone includes all of that day."""
    value = getattr(table.options, setting)
    if value is None or (isinstance(value, int | float) and not clock.origin):
        return default if value is None else value
    readings = date_readings(str(value))
    moment = readings.get(table.date_order or "", readings.get("")) if clock.origin else None
    if moment is None:
        form = "a date such as 2026-07-21" if clock.origin else "a number of hours"
        raise InputError(
            f"input.{setting} = {shown(str(value))} does not fit the arrivals. Give {form}."
        )
    return hours_of_date(last_moment_of(value, moment) if setting == "until" else moment, clock)


def wanted_range(table: Table, clock: LocalClock) -> tuple[float, float]:
    """`input.since` and `input.until`, in hours."""
    return _limit(table, "since", clock, -math.inf), _limit(table, "until", clock, math.inf)


def _is_outside(moment: Moment, clock: LocalClock, since: float, until: float) -> bool:
    if moment is None or isinstance(moment, datetime) != bool(clock.origin):
        return False
    hours = clock.hours(moment) if isinstance(moment, datetime) else moment
    return hours < since or hours > until


def first_editions_clock(table: Table, moments: dict[str, list[Moment]]) -> LocalClock:
    """The clock of a series. No later edition has a say in where its hour 0 is."""
    zone = zone_of(table, itertools.chain(*moments.values()))
    clock = from_midnight(moments.get("arrival", ()), zone)
    if not clock.origin:
        return clock
    limits, editions = wanted_range(table, clock), defaultdict(list)
    for as_of, arrival in zip(moments["as_of"], moments["arrival"], strict=True):
        alike = isinstance(as_of, datetime) and bool(as_of.tzinfo) == bool(clock.origin.tzinfo)
        if alike and isinstance(arrival, datetime) and not _is_outside(arrival, clock, *limits):
            editions[as_of].append(arrival)
    return from_midnight(editions[min(editions)], zone) if editions else clock  # type: ignore[type-var]


def own_clock(table: Table, moments: dict[str, list[Moment]], name: str) -> LocalClock:
    """Keep the rows in range. Returns a clock that begins on the day of the first that is left."""
    if name not in moments:
        return LocalClock()
    zone = zone_of(table, itertools.chain(*moments.values()))
    keep_range(table, moments, name, from_midnight(moments[name], zone))
    return from_midnight(moments[name], zone)


def keep_range(
    table: Table, moments: dict[str, list[Moment]], name: str, clock: LocalClock
) -> None:
    """Leave out the rows, and their moments, whose time in field `name` is out of the range."""
    if name not in moments or table.options.since is table.options.until is None:
        return
    limits = wanted_range(table, clock)
    kept = [
        at for at, moment in enumerate(moments[name]) if not _is_outside(moment, clock, *limits)
    ]
    if not kept:
        raise InputError(
            f"{table.source} has no arrival from input.since to input.until. Widen them."
        )
    table.warn(
        f"input.since and input.until left out {counted(len(table.rows) - len(kept), 'row')} and "
        f"kept {len(kept)}."
    )
    gone = set(table.numbers) - {table.rows[index].number for index in kept}
    table.faults[:] = [fault for fault in table.faults if fault.row not in gone or not fault.of_row]
    table.rows = [table.rows[index] for index in kept]
    for field, values in moments.items():
        moments[field] = [values[index] for index in kept]
