"""The table of vessel calls."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from scenarios.errors import InputError, listing, shown
from scenarios.limits import MOST_BERTHS, MOST_CALLS, MOST_CRANES, MOST_WORKLOAD
from scenarios.model import Call
from scenarios.reading.berths import berths_named, match_berths
from scenarios.reading.dates import date_readings
from scenarios.reading.headers import CALL_FIELDS
from scenarios.reading.numbers import BLANKS, read_numbers
from scenarios.reading.oddities import warn_of_oddities
from scenarios.reading.options import InputOptions
from scenarios.reading.table import Table, read_table
from scenarios.reading.times import Moment, as_hours, origin_of, read_moments


class Schedule(NamedTuple):
    """A table of calls as understood."""

    calls: tuple[Call, ...]
    berths: tuple[str, ...]
    origin: datetime | None
    notes: tuple[str, ...]
    date_order: Any = None
    counts_lifts: bool = False
    """Whether the workload's header says that it is in lifts, not TEU."""


def _limit(options: InputOptions, setting: str, dated: bool) -> float | datetime | None:
    """`input.since` or `input.until`. A day alone includes all of that day."""
    value = getattr(options, setting)
    if value is None or (isinstance(value, int | float) and not dated):
        return value
    moment = date_readings(str(value)).get("") if dated else None
    if moment is None:
        form = "a date such as 2026-07-21" if dated else "a number of hours"
        raise InputError(
            f"input.{setting} = {shown(str(value))} does not fit the arrivals. Give {form}."
        )
    whole_day = setting == "until" and ":" not in str(value)
    return moment.replace(tzinfo=None) + timedelta(seconds=86_399 * whole_day)


def _keep_range(table: Table, moments: dict[str, list[Moment]]) -> None:
    if "arrival" not in moments or table.options.since is table.options.until is None:
        return
    dated = origin_of(moments["arrival"]) is not None
    since: Any = _limit(table.options, "since", dated)
    until: Any = _limit(table.options, "until", dated)

    def outside(moment: Moment) -> bool:
        if moment is None or isinstance(moment, datetime) != dated:
            return False
        time = moment.replace(tzinfo=None) if isinstance(moment, datetime) else moment
        return bool((since is not None and time < since) or (until is not None and time > until))

    kept = [index for index, moment in enumerate(moments["arrival"]) if not outside(moment)]
    if not kept:
        raise InputError(
            f"{table.source} has no arrival from input.since to input.until. Widen them."
        )
    table.notes.warn(
        f"{table.source}: input.since and input.until left out {len(table.rows) - len(kept)} rows "
        f"and kept {len(kept)}."
    )
    gone = {number for number, _ in table.rows} - {table.rows[index][0] for index in kept}
    table.faults[:] = [
        fault for fault in table.faults if fault[0] not in gone or "input." in fault[1]
    ]
    table.rows = [table.rows[index] for index in kept]
    for name, values in moments.items():
        moments[name] = [values[index] for index in kept]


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
        "" if label.casefold() in BLANKS - {"na"} and label not in named else label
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
    moments = read_moments(table, ("arrival", "due"))
    _keep_range(table, moments)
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
    lifts = "workload" in table.columns and bool(
        re.search("move|lift|box", table.title("workload").casefold())
    )
    return Schedule(calls, quay_berths, origin, tuple(table.notes), table.date_order, lifts)
