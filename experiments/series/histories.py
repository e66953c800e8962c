"""Each call of a series, from its first listing to what became of it."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from statistics import median

from scenarios import Call, Scenario

Listing = tuple[float, Call | None]
"""An edition's as of, and what it made of a call. None is a drop."""


@dataclass
class History:
    """One call. It has a listing for each edition that changed it."""

    listings: list[Listing] = field(default_factory=list)
    is_new: bool = False
    """Whether the first edition lacks it."""
    is_added: bool = False
    """Whether the edition before its first already looked as far ahead as its arrival."""

    @cached_property
    def rows(self) -> list[tuple[float, Call]]:
        """The listings that are no drop."""
        return [(as_of, call) for as_of, call in self.listings if call]

    @property
    def first(self) -> Call:
        """As it was first listed."""
        return self.rows[0][1]

    @property
    def last(self) -> Call:
        """As it was last listed."""
        return self.rows[-1][1]

    @property
    def came(self) -> bool:
        """Whether it was not dropped in the end."""
        return self.listings[-1][1] is not None

    @property
    def slip(self) -> float:
        """By how many hours it came later than it was first listed."""
        return self.last.arrival - self.first.arrival


class Histories:
    """All the calls of a series, in the order in which they were first listed."""

    def __init__(self, series: Scenario) -> None:
        start, *later = series.editions
        self.times = [one.as_of for one in series.editions if one.whole]
        self.of = {call.vessel: History([(start.as_of, call)]) for call in series.calls}
        for edition in later:
            for call in edition.calls:
                own = self.of.setdefault(call.vessel, History(is_new=True))
                own.listings.append((edition.as_of, call))
            for name in edition.dropped:
                self.of[name].listings.append((edition.as_of, None))
        self._whole = set(self.times)
        for one in self.of.values():
            one.is_added = one.is_new and one.first.arrival < self.reach(one.rows[0][0])

    def ahead(self, one: History) -> Iterator[tuple[float, Call]]:
        """Each whole edition that had a call as still to come, and what it said of it."""
        ends = [*(as_of for as_of, _ in one.listings[1:]), math.inf]
        for (since, call), until in zip(one.listings, ends, strict=True):
            if call:
                low, high = (
                    bisect.bisect_left(self.times, at) for at in (since, min(until, call.arrival))
                )
                yield from ((as_of, call) for as_of in self.times[low:high])

    @cached_property
    def _reaches(self) -> list[float]:
        """How far each whole edition looked. One stray far call does not stretch that."""
        leads = dict.fromkeys(self.times, 0.0)
        for as_of, call in (listing for one in self.of.values() for listing in self.ahead(one)):
            leads[as_of] = max(leads[as_of], call.arrival - as_of)
        usual = median(leads.values())
        return [as_of + min(lead, usual) for as_of, lead in leads.items()]

    def _before(self, as_of: float) -> int:
        return max(bisect.bisect_left(self.times, as_of) - 1, 0)

    def reach(self, as_of: float) -> float:
        """The last arrival that the edition before some time would have listed."""
        return self._reaches[self._before(as_of)]

    def learnt(self, as_of: float) -> float:
        """When an edition's news arose: on average, half way from the edition before."""
        return (as_of + self.times[self._before(as_of)]) / 2 if as_of in self._whole else as_of
