"""The table of vessel calls."""

import math
import re
from collections import Counter
from collections.abc import Callable, Container, Mapping, Sequence, Set
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import partial
from typing import Any, NamedTuple

from scenarios.errors import counted, listing, shown
from scenarios.limits import MOST_CALLS, MOST_ROWS, MOST_WORKLOAD
from scenarios.quay.clock import LocalClock
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.options import InputOptions
from scenarios.reading.pro_forma import is_a_pro_forma, repeated, take_services, weekly_moments
from scenarios.reading.series import read_editions
from scenarios.reading.tables.berths import read_berths
from scenarios.reading.tables.calendars import Moment
from scenarios.reading.tables.cells import crane_counts, hours_by_cranes, metres_or_number, pins
from scenarios.reading.tables.daily_files import daily_files, joined
from scenarios.reading.tables.dates import is_bare_date
from scenarios.reading.tables.headers import (
    ARRIVED,
    AS_OF,
    CALL_FIELDS,
    LINE,
    OPTIONAL_FIELDS,
    SERVICE,
    WORKLOAD,
    Field,
    assign,
    candidates,
    names_parts,
    part_columns,
)
from scenarios.reading.tables.leftovers import warn_of_leftovers
from scenarios.reading.tables.numbers import is_blank, read_numbers
from scenarios.reading.tables.oddities import warn_of_oddities
from scenarios.reading.tables.opening import read_table
from scenarios.reading.tables.planned_or_actual import actual_arrival, warn_of_unused_actuals
from scenarios.reading.tables.ranges import first_editions_clock, own_clock
from scenarios.reading.tables.references import read_voyages
from scenarios.reading.tables.table import Table, without_unreadable
from scenarios.reading.tables.times import as_hours, read_moments
from scenarios.schedule.call import TIMES, Call
from scenarios.schedule.news import Edition

BY_NAME = "by name"
"""Among the fields asked for: any whose column has just the field's own name."""
_MAY_BE_ZERO = {"position": 100_000} | dict.fromkeys(
    ("waiting_weight", "handling_weight", "late_weight", "position_weight"), 1_000_000
)
LARGEST = {"length": 100_000, "draft": 100, "priority": 1_000_000} | _MAY_BE_ZERO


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

    @property
    def every_call(self) -> list[Call]:
        """Each call, in every form that an edition gives it."""
        return [*self.calls, *(call for edition in self.editions for call in edition.calls)]

    def with_each(self, change: Callable[[Call], Call]) -> "CallTable":
        """The same, with a change made to every one of those."""
        editions = tuple(edition.with_each(change) for edition in self.editions)
        return self._replace(calls=tuple(map(change, self.calls)), editions=editions)


def counts_lifts(own: Sequence[str]) -> bool:
    """Whether a workload with these headers is in lifts. Discharge and load are, unless in TEU."""
    title = " ".join(own).casefold()
    in_parts = any(part_columns(WORKLOAD, own)) or names_parts(WORKLOAD, title) or len(own) > 1
    return "teu" not in title and (in_parts or bool(re.search("move|lift|box|container", title)))


def _timed_dues(table: Table, dues: list[Moment]) -> list[Moment]:
    """A due date without a time of day lasts to the day's end, or to `input.due_hour`."""
    if len(table.columns["due"]) > 1:
        return dues
    cells, hour = table.cells(table.columns["due"][0]), table.options.due_hour
    bare = [
        isinstance(due, datetime) and due.time() == time() and is_bare_date(cell)
        for due, cell in zip(dues, cells, strict=True)
    ]
    if sum(bare) < sum(due is not None for due in dues):
        # Among times of day, a workbook's bare date is its way to write midnight.
        bare = [
            is_bare and isinstance(cell, str) for is_bare, cell in zip(bare, cells, strict=True)
        ]
    if any(bare) and hour is None:
        table.notes.warn(
            f"{table.source}, column {table.title('due')}: {sum(bare)} dates have no time of day, "
            "and are due at the day's end. For another hour, set input.due_hour."
        )
    return [
        due + timedelta(hours=24 if hour is None else hour)
        if is_bare and isinstance(due, datetime)
        else due
        for due, is_bare in zip(dues, bare, strict=True)
    ]


def _workloads(table: Table, are_editions: bool) -> list[float]:
    default = table.options.default_workload
    if "workload" not in table.columns and default is None:
        table.lacks("workload", ", or give every call the same with input.default_workload")
    workloads = read_numbers(table, "workload", MOST_WORKLOAD, count=True)
    if are_editions:  # An earlier edition may know it.
        return [workload or math.nan for workload in workloads]
    missing = [index for index, workload in enumerate(workloads) if not workload]
    if default is not None and missing:
        table.notes.warn(
            f"{table.source}: for {counted(len(missing), 'call')} with no workload, "
            f"input.default_workload, {default:g}, is taken."
        )
    elif "workload" in table.columns:
        for index in missing:
            table.fault(
                index,
                "workload",
                "gives no work to do. Give a workload above 0, or set input.default_workload.",
            )
    return [workload or default or math.nan for workload in workloads]


def _optional_values(table: Table, hours: dict[str, list[float | None]]) -> list[dict[str, Any]]:
    """For each row, the fields of `OPTIONAL_FIELDS` that it gives."""
    columns: dict[str, Sequence[Any]] = {
        name: metres_or_number(table, name, most)
        for name, most in LARGEST.items()
        if name in table.columns
    }
    for name in columns.keys() - _MAY_BE_ZERO.keys():
        for index in (index for index, value in enumerate(columns[name]) if value == 0):
            table.fault(index, name, f"is not a {name}. Give a number above 0, or leave it empty.")
    if set(columns.get("priority", ())) == {1, None}:
        table.notes.warn(
            f"{table.source}, column {table.title('priority')}: a priority multiplies a call's "
            "hours, so 1 is the same as none. Give more, there or under [vessels]."
        )
    columns |= {name: hours[name] for name in TIMES[2:] if name in hours}
    columns |= {"voyage": read_voyages(table)}
    columns |= {"line": [None if is_blank(text) else text for text in table.texts("line")]}
    if "min_cranes" in table.columns:
        columns["min_cranes"] = crane_counts(table, "min_cranes")
    if "hours_by_cranes" in table.columns:
        columns["hours_by_cranes"] = hours_by_cranes(table)
    if "pinned" in table.columns:
        columns["pinned"] = pins(table)
    return [
        {name: values[index] for name, values in columns.items() if values[index] is not None}
        for index in range(len(table.rows))
    ]


def take_optional_columns(table: Table, asked: Set[str]) -> None:
    """Use the optional columns that are asked for, and point out the others."""
    hints = []
    free = [header * (column in table.unused) for column, header in enumerate(table.headers)]
    lacks_berths = not all(table.texts("berth")) and table.options.default_berth is None
    unasked = *table.mapped, ARRIVED.name, LINE.name, SERVICE.name
    for one in (one for one in OPTIONAL_FIELDS if one.name not in unasked):
        found = candidates(one, free)
        wanted = one.name in asked or (one.name == "length" and lacks_berths)
        if found and (wanted or (BY_NAME in asked and one.name in free)):
            table.use(one.name, assign(free, [one], {}, table.source)[one.name])
            table.notes.append(f"{one.name} is column {table.title(one.name)}.")
        elif found and one.name != "departed":
            header = table.headers[found[0][0]]
            hints.append(f"To use {shown(header)}, set columns.{one.name} = {toml_text(header)}.")
        elif wanted and one.name == "length" and "position" in asked:
            table.lacks("length", ", which a continuous quay needs")
    is_a_log = "departed" in table.columns and "arrived" not in table.mapped
    if is_a_log and (actual := actual_arrival(table)):
        table.use("arrived", actual)
        table.notes.append(f"arrived is column {table.title('arrived')}.")
    for (column,) in candidates(LINE, free)[: "line" not in table.mapped]:
        if any(
            isinstance(cell, str) and not cell.isdecimal() for cell in table.cells(column) if cell
        ):
            table.use("line", (column,))  # Unless it numbers the table's lines.
            table.notes.append(f"line is column {table.title('line')}.")
    if is_a_pro_forma(table):
        take_services(table)
    table.note_unused()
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
    source: Any,
    fields: Sequence[Field],
    mapping: Mapping[str, Sequence[str]],
    options: InputOptions,
) -> Table:
    """One table, or the daily files of a series."""
    most = MOST_ROWS if mapping.get("as_of") else MOST_CALLS
    read = partial(read_table, fields=fields, mapping=mapping, options=options, most=most)
    return joined(files, read) if (files := daily_files(source)) else read(source)


def read_calls(
    source: Any,
    mapping: Mapping[str, Sequence[str]],
    options: InputOptions,
    berths: int | Sequence[str] | None,
    max_cranes: int,
    asked: Set[str] = frozenset(),
    measured: Container[str] = (),
) -> CallTable:
    """Read the calls, or raise an error that lists every faulty row.

    `asked` names the optional fields that the scenario has a use for. The vessels that are
    `measured` get their lengths from elsewhere.
    """
    fields = [*CALL_FIELDS, *(one for one in (*OPTIONAL_FIELDS, AS_OF) if one.name in mapping)]
    table = open_calls(source, fields, mapping, options)
    if "departed" not in asked:
        warn_of_unused_actuals(table)
    take_optional_columns(table, asked)
    schedule = without_unreadable(
        table,
        lambda rows: _schedule(rows, berths, max_cranes, measured if "position" in asked else None),
    )
    return schedule._replace(notes=tuple(table.notes))


def read_rows(
    table: Table,
    berths: int | Sequence[str] | None,
    max_cranes: int,
    measured: Container[str] | None,
    are_editions: bool,
) -> tuple[CallTable, list[float]]:
    """A call for each row, and each row's as of if it has one.

    `measured` is None unless every call needs a length. The rows of editions name ships, and a
    workload that is not yet known is NaN.
    """
    moments = weekly_moments(table, TIMES) or read_moments(table, (*TIMES, "as_of"))
    is_series = "as_of" in table.columns
    clock = (
        first_editions_clock(table, moments) if is_series else own_clock(table, moments, "arrival")
    )
    if "due" in moments:
        moments["due"] = _timed_dues(table, moments["due"])
    hours = {
        name: as_hours(table, name, values, clock)
        for name, values in moments.items()
        if "arrival" in moments
    }
    for name, what in (("arrival", "arrival"), ("as_of", "edition")):
        for index in (index for index, at in enumerate(hours.get(name, ())) if at is None):
            table.fault(
                index, name, f"gives no {what}. Give one, or leave the row out with input.drop."
            )
    for index, name in enumerate(table.texts("vessel") if "vessel" in table.columns else ()):
        if not name:
            table.fault(index, "vessel", "names no vessel. Give a name or a number.")
    workloads, limits = _workloads(table, are_editions), crane_counts(table, "max_cranes")
    (quay_berths, call_berths), extras = read_berths(table, berths), _optional_values(table, hours)
    if "arrival" not in hours:
        table.raise_faults()
    arrivals = [arrival or 0.0 for arrival in hours["arrival"]]
    ships = table.texts("vessel")
    names = (
        ships if are_editions or is_a_pro_forma(table) else distinct_names(table, arrivals, ships)
    )
    for index, extra in enumerate(extras if "length" in table.columns else ()):
        if measured is not None and "length" not in extra and names[index] not in measured:
            table.fault(
                index, "length", "gives no length, which a continuous quay needs. Give one."
            )
    table.raise_faults()
    dues = hours.get("due", [None] * len(arrivals))
    calls = tuple(
        Call(
            name,
            arrival,
            own[0] if len(own) == 1 else "",
            workload,
            limit or max_cranes,
            due,
            limit is not None,
            allowed=own * (len(own) > 1),
            **extra,
        )
        for name, arrival, own, workload, limit, due, extra in zip(
            names,
            arrivals,
            call_berths,
            workloads,
            limits,
            dues,
            extras,
            strict=True,
        )
    )
    read = CallTable(calls, quay_berths, clock, (), table.date_order, table.headers_by_field)
    return read, [at or 0.0 for at in hours.get("as_of", ())]


def _schedule(
    table: Table,
    berths: int | Sequence[str] | None,
    max_cranes: int,
    measured: Container[str] | None,
) -> CallTable:
    read, times = read_rows(table, berths, max_cranes, measured, "as_of" in table.columns)
    if times:
        calls, editions = read_editions(table, read.calls, times, read.clock)
        read = read._replace(calls=calls, editions=editions)
    else:
        warn_of_oddities(
            table, list(zip((number for number, _ in table.rows), read.calls, strict=True))
        )
    if is_a_pro_forma(table):
        weeks = repeated(table, read.calls, bool(read.clock.origin))
        names = distinct_names(table, [one.arrival for one in weeks], [one.vessel for one in weeks])
        read = read._replace(
            calls=tuple(replace(one, vessel=name) for one, name in zip(weeks, names, strict=True))
        )
    warn_of_leftovers(table, ("arrival", "due"))
    return read
