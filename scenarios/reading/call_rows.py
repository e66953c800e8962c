"""Each row of a table of calls as a call, before rows are set against each other."""

import math
from collections.abc import Collection, Sequence
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from scenarios.errors import counted, listing
from scenarios.limits import MOST_WORKLOAD
from scenarios.quay.clock import LocalClock
from scenarios.reading.pro_forma import is_a_pro_forma, weekly_moments
from scenarios.reading.tables.berths import read_berths
from scenarios.reading.tables.calendars import Moment
from scenarios.reading.tables.cells import crane_counts, hours_by_cranes, pins, read_metres
from scenarios.reading.tables.dates import is_bare_date
from scenarios.reading.tables.numbers import is_blank, read_numbers
from scenarios.reading.tables.ranges import first_editions_clock, own_clock
from scenarios.reading.tables.references import read_voyages
from scenarios.reading.tables.shown import shown_columns
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.times import as_hours, read_moments
from scenarios.schedule.call import SHOWN_TIMES, TIMES, Call
from scenarios.schedule.identity import ship_of

SIZES = {"length": 100_000, "draft": 100, "position": 100_000}
"""The most metres of each."""
_WEIGHTS = ("waiting_weight", "handling_weight", "late_weight", "position_weight", "priority")
_ABOVE_ZERO = ("length", "draft", "priority")


class Quayside(NamedTuple):
    """What a scenario's settings say of the quay, as far as reading its calls needs that."""

    berths: int | Sequence[str] | None
    max_cranes: int
    length: float | None = None
    measured: Collection[str] | None = None
    """Where each call needs a length: those that get it from the settings."""


class CallRows(NamedTuple):
    """A call for each row, named as its ship is."""

    calls: tuple[Call, ...]
    berths: tuple[str, ...]
    clock: LocalClock
    as_of: list[float]
    """When each row was published, if a column says."""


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
        table.warn(
            f"{sum(bare)} dates have no time of day, and are due at the day's end. For another "
            "hour, set input.due_hour.",
            column="due",
        )
    return [
        due + timedelta(hours=24 if hour is None else hour)
        if is_bare and isinstance(due, datetime)
        else due
        for due, is_bare in zip(dues, bare, strict=True)
    ]


def _shown_times(
    table: Table, clock: LocalClock, hours: dict[str, list[float | None]]
) -> dict[str, list[float | None]]:
    """The ETD and the actual times. In a column that was not named, what is no time is empty."""
    found = {}
    for name, columns in shown_columns(table).items():
        if same := [field for field in hours if table.columns.get(field) == columns]:
            found[name] = hours[same[0]]
            continue
        apart = table.of_rows(table.numbers)
        apart.use("due", columns)  # As a due time, a bare clock time follows the row's arrival.
        moments = read_moments(apart, ("arrival", "due") if "date" in table.columns else ("due",))
        own = _timed_dues(apart, moments["due"]) if name == "etd" else moments["due"]
        times = as_hours(apart, "due", own, clock)
        found[name] = [None if time is None or math.isnan(time) else time for time in times]
        if name in table.mapped:
            table.faults += apart.faults
    if "etd" in found:  # One that is not after the arrival has not been kept up to date.
        pairs = zip(found["etd"], hours["arrival"], strict=True)
        found["etd"] = [etd if etd and etd > (arrival or 0) else None for etd, arrival in pairs]
    return found


def _workloads(table: Table, are_editions: bool) -> list[float]:
    default = table.options.default_workload
    if "workload" not in table.columns and default is None:
        table.lacks("workload", ", or give every call the same with input.default_workload")
    workloads = read_numbers(table, "workload", MOST_WORKLOAD, count=True)
    if are_editions:  # An earlier edition may know it.
        return [workload or math.nan for workload in workloads]
    missing = [not workload for workload in workloads]
    if default is not None and any(missing):
        table.warn(
            f"for {counted(sum(missing), 'call')} with no workload, "
            f"input.default_workload, {default:g}, is taken."
        )
    elif "workload" in table.columns:
        problem = "gives no work to do. Give a workload above 0, or set input.default_workload."
        table.fault_each(missing, "workload", problem)
    return [workload or default or math.nan for workload in workloads]


def _optional_values(table: Table, hours: dict[str, list[float | None]]) -> list[dict[str, Any]]:
    """For each row, the times and the fields of `OPTIONAL_FIELDS` that it gives."""
    columns: dict[str, Sequence[Any]] = {
        name: read_metres(table, name, most)
        for name, most in SIZES.items()
        if name in table.columns
    }
    columns |= {
        name: read_numbers(table, name, 1_000_000) for name in _WEIGHTS if name in table.columns
    }
    for name in _ABOVE_ZERO:
        table.fault_each(
            (value == 0 for value in columns.get(name, ())),
            name,
            f"is not a {name}. Give a number above 0, or leave it empty.",
        )
    if set(columns.get("priority", ())) == {1, None}:
        table.warn(
            "a priority multiplies a call's hours, so 1 is the same as none. Give more, there or "
            "under [vessels].",
            column="priority",
        )
    columns |= {name: hours[name] for name in (*TIMES, *SHOWN_TIMES) if name in hours}
    if "arrival" in hours:  # Hour 0 is a float, and never -0.0.
        columns["arrival"] = [arrival or 0.0 for arrival in hours["arrival"]]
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


def _give_lengths(table: Table, extras: list[dict[str, Any]]) -> None:
    length, lacking = table.options.default_length, [one for one in extras if "length" not in one]
    if length and lacking:
        table.warn(
            f"for {counted(len(lacking), 'call')} with no length, input.default_length, "
            f"{length:g} m, is taken."
        )
        for extra in lacking:
            extra["length"] = length


def _check_the_sizes(table: Table, quayside: Quayside, extras: list[dict[str, Any]]) -> None:
    """On a continuous quay each ship needs a length, and any position must be on the quay."""
    if quayside.measured is not None and "length" in table.columns:
        measured = set(map(ship_of, quayside.measured))
        ships = zip(table.texts("vessel"), extras, strict=True)
        table.fault_each(
            ("length" not in extra and ship not in measured for ship, extra in ships),
            "length",
            "gives no length, which a continuous quay needs. Give one.",
        )
    if not quayside.length:
        return
    off_the_quay = table.numbers_where(
        not 0 <= extra.get("position", 0) <= quayside.length for extra in extras
    )
    if off_the_quay and not table.faults:
        first = table.options.first_mark or 0
        table.ask(
            f"row {listing(off_the_quay)}: column {table.title('position')} is off the quay, which "
            f"runs from metre {first:g} to {first + quayside.length:g}. If these are the "
            "port's metre marks, set input.first_mark to the one at which the quay begins.",
            "position",
        )


def read_rows(table: Table, quayside: Quayside, are_editions: bool) -> CallRows:
    """Raise an error that lists every faulty row. In editions, a workload not yet known is NaN."""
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
    if hours and not (table.faults or is_a_pro_forma(table)):
        hours |= _shown_times(table, clock, hours)
    for name, what in (("arrival", "arrival"), ("as_of", "edition")):
        problem = f"gives no {what}. Give one, or leave the row out with input.drop."
        table.fault_each((at is None for at in hours.get(name, ())), name, problem)
    if "vessel" in table.columns:
        unnamed = (not name for name in table.texts("vessel"))
        table.fault_each(unnamed, "vessel", "names no vessel. Give a name or a number.")
    workloads, limits = _workloads(table, are_editions), crane_counts(table, "max_cranes")
    quay_berths, call_berths = read_berths(table, quayside.berths)
    extras = _optional_values(table, hours)
    _give_lengths(table, extras)
    _check_the_sizes(table, quayside, extras)
    table.raise_faults()
    calls = tuple(
        Call(
            vessel=name,
            berth=berths[0] if len(berths) == 1 else "",
            allowed=berths if len(berths) > 1 else (),
            workload=workload,
            max_cranes=limit or quayside.max_cranes,
            own_limit=limit is not None,
            **extra,
        )
        for name, berths, workload, limit, extra in zip(
            table.texts("vessel"), call_berths, workloads, limits, extras, strict=True
        )
    )
    return CallRows(calls, quay_berths, clock, [at or 0.0 for at in hours.get("as_of", ())])
