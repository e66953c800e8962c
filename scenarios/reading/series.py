"""A table of several editions of a schedule, and the editions that are not to be trusted.

An edition that lacks many of the calls ahead seems cut short, and they stand unless the next
edition lacks them too. With no voyage, a call whose time has passed can move only by a few days,
and beyond that it is the ship's next call. `input.since` and `input.until` keep whole calls, by
their first listed arrival.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Sequence

from scenarios.errors import InputError, counted, listing
from scenarios.quay.clock import LocalClock
from scenarios.reading.call_rows import CallRows
from scenarios.reading.tables.oddities import question_oddities
from scenarios.reading.tables.ranges import wanted_range
from scenarios.reading.tables.references import called_off_in
from scenarios.reading.tables.table import Table
from scenarios.reading.tables.twins import once_each
from scenarios.reading.words import plain
from scenarios.schedule.call import Call
from scenarios.schedule.entry import said_in
from scenarios.schedule.identity import ship_of
from scenarios.schedule.news import Edition
from scenarios.schedule.record import MATCHED_HOURS, Record

_FEW = 3
_CANCELLED_AT_ONCE = 1 / 3
"""Of the calls ahead. The Busan terminals' real editions drop a quarter at the most."""
_SHRUNK = 0.6


class _Reader:
    """Reads the editions in order of time. A row is known by its index in the table."""

    def __init__(self, table: Table, rows: CallRows) -> None:
        self.table, self.rows, self.clock, self.record = table, rows.calls, rows.clock, Record()
        self.dropped: set[str] = set()
        self.called_off = called_off_in(table, rows.clock)
        self.spared: set[str] = set()
        """The calls that the last edition lacked, and did not drop since it seemed cut short."""
        self.last_row: dict[str, int] = {}
        self.doubts: dict[str, list[str]] = defaultdict(list)
        """The editions, or rows, that each warning is about."""
        self._contents: dict[frozenset[Call], float] = {}

    def words(self, as_of: float) -> str:
        moment = self.clock.timestamp(as_of)
        return f"{moment:%Y-%m-%d %H:%M}" if moment else f"hour {as_of:g}"

    def _question(self, edition: Edition, before: dict[str, Call], listed: list[Call]) -> None:
        """Whether an edition is the same as an earlier one, or older than it says."""
        as_of, now, when = edition.as_of, self.record.listed, self.words(edition.as_of)
        twin = self._contents.setdefault(frozenset(now.values()), as_of)
        again = [
            one
            for one in listed
            if one.vessel in self.last_row and one.vessel not in before and one.arrival < as_of
        ]
        gone = {(plain(ship_of(name)), before[name].voyage): name for name in edition.dropped}
        added = [one for one in listed if one.vessel not in self.last_row and one.voyage]
        for one in added:
            if name := gone.get((plain(ship_of(one.vessel)), one.voyage)):
                text = (
                    "a call is dropped and another added, with the same voyage and nearly the "
                    "same name: {}. If they are one, spell it one way."
                )
                self.doubts[text].append(f"{name} and {one.vessel}")
        if twin != as_of:
            text = (
                "an edition is repeated, with not one change: {}. Check that it is no old export."
            )
            self.doubts[text].append(f"{when} is that of {self.words(twin)}")
        elif len(again) >= _FEW:
            text = (
                "the edition of {} lists calls again that had come and left the list. Is it out "
                "of order? Check its date."
            )
            self.doubts[text].append(when)

    def _standing(self, as_of: float, rows: list[Call], spoken_of: set[str]) -> Collection[str]:
        """The calls beyond an edition's end; or all, if it lacks more than are ever cancelled."""
        before, last = self.record.listed, max(as_of, *(row.arrival for row in rows))
        beyond = self.record.out_of_sight(last, spoken_of)
        ahead = {name for name, one in before.items() if one.arrival > as_of}
        lacking = ahead - spoken_of - set(beyond)
        new = len(lacking - self.spared)
        is_much = new >= _CANCELLED_AT_ONCE * len(ahead) or len(rows) <= _SHRUNK * len(before)
        self.spared = lacking if new >= _FEW and is_much else set()
        if self.spared:
            self.table.warn(
                f"the edition of {self.words(as_of)} seems cut short. It "
                f"lacks {len(lacking)} of the {len(ahead)} calls that were still to come. They "
                "stand, unless the next edition lacks them too."
            )
        elif beyond:
            text = "these lie beyond an edition's last arrival, so it did not drop them: {}."
            self.doubts[text] += [name for name in beyond if name not in self.doubts[text]]
        return before if self.spared else beyond

    def _edition(self, as_of: float, rows: list[Call]) -> tuple[Edition, list[str]]:
        """Let the record hear an edition. Returns its news, and the name of each row's call."""
        old, default = self.record, self.table.options.default_workload
        names = old.named(rows, old.match(as_of, rows))
        mentions = [one for at, one in self.called_off if at == as_of]
        cancelled = old.called_off(as_of, mentions, names)
        said = {name: said_in(row) for name, row in zip(names, rows, strict=True)}
        for name in said.keys() - old.entries.keys() if default else ():
            said[name].setdefault("workload", default)
        standing = self._standing(as_of, rows, {*names, *cancelled})
        new = old.with_export(as_of, said, cancelled, standing)
        self.record = new.forgetting(as_of - MATCHED_HOURS)
        changed = (name for name in names if new.entries[name] is not old.entries.get(name))
        dropped = tuple(name for name in old.listed if name in new.dropped)
        self.dropped.difference_update(names)
        self.dropped.update(dropped)
        return Edition(as_of, tuple(new.listed[name] for name in changed), dropped), names

    def enter(self, as_of: float, indices: list[int]) -> Edition:
        table, before = self.table, self.record.listed
        kept, default = once_each(table, self.rows, indices), table.options.default_workload
        edition, names = self._edition(as_of, list(kept.values()))
        indices, listed = list(kept), [self.record.listed[name] for name in names]
        self._question(edition, before, listed)
        for index, call in zip(indices, listed, strict=True):
            if call.vessel not in self.last_row and math.isnan(self.rows[index].workload):
                if default:
                    text = (
                        f"input.default_workload, {default:g}, stands for {{}} until an edition "
                        "gives a workload."
                    )
                    self.doubts[text].append(call.vessel)
                elif "workload" in table.columns:
                    mend = "Give a workload above 0, or set input.default_workload."
                    table.fault(
                        index, "workload", f"gives no work, and nor does an earlier edition. {mend}"
                    )
            self.last_row[call.vessel] = index
        return edition

    def warn_of_the_order(self, times: Sequence[float]) -> None:
        """Unless the rows are sorted by something else, such as the vessel."""
        blocks = [time for time, _ in itertools.groupby(times)]
        if len(blocks) <= min(2 * len(set(blocks)), len(times) / 2):
            self.doubts[
                "the edition of {} is out of order. Editions are taken by their dates, so "
                "check those."
            ] += [self.words(time) for last, time in itertools.pairwise(blocks) if time < last]


def _within_range(table: Table, editions: list[Edition], clock: LocalClock) -> list[Edition]:
    """Calls are kept whole, by their first arrival. One that slipped out would seem dropped."""
    (since, until), first = wanted_range(table, clock), dict[str, float]()
    for call in (call for edition in editions for call in edition.calls):
        first.setdefault(call.vessel, call.arrival)
    kept = {name for name, arrival in first.items() if since <= arrival <= until}
    if len(kept) == len(first):
        return editions
    if not kept:
        raise InputError(
            f"{table.source} has no arrival from input.since to input.until. Widen them."
        )
    table.warn(
        f"input.since and input.until left out {counted(len(first) - len(kept), 'call')} and kept "
        f"{len(kept)}, by their first listed arrivals."
    )
    narrowed = (
        Edition(
            one.as_of,
            tuple(call for call in one.calls if call.vessel in kept),
            tuple(name for name in one.dropped if name in kept),
        )
        for one in editions
    )
    return list(itertools.dropwhile(lambda one: not one.calls, narrowed))


def read_editions(table: Table, read: CallRows) -> tuple[tuple[Call, ...], tuple[Edition, ...]]:
    """The first edition's calls, and what each edition changed."""
    reader, indices, times = _Reader(table, read), defaultdict(list), read.as_of
    for index, time in enumerate(times):
        indices[time].append(index)
    if len(indices) > max(len(times) * 0.9, 20):
        raise InputError(
            f"{table.source}, column {table.title('as_of')}: nearly every row has its own time, "
            "and so would be a whole edition. Give all the rows of an edition the same time."
        )
    reader.warn_of_the_order(times)
    editions = [reader.enter(time, indices[time]) for time in sorted(indices)]
    table.raise_faults()
    for text, subjects in reader.doubts.items():
        if subjects:
            table.warn(f"{text.format(listing(subjects, 6))}")
    last = {call.vessel: call for edition in editions for call in edition.calls}
    came = (name for name in last if name not in reader.dropped)
    question_oddities(
        table, [(table.rows[reader.last_row[name]].number, last[name]) for name in came]
    )
    first, *later = _within_range(table, editions, read.clock)
    return first.calls, (Edition(first.as_of), *later)
