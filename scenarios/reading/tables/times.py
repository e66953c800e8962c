"""A table's times. What one cell leaves open is settled by all of them, or refused."""

import itertools
import math
import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from scenarios.limits import MOST_HOURS, to_the_second
from scenarios.quay.clock import LocalClock
from scenarios.reading.formats.grids import Cell, text_of
from scenarios.reading.tables.calendars import (
    LEAP_YEAR,
    Moment,
    Parsed,
    date_order,
    give_years,
    resolve,
)
from scenarios.reading.tables.dates import clock_hours, date_readings, stated_weekdays
from scenarios.reading.tables.numbers import is_blank
from scenarios.reading.tables.numeric_times import (
    has_padded_clocks,
    numeric_times,
    write_out_days_and_months,
)
from scenarios.reading.tables.planned_or_actual import are_planned_and_actual
from scenarios.reading.tables.split_times import warn_of_midnights
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.zones import in_zone, require_dates_for_zones

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WINDOW = re.compile(r"(?<![:T\d])\d\d?:\d\d ?- ?\d\d?:\d\d$")
_MIXED = (
    "would mix times that state their zone with times that do not. Say what the terminal's clock "
    "is, with input.time_zone in the scenario."
)
_FORMS = "Write hours (9.5), a clock time (09:30) or a date and time (2026-07-21 09:30)."


def _typed(cell: Cell) -> Moment:
    """A workbook's or DataFrame's own time."""
    if isinstance(cell, datetime):
        if cell.year > 1900:
            return cell
        # A clock time of 24:00 or more is stored as a day in the first year of Excel's calendar.
        return (cell.replace(tzinfo=None) - datetime(1899, 12, 31)) / timedelta(hours=1)
    if isinstance(cell, date):
        return _typed(datetime.combine(cell, time()))
    if isinstance(cell, time):
        return cell.hour + cell.minute / 60 + (cell.second + cell.microsecond / 1e6) / 3600
    return cell / timedelta(hours=1) if isinstance(cell, timedelta) else None


def _readings(table: Table, text: str) -> dict[str, datetime]:
    """A date's meanings by order. A day of the week beside it rules out those that do not fit."""
    year = table.options.year
    dates = date_readings(text, year and LEAP_YEAR)
    weekdays = stated_weekdays(text) if len(dates) > 1 else set()
    if not weekdays:
        return dates
    for later in (0, 1):  # The table may run into the next year.
        days = date_readings(text, year and year + later)
        if fitting := {one: dates[one] for one in days if days[one].weekday() in weekdays}:
            return fitting
    return dates


def _parse_column(table: Table, column: int, padded: bool, beside_date: bool) -> list[Parsed]:
    if not beside_date:
        write_out_days_and_months(table, column)
    numbers = numeric_times(table, column, padded, beside_date)
    parsed: list[Parsed] = []
    for index, (cell, number) in enumerate(zip(table.cells(column), numbers, strict=True)):
        value: Parsed = number if number is not None else _typed(cell)
        if isinstance(cell, str) and not is_blank(cell):
            if value is None:
                value = clock_hours(cell)
            if value is None or (isinstance(value, float) and cell.isdigit() and len(cell) >= 8):
                value = _readings(table, cell) or value
            if value is None:
                yearless = date_readings(cell, LEAP_YEAR)
                table.fault(
                    index,
                    column,
                    "has no year. Set input.year." if yearless else f"is not a time. {_FORMS}",
                    of_row=not yearless,
                )
                value = math.nan
        if (
            isinstance(value, float)
            and not abs(value) <= MOST_HOURS
            and not (isinstance(cell, str) and math.isnan(value))
        ):
            table.fault(
                index,
                column,
                f"is not a time within {MOST_HOURS // 8766} years of hour 0. {_FORMS}",
            )
            value = math.nan
        parsed.append(value)
    return parsed


def _joined(table: Table, name: str, index: int, parts: Sequence[Moment]) -> Moment:
    """A date and a time from their two columns."""
    days = [part for part in parts if isinstance(part, datetime)]
    hours = [part for part in parts if isinstance(part, float)]
    if len(parts) == 1 or not (days or hours):
        return parts[0]
    if any(map(math.isnan, hours)):
        return math.nan
    if len(days) == len(hours) == 1 and 0 <= hours[0] <= 24:
        moment = days[0].replace(hour=0, minute=0, second=0) + timedelta(hours=hours[0])
        if days[0].time() == time() or abs(moment - days[0]) < timedelta(minutes=1):
            return moment
    if len(days) == len(parts) and len({day.date() for day in days}) == 1:
        return max(days, key=datetime.time)
    table.fault(
        index,
        name,
        f"is not a date and a time of day. Give both, or name one column with columns.{name}.",
    )
    return math.nan


def _day_number(cell: Cell) -> int | None:
    """Days after the first, for a cell such as Tue or 2."""
    text = text_of(cell).casefold()
    if re.fullmatch(r"[a-z]+\.?", text) and text[:3] in _WEEKDAYS:
        return _WEEKDAYS.index(text[:3])
    return int(text) - 1 if re.fullmatch(r"[0-9]{1,3}", text) else None


def _row_days(table: Table) -> list[Parsed]:
    """The column that gives each whole row its day, as dates or as hours from day 1 or Monday."""
    (column,) = table.columns["date"]
    for (_, above), (_, cells) in itertools.pairwise(table.rows):
        if cells[column] == "" != above[column]:
            cells[column] = above[column]
            table.warn(f"an empty {table.title('date')} was read as the one above it.")
    numbers = [number for cell in table.cells(column) if (number := _day_number(cell)) is not None]
    if len(numbers) < len(table.rows):
        return _parse_column(table, column, padded=False, beside_date=False)
    table.warn("hour 0 begins day 1, or the Monday of a single week.", column="date")
    return [24.0 * number for number in numbers]


def _on_days(
    table: Table, name: str, days: Sequence[Moment], clocks: Sequence[Moment]
) -> list[Moment]:
    """A field that has only clock times, on its rows' days."""

    def on_its_day(index: int, day: Moment, clock: Moment) -> Moment:
        if clock is None:
            return None
        if isinstance(day, float) and isinstance(clock, float):
            return day + clock
        return _joined(table, name, index, (day, clock))

    return list(map(on_its_day, itertools.count(), days, clocks))


def _not_before(first: Moment, later: Moment) -> Moment:
    """One date serves a whole row, so a clock time before the row's first is on the next day."""
    if isinstance(first, datetime) and isinstance(later, datetime):
        is_before = later.replace(tzinfo=None) < first.replace(tzinfo=None)
        return later + timedelta(days=1) if is_before else later
    if isinstance(first, float) and isinstance(later, float):
        return later + 24 if later < first else later
    return later


def _choices(table: Table, own: Sequence[int], times: dict[int, list[Moment]]) -> list[list[int]]:
    """A field's columns, parted into its sources. Each is one column, or a date and a time."""

    def is_whole(column: int) -> bool:
        return any(isinstance(one, datetime) and one.time() != time() for one in times[column])

    def completes(first: int, second: int) -> bool:
        wholes = [is_whole(one) for one in (first, second)]
        filled = all(any(one is not None for one in times[column]) for column in (first, second))
        are_apart = are_planned_and_actual(table.headers[first], table.headers[second])
        return not (are_apart or all(wholes) or (any(wholes) and not filled))

    groups: list[list[int]] = []
    for column in own:
        if groups and len(groups[-1]) == 1 and completes(groups[-1][0], column):
            groups[-1].append(column)
        else:
            groups.append([column])
    return groups


def _parse_field(table: Table, own: Sequence[int], padded: bool) -> dict[int, list[Parsed]]:
    """Numbers are likelier to be clock times in a column that follows a date's."""
    headers = [table.headers[column] for column in own]
    follows = [False, *(not are_planned_and_actual(*pair) for pair in itertools.pairwise(headers))]
    return {
        column: _parse_column(table, column, padded, later or "date" in table.columns)
        for column, later in zip(own, follows, strict=True)
    }


def _refuse_windows(table: Table, column: int, moments: Sequence[Moment]) -> None:
    """06:00-08:00 reads as a time with an offset, but no clock changes by more than an hour."""
    offsets = {one.utcoffset() for one in moments if isinstance(one, datetime)}
    known = sorted(one for one in offsets if one is not None)
    if known and (None in offsets or known[-1] - known[0] > timedelta(hours=1)):
        for index, cell in enumerate(table.cells(column)):
            if _WINDOW.search(str(cell)):
                table.fault(index, column, "is a window. Give one time.", of_row=False)
                return


def read_moments(table: Table, names: Sequence[str]) -> dict[str, list[Moment]]:
    """The times of the named fields. Of a field's several sources, the first one filled counts."""
    fields = {name: table.columns[name] for name in names if name in table.columns}
    padded = has_padded_clocks(table, itertools.chain(*fields.values()))
    parsed: dict[int, list[Parsed]] = {}
    for own in fields.values():
        parsed |= _parse_field(table, own, padded)
    # Hours past 24 count from the start already, whatever day is written beside them.
    running = any(
        isinstance(value, float) and value > 24 for values in parsed.values() for value in values
    )
    clock_only = [
        name
        for name, own in fields.items()
        if "date" in table.columns
        and not running
        and all(isinstance(value, float | None) for column in own for value in parsed[column])
    ]
    if clock_only:
        parsed[table.columns["date"][0]] = _row_days(table)
    order = date_order(table, parsed)
    table.date_order = order or None
    times = {column: resolve(table, column, values, order) for column, values in parsed.items()}
    give_years(table, times)
    require_dates_for_zones(table, times)
    moments: dict[str, list[Moment]] = {}
    for name, own in fields.items():
        if name in clock_only:
            table.notes.append(f"Column {table.title('date')} gives the day of the {name}.")
            table.columns[name] = (*table.columns["date"], *own)
        sources = []
        for group in _choices(table, own, times):
            rows = enumerate(zip(*(times[column] for column in group), strict=True))
            values = [_joined(table, name, index, parts) for index, parts in rows]
            if len(group) == 1 and name not in ("due", "as_of"):
                warn_of_midnights(table, group[0])
            _refuse_windows(table, group[-1], values)
            if name in clock_only:
                values = _on_days(table, name, times[table.columns["date"][0]], values)
            sources.append(in_zone(table, group, values))
        moments[name] = [
            next((one for one in row if one is not None), None)
            for row in zip(*sources, strict=True)
        ]
    for name in ("due", "departed"):
        if name in clock_only and "arrival" in moments:
            moments[name] = list(map(_not_before, moments["arrival"], moments[name]))
    return moments


def as_hours(
    table: Table,
    name: str,
    moments: Sequence[Moment],
    clock: LocalClock,
    hours_too: bool = False,
) -> list[float | None]:
    """Hours from the origin. `hours_too` lets hours stand beside a dated scenario."""
    hours: list[float | None] = []
    origin = clock.origin
    for index, moment in enumerate(moments):
        problem, value = None, None if isinstance(moment, datetime) else moment
        if isinstance(moment, datetime):
            if origin is None:
                problem = "is a date, but the other times are hours. Write them all one way."
            elif bool(moment.tzinfo) != bool(origin.tzinfo):
                problem = _MIXED
            elif abs(value := clock.hours(moment)) > MOST_HOURS:
                problem = (
                    f"is over {MOST_HOURS // 8766} years from the first arrival, "
                    f"{origin:%Y-%m-%d}. Check both years."
                )
        elif value is not None and not math.isnan(value) and origin and not hours_too:
            problem = "has no date, but the other times have. Write them all one way."
        if problem == _MIXED:
            table.ask(f"column {table.title(name)} {problem}")
        elif problem:
            table.fault(index, name, problem)
        if problem:
            value = math.nan
        hours.append(value if value is None or math.isnan(value) else to_the_second(value))
    return hours
