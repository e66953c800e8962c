"""A terminal's log of what was planned and what happened."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

from scenarios.errors import listing
from scenarios.limits import MOST_HOURS, MOST_WORKLOAD
from scenarios.reading.formats.grids import text_of
from scenarios.reading.table_settings import table_settings
from scenarios.reading.tables.cells import read_gangs
from scenarios.reading.tables.dates import clock_hours
from scenarios.reading.tables.fields import LOG_FIELDS
from scenarios.reading.tables.meanings import meanings
from scenarios.reading.tables.numbers import column_numbers, is_blank, read_numbers
from scenarios.reading.tables.opening import read_table
from scenarios.reading.tables.ranges import own_clock
from scenarios.reading.tables.table import Entry, Result, Table, without_unreadable
from scenarios.reading.tables.times import as_hours, read_moments
from scenarios.reading.tables.units import HOURS_IN, unit_among
from scenarios.reading.tables.zones import from_midnight


class Handling(NamedTuple):
    """One call's work. Where the log has no cranes, each call counts as having one."""

    hours: float
    workload: float
    cranes: float


class Log(NamedTuple):
    """The samples in a log, by row number."""

    arrival_errors: dict[int, float]
    """Hours late."""
    handling: dict[int, Handling]
    has_cranes: bool
    notes: tuple[str, ...]


def _complete(table: Table, what: str, values: list[Result | None]) -> dict[int, Result]:
    if gaps := table.numbers_where(value is None for value in values):
        table.warn(
            f"each of these rows gives no {what}, and is left out of its fit: {listing(gaps)}."
        )
    rows = zip(table.numbers, values, strict=True)
    return {number: value for number, value in rows if value is not None}


def _differences(
    table: Table, hours: dict[str, list[float | None]], first: str, last: str, least: float
) -> list[float | None]:
    """The hours between two fields. For bare clock times: from `least` to a day more."""
    gaps = [
        None if one is None or other is None else other - one
        for one, other in zip(hours[first], hours[last], strict=True)
    ]
    clocks = [
        cell
        for name in (first, last)
        for cell in table.cells(table.columns[name][-1])
        if not is_blank(cell)
    ]
    own_day = any(
        set(table.columns[name][:-1]) - set(table.columns.get("date", ())) for name in (first, last)
    )
    if own_day or not all(
        0 <= (hour if (hour := clock_hours(text_of(cell))) is not None else -1) <= 24
        for cell in clocks
    ):
        return gaps
    wrapped = [gap and (gap - least) % 24 + least for gap in gaps]
    if past := table.numbers_where(gap and not least <= gap < least + 24 for gap in gaps):
        table.warn(
            f"midnight was taken to lie between {table.title(first)} and {table.title(last)}. If "
            "not, give each its date.",
            rows=past,
        )
    return wrapped


def _work_hours(table: Table) -> list[float | None]:
    """The hours of work, which may be written as 10:30, or in the unit that the header names."""
    table = replace(table, rows=[Entry(number, dict(cells)) for number, cells in table.rows])
    for column in table.columns["work_hours"]:
        unit = HOURS_IN[unit_among(table, column, HOURS_IN) or "hours"]
        numbers = column_numbers(table, column)
        for (_, cells), number in zip(table.rows, numbers, strict=True):
            cell = cells[column]
            clock = (
                cell / timedelta(hours=1)
                if isinstance(cell, timedelta)
                else clock_hours(text_of(cell))
            )
            hours = clock if number is None else number * unit
            cells[column] = cell if hours is None else hours
    return read_numbers(table, "work_hours", MOST_HOURS)


def _question_unlike_times(table: Table) -> None:
    """The time to berth holds the wait for a berth, and the time of arrival does not."""
    said = [meanings(table.title(name)) & {"arrival", "berthing"} for name in ("planned", "actual")]
    if all(said) and said[0] != said[1] and not {"planned", "actual"} <= table.mapped:
        table.ask(
            f"{table.title('planned')} is set against {table.title('actual')}, so waiting for a "
            "berth would count as arrival error. Name two of a kind, or these, with "
            "columns.planned and columns.actual."
        )


def _log(table: Table) -> Log:
    has = set(table.columns)
    arrivals = {"planned", "actual"} <= has
    timed = {"work_start", "work_end"} <= has and "workload" in has
    handling = timed or {"workload", "work_hours"} <= has
    for name in ("planned", "actual"):
        if not (arrivals or handling or name in has):
            table.lacks(
                name, " (or, to fit handling alone, columns.workload and columns.work_hours)"
            )
    times = ["planned", "actual"] if arrivals else []
    if timed:
        times += ["work_start", "work_end"]
    dated: list[str] = [
        name for name in ("actual", "planned", "work_start", "work_end") if name in has
    ]
    ranged = table.options.since is not None or table.options.until is not None
    if ranged and not times:
        times = dated[:1]
    moments = read_moments(table, times)
    if ranged and not moments:
        table.lacks("actual", " (input.since and input.until need a time on each row)")
    clock = own_clock(table, moments, next((name for name in dated if name in moments), ""))
    clock = clock if clock.origin else from_midnight([*itertools.chain(*moments.values())], None)
    hours = {name: as_hours(table, name, values, clock) for name, values in moments.items()}
    calls: list[Handling | None] = []
    if handling:
        spans = (
            _differences(table, hours, "work_start", "work_end", 0) if timed else _work_hours(table)
        )
        workloads = read_numbers(table, "workload", MOST_WORKLOAD, count=True)
        cranes = read_gangs(table, "cranes")
        for index, (span, workload, crew) in enumerate(zip(spans, workloads, cranes, strict=True)):
            if span is not None and span < 0:
                table.fault(index, "work_end", "is before the start of work. Mend one of the two.")
            crew = crew if "cranes" in has else 1
            calls.append(Handling(span, workload, crew) if span and workload and crew else None)
        if "cranes" not in has:
            table.notes.warn(
                f"{table.source} does not say how many cranes worked, so differences in their "
                "number count as handling variation. Name the column with columns.cranes."
            )
    if arrivals:
        _question_unlike_times(table)
    table.raise_faults()
    return Log(
        _complete(table, "arrival error", _differences(table, hours, "planned", "actual", -12))
        if arrivals
        else {},
        _complete(table, "handling time", calls) if handling else {},
        "cranes" in has,
        (),
    )


def read_log(source: Any, settings: Mapping[str, Any] | None = None) -> Log:
    """Read a log. `settings` are `columns.*` and `input.*` keys."""
    mapping, options = table_settings(settings or {}, LOG_FIELDS)
    table = read_table(source, LOG_FIELDS, mapping, options)
    table.note_unused()
    return without_unreadable(table, _log)._replace(notes=tuple(table.notes))
