"""A new list of calls: a terminal's table, read as the scenario's own was."""

import dataclasses
import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from scenarios.errors import InputError, listing
from scenarios.model import Scenario
from scenarios.morning.known import fingerprint
from scenarios.reading.call_rows import CallRows, Quayside, read_rows
from scenarios.reading.calls import take_optional_columns
from scenarios.reading.options import InputOptions
from scenarios.reading.pro_forma import is_a_pro_forma, repeated
from scenarios.reading.table_settings import reading_settings
from scenarios.reading.tables.fields import AS_OF, CALL_FIELDS, OPTIONAL_FIELDS
from scenarios.reading.tables.oddities import question_oddities
from scenarios.reading.tables.opening import read_table
from scenarios.reading.tables.planned_or_actual import warn_of_unused_actuals
from scenarios.reading.tables.ranges import wanted_range
from scenarios.reading.tables.references import called_off_in
from scenarios.reading.tables.table import Table, without_unreadable
from scenarios.reading.tables.twins import once_each
from scenarios.reading.tables.typed_times import in_words
from scenarios.reading.tables.workloads import require_the_unit
from scenarios.reading.words import plain
from scenarios.schedule.call import Call, moved
from scenarios.schedule.identity import ship_of
from scenarios.schedule.ledger import Ledger
from scenarios.settings.calls import asked_fields

_FIELDS = (*CALL_FIELDS, *OPTIONAL_FIELDS, AS_OF)
_WITH = {"berth": ("berth", "allowed"), "max_cranes": ("max_cranes", "own_limit")}
"""The columns that fill more than one field of a call."""


class Export(NamedTuple):
    """Its rows name ships. `names` has the known call that each is, or "" if it is new."""

    source: str
    as_of: float
    rows: Sequence[Call]
    names: Sequence[str]
    fingerprint: str = ""
    """Only that of a whole list, which drops the calls that it lacks up to its last arrival."""
    cancelled: Collection[str] = ()
    sailed: Collection[str] = ()
    port: tuple[str, str] | None = None
    is_dated: bool = False
    """Whether the file itself gives its as of."""
    is_torn: bool = False
    """Whether its last row alone has too few cells, as when a file is half saved."""


def options_of(scenario: Scenario) -> InputOptions:
    """Those by which its calls were read."""
    return replace(reading_settings(scenario.reading, _FIELDS)[1], time_zone=scenario.time_zone)


def own_list(scenario: Scenario, ledger: Ledger, now: float) -> Export:
    """The scenario's calls, which may have been edited or replaced since the old plan."""
    known = scenario.known_at(now)
    calls = (*known.calls, *known.schedule.dropped.values())
    rows, count = [replace(one, vessel=ship_of(one.vessel)) for one in calls], len(known.calls)
    names, source = ledger.match(now, rows), str(scenario.reading.get("calls", scenario.name))
    return Export(source, now, rows[:count], names[:count], fingerprint(known.calls), names[count:])


def _opened(source: Any, scenario: Scenario) -> Table:
    """A series' column for the as of may be there or not."""
    mapping, options = reading_settings(scenario.reading, _FIELDS)[0], options_of(scenario)
    dated = list(map(plain, mapping.pop("as_of", ())))
    fields = [*CALL_FIELDS, *(one for one in OPTIONAL_FIELDS if one.name in mapping)]
    table = read_table(source, fields, mapping, options)
    headers = list(map(plain, table.headers))
    if dated and set(dated) <= set(headers):
        table.use("as_of", tuple(map(headers.index, dated)))
    table.date_order = scenario.date_order
    warn_of_unused_actuals(table)
    require_the_unit(table, scenario.workload_unit)
    take_optional_columns(table, asked_fields(dataclasses.asdict(scenario.quay), scenario.planning))
    return table


class _Reader:
    """A row is known by its index in the table."""

    def __init__(self, table: Table, scenario: Scenario, ledger: Ledger, now: float) -> None:
        self.table, self.scenario, self.ledger, quay = table, scenario, ledger, scenario.quay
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
        known = (self.ledger.recent[names[at]] for at in blank if names[at])
        kept = [call.vessel for call in known if call.workload != default]
        if kept and "workload" in table.columns:
            table.notes.warn(
                f"{table.source} gives no work for {listing(kept)}. The last known workload stands."
            )

    def _lacking(self) -> list[str]:
        """The fields that the scenario's table has a column for, and this one has not."""
        there = {"date", "as_of", "voyage", *self.table.columns}
        lacking = [name for name, _ in self.scenario.headers if name not in there]
        if lacking:
            self.table.notes.warn(
                f"{self.table.source} has no column for the {listing(lacking)}, as the scenario's "
                "table has. What was known of that stands. To name one, set its key of [columns]."
            )
        return [field for name in lacking for field in _WITH.get(name, (name,))]

    def export(self) -> Export:
        """Each row with its gaps filled from what is known of its call."""
        table, default = self.table, self.table.options.default_workload
        whole = fingerprint((self.rows[at] for at in self.kept), default)
        calls = once_each(table, self.rows, self.kept)
        self.kept, self.rows = list(calls), [calls.get(at, row) for at, row in enumerate(self.rows)]
        matched = self.ledger.match(self.as_of, [self.rows[at] for at in self.kept])
        names = dict(zip(self.kept, matched, strict=True))
        self._within_range(names)
        rows, lacking = [], self._lacking()
        for at in self.kept:
            known = self.ledger.recent.get(names[at])
            row = self._with_workload(at, known)
            if known:
                gaps = [*lacking, "length"] if row.length is None else lacking
                row = replace(row, **{field: getattr(known, field) for field in gaps})
            rows.append(row)
        table.raise_faults()
        self._name_those_without_work(names)
        if rows:
            question_oddities(
                table,
                [(table.rows[at].number, row) for at, row in zip(self.kept, rows, strict=True)],
            )
        listed = [names[at] for at in self.kept]
        cancelled = self.ledger.cancelled(self.called_off, listed)
        export = Export(table.source, self.as_of, rows, listed, whole, cancelled)
        *others, last = (len(table.whole_rows[number]) for number, _ in table.rows)
        is_torn = bool(table.delimiter) and len(others) > 1 and last < min(others)
        return export._replace(is_dated="as_of" in table.columns, is_torn=is_torn)


def read_export(source: Any, scenario: Scenario, ledger: Ledger, now: float) -> Export:
    """A file or a DataFrame. Unless a column dates it, it is as of `now`."""
    table = _opened(source, scenario)
    return without_unreadable(table, lambda rows: _Reader(rows, scenario, ledger, now).export())
