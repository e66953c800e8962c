"""Which call is which. Any two lists of calls are matched here.

Calls are matched by vessel and voyage where both have a voyage. Case, punctuation and leading zeros
do not count, and `101E` matches `101E/102W`. Otherwise they are matched by vessel, and a ship's
several calls by the nearest arrival.
"""

import functools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from scenarios.schedule.call import Call

_SAME_VOYAGE, _PART_OF_IT, _BY_NAME = range(3)
NEAR_HOURS = 5 * 24
"""A call may slip by days. A week away, it is the ship's next one."""


class Mention(NamedTuple):
    """What another table says of a call. It may lack the voyage, or the arrival."""

    vessel: str
    voyage: str = ""
    arrival: float | None = None


@functools.lru_cache(maxsize=2**16)
def ship_of(call: str) -> str:
    """The ship that makes a call. Its second call is named `Name (2)`."""
    return re.sub(r" \(\d+\)$", "", call)


@functools.lru_cache(maxsize=2**16)
def loosely(name: str) -> str:
    """A name as another table may have it: 007 as 7.0, in another case, or after MV."""
    text = " ".join(unicodedata.normalize("NFKC", name).split())
    return re.sub(r"^m[./]?v\.? (?=\S)", "", re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", text).casefold())


@functools.lru_cache(maxsize=2**16)
def voyage_key(voyage: str) -> tuple[str, ...]:
    """Its numbers, inbound and outbound, without case, punctuation or leading zeros."""
    text = re.sub(r"\.0$", "", unicodedata.normalize("NFKC", voyage).casefold())
    text = re.sub(r"^(\w*\d)([nsew])/([nsew])$", r"\1\2/\1\3", text)
    parts = re.split(r"/|(?<=\d[nsew])\s*-\s*(?=\w*\d[nsew]$)", text)
    plain = (re.sub(r"^\s*v(oy)?\.|[\W_]", "", part) for part in parts)
    return tuple(dict.fromkeys(re.sub(r"(?<!\d)0+(?=\d)", "", part) for part in plain if part))


def _is_within(part: tuple[str, ...], whole: tuple[str, ...]) -> bool:
    """One table may give 101E/102W, and the other just one of the two, or no direction."""
    return set(part) <= {*whole, *(one.rstrip("nsew") for one in whole)}


def likeness(voyage: str, other: str) -> int | None:
    """How surely two voyages of a ship are one, best first; None if they are not."""
    ours, theirs = voyage_key(voyage), voyage_key(other)
    if not (ours and theirs):
        return _BY_NAME
    if ours == theirs:
        return _SAME_VOYAGE
    return _PART_OF_IT if _is_within(ours, theirs) or _is_within(theirs, ours) else None


def is_near(call: Call, mention: Mention) -> bool:
    """With no voyage to go by: whether a mention can be of a call, and not of the ship's next."""
    return mention.arrival is None or abs(mention.arrival - call.arrival) <= NEAR_HOURS


class Roster:
    """A list of calls, in which to look up those of another table."""

    def __init__(self, calls: Iterable[Call]) -> None:
        self._calls = {call.vessel: call for call in calls}
        self._alike, self._of_ship = defaultdict(list), defaultdict(list)
        for name, call in self._calls.items():
            self._alike[loosely(name)].append(name)
            self._of_ship[ship_of(name)].append(call)
        for ship in self._of_ship.keys() - self._calls.keys():  # Its first call is not listed.
            self._alike[loosely(ship)].append(ship)

    def _spelt(self, typed: str) -> str:
        names = [typed] if typed in self._calls else self._alike.get(loosely(typed), [])
        return names[0] if len(names) == 1 else ""

    def named(self, typed: str) -> str:
        """The call of just this name; "" if there is none."""
        return name if (name := self._spelt(typed)) in self._calls else ""

    def visits(self, typed: str) -> list[Call]:
        """All the calls of the ship that a name belongs to."""
        return self._of_ship.get(ship_of(self._spelt(typed) or self._spelt(ship_of(typed))), [])

    def _candidates(self, mention: Mention) -> Iterator[tuple[int, float, str]]:
        name, arrival = self._spelt(mention.vessel), mention.arrival
        for call in self.visits(mention.vessel):
            rank = likeness(call.voyage, mention.voyage)
            any_visit = arrival is not None and name == ship_of(call.vessel)
            if rank is not None and (rank != _BY_NAME or any_visit or name == call.vessel):
                gap = name != call.vessel if arrival is None else abs(call.arrival - arrival)
                yield rank, gap, call.vessel

    def meant(self, mention: Mention) -> str:
        """The call that one mention fits best; "" if it fits none."""
        return min(self._candidates(mention), default=(0, 0, ""))[2]

    def match(
        self, mentions: Sequence[Mention], may_be: Callable[[Call, Mention], bool] | None = None
    ) -> dict[str, int]:
        """The place of each call among the mentions. No mention is of two calls.

        They are matched by vessel and voyage where both have a voyage. Otherwise it is by vessel,
        and for a ship that calls more than once, by the nearest arrival that `may_be` allows.
        """
        pairs = sorted(
            (rank, gap, index, name)
            for index, mention in enumerate(mentions)
            for rank, gap, name in self._candidates(mention)
            if rank != _BY_NAME or not may_be or may_be(self._calls[name], mention)
        )
        places: dict[str, int] = {}
        taken: set[int] = set()
        for *_, index, name in pairs:
            if name not in places and index not in taken:
                places[name] = index
                taken.add(index)
        return places
