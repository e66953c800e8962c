"""Taking a morning's file into the record: an export, a carrier's file, bays, or the scenario's."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from scenarios.errors import InputError, listing, shown
from scenarios.files_read import assume
from scenarios.model import Scenario
from scenarios.morning.bays import hear_bays, hear_its_own_bays
from scenarios.morning.dcsa import hear_a_carrier
from scenarios.morning.export import Export, own_list, read_export
from scenarios.morning.known import Known, as_overlay, copy_digest, own_settings
from scenarios.morning.sightings import sightings_in, with_facts
from scenarios.morning.wrong_file import question, question_the_time
from scenarios.reading.bays import is_a_table_of_bays
from scenarios.reading.formats.ovs import carriers_schedule
from scenarios.schedule.entry import EXPORT, PLANNER, SETTINGS
from scenarios.schedule.identity import loosely, ship_of
from scenarios.schedule.record import UNDATED, Listed, Record, outline
from scenarios.status import Sighting

_ALSO_READ = ("length", "draft", "position", "priority", "min_cranes", "max_cranes", "line")
_HISTORY_HOURS = 48
"""A scenario's own list that ended so long ago is a log, which no export follows on from."""


class Heard(NamedTuple):
    """The record with a list's news, and what that list shows of the present."""

    record: Record
    sightings: Mapping[str, Sighting] = {}


def _name_other_changes(source: str, before: Record, after: Record) -> None:
    """They are used, but `news.csv` has no kind for them."""
    changes = [
        f"the {word.field} of {name} ({word.value}{f', not {was}' if was else ''})"
        for name, entry in before.entries.items()
        for word in after.entries[name].words[len(entry.words) :]
        if word.field in _ALSO_READ and word.value not in (None, "")
        if (was := entry.in_force.get(word.field)) != word.value
        if was not in (None, "") or word.field == "max_cranes"
    ]
    if changes:
        assume(f"{source} also changes {listing(changes, 8)}.")
    dropped = (
        name for name in after.dropped if after.entries[name].source_of("cancelled") == PLANNER
    )
    if revised := sorted(
        name
        for name in dropped
        if after.entries[name].is_listed and after.entries[name] is not before.entries.get(name)
    ):
        assume(f"{source} has news of {listing(revised)}, which you dropped. They stay dropped.")


def _name_renumbered(export: Export, record: Record) -> None:
    new = [row for name, row in zip(export.names, export.rows, strict=True) if not name]
    lost = (one for name, one in record.listed.items() if name not in export.names)
    pairs = [
        f"{row.vessel} {row.voyage} (not {one.voyage})"
        for one in lost
        for row in new
        if loosely(row.vessel) == loosely(ship_of(one.vessel))
        and abs(row.arrival - one.arrival) <= 24
    ]
    if pairs:
        assume(
            f"{export.source}: these come within a day of a known call of the ship, but on another "
            f"voyage, and so count as new calls: {listing(pairs)}."
        )


def _has_new_times(export: Export, record: Record) -> bool:
    """Whether it has an actual time, or moves an ETD, which its fingerprint does not show."""
    for name, said in zip(export.names, export.said, strict=True):
        last = record.entries[name].said_by(EXPORT) if name else {}
        fields = ("ata", "atb", "atd", "etd") if "etd" in last else ("ata", "atb", "atd")
        if any(said[field] != last.get(field) for field in fields if field in said):
            return True
    return False


@dataclass(frozen=True)
class Intake:
    """One morning's. `since` is when the old plan began, and None if there is none."""

    today: Scenario
    now: float
    since: float | None
    accepts: bool = False
    """Whether a list is taken although it seems to be the wrong one."""

    def _again(self, export: Export, record: Record) -> Heard:
        """The last list shows nothing of a later time. Its other columns may have been edited."""
        rows = {
            name: with_facts(said, record.as_of, export.berthing_times)
            for name, said in zip(export.names, export.said, strict=True)
            if name
        }
        heard = record.with_export(self.now, rows, export.cancelled, standing=record.listed)
        _name_other_changes(export.source, record, heard)
        return Heard(heard)

    def _new(self, export: Export, record: Record) -> Heard:
        names, as_of = record.named(export.rows, export.names), export.as_of
        _name_renumbered(export, record)
        last = max([as_of, *(row.arrival for row in export.rows)])
        beyond = record.out_of_sight(last, {*names, *export.cancelled})
        if standing := [name for name in beyond if name not in record.dropped]:
            assume(
                f"{export.source} ends before {listing(standing, 8)} would arrive, and so says "
                "nothing of them. They stand."
            )
        said = (with_facts(one, as_of, export.berthing_times) for one in export.said)
        rows = dict(zip(names, said, strict=True))
        heard = record.with_export(as_of, rows, export.cancelled, beyond)
        _name_other_changes(export.source, record, heard)
        listed = Listed(as_of, export.fingerprint, outline(export.rows), export.berthing_times)
        return Heard(heard.with_list(listed), sightings_in(export, names, record, heard, self.now))

    def _later(self, export: Export, record: Record) -> Heard:
        """The terminal's own plan again still says who has berthed since, and who has gone.

        It does not undo a pin, nor set again the work of a ship that it has shown before.
        """
        heard, sightings = self._new(export, record)
        seen = (name for name in sightings if record.entries[name].arrival <= record.as_of)
        shown_before = {name: sightings[name]._replace(is_planned=False) for name in seen}
        unpinned = {name: one for name, one in sightings.items() if name not in record.pins}
        return Heard(heard, unpinned | shown_before)

    def _list(self, export: Export, record: Record, is_given: bool) -> Heard:
        """A whole list. If it `is_given` as today's, it dates a last one that had no date."""
        if export.fingerprint != record.lists[-1].fingerprint:
            is_of_a_series = bool(self.today.editions) and not is_given
            if record.entries and not (self.accepts or is_of_a_series):
                since = self.today.opening if self.since is None else self.since
                question(self.today, export, record, since)
            return self._new(export, record)
        if (
            self.since is None
            or (is_given and record.as_of == UNDATED)
            or (export.is_dated and export.as_of > record.as_of)
            or _has_new_times(export, record)
        ):
            return self._new(export, record)
        if is_given:
            assume(f"{export.source} has the same times, berths and workloads as the last list.")
        if is_given and export.berthing_times and export.as_of > record.as_of:
            return self._later(export, record)
        return self._again(export, record)

    def _series(self, record: Record) -> Heard:
        """Each edition that has come out since the last one that the record has."""
        first, *later = (one.as_of for one in self.today.editions)
        times = [first, *(time for time in later if time <= self.now)]
        heard = Heard(record)
        for time in [one for one in times if one > record.as_of] or times[-1:]:
            export = own_list(self.today, heard.record, time)
            if export.as_of >= record.as_of:
                heard = self._list(export, heard.record, is_given=False)
        return heard

    def _own(self, was: Known, record: Record) -> Heard:
        """The scenario's own table is a new list only if it has been replaced or edited."""
        today = self.today
        if today.editions:
            return self._series(record)
        if not today.headers and self.since is not None:
            copies = *record.copies, *(copy_digest(one.calls) for one in (was.scenario, was.coming))
            if (digest := copy_digest(today.calls)) in copies:
                return Heard(record.with_copy(digest))
        export = own_list(today, record, self.now)
        if export.fingerprint == record.lists[-1].fingerprint:
            return self._list(export, record, is_given=False)
        if any(one.fingerprint == export.fingerprint for one in record.lists):
            return Heard(record)
        ships = outline(export.rows)
        if ships != record.lists[-1].outline and any(one.outline == ships for one in record.lists):
            if not any("berth" in own for own in own_settings(today).values()):
                assume(
                    f"{export.source} is older than the last list, so what has changed in it is "
                    "left out. Change the latest export, or the call on the board."
                )
            return Heard(record)
        return self._list(export, record, is_given=False)

    def _export(self, schedule: Any, record: Record) -> Heard:
        is_a_log = all(one.arrival < self.now - _HISTORY_HOURS for one in record.entries.values())
        export = read_export(schedule, self.today, record, self.now)
        if self.since is None and is_a_log and (self.today.fit or not any(export.names)):
            export = export._replace(names=[""] * len(export.rows), cancelled=())
            record = replace(record, entries={}, visits={}, lists=record.lists[-1:])
        if not self.accepts:
            question_the_time(self.today, export, self.now)
        return self._list(export, record, is_given=True)

    def _with_own_settings(self, record: Record) -> Record:
        """A scenario that lists its calls has no `[vessels]`, and is silent on them."""
        if not (self.today.headers or "vessels" in self.today.reading):
            return record
        own = own_settings(self.today)
        said = {name: as_overlay(own.get(name, {})) for name in record.entries}
        return record.hearing(self.now, SETTINGS, said)

    def heard(self, was: Known, record: Record, schedule: Any) -> Heard:
        """Take in a `schedule`, or else the scenario's own calls."""
        if schedule is None:
            heard = self._own(was, record)
        elif (data := carriers_schedule(schedule)) is not None:
            heard = Heard(*hear_a_carrier(data, schedule, self.today, record, self.now))
        elif is_a_table_of_bays(schedule):
            heard = self.heard(was, record, None)
            return heard._replace(record=hear_bays(schedule, self.today, heard.record, self.now))
        else:
            heard = self._export(schedule, record)
        record = hear_its_own_bays(self.today, self._with_own_settings(heard.record), self.now)
        return heard._replace(record=record)


def _why_unservable(scenario: Scenario, calls: tuple[Any, ...]) -> str:
    try:
        planning = replace(scenario.planning, horizon_hours=None)
        scenario.derived(calls=calls, planning=planning).require_servable()
    except InputError as error:
        return str(error)
    return ""


def impossible_pins(known: Known, now: float) -> Iterator[str]:
    """The ships to come that the quay, as it now is, could never have at their pins."""
    for name, pin in known.record.pins.items():
        call = known.scenario.call.get(name)
        is_ahead = call and pin.start > now and name not in known.record.dropped
        if call and is_ahead and (not call.pinned or _why_unservable(known.scenario, (call,))):
            yield name


def require_the_calls_ahead(known: Known, now: float) -> None:
    """Refuse a call to come that names no berth of the quay, or that no plan could serve."""
    scenario, entries = known.coming, known.record.entries
    ahead = tuple(call for call in scenario.calls if call.arrival > now)
    for call in (entries[one.vessel].call for one in ahead):
        for berth in sorted({call.berth, *call.allowed} - {"", *scenario.quay.berths}):
            raise InputError(
                f"the old plan's calls have berth {shown(berth)}, but the quay now has "
                f"{listing(scenario.quay.berths)}. Is it this quay's plan? If so, list all the "
                "berths in quay.berths."
            )
    if ahead and (why := _why_unservable(scenario, ahead)):
        raise InputError(why)
