"""Following the calls from one published list to the next."""

import itertools
import math
from collections import Counter
from collections.abc import Sequence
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

    def __init__(self) -> None:
        self.listed: dict[str, Call] = {}
        """The last list, by name, in the order of its rows."""
        self.dropped: set[str] = set()
        self._recent: dict[str, Call] = {}
        self._names: set[str] = set()
        self._visits = Counter[str]()

    def _new_name(self, ship: str, typed: set[str]) -> str:
        """A ship's later calls are NAME (2), NAME (3) and so on."""
        names = (f"{ship} ({number})" for number in itertools.count(max(self._visits[ship], 1) + 1))
        name = ship
        while name in self._names or (name != ship and name in typed):
            name = next(names)
        self._names.add(name)
        self._visits[ship] += 1
        return name

    def _named(self, as_of: float, rows: Sequence[Call]) -> list[str]:
        def may_be(call: Call, mention: Mention) -> bool:
            most = _STILL_LISTED_HOURS if call.vessel in self.listed else _UNLISTED_HOURS
            return call.arrival > as_of or abs((mention.arrival or 0) - call.arrival) <= most

        roster, typed = Roster(self._recent.values()), {row.vessel for row in rows}
        places = roster.match(
            [Mention(row.vessel, row.voyage, row.arrival) for row in rows], may_be
        )
        names = {index: name for name, index in places.items()}
        for index in sorted(
            set(range(len(rows))) - set(names), key=lambda at: (rows[at].arrival, at)
        ):
            ship = rows[index].vessel
            spelt = [ship_of(one.vessel) for one in roster.visits(ship) if ship == ship_of(ship)]
            names[index] = self._new_name(spelt[0] if spelt else ship, typed)
        return [names[index] for index in range(len(rows))]

    def enter(self, as_of: float, rows: Sequence[Call], workload: float = math.nan) -> Edition:
        """Take in the next list, whose rows name ships.

        A row whose workload is NaN keeps the last that was known, or else gets `workload`.
        """
        listed, recent = {}, self._recent
        for name, row in zip(self._named(as_of, rows), rows, strict=True):
            known = recent.get(name)
            work = row.workload
            if math.isnan(work):
                work = known.workload if known else workload
            voyage = row.voyage or (known.voyage if known else "")
            listed[name] = replace(row, vessel=name, voyage=voyage, workload=work)
        changed = (
            one for name, one in listed.items() if name in self.dropped or one != recent.get(name)
        )
        left = (one for name, one in self.listed.items() if name not in listed)
        edition = Edition(
            as_of, tuple(changed), tuple(one.vessel for one in left if one.arrival > as_of)
        )
        self.dropped.difference_update(listed)
        self.dropped.update(edition.dropped)
        since = as_of - _REMEMBERED_HOURS
        self._recent = {name: one for name, one in recent.items() if one.arrival > since} | listed
        self.listed = listed
        return edition
