"""Planned and actual times are different things, and a table may have both."""

from scenarios.errors import counted, listing, shown
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.fields import ARRIVED
from scenarios.reading.tables.headers import candidates
from scenarios.reading.tables.kinds import is_number, is_time
from scenarios.reading.tables.meanings import is_actual, is_planned, meanings
from scenarios.reading.tables.table import Table


def _times_in(table: Table, column: int) -> int:
    """Plain numbers count only if the arrivals are written so."""
    in_hours = any(map(is_number, table.cells(table.columns["arrival"][-1])))
    return sum(is_time(one) or (in_hours and is_number(one)) for one in table.cells(column))


def actual_arrival(table: Table) -> tuple[int, ...]:
    """The columns that say when ships really came, if those of the arrival do not always."""
    own = table.columns.get("arrival", ())
    if not own or all(is_actual(table.headers[column]) for column in own):
        return ()
    taken = table.taken_besides("arrival")
    likely = [
        (at,)
        for at, header in enumerate(table.headers)
        if at not in taken and is_actual(header) and meanings(header) & {"arrival", "berthing"}
    ]
    found = (*candidates(ARRIVED, table.headers, table.cells, taken), *likely)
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
        table.warn(
            f"the arrival is column {table.title('arrival')}, though "
            f"{listing(shown(table.headers[column]) for column in actual)} has the actual time of "
            f"{counted(_times_in(table, actual[-1]), 'call')}. To take that where there is one, "
            f"set columns.arrival = {toml_text(both)}."
        )


def are_planned_and_actual(header: str, other: str) -> bool:
    """Whether one header is of an actual time, and the other of a planned one."""
    return (is_actual(header) and is_planned(other)) or (is_planned(header) and is_actual(other))
