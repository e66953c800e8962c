"""One cell as a clock time or as a date, in each order in which it can be read."""

import functools
import re
from datetime import UTC, date, datetime, time, timedelta, timezone

from scenarios.reading.words import calendar, folded

_WEEKDAY = re.compile(r"\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b\.?")
_IN_BRACKETS = re.compile(r"[(\[] ?([^\W\d]{1,12})\.? ?[)\]]")
_ZONE = re.compile(r"\s*(?:(?:utc|gmt)?\s*([-+])(\d\d?):?(\d\d)?|(z|utc|gmt)|lt|hrs?|h|uhr)$")
_CLOCK = re.compile(
    r"(?P<before>오전|오후|上午|下午|午前|午後)?\s*(?<![\d:.])(?P<hour>\d{1,6})"
    r"(?:(?:[:h시時]\s?|(?<=\s\d\d)\.|(?<=\s\d)\.)(?P<minute>[0-5]\d)[분分]?(?:[:.](?P<second>[0-5]\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))"
    r"\s*(?P<after>[ap]\.?m\.?)?(?![\d:.])",
    re.ASCII,
)
_MILITARY = re.compile(
    r"(?:(?<=\D\d{4}\s)|(?<=\d[-/.]\d\d\s)|(?<=\d-\d\d)t|(?<=\d-[a-z]{3}-\d\d\s)|(?<=\d[a-z]{3}\d\d\s)"
    r"|(?<=^\d{8})[\st]?)"
    r"([0-2]\d)([0-5]\d)([0-5]\d)?(?=\s*(z|utc|gmt|lt|hrs?|h|[-+]\d\d:\d\d|\+\d{2,4})?$)"
)
_AFTERNOON = ("p", "오후", "下午", "午後")


def _folded(text: str) -> str:
    text = folded(text).replace("\u2212", "-").replace(". m.", ".m.").replace("@", " ")
    if text[:1] + text[-1:] in ("()", "[]") and text.count(text[0]) == 1:
        text = text[1:-1].strip()  # Port sites put an estimate in brackets.
    return text


def _clock_hours(clock: re.Match[str]) -> float | None:
    hour, half = int(clock["hour"]), clock["before"] or clock["after"]
    if half:
        # 17:00 PM says the same twice, but 17:00 AM contradicts itself.
        if hour > (23 if half.startswith(_AFTERNOON) else 12):
            return None
        hour = hour % 12 + (12 if half.startswith(_AFTERNOON) else 0)
    return (
        hour
        + int(clock["minute"] or 0) / 60
        + float((clock["second"] or "0").replace(",", ".")) / 3600
    )


def clock_hours(text: str) -> float | None:
    """The hours in a clock time such as 9:30, 24:00, 51:15, -0:30 or 9:30 PM."""
    if "-" in text[1:]:  # A date, and so not worth folding.
        return None
    text = _folded(text[:100])
    clock = _CLOCK.fullmatch(re.sub(r"^-|\s*(hrs?|h|uhr|lt)$", "", text))
    hours = _clock_hours(clock) if clock else None
    return -hours if hours and text.startswith("-") else hours


@functools.lru_cache(maxsize=1024)
def _month(word: str) -> int | None:
    found = {
        number
        for months in calendar("months").values()
        for number, names in enumerate(months, 1)
        if any(name.startswith(word) for name in names)
    }
    return found.pop() if len(word) >= 3 and len(found) == 1 else None


@functools.lru_cache(maxsize=1024)
def weekdays_of(word: str) -> dict[str, int]:
    """The day that a word begins, from 0 for Monday, in each language in which it is one."""
    word, found = word.removesuffix("s") if word.endswith("days") else word, {}
    for language, week in calendar("weekdays").items():
        days = [day for day, names in enumerate(week) if any(one.startswith(word) for one in names)]
        if len(days) == 1 and (len(word) > 1 or not word.isascii()):
            found[language] = days[0]
    return found


def stated_weekdays(text: str) -> set[int]:
    """The days of the week that the words beside a date can mean."""
    words = re.findall(r"[^\W\d]+", _folded(re.sub(r"(?<=\d)[년월일年月日]", " ", text[:100])))
    return {day for word in words if not _month(word) for day in weekdays_of(word).values()}


def _days(text: str, year: int | None) -> dict[str, tuple[str, str, str]]:
    """The year, month and day by order; "" stands for the one that goes without saying."""
    text = re.sub(
        r"(?<=\d)(st|nd|rd|th)\b|\b(of|at|de)\b|[년월일年月日]|(?<![a-z])t$",
        " ",
        _WEEKDAY.sub(" ", text).strip(),
    )
    parts = re.findall(r"[0-9]+|[^\W0-9]+|[^-\s/.,']", text)
    if len(parts) == 4 and parts[0].isalpha():  # The day of the week, in any language.
        del parts[0]
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) == 2 and year:
        parts.append(str(year))
    digits = [
        part for part in parts if part.isascii() and part.isdigit() and len(part) in (1, 2, 4)
    ]
    if len(parts) == 3 and len(digits) == 2:
        month = _month(next(part for part in parts if part not in digits))
        first, last = digits if len(digits[0]) == 4 else digits[::-1]
        days = {"": (first, str(month), last)}
        if parts[1] not in digits and len(first) == len(last) == 2:
            days["ymd"] = (last, str(month), first)  # 26-May-18 is day first, unless that is set.
        return days if month else {}
    if len(parts) != 3 or len(digits) != 3:
        return {}
    one, two, three = parts
    if len(one) == 4:
        return {"": (one, two, three)}
    orders = {"dmy": (three, two, one), "mdy": (three, one, two)}
    return orders | {"ymd": (one, two, three)} if len(three) <= 2 and len(one) == 2 else orders


def _with_colons(text: str) -> str:
    """A text with 0930 as 09:30, and without a weekday in brackets, or (E) for estimated."""
    text = _IN_BRACKETS.sub(
        lambda found: " " if weekdays_of(found[1]) or found[1] in ("e", "a") else f" {found[1]}",
        _folded(text),
    )
    text = " ".join(text.split())
    return _MILITARY.sub(lambda found: f" {found[1]}:{found[2]}:{found[3] or '00'}", text)


def date_readings(text: str, year: int | None = None) -> dict[str, datetime]:
    """The moments that a text can mean, by date order. The key is "" where there is no doubt."""
    if len(text) > 100:
        return {}
    if dotnet := re.fullmatch(r"/Date\((\d{12,13})(?:[-+]\d{4})?\)/", text):
        return {"": datetime.fromtimestamp(int(dotnet[1]) // 1000, UTC)}
    if re.fullmatch(r"(19|20|21)\d\d-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?", text, re.ASCII):
        try:
            return {"": datetime.fromisoformat(text)}
        except ValueError:
            pass  # 24:00 is read below.
    text = _with_colons(text)
    hours: float | None = 0.0
    zone = None
    if clock := _CLOCK.search(text):
        hours, rest, text = _clock_hours(clock), text[clock.end() :], text[: clock.start()]
        if marker := _ZONE.fullmatch(rest):
            minutes = int(marker[2] or 0) * 60 + int(marker[3] or 0)
            if minutes > 14 * 60:
                return {}
            if marker[1]:
                zone = timezone(timedelta(minutes=-minutes if marker[1] == "-" else minutes))
            elif marker[4]:
                zone = UTC
        else:
            text += " " + rest
    if hours is None or hours > 24:
        return {}
    moments = {}
    for order, (years, month, day) in _days(text, year).items():
        full = int(years) + (2000 if len(years) == 2 else 0)
        try:
            midnight = datetime(full, int(month), int(day), tzinfo=zone)
        except ValueError:
            continue
        if 1901 <= full <= 2200:
            moments[order] = midnight + timedelta(seconds=round(hours * 3600))
    return moments


def is_bare_date(cell: object) -> bool:
    """Whether a cell gives a day and no time of day. A workbook's midnight looks the same."""
    if isinstance(cell, date):
        return not isinstance(cell, datetime) or cell.time() == time()
    if not isinstance(cell, str) or not date_readings(cell, 2000):
        return False
    return not _CLOCK.search(_with_colons(cell))


def lacks_a_time(cell: object) -> bool:
    """Whether a cell that stands alone is a bare date. Alone, 2.25 is hours and not 25 February."""
    return is_bare_date(cell) and not re.fullmatch(r"\d+[.,]\d+", str(cell).strip())
