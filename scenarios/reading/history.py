"""A schedule joined to a later table of what became of it, with its dropped and added calls."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from scenarios.errors import InputError, listing, shown
from scenarios.limits import MOST_WORKLOAD
from scenarios.model import Scenario
from scenarios.quay.model import Quay
from scenarios.reading.actuals import read_beside, real_berths, real_times
from scenarios.reading.call_rows import SIZES
from scenarios.reading.calls import distinct_names
from scenarios.reading.table_settings import table_settings
from scenarios.reading.tables.called_off import question_unfinished_calls
from scenarios.reading.tables.cells import read_metres
from scenarios.reading.tables.fields import ARRIVAL, HISTORY_FIELDS, VESSEL, VOYAGE
from scenarios.reading.tables.numbers import read_numbers
from scenarios.reading.tables.opening import read_table
from scenarios.reading.tables.planned_or_actual import warn_of_unused_actuals
from scenarios.reading.tables.ranges import own_clock
from scenarios.reading.tables.references import read_voyages, rows_by_call
from scenarios.reading.tables.table import Table, without_unreadable
from scenarios.reading.tables.times import as_hours, read_moments
from scenarios.schedule.call import Call
from scenarios.schedule.identity import ship_of


class History(NamedTuple):
    """What happened, and how that differs from the schedule."""

    real: Scenario
    """The calls as they came: each with its real arrival, workload, berth and departure."""
    announced: dict[str, float]
    """The scheduled arrival of each call that was in the schedule."""
    dropped: tuple[str, ...]
    added: tuple[str, ...]
    reberthed: tuple[str, ...]


class Arrivals(NamedTuple):
    """The real arrivals of a schedule's calls."""

    real: dict[str, float]
    rows: dict[str, int]
    """The number of each one's row."""
    added: int


def _matched(table: Table, scenario: Scenario, arrivals: list[float | None]) -> dict[str, int]:
    problem = "gives no arrival. Give one, or leave the row out with input.drop."
    table.fault_each((time is None for time in arrivals), "arrival", problem)
    question_unfinished_calls(table)
    rows, voyages = rows_by_call(table, scenario, arrivals), read_voyages(table)
    unsure = (name for name, at in rows.items() if not (voyages[at] and scenario.call[name].voyage))
    if again := sorted({ship_of(name) for name in unsure if ship_of(name) != name}):
        table.warn(
            f"each call of {listing(again)} was matched by the nearest arrival, "
            "which hides a delay of over half the time between two calls. If both tables have a "
            "voyage number, name it with columns.voyage."
        )
    warn_of_unused_actuals(table)
    return rows


def _names(table: Table, scenario: Scenario, rows: dict[str, int]) -> list[str]:
    """A name for each row. That of an added call is none of the schedule's."""
    known = {index: name for name, index in rows.items()}
    added = [index for index in range(len(table.rows)) if index not in known]
    typed = table.texts("vessel")
    names = [*scenario.call, *(typed[index] for index in added)]
    names = distinct_names(table, range(len(names)), names)[len(scenario.call) :]
    return [name for _, name in sorted((known | dict(zip(added, names, strict=True))).items())]


def _calls(table: Table, scenario: Scenario) -> tuple[Call, ...]:
    times = real_times(table, scenario, ("arrival", "departed"))
    names = _names(table, scenario, _matched(table, scenario, times["arrival"]))
    berths = real_berths(table, scenario, range(len(names)))
    workloads = read_numbers(table, "workload", MOST_WORKLOAD, count=True)
    used = [name for name in SIZES if any(getattr(one, name) for one in scenario.calls)]
    if scenario.quay.length:
        used.append("position")
    sizes = {name: read_metres(table, name, SIZES[name]) for name in used}
    calls, voyages = [], read_voyages(table)
    for index, name in enumerate(names):
        call = scenario.call.get(name) or Call(name, 0, "", math.nan, 1, own_limit=False)
        real: dict[str, Any] = {field: own[index] for field, own in (times | sizes).items()}
        real |= {"workload": workloads[index] or None, "voyage": voyages[index] or None}
        if index in berths and berths[index] != call.berth:
            call = replace(call, berth=berths[index], allowed=(), position=None)
        calls.append(replace(call, **{key: one for key, one in real.items() if one is not None}))
        if math.isnan(calls[-1].workload):
            table.fault(
                index,
                "workload" if "workload" in table.columns else "vessel",
                "leaves a call that is not in the schedule without a workload. Give it one, "
                "or leave the row out with input.drop.",
            )
    table.raise_faults()
    if planned := [name for name, work in zip(names, workloads, strict=True) if not work]:
        table.notes.warn(
            f"{table.source} gives no workload for {listing(planned)}: the planned one is used."
        )
    if dict(table.headers_by_field)["departed"] == dict(scenario.headers).get("due"):
        table.notes.warn(
            f"{table.source}, column {table.title('departed')} is taken for when each vessel "
            "really left. If another column says that, set columns.departed."
        )
    return tuple(calls)


def read_history(source: Any, scenario: Scenario, settings: Mapping[str, Any]) -> History:
    """Join a scenario's calls to a table of real arrivals and departures."""
    unnamed = len(scenario.quay.berths) == 1 and not any(call.berth for call in scenario.calls)
    settings = {"columns.berth": [], **settings} if unnamed else settings
    calls = read_beside(
        source, scenario, settings, HISTORY_FIELDS, lambda table: _calls(table, scenario)
    )
    real = scenario.derived(calls=tuple(map(scenario.quay.with_crane_limit, calls)), reading={})
    try:
        real.require_servable()
    except InputError as error:
        raise InputError(f"in the actuals, {error}") from None
    matched = [call for call in calls if call.vessel in scenario.call]
    return History(
        real,
        {call.vessel: scenario.call[call.vessel].arrival for call in matched},
        tuple(name for name in scenario.call if name not in real.call),
        tuple(name for name in real.call if name not in scenario.call),
        tuple(
            one.vessel for one in matched if scenario.call[one.vessel].berth not in ("", one.berth)
        ),
    )


def read_arrivals(source: Any, scenario: Scenario, settings: Mapping[str, Any]) -> Arrivals:
    """The real arrivals alone."""

    def read(table: Table) -> Arrivals:
        hours = real_times(table, scenario, ("arrival",))["arrival"]
        rows = _matched(table, scenario, hours)
        return Arrivals(
            {name: hours[index] or 0.0 for name, index in rows.items()},
            {name: table.rows[index].number for name, index in rows.items()},
            len(hours) - len(rows),
        )

    return read_beside(source, scenario, settings, HISTORY_FIELDS[:3], read)


def _announced(table: Table) -> Scenario:
    if {"vessel", "arrival"} - set(table.columns):
        table.raise_faults()
    moments = read_moments(table, ("arrival",))
    clock = own_clock(table, moments, "arrival")
    hours = as_hours(table, "arrival", moments["arrival"], clock)
    for index, (name, hour) in enumerate(zip(table.texts("vessel"), hours, strict=True)):
        if not name or hour is None:
            lacking = "arrival" if name else "vessel"
            table.fault(index, lacking, f"gives no {lacking}. Give one, or remove the row.")
    table.raise_faults()
    arrivals = [hour or 0.0 for hour in hours]
    names = distinct_names(table, arrivals, table.texts("vessel"))
    order: Any = table.date_order
    return Scenario(
        shown(table.source),
        Quay(("1",), 1, (400,)),
        tuple(
            Call(name, hour, "1", 1, 1, voyage=voyage)
            for name, hour, voyage in zip(names, arrivals, read_voyages(table), strict=True)
        ),
        origin=clock.origin,
        time_zone=clock.zone,
        date_order=order,
        headers=table.headers_by_field,
    )


def read_announced(source: Any, settings: Mapping[str, Any]) -> Scenario:
    """A table of vessels and their planned arrivals, as a scenario that says nothing else."""
    named = {
        key.replace("columns.planned", "columns.arrival"): one for key, one in settings.items()
    }
    fields = VESSEL, VOYAGE, ARRIVAL
    mapping, options = table_settings(named, fields)
    return without_unreadable(read_table(source, fields, mapping, options), _announced)
