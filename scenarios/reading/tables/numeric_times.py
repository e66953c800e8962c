"""Times that are written as plain numbers: hours, clock times such as 0930, or Excel's days."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from scenarios.reading.tables.numbers import column_numbers
from scenarios.reading.tables.table import Table

_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_RANGE = (36_526, 73_050)
"""The years 2000 to 2099 as Excel counts days. As hours they would start four years after 0."""
_UNIX_RANGE = (1.1e9, 1.9e9)
"""2004 to 2030 in seconds since 1970. Later ones could be dates written as 2026072106."""
_UNIX, _DOTTED = "seconds or milliseconds since 1970, in UTC", "clock times, as in 06.30"
_HOURS_IN = {"hours": 1.0, "minutes": 1 / 60, "days": 24.0}


def has_padded_clocks(table: Table, columns: Iterable[int]) -> bool:
    """Whether any cell is like 0930. Nobody writes hours so; then 1800 beside it is a clock too."""
    cells = (cell for column in columns for cell in table.cells(column))
    return any(isinstance(cell, str) and re.fullmatch(r"0\d{3}", cell) for cell in cells)


def _is_unix(number: float) -> bool:
    return any(_UNIX_RANGE[0] <= number / scale < _UNIX_RANGE[1] for scale in (1, 1000))


def _is_dotted_clock(text: str) -> bool:
    return bool(re.fullmatch(r"([01]\d|2[0-4])\.[0-5]\d", text))


def _from_excel(number: float) -> float | datetime:
    if 366 < number < 110_000:
        return _EXCEL_EPOCH + timedelta(seconds=round(number * 86_400))
    return number * 24


def numeric_times(
    table: Table, column: int, padded: bool, beside_date: bool
) -> list[float | datetime | None]:
    """The cells that are plain numbers, in the unit that is set or that they show."""
    numbers, unit = column_numbers(table, column), table.options.time_unit
    given = [number for number in numbers if number is not None]
    like_clocks = all(one.is_integer() and 0 <= one <= 2400 and one % 100 < 60 for one in given)
    texts = [
        str(cell)
        for cell, number in zip(table.cells(column), numbers, strict=True)
        if number is not None
    ]
    guess = None
    if given and not unit:
        if like_clocks and (padded or (beside_date and max(given) > 24)):
            guess = "clock times, as in 0930"
        elif all(_EXCEL_RANGE[0] <= number < _EXCEL_RANGE[1] for number in given):
            guess, unit = "Excel dates", "excel"
        elif all(_is_unix(number) for number in given):
            guess = _UNIX
        elif all(_is_dotted_clock(cell) for cell in texts) and any(
            re.match(r"0\d", cell) for cell in texts
        ):
            guess = _DOTTED
    if guess:
        table.notes.warn(
            f"{table.source}, column {table.headers[column]!r}: the numbers were read as {guess}. "
            "If they are hours, set input.time_unit."
        )

    def convert(number: float) -> float | datetime:
        if guess == _UNIX:
            return datetime.fromtimestamp(number / (1000 if number > _UNIX_RANGE[1] else 1), UTC)
        if guess == _DOTTED:
            return number // 1 + round(number % 1 * 100) / 60
        if unit == "excel":
            return _from_excel(number)
        return number // 100 + number % 100 / 60 if guess else number * _HOURS_IN[unit or "hours"]

    return [None if number is None else convert(number) for number in numbers]
