"""`input.since` and `input.until`: keeping a table's rows by their time."""

from datetime import datetime, timedelta
from typing import Any

from scenarios.errors import InputError, counted, shown
from scenarios.reading.calendars import Moment
from scenarios.reading.dates import date_readings
from scenarios.reading.options import InputOptions
from scenarios.reading.table import Table
from scenarios.reading.times import origin_of


def _limit(options: InputOptions, setting: str, dated: bool) -> float | datetime | None:
    """`input.since` or `input.until`. A day alone includes all of that day."""
    value = getattr(options, setting)
    if value is None or (isinstance(value, int | float) and not dated):
        return value
    moment = date_readings(str(value)).get("") if dated else None
    if moment is None:
        form = "a date such as 2026-07-21" if dated else "a number of hours"
        raise InputError(
            f"input.{setting} = {shown(str(value))} does not fit the arrivals. Give {form}."
        )
    whole_day = setting == "until" and ":" not in str(value)
    return moment.replace(tzinfo=None) + timedelta(seconds=86_399 * whole_day)


def keep_range(table: Table, moments: dict[str, list[Moment]], name: str) -> None:
    """Leave out the rows, and their moments, whose time in field `name` is out of the range."""
    if name not in moments or table.options.since is table.options.until is None:
        return
    dated = origin_of(moments[name]) is not None
    since: Any = _limit(table.options, "since", dated)
    until: Any = _limit(table.options, "until", dated)

    def outside(moment: Moment) -> bool:
        if moment is None or isinstance(moment, datetime) != dated:
            return False
        time = moment.replace(tzinfo=None) if isinstance(moment, datetime) else moment
        return bool((since is not None and time < since) or (until is not None and time > until))

    kept = [index for index, moment in enumerate(moments[name]) if not outside(moment)]
    if not kept:
        raise InputError(
            f"{table.source} has no arrival from input.since to input.until. Widen them."
        )
    table.notes.warn(
        f"{table.source}: input.since and input.until left out "
        f"{counted(len(table.rows) - len(kept), 'row')} and kept {len(kept)}."
    )
    gone = {number for number, _ in table.rows} - {table.rows[index][0] for index in kept}
    table.faults[:] = [fault for fault in table.faults if fault.row not in gone or not fault.of_row]
    table.rows = [table.rows[index] for index in kept]
    for field, values in moments.items():
        moments[field] = [values[index] for index in kept]
