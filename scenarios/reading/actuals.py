"""A table of what really happened to a scenario's calls."""

import difflib
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from scenarios.errors import InputError, listing, shown, suggestion
from scenarios.futures import Future, on_schedule
from scenarios.limits import MOST_WORKLOAD
from scenarios.model import Scenario
from scenarios.reading.berths import match_berths
from scenarios.reading.calls import counts_lifts
from scenarios.reading.headers import ACTUAL_FIELDS, plain
from scenarios.reading.leftovers import warn_of_leftovers
from scenarios.reading.numbers import is_blank, read_numbers
from scenarios.reading.opening import read_table
from scenarios.reading.options import Notes
from scenarios.reading.ranges import keep_range
from scenarios.reading.references import calls_named, scenario_hours, ship_of
from scenarios.reading.table import Table, without_unreadable
from scenarios.reading.times import read_moments
from scenarios.validation import table_settings

_FAR_HOURS = 12
_OUR_OWN = re.compile(r"(start|finish|departure|berthed|waiting|latehours)|.*timestamp")
"""The other columns of `vessels.csv`, which follow from those that are read."""
_ASIDE = "For actuals, give that with --actuals-set (from Python, in read_actuals' settings)."


def _rows_by_call(table: Table, scenario: Scenario, arrivals: list[float | None]) -> dict[str, int]:
    """The row of each call. A ship that calls more than once is matched by the nearest arrival."""
    visits, nearest = defaultdict(list), []
    for call in sorted(scenario.calls, key=lambda call: call.arrival):
        ship = ship_of(call.vessel)
        visits[ship if ship in scenario.call else call.vessel].append(call)
    names, typed = calls_named(table, scenario), table.texts("vessel")
    for index, (name, arrival) in enumerate(zip(names, arrivals, strict=True)):
        if not typed[index]:
            table.fault(index, "vessel", "names no vessel. Give one of the scenario's.")
        for call in visits.get(name) or [scenario.call[name]] if name else ():
            gap = abs(call.arrival - arrival) if arrival is not None else 0.0
            if arrival is not None or call.vessel == name:
                nearest.append((gap, index, call.vessel))
    rows: dict[str, int] = {}
    taken: set[int] = set()
    for _, index, name in sorted(nearest):
        if name not in rows and index not in taken:
            rows[name] = index
            taken.add(index)
    extra = [index for index in range(len(names)) if index not in taken and typed[index]]
    for index in extra:
        twin = rows.get(names[index])
        if (
            twin is not None
            and not abs((arrivals[twin] or 0) - (arrivals[index] or 0)) > 2 * _FAR_HOURS
        ):
            table.fault(index, "vessel", f"is in row {table.rows[twin][0]} too. Keep one of them.")
    if extra and not rows:
        hint = suggestion(typed[extra[0]], scenario.call)
        table.fault(
            extra[0],
            "vessel",
            f"is not a vessel of the scenario, and nor is any other. {hint}",
            False,
        )
    table.raise_faults()
    _warn_of_unmatched(table, [name for name in scenario.call if name not in rows], extra)
    return rows


def _warn_of_unmatched(table: Table, missing: list[str], extra: list[int]) -> None:
    typed = table.texts("vessel")

    def described(index: int) -> str:
        near = (
            difflib.get_close_matches(typed[index], missing[:1000], 1, 0.8)
            if len(extra) < 50
            else []
        )
        return f"{typed[index]} (row {table.rows[index][0]}{f'; is it {near[0]}?' if near else ''})"

    if extra:
        table.notes.warn(
            f"{table.source}: {len(extra)} of its rows match no call of the schedule, and are not "
            f"replayed: {listing(map(described, extra))}."
        )
    if missing:
        table.notes.warn(
            f"{table.source}: {len(missing)} of the scheduled calls "
            f"{'has' if len(missing) == 1 else 'have'} "
            f"no actuals, and will run to plan: {listing(missing)}."
        )


def _berths(table: Table, scenario: Scenario, rows: dict[str, int]) -> dict[str, str]:
    """The calls that lay at another berth than planned."""
    labels = ["" if is_blank(label) else label for label in table.texts("berth")]
    matches, moved = (
        match_berths([labels[index] for index in rows.values()], scenario.quay.berths),
        {},
    )
    for name, index in rows.items():
        berth = matches.get(labels[index])
        if labels[index] and not berth:
            table.fault(
                index,
                "berth",
                f"is not one of the quay's berths ({listing(scenario.quay.berths)}). List it in "
                "the scenario's quay.berths, or keep the planned berths with columns.berth = [].",
            )
        elif berth and berth != scenario.call[name].berth:
            moved[name] = berth
    return moved


def _factors(table: Table, scenario: Scenario, rows: dict[str, int]) -> dict[str, float]:
    """Each call's handling time over the planned: its own factor, and any change of workload."""
    factors = read_numbers(table, "handling_factor", 100)
    workloads = read_numbers(table, "workload", MOST_WORKLOAD, count=True)
    for index in rows.values():
        if factors[index] == 0:
            table.fault(
                index, "handling_factor", "is not a factor. Give a number above 0; 1 is as planned."
            )
    if idle := [table.rows[index][0] for index in rows.values() if workloads[index] == 0]:
        table.notes.warn(
            f"{table.source}, row {listing(idle)}: the workload is 0, so the planned one is used."
        )
    planned = dict(scenario.headers).get("workload")
    if planned and "workload" in table.columns:
        own = [table.headers[column] for column in table.columns["workload"]]
        if counts_lifts(own) != counts_lifts(planned):
            table.notes.warn(
                f"{table.source}, column {table.title('workload')} is taken to be in the unit of "
                "the "
                f"schedule's {listing(map(shown, planned))}. If it is not, set columns.workload = "
                "[]."
            )
    return {
        name: (factors[index] or 1.0)
        * ((workloads[index] or 0) / scenario.call[name].workload or 1)
        for name, index in rows.items()
    }


def _future(table: Table, scenario: Scenario) -> Future:
    if {"vessel", "arrival"} - set(table.columns):
        table.raise_faults()
    table.date_order = scenario.date_order
    moments = read_moments(table, ("arrival",))
    keep_range(table, moments, "arrival")
    arrivals = scenario_hours(table, scenario, moments)["arrival"]
    rows, planned = _rows_by_call(table, scenario, arrivals), on_schedule(scenario)
    berths, factors = _berths(table, scenario, rows), _factors(table, scenario, rows)
    table.raise_faults()
    real = {name: time for name, index in rows.items() if (time := arrivals[index]) is not None}
    if blank := [name for name in rows if name not in real]:
        table.notes.warn(
            f"{table.source} gives no arrival for {listing(blank)}: the announced one is used."
        )
    if far := [
        name for name, time in real.items() if abs(time - planned.arrival[name]) > _FAR_HOURS
    ]:
        table.notes.warn(
            f"{table.source} has these over {_FAR_HOURS} hours from their announced arrival: "
            f"{listing(far)}. Check the dates; a time without one counts from hour 0."
        )
    warn_of_leftovers(table, ("arrival",))
    ours = "handling_factor" in table.columns
    announced = {plain(header) for header in dict(scenario.headers).get("arrival", ())} | {
        "",
        "eta",
    }
    others = [
        shown(header)
        for header in (table.headers[column] for column in table.unused)
        if plain(header) not in announced and not (ours and _OUR_OWN.fullmatch(plain(header)))
    ]
    if others:
        table.notes.warn(
            f"{table.source}: these columns are not used: {listing(others, 30)}. The arrival is "
            f"{table.title('arrival')}. To use another, set columns.arrival, columns.berth, "
            "columns.workload or columns.handling_factor."
        )
    return replace(
        planned,
        arrival=planned.arrival | real,
        handling_factor=planned.handling_factor | factors,
        berth=berths,
    )


def read_actuals(
    source: Any, scenario: Scenario, settings: Mapping[str, Any] | None = None
) -> Future:
    """The future that a table of real arrivals, and perhaps berths and workloads, describes.

    A vessel left out runs to plan. `settings` are `columns.*` and `input.*` keys for this table;
    without them, the headers of the scenario's own table are tried too.
    """
    mapping, options = table_settings(settings or {}, ACTUAL_FIELDS)
    hints = {
        name: own
        for name, own in scenario.headers
        if name in ("vessel", "arrival", "berth", "workload")
    }
    notes = Notes(_ASIDE)
    try:
        table = read_table(source, ACTUAL_FIELDS, mapping, options, hints=hints, notes=notes)
        return without_unreadable(table, lambda rows: _future(rows, scenario))
    except InputError as error:
        raise InputError(notes.with_aside(str(error))) from None
