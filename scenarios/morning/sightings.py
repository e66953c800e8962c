"""What a new export shows of the present: who is alongside, where, and until when."""

from scenarios.morning.export import Export
from scenarios.schedule.call import Call
from scenarios.schedule.entry import EXPORT, Entry, Values
from scenarios.schedule.record import Record
from scenarios.status import LEEWAY, Sighting

_OF_A_STAY = ("arrival", "berth", "position", "etd", "ata", "atb", "atd", "listed")


def _by(time: float | None, limit: float) -> float | None:
    """An actual time, if it is past. Some exports have an estimate there until then."""
    return time if time is not None and time <= limit else None


def with_facts(said: Values, as_of: float, berthing_times: bool) -> Values:
    """What a row says, with the time at which the ship came in place of its forecast."""
    came, berthed = (_by(said.get(field), as_of + LEEWAY) for field in ("ata", "atb"))
    if came is None and berthed is not None and (berthing_times or berthed < said["arrival"]):
        came = berthed
    return said if came is None else {**said, "arrival": came}


def _was_seen_since(entry: Entry, time: float) -> bool:
    """Whether a status table has told of a ship since a time, and since the export's last news."""
    for word in reversed(entry.words):
        if word.field == "seen":
            return bool(word.as_of >= time)
        if word.source == EXPORT and word.field in _OF_A_STAY:
            return False
    return False


class _Reader:
    def __init__(self, export: Export, before: Record, after: Record, now: float) -> None:
        self.export, self.before, self.after, self.now = export, before, after, now
        self.limit = min(export.as_of + LEEWAY, now)

    def _at_its_berth(self, row: Call, said: Values, berthed: float) -> tuple[Sighting, float]:
        """Of a ship that has berthed. Also returns the time from which that holds."""
        etd, is_planned = row.atd if row.etd is None else row.etd, self.export.berthing_times
        place = row.berth, row.position
        if etd is not None and etd > self.now:
            shows_more = is_planned or "atd" in said
            return Sighting(
                "alongside" if shows_more else "berthed", *place, etd, is_planned
            ), berthed
        if row.atb is not None and "atd" in said and row.atd is None:
            return Sighting("alongside", *place), berthed
        if etd is not None and is_planned:
            return Sighting("gone"), etd
        return Sighting("berthed", *place), berthed

    def _has_a_new_etd(self, name: str, row: Call) -> bool:
        last = self.before.entries[name].said_by(EXPORT) if name in self.before.entries else {}
        return row.etd is not None and row.etd > self.now and last.get("etd") not in (None, row.etd)

    def _of_a_row(self, name: str, row: Call, said: Values) -> tuple[Sighting, float] | None:
        has_come, berthed = self.after.entries[name].arrival <= self.now, _by(row.atb, self.limit)
        if (left := _by(row.atd, self.limit)) is not None:
            return Sighting("gone"), left
        if berthed is None and self.export.berthing_times and has_come:
            berthed = _by(row.arrival, self.limit)
            if row.arrival > self.now and _by(row.ata, self.limit) is not None:
                return Sighting("waiting"), row.ata or 0.0
        if berthed is None and "atb" in said and _by(row.ata, self.limit) is not None:
            return Sighting("waiting"), self.limit
        if berthed is not None:
            sighting, since = self._at_its_berth(row, said, berthed)
            if sighting.shows == "berthed" and self._has_a_new_etd(name, row):
                return sighting._replace(shows="alongside"), since
            return sighting, since
        if has_come and self._has_a_new_etd(name, row):
            return Sighting("not gone", leaves=row.etd), self.now
        return None

    def _of_a_lacking_call(self, call: Call) -> tuple[Sighting, float] | None:
        """Some lists drop a ship as it berths. One that has ships alongside drops it as it goes."""
        if any(row.arrival <= self.limit for row in self.export.rows):
            return Sighting("gone"), self.now
        return self._at_its_berth(call, {}, call.arrival)

    def sightings(self, names: list[str]) -> dict[str, Sighting]:
        export = self.export
        rows = zip(names, export.rows, export.said, strict=True)
        found = {name: self._of_a_row(name, row, said) for name, row, said in rows}
        if export.berthing_times:
            lacking = self.before.listed.keys() - self.after.listed.keys()
            found |= {name: self._of_a_lacking_call(self.before.listed[name]) for name in lacking}
        return {
            name: own[0]
            for name, own in sorted(found.items())
            if own and name not in self.after.dropped
            if not _was_seen_since(self.after.entries[name], own[1])
        }


def sightings_in(
    export: Export, names: list[str], before: Record, after: Record, now: float
) -> dict[str, Sighting]:
    """By call. `before` and `after` are the record without the export, and with it."""
    return _Reader(export, before, after, now).sightings(names)
