"""What a scenario's settings ask of its table of calls, and what they change in it."""

import dataclasses
from collections.abc import Mapping
from datetime import datetime
from functools import partial
from typing import Any

from scenarios.errors import InputError, listing, shown, suggestion
from scenarios.files_read import assume
from scenarios.limits import MOST_CRANES
from scenarios.model import Scenario
from scenarios.quay.clock import LocalClock
from scenarios.quay.model import Planning, Quay
from scenarios.reading.calls import BY_NAME, CallTable
from scenarios.reading.stowing import OF_THE_SCENARIO
from scenarios.reading.tables.berths import match_berths
from scenarios.reading.tables.dates import date_readings
from scenarios.reading.tables.typed_times import hours_of
from scenarios.schedule.call import SHOWN_TIMES, TIMES, Call, moved, retimed
from scenarios.schedule.news import Edition
from scenarios.validation import as_table, build, check_keys, tables_in, with_overrides

_OF_A_VESSEL = (
    "berth",
    "position",
    "length",
    "draft",
    "min_cranes",
    "priority",
    "not_before",
    "pinned",
    "hours_by_cranes",
    "waiting_weight",
    "handling_weight",
    "late_weight",
    "position_weight",
)
CRANES_A_BERTH = 3
LIFTS_AN_HOUR = 28
"""An assumption: a quay crane makes about 25 to 30 lifts an hour."""
RATE_FOR_LIFTS = (
    f"The workload is in lifts, so a crane is taken to make {LIFTS_AN_HOUR} lifts an hour. For "
    "your own rate, set quay.crane_rate."
)


def asked_fields(table: dict[str, Any], planning: Planning) -> set[str]:
    """The optional columns that the settings call for."""
    asked = {"length", "position", "pinned"} if table.get("length") else set()
    asked |= {"length", "pinned"} if planning.choose_berths else set()
    asked |= {"draft"} if table.get("berth_depth") or table.get("tides") else set()
    others = any(table.get(key) for key in ("crane_factors", "crane_reach", "closures"))
    asked |= {BY_NAME} if asked or others or planning.crews == "fixed" else set()
    sizes = [*tables_in(table, "cranes_by_size", "quay"), table.get("crane_intensity")]
    given = (entry for entry in sizes if isinstance(entry, Mapping))
    return asked | {"length" for one in given if "length_over" in one or one.get("length_power")}


def with_own_settings(schedule: CallTable, value: Any) -> CallTable:
    """The calls with what `[vessels]` says of some of them."""
    names, changes = {call.vessel: None for call in schedule.every_call}, {}
    for name, own in as_table(value, "vessels").items():
        if name not in names:
            raise InputError(f"vessels: {shown(name)} is not a vessel. {suggestion(name, names)}")
        table, where = as_table(own, f"vessels.{name}"), f"vessels.{name}"
        check_keys(table, _OF_A_VESSEL, where)
        table |= {
            key: hours_of(table[key], schedule.clock) for key in ("not_before",) if key in table
        }
        if "berth" in table:
            label = str(table["berth"])
            table |= {"berth": match_berths([label], schedule.berths).get(label), "allowed": ()}
            if table["berth"] is None:
                raise InputError(
                    f"{where}.berth = {shown(label)} is not one of the berths "
                    f"{listing(schedule.berths)}."
                )
        changes[name] = table
    return schedule.with_each(
        lambda call: (
            build(Call, dataclasses.asdict(call) | changes[call.vessel], f"vessels.{call.vessel}")
            if call.vessel in changes
            else call
        )
    )


def berths_guessed(cranes: int) -> int:
    """How many berths a quay with so many cranes is taken to have."""
    return max(round(cranes / CRANES_A_BERTH), 1)


def berths_for(table: dict[str, Any]) -> tuple[str, ...]:
    """The berths, where neither the calls nor `quay.berths` name any."""
    lists = [
        len(one)
        for key in ("berth_length", "berth_depth")
        if isinstance(one := table.get(key), list)
    ]
    count = lists[0] if lists and lists[0] else 1
    if not (lists or table.get("length")):
        cranes = table["cranes"] if table["cranes"] in range(1, MOST_CRANES + 1) else 1
        count = berths_guessed(cranes)
        assume(
            f"The calls name no berth, so the quay is taken to have {count}: one for every "
            f"{CRANES_A_BERTH} cranes. Set quay.berths, or quay.length for a continuous quay."
        )
    return tuple(str(number) for number in range(1, count + 1))


def usual_rate(unit: str | None) -> float:
    """The crane rate that is assumed for workloads in a unit. That of `Quay` is for TEU."""
    return LIFTS_AN_HOUR if unit == "lifts" else Quay.crane_rate


def with_a_rate(table: dict[str, Any], unit: str | None) -> dict[str, Any]:
    """The `[quay]` section, with a rate for lifts where the calls count those and it has none."""
    if "crane_rate" in table or unit != "lifts":
        return table
    assume(RATE_FOR_LIFTS)
    return table | {"crane_rate": LIFTS_AN_HOUR}


def _in_hours(call: Any, clock: LocalClock) -> dict[str, Any]:
    """A call that a scenario's file lists may have dates."""
    table = as_table(call, "calls")
    dated = (key for key in (*TIMES, *SHOWN_TIMES) if isinstance(table.get(key), str | datetime))
    return table | {key: hours_of(table[key], clock) for key in dated}


def stored_schedule(
    settings: dict[str, Any], berths: Any, overrides: Mapping[str, Any]
) -> CallTable:
    """The calls as `as_settings` wrote them.

    The file's own `[columns]` and `[input]` are for later exports. An override of those is refused.
    """
    changed = with_overrides({}, overrides)
    columns = changed.get("columns", {})
    idle = [f"columns.{key}" for key in columns if key != "due" or columns[key]]
    origin = date_readings(str(settings.get("origin"))).get("")
    is_zoned, clock = origin and origin.tzinfo, LocalClock(origin)
    calls = [build(Call, _in_hours(call, clock), "calls") for call in settings["calls"]]
    of_a_morning: tuple[str, ...] = ("berthing_times", "port", "terminal", "default_workload")
    of_a_morning += OF_THE_SCENARIO
    options = (key for key in changed.get("input", {}) if key not in (*of_a_morning, "time_zone"))
    idle += [f"input.{key}" for key in options]
    if "time_zone" in settings.get("input", {}) and not is_zoned:
        idle.append("input.time_zone")
    if idle:
        raise InputError(
            f"{listing(idle)} would be ignored, since these calls have been read already. "
            "Give that with the original table."
        )
    names = (
        berths if isinstance(berths, tuple) else tuple(str(n) for n in range(1, (berths or 0) + 1))
    )
    editions = tuple(build(Edition, one, "editions") for one in settings.get("editions") or ())
    stored = CallTable(tuple(calls), names, LocalClock(), (), editions=editions)
    if (
        not calls
        or len({call.vessel for call in calls}) < len(calls)
        or any({call.berth, *call.allowed} - {"", *names} for call in stored.every_call)
    ):
        raise InputError("calls: give the name of a file of calls, each at one of quay.berths.")
    return (
        stored.with_each(lambda call: dataclasses.replace(call, due=None))
        if "due" in columns
        else stored
    )


def with_origin(schedule: CallTable, value: Any, zone: str | None, is_stored: bool) -> CallTable:
    """The calls with the `origin` of their hours. A pro forma's windows keep to the local clock."""
    origin, own = date_readings(str(value)).get(""), schedule.clock.origin
    if value is None or (origin and own and schedule.clock.hours(origin) == 0):
        return schedule
    if origin is None or own:
        mend = (
            "the calls have dates of their own. Remove it"
            if origin
            else "give the date of hour 0, as in 2026-07-21"
        )
        raise InputError(f"origin = {shown(str(value))}: {mend}.")
    clock = LocalClock.starting(origin, zone)
    if not any(call.service for call in schedule.calls) or is_stored:
        return schedule._replace(clock=clock)
    if origin.weekday() or clock.reading(0):
        raise InputError(
            f"origin = {shown(str(value))}: hour 0 of a pro forma is a Monday's midnight. Give the "
            "date of a Monday."
        )
    return schedule._replace(clock=clock).with_each(partial(retimed, change=clock.when))


def on_the_same_clock(schedule: CallTable, scenario: Scenario) -> CallTable:
    """Other calls for a scenario, whose outages and tides count from its own hour 0."""
    own, clock = schedule.clock, scenario.clock
    if not (own.origin and clock.origin):
        return schedule._replace(clock=own if own.origin else clock)
    shift = clock.hours(own.origin)
    later = schedule.with_each(lambda call: moved(call, shift))
    editions = (dataclasses.replace(one, as_of=one.as_of + shift) for one in later.editions)
    return later._replace(editions=tuple(editions), clock=clock)
