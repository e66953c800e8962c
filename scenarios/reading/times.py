"""A table's times. What one cell leaves open is settled by all of them, or refused."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from scenarios.limits import MOST_HOURS
from scenarios.model import to_the_second
from scenarios.reading.dates import clock_hours, date_readings
from scenarios.reading.grids import Cell
from scenarios.reading.numbers import column_numbers, is_blank
from scenarios.reading.table import Table

Moment = float | datetime | None
"""Hours, a date and time, or a blank. A faulty cell is NaN."""

_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_RANGE = (36_526, 73_050)
"""The years 2000 to 2099 as Excel counts days. As hours they would start four years after 0."""
_HOURS_IN = {"hours": 1.0, "minutes": 1 / 60, "days": 24.0}
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_FORMS = "Write hours (9.5), a clock time (09:30) or a date and time (2026-07-21 09:30)."

_Parsed = Moment | dict[str, datetime]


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


def _numeric(table: Table, column: int, is_clock: bool) -> list[Moment]:
    """The cells that are plain numbers, in the unit that is set or that they show."""
    cells, unit = table.cells(column), table.options.time_unit
    numbers = column_numbers(table, column)
    given = [
        (cell, number) for cell, number in zip(cells, numbers, strict=True) if number is not None
    ]
    where = f"{table.source}, column {table.headers[column]!r}"
    like_clocks = all(
        number.is_integer() and 0 <= number <= 2400 and number % 100 < 60 for _, number in given
    )
    padded = any(isinstance(cell, str) and re.fullmatch(r"0\d{3}", cell) for cell, _ in given)
    if (
        given
        and like_clocks
        and not unit
        and (padded or (is_clock and any(number > 24 for _, number in given)))
    ):
        table.notes.warn(
            f"{where}: numbers such as 0930 were read as clock times. "
            "If they are hours, set input.time_unit."
        )
        return [None if number is None else number // 100 + number % 100 / 60 for number in numbers]
    if (
        given
        and not unit
        and all(_EXCEL_RANGE[0] <= number < _EXCEL_RANGE[1] for _, number in given)
    ):
        table.notes.warn(
            f"{where}: the numbers were read as Excel dates. "
            "If they are hours, set input.time_unit."
        )
        unit = "excel"
    if unit == "excel":
        return [
            None
            if number is None
            else _EXCEL_EPOCH + timedelta(seconds=round(number * 86_400))
            if 366 < number < 110_000
            else number * 24
            for number in numbers
        ]
    return [None if number is None else number * _HOURS_IN[unit or "hours"] for number in numbers]


def _parse_column(table: Table, column: int, is_clock: bool) -> list[_Parsed]:
    parsed: list[_Parsed] = []
    for index, (cell, number) in enumerate(
        zip(table.cells(column), _numeric(table, column, is_clock), strict=True)
    ):
        value: _Parsed = number if number is not None else _typed(cell)
        if isinstance(cell, str) and not is_blank(cell):
            if value is None:
                value = clock_hours(cell)
            if value is None or (isinstance(value, float) and cell.isdigit() and len(cell) >= 8):
                value = date_readings(cell, table.options.year) or value
            if value is None:
                yearless = date_readings(cell, 2000)
                table.fault(
                    index,
                    column,
                    "has no year. Set input.year." if yearless else f"is not a time. {_FORMS}",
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


def _date_order(table: Table, parsed: dict[int, list[_Parsed]]) -> str:
    """The order of day, month and year that fits the most cells."""
    open_cells = [
        (index, column, value)
        for column, values in parsed.items()
        for index, value in enumerate(values)
        if isinstance(value, dict) and "" not in value
    ]
    if table.options.date_order or not open_cells:
        return table.options.date_order or ""
    votes = Counter(order for *_, value in open_cells for order in value)
    orders = [order for order in _ORDER_NAMES if votes[order] == max(votes.values())]
    if "ymd" in orders and len(orders) > 1:
        # With two-digit years, days taken for years would scatter a schedule over decades.
        years = {
            order: len({value[order].year for *_, value in open_cells if order in value})
            for order in orders
        }
        orders = [order for order in orders if years[order] == min(years.values())]
    dotted = all(
        re.match(r"\D*\d\d?\. ?\d\d?\.", str(table.rows[index][1][column]))
        for index, column, _ in open_cells
    )
    if dotted and "dmy" in orders:
        orders = ["dmy"]
    if table.date_order in orders:
        orders = [table.date_order]
    for index, column, value in open_cells:
        meanings = {value[order].date(): order for order in orders if order in value}
        if len(meanings) > 1:
            days = " or ".join(f"{day.day} {day:%B %Y}" for day in meanings)
            settings = " or ".join(f'"{order}"' for order in meanings.values())
            table.fault(
                index,
                column,
                f"could be {days}, and no other date tells which. "
                f"Set input.date_order to {settings}.",
            )
            break
    table.notes.append(f"Dates are {_ORDER_NAMES[orders[0]]}.")
    return orders[0]


def _resolve(table: Table, column: int, parsed: list[_Parsed], order: str) -> list[Moment]:
    moments: list[Moment] = []
    for index, value in enumerate(parsed):
        if not isinstance(value, dict):
            moments.append(value)
        elif moment := value.get("", value.get(order)):
            moments.append(moment)
        else:
            table.fault(
                index,
                column,
                f"is not a date with the {_ORDER_NAMES[order]}. Mend it, or set input.date_order.",
            )
            moments.append(math.nan)
    return moments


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


def read_moments(table: Table, names: Sequence[str]) -> dict[str, list[Moment]]:
    """The times of the named fields that the table has."""
    names = [name for name in names if name in table.columns]
    clocks = {column for name in names for column in table.columns[name][1:]}
    parsed = {
        column: _parse_column(table, column, column in clocks)
        for name in names
        for column in table.columns[name]
    }
    undated = [
        name
        for name in names
        if len(table.columns[name]) == 1
        and all(isinstance(value, float | None) for value in parsed[table.columns[name][0]])
    ]
    if "date" in table.columns and undated:
        (day,) = table.columns["date"]
        parsed[day] = _parse_column(table, day, False)
        table.notes.append(
            f"Column {table.title('date')} gives the day of each {' and '.join(undated)}."
        )
    else:
        undated = []
    order = _date_order(table, parsed)
    table.date_order = order or None
    columns = {column: _resolve(table, column, values, order) for column, values in parsed.items()}
    moments = {}
    for name in names:
        own = columns[table.columns[name][0]]
        if name in undated:
            table.columns[name] = (*table.columns["date"], *table.columns[name])
        parts = zip(*(columns[column] for column in table.columns[name]), strict=True)
        moments[name] = [
            None if name in undated and own[index] is None else _joined(table, name, index, part)
            for index, part in enumerate(parts)
        ]
    for name in undated:
        # One date serves the whole row, so a time before the row's first is on the next day.
        for index, (first, later) in enumerate(zip(moments[names[0]], moments[name], strict=True)):
            if (
                name == "due"
                and isinstance(first, datetime)
                and isinstance(later, datetime)
                and later.replace(tzinfo=None) < first.replace(tzinfo=None)
            ):
                moments[name][index] = later + timedelta(days=1)
    return moments


def origin_of(moments: Sequence[Moment]) -> datetime | None:
    """Midnight before the first of the moments, if most of them have dates."""
    dated = [moment for moment in moments if isinstance(moment, datetime)]
    if 2 * len(dated) <= sum(
        isinstance(moment, datetime) or (moment is not None and not math.isnan(moment))
        for moment in moments
    ):
        return None
    zoned = [moment for moment in dated if moment.tzinfo]
    first = (
        min(zoned)
        if 2 * len(zoned) >= len(dated)
        else min(moment for moment in dated if not moment.tzinfo)
    )
    # A fixed offset, so that hours stay hours across a change of the clocks.
    return datetime.fromisoformat(first.isoformat()).replace(
        hour=0, minute=0, second=0, microsecond=0
    )


def as_hours(
    table: Table,
    name: str,
    moments: Sequence[Moment],
    origin: datetime | None,
    hours_too: bool = False,
) -> list[float | None]:
    """Hours from the origin. `hours_too` lets hours stand beside a dated scenario."""
    hours: list[float | None] = []
    for index, moment in enumerate(moments):
        problem, value = None, None if isinstance(moment, datetime) else moment
        if isinstance(moment, datetime):
            if origin is None:
                problem = "is a date, but the other times are hours. Write them all one way."
            elif bool(moment.tzinfo) != bool(origin.tzinfo):
                problem = (
                    f"has {'an' if moment.tzinfo else 'no'} offset from UTC, unlike the other "
                    "times. Write them all one way."
                )
            elif abs(value := (moment - origin) / timedelta(hours=1)) > MOST_HOURS:
                problem = (
                    f"is over {MOST_HOURS // 8766} years from the first arrival, "
                    f"{origin:%Y-%m-%d}. Check both years."
                )
        elif value is not None and not math.isnan(value) and origin and not hours_too:
            problem = "has no date, but the other times have. Write them all one way."
        if problem:
            table.fault(index, name, problem)
        hours.append(
            math.nan
            if problem
            else value
            if value is None or math.isnan(value)
            else to_the_second(value)
        )
    return hours
