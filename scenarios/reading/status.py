"""A status table: how some of a scenario's calls stand now."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from scenarios.errors import InputError, listing, shown, suggestion
from scenarios.limits import MOST_WORKLOAD
from scenarios.model import Scenario
from scenarios.reading.options import Notes
from scenarios.reading.status_bays import bays_left, take_bays_left
from scenarios.reading.table_settings import table_settings
from scenarios.reading.tables.berths import match_berths
from scenarios.reading.tables.dates import date_readings
from scenarios.reading.tables.fields import STATUS_FIELDS
from scenarios.reading.tables.numbers import is_blank, read_numbers
from scenarios.reading.tables.opening import read_table
from scenarios.reading.tables.planned_or_actual import actual_arrival, actual_first
from scenarios.reading.tables.references import (
    calls_named,
    hours_beside,
    moments_beside,
    read_voyages,
)
from scenarios.reading.tables.table import Table, without_unreadable
from scenarios.reading.tables.typed_times import in_words, on_a_weekday
from scenarios.reading.words import plain
from scenarios.schedule.identity import ship_of
from scenarios.schedule.stowage import Stowage
from scenarios.status import LEEWAY, STATUSES, Status, call_as_it_stands, in_each_others_way

_MEANINGS = {
    word: words.split()[0]
    for words in (
        "expected due",
        "waiting anchored atanchor",
        "alongside berthed working",
        "gone departed sailed left cancelled canceled",
    )
    for word in words.split()
}
_ASIDE = "For the status table, give that with --status-set (from Python, in status_settings)."
_A_MINUTE, _A_WEEK = 1 / 60, 168
_FAR_HOURS = 72


class Row(NamedTuple):
    """One row, with its blanks filled in."""

    status: Status
    stated: frozenset[str]
    """Which of `arrival`, `berth`, `position` and `remaining` it gives itself."""


def in_whole_units(remaining: float, workload: float) -> float:
    """The work left, as a status table is written. Read back unchanged, it means the exact one."""
    return min(math.ceil(remaining), round(workload, 6), workload)


def _place_of(status: Status) -> tuple[str, float | None]:
    return status.berth, status.position


def _as_before(given: Stowage | None, old: Stowage | None, is_as_much: bool) -> Stowage | None:
    """The old plan's bays stand, with their cranes, unless a row says otherwise."""

    def by_place(bays: Stowage) -> Counter[int]:
        moves = Counter[int]()
        for task in bays.tasks:
            moves[task.place] += task.moves
        return moves

    is_the_same = not given or (old and by_place(given) == by_place(old))
    return old if is_as_much and is_the_same else given


def _settle_days(table: Table, scenario: Scenario, now: float) -> None:
    """Read Thu 01:00, and dates that could be in either order, as times of the scenario."""
    if scenario.origin is None or len(table.columns.get("arrival", ())) != 1:
        return
    (column,), last = table.columns["arrival"], max(call.arrival for call in scenario.calls)
    near: dict[str, bool] = {}
    for text, (_, cells) in zip(table.texts("arrival"), table.rows, strict=True):
        days = on_a_weekday(text, scenario)
        days = [one for one in days if scenario.clock.hours(one) > now - _FAR_HOURS] or days
        if len(days) == 1:
            cells[column] = days[0] if scenario.time_zone else scenario.clock.placed(days[0])
        for order, moment in date_readings(text).items():
            hours = scenario.clock.hours(moment)
            near[order] = near.get(order, True) and -_A_WEEK < hours < last + _A_WEEK
    if len(orders := [order for order, fits in near.items() if fits and order]) == 1:
        table.date_order = orders[0]


class _Reader:
    """Checks each row, and fills its blanks from how the old plan has that vessel."""

    def __init__(
        self, table: Table, scenario: Scenario, now: float, planned: Mapping[str, Status]
    ) -> None:
        self.table, self.scenario, self.now, self.planned = table, scenario, now, planned
        self.by_bay = take_bays_left(table)
        _settle_days(table, scenario, now)
        moments = moments_beside(table, scenario, ("arrival",))
        blanks: list[Any] = [None] * len(table.rows)
        self.arrivals = hours_beside(table, scenario, moments).get("arrival", blanks)
        self.undated = [isinstance(one, float) for one in moments.get("arrival", blanks)]
        self.wishes: list[str] = []
        """The ships that are given another berth than the old plan's, and may not get it."""
        self.typed, self.voyages = table.texts("arrival"), read_voyages(table)
        self.labels = ["" if is_blank(label) else label for label in table.texts("berth")]
        self.berths = match_berths(self.labels, scenario.quay.berths)
        self.positions = read_numbers(table, "position", 10**7)
        shares = [index for index, text in enumerate(table.texts("remaining")) if "%" in text]
        for index in shares:
            self.fault(
                index, "remaining", "is a share. Give the work left, as workloads are given."
            )
            table.rows[index].cells.update(dict.fromkeys(table.columns["remaining"], ""))
        self.remaining = read_numbers(table, "remaining", MOST_WORKLOAD, count=True)

    def fault(self, index: int, field: str, problem: str) -> None:
        """Note a fault in a field, or in the status if the table lacks that field."""
        self.table.fault(index, field if field in self.table.columns else "status", problem)

    def _arrival(self, index: int, status: str, old: Status) -> float:
        given, now = self.arrivals[index], self.now
        when = f"{in_words(self.scenario, now)}, the time of this replan"
        if given is None or math.isnan(given):
            return old.arrival if status in ("expected", "gone") else min(old.arrival, now)
        if self.undated[index] and ":" in self.typed[index] and self.scenario.origin and now >= 24:
            self.fault(index, "arrival", "has no date. Write the day too.")
        elif status == "expected" and given < now - LEEWAY:
            mend = "Give its new ETA, or call it waiting."
            self.fault(index, "arrival", f"is before {when}, but the ship is expected. {mend}")
        elif status != "expected" and given > now + _A_MINUTE:
            mend = "Give the time that it came, or empty the cell."
            self.fault(index, "arrival", f"is after {when}, but the ship is {status}. {mend}")
        elif abs(given - old.arrival) > _FAR_HOURS:
            self.table.warn(
                f"{old.vessel} arrives {in_words(self.scenario, given)}, "
                f"{abs(given - old.arrival) / 24:.0f} days from when it was last expected. Check "
                "the date.",
                rows=[self.table.rows[index].number],
            )
        return old.arrival if abs(given - old.arrival) < _A_MINUTE else given

    def _gap(self, one: Status, time: float) -> tuple[float, bool]:
        """A cancelled call gives way to one within a day of it, as when a voyage is renumbered."""
        is_gone = one.status == "gone"
        handicap = 24 if is_gone and one.arrival > self.now else 0
        return abs(one.arrival - time) + handicap, is_gone

    def _doubt_the_call(self, index: int, old: Status, status: str) -> None:
        """A ship's second call is `Name (2)`. The plain name would have the first done again."""
        given = self.arrivals[index]
        time = self.now if given is None else given
        calls = (one for one in self.planned.values() if ship_of(one.vessel) == old.vessel)
        meant = min(calls, key=lambda one: self._gap(one, time), default=old)
        if meant.vessel == old.vessel or meant.status == "gone":
            return
        which = f"is the call of {in_words(self.scenario, old.arrival)}"
        if old.status == "gone" != status:
            proof = "its voyage" if old.arrival > self.now else "an arrival near this call's"
            mend = f"Did you mean {meant.vessel!r}? If not, give {proof}."
            self.fault(index, "vessel", f"{which}, which is gone. {mend}")
        elif given is not None:
            self.table.warn(
                f"{old.vessel} {which}, but that arrival is nearer to {meant.vessel!r}. If that "
                "is meant, write its name.",
                rows=[self.table.rows[index].number],
            )

    def _bays(self, index: int, status: str, name: str) -> Stowage | None:
        """Those that a row gives. Their sum is the work that remains."""
        if (given := self.by_bay.get(self.table.rows[index].number)) is None:
            return None
        try:
            bays = bays_left(self.scenario.call[name], given)
        except ValueError as error:
            self.fault(index, "vessel", f"{error}. If it has grown, mend its table of bays.")
            return None
        if (total := self.remaining[index]) is not None and abs(total - bays.workload) > 1:
            self.fault(index, "remaining", f"is not the sum of the bays, {bays.workload:g}.")
        self.remaining[index] = bays.workload
        return bays if bays.tasks and status == "alongside" else None

    def _remaining(self, index: int, status: str, old: Status) -> float:
        given, whole = self.remaining[index], self.scenario.call[old.vessel].workload
        if status == old.status == "alongside" and given == in_whole_units(old.remaining, whole):
            return old.remaining
        if status == "gone" and given:
            self.fault(index, "remaining", "is work left on a ship that is gone. Empty the cell.")
        elif given is not None and given > whole:
            mend = "If the call has grown, raise its workload in the scenario."
            self.fault(index, "remaining", f"is more than its workload, {whole:g}. {mend}")
        elif status in ("expected", "waiting") and given is not None and given < whole:
            problem = f"is less than its workload, {whole:g}, but the ship is {status}."
            self.fault(index, "remaining", f"{problem} Empty the cell, or call it alongside.")
        elif given and given < 1 <= whole / 10:
            self.fault(index, "remaining", f"looks like a share. Give what is left of {whole:g}.")
        elif status == "alongside" and given is None and old.status == "gone":
            problem = "does not say how much work remains, and the old plan has it all done."
            self.fault(index, "remaining", f"{problem} Give remaining, from 0 to {whole:g}.")
        if status != "alongside":
            return 0.0 if status == "gone" else old.remaining if status == old.status else whole
        return old.remaining if given is None else given

    def _place(self, index: int, status: str, old: Status, lay: Status) -> tuple[str, float | None]:
        """`lay` has the place at which the old plan works it."""
        label, position, quay = self.labels[index], self.positions[index], self.scenario.quay
        rules, call = self.scenario.rules, self.scenario.call[old.vessel]
        berth = self.berths.get(label) or ""
        if label and not berth:
            self.fault(index, "berth", f"is not one of the berths {listing(quay.berths)}.")
        if position is not None and not quay.length:
            self.fault(index, "position", "is in metres, but this quay has berths. Give a berth.")
        elif position is not None and not math.isnan(position):
            at = rules.label(rules.centre(call, position))
            if berth and berth != at:
                self.fault(
                    index, "position", f"is at berth {at}, not {berth}. Mend one of the two."
                )
            return at, round(position, 2)
        if status != "alongside":
            has_come = old.status in ("alongside", "gone")
            own = (call.berth, call.position) if has_come else _place_of(old)
            return (berth, None) if berth and berth != own[0] else own
        if not (berth or lay.berth) or (
            quay.length and (lay.position is None or berth not in ("", lay.berth))
        ):
            what = "position" if quay.length else "berth"
            self.fault(index, what, f"does not say where the ship lies. Give its {what}.")
        return berth or lay.berth, lay.position

    def stated(self, index: int) -> frozenset[str]:
        """The fields that a row fills."""
        cells = {
            "arrival": self.arrivals[index],
            "berth": self.labels[index] or None,
            "position": self.positions[index],
            "remaining": self.remaining[index],
        }
        return frozenset(name for name, cell in cells.items() if cell is not None)

    def status(self, index: int, name: str, status: str, lay: Status) -> Status:
        """One row."""
        old, before = self.planned[name], len(self.table.faults)
        if not (self.voyages[index] and self.scenario.call[name].voyage):
            self._doubt_the_call(index, old, status)
        arrival, place = self._arrival(index, status, old), self._place(index, status, old, lay)
        bays = self._bays(index, status, name)
        row = Status(name, status, arrival, *place, self._remaining(index, status, old))
        row = row._replace(bays=_as_before(bays, old.bays, row.remaining == old.remaining))
        is_in_place = _place_of(row) == _place_of(old)
        if is_in_place and (row.status, row.remaining) == (old.status, old.remaining):
            row = row._replace(until=old.until)
        if status in ("expected", "waiting"):
            is_kept = old.pinned and is_in_place
            row = row._replace(pinned=self.positions[index] is not None or is_kept or None)
        if len(self.table.faults) == before and row.is_to_do:
            rules, call = self.scenario.rules, call_as_it_stands(self.scenario, row, self.now)
            if self.labels[index] and rules.is_chosen(call) and row.berth != lay.berth:
                self.wishes.append(name)
            if not rules.narrowed(places for _, places in rules.limits(call)):
                named = [rule for rule, _ in rules.limits(call) if rule != "pin"]
                self.fault(
                    index,
                    "position" if self.positions[index] is not None else "berth",
                    f"is a place that this ship does not fit. Check the {' and '.join(named)}.",
                )
        return row


def _refuse_clashes(reader: _Reader, rows: Mapping[int, Status]) -> None:
    scenario, table = reader.scenario, reader.table
    faulty = {fault.row for fault in table.faults}
    alongside = [
        (index, one)
        for index, one in rows.items()
        if one.status == "alongside" and table.rows[index].number not in faulty
    ]
    for (first, one), (second, other) in itertools.combinations(alongside, 2):
        if in_each_others_way(scenario, one, other):
            reader.fault(
                second,
                "position" if scenario.quay.length else "berth",
                f"puts {other.vessel} where {one.vessel} is alongside (row "
                f"{table.rows[first].number}). Change the place or the status of one of them.",
            )


def _statuses(
    table: Table,
    scenario: Scenario,
    now: float,
    planned: Mapping[str, Status],
    places: Mapping[str, tuple[str, float | None]],
) -> dict[str, Row]:
    if {"vessel", "status"} - set(table.columns):
        table.raise_faults()
    reader, rows, seen = _Reader(table, scenario, now, planned), {}, dict[str, int]()
    cells = calls_named(table, scenario), table.texts("vessel"), table.texts("status")
    for index, (name, typed, word) in enumerate(zip(*cells, strict=True)):
        status = _MEANINGS.get(plain(word))
        if not typed:
            table.fault(index, "vessel", "names no vessel. Give one of the scenario's.")
        elif name in seen:
            table.fault(
                index, "vessel", f"is in row {table.rows[seen[name]].number} too. Keep one."
            )
        if not status:
            table.fault(
                index, "status", f"is not a status. {suggestion(word.casefold(), STATUSES)}"
            )
        if name and status and seen.setdefault(name, index) == index:
            berth, position = places.get(name, _place_of(planned[name]))
            lay = planned[name]._replace(berth=berth, position=position)
            rows[index] = reader.status(index, name, status, lay)
    _refuse_clashes(reader, rows)
    table.raise_faults()
    if reader.wishes and not scenario.planning.berth_change_weight:
        table.warn(
            f"the search chooses the places of {listing(reader.wishes)}, so their "
            "berths are only wishes, which cost nothing to pass over. Set "
            "planning.berth_change_weight, or pin them under [vessels]."
        )
    if unused := [shown(table.headers[column]) for column in table.unused if table.headers[column]]:
        table.warn(f"these columns are not used: {listing(unused, 30)}.")
    return {one.vessel: Row(one, reader.stated(index)) for index, one in rows.items()}


def read_status(
    source: Any,
    scenario: Scenario,
    now: float,
    planned: Mapping[str, Status],
    places: Mapping[str, tuple[str, float | None]],
    settings: Mapping[str, Any] | None = None,
) -> dict[str, Row]:
    """The vessels that a table lists. A blank is filled from the old plan.

    That has each vessel as `planned` now, and works it at its berth and position in `places`.
    """
    mapping, options = table_settings(settings or {}, STATUS_FIELDS)
    hints = {name: own for name, own in scenario.headers if name in ("vessel", "voyage", "berth")}
    notes = Notes(_ASIDE)
    try:
        # A planner who filters the table to find a ship has not withdrawn the other rows.
        table = read_table(
            source, STATUS_FIELDS, mapping, options, hints=hints, notes=notes, filtered=True
        )
        if "arrival" not in table.mapped and actual_first(table):
            table.use("arrival", (*actual_arrival(table), *table.columns["arrival"]))
        read = partial(_statuses, scenario=scenario, now=now, planned=planned, places=places)
        return without_unreadable(table, read) if options.skip_unreadable else read(table)
    except InputError as error:
        raise InputError(notes.with_aside(str(error))) from None
