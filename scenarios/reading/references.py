"""What the tables that refer to a scenario share: its vessels' names, and its clock."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from scenarios.clock import LocalClock
from scenarios.errors import listing, shown, suggestion
from scenarios.model import Scenario
from scenarios.reading.calendars import Moment
from scenarios.reading.ranges import keep_range
from scenarios.reading.table import Table
from scenarios.reading.times import as_hours, read_moments
from scenarios.reading.zones import are_dated, zone_in

_SAME_CALL_HOURS = 24


def _loose(name: str) -> str:
    """A name as a spreadsheet may leave it: 007 as 7, in another case, or with accents apart."""
    return re.sub(r"^0+(?=\d+$)", "", unicodedata.normalize("NFC", name)).casefold()


def ship_of(call: str) -> str:
    """The ship that makes a call. Its second call is named `Name (2)`."""
    return re.sub(r" \(\d+\)$", "", call)


def calls_named(table: Table, scenario: Scenario) -> list[str]:
    """The call that each row names; "" for a blank, or a name that is not the scenario's."""
    alike = defaultdict(list)
    for name in scenario.call:
        alike[_loose(name)].append(name)
    found = (
        [typed] if typed in scenario.call else alike.get(_loose(typed), [])
        for typed in table.texts("vessel")
    )
    return [names[0] if len(names) == 1 else "" for names in found]


def rows_by_call(table: Table, scenario: Scenario, arrivals: list[float | None]) -> dict[str, int]:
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
            and not abs((arrivals[twin] or 0) - (arrivals[index] or 0)) > _SAME_CALL_HOURS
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
    return rows


def read_hours(
    table: Table, scenario: Scenario, names: Sequence[str]
) -> dict[str, list[float | None]]:
    """Some fields as hours from the scenario's origin, in the rows that are to be kept."""
    return hours_beside(table, scenario, moments_beside(table, scenario, names))


def moments_beside(
    table: Table, scenario: Scenario, names: Sequence[str]
) -> dict[str, list[Moment]]:
    """Times as the table has them. Unless it says otherwise, it writes them as the calls do."""
    table.date_order = table.date_order or scenario.date_order
    zone = table.options.time_zone or scenario.time_zone
    table.options = replace(table.options, time_zone=zone)
    moments = read_moments(table, names)
    if "arrival" in moments:
        own = dict(scenario.headers).get("arrival", ())
        if own and not zone and zone_in(" ".join(own)) != zone_in(table.title("arrival")):
            table.notes.warn(
                f"{table.source}: column {table.title('arrival')} and the schedule's "
                f"{listing(map(shown, own))} seem to be in different zones, and are compared as "
                "they stand. Give the scenario a time_zone under [input]."
            )
        dated = are_dated(moments["arrival"])
        keep_range(table, moments, "arrival", scenario.clock if dated else LocalClock())
    return moments


def hours_beside(
    table: Table, scenario: Scenario, moments: dict[str, list[Moment]]
) -> dict[str, list[float | None]]:
    """Each field's times as hours from the scenario's origin."""
    return {
        name: as_hours(table, name, own, scenario.clock, hours_too=True)
        for name, own in moments.items()
    }
