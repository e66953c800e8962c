"""A new list of calls: a terminal's table, read as the scenario's own was."""

import dataclasses
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from scenarios.errors import InputError, listing
from scenarios.model import Scenario
from scenarios.morning.known import listed_in, own_settings
from scenarios.reading.call_rows import CallRows, Quayside, read_rows
from scenarios.reading.calls import take_optional_columns
from scenarios.reading.options import InputOptions
from scenarios.reading.pro_forma import is_a_pro_forma, repeated
from scenarios.reading.table_settings import reading_settings
from scenarios.reading.tables.fields import AS_OF, CALL_FIELDS, OPTIONAL_FIELDS
from scenarios.reading.tables.oddities import question_oddities
from scenarios.reading.tables.opening import read_table
from scenarios.reading.tables.ranges import wanted_range
from scenarios.reading.tables.references import called_off_in
from scenarios.reading.tables.shown import has_berthing_times, shown_columns
from scenarios.reading.tables.table import Table, without_unreadable
from scenarios.reading.tables.twins import once_each
from scenarios.reading.tables.typed_times import in_words
from scenarios.reading.tables.workloads import require_the_unit
from scenarios.reading.words import plain
from scenarios.schedule import entry
from scenarios.schedule.call import Call, moved
from scenarios.schedule.entry import BLANK, Values, said_in
from scenarios.schedule.identity import ship_of
from scenarios.schedule.record import Record, fingerprint
from scenarios.settings.calls import asked_fields

_FIELDS = (*CALL_FIELDS, *OPTIONAL_FIELDS, AS_OF)
_WITH = {"berth": ("berth", "allowed")}
"""The columns that fill more than one field of a call."""


class Export(NamedTuple):
    """A whole list. Its rows name ships. `names` has the known call that each is, or "" if new."""

    source: str
    as_of: float
    rows: Sequence[Call]
    names: Sequence[str]
    said: Sequence[Values]
    """What each row says. It is silent where the table has no column."""
    fingerprint: str
    berthing_times: bool
    cancelled: Collection[str] = ()
    is_dated: bool = False
    """Whether the file itself gives its as of."""
    is_torn: bool = False
    """Whether its last row alone has too few cells, as when a file is half saved."""


def options_of(scenario: Scenario) -> InputOptions:
    """Those by which its calls were read."""
    return replace(reading_settings(scenario.reading, _FIELDS)[1], time_zone=scenario.time_zone)


def own_list(scenario: Scenario, record: Record, now: float) -> Export:
    """The scenario's calls, which may have been edited or replaced since the old plan."""
    known, own = scenario.known_at(now), own_settings(scenario)
    as_of = known.uncertainty.as_of if scenario.editions else None
    calls = (*known.calls, *known.schedule.dropped.values())
    rows, count = [replace(one, vessel=ship_of(one.vessel)) for one in calls], len(known.calls)
    names = record.match(now if as_of is None else as_of, rows)
    said = [listed_in(one, own.get(one.vessel, ())) for one in known.calls]
    silent = {
        field
        for field in BLANK.keys() - _fields_of(dict(scenario.headers))
        if scenario.headers and all(row.get(field, BLANK[field]) == BLANK[field] for row in said)
    }
    default = options_of(scenario).default_workload
    for name, row in zip(names, said, strict=False):
        for field in (*silent, "workload") if name and row["workload"] == default else silent:
            row.pop(field, None)
    return Export(
        source=str(scenario.reading.get("calls", scenario.name)),
        as_of=now if as_of is None else as_of,
        rows=rows[:count],
        names=names[:count],
        said=said,
        fingerprint=fingerprint(known.calls),
        berthing_times=scenario.berthing_times,
        cancelled=[name for name in names[count:] if name],
        is_dated=as_of is not None,
    )


def _fields_of(columns: Iterable[str]) -> set[str]:
    """The fields of a call that some columns fill."""
    return {field for name in columns for field in _WITH.get(name, (name,))}


def _opened(source: Any, scenario: Scenario) -> Table:
    """A series' column for the as of may be there or not."""
    mapping, options = reading_settings(scenario.reading, _FIELDS)[0], options_of(scenario)
    dated = list(map(plain, mapping.pop("as_of", ())))
    named = {*mapping, *options.known_columns.keys() - {"departed", "arrived"}}
    fields = [*CALL_FIELDS, *(one for one in OPTIONAL_FIELDS if one.name in named)]
    table = read_table(source, fields, mapping, options)
    headers = list(map(plain, table.headers))
    if dated and set(dated) <= set(headers):
        table.use("as_of", tuple(map(headers.index, dated)))
    table.date_order = scenario.date_order
    require_the_unit(table, scenario.workload_unit)
    take_optional_columns(table, asked_fields(dataclasses.asdict(scenario.quay), scenario.planning))
    return table


class _Reader:
    """A row is known by its index in the table."""

    def __init__(self, table: Table, scenario: Scenario, record: Record, now: float) -> None:
        self.table, self.scenario, self.record, quay = table, scenario, record, scenario.quay
        options, table.options = table.options, replace(table.options, since=None, until=None)
        read = read_rows(
            table, Quayside(quay.berths, quay.max_cranes_per_vessel, quay.length), True
        )
        if is_a_pro_forma(table):
            weeks = repeated(table, read.calls, bool(read.clock.origin))
            table.rows = table.rows * (len(weeks) // len(read.calls))
            read = read._replace(calls=tuple(weeks))
        table.options, hours = options, self._hours_ahead(read)
        self.rows = [moved(call, hours) for call in read.calls]
        times = [time + hours for time in read.as_of]
        self.as_of = max((one for one in times if one <= now), default=min(times, default=now))
        self.kept = [at for at in range(len(self.rows)) if not times or times[at] == self.as_of]
        self.called_off = [
            one._replace(arrival=None if one.arrival is None else one.arrival + hours)
            for as_of, one in called_off_in(table, read.clock)
            if as_of is None or as_of + hours == self.as_of
        ]
        if len(self.kept) < len(self.rows):
            when = in_words(scenario, self.as_of)
            table.notes.warn(f"{table.source} has several editions. That of {when} is taken.")

    def _hours_ahead(self, read: CallRows) -> float:
        """By how much the table's hour 0 is after the scenario's."""
        if read.clock.origin and not self.scenario.origin:
            raise InputError(
                f"{self.table.source} has dates, but the old plan's calls have only hours. Give "
                "the scenario an origin, which is the date of hour 0."
            )
        own, ours = read.clock.origin, self.scenario.origin
        if own and ours and bool(own.tzinfo) != bool(ours.tzinfo):
            stating, other = ("it", "the scenario's") if own.tzinfo else ("the scenario", "its own")
            raise InputError(
                f"{self.table.source}: {stating} states the zone of its times, and {other} have "
                "none. Say what the terminal's clock is, with input.time_zone."
            )
        return self.scenario.clock.hours(read.clock.origin) if read.clock.origin else 0.0

    def _within_range(self, names: dict[int, str]) -> None:
        """A known call that slipped out of `input.since` and `input.until` would seem dropped."""
        since, until = wanted_range(self.table, self.scenario.clock)
        out = [at for at in self.kept if not (names[at] or since <= self.rows[at].arrival <= until)]
        self.kept = [at for at in self.kept if at not in out]
        if out:
            self.table.warn(
                f"input.since and input.until left out the new calls of "
                f"{listing(self.rows[at].vessel for at in out)}."
            )

    def _with_workload(self, at: int, known: Call | None) -> Call:
        row, default = self.rows[at], self.table.options.default_workload
        if not math.isnan(row.workload):
            return row
        if not (known or default):
            mend = "Give a workload above 0, or set input.default_workload."
            where = "workload" if "workload" in self.table.columns else "vessel"
            self.table.fault(at, where, f"gives no work, and the call is new. {mend}")
        return replace(row, workload=known.workload if known else default or math.nan)

    def _name_those_without_work(self, names: dict[int, str]) -> None:
        table, default = self.table, self.table.options.default_workload
        blank = [at for at in self.kept if math.isnan(self.rows[at].workload)]
        if new := [self.rows[at].vessel for at in blank if not names[at]]:
            table.warn(
                f"input.default_workload, {default:g}, stands for "
                f"{listing(new)} until an export gives a workload."
            )
        known = (self.record.entries[names[at]].call for at in blank if names[at])
        kept = [call.vessel for call in known if call.workload != default]
        if kept and "workload" in table.columns:
            table.notes.warn(
                f"{table.source} gives no work for {listing(kept)}. The last known workload stands."
            )

    def _spoken_of(self) -> list[str]:
        """The fields that it has a column for. Any other that the scenario's table has is named."""
        table = self.table
        there = {*table.columns, *shown_columns(table)}
        if table.options.default_berth is not None:
            there.add("berth")
        if "due" in table.mapped:  # With `columns.due = []`, no call has one.
            there.add("due")
        unmissed = {"date", "as_of", "voyage", "arrived", "departed", *there}
        lacking = [name for name, _ in self.scenario.headers if name not in unmissed]
        if lacking and not self.scenario.fit:  # A fitted quay's table is a log, and no export.
            table.notes.warn(
                f"{table.source} has no column for the {listing(lacking)}, as the scenario's "
                "table has. What was known of that stands. To name one, set its key of [columns]."
            )
        fields = _fields_of(there) | {"workload", "length"}
        return [field for field in entry.CALL_FIELDS if field in fields]

    def export(self) -> Export:
        """Each row with any workload that it lacks filled in."""
        table, default = self.table, self.table.options.default_workload
        whole = fingerprint((self.rows[at] for at in self.kept), default)
        calls = once_each(table, self.rows, self.kept)
        self.kept, self.rows = list(calls), [calls.get(at, row) for at, row in enumerate(self.rows)]
        matched = self.record.match(self.as_of, [self.rows[at] for at in self.kept])
        names = dict(zip(self.kept, matched, strict=True))
        self._within_range(names)
        rows, said, spoken = [], [], self._spoken_of()
        for at in self.kept:
            known = self.record.entries[names[at]].call if names[at] else None
            rows.append(self._with_workload(at, known))
            said.append(said_in(self.rows[at] if known else rows[-1], spoken))
            if known and said[-1].get("length") == table.options.default_length:
                said[-1].pop("length", None)
        table.raise_faults()
        self._name_those_without_work(names)
        if rows:
            question_oddities(
                table,
                [(table.rows[at].number, row) for at, row in zip(self.kept, rows, strict=True)],
            )
        listed = [names[at] for at in self.kept]
        *others, last = (len(table.whole_rows[number]) for number, _ in table.rows)
        return Export(
            source=table.source,
            as_of=self.as_of,
            rows=rows,
            names=listed,
            said=said,
            fingerprint=whole,
            berthing_times=has_berthing_times(table),
            cancelled=self.record.called_off(self.as_of, self.called_off, listed),
            is_dated="as_of" in table.columns,
            is_torn=bool(table.delimiter) and len(others) > 1 and last < min(others),
        )


def read_export(source: Any, scenario: Scenario, record: Record, now: float) -> Export:
    """A file or a DataFrame. Unless a column dates it, it is as of `now`."""
    table = _opened(source, scenario)
    return without_unreadable(table, lambda rows: _Reader(rows, scenario, record, now).export())
