"""Times of the week as people write them, such as Mon 08:00, Di. 14 Uhr or 월 0800."""

import re

from scenarios.reading.tables.dates import clock_hours, weekdays_of
from scenarios.reading.words import calendar, folded

_WORD = r"(?P<day>[^\W\d_]+)(?:-feira)?"
_GAP = r"[\s.,/@()\[\]-]*"
_FORMS = (
    re.compile(rf"{_GAP}{_WORD}{_GAP}(?:(?:at|um|a)\s+)?(?P<clock>.*)"),
    re.compile(rf"(?P<clock>\d.*?){_GAP}(?:on\s+)?{_WORD}{_GAP}"),
)


def time_of_day(text: str) -> float | None:
    """A clock time, which here may also be 0800, 8.30 or just 8."""
    text = re.sub(r"\s*(hrs?|h|uhr|lt|시|時)$", "", text.strip().casefold())
    if bare := re.fullmatch(r"([0-9]{1,2})(?:\.?([0-5][0-9]))?", text):
        text = f"{bare[1]}:{bare[2] or '00'}"
    hours = clock_hours({"noon": "12:00"}.get(text, text))
    return hours if hours is not None and 0 <= hours <= 24 else None


def week_readings(text: str) -> dict[str, tuple[int, float | None]]:
    """By language, the day from 0 for Monday, and the time of day if there is one."""
    plain = folded(text[:60].strip())
    for match in filter(None, (form.fullmatch(plain) for form in _FORMS)):
        hours = time_of_day(match["clock"])
        if (days := weekdays_of(match["day"])) and (hours is not None or not match["clock"]):
            return {language: (day, hours) for language, day in days.items()}
    return {}


def week_hours(text: str) -> float | None:
    """The hours from Monday's midnight, of a day and a time that can be read in one way only."""
    found = set(week_readings(text).values())
    day, hours = found.pop() if len(found) == 1 else (0, None)
    return None if hours is None else 24 * day + hours


def in_the_week(hours: float) -> str:
    """Hours from a Monday's midnight, as a day and a time."""
    day, minutes = divmod(round(hours * 60), 24 * 60)
    name = calendar("weekdays")["english"][day % 7][0][:3].title()
    return f"{name} {minutes // 60:02}:{minutes % 60:02}"
