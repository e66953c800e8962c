"""A table's time zone: as it is set, as a header says, or as its offsets from UTC show."""

import functools
import math
import re
import zoneinfo
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, timezone, tzinfo

from scenarios.errors import listing, shown
from scenarios.quay.clock import LocalClock, doubt_about
from scenarios.reading.formats.grids import text_of
from scenarios.reading.tables.calendars import Moment
from scenarios.reading.tables.meanings import ZONE, apart, meanings
from scenarios.reading.tables.table import Table
from scenarios.reading.words import plain, zone_names

_NAMED = re.compile(r"\b[A-Z][a-z]+/[A-Z][A-Za-z_/-]+")
_OFFSET = re.compile(r"[-+]\d\d?(:?[0-5]\d)?")
_A_NAME = re.compile(r"(UTC|GMT) [A-Z][a-z]|[A-Z][a-z]+/[A-Z]|\b[zZ]\b")
_A_MOMENT = re.compile(r"\d:\d\d(:\d\d)?\W{0,2}(utc|gmt|z)", re.IGNORECASE)
_OF_ONE_TIME = frozenset({"arrival", "berthing", "departure", "due", "elsewhere"})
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


@functools.lru_cache(maxsize=1024)
def zone_in(text: str) -> tzinfo | None:
    """The zone that a text such as ETA (UTC), GMT+8 or Asia/Seoul names."""
    if named := _NAMED.search(text):
        with suppress(zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            return zoneinfo.ZoneInfo(named[0])
    if not (found := ZONE.search(apart(text))):
        return None
    offset = timedelta(hours=int(found[2] or 0), minutes=int(found[3] or 0))
    return timezone(-offset if found[1] == "-" else offset)


def _zone_of_the_title(table: Table) -> tzinfo | None:
    """That of a remark such as "All times UTC". One that only says when it was printed has none."""
    zones = {}
    for remark in table.remarks:
        said = meanings(remark)
        is_of_times = said & {"clock", "time_zone"} or not _A_NAME.search(remark)
        zone = zone_in(remark) if is_of_times and not _A_MOMENT.search(remark) else None
        is_local = "local" in said and (table.options.time_zone or zone == UTC)
        if zone and not is_local:
            zones[zone] = remark
    if len(zones) > 1:
        table.ask(f"it says {listing(map(shown, zones.values()))}. Add each zone to its header.")
    return next(iter(zones), None)


def _abbreviated_zone(heading: str, own: tzinfo) -> tzinfo | None:
    """That of a header such as ETA (JST). The terminal's own name is used in summer too."""
    names = {own.tzname(datetime(2026, month, 1)) for month in (1, 7)}
    words = (word for word in re.findall(r"[a-z]+", heading.casefold()) if word in zone_names())
    word = next((one for one in words if one.upper() not in names), None)
    return zoneinfo.ZoneInfo(zone_names()[word]) if word else None


def _zones_by_row(table: Table, column: int) -> list[tzinfo | None]:
    """Those that a column of zones gives: one that is named for this column, or else for all."""
    own = [at for at in table.unused if "time_zone" in meanings(table.headers[at])]
    named = [at for at in own if plain(table.headers[at]).startswith(plain(table.headers[column]))]
    general = [at for at in own if not meanings(table.headers[at]) & _OF_ONE_TIME]
    if columns := named + general:
        texts = map(text_of, table.cells(columns[0]))
        return [zone_in(f"UTC{text}" if _OFFSET.fullmatch(text) else text) for text in texts]
    return [None] * len(table.rows)


def in_zone(table: Table, columns: Sequence[int], moments: list[Moment]) -> list[Moment]:
    """Put each time that has no offset in the zone that is stated nearest to it, if any is.

    That is its header's, its row's, the title's, or `input.time_zone`.
    """
    heading = " ".join(map(table.heading, columns))
    own = zoneinfo.ZoneInfo(table.options.time_zone) if table.options.time_zone else None
    usual = own if "local" in meanings(heading) else _zone_of_the_title(table) or own
    stated = None if own and "local" in meanings(heading) else zone_in(heading)
    stated = stated or (own and _abbreviated_zone(heading, own))
    zones, placed = _zones_by_row(table, columns[0]), []
    for (number, _), moment, of_the_row in zip(table.rows, moments, zones, strict=True):
        zone = stated or of_the_row or usual
        if zone and isinstance(moment, datetime) and not moment.tzinfo:
            moment = moment.replace(tzinfo=zone)
            if doubt := doubt_about(moment):
                table.notes.warn(
                    f"{table.source}, row {number}, column {table.column_names(columns)}: "
                    f"{moment:%Y-%m-%d %H:%M} {doubt}."
                )
        placed.append(moment)
    return placed


def require_dates_for_zones(table: Table, times: Mapping[int, Sequence[Moment]]) -> None:
    """Times in different zones can be set against each other only if they have dates."""
    zones = {zone_in(table.heading(column)) for column in times}
    if len(zones) > 1 and not any(map(are_dated, times.values())):
        names = table.column_names(times)
        table.ask(f"columns {names} are in different zones, and have no dates. Write them in one.")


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
    table.warn(
        f"the times have the offsets {listing(offsets)}. The terminal's clock is "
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
