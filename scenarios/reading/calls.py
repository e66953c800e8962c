"""The table of vessel calls."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from scenarios.errors import listing, shown
from scenarios.limits import MOST_CALLS, MOST_ROWS
from scenarios.quay.clock import LocalClock
from scenarios.reading.call_rows import CallRows, Quayside, read_rows
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.options import InputOptions
from scenarios.reading.pro_forma import is_a_pro_forma, repeated, take_services
from scenarios.reading.series import read_editions
from scenarios.reading.tables.daily_files import daily_files, joined
from scenarios.reading.tables.fields import (
    ARRIVED,
    AS_OF,
    CALL_FIELDS,
    ETD,
    LINE,
    OPTIONAL_FIELDS,
    SERVICE,
)
from scenarios.reading.tables.headers import found_in
from scenarios.reading.tables.oddities import question_oddities
from scenarios.reading.tables.opening import read_table
from scenarios.reading.tables.planned_or_actual import actual_arrival, warn_of_unused_actuals
from scenarios.reading.tables.rivals import question_rivals
from scenarios.reading.tables.shown import has_berthing_times, shown_columns
from scenarios.reading.tables.table import Table, without_unreadable
from scenarios.reading.tables.twins import once_each
from scenarios.reading.tables.workloads import Unit, workload_unit
from scenarios.schedule.call import Call
from scenarios.schedule.news import Edition

BY_NAME = "by name"
"""Among the fields asked for: any whose column has just the field's own name."""


class CallTable(NamedTuple):
    """A table of calls as understood."""

    calls: tuple[Call, ...]
    berths: tuple[str, ...]
    clock: LocalClock
    notes: tuple[str, ...]
    date_order: Any = None
    headers: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Those of each field."""
    editions: tuple[Edition, ...] = ()
    unit: Unit | None = None
    """What the workloads count, if the table says."""
    berthing_times: bool = False

    @property
    def every_call(self) -> list[Call]:
        """Each call, in every form that an edition gives it."""
        return [*self.calls, *(call for edition in self.editions for call in edition.calls)]

    def with_each(self, change: Callable[[Call], Call]) -> "CallTable":
        """The same, with a change made to every one of those."""
        editions = tuple(edition.with_each(change) for edition in self.editions)
        return self._replace(calls=tuple(map(change, self.calls)), editions=editions)


def take_optional_columns(table: Table, asked: Set[str]) -> None:
    """Use the optional columns that are asked for, and point out the others."""
    hints, default_length = [], table.options.default_length
    lacks_berths = not all(table.texts("berth")) and table.options.default_berth is None
    unasked = *table.mapped, ARRIVED.name, ETD.name, LINE.name, SERVICE.name
    for one in OPTIONAL_FIELDS:
        if one.name in unasked or one.name in table.columns:
            continue
        found = found_in(table, one)
        wanted = one.name in asked or (one.name == "length" and lacks_berths)
        if found and (wanted or (BY_NAME in asked and one.name in table.headers)):
            table.adopt(one.name, found[0])
        elif found and one.name != "departed":
            header = table.headers[found[0][0]]
            hints.append(f"To use {shown(header)}, set columns.{one.name} = {toml_text(header)}.")
        if wanted or one.name in table.columns:
            question_rivals(table, one)
        if (
            wanted
            and one.name == "length"
            and "position" in asked
            and not (found or default_length)
        ):
            table.lacks("length", ", which a continuous quay needs")
    is_a_log = "departed" in table.columns and "arrived" not in {*table.mapped, *table.columns}
    if is_a_log and (actual := actual_arrival(table)):
        table.adopt("arrived", actual)
    lines = [] if "line" in {*table.mapped, *table.columns} else found_in(table, LINE)
    # A column of that name may also number the table's lines.
    if lines and any(
        isinstance(one, str) and one and not one.isdecimal() for one in table.cells(lines[0][0])
    ):
        table.adopt("line", lines[0])
    if is_a_pro_forma(table):
        take_services(table)
    shown_times = {} if is_a_pro_forma(table) else shown_columns(table)
    for name, columns in shown_times.items():
        if columns[0] in table.unused:
            table.notes.append(f"For a replan, the {name} is column {table.column_names(columns)}.")
    table.note_unused({column for columns in shown_times.values() for column in columns})
    table.notes.extend(hints)


def distinct_names(table: Table, arrivals: Sequence[float], names: list[str]) -> list[str]:
    """A ship's later calls are NAME (2), NAME (3) and so on, in order of arrival."""
    taken, seen, repeated = set(names), Counter[str](), []
    for index in sorted(range(len(names)), key=arrivals.__getitem__):
        name = names[index]
        seen[name] += 1
        if seen[name] > 1:
            while f"{name} ({seen[name]})" in taken:
                seen[name] += 1
            names[index] = f"{name} ({seen[name]})"
            taken.add(names[index])
            repeated.append(names[index])
    if repeated:
        table.notes.append(f"Later calls of the same ship: {listing(repeated)}.")
    return names


def open_calls(
    source: Any, mapping: Mapping[str, Sequence[str]], options: InputOptions, asked: Set[str]
) -> Table:
    """One table, or the daily files of a series. `asked` names the optional fields to use."""
    of_a_log = set() if "departed" in asked else {"departed", ARRIVED.name}
    named = {*mapping, *options.known_columns.keys() - of_a_log}
    fields = [*CALL_FIELDS, *(one for one in (*OPTIONAL_FIELDS, AS_OF) if one.name in named)]
    most = MOST_ROWS if mapping.get("as_of") else MOST_CALLS
    read = partial(read_table, fields=fields, mapping=mapping, options=options, most=most)
    table = joined(files, read) if (files := daily_files(source)) else read(source)
    if "departed" not in asked:
        warn_of_unused_actuals(table)
    take_optional_columns(table, asked)
    return table


def read_calls(table: Table, quayside: Quayside) -> CallTable:
    """The calls of a table, or an error that lists every faulty row."""
    schedule = without_unreadable(table, lambda rows: _schedule(rows, quayside))
    return schedule._replace(notes=tuple(table.notes))


def _one_list(table: Table, rows: CallRows) -> tuple[Call, ...]:
    """The calls of a table that is no series, each once, and each with a name of its own."""
    kept = once_each(table, rows.calls, range(len(rows.calls)))
    table.rows, calls = [table.rows[at] for at in kept], list(kept.values())
    question_oddities(table, [(row[0], call) for row, call in zip(table.rows, calls, strict=True)])
    if is_a_pro_forma(table):
        calls = repeated(table, calls, bool(rows.clock.origin))
    names = distinct_names(table, [one.arrival for one in calls], [one.vessel for one in calls])
    pairs = zip(calls, names, strict=True)
    return tuple(one if one.vessel == name else replace(one, vessel=name) for one, name in pairs)


def _schedule(table: Table, quayside: Quayside) -> CallTable:
    rows = read_rows(table, quayside, "as_of" in table.columns)
    calls, editions = read_editions(table, rows) if rows.as_of else (_one_list(table, rows), ())
    return CallTable(
        calls,
        rows.berths,
        rows.clock,
        notes=(),
        date_order=table.date_order,
        headers=table.headers_by_field,
        editions=editions,
        unit=workload_unit(table),
        berthing_times=has_berthing_times(table),
    )
