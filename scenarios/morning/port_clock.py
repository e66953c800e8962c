"""A port's clock, for a scenario whose times have no zone. A UN/LOCODE begins with its country."""

import functools
from datetime import datetime
from importlib import resources
from zoneinfo import ZoneInfo

from scenarios.errors import InputError


@functools.cache
def _zones_of(country: str) -> list[ZoneInfo]:
    table = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text("utf-8")
    rows = (line.split("\t") for line in table.splitlines())
    return [ZoneInfo(row[2]) for row in rows if row[0] == country]


def on_the_ports_clock(moment: datetime, port: str, source: str) -> datetime:
    """A moment as the port's clock shows it. In a country of several zones it must be local."""
    zones = _zones_of(port[:2]) if len(port) == 5 else []
    local = {one.utcoffset(): one for one in map(moment.astimezone, zones)}
    if len(local) == 1:
        return next(iter(local.values()))
    if moment.utcoffset() and (moment.utcoffset() in local or not local):
        return moment
    raise InputError(
        f"{source} has {moment.isoformat()}, which may not be by the clock of {port}, and the "
        "scenario's times have no zone. Say what the terminal's clock is, with input.time_zone."
    )
