"""The table of vessel calls."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from scenarios.errors import InputError, listing, shown
from scenarios.limits import MOST_BERTHS, MOST_CALLS, MOST_CRANES, MOST_WORKLOAD
from scenarios.model import Call
from scenarios.reading.berths import berths_named, match_berths
from scenarios.reading.calendars import Moment
from scenarios.reading.dates import is_bare_date
from scenarios.reading.grids import is_error
from scenarios.reading.headers import CALL_FIELDS, WORKLOAD, names_parts, part_columns
from scenarios.reading.leftovers import warn_of_leftovers
from scenarios.reading.numbers import BLANKS, read_numbers
from scenarios.reading.oddities import warn_of_oddities
from scenarios.reading.opening import read_table
from scenarios.reading.options import InputOptions
from scenarios.reading.ranges import keep_range
from scenarios.reading.table import Table, without_unreadable
from scenarios.reading.times import as_hours, origin_of, read_moments


class Schedule(NamedTuple):
    """A table of calls as understood."""

    calls: tuple[Call, ...]
    berths: tuple[str, ...]
    origin: datetime | None
    notes: tuple[str, ...]
    date_order: Any = None
    headers: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Those of each field."""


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


def _workloads(table: Table) -> list[float]:
    default = table.options.default_workload
    if "workload" not in table.columns and default is None:
        table.lacks("workload", ", or give every call the same with input.default_workload")
    workloads = read_numbers(table, "workload", MOST_WORKLOAD, count=True)
    missing = [index for index, workload in enumerate(workloads) if not workload]
    if default is not None and missing:
        table.notes.warn(
            f"{table.source}: {len(missing)} calls have no workload and were given "
            f"input.default_workload, {default:g}."
        )
    elif "workload" in table.columns:
        for index in missing:
            table.fault(
                index,
                "workload",
                "gives no work to do. Give a workload above 0, or set input.default_workload.",
            )
    return [workload or default or math.nan for workload in workloads]


def _crane_limits(table: Table) -> list[int | None]:
    limits: list[int | None] = []
    for index, limit in enumerate(read_numbers(table, "max_cranes", MOST_CRANES)):
        usable = limit is not None and limit >= 1 and limit.is_integer()
        if limit is not None and not usable and not math.isnan(limit):
            table.fault(
                index,
                "max_cranes",
                "is not a number of cranes. Give a whole number from 1, or leave it empty.",
            )
        limits.append(int(limit) if limit and usable else None)
    return limits


def _berths(table: Table, given: int | Sequence[str] | None) -> tuple[tuple[str, ...], list[str]]:
    default = "" if table.options.default_berth is None else str(table.options.default_berth)
    named = () if isinstance(given, int | None) else tuple(given)
    typed = [
        ""
        if (label.casefold() in BLANKS - {"na"} or is_error(label)) and label not in named
        else label
        for label in table.texts("berth")
    ]
    if default and not all(typed):
        table.notes.warn(
            f"{table.source}: {typed.count('')} calls have no berth and were given "
            f"input.default_berth, {default}."
        )
    labels = [label or default for label in typed]
    berths = named or berths_named(labels, given if isinstance(given, int) else None)
    if len(berths) > MOST_BERTHS:
        raise InputError(
            f"{table.source} names {len(berths)} berths, over the limit of {MOST_BERTHS}. "
            "Check columns.berth."
        )
    matches = match_berths(labels, berths) if berths else {}
    if default and not all(typed) and not matches[default]:
        raise InputError(
            f"input.default_berth = {shown(default)} is not one of the quay's berths: "
            f"{listing(berths)}."
        )
    for index, label in enumerate(labels if "berth" in table.columns else ()):
        if not label:
            table.fault(
                index,
                "berth",
                "names no berth. Give one, set input.default_berth, or leave the row out with "
                "input.keep or input.drop.",
            )
        elif not matches[label]:
            table.fault(
                index,
                "berth",
                f"is not one of the quay's berths ({listing(berths)}). "
                "Mend it, or list it in quay.berths.",
            )
    if not named and len(berths) > 2 and any(len(name) > 1 and name.isalpha() for name in berths):
        table.notes.warn(
            f"The berths were taken to lie in the order {listing(berths)}. "
            "If they do not, list them in quay.berths."
        )
    if renamed := sorted(
        f"{label} is {name}" for label, name in matches.items() if name and name != label
    ):
        table.notes.append(f"Berths: {listing(renamed)}.")
    return berths, [matches.get(label) or "" for label in labels]


def _distinct_names(table: Table, arrivals: Sequence[float]) -> list[str]:
    """A ship's later calls are NAME (2), NAME (3) and so on, in order of arrival."""
    names = table.texts("vessel")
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


def read_calls(
    source: Any,
    mapping: Mapping[str, Sequence[str]],
    options: InputOptions,
    berths: int | Sequence[str] | None,
    max_cranes: int,
) -> Schedule:
    """Read the calls, or raise an error that lists every faulty row."""
    fields = [
        one._replace(required=False)
        if one.name == "berth" and options.default_berth is not None
        else one
        for one in CALL_FIELDS
    ]
    table = read_table(source, fields, mapping, options, MOST_CALLS)
    schedule = without_unreadable(table, lambda rows: _schedule(rows, berths, max_cranes))
    return schedule._replace(notes=tuple(table.notes))


def _schedule(table: Table, berths: int | Sequence[str] | None, max_cranes: int) -> Schedule:
    moments = read_moments(table, ("arrival", "due"))
    keep_range(table, moments, "arrival")
    if "due" in moments:
        moments["due"] = _timed_dues(table, moments["due"])
    origin = origin_of(moments.get("arrival", ()))
    hours = {
        name: as_hours(table, name, values, origin)
        for name, values in moments.items()
        if "arrival" in moments
    }
    for index, arrival in enumerate(hours.get("arrival", ())):
        if arrival is None:
            table.fault(
                index,
                "arrival",
                "gives no arrival. Give one, or leave the row out with input.drop.",
            )
    for index, name in enumerate(table.texts("vessel") if "vessel" in table.columns else ()):
        if not name:
            table.fault(index, "vessel", "names no vessel. Give a name or a number.")
    workloads, limits = _workloads(table), _crane_limits(table)
    quay_berths, call_berths = _berths(table, berths)
    table.raise_faults()
    arrivals = [arrival or 0.0 for arrival in hours["arrival"]]
    dues = hours.get("due", [None] * len(arrivals))
    calls = tuple(
        Call(name, arrival, berth, workload, limit or max_cranes, due, own_limit=limit is not None)
        for name, arrival, berth, workload, limit, due in zip(
            _distinct_names(table, arrivals),
            arrivals,
            call_berths,
            workloads,
            limits,
            dues,
            strict=True,
        )
    )
    warn_of_oddities(table, calls)
    warn_of_leftovers(table, ("arrival", "due"))
    headers = tuple(
        (name, tuple(table.headers[column] for column in own))
        for name, own in table.columns.items()
    )
    return Schedule(calls, quay_berths, origin, (), table.date_order, headers)
