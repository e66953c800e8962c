"""What kind of thing a column holds, to judge by its cells."""

import re
from collections.abc import Callable, Iterable
from itertools import islice

from scenarios.reading.formats.grids import Cell
from scenarios.reading.tables.dates import clock_hours, date_readings
from scenarios.reading.tables.numbers import is_blank, readings
from scenarios.reading.tables.weekdays import week_hours

SAMPLE = 200


def filled(cells: Iterable[Cell]) -> list[Cell]:
    """The first cells that have a value."""
    return list(islice((cell for cell in cells if not is_blank(cell)), SAMPLE))


def mostly(cells: Iterable[Cell], is_of_the_kind: Callable[[Cell], object]) -> bool:
    """Whether over half of the cells that have a value are of a kind."""
    sample = filled(cells)
    return 2 * sum(bool(is_of_the_kind(cell)) for cell in sample) > len(sample)


def is_number(cell: Cell) -> bool:
    """Whether a cell is one number."""
    return bool(readings(cell))


def has_digits(cell: Cell) -> bool:
    """Whether a cell could be a number or a time, in any notation."""
    return not isinstance(cell, str) or any(map(str.isdigit, cell))


def is_time(cell: Cell) -> bool:
    """Whether a cell is a date, a clock time or a time of the week. A number alone is none."""
    if not isinstance(cell, str):
        return not isinstance(cell, float)
    return not is_number(cell) and bool(
        date_readings(cell, 2000) or clock_hours(cell) is not None or week_hours(cell) is not None
    )


def is_plainly_a_time(cell: Cell) -> bool:
    """The same, but for cells that could be labels, such as 8-11."""
    return is_time(cell) and (not isinstance(cell, str) or bool(re.search(r":|\d{4}", cell)))
