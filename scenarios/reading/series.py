"""A table of several editions of a schedule, and the editions that are not to be trusted."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence

from scenarios.errors import InputError, counted, listing
from scenarios.quay.clock import LocalClock
from scenarios.reading.formats.toml import toml_text
from scenarios.reading.tables.headers import plain
from scenarios.reading.tables.oddities import warn_of_oddities
from scenarios.reading.tables.ranges import wanted_range
from scenarios.reading.tables.table import Table
from scenarios.schedule.call import Call
from scenarios.schedule.identity import loosely, ship_of, voyage_key
from scenarios.schedule.ledger import Ledger
from scenarios.schedule.news import Edition

_FEW = 3
_CANCELLED_AT_ONCE = 1 / 3
"""Of the calls ahead. The Busan terminals' real editions drop a quarter at the most."""
_SHRUNK = 0.6


class _Reader:
    """Reads the editions in order of time. A row is known by its index in the table."""

    def __init__(self, table: Table, rows: Sequence[Call], clock: LocalClock) -> None:
        self.table, self.rows, self.clock, self.ledger = table, rows, clock, Ledger()
        self.last_row: dict[str, int] = {}
        self.doubts: dict[str, list[str]] = defaultdict(list)
        """The editions, or rows, that each warning is about."""
        self._contents: dict[frozenset[Call], float] = {}

    def words(self, as_of: float) -> str:
        moment = self.clock.timestamp(as_of)
        return f"{moment:%Y-%m-%d %H:%M}" if moment else f"hour {as_of:g}"

    def _once_each(self, as_of: float, indices: list[int]) -> list[int]:
        """A call that an edition has twice counts once, by its last row."""
        kept, twice = dict[tuple[object, ...], int](), []
        for index in indices:
            row = self.rows[index]
            key = loosely(row.vessel), voyage_key(row.voyage) or row.arrival
            twice += [f"{row.vessel} (row {self.table.rows[index][0]})"] * (key in kept)
            kept[key] = index
        if len(twice) >= max(len(kept) / 2, 2):
            self.doubts["the edition of {} is repeated. Its last copy counts."].append(
                self.words(as_of)
            )
        else:
            self.doubts["an edition has two rows for {}. The last one counts."].extend(twice)
        return list(kept.values())

    def _question(self, edition: Edition, before: dict[str, Call], listed: list[Call]) -> None:
        """Whether an edition is the same as an earlier one, older than it says, or cut short."""
        as_of, now, when = edition.as_of, self.ledger.listed, self.words(edition.as_of)
        twin = self._contents.setdefault(frozenset(now.values()), as_of)
        again = [
            one
            for one in listed
            if one.vessel in self.last_row and one.vessel not in before and one.arrival < as_of
        ]
        dropped, ahead = len(edition.dropped), sum(one.arrival > as_of for one in before.values())
        much = dropped >= _CANCELLED_AT_ONCE * ahead or len(now) <= _SHRUNK * len(before)
        mend = "leave it out with input.drop"
        if self.table.mapped >= {"as_of"}:
            column = self.table.headers[self.table.columns["as_of"][0]]
            mend += f" = {toml_text({column: [when]})}, written as in the table"
        else:
            mend = "take its file away"
        gone = {(plain(ship_of(name)), before[name].voyage): name for name in edition.dropped}
        for one in (one for one in listed if one.vessel not in self.last_row and one.voyage):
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
        if dropped >= _FEW and much:
            self.table.notes.warn(
                f"{self.table.source}: the edition of {when} seems cut short. It has "
                f"{counted(len(now), 'call')} after {len(before)}, and lacks {dropped} of the "
                f"{ahead} that were still to come. They count as dropped, unless they are listed "
                f"again. If the edition is not whole, {mend}."
            )

    def enter(self, as_of: float, indices: list[int]) -> Edition:
        table, before = self.table, self.ledger.listed
        indices, default = self._once_each(as_of, indices), table.options.default_workload
        edition = self.ledger.enter(as_of, [self.rows[at] for at in indices], default or math.nan)
        listed = list(self.ledger.listed.values())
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
    table.notes.warn(
        f"{table.source}: input.since and input.until left out "
        f"{counted(len(first) - len(kept), 'call')} and kept {len(kept)}, by their first listed "
        "arrivals."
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


def read_editions(
    table: Table, rows: Sequence[Call], times: Sequence[float], clock: LocalClock
) -> tuple[tuple[Call, ...], tuple[Edition, ...]]:
    """The first edition's calls, and what each edition changed. `times` has each row's as of."""
    reader, indices = _Reader(table, rows, clock), defaultdict(list)
    for index, time in enumerate(times):
        indices[time].append(index)
    if len(indices) > max(len(rows) * 0.9, 20):
        raise InputError(
            f"{table.source}, column {table.title('as_of')}: nearly every row has its own "
            "time, and "
            "so would be a whole edition. Give all the rows of an edition the same time."
        )
    reader.warn_of_the_order(times)
    editions = [reader.enter(time, indices[time]) for time in sorted(indices)]
    table.raise_faults()
    for text, subjects in reader.doubts.items():
        if subjects:
            table.notes.warn(f"{table.source}: {text.format(listing(subjects, 6))}")
    last = {call.vessel: call for edition in editions for call in edition.calls}
    came = (name for name in last if name not in reader.ledger.dropped)
    warn_of_oddities(table, [(table.rows[reader.last_row[name]][0], last[name]) for name in came])
    first, *later = _within_range(table, editions, clock)
    return first.calls, (Edition(first.as_of), *later)
