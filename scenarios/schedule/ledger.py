"""Following the calls from one published list to the next."""

import itertools
import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

from scenarios.schedule.call import Call
from scenarios.schedule.identity import Mention, Roster, ship_of
from scenarios.schedule.news import Edition

_REMEMBERED_HOURS = 30 * 24
"""So long after its arrival, a call that has left the list can no longer be listed again."""
_STILL_LISTED_HOURS, _UNLISTED_HOURS = 72, 24
"""With no voyage to go by: how far a call whose time has passed can move, and be the same call."""


class Ledger:
    """Turns each list into the news that it holds. A call keeps the name that it is first given."""

    def __init__(
        self,
        calls: Iterable[Call] = (),
        unlisted: Collection[str] = (),
        dropped: Iterable[str] = (),
    ) -> None:
        """It may take over from an earlier one, which knew these calls."""
        self.recent = {call.vessel: call for call in calls}
        """The calls that a list could still be of."""
        self.listed = {name: call for name, call in self.recent.items() if name not in unlisted}
        """The last list, by name, with the calls that were out of its sight."""
        self.dropped, self._names = set(dropped), set(self.recent)
        self._visits = Counter(map(ship_of, self.recent))

    def _new_name(self, ship: str, typed: set[str]) -> str:
        """A ship's later calls are NAME (2), NAME (3) and so on."""
        names = (f"{ship} ({number})" for number in itertools.count(max(self._visits[ship], 1) + 1))
        name = ship
        while name in self._names or (name != ship and name in typed):
            name = next(names)
        self._names.add(name)
        self._visits[ship] += 1
        return name

    def match(self, as_of: float, rows: Sequence[Call]) -> list[str]:
        """The known call that each row is, or "" if it is new. The rows name ships."""

        def may_be(call: Call, mention: Mention) -> bool:
            most = _STILL_LISTED_HOURS if call.vessel in self.listed else _UNLISTED_HOURS
            return call.arrival > as_of or abs((mention.arrival or 0) - call.arrival) <= most

        mentions = [Mention(row.vessel, row.voyage, row.arrival) for row in rows]
        places = Roster(self.recent.values()).match(mentions, may_be)
        names = {index: name for name, index in places.items()}
        return [names.get(index, "") for index in range(len(rows))]

    def cancelled(self, mentions: Sequence[Mention], listed: Collection[str]) -> list[str]:
        """The known calls that some cancelled rows are of, given those that the other rows are."""
        others = (call for name, call in self.recent.items() if name not in listed)
        return list(Roster(others).match(mentions)) if mentions else []

    def out_of_sight(
        self, as_of: float, rows: Sequence[Call], spoken_of: Collection[str]
    ) -> list[str]:
        """The calls to come that a list may lack only because it ends before they arrive."""
        last = max([as_of, *(row.arrival for row in rows)])
        return [
            name
            for name, one in self.listed.items()
            if one.arrival > last and name not in spoken_of
        ]

    def named(self, rows: Sequence[Call], matched: Sequence[str]) -> list[str]:
        """The same, with a name given to each new call."""
        names, typed = list(matched), {row.vessel for row in rows}
        new = [at for at, name in enumerate(names) if not name]
        roster = Roster(self.recent.values() if new else ())
        for index in sorted(new, key=lambda at: (rows[at].arrival, at)):
            ship = rows[index].vessel
            spelt = [ship_of(one.vessel) for one in roster.visits(ship) if ship == ship_of(ship)]
            names[index] = self._new_name(spelt[0] if spelt else ship, typed)
        return names

    def enter(
        self,
        as_of: float,
        rows: Sequence[Call],
        workload: float = math.nan,
        names: Sequence[str] | None = None,
        cancelled: Collection[str] = (),
        whole: bool = True,
    ) -> Edition:
        """Take in the next list. Unless it is `whole`, it drops only the `cancelled` calls.

        Even a whole list says nothing of calls beyond its last arrival. A row whose workload is NaN
        keeps the last that was known, or else gets `workload`.
        """
        names = self.named(rows, self.match(as_of, rows)) if names is None else names
        standing = (
            self.out_of_sight(as_of, rows, {*names, *cancelled})
            if whole
            else [name for name in self.listed if name not in cancelled]
        )
        listed = {name: self.listed[name] for name in standing}
        recent = self.recent
        for name, row in zip(names, rows, strict=True):
            known = recent.get(name)
            work = row.workload
            if math.isnan(work):
                work = known.workload if known else workload
            voyage = row.voyage or (known.voyage if known else "")
            line = row.line or (known.line if known else "")
            listed[name] = replace(row, vessel=name, voyage=voyage, workload=work, line=line)
        changed = (
            one for name, one in listed.items() if name in self.dropped or one != recent.get(name)
        )
        left = (one for name, one in self.listed.items() if name not in listed)
        dropped = (one.vessel for one in left if one.arrival > as_of or one.vessel in cancelled)
        edition = Edition(as_of, tuple(changed), tuple(dropped))
        self.dropped.difference_update(listed)
        self.dropped.update(edition.dropped)
        since = as_of - _REMEMBERED_HOURS
        self.recent = {name: one for name, one in recent.items() if one.arrival > since} | listed
        self.listed = listed
        return edition
