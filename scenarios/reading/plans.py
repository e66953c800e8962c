"""The rows of a plan or a trace."""

import json
import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

from scenarios.errors import listing, suggestion
from scenarios.limits import MOST_ROWS
from scenarios.model import Scenario
from scenarios.reading.options import InputOptions
from scenarios.reading.tables.berths import match_berths
from scenarios.reading.tables.dates import date_readings
from scenarios.reading.tables.fields import PLAN_FIELDS
from scenarios.reading.tables.numbers import read_numbers
from scenarios.reading.tables.opening import read_table
from scenarios.reading.tables.references import calls_named, read_hours
from scenarios.reading.tables.table import Table
from scenarios.reading.words import plain
from scenarios.schedule.stowage import Stowage
from scenarios.status import STATUSES, Status
from scenarios.validation import parsed

ACTIVITIES = ("stand", "move", "work", "down")
REPORTED = "status_at_start"
"""The column in which a replan passes its status table on to the next."""
Rows = list[tuple[Any, ...]]


class PassedOn(NamedTuple):
    """What a replan knew as it began. A `Plan` says what each is."""

    reported: tuple[Status, ...] | None
    last_work: Rows
    gangs_on_duty: int


def reported_cells(before: PassedOn, vessels: list[str]) -> list[str]:
    """As JSON. A status is in the first row of its vessel, and all else in the first row of all."""
    firsts = {name: index for index, name in reversed(list(enumerate(vessels)))}
    cells: dict[int, list[Any]] = {0: list(before.last_work)}
    if before.gangs_on_duty:
        cells[0].append(before.gangs_on_duty)
    for one in before.reported or ():
        given = {key: value for key, value in one._asdict().items() if value is not None}
        cells.setdefault(firsts.get(one.vessel, 0), []).append(given)
    return [
        json.dumps(cells[index], ensure_ascii=False) if index in cells else ""
        for index in range(len(vessels))
    ]


def _status(entry: dict[str, Any], scenario: Scenario) -> Status:
    entry = {"position": None, **entry}
    one = Status(**entry)._replace(bays=parsed(Stowage | None, entry.get("bays")))
    numbers = one.arrival, one.remaining, one.position or 0, one.until or 0
    known = one.status in STATUSES and one.berth in ("", *scenario.quay.berths)
    if not (known and all(map(math.isfinite, numbers)) and one.remaining >= 0):
        raise ValueError(entry)
    return one


def _last_work(entry: list[Any], scenario: Scenario) -> tuple[Any, ...]:
    crane, _, vessel, berth, _, end, position, *_ = *entry, None
    known = crane in range(1, scenario.quay.cranes + 1) and berth in scenario.quay.berths
    if not (known and math.isfinite(end) and math.isfinite(position or 0)):
        raise ValueError(entry)
    return int(crane), "stand", str(vessel), berth, end, end, position


def _reported(table: Table, scenario: Scenario) -> PassedOn:
    if "status" not in table.columns:
        return PassedOn(None, [], 0)
    reported, last_work, gangs = list[Status](), Rows(), 0
    for index, text in enumerate(table.texts("status")):
        try:
            for entry in json.loads(text or "[]"):
                if isinstance(entry, list):
                    last_work.append(_last_work(entry, scenario))
                elif isinstance(entry, int) and entry >= 0:
                    gangs = min(entry, scenario.quay.cranes)
                elif (one := _status(entry, scenario)).vessel in scenario.call:
                    reported.append(one)
        except (ValueError, TypeError):
            table.fault(index, "status", "is not as `replan` wrote it. Empty the cell.")
    return PassedOn(tuple(sorted(reported, key=lambda one: one.vessel)), last_work, gangs)


def _warn_of_stale_timestamps(
    table: Table, scenario: Scenario, times: dict[str, list[float | None]]
) -> None:
    """A planner may edit a plan's dates, which are only for reading, instead of its hours."""
    stale = set()
    for name, hours in times.items():
        for (number, _), text, hour in zip(
            table.rows, table.texts(f"{name}_timestamp"), hours, strict=True
        ):
            written = date_readings(text).values() if scenario.origin else ()
            if written and all(
                abs(scenario.clock.hours(one) - (hour or 0.0)) > 1.5 / 60 for one in written
            ):
                stale.add(number)
    if stale:
        table.warn(
            "the timestamps differ from the hours in start and end. Only the hours count.",
            rows=sorted(stale),
        )


def _positions(table: Table, scenario: Scenario) -> list[float | None]:
    """Metres, which every row on a continuous quay needs."""
    if not scenario.quay.length:
        return [None] * len(table.rows)
    positions = read_numbers(table, "position", 10**7)
    problem = "gives no position. Give metres from the quay's start."
    table.fault_each((position is None for position in positions), "position", problem)
    return positions


def read_activities(source: Any, scenario: Scenario) -> tuple[Rows, PassedOn]:
    """The rows of a plan or a trace, and what a replan has passed on.

    Each row has its six values, its position and its `berthed`.
    """
    # Plans are written in hours with up to six decimals, so 9.250 is never 9250.
    options = InputOptions(time_unit="hours")
    table = read_table(source, PLAN_FIELDS, options=options, most=MOST_ROWS, filtered=True)
    if (place := "position" if scenario.quay.length else "berth") not in table.columns:
        table.lacks(place)
        table.raise_faults()
    if {field.name for field in PLAN_FIELDS if field.required} - set(table.columns):
        table.raise_faults()
    if any(re.fullmatch(r"-?\d+,\d+", text) for text in table.texts("start") + table.texts("end")):
        table.options = replace(options, decimal=",")
    quay, labels = scenario.quay, table.texts("berth")
    berths = match_berths(labels, quay.berths)
    times = read_hours(table, scenario, ("start", "end", "berthed"))
    positions, berthed = _positions(table, scenario), times.pop("berthed", [None] * len(labels))
    rows = []
    for index, (crane, activity, vessel, label, start, end) in enumerate(
        zip(
            read_numbers(table, "crane", 10**6),
            table.texts("activity"),
            calls_named(table, scenario),
            labels,
            times["start"],
            times["end"],
            strict=True,
        )
    ):
        activity = plain(activity)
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
        if activity == "work" and table.rows[index].cells[table.columns["vessel"][0]] == "":
            table.fault(index, "vessel", "names no vessel. Work needs one.")
        if not berths.get(label) and (label or not quay.length):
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
                    berths.get(label) or quay.berths[0],
                    start or 0.0,
                    (start if end is None else end) or 0.0,
                    positions[index],
                    berthed[index],
                )
            )
    before = _reported(table, scenario)
    table.raise_faults()
    _warn_of_stale_timestamps(table, scenario, times)
    return rows, before
