"""A table of what really happened to a scenario's calls."""

import difflib
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from scenarios.errors import InputError, listing, shown
from scenarios.futures import Future, on_schedule
from scenarios.limits import MOST_CALLS, MOST_WORKLOAD, to_the_second
from scenarios.model import Scenario
from scenarios.reading.options import Notes
from scenarios.reading.table_settings import table_settings
from scenarios.reading.tables.berths import match_berths
from scenarios.reading.tables.dates import clock_hours
from scenarios.reading.tables.fields import ACTUAL_FIELDS, Field
from scenarios.reading.tables.numbers import is_blank, read_numbers
from scenarios.reading.tables.opening import read_table
from scenarios.reading.tables.references import (
    called_off_in,
    read_hours,
    read_voyages,
    rows_by_call,
)
from scenarios.reading.tables.table import Result, Table, without_unreadable
from scenarios.reading.tables.workloads import require_the_unit
from scenarios.reading.words import plain
from scenarios.schedule.identity import Roster, is_near
from scenarios.schedule.news import Edition

_FAR_HOURS = 12
_OUR_OWN = re.compile(r"(start|finish|departure|berthed|waiting|latehours)|.*timestamp")
"""The other columns of `vessels.csv`, which follow from those that are read."""
_ASIDE = "For actuals, give that with --actuals-set (from Python, in the actuals' own settings)."


def _cancellations(table: Table, scenario: Scenario, rows: dict[str, int]) -> list[Edition]:
    """A cancelled call never comes. That is learnt when its true arrival would have been."""
    mentions = [one for _, one in called_off_in(table, scenario.clock)]
    # A row may be of a call that a series has dropped already, or of one that was never listed.
    calls = (*scenario.calls, *scenario.schedule.dropped.values())
    others = Roster(call for call in calls if call.vessel not in rows)
    notice, dropped = scenario.control.notice_hours, defaultdict(list)
    for name in others.match(mentions, is_near).keys() & scenario.call.keys():
        dropped[to_the_second(scenario.call[name].arrival - notice)].append(name)
    return [Edition(at, (), tuple(sorted(dropped[at])), whole=False) for at in sorted(dropped)]


def _warn_of_unmatched(
    table: Table, scenario: Scenario, rows: dict[str, int], dropped: Collection[str]
) -> None:
    typed = table.texts("vessel")
    missing = [name for name in scenario.call if name not in rows and name not in dropped]
    extra = sorted(set(range(len(typed))) - set(rows.values()))

    voyages = read_voyages(table)

    def described(index: int) -> str:
        near = (
            difflib.get_close_matches(typed[index], missing[:1000], 1, 0.8)
            if len(extra) < 50 and not voyages[index]
            else []
        )
        name = f"{typed[index]} {voyages[index]}".strip()
        return f"{name} (row {table.rows[index].number}{f'; is it {near[0]}?' if near else ''})"

    if extra:
        table.warn(
            f"{len(extra)} of its rows match no call of the schedule, and are not "
            f"replayed: {listing(map(described, extra))}."
        )
    if missing:
        table.warn(
            f"{len(missing)} of the scheduled calls {'has' if len(missing) == 1 else 'have'} no "
            f"actuals, and will run to plan: {listing(missing)}."
        )


def real_berths(table: Table, scenario: Scenario, indices: Collection[int]) -> dict[int, str]:
    """The berth of each of these rows that names one."""
    labels = ["" if is_blank(label) else label for label in table.texts("berth")]
    matches = match_berths([labels[index] for index in indices], scenario.quay.berths)
    for index in indices:
        if labels[index] and not matches.get(labels[index]):
            table.fault(
                index,
                "berth",
                f"is not one of the quay's berths ({listing(scenario.quay.berths)}). List it in "
                "the scenario's quay.berths, or keep the planned berths with columns.berth = [].",
            )
    return {index: berth for index in indices if (berth := matches.get(labels[index]))}


def _moved(table: Table, scenario: Scenario, rows: dict[str, int]) -> dict[str, str]:
    """The calls that lay at another berth than planned."""
    berths = real_berths(table, scenario, rows.values())
    real = {name: berths[index] for name, index in rows.items() if index in berths}
    return {name: berth for name, berth in real.items() if berth != scenario.call[name].berth}


def real_times(
    table: Table, scenario: Scenario, names: tuple[str, ...]
) -> dict[str, list[float | None]]:
    """Some fields as hours from the scenario's origin, in the rows that are to be kept."""
    if {"vessel", *names} - set(table.columns):
        table.raise_faults()
    return read_hours(table, scenario, names)


def _factors(table: Table, scenario: Scenario, rows: dict[str, int]) -> dict[str, float]:
    """Each call's handling time over the planned: its own factor, and any change of workload."""
    factors = read_numbers(table, "handling_factor", 100)
    workloads = read_numbers(table, "workload", MOST_WORKLOAD, count=True)
    for index in rows.values():
        if factors[index] == 0:
            table.fault(
                index, "handling_factor", "is not a factor. Give a number above 0; 1 is as planned."
            )
    if idle := [table.rows[index].number for index in rows.values() if workloads[index] == 0]:
        table.warn("the workload is 0, so the planned one is used.", rows=idle)
    return {
        name: (factors[index] or 1.0)
        * ((workloads[index] or 0) / scenario.call[name].workload or 1)
        for name, index in rows.items()
    }


def future_in(
    table: Table, scenario: Scenario, arrivals: list[float | None], far_hours: int = _FAR_HOURS
) -> Future:
    """What a table's rows say. An arrival that is so far from its ETA is warned of."""
    rows, planned = rows_by_call(table, scenario, arrivals), on_schedule(scenario)
    editions = _cancellations(table, scenario, rows)
    _warn_of_unmatched(table, scenario, rows, {name for one in editions for name in one.dropped})
    berths, factors = _moved(table, scenario, rows), _factors(table, scenario, rows)
    table.raise_faults()
    typed = table.texts("arrival")
    real = {name: time for name, index in rows.items() if (time := arrivals[index]) is not None}
    for name, time in real.items():
        if scenario.origin and time <= 24 and clock_hours(typed[rows[name]]) is not None:
            days = round((planned.arrival[name] - time) / 24)  # It is on the day nearest the ETA.
            real[name] = scenario.clock.when(time + 24 * days)
    if blank := [name for name in rows if name not in real]:
        table.notes.warn(
            f"{table.source} gives no arrival for {listing(blank)}: the announced one is used."
        )
    if far := [
        name for name, time in real.items() if abs(time - planned.arrival[name]) > far_hours
    ]:
        table.notes.warn(
            f"{table.source} has these over {far_hours} hours from their announced arrival: "
            f"{listing(far)}. Check the dates."
        )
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
        table.warn(
            f"these columns are not used: {listing(others, 30)}. The arrival is "
            f"{table.title('arrival')}. To use another, set columns.arrival, columns.berth, "
            "columns.workload or columns.handling_factor."
        )
    return replace(
        planned,
        arrival=planned.arrival | real,
        handling_factor=planned.handling_factor | factors,
        berth=berths,
        editions=tuple(editions),
    )


def read_beside(
    source: Any,
    scenario: Scenario,
    settings: Mapping[str, Any],
    fields: Sequence[Field],
    read: Callable[[Table], Result],
    aside: str = _ASIDE,
    most: int = MOST_CALLS,
) -> Result:
    """What `read` makes of a table of actuals, for which the scenario's own headers are tried too.

    A later copy of a schedule has the real departures where that had its due times.
    """
    mapping, options = table_settings(settings, fields)
    own = dict(scenario.headers)
    hints = {one.name: own[one.name] for one in fields if one.name in own}
    if "due" in own and any(one.name == "departed" for one in fields):
        hints.setdefault("departed", own["due"])
    notes = Notes(aside)
    try:
        table = read_table(source, fields, mapping, options, most, hints=hints, notes=notes)
        require_the_unit(table, scenario.workload_unit)
        return without_unreadable(table, read)
    except InputError as error:
        raise InputError(notes.with_aside(str(error))) from None


def read_actuals(
    source: Any, scenario: Scenario, settings: Mapping[str, Any] | None = None
) -> Future:
    """The future that a table of *actuals*, or what really happened, describes.

    Each row has a `vessel` and an `arrival`, and may have a `berth`, a `workload` and a
    `handling_factor`. The `vessels.csv` of any run will do. Actuals replace all the random draws,
    breakdowns included.

    A call that is marked as cancelled never comes, and one with no row runs to plan. A clock time
    without a date is on the day nearest the ETA. A policy learns a real workload only once work
    begins. It knows a real berth from the start, and a plan that has the ship elsewhere is mended
    by a short search.

    `settings` are `columns.*` and `input.*` keys for this table. Without them, the headers of the
    scenario's own table are tried too.
    """
    scenario = scenario.in_the_end

    def read(table: Table) -> Future:
        return future_in(table, scenario, real_times(table, scenario, ("arrival",))["arrival"])

    return read_beside(source, scenario, settings or {}, ACTUAL_FIELDS, read)
