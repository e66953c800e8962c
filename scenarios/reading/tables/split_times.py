"""Times whose date and time of day stand in different columns."""

import re
from datetime import time, timedelta

from scenarios.reading.formats.grids import Cell, text_of
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.dates import clock_hours, is_bare_date, lacks_a_time
from scenarios.reading.tables.fields import Field
from scenarios.reading.tables.headers import is_of_another_matter, names_a_field
from scenarios.reading.tables.kinds import filled, is_time, mostly
from scenarios.reading.tables.meanings import meanings
from scenarios.reading.tables.table import Table

_JUST_A_TIME = frozenset({"clock", "hours", "local", "zone"})


def _is_clock(cell: Cell) -> bool:
    return isinstance(cell, time | timedelta) or clock_hours(text_of(cell)) is not None


def _is_date(cell: Cell) -> bool:
    return is_time(cell) and not _is_clock(cell)


def _is_four_digit_clock(cell: Cell) -> bool:
    return bool(re.fullmatch(r"0\d{3}|[12]?\d[0-5]\d", text_of(cell)))


def join_clock_column(table: Table, name: str) -> None:
    """Give a field of bare dates the clock times in the next column, if that says no more."""
    own = table.columns[name]
    if len(own) > 1 or own[0] + 1 not in table.unused:
        return
    header, dates = table.headers[own[0] + 1], filled(table.cells(own[0]))
    says_more = meanings(header.rstrip("0123456789")) - _JUST_A_TIME
    if says_more or not dates or not all(map(is_bare_date, dates)):
        return
    cells = table.cells(own[0] + 1)
    if mostly(cells, _is_clock) or (header and mostly(cells, _is_four_digit_clock)):
        table.use(name, (own[0], own[0] + 1))


def question_split_times(table: Table, field: Field) -> None:
    """Ask where a field has only days or only clock times, and another column may have the rest."""
    own = table.columns.get(field.name, ())
    cells = filled(table.cells(own[0])) if len(own) == 1 else []
    has_only_days = all(map(lacks_a_time, cells))
    has_only_clocks = all(map(_is_clock, cells)) and "date" not in table.columns
    if not cells or not (has_only_days or (has_only_clocks and field.name != "due")):
        return
    others = [
        column
        for column in table.unused
        if (field.name != "due" or column == own[0] + 1)
        and not is_of_another_matter(field, table.headers[column])
        and not names_a_field(table.headers[column])
        and mostly(table.cells(column), _is_clock if has_only_days else _is_date)
    ]
    if others:
        header, other = table.headers[own[0]], table.headers[others[0]]
        lacks, pair = (
            ("time of day", [header, other]) if has_only_days else ("date", [other, header])
        )
        table.ask(
            f"column {table.title(field.name)} gives no {lacks}, but {table.column_names(others)} "
            f"does. Choose with columns.{field.name} = {toml_text(pair)} or {toml_text(header)}.",
            field.name,
        )


def warn_of_midnights(table: Table, column: int) -> None:
    """Name the dates of a column that have no time of day."""
    cells = table.cells(column)
    bare = table.numbers_where(
        isinstance(cell, str) and ":" not in cell and lacks_a_time(cell) for cell in cells
    )
    sample = filled(cells)
    are_all_bare = len(sample) > 1 and all(map(lacks_a_time, sample))
    if are_all_bare or bare:
        text = "there is no time of day, so each date counts from midnight."
        table.warn(text, rows=() if are_all_bare else bare, column=column)
