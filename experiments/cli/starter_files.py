"""Scenario files to start from."""

import os
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from experiments.storage.files import csv_text
from scenarios import Call
from scenarios.errors import listing
from scenarios.quay.model import BY_LENGTH
from scenarios.reading.call_rows import SIZES
from scenarios.reading.calls import open_calls, take_optional_columns
from scenarios.reading.formats.toml import toml_line, toml_one_or_many, toml_text
from scenarios.reading.table_settings import reading_settings
from scenarios.reading.tables.berths import berths_named, idle_berths
from scenarios.reading.tables.cells import read_metres
from scenarios.reading.tables.fields import AS_OF, CALL_FIELDS, OPTIONAL_FIELDS
from scenarios.reading.tables.headers import found_in
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.workloads import workload_unit
from scenarios.settings.calls import CRANES_A_BERTH, LIFTS_AN_HOUR, berths_guessed
from scenarios.validation import with_overrides

_SETTINGS = """
[quay]
{berths}
cranes = {cranes}{cranes_note}
# The rest are assumptions. Set them for your terminal.
berth_length = 400          # metres; or one for each berth
{rate}
max_cranes_per_vessel = 5   # where a call gives none
{sizes}
move_setup_minutes = 10
gantry_speed = 45           # metres a minute
# mooring_minutes = 60      # and as long to leave. By default 60 with dates, and 0 with hours
interference = 1.0          # n cranes do the work of n ** interference; 0.9 is usual
{length}
# What else your terminal has. Times are hours or dates; `every_hours` repeats an entry.
# berth_depth = 16          # metres; or one for each berth. Needs the calls' drafts
# crane_factors = {factors}   # each crane's speed, as a share of crane_rate
# crane_reach = [{{ crane = [1], metres = [0, 700] }}]                # or berths = ["1", "2"]
# outages = [{{ crane = "all", start = 2, end = 2.5, every_hours = 8 }}]   # meal breaks
# closures = [{{ metres = [0, 200], start = 30, end = 54 }}]          # or berth = "1", or "all"
# tides = [{{ draft_over = 14, start = 3, end = 7, every_hours = 12.42 }}]
# gangs = [{{ most = 6, start = 22, end = 30, every_hours = 24 }}]    # cranes at work at night

[planning]
period_minutes = 5
late_weight = 10            # what an hour past due costs, in hours in port
move_weight = 0.3           # hours in port that one crane relocation is worth
{choosing}   # true: the table's berth is only the wanted one
# berth_change_weight = 0   # hours in port that lying at another berth costs
# position_weight = 0       # the same for each metre from the wanted place
# crews = "flexible"        # or "fixed": the same cranes for a whole call

[control]
notice_hours = 2            # the true arrival is known this long before it happens

# Calls with dates start from what real terminals show, and each replan learns more from the past.
# [uncertainty]
# arrival = {{ distribution = "normal", mean = 0, sd = 1 }}   # the default for calls in hours
# handling = {{ distribution = "lognormal", cv = 0.15 }}
# breakdowns = {{ mtbf_hours = 200, mttr_hours = 1 }}
# wind = {{ calm_hours = 200, gale_hours = 4 }}   # stops all cranes
# pace = {{ cv = 0.25, parts = 8 }}               # varies within a call
# dropped = {{ chance = 0.07, notice_hours = 72 }}  # and `added` and `workload` likewise
"""
_CONTINUOUS = "length = {:g}               # metres: a continuous quay. Needs the calls' lengths"
_RATE = "crane_rate = 50             # units a crane-hour: about 50 for TEU, 25 to 28 for lifts"
_RATE_FOR_LIFTS = (
    f"# crane_rate = {LIFTS_AN_HOUR}           # lifts a crane-hour: assumed until you set it"
)
_INPUT_HINTS = {
    "keep": '{ Terminal = "North" }   # only the rows with these values',
    "since": '"2026-07-01"             # only arrivals from then; `until` likewise',
    "time_zone": '"Europe/Berlin"      # so that hours stay true when the clocks change',
    "default_workload": "800           # for calls that give none",
    "default_berth": '"1"',
    "date_order": '"dmy"               # or "mdy", where 03/04/2026 could be either',
}


def calls_csv(calls: Sequence[Call]) -> str:
    """A table of calls. Those that have lengths get their cranes by them."""
    header = ["vessel", "arrival", "berth", "workload"]
    if any(call.length for call in calls):
        header += ["due", "length", "draft"]
    else:
        header += ["max_cranes", "due"]
    return csv_text(header, ([getattr(call, name) for name in header] for call in calls))


def _settings(
    berths: str,
    cranes: int,
    rate: str = _RATE,
    note: str = "",
    length: float | None = None,
    choosing: bool = False,
    sized: bool = False,
) -> str:
    sizes = [
        "# An assumption: one crane for each 50 m of a ship, from 1 to 7. Needs their lengths.",
        *(
            line if sized else f"# {line}"
            for line in toml_line("cranes_by_size", list(map(asdict, BY_LENGTH))).splitlines()
        ),
    ]
    return _SETTINGS.format(
        sizes="\n".join(sizes),
        berths=berths,
        cranes=cranes,
        cranes_note=note,
        rate=rate,
        length=_CONTINUOUS.format(length) if length else "# " + _CONTINUOUS.format(1200),
        factors=toml_text([1] * cranes),
        choosing=f"choose_berths = {toml_text(choosing)}   ",
    )


def plain_scenario(
    calls: str, berths: int, cranes: int, length: float | None = None, choosing: bool = False
) -> str:
    """A commented scenario for a table that quaysim wrote itself."""
    head = f"calls = {toml_text(calls)}   # relative to this file\n"
    text = _settings(
        f"berths = {berths}",
        cranes,
        length=length,
        choosing=choosing,
        sized=bool(length or choosing),
    )
    return head + (
        text.replace("berth_length = 400 ", f"berth_length = {length / berths:.10g} ")
        if length
        else text
    )


def _column_lines(table: Table, mapping: Mapping[str, Sequence[str]]) -> list[str]:
    """Only the user's own choices count. Written out, a column that was recognised would count as
    one, and a later export with another column like it would no longer be asked about."""

    def line(name: str, headers: Sequence[str]) -> str:
        return f"{name} = {toml_one_or_many(headers)}"

    lines = [f"# The file has: {listing(map(toml_text, filter(None, table.headers)), 60)}."]
    lines += [line(name, headers) for name, headers in mapping.items()]
    used = dict(table.headers_by_field)
    for field in (one for one in (*CALL_FIELDS, *OPTIONAL_FIELDS) if one.name not in mapping):
        if field.name in used:
            lines.append(f"# {line(field.name, used[field.name])}   # recognised")
        elif field in CALL_FIELDS:
            need = "needed" if field.required or field.name == "workload" else "optional"
            lines.append(f'# {field.name} = ""   # not found; {need}')
        elif found := found_in(table, field):
            headers = [table.headers[column] for column in found[0]]
            lines.append(
                f"# {line(field.name, headers)}   # found, but used only if you ask for it"
            )
    for fault in table.faults:
        if fault.asks_about is not None:
            question = f"To settle: {fault.text}"
            lines += textwrap.wrap(question, 98, initial_indent="# ", subsequent_indent="#   ")
    return lines


def _has_sound_lengths(table: Table) -> bool:
    """Whether the ships' lengths can be used with no question and no fault."""
    trial = table.of_rows(number for number, _ in table.rows)
    take_optional_columns(trial, {"length"})
    return any(read_metres(trial, "length", SIZES["length"])) and not trial.faults


def _with_settings(text: str, settings: Mapping[str, Any]) -> str:
    """A scenario file with some settings at the head of their sections, in place of its own."""
    for section, table in settings.items():
        if not isinstance(table, Mapping):
            text = f"{toml_line(section, table)}\n{text}"
            continue
        head, _, rest = text.partition(f"\n[{section}]\n")
        for key in table:
            rest = re.sub(rf"(?m)^{re.escape(key)} = .*\n", "", rest, count=1)
        lines = "".join(f"{toml_line(key, value)}\n" for key, value in table.items())
        text = f"{head}\n[{section}]\n{lines}{rest}"
    return text


def scenario_for(calls: Path, target: Path, cranes: int | None, settings: Mapping[str, Any]) -> str:
    """A commented scenario for a user's table, which holds the settings that were given."""
    given = with_overrides({}, settings)
    mapping, options = reading_settings(given, (*CALL_FIELDS, *OPTIONAL_FIELDS, AS_OF))
    table = open_calls(calls, mapping, options, set())
    try:
        relative = Path(os.path.relpath(calls, target.parent))
    except ValueError:  # They are on different drives.
        relative = calls.resolve()
    lines = [] if "name" in given else [f"name = {toml_text(calls.stem)}"]
    lines += [f"calls = {toml_text(relative.as_posix())}   # relative to this file"]
    lines += ["", "[columns]", *_column_lines(table, mapping), "", "[input]"]
    lines += [
        f"# {key} = {hint}"
        for key, hint in _INPUT_HINTS.items()
        if key not in given.get("input", {})
    ]
    berths = berths_named([*table.texts("berth"), *idle_berths(table)], None)
    count = cranes or min(CRANES_A_BERTH * (len(berths) or 3), 200)
    if berths:
        berths_line = (
            f"# berths = {toml_text(berths[:100])}   # list them if the quay's order differs"
        )
    else:
        berths_line = (
            f"# berths = {berths_guessed(count)}   # a guess, since the calls name none: set it"
        )
    has_limits = all(table.texts("max_cranes")) or {
        "cranes_by_size",
        "max_cranes_per_vessel",
    } & set(given.get("quay", {}))
    quay = _settings(
        berths=berths_line,
        rate=_RATE_FOR_LIFTS if workload_unit(table) == "lifts" else _RATE,
        sized=not has_limits and _has_sound_lengths(table),
        cranes=count,
        note="" if cranes else f"                  # a guess, {CRANES_A_BERTH} a berth: set it",
    )
    others = {section: own for section, own in given.items() if section not in ("columns", "calls")}
    return _with_settings("\n".join(lines) + "\n" + quay, others)
