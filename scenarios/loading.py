"""A scenario from a built-in name, a TOML file, a table of calls, a DataFrame or a manifest."""

import dataclasses
import json
import logging
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from scenarios.errors import InputError, listing, shown, suggestion
from scenarios.limits import MOST_BERTHS, MOST_HOURS
from scenarios.model import Call, Control, Outage, Planning, Quay, Scenario, to_the_second
from scenarios.reading.berths import match_berths
from scenarios.reading.calls import Schedule, counts_lifts, read_calls
from scenarios.reading.dates import date_readings
from scenarios.reading.headers import CALL_FIELDS
from scenarios.reading.text import read_bytes
from scenarios.settings_file import read_toml
from scenarios.validation import (
    as_table,
    build,
    build_uncertainty,
    check_keys,
    reading_settings,
    with_overrides,
)

_BUILT_IN = Path(__file__).parent / "builtin"
_SECTIONS = {"quay": Quay, "planning": Planning, "control": Control}
_KEYS = ("name", "calls", "origin", "columns", "input", *_SECTIONS, "uncertainty")
_BERTH_LENGTH = 400

log = logging.getLogger("quaysim")


def builtin_names() -> list[str]:
    """The scenarios that come with quaysim."""
    return sorted(path.stem for path in _BUILT_IN.glob("*.toml"))


def as_settings(scenario: Scenario) -> dict[str, Any]:
    """The whole scenario as JSON data, from which `load_scenario` makes an equal one."""
    whole = dataclasses.asdict(scenario)
    whole["origin"] = scenario.origin and scenario.origin.isoformat()
    if scenario.quay.gantry_speed == float("inf"):
        whole["quay"]["gantry_speed"] = "inf"
    settings: dict[str, Any] = json.loads(
        json.dumps({key: whole[key] for key in _KEYS if key in whole})
    )
    return settings


def _file_settings(source: str | os.PathLike[str]) -> tuple[dict[str, Any], str]:
    path = Path(source)
    if str(source) in builtin_names() and not path.is_file():
        path = _BUILT_IN / f"{source}.toml"
    elif not path.suffix and not path.exists():
        raise InputError(
            f"{shown(str(source))} is neither a file nor a built-in scenario. "
            f"{suggestion(str(source), builtin_names())}"
        )
    if path.suffix.casefold() == ".json":
        data = read_bytes(path)
        try:
            return dict(json.loads(data)["scenario"]), str(source)
        except (KeyError, TypeError, ValueError, RecursionError):
            if path.name == "manifest.json":
                raise InputError(f"{path} is not the manifest.json of a result folder.") from None
    if path.suffix.casefold() != ".toml":
        return {"name": path.stem, "calls": path}, str(source)
    settings = {"name": path.stem} | read_toml(path)
    if isinstance(settings.get("calls"), str):
        settings["calls"] = path.parent / settings["calls"].strip().replace("\\", "/")
    return settings, str(source)


def _berths(value: Any) -> int | tuple[str, ...] | None:
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,3}", value):
        value = int(value)
    if isinstance(value, list | tuple):
        names = tuple(str(name).strip() for name in value)
        if 1 <= len(set(names)) == len(names) <= MOST_BERTHS and all(names):
            return names
    elif value is None or (value in range(1, MOST_BERTHS + 1) and value is not True):
        return value and int(value)
    raise InputError(
        f"quay.berths = {shown(value)}: give their number, from 1 to {MOST_BERTHS}, or a list of "
        "different names."
    )


def _outage(value: Any, origin: datetime | None) -> Outage:
    table = as_table(value, "quay.outages")
    for key in ("start", "end"):
        moment = date_readings(str(table.get(key))).get("")
        if moment and origin:
            table[key] = (
                moment.replace(
                    tzinfo=moment.tzinfo if origin.tzinfo and moment.tzinfo else origin.tzinfo
                )
                - origin
            ).total_seconds() / 3600
    outage = build(Outage, table, "quay.outages")
    outage = Outage(outage.crane, to_the_second(outage.start), to_the_second(outage.end))
    if outage.end <= outage.start:
        raise InputError(f"quay.outages: {shown(value)} should end after it starts.")
    return outage


def _merged(outages: list[Outage]) -> tuple[Outage, ...]:
    """Outages of one crane that touch or overlap are one."""
    merged: list[Outage] = []
    for outage in sorted(outages, key=lambda outage: (outage.crane, outage.start)):
        if merged and merged[-1].crane == outage.crane and outage.start <= merged[-1].end:
            merged[-1] = dataclasses.replace(merged[-1], end=max(outage.end, merged[-1].end))
        else:
            merged.append(outage)
    return tuple(merged)


def _start_berths(value: Any, quay: Quay) -> tuple[str, ...]:
    where = f"quay.start_berths = {shown(value)}"
    if not isinstance(value, list | tuple) or len(value) != quay.cranes:
        raise InputError(
            f"{where}: give a list with one berth for each of the {quay.cranes} cranes."
        )
    labels = [str(label) for label in value]
    matches = match_berths(labels, quay.berths)
    places = [quay.position.get(matches.get(label) or "", -1) for label in labels]
    if -1 in places:
        raise InputError(
            f"{where}: {shown(labels[places.index(-1)])} is not one of the berths "
            f"{listing(quay.berths)}."
        )
    if places != sorted(places):
        raise InputError(f"{where}: cranes cannot cross, so list the berths in quay order.")
    return tuple(quay.berths[place] for place in places)


def _quay(table: dict[str, Any], schedule: Schedule) -> Quay:
    berths, lengths = schedule.berths, table.get("berth_length", _BERTH_LENGTH)
    if not isinstance(lengths, list | tuple):
        lengths = [lengths] * len(berths)
    if len(lengths) != len(berths):
        raise InputError(
            f"quay.berth_length = {shown(lengths)}: "
            f"give one length, or one for each of the {len(berths)} berths."
        )
    stops = table.get("outages", [])
    outages = _merged(
        [
            _outage(stop, schedule.origin)
            for stop in (stops if isinstance(stops, list | tuple) else [stops])
        ]
    )
    quay = build(
        Quay,
        table
        | {"berths": berths, "berth_length": lengths, "outages": outages, "start_berths": None},
        "quay",
    )
    for outage in outages:
        if outage.crane > quay.cranes:
            raise InputError(
                f"quay.outages: there is no crane {outage.crane}. Give one from 1 to {quay.cranes}."
            )
    if table.get("start_berths") in (None, "none"):
        return quay
    return dataclasses.replace(quay, start_berths=_start_berths(table["start_berths"], quay))


def _stored_schedule(settings: dict[str, Any], berths: Any, limit: int) -> Schedule:
    """The calls as `as_settings` wrote them."""
    calls = [build(Call, call, "calls") for call in settings["calls"]]
    columns = settings.get("columns", {})
    idle = [f"columns.{key}" for key in columns if key != "due" or columns[key]]
    if idle := idle + [f"input.{key}" for key in settings.get("input", {})]:
        raise InputError(
            f"{listing(idle)} would be ignored, since these calls have been read already. "
            "Give that with the original table."
        )
    if "due" in columns:
        calls = [dataclasses.replace(call, due=None) for call in calls]
    names = (
        berths if isinstance(berths, tuple) else tuple(str(n) for n in range(1, (berths or 0) + 1))
    )
    if (
        not calls
        or len({call.vessel for call in calls}) < len(calls)
        or any(call.berth not in names for call in calls)
    ):
        raise InputError("calls: give the name of a file of calls, each at one of quay.berths.")
    resolved = tuple(
        call if call.own_limit else dataclasses.replace(call, max_cranes=limit) for call in calls
    )
    return Schedule(resolved, names, None, ())


def _with_origin(schedule: Schedule, value: Any) -> Schedule:
    """The calls with the `origin` that the scenario gives to their hours."""
    origin = date_readings(str(value)).get("")
    if value is None or origin == schedule.origin is not None:
        return schedule
    if origin is None or schedule.origin:
        mend = (
            "the calls have dates of their own. Remove it"
            if origin
            else "give the date of hour 0, as in 2026-07-21"
        )
        raise InputError(f"origin = {shown(str(value))}: {mend}.")
    return schedule._replace(origin=origin)


def _check_whole(scenario: Scenario) -> None:
    for name in scenario.uncertainty.vessels:
        if name not in scenario.call:
            raise InputError(
                f"uncertainty.vessels: {shown(name)} is not a vessel. "
                f"{suggestion(name, scenario.call)}"
            )
    longest = max(scenario.calls, key=lambda call: call.workload)
    if longest.workload / scenario.quay.crane_rate > MOST_HOURS:
        raise InputError(
            f"quay.crane_rate = {scenario.quay.crane_rate:g}: "
            f"one crane would need over {MOST_HOURS // 8766} years "
            f"for {shown(longest.vessel)}. Check the units of the rate and the workload."
        )


def _sections(settings: dict[str, Any]) -> dict[str, Any]:
    """Everything that can be checked before the calls are read."""
    homes = {
        field.name: name for name, kind in _SECTIONS.items() for field in dataclasses.fields(kind)
    }
    for key in settings.keys() & homes.keys():
        raise InputError(f"{key} belongs under [{homes[key]}], as {homes[key]}.{key}.")
    check_keys(settings, _KEYS, "")
    if not (
        isinstance(settings.get("calls"), str | Path | list)
        or hasattr(settings.get("calls"), "itertuples")
    ):
        raise InputError(
            'calls is missing. Name the table of calls above any [section]: calls = "calls.csv".'
        )
    control = as_table(settings.get("control", {}), "control")
    if isinstance(control.get("replan_on"), str):
        control["replan_on"] = (
            [] if control["replan_on"] == "none" else control["replan_on"].split("+")
        )
    return {
        "planning": build(Planning, settings.get("planning", {}), "planning"),
        "control": build(Control, control, "control"),
        "uncertainty": build_uncertainty(settings.get("uncertainty", {})),
    }


@contextmanager
def _blaming(where: str) -> Iterator[None]:
    """Put the scenario's name before an error in its settings."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def load_scenario(
    source: Any, settings: Mapping[str, Any] | None = None, *, cranes: int | None = None
) -> Scenario:
    """Load a built-in name, a TOML file, a table of calls, a DataFrame or a `manifest.json`.

    `settings` overrides keys, as in `{"quay.cranes": 8}`. A `Scenario` gives a changed
    copy. A dictionary is read as a TOML file's contents. A table of calls alone needs `cranes`.
    """
    if isinstance(source, Scenario):
        given, where = as_settings(source), source.name
    elif isinstance(source, Mapping):
        given, where = dict(source), "the scenario"
    elif isinstance(source, str | os.PathLike):
        given, where = _file_settings(source)
    else:
        given, where = {"name": "calls", "calls": source}, "the scenario"
    given = with_overrides(
        given, {**({} if cranes is None else {"quay.cranes": cranes}), **(settings or {})}
    )
    with _blaming(where):
        sections, table = _sections(given), as_table(given.get("quay", {}), "quay")
        check_keys(table, [field.name for field in dataclasses.fields(Quay)], "quay")
        berths = _berths(table.get("berths"))
        mapping, options = reading_settings(given, CALL_FIELDS)
        limits = {key: table[key] for key in ("max_cranes_per_vessel",) if key in table}
        limit = build(
            Quay, {"berths": (), "berth_length": (), "cranes": 1} | limits, "quay"
        ).max_cranes_per_vessel
        stored = (
            _stored_schedule(given, berths, limit) if isinstance(given["calls"], list) else None
        )
    schedule = stored or read_calls(given["calls"], mapping, options, berths, limit)
    with _blaming(where):
        schedule = _with_origin(schedule, given.get("origin"))
        if isinstance(source, Scenario):
            schedule = schedule._replace(date_order=source.date_order, headers=source.headers)
        if "cranes" not in table:
            raise InputError(
                "the number of cranes is missing. "
                "Give --cranes N (cranes=N in Python), or quay.cranes."
            )
        scenario = Scenario(
            str(given.get("name", "scenario")),
            _quay(table, schedule),
            schedule.calls,
            origin=schedule.origin,
            notes=schedule.notes,
            date_order=schedule.date_order,
            headers=schedule.headers,
            **sections,
        )
        _check_whole(scenario)
    if counts_lifts(dict(schedule.headers).get("workload", ())) and "crane_rate" not in table:
        log.warning(
            "The workload is in moves, but the default quay.crane_rate, 50 an hour, is for TEU. "
            "Cranes make about 25 to 28 moves an hour: set it."
        )
    return scenario
