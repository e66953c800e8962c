"""Planned and actual times are different things, and a table may have both."""

import re

from scenarios.errors import counted, listing, shown
from scenarios.reading.formats.grids import Cell
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.dates import clock_hours, date_readings
from scenarios.reading.tables.headers import ARRIVED, candidates, is_actual, is_planned
from scenarios.reading.tables.numbers import readings
from scenarios.reading.tables.table import Table

_OF_COMING = re.compile(
    r"arriv|berth|moor|(?<![a-z])at[ab](?![a-z])|ankunft|입항|접안|到港|靠泊", re.I
)


def _is_dated(cell: Cell) -> bool:
    """Whether a cell is a date or a clock time."""
    if isinstance(cell, str):
        return not readings(cell) and bool(
            date_readings(cell, 2000) or clock_hours(cell) is not None
        )
    return not isinstance(cell, float)


def _times_in(table: Table, column: int) -> int:
    """Plain numbers count only if the arrivals are written so."""
    in_hours = any(map(readings, table.cells(table.columns["arrival"][-1])))
    return sum(_is_dated(one) or (in_hours and bool(readings(one))) for one in table.cells(column))


def actual_arrival(table: Table) -> tuple[int, ...]:
    """The columns that say when ships really came, if those of the arrival do not always."""
    own = table.columns.get("arrival", ())
    if not own or all(is_actual(table.headers[column]) for column in own):
        return ()
    free = [header * (at in (*table.unused, *own)) for at, header in enumerate(table.headers)]
    likely = [(at,) for at, one in enumerate(free) if is_actual(one) and _OF_COMING.search(one)]
    found = (*candidates(ARRIVED, free), *likely)
    return next((one for one in found if one != own and _times_in(table, one[-1])), ())


def actual_first(table: Table) -> list[str]:
    """`columns.arrival` to take the actual time where there is one, if that is not yet done."""
    actual, own = actual_arrival(table), table.columns.get("arrival", ())
    columns = (*actual, *own) if actual and not set(actual) & set(own) else ()
    return [table.headers[column] for column in columns]


def warn_of_unused_actuals(table: Table) -> None:
    """Say which of the two a table's arrival is, unless the user has."""
    if "arrival" not in table.mapped and (both := actual_first(table)):
        actual = actual_arrival(table)
        table.notes.warn(
            f"{table.source}: the arrival is column {table.title('arrival')}, though "
            f"{listing(shown(table.headers[column]) for column in actual)} has the actual time of "
            f"{counted(_times_in(table, actual[-1]), 'call')}. To take that where there is one, "
            f"set columns.arrival = {toml_text(both)}."
        )


def are_rivals(header: str, other: str) -> bool:
    """Whether one header is of an actual time, and the other of a planned one."""
    return (is_actual(header) and is_planned(other)) or (is_planned(header) and is_actual(other))
