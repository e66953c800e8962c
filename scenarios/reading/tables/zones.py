"""A table's time zone: as it is set, as a header says, or as its offsets from UTC show."""

import math
import re
import zoneinfo
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta, timezone

from scenarios.errors import listing, shown
from scenarios.quay.clock import LocalClock, doubt_about
from scenarios.reading.tables.calendars import Moment
from scenarios.reading.tables.table import Table

_IN_A_HEADER = re.compile(
    r"(?:(?:utc|gmt)(?![a-z])|(?<![a-z])(?:z|zulu)\b)(?:\s*([-+])\s*(1[0-4]|0?\d):?([0-5]\d)?)?",
    re.IGNORECASE,
)
_OF_MANY_PORTS = (
    "Europe/Berlin",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
    "America/Halifax",
    "America/Santiago",
    "Australia/Sydney",
    "Pacific/Auckland",
)
"""Of the zones that fit a table's offsets, these are tried first."""


def zone_in(header: str) -> timezone | None:
    """The offset that a header such as ETA (UTC) or ETA GMT+8 names."""
    if not (found := _IN_A_HEADER.search(header)):
        return None
    offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
    return timezone(-offset if found[1] == "-" else offset)


def in_zone(table: Table, columns: Sequence[int], moments: list[Moment]) -> list[Moment]:
    """With `input.time_zone`, each time that has no offset is put in its header's zone, or that."""
    if not table.options.time_zone:
        return moments
    title = " + ".join(shown(table.headers[column]) for column in columns)
    said = [text for text in table.remarks if re.search(r"\b(utc|gmt)\b", text, re.IGNORECASE)]
    if said and not zone_in(title) and table.options.time_zone != "UTC":
        table.notes.warn(
            f"{table.source} says {shown(said[0])}, but times with no offset are taken to be those "
            "of input.time_zone. If they are not, add (UTC) to their headers."
        )
    zone, placed = zone_in(title) or zoneinfo.ZoneInfo(table.options.time_zone), []
    for (number, _), moment in zip(table.rows, moments, strict=True):
        if isinstance(moment, datetime) and not moment.tzinfo:
            moment = moment.replace(tzinfo=zone)
            if doubt := doubt_about(moment):
                table.notes.warn(
                    f"{table.source}, row {number}, column {title}: {moment:%Y-%m-%d %H:%M} "
                    f"{doubt}."
                )
        placed.append(moment)
    return placed


def _fits(name: str, moments: Iterable[datetime]) -> bool:
    try:
        zone = zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError):
        return False
    return all(one.astimezone(zone).utcoffset() == one.utcoffset() for one in moments)


def zone_of(table: Table, moments: Iterable[Moment]) -> str | None:
    """As it is set; or a DataFrame's own; or, if offsets differ, a zone whose clocks change so."""
    if table.options.time_zone:
        return table.options.time_zone
    zoned = [one for one in moments if isinstance(one, datetime) and one.tzinfo]
    names = {getattr(one.tzinfo, "key", getattr(one.tzinfo, "zone", None)) for one in zoned}
    if len(names) == 1 and "/" in str(own := names.pop()) and _fits(str(own), zoned):
        return str(own)
    offsets = sorted({one.isoformat()[-6:] for one in zoned})
    if len(offsets) < 2:
        return None
    cities = sorted(name for name in zoneinfo.available_timezones() if "/" in name)
    zone = next((name for name in (*_OF_MANY_PORTS, *cities) if _fits(name, zoned)), None)
    clock = f"that of {zone}, which fits them" if zone else "the first arrival's, throughout"
    table.notes.warn(
        f"{table.source}: the times have the offsets {listing(offsets)}. The terminal's clock is "
        f"taken to be {clock}. Name its own zone with input.time_zone."
    )
    return zone


def are_dated(moments: Sequence[Moment]) -> bool:
    """Whether most of some times have dates."""
    hours = sum(isinstance(one, float) and not math.isnan(one) for one in moments)
    return sum(isinstance(one, datetime) for one in moments) > hours


def from_midnight(moments: Sequence[Moment], zone: str | None) -> LocalClock:
    """A clock whose hour 0 is the midnight before the first of some times, if those have dates."""
    if not are_dated(moments):
        return LocalClock()
    dated = [one for one in moments if isinstance(one, datetime)]
    zoned = [one for one in dated if one.tzinfo]
    if 2 * len(zoned) < len(dated):
        return LocalClock(datetime.combine(min(one for one in dated if not one.tzinfo), time()))
    first = min(zoned).astimezone(zoneinfo.ZoneInfo(zone)) if zone else min(zoned)
    return LocalClock.starting(datetime.combine(first, time(), first.tzinfo), zone)
