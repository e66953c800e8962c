"""The terminal's record: what each source has said and when, and what was promised.

It is never changed. Each method that takes something in gives the next record.
"""

import hashlib
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from scenarios.schedule.call import Call
from scenarios.schedule.entry import EXPORT, Entry, Pin, Values
from scenarios.schedule.identity import Mention, Roster, is_near, loosely, ship_of
from scenarios.schedule.promised import Promised

UNDATED = -math.inf
"""The as of of a list that does not say when it was made."""
MATCHED_HOURS = 30 * 24
"""So long after its arrival, a call that has left the list can no longer be listed again."""
_STILL_LISTED_HOURS, _UNLISTED_HOURS = 72, 24
"""With no voyage to go by: how far a call whose time has passed can move, and be the same call."""
_LISTS_KEPT = 400


def _digest(lines: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(sorted(lines)).encode("utf-8", "replace")).hexdigest()[:16]


def fingerprint(calls: Iterable[Call], workload: float | None = None) -> str:
    """Of a list's times, berths and workloads. `workload` stands for those that are not known."""
    return _digest(
        f"{loosely(ship_of(one.vessel))}|{one.voyage}|{one.berth}|{one.arrival:.3f}|"
        f"{one.due or 0:.3f}|{workload or 0 if math.isnan(one.workload) else one.workload:.3f}"
        for one in calls
    )


def outline(calls: Iterable[Call]) -> str:
    """Of a list's ships and arrivals alone, which no setting of the quay changes."""
    return _digest(f"{loosely(ship_of(one.vessel))}|{one.arrival:.3f}" for one in calls)


class Listed(NamedTuple):
    """One export that was taken in."""

    as_of: float
    fingerprint: str = ""
    outline: str = ""
    berthing_times: bool = False


class Stop(NamedTuple):
    """An outage or a closure, as the planner has it."""

    what: int | str | tuple[float, float]
    """A crane's number; the metres that are closed; or "all", for the port."""
    start: float
    end: float
    """No later than its start, once it has been withdrawn."""
    earlier_ends: tuple[float, ...] = ()
    """Those that it had before. It replaces one of the scenario's that has any of them."""
    is_open: bool = False
    """Whether its end is only assumed, so that it lasts until the planner ends it."""


class Order(NamedTuple):
    """The gangs that the planner has ordered for one shift."""

    start: float
    end: float
    gangs: int | None
    """None once the order has been withdrawn."""


def _number_of(name: str) -> int:
    found = re.search(r" \((\d+)\)$", name)
    return int(found[1]) if found else 1


@dataclass(frozen=True)
class Record:
    """A call keeps the name that it is first given, and no later call gets that name."""

    entries: Mapping[str, Entry] = field(default_factory=dict)
    lists: tuple[Listed, ...] = ()
    stops: tuple[Stop, ...] = ()
    orders: tuple[Order, ...] = ()
    promised: tuple[Promised, ...] = ()
    visits: Mapping[str, int] = field(default_factory=dict)
    """By ship, the number of its last call, even if that is forgotten."""
    copies: tuple[str, ...] = ()
    """The digests of the lists of calls that were written from this record, and so are no news."""
    port: str = ""
    """Which port this is, in carriers' schedules."""
    rates: tuple[float, ...] = ()
    """The scenario's crane rate and the one that stands in for it, if the past has shown it low."""

    @cached_property
    def listed(self) -> dict[str, Call]:
        """The last export as it had each call, with the calls that were out of its sight."""
        return {name: one.as_exported for name, one in self.entries.items() if one.is_listed}

    @cached_property
    def dropped(self) -> frozenset[str]:
        """The calls that will not come."""
        return frozenset(name for name, one in self.entries.items() if one.is_cancelled)

    @cached_property
    def pins(self) -> dict[str, Pin]:
        """The planner's, by call."""
        return {name: one.pin for name, one in self.entries.items() if one.pin}

    @property
    def as_of(self) -> float:
        """That of the last export."""
        return self.lists[-1].as_of if self.lists else UNDATED

    def recent(self, as_of: float) -> list[Entry]:
        """The calls that a source could still be speaking of."""
        since = as_of - MATCHED_HOURS
        return [one for one in self.entries.values() if one.is_listed or one.arrival > since]

    def match(self, as_of: float, rows: Sequence[Call]) -> list[str]:
        """The known call that each row of an export is, or "" if it is new. The rows name ships."""

        def may_be(call: Call, mention: Mention) -> bool:
            entry, gap = self.entries[call.vessel], abs((mention.arrival or 0) - call.arrival)
            if not entry.said_by(EXPORT):
                return is_near(call, mention)
            most = _STILL_LISTED_HOURS if entry.is_listed else _UNLISTED_HOURS
            return max(call.arrival, entry.arrival) > as_of or gap <= most

        mentions = [Mention(row.vessel, row.voyage, row.arrival) for row in rows]
        places = Roster(one.as_exported for one in self.recent(as_of)).match(mentions, may_be)
        names = {index: name for name, index in places.items()}
        return [names.get(index, "") for index in range(len(rows))]

    def called_off(
        self, as_of: float, mentions: Sequence[Mention], listed: Collection[str]
    ) -> list[str]:
        """The known calls that some cancelled rows are of, given those that the other rows are."""
        others = (one.as_exported for one in self.recent(as_of) if one.vessel not in listed)
        return list(Roster(others).match(mentions, is_near)) if mentions else []

    def out_of_sight(self, last_arrival: float, spoken_of: Collection[str]) -> list[str]:
        """The calls that an export may lack only because it ends before they arrive."""
        return [
            name
            for name, one in self.listed.items()
            if max(one.arrival, self.entries[name].arrival) > last_arrival and name not in spoken_of
        ]

    def named(self, rows: Sequence[Call], matched: Sequence[str]) -> list[str]:
        """The `matched` names, with one for each new call. A ship's second is NAME (2)."""
        names, typed = list(matched), {row.vessel for row in rows}
        new = [at for at, name in enumerate(names) if not name]
        roster = Roster(one.unpinned for one in self.entries.values() if new)
        given: dict[str, int] = {}
        for index in sorted(new, key=lambda at: (rows[at].arrival, at)):
            name = rows[index].vessel
            if name == ship_of(name) and (visits := roster.visits(name)):
                name = ship_of(visits[0].vessel)
            ship = ship_of(name)
            last = given.get(ship, self.visits.get(ship, 0))
            if _number_of(name) <= last:
                while (name := f"{ship} ({last + 1})") in typed:
                    last += 1
            names[index], given[ship] = name, _number_of(name)
        return names

    def hearing(
        self, as_of: float, source: str, said: Mapping[str, Values], insists: bool = False
    ) -> "Record":
        """With the news among what a source says of some calls, by name."""
        entries, visits = dict(self.entries), dict(self.visits)
        for name, values in said.items():
            if name not in entries:
                entries[name] = Entry(name)
                visits[ship_of(name)] = max(visits.get(ship_of(name), 0), _number_of(name))
            entries[name] = entries[name].hearing(as_of, source, values, insists)
        return replace(self, entries=entries, visits=visits)

    def with_export(
        self,
        as_of: float,
        rows: Mapping[str, Values],
        cancelled: Collection[str] = (),
        standing: Collection[str] = (),
    ) -> "Record":
        """With an export's rows, and the calls that it marks as cancelled.

        It also drops each call that it had and now lacks, unless that has come or is `standing`.
        """
        said = {name: {**row, "listed": True, "cancelled": False} for name, row in rows.items()}
        for name in self.listed:
            if name not in rows and name not in standing:
                is_ahead = self.entries[name].arrival > as_of
                said[name] = {"listed": False, "cancelled": True} if is_ahead else {"listed": False}
        said |= {name: {"listed": False, "cancelled": True} for name in cancelled}
        return self.hearing(as_of, EXPORT, said)

    def with_list(self, listed: Listed) -> "Record":
        """With a note of an export. The first is kept for good, since the scenario may name it."""
        lists = (*self.lists, listed)
        return replace(self, lists=(lists[0], *lists[1:][-_LISTS_KEPT:]))

    def with_copy(self, digest: str) -> "Record":
        """With a note of a list of calls that was written from this record."""
        return replace(self, copies=tuple(dict.fromkeys((*self.copies, digest)))[-_LISTS_KEPT:])

    def with_stop(self, stop: Stop) -> "Record":
        """With an outage or a closure, in place of one of the same thing and start."""
        same = [one for one in self.stops if (one.what, one.start) == (stop.what, stop.start)]
        ends = {*stop.earlier_ends, *(end for one in same for end in (one.end, *one.earlier_ends))}
        stop = stop._replace(earlier_ends=tuple(sorted(ends)))
        return replace(self, stops=(*(one for one in self.stops if one not in same), stop))

    def with_order(self, order: Order) -> "Record":
        """With a shift's gangs, in place of an earlier order for that shift."""
        return replace(self, orders=(*(one for one in self.orders if one[:2] != order[:2]), order))

    def with_promises(self, rows: Sequence[Promised]) -> "Record":
        """With what a plan has promised. An earlier plan of the same time is withdrawn."""
        times = {row.as_of for row in rows}
        earlier = (row for row in self.promised if row.as_of not in times)
        return replace(self, promised=(*earlier, *rows))

    def forgetting(self, before: float, kept: Collection[str] = ()) -> "Record":
        """Without what was over by some time, but for the calls that are listed or `kept`."""
        entries = {
            name: one
            for name, one in self.entries.items()
            if one.arrival > before or one.is_listed or name in kept
        }
        return replace(
            self,
            entries=entries,
            stops=tuple(one for one in self.stops if one.is_open or one.end > before),
            orders=tuple(one for one in self.orders if one.end > before),
            promised=tuple(row for row in self.promised if row.vessel in entries),
        )
