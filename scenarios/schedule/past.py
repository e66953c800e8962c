"""What a record shows of each call: how it was listed, and what then happened."""

import bisect
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from scenarios.schedule.call import Call
from scenarios.schedule.entry import EXPORT, Entry
from scenarios.schedule.record import UNDATED, Record


class Listing(NamedTuple):
    """A call as one export had it."""

    as_of: float
    arrival: float
    etd: float | None
    workload: float | None


class Fact(NamedTuple):
    """When something happened, and when that was first known."""

    time: float
    known_at: float
    is_actual: bool
    """False for a time that was only listed, and that a later export has left standing."""


class Past(NamedTuple):
    """One call. Nothing here is a time that a plan has guessed."""

    vessel: str
    voyage: str
    is_dropped: bool
    listings: tuple[Listing, ...]
    came: Fact | None
    left: Fact | None
    call: Call


def _listings(entry: Entry, times: Sequence[float]) -> Iterator[Listing]:
    words = [word for word in entry.words if word.source == EXPORT]
    said: dict[str, Any] = {}
    heard = 0
    for as_of in times[bisect.bisect_left(times, words[0].as_of) :] if words else ():
        while heard < len(words) and words[heard].as_of <= as_of:
            said[words[heard].field] = words[heard].value
            heard += 1
        if said.get("listed"):
            yield Listing(as_of, said["arrival"], said.get("etd"), said.get("workload"))
        elif heard == len(words):
            return


def _actual(entry: Entry, fields: Sequence[str], times: Sequence[float]) -> Fact | None:
    """Some exports have an estimate under an actual header, until its time has come."""
    for word in map(entry.latest, fields):
        if word and word.value is not None:
            if word.value <= word.as_of:
                return Fact(word.value, word.as_of, True)
            return _outlasted(word.value, word.as_of, times)
    return None


def _outlasted(time: float, said_at: float, times: Sequence[float]) -> Fact | None:
    """A listed time counts once an export from after it has been seen."""
    index = bisect.bisect_left(times, max(time, said_at))
    return Fact(time, times[index], False) if index < len(times) else None


def _came(entry: Entry, times: Sequence[float]) -> Fact | None:
    word = entry.latest("arrival")
    assert word, "every call has an arrival"
    if actual := _actual(entry, ("ata", "atb"), times):
        return actual
    seen = entry.latest("seen")
    if seen and word.source == seen.source and word.as_of == seen.as_of:
        return Fact(word.value, word.as_of, True)
    return _outlasted(word.value, word.as_of, times)


def _left(entry: Entry, times: Sequence[float]) -> Fact | None:
    if actual := _actual(entry, ("atd",), times):
        return actual
    etd, listed, seen = (entry.latest(field) for field in ("etd", "listed", "seen"))
    if not etd or etd.value is None:
        return None
    has_gone_early = listed and not listed.value and listed.as_of < etd.value
    was_still_there = seen and seen.value != "gone" and seen.as_of > etd.value
    return None if has_gone_early or was_still_there else _outlasted(etd.value, etd.as_of, times)


def past_of(record: Record) -> list[Past]:
    """Each call that the record has not forgotten."""
    times = sorted({one.as_of for one in record.lists} - {UNDATED})
    return [
        Past(
            vessel=name,
            voyage=entry.call.voyage,
            is_dropped=entry.is_cancelled,
            listings=tuple(_listings(entry, times)),
            came=None if entry.is_cancelled else _came(entry, times),
            left=None if entry.is_cancelled else _left(entry, times),
            call=entry.call,
        )
        for name, entry in record.entries.items()
    ]
