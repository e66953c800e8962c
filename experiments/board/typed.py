"""Times as a person types them on the board, and as its forms show them back."""

import re
from datetime import UTC, datetime, timedelta

from experiments.board.draft import Draft
from scenarios import InputError, Scenario
from scenarios.reading.tables.dates import clock_hours, date_readings
from scenarios.reading.tables.typed_times import hours_at, hours_of_date, in_words
from scenarios.reading.tables.weekdays import week_hours
from scenarios.schedule.call import WEEK

_FAR_DAYS = 120
"""A date so far outside the list is a slip, such as last year's."""


def as_typed(scenario: Scenario, hours: float) -> str:
    """A time in full, as it could be typed."""
    if not (moment := scenario.timestamp(hours)) and scenario.is_a_pro_forma:
        return in_words(scenario, hours)
    return f"{moment:%Y-%m-%d %H:%M}" if moment else f"{round(hours, 2):g}"


def the_present(draft: Draft) -> float:
    """The time by the clock, if the board is of these days. Otherwise the board's own present."""
    scenario, since = draft.scenario, draft.plan.since
    if not scenario.origin:
        return since
    hours = scenario.clock.hours(datetime.now(UTC).astimezone().replace(second=0, microsecond=0))
    return hours if since <= hours <= max(one.arrival for one in scenario.calls) else since


def _meanings(text: str, scenario: Scenario, near: float) -> tuple[list[datetime], float]:
    """The times round `near` that a text with no day, or no year, can mean, and how far apart."""
    clock = scenario.clock
    today = clock.date_of(24 * (clock.reading(near) // 24))
    if digits := re.fullmatch(r"(\d\d?)(\d\d)?h?", text):
        text = f"{digits[1]}:{digits[2] or '00'}"
    text = re.sub(r"(?<=\s)([01]\d|2[1-3])([0-5]\d)$", r"\1:\2", text)  # 2027 is a year.
    if (hours := clock_hours(text)) is not None and hours <= 24:
        return [today + timedelta(days=day, hours=hours) for day in range(-1, 3)], 24
    if (hours := week_hours(text)) is not None:
        monday = today - timedelta(days=today.weekday())
        return [monday + timedelta(weeks=week, hours=hours) for week in range(-1, 3)], WEEK
    if date_readings(text):
        return [], 0
    years = (date_readings(text, today.year + year) for year in range(-1, 2))
    order = scenario.date_order or ""
    return [one.get(order, own) for one in years for own in one.values()], 0


def time_meant(
    value: str | float, draft: Draft, what: str, near: float, is_after: bool = False
) -> float:
    """Text such as 1400, Wed 14:00 or 3 Mar 14:00 is the nearest such time, or the first after.

    A number that is not text is hours.
    """
    scenario, text = draft.scenario, str(value).strip()
    if text.casefold() == "now":
        return the_present(draft)
    if not (scenario.origin and isinstance(value, str)):
        return hours_at(value, scenario, what, near=near + WEEK / 2 if is_after else near)
    meanings, apart = _meanings(text, scenario, near)
    centre = near + apart / 2 - 1e-6 if is_after else near
    if meanings:
        meant = min(meanings, key=lambda one: abs(scenario.clock.hours(one) - centre))
        hours = hours_of_date(meant, scenario.clock)
    elif re.fullmatch(r"[-+\d.]+", text) and not date_readings(text):
        raise InputError(f"{what} {text!r} is no time of day. Type it as 14:00, or with its date.")
    else:
        hours = hours_at(text, scenario, what)
    last = max(call.arrival for call in scenario.calls)
    if not draft.plan.since - 24 * _FAR_DAYS < hours < last + 24 * _FAR_DAYS:
        raise InputError(
            f"{what} would be {as_typed(scenario, hours)}, which is months from this plan. Check "
            "the month and the year."
        )
    return hours
