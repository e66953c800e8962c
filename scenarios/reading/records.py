"""The tables that refer to a scenario's calls: a day's actual arrivals, and a plan's rows."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scenarios.errors import listing, suggestion
from scenarios.futures import Future, on_schedule
from scenarios.limits import MOST_ROWS
from scenarios.model import Scenario
from scenarios.reading.berths import match_berths
from scenarios.reading.dates import date_readings
from scenarios.reading.headers import ACTUAL_FIELDS, PLAN_FIELDS
from scenarios.reading.numbers import read_numbers
from scenarios.reading.options import InputOptions
from scenarios.reading.table import Table, read_table
from scenarios.reading.times import as_hours, read_moments
from scenarios.validation import table_settings

_FAR_HOURS = 12
ACTIVITIES = ("stand", "move", "work", "down")


def _loose(name: str) -> str:
    """A name as a spreadsheet may leave it: 007 as 7, in another case, or with accents apart."""
    return re.sub(r"^0+(?=\d+$)", "", unicodedata.normalize("NFC", name)).casefold()


def _vessels(table: Table, scenario: Scenario) -> list[str]:
    """The call that each row names; "" for a blank or a fault."""
    alike = defaultdict(list)
    for name in scenario.call:
        alike[_loose(name)].append(name)
    names = []
    for index, typed in enumerate(table.texts("vessel")):
        found = [typed] if typed in scenario.call else alike.get(_loose(typed), [])
        if typed and len(found) != 1:
            hint = suggestion(typed, scenario.call) if len(table.faults) < 20 else ""
            table.fault(index, "vessel", f"is not a vessel of the scenario. {hint}")
        names.append(found[0] if len(found) == 1 else "")
    return names


def _hours(
    table: Table, scenario: Scenario, names: tuple[str, ...]
) -> dict[str, list[float | None]]:
    table.date_order = scenario.date_order
    moments = read_moments(table, names)
    return {
        name: as_hours(table, name, moments[name], scenario.origin, hours_too=True)
        for name in moments
    }


def read_actuals(
    source: Any, scenario: Scenario, settings: Mapping[str, Any] | None = None
) -> Future:
    """The future that a table of actual arrivals describes. A vessel left out runs to plan.

    `settings` are `columns.*` and `input.*` keys for this table.
    """
    mapping, options = table_settings(settings or {}, ACTUAL_FIELDS)
    table = read_table(source, ACTUAL_FIELDS, mapping, options)
    if {"vessel", "arrival"} - set(table.columns):
        table.raise_faults()
    names, arrivals = _vessels(table, scenario), _hours(table, scenario, ("arrival",))["arrival"]
    factors = read_numbers(table, "handling_factor", 100)
    visits = defaultdict(list)
    for call in sorted(scenario.calls, key=lambda call: call.arrival):
        ship = re.sub(r" \(\d+\)$", "", call.vessel)
        visits[ship if ship in scenario.call else call.vessel].append(call)
    rows: dict[str, int] = {}
    for index, (name, typed, arrival) in enumerate(
        zip(names, table.texts("vessel"), arrivals, strict=True)
    ):
        if len(visits.get(name, ())) > 1 and arrival is not None:
            # A ship that calls more than once: the row is for the call announced nearest to it.
            free = [call for call in visits[name] if call.vessel not in rows] or visits[name]
            name = min(free, key=lambda call: abs(call.arrival - (arrival or 0))).vessel
        if not typed:
            table.fault(index, "vessel", "names no vessel. Give one of the scenario's.")
        elif name in rows:
            table.fault(
                index, "vessel", f"is in row {table.rows[rows[name]][0]} too. Keep one of them."
            )
        elif name:
            rows[name] = index
        if factors[index] == 0:
            table.fault(
                index, "handling_factor", "is not a factor. Give a number above 0; 1 is as planned."
            )
    table.raise_faults()
    planned = on_schedule(scenario)
    far = [
        name
        for name, index in rows.items()
        if (time := arrivals[index]) is not None and abs(time - planned.arrival[name]) > _FAR_HOURS
    ]
    if far:
        table.notes.warn(
            f"{table.source} has these over {_FAR_HOURS} hours from their announced arrival: "
            f"{listing(far)}. Check the dates; a time without one counts from hour 0."
        )
    return replace(
        planned,
        arrival=planned.arrival
        | {name: time for name, index in rows.items() if (time := arrivals[index]) is not None},
        handling_factor=planned.handling_factor
        | {name: factors[index] or 1.0 for name, index in rows.items()},
    )


def _warn_of_stale_timestamps(
    table: Table, scenario: Scenario, times: dict[str, list[float | None]]
) -> None:
    """A planner may edit a plan's dates, which are only for reading, instead of its hours."""
    stale = set()
    for name, hours in times.items():
        for (number, _), text, hour in zip(
            table.rows, table.texts(f"{name}_timestamp"), hours, strict=True
        ):
            meant, written = scenario.timestamp(hour or 0.0), date_readings(text).values()
            if (
                meant
                and written
                and all(
                    abs(one.replace(tzinfo=meant.tzinfo) - meant).total_seconds() > 90
                    for one in written
                )
            ):
                stale.add(number)
    if stale:
        table.notes.warn(
            f"{table.source}, row {listing(sorted(stale))}: "
            "the timestamps differ from the hours in start and end. Only the hours count."
        )


def read_activities(
    source: Any, scenario: Scenario
) -> list[tuple[int, str, str, str, float, float]]:
    """The rows of a plan or a trace: crane, activity, vessel, berth, start and end."""
    # Plans are written in hours with up to six decimals, so 9.250 is never 9250.
    options = InputOptions(time_unit="hours")
    table = read_table(source, PLAN_FIELDS, options=options, most=MOST_ROWS)
    if {field.name for field in PLAN_FIELDS if field.required} - set(table.columns):
        table.raise_faults()
    if any(re.fullmatch(r"-?\d+,\d+", text) for text in table.texts("start") + table.texts("end")):
        table.options = replace(options, decimal=",")
    quay, labels = scenario.quay, table.texts("berth")
    berths, times = match_berths(labels, quay.berths), _hours(table, scenario, ("start", "end"))
    rows = []
    for index, (crane, activity, vessel, label, start, end) in enumerate(
        zip(
            read_numbers(table, "crane", 10**6),
            table.texts("activity"),
            _vessels(table, scenario),
            labels,
            times["start"],
            times["end"],
            strict=True,
        )
    ):
        activity = activity.casefold()
        if not (crane in range(1, quay.cranes + 1) or math.isnan(crane or 0)):
            table.fault(
                index,
                "crane",
                f"is not one of the quay's cranes. Give a number from 1 to {quay.cranes}.",
            )
        if activity not in ACTIVITIES:
            table.fault(
                index, "activity", f"is not an activity. {suggestion(activity, ACTIVITIES)}"
            )
        if activity == "work" and table.rows[index][1][table.columns["vessel"][0]] == "":
            table.fault(index, "vessel", "names no vessel. Work needs one.")
        if not berths.get(label):
            table.fault(
                index,
                "berth",
                f"is not one of the quay's berths. Give one of {listing(quay.berths)}.",
            )
        for name, time in (("start", start), ("end", end)):
            if time is None and activity != "stand":
                table.fault(index, name, "gives no time. Give hours from the scenario's origin.")
        if not table.faults:
            rows.append(
                (
                    int(crane or 0),
                    activity,
                    vessel if activity == "work" else "",
                    berths[label] or "",
                    start or 0.0,
                    (start if end is None else end) or 0.0,
                )
            )
    table.raise_faults()
    _warn_of_stale_timestamps(table, scenario, times)
    return rows
