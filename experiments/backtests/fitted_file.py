"""A fitted scenario as files. It describes the quay, and takes any table of that terminal.

The log's calls are written out under plain headers, so that nothing of how its file was read has to
be a setting.
"""

from dataclasses import MISSING, fields
from pathlib import Path
from statistics import median
from typing import Any

from experiments.storage.files import csv_text, write_file
from experiments.storage.scenario_file import settings_text
from scenarios import Call, Scenario
from scenarios.limits import MOST_HOURS
from scenarios.reading.tables.fields import CALL_FIELDS, OPTIONAL_FIELDS
from scenarios.schedule.call import TIMES
from scenarios.settings.real_lists import without_usual_errors
from scenarios.storing import as_settings

_HEADING = """Written by quaysim backtest. [fit] says what was fitted, and how well it did.
To plan other calls on this quay, name their table in `calls`, or give it as --schedule."""
_OF_THE_TERMINAL = ("time_zone", "port", "terminal", "first_mark", "default_workload")
"""The keys of `[input]` that hold for any of its files."""
_TIMED = ("outages", "closures", "tides", "gangs")
_DEFAULTS = {one.name: one.default for one in fields(Call) if one.default is not MISSING}


def _when(scenario: Scenario, hours: float) -> str | float:
    moment = scenario.timestamp(hours)
    return moment.isoformat(" ", "seconds") if moment else hours


def _cell(scenario: Scenario, call: Call, field: str) -> Any:
    value = getattr(call, field)
    if field == "berth":
        return "/".join(call.allowed) or value or None
    if value == _DEFAULTS.get(field, MISSING) or (field == "max_cranes" and not call.own_limit):
        return None
    if field == "position":
        return value + (scenario.reading.get("input", {}).get("first_mark") or 0)
    if field == "hours_by_cranes":
        return " ".join(map(str, value))
    return _when(scenario, value) if field in TIMES else value


def _columns(scenario: Scenario) -> dict[str, list[Any]]:
    """By field, the cells of each that some call has."""
    names = (one.name for one in (*CALL_FIELDS, *OPTIONAL_FIELDS) if one.name != "etd")
    columns = {name: [_cell(scenario, call, name) for call in scenario.calls] for name in names}
    return {name: cells for name, cells in columns.items() if set(cells) != {None}}


def _header(scenario: Scenario, field: str) -> str:
    """Those that say more than their field's name does."""
    unit = {"lifts": "moves", "teu": "TEU", None: field}[scenario.workload_unit]
    arrival = "ETB" if scenario.berthing_times else field
    named = {"workload": unit, "arrival": arrival, "arrived": "ATA", "departed": "ATD"}
    return named.get(field, field)


def _reading(scenario: Scenario, columns: dict[str, list[Any]]) -> dict[str, Any]:
    """How to read any table. A call with no length or workload is like the log's usual one."""
    calls, quay, given = scenario.calls, scenario.quay, scenario.reading.get("input", {})
    optional = {one.name for one in OPTIONAL_FIELDS}
    known = {name: [_header(scenario, name)] for name in columns if name in optional}
    known |= {name: list(own) for name, own in scenario.headers if name in columns}
    options = {
        "default_workload": round(median(call.workload for call in calls)) or 1,
        **{key: given[key] for key in _OF_THE_TERMINAL if key in given},
        "known_columns": known,
    }
    if scenario.time_zone:
        options["time_zone"] = scenario.time_zone
    lengths = [call.length for call in calls if call.length]
    if lengths and (quay.length or quay.cranes_by_size):
        options["default_length"] = round(median(lengths))
    has_no_berths = quay.length and len(quay.berths) == 1
    return {"columns": {"berth": []} if has_no_berths else {}, "input": options}


def write_fitted(path: Path, scenario: Scenario) -> None:
    """Write the scenario, and its calls beside it."""
    table, columns = path.with_name(f"{path.stem}-calls.csv"), _columns(scenario)
    header = [_header(scenario, field) for field in columns]
    write_file(table, csv_text(header, zip(*columns.values(), strict=True)))
    settings = without_usual_errors(as_settings(scenario)) | _reading(scenario, columns)
    settings |= {"calls": table.name, "origin": None}
    settings["uncertainty"] |= {"as_of": None, "vessels": {}}
    # Hours count from a list's own first day, so they would move with the next list.
    for entry in (entry for key in _TIMED for entry in settings["quay"][key]):
        if entry["end"] < MOST_HOURS:  # Else it always holds.
            entry |= {end: _when(scenario, entry[end]) for end in ("start", "end")}
    write_file(path, settings_text(settings, _HEADING))
