"""What the tables that refer to a scenario share: its vessels' names, and its clock."""

import re
import unicodedata
from collections import defaultdict
from datetime import datetime

from scenarios.errors import InputError, shown, suggestion
from scenarios.limits import MOST_HOURS
from scenarios.model import Scenario, to_the_second
from scenarios.quay_settings import hours_of
from scenarios.reading.calendars import Moment
from scenarios.reading.dates import clock_hours, date_readings
from scenarios.reading.table import Table
from scenarios.reading.times import as_hours

_SAME_CALL_HOURS = 24
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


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


def scenario_hours(
    table: Table, scenario: Scenario, moments: dict[str, list[Moment]]
) -> dict[str, list[float | None]]:
    """Each field's times as hours from the scenario's origin."""
    return {
        name: as_hours(table, name, own, scenario.origin, hours_too=True)
        for name, own in moments.items()
    }


def on_a_weekday(text: str, scenario: Scenario) -> list[float]:
    """For text such as Wed 14:00, each such moment in the days that the calls span."""
    day, _, clock = text.replace(",", " ").partition(" ")
    hours, day = clock_hours(clock.strip()), day.casefold().rstrip(".")
    wanted = [len(day) > 2 and name.startswith(day) for name in _WEEKDAYS]
    if hours is None or not (scenario.origin and any(wanted)):
        return []
    first = (wanted.index(True) - scenario.origin.weekday()) % 7
    last = int(max(call.arrival for call in scenario.calls) // 24)
    return [24 * day + hours for day in range(first, max(last, first) + 1, 7)]


def hours_at(value: float | str | datetime, scenario: Scenario, what: str) -> float:
    """A time that the user gives as `what`, in hours from the scenario's origin."""
    text, origin = str(value).strip(), scenario.origin
    dates, clock = date_readings(text), clock_hours(text)
    if re.fullmatch(r"[-+]?(\d{1,7}(\.\d*)?|\.\d+)", text):
        found = [float(text)]
    elif dates and origin:
        meant = [dates[scenario.date_order]] if scenario.date_order in dates else dates.values()
        found = sorted({hours_of(one.isoformat(" "), origin) for one in meant})
    elif clock is not None and not (origin and max(one.arrival for one in scenario.calls) >= 24):
        found = [clock]
    else:
        found = on_a_weekday(text, scenario)
    if len(found) == 1 and abs(found[0]) <= MOST_HOURS:
        return to_the_second(found[0])
    problem = "could be several times" if len(found) > 1 else "is not a time of this scenario"
    form = f'a date and time, such as "{origin:%Y-%m-%d} 14:00", or ' if origin else ""
    raise InputError(f"{what} {shown(text)} {problem}. Give {form}hours from hour 0, such as 14.5.")


def in_words(scenario: Scenario, hours: float) -> str:
    """A time for a message."""
    moment = scenario.timestamp(hours)
    return (
        f"{moment:%a} {moment.day} {moment:%b %H:%M}" if moment else f"hour {round(hours, 2) + 0:g}"
    )
