"""Times of the week as people write them, such as Mon 08:00, Di. 14 Uhr or 월 0800."""

import re
import unicodedata

from scenarios.reading.tables.dates import clock_hours

_LANGUAGES = {
    "English": "monday tuesday wednesday/weds thursday friday saturday sunday",
    "German": "montag dienstag mittwoch donnerstag freitag samstag/sonnabend sonntag",
    "Dutch": "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    "French": "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "Spanish": "lunes martes miercoles jueves viernes sabado domingo",
    "Italian": "lunedi martedi mercoledi giovedi venerdi sabato domenica",
    "Portuguese": "segunda terca quarta quinta sexta sabado domingo",
    "Korean": "월요일 화요일 수요일 목요일 금요일 토요일 일요일",
    "Japanese": "月曜日 火曜日 水曜日 木曜日 金曜日 土曜日 日曜日",
    "Chinese": " ".join(
        "/".join(week + day for week in ("周", "週", "星期") for day in own)
        for own in ("一", "二", "三", "四", "五", "六", "日天")
    ),
}
_WORD = r"(?P<day>[^\W\d_]+)(?:-feira)?"
_GAP = r"[\s.,/@()\[\]-]*"
_FORMS = (
    re.compile(rf"{_GAP}{_WORD}{_GAP}(?:(?:at|um|a)\s+)?(?P<clock>.*)"),
    re.compile(rf"(?P<clock>\d.*?){_GAP}(?:on\s+)?{_WORD}{_GAP}"),
)


def _days(word: str) -> dict[str, int]:
    """The day that a word begins, from 0 for Monday, in each language in which it is one."""
    word, found = word.removesuffix("s") if word.endswith("days") else word, {}
    for language, names in _LANGUAGES.items():
        days = [
            day
            for day, own in enumerate(names.split())
            if any(name.startswith(word) for name in own.split("/"))
        ]
        if len(days) == 1 and (len(word) > 1 or not word.isascii()):
            found[language] = days[0]
    return found


def time_of_day(text: str) -> float | None:
    """A clock time, which here may also be 0800, 8.30 or just 8."""
    text = re.sub(r"\s*(hrs?|h|uhr|lt|시|時)$", "", text.strip().casefold())
    if bare := re.fullmatch(r"([0-9]{1,2})(?:\.?([0-5][0-9]))?", text):
        text = f"{bare[1]}:{bare[2] or '00'}"
    hours = clock_hours({"noon": "12:00"}.get(text, text))
    return hours if hours is not None and 0 <= hours <= 24 else None


def week_readings(text: str) -> dict[str, tuple[int, float | None]]:
    """By language, the day from 0 for Monday, and the time of day if there is one."""
    plain = unicodedata.normalize("NFKD", text[:60].casefold().strip())
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", plain))
    for match in filter(None, (form.fullmatch(plain) for form in _FORMS)):
        hours = time_of_day(match["clock"])
        if (days := _days(match["day"])) and (hours is not None or not match["clock"]):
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
    name = _LANGUAGES["English"].split()[day % 7][:3].title()
    return f"{name} {minutes // 60:02}:{minutes % 60:02}"
