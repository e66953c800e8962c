"""A pro forma: a table of weekly windows, which repeats. Hour 0 is the first Monday's midnight."""

import math
from collections.abc import Sequence
from dataclasses import replace

from scenarios.errors import InputError, counted
from scenarios.limits import MOST_CALLS
from scenarios.reading.tables.calendars import Moment
from scenarios.reading.tables.fields import SERVICE
from scenarios.reading.tables.headers import found_in
from scenarios.reading.tables.numbers import is_blank
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.weekdays import time_of_day, week_readings
from scenarios.schedule.call import WEEK, Call, moved

_WEEKS, _SAMPLE = 4, 50
_FORM = "Write a day and a time, such as Mon 08:00."


def _texts(table: Table, name: str) -> list[str]:
    """A field's cells. An arrival that is only a time of day has its row's day before it."""
    texts = table.texts(name)
    if name != "arrival" or "date" not in table.columns or table.options.weeks is None:
        return texts
    days = table.texts("date")
    return [
        one if week_readings(one) else f"{day} {one}" for day, one in zip(days, texts, strict=True)
    ]


def _language(cells: Sequence[str]) -> str:
    """The one in which most of the cells are days. Of equals, English comes first."""
    found = [language for text in cells for language in week_readings(text)]
    return max(
        dict.fromkeys(found), key=lambda language: (found.count(language), language == "english")
    )


def _time(table: Table, index: int, name: str, text: str, language: str, start: Moment) -> Moment:
    """A window's end comes after its start, even if that is past Sunday."""
    if is_blank(text):
        return None
    day, hours = week_readings(text).get(language, (None, time_of_day(text)))
    if hours is None or (day is None and name == "arrival"):
        table.fault(index, name, f"is not a time of the week. {_FORM}")
        return math.nan
    if not isinstance(start, float):
        return (24 * (day or 0) + hours) % WEEK if name == "arrival" else math.nan
    cycle = 24 if day is None else WEEK
    after = (24 * (day or 0) + hours - start) % cycle
    if name == "due" and not after:
        table.fault(index, name, "is the window's own start. Give the time at which it ends.")
    is_before = name in ("not_before", "arrived") and after > cycle / 2
    return start + after - cycle if is_before else start + after


def _has_weekdays(table: Table) -> bool:
    """One column of days is that of a single week, unless weeks are asked for."""
    arrival, due = (set(table.columns.get(name, ())) for name in ("arrival", "due"))
    is_apart = "date" in table.columns or len(arrival) > 1
    ends_too = not arrival & due and any(map(week_readings, table.texts("due")[:_SAMPLE]))
    if is_apart and not ends_too and table.options.weeks is None:
        return False
    starts = _texts(table, "arrival")
    return 2 * sum(bool(week_readings(text)) for text in starts[:_SAMPLE]) > sum(
        map(bool, starts[:_SAMPLE])
    )


def is_a_pro_forma(table: Table) -> bool:
    """Whether most arrivals are times of the week, or the user has asked for weeks."""
    return table.options.weeks is not None or _has_weekdays(table)


def weekly_moments(table: Table, names: Sequence[str]) -> dict[str, list[Moment]] | None:
    """The times of a pro forma's first week. None if most arrivals are no times of the week."""
    if not _has_weekdays(table):
        return None
    if "as_of" in table.columns:
        raise InputError(
            f"{table.source} has weekly windows, so it is no series. Remove columns.as_of."
        )
    texts = {name: _texts(table, name) for name in names if name in table.columns}
    language = _language([text for own in texts.values() for text in own])
    moments: dict[str, list[Moment]] = {}
    for name, own in texts.items():
        firsts = moments.get("arrival", [None] * len(own))
        moments[name] = [
            _time(table, at, name, text, language, firsts[at]) for at, text in enumerate(own)
        ]
    return moments


def take_services(table: Table) -> None:
    """Use the column that names the services, if another one names the ships."""
    found = found_in(table, SERVICE)
    if found and "service" not in table.columns:
        table.adopt("service", found[0])


def repeated(table: Table, calls: Sequence[Call], has_dates: bool) -> list[Call]:
    """The calls of every week, from those of the first."""
    weeks, times = table.options.weeks or _WEEKS, [call.arrival for call in calls]
    if has_dates or not 0 <= min(times) <= max(times) < WEEK:
        fault = (
            "the calls have dates"
            if has_dates
            else f"an arrival is at hour {max(times, key=abs):g}"
        )
        raise InputError(
            f"{table.source}: input.weeks repeats one week, but {fault}. "
            "Give times of the week, such as Mon 08:00, or remove it."
        )
    if weeks * len(calls) > MOST_CALLS:
        raise InputError(
            f"input.weeks = {weeks} makes over {MOST_CALLS:,} calls. Give fewer weeks."
        )
    said = f"{table.source} is a pro forma, and repeats for {counted(weeks, 'week')}."
    if table.options.weeks:
        table.notes.append(said)
    else:
        table.notes.warn(f"{said} For another number, set input.weeks.")
    named = [
        replace(call, service=call.vessel if is_blank(service) else service)
        for call, service in zip(calls, table.texts("service"), strict=True)
    ]
    return [moved(call, WEEK * week) for week in range(weeks) for call in named]
