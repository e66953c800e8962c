"""Taking a status table into the record.

An ETA, a place and a cancellation are news only if the table has not said so before. That a ship is
waiting, alongside or gone is seen at a time, and so is always news.
"""

import logging
from collections.abc import Iterable, Mapping
from typing import Any

from scenarios.errors import listing
from scenarios.morning.known import Known
from scenarios.reading.status import Row
from scenarios.schedule.entry import STATUS, Entry, Values
from scenarios.schedule.record import Record
from scenarios.status import Status

log = logging.getLogger("quaysim")


def _forecasts(row: Row, now: float) -> Values:
    """What a row says that another source may say otherwise."""
    one, said = row.status, dict[str, Any]()
    if one.status == "gone":
        return {"cancelled": True} if one.arrival > now else {}
    if one.status == "expected":
        said["cancelled"] = False
        if "arrival" in row.stated:
            said["arrival"] = one.arrival
    if one.status != "alongside" and row.stated & {"berth", "position"}:
        said |= {"berth": one.berth, "position": one.position, "allowed": ()}
        if "position" in row.stated:
            said["pinned"] = True
    return said


def _facts(row: Row, presumed: Status, now: float) -> Values:
    """What a row has seen. One that only agrees with the old plan has seen nothing."""
    one, said = row.status, dict[str, Any]()
    if one.status == "gone" and one.arrival > now:
        return said
    if one.status != "expected":
        said |= {"cancelled": False, "arrival": one.arrival} if one.is_to_do else {}
        said |= {"arrival": one.arrival} if "arrival" in row.stated else {}
    is_a_new_eta = one.status == "expected" and one.arrival != presumed.arrival
    if not is_a_new_eta and (one.status, one.remaining) != (presumed.status, presumed.remaining):
        said["seen"] = one.status
    return said


def _is_stale(row: Row, entry: Entry, presumed: Status, now: float) -> bool:
    """Whether it gives the very work left that an earlier table did, though work has gone on."""
    last, left = entry.latest("remaining"), row.status.remaining
    is_repeated = last and last.as_of < now and "remaining" in row.stated and last.value == left
    return bool(is_repeated and left > presumed.remaining)


def _as_in_force(row: Row, entry: Entry, presumed: Status, now: float) -> Status:
    """The row, but for what a later word of another source, or a pin, overrules."""
    one, call = row.status, entry.call
    if entry.is_cancelled:
        return one.as_gone()
    if (one.status == "gone" and one.arrival > now) or (
        one.status == "expected" and "arrival" in row.stated and call.arrival != one.arrival
    ):
        return presumed
    if one.status in ("expected", "waiting") and row.stated & {"berth", "position"}:
        return one._replace(berth=call.berth, position=call.position, pinned=call.pinned or None)
    return one


def hear_statuses(
    known: Known, rows: Mapping[str, Row], presumed: Mapping[str, Status], now: float
) -> tuple[Known, dict[str, Status]]:
    """What is known after a table, and how its ships stand. `presumed` is how they did before."""
    entries = known.record.entries
    stale = [name for name in rows if _is_stale(rows[name], entries[name], presumed[name], now)]
    fresh = {name: row for name, row in rows.items() if name not in stale}
    forecasts = {name: _forecasts(row, now) for name, row in fresh.items()}
    record = known.record.hearing(now, STATUS, forecasts)
    facts = {name: dict(_facts(row, presumed[name], now)) for name, row in fresh.items()}
    for name, row in fresh.items():
        has_news = record.entries[name] is not entries[name]
        if row.status.status == "expected" and has_news:  # A new ETA is of a ship that will come.
            facts[name]["cancelled"] = False
        if row.status.status == "alongside" and "remaining" in row.stated:
            facts[name]["remaining"] = row.status.remaining
    record = record.hearing(now, STATUS, facts, insists=True)
    given = {
        name: _as_in_force(row, record.entries[name], presumed[name], now)
        for name, row in fresh.items()
    }
    overruled = [name for name, row in fresh.items() if given[name][:5] != row.status[:5]]
    back = [name for name in fresh if name in known.record.dropped - record.dropped]
    for text, names in {
        "The status table has no work done on {} since the last table, so those rows are taken "
        "for old ones, and left out. If none was done, change the figure by 1.": stale,
        "The status table says of {} only what it said before, or what a pin overrules. The later "
        "news, or the pin, stands.": overruled,
        "Dropped before, but planned for on the word of the status table: {}.": back,
    }.items():
        if names:
            log.warning(text.format(listing(names)))
    return known.with_record(record, now), given


def with_reported(record: Record, reported: Iterable[Status], since: float) -> Record:
    """With what a plan passes on of earlier status tables, where no record came with it."""
    said: dict[str, Values] = {}
    for one in (one for one in reported if one.vessel in record.entries):
        if one.status == "gone":
            said[one.vessel] = {"cancelled": True} if one.arrival > since else {}
        elif one.status == "alongside":
            said[one.vessel] = {"arrival": one.arrival}
        else:
            place = {"berth": one.berth, "position": one.position}
            pin = {"pinned": True} if one.pinned else {}
            said[one.vessel] = {"arrival": one.arrival, **place, **pin}
    return record.hearing(since, STATUS, said, insists=True)
