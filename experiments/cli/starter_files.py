"""Scenario files to start from."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from experiments.storage.files import csv_text
from scenarios import Call
from scenarios.errors import listing
from scenarios.quay.model import BY_LENGTH
from scenarios.reading.calls import counts_lifts, open_calls
from scenarios.reading.formats.toml import toml_line, toml_text
from scenarios.reading.options import InputOptions
from scenarios.reading.tables.berths import berths_named
from scenarios.reading.tables.headers import AS_OF, CALL_FIELDS, OPTIONAL_FIELDS
from scenarios.reading.tables.leftovers import workload_doubt
from scenarios.reading.tables.planned_or_actual import actual_first
from scenarios.reading.validation import table_settings

_CRANES_A_BERTH = 3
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
mooring_minutes = 0
interference = 1.0          # n cranes do the work of n ** interference; 0.9 is usual
{length}
# What else your terminal has. Times are hours or dates; `every_hours` repeats an entry.
# berth_depth = 16          # metres; or one for each berth. Needs the calls' drafts
# crane_factors = {factors}   # each crane's speed, as a share of crane_rate
# crane_reach = [{{ crane = [1], metres = [0, 700] }}]                # or berths = ["1", "2"]
# outages = [{{ crane = "all", start = 2, end = 2.5, every_hours = 8 }}]   # meal breaks
# closures = [{{ metres = [0, 200], start = 30, end = 54 }}]          # or berth = "1"
# tides = [{{ draft_over = 14, start = 3, end = 7, every_hours = 12.42 }}]
# gangs = [{{ most = 6, start = 22, end = 30, every_hours = 24 }}]    # cranes at work at night

[planning]
period_minutes = 5
late_weight = 10            # what an hour past due costs, in hours in port
move_weight = 0.3           # hours in port that one crane move is worth
{choosing}   # true: the table's berth is only the wanted one
# berth_change_weight = 0   # hours in port that lying at another berth costs
# position_weight = 0       # the same for each metre from the wanted place
# crews = "flexible"        # or "fixed": the same cranes for a whole call

[control]
notice_hours = 2            # the true arrival is known this long before it happens

# These defaults are assumptions too. `quaysim calibrate LOG` fits a block to paste here.
# [uncertainty]
# arrival = {{ distribution = "normal", mean = 0, sd = 1 }}
# handling = {{ distribution = "lognormal", cv = 0.15 }}
# breakdowns = {{ mtbf_hours = 200, mttr_hours = 1 }}
# wind = {{ calm_hours = 200, gale_hours = 4 }}   # stops all cranes
# pace = {{ cv = 0.25, parts = 8 }}               # varies within a call
# dropped = {{ chance = 0.07, notice_hours = 72 }}  # and `added` and `workload` likewise
"""
_CONTINUOUS = "length = {:g}               # metres: a continuous quay. Needs the calls' lengths"
_RATE = "crane_rate = 50             # units a crane-hour: about 50 for TEU, 25 to 28 for lifts"
_RATE_TO_SET = "# crane_rate = 27           # set it: the default, 50, is for TEU, not lifts"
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
    sized = any(call.length for call in calls)
    header = ["vessel", "arrival", "berth", "workload", *["max_cranes"] * (not sized), "due"]
    header += ["length", "draft"] * sized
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
            "# " * (not sized) + line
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


def scenario_for(calls: Path, target: Path, cranes: int | None, settings: Mapping[str, Any]) -> str:
    """A commented scenario for a user's table, with the columns and berths found in it."""
    mapping, options = table_settings(settings, (*CALL_FIELDS, *OPTIONAL_FIELDS, AS_OF))
    table = open_calls(
        calls,
        [
            field._replace(required=False)
            for field in (*CALL_FIELDS, *OPTIONAL_FIELDS, AS_OF)
            if field.name not in ("arrived", "as_of") or field.name in mapping
        ],
        mapping,
        options,
    )
    for field in CALL_FIELDS:
        if field.name in mapping and not mapping[field.name]:
            table.columns[field.name] = ()
    try:
        relative = Path(os.path.relpath(calls, target.parent))
    except ValueError:  # They are on different drives.
        relative = calls.resolve()
    lines = [f"name = {toml_text(calls.stem)}"]
    lines += [
        f"calls = {toml_text(relative.as_posix())}   # relative to this file",
        "",
        "[columns]",
    ]
    lines.append(
        f"# The file has: {listing(map(toml_text, filter(None, table.headers)), 60)}. "
        "A list is summed."
    )
    doubts = {"workload": workload_doubt(table), "arrival": actual_first(table)}
    for field in CALL_FIELDS:
        headers = [table.headers[column] for column in table.columns.get(field.name, ())]
        need = (
            "needed"
            if field.required
            else "needed, or default_workload below"
            if field.name == "workload"
            else "optional"
        )
        # Written out, a doubtful choice would count as the user's, and no longer be warned of.
        doubt = "# " * bool(doubts.get(field.name) and field.name not in mapping)
        lines.append(
            f"{doubt}{field.name} = {toml_text(headers[0] if len(headers) == 1 else headers)}"
            if field.name in table.columns
            else f'# {field.name} = ""   # not found; {need}'
        )
    sized = bool(table.columns.get("length")) and not all(table.texts("max_cranes"))
    for field in (field for field in OPTIONAL_FIELDS if table.columns.get(field.name)):
        line = f"{field.name} = {toml_text(table.headers[table.columns[field.name][0]])}"
        lines.append(
            line
            if field.name in mapping or (sized and field.name == "length")
            else f"# {line}   # found, but used only if you ask for it"
        )
    if mapping.get("as_of"):
        lines.append(
            f"as_of = {toml_text(mapping['as_of'])}   # makes the table a series of editions"
        )
    given = {
        key: value for key, value in vars(options).items() if value != getattr(InputOptions(), key)
    }
    lines += ["", "[input]", *(f"{key} = {toml_text(value)}" for key, value in given.items())]
    lines += [f"# {key} = {hint}" for key, hint in _INPUT_HINTS.items() if key not in given]
    berths = berths_named(table.texts("berth"), None)
    return (
        "\n".join(lines)
        + "\n"
        + _settings(
            berths=(
                f"# berths = {toml_text(berths[:100])}   # taken from the calls; list them if the "
                "quay's order differs"
            )
            if berths
            else "berths = 3                  # a guess, since the calls name none: set it",
            rate=_RATE_TO_SET
            if counts_lifts([table.headers[one] for one in table.columns.get("workload", ())])
            else _RATE,
            sized=sized,
            cranes=cranes or min(_CRANES_A_BERTH * (len(berths) or 3), 200),
            note=""
            if cranes
            else f"                  # a guess, {_CRANES_A_BERTH} a berth: set it",
        )
    )
