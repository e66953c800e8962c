"""Times that are written as plain numbers: hours, clock times such as 0930, or Excel's days."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from scenarios.reading.tables.numbers import column_numbers, is_blank
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.units import HOURS_IN, unit_among

_EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_RANGE = (36_526, 73_050)
"""The years 2000 to 2099 as Excel counts days. As hours they would start four years after 0."""
_UNIX_RANGE = (1.1e9, 1.9e9)
"""2004 to 2030 in seconds since 1970. Later ones could be dates written as 2026072106."""
_UNIX, _DOTTED = "seconds or milliseconds since 1970, in UTC", "clock times, as in 06.30"
_DAY_AND_MONTH = re.compile(r"(0?[1-9]|[12]\d|3[01])\.(0?[1-9]|1[0-2])")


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


def write_out_days_and_months(table: Table, column: int) -> None:
    """Make dates of cells such as 18.05, where a setting is of dates. Else they may be hours."""
    options, cells = table.options, table.cells(column)
    texts = {
        index: f"{cell:.2f}" if isinstance(cell, float) and round(cell, 2) == cell else str(cell)
        for index, cell in enumerate(cells)
        if not is_blank(cell)
    }
    is_stated = options.time_unit or unit_among(table, column, HOURS_IN) == "hours"
    if is_stated or not texts or not all(map(_DAY_AND_MONTH.fullmatch, texts.values())):
        return
    months = {text.partition(".")[2] for text in texts.values()}
    if options.year or options.date_order:
        for index, text in texts.items():
            table.rows[index].cells[column] = f"{text}."
    elif len(set(texts.values())) > 2 >= len(months) and all(
        len(str(cells[at])) == 5 for at in texts
    ):
        table.ask(
            f"column {table.column_names([column])} holds days and months, or else hours, such as "
            f'{next(iter(texts.values()))}. Set input.year, or input.time_unit = "hours".'
        )


def numeric_times(
    table: Table, column: int, padded: bool, beside_date: bool
) -> list[float | datetime | None]:
    """The cells that are plain numbers, in the unit that is set or that they show."""
    numbers = column_numbers(table, column)
    unit: str | None = table.options.time_unit
    given = [number for number in numbers if number is not None]
    like_clocks = all(one.is_integer() and 0 <= one <= 2400 and one % 100 < 60 for one in given)
    texts = [
        str(cell)
        for cell, number in zip(table.cells(column), numbers, strict=True)
        if number is not None
    ]
    guess, stated = None, unit_among(table, column, HOURS_IN)
    is_of_the_clock = stated in (None, "hours")
    if given and not unit:
        unit = stated
        if is_of_the_clock and like_clocks and (padded or (beside_date and max(given) > 24)):
            guess = "clock times, as in 0930"
        elif stated in (None, "days") and all(
            _EXCEL_RANGE[0] <= one < _EXCEL_RANGE[1] for one in given
        ):
            guess, unit = "Excel dates", "excel"
        elif all(_is_unix(number) for number in given):
            guess = _UNIX
        elif (
            is_of_the_clock
            and all(_is_dotted_clock(cell) for cell in texts)
            and any(re.match(r"0\d", cell) for cell in texts)
        ):
            guess = _DOTTED
    if given and not guess and unit not in (table.options.time_unit, "hours"):
        table.notes.append(f"Column {table.column_names([column])} is in {unit}.")
    if guess:
        table.warn(
            f"the numbers were read as {guess}. If they are hours, set input.time_unit.",
            column=column,
        )

    def convert(number: float) -> float | datetime:
        if guess == _UNIX:
            return datetime.fromtimestamp(number / (1000 if number > _UNIX_RANGE[1] else 1), UTC)
        if guess == _DOTTED:
            return number // 1 + round(number % 1 * 100) / 60
        if unit == "excel":
            return _from_excel(number)
        return number // 100 + number % 100 / 60 if guess else number * HOURS_IN[unit or "hours"]

    return [None if number is None else convert(number) for number in numbers]
