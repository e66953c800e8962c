"""Times that a user types in a setting or a flag, and times in words for a message."""

import itertools
import re
from datetime import date, datetime, timedelta
from typing import Any

from scenarios.errors import InputError, shown
from scenarios.files_read import assume
from scenarios.limits import MOST_HOURS, to_the_second
from scenarios.model import Scenario
from scenarios.quay.clock import LocalClock, doubt_about
from scenarios.reading.tables.dates import clock_hours, date_readings, is_bare_date
from scenarios.reading.tables.weekdays import in_the_week, week_hours
from scenarios.schedule.call import WEEK


def hours_of_date(moment: datetime, clock: LocalClock) -> float:
    """A typed date as hours, with a warning if the clocks skip or repeat it."""
    placed, text = clock.placed(moment), moment.isoformat(" ", "minutes")
    if moment.tzinfo and not placed.tzinfo:
        raise InputError(
            f"{text} has an offset from UTC, but the calls' times have none. Set input.time_zone, "
            "or give the time on the terminal's clock."
        )
    if doubt := doubt_about(placed):
        assume(f"{text} {doubt}.")
    return clock.hours(moment)


def last_moment_of(typed: object, moment: datetime) -> datetime:
    """The end of a range, which was read as `moment`. A day alone includes all of that day."""
    return moment + timedelta(days=1, seconds=-1) if is_bare_date(str(typed)) else moment


def hours_of(value: Any, clock: LocalClock) -> Any:
    """A setting's date as hours from the origin. Anything else is left to be checked later."""
    moment = date_readings(str(value)).get("")
    return hours_of_date(moment, clock) if moment and clock.origin else value


def not_a_time(
    what: str, text: str, clock: LocalClock, problem: str = "is not a time of this scenario"
) -> str:
    """The message for a time that cannot be used."""
    form = f'a date and time, such as "{clock.origin:%Y-%m-%d} 14:00", or ' if clock.origin else ""
    return f"{what} {shown(text)} {problem}. Give {form}hours from hour 0, such as 14.5."


def on_a_weekday(text: str, scenario: Scenario) -> list[datetime]:
    """For text such as Wed 14:00, each such local time in the days that the calls span."""
    week = week_hours(text)
    if week is None or not scenario.origin:
        return []
    weekday, hours = divmod(week, 24)
    first = (int(weekday) - scenario.origin.weekday()) % 7
    last = int(scenario.clock.reading(max(call.arrival for call in scenario.calls)) // 24)
    return [
        scenario.clock.date_of(24 * day + hours) for day in range(first, max(last, first) + 1, 7)
    ]


def _dates_meant(text: str, scenario: Scenario) -> list[datetime]:
    if dates := date_readings(text):
        meant = dates.get(scenario.date_order or "", dates.get(""))
        return [meant] if meant else [*dates.values()]
    clock = clock_hours(text)
    if clock is not None and max(call.arrival for call in scenario.calls) < 24:
        return [scenario.clock.date_of(clock)]
    return on_a_weekday(text, scenario)


def next_weekday(value: object, scenario: Scenario, after: float) -> float | None:
    """For text such as Wed 14:00, the first such time from another. Otherwise None."""
    if moments := on_a_weekday(str(value).strip(), scenario):
        weeks = (moments[0] + timedelta(weeks=count) for count in itertools.count())
        return next(at for at in map(scenario.clock.hours, weeks) if at >= after - 5 / 60)
    return None


def _in_a_week(text: str, near: float | None) -> float | None:
    """Such as Wed 14:00, week 2. With no week, the nearest such time, or else the first."""
    time, week = re.fullmatch(r"(?is)(.*?)(?:,? *(?:week|wk) *([1-9][0-9]{0,2}))?", text).groups()  # type: ignore[union-attr]
    if (hours := week_hours(time)) is None:
        return None
    return hours + WEEK * (int(week) - 1 if week else max(round(((near or 0) - hours) / WEEK), 0))


def hours_at(
    value: float | str | date,
    scenario: Scenario,
    what: str,
    end: bool = False,
    near: float | None = None,
) -> float:
    """A time that the user gives as `what`, in hours. As an `end`, a day alone is all of it."""
    text, clock = str(value).strip(), scenario.clock
    if re.fullmatch(r"[-+]?(\d{1,7}(\.\d*)?|\.\d+)", text):
        found = [float(text)]
    elif clock.origin:
        dates = {last_moment_of(text, one) if end else one for one in _dates_meant(text, scenario)}
        found = [hours_of_date(one, clock) for one in dates]
    elif scenario.is_a_pro_forma and (hours := _in_a_week(text, near)) is not None:
        found = [hours]
    else:
        found = [hours] if (hours := clock_hours(text)) is not None else []
    if len(found) > 1:
        raise InputError(not_a_time(what, text, clock, "could be several times"))
    if not found or abs(found[0]) > MOST_HOURS:
        raise InputError(not_a_time(what, text, clock))
    return to_the_second(found[0])


def in_words(scenario: Scenario, hours: float) -> str:
    """A time for a message."""
    moment = scenario.timestamp(hours)
    if not moment and hours >= 0 and scenario.is_a_pro_forma:
        return f"{in_the_week(hours)}, week {int(hours // WEEK) + 1}"
    return (
        f"{moment:%a} {moment.day} {moment:%b %H:%M}" if moment else f"hour {round(hours, 2) + 0:g}"
    )
