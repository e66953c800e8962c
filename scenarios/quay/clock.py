"""The terminal's clock: between the hours that really pass, and the local times that people use."""

import bisect
import functools
import itertools
import math
from dataclasses import dataclass
from datetime import datetime, time, timedelta, timezone
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scenarios.quay.tolerances import MOMENT

_HOUR = timedelta(hours=1)
_LARGEST_CHANGE = 3
"""No clock goes forward or back by as many hours as this."""


def _at_its_offset(moment: datetime) -> datetime:
    """Python subtracts two times of one zone as the clock reads. With fixed offsets it cannot."""
    offset = moment.utcoffset()
    return moment if offset is None else moment.replace(tzinfo=timezone(offset), fold=0)


def doubt_about(moment: datetime) -> str | None:
    """What is wrong with a local time in the hour that a change of the clocks skips or repeats."""
    first, second = (_at_its_offset(moment.replace(fold=fold)) for fold in (0, 1))
    if first == second:
        return None
    if first < second:
        return (
            f"happens twice in {moment.tzinfo}, where the clocks go back. The first is taken. For "
            f"the second, write {second.isoformat(' ', 'minutes')}"
        )
    return (
        f"never happens in {moment.tzinfo}, where the clocks go forward. It is taken for "
        f"{first.astimezone(second.tzinfo):%H:%M}. Mend it, or write it with its offset"
    )


def keeps_time(every: float | None) -> bool:
    """Whether a break that repeats so keeps to the clock: so often a day, or every so many days."""
    return every is not None and 0 in (24 % every, every % 24)


class Repeats(NamedTuple):
    """Evenly spaced repeats: one of them, and the times between which they all begin."""

    start: float
    end: float
    since: float = -math.inf
    until: float = math.inf


@dataclass(frozen=True)
class LocalClock:
    """`origin` is the date of hour 0, if there is one. With a `zone`, it has a fixed offset.

    A *reading* is what the clock shows, in hours from the midnight that begins the origin's day.
    """

    origin: datetime | None = None
    zone: str | None = None

    @classmethod
    def starting(cls, origin: datetime, zone: str | None) -> "LocalClock":
        """The clock of a zone, with hour 0 at a moment. One without an offset is local."""
        if zone:
            local = ZoneInfo(zone)
            origin = origin.astimezone(local) if origin.tzinfo else origin.replace(tzinfo=local)
        return cls(_at_its_offset(origin), zone)

    def timestamp(self, hours: float) -> datetime | None:
        """The local date and time so many hours from the origin, if there is an origin."""
        if self.origin is None:
            return None
        moment = self.origin + timedelta(seconds=round(hours * 3600))
        return _at_its_offset(moment.astimezone(ZoneInfo(self.zone))) if self.zone else moment

    def placed(self, moment: datetime) -> datetime:
        """A local time in this clock's zone. A clock that has no offset drops the moment's."""
        own = ZoneInfo(self.zone) if self.zone else getattr(self.origin, "tzinfo", None)
        return moment if moment.tzinfo and own else moment.replace(tzinfo=own)

    def hours(self, moment: datetime) -> float:
        """The hours from the origin to a moment. One without an offset is local."""
        assert self.origin, "only a clock with an origin has dates"
        return (self.placed(moment) - self.origin) / _HOUR

    def date_of(self, reading: float) -> datetime:
        """The local date and time of a reading, without an offset."""
        assert self.origin, "only a clock with an origin has dates"
        return datetime.combine(self.origin, time()) + timedelta(seconds=round(reading * 3600))

    def ahead(self, hours: float) -> float:
        """By how much the reading at a time is above that time."""
        moment = self.timestamp(hours)
        if moment is None:
            return 0.0
        return (moment.replace(tzinfo=None) - self.date_of(hours)) / _HOUR

    def reading(self, hours: float) -> float:
        """What the clock shows at a time."""
        return hours + self.ahead(hours)

    def when(self, reading: float) -> float:
        """The time at which the clock first shows a reading, or would have but for a change."""
        return self.hours(self.date_of(reading)) if self.origin else reading

    def doubt(self, reading: float) -> str | None:
        """What is wrong with a reading that the clock shows twice, or never."""
        return doubt_about(self.placed(self.date_of(reading))) if self.zone else None

    @functools.lru_cache(maxsize=64)  # noqa: B019
    def changes(self, first: float, last: float) -> tuple[float, ...]:
        """The times within a stretch at which the clocks go forward or back."""
        days = range(math.floor(first), math.ceil(last) + 24, 24) if self.zone else ()
        found = []
        for (day, before), (_, after) in itertools.pairwise((at, self.ahead(at)) for at in days):
            if before != after:
                seconds = range(day * 3600, (day + 24) * 3600 + 1)
                at = bisect.bisect(seconds, False, key=lambda one: self.ahead(one / 3600) != before)
                found.append(seconds[at] / 3600)
        return tuple(one for one in found if first <= one <= last)

    def repeats(
        self, start: float, end: float, every: float | None, span: tuple[float, float]
    ) -> list[Repeats]:
        """A break or a closure, parted at each change of the clocks within a span.

        If it `keeps_time`, it starts and ends by the clock. But on a day when it starts in an hour
        that is skipped or repeated, it keeps its length.
        """
        if not (self.zone and every and keeps_time(every)):
            return [Repeats(start, end)]
        first, last = self.reading(start), self.reading(end)

        def times(number: int) -> tuple[float, float]:
            begins = self.when(first + number * every)
            if self.doubt(first + number * every):
                return begins, begins + last - first
            return begins, self.when(last + number * every)

        def is_evenly_spaced(number: int) -> bool:
            pairs = zip(times(number - 1), times(number), strict=True)
            return all(abs(later - earlier - every) < MOMENT for earlier, later in pairs)

        near = {
            number
            for reading in map(self.reading, self.changes(*span))
            for number in range(
                math.floor((reading - _LARGEST_CHANGE - last) / every),
                math.ceil((reading + _LARGEST_CHANGE - first) / every) + 2,
            )
        }
        cuts = [number for number in sorted(near) if not is_evenly_spaced(number)]
        parts = [Repeats(*times(cuts[0] - 1 if cuts else math.ceil((span[0] - first) / every)))]
        for number in cuts:
            parts[-1] = parts[-1]._replace(until=times(number - 1)[0] + every / 2)
            parts.append(Repeats(*times(number), since=times(number)[0]))
        return parts
