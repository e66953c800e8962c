"""The shifts, what a gang costs in each, and how many gangs some work needs in them."""

import math
from dataclasses import dataclass
from typing import Any

from scenarios.limits import MOST_HOURS
from scenarios.quay.clock import LocalClock
from scenarios.quay.model import Prices, Quay
from scenarios.quay.tolerances import MOMENT, SAME_SECOND
from scenarios.quay.windows import Window, next_start

NEXT_SHIFTS = 3
"""For so many shifts ahead, a plan's order of gangs stands whatever happens."""
NEARLY_OVER = 1.0
"""A shift in which work could go on for fewer hours than this is not counted among those."""
_SATURDAY = 5


@dataclass
class Shift:
    """Times are hours."""

    start: float
    end: float
    price: float
    """That of one gang for all of it."""
    ordered: int
    """The gangs that are paid for, used or not."""
    gangs: int
    """Those that are paid for: the ordered ones, or the most at work at once if that is more."""
    hours_worked: float = 0.0


class Roster:
    """The shifts of one quay, day after day. For a list in hours, hour 0 is a Monday's midnight."""

    def __init__(
        self, quay: Quay, prices: Prices | None, clock: LocalClock, hours: tuple[float, float]
    ) -> None:
        self._clock, self._weekend = clock, prices.weekend if prices else 1
        each = prices.gang_shift if prices else (0.0,)
        self._day = sorted(zip(quay.shifts, each * len(quay.shifts), strict=False))
        ordered = [one for one in quay.gangs if one.ordered]
        self._orders = [
            Window(*part[:2], one.every_hours or 0, *part[2:], one.most, one.most)
            for one in ordered
            for part in clock.repeats(one.start, one.end, one.every_hours, hours)
        ]
        once = (one.end for one in ordered if not one.every_hours and one.end < MOST_HOURS)
        self.ordered_until = max(once, default=-math.inf)
        """An order that does not repeat is paid for even after all work is done."""
        self._known: dict[int, tuple[float, float, float, int]] = {}

    def _start(self, number: int) -> float:
        day, turn = divmod(number, len(self._day))
        return self._clock.when(24 * day + self._day[turn][0])

    def _shift(self, number: int) -> Shift:
        """They are counted from the first of the origin's day."""
        if number not in self._known:
            start, end, origin = self._start(number), self._start(number + 1), self._clock.origin
            day, turn = divmod(number, len(self._day))
            is_weekend = (day + (origin.weekday() if origin else 0)) % 7 >= _SATURDAY
            price = self._day[turn][1] * (self._weekend if is_weekend else 1)
            inside = start + SAME_SECOND, end - SAME_SECOND
            orders = (one.low for one in self._orders if next_start(one, inside[0]) < inside[1])
            self._known[number] = start, end, float(price), int(max(orders, default=0))
        start, end, price, ordered = self._known[number]
        return Shift(start, end, price, ordered, gangs=ordered)

    def _number_at(self, time: float) -> int:
        number = math.floor(self._clock.reading(time) / 24) * len(self._day) - 2
        while self._shift(number).end <= time:
            number += 1
        return number

    def between(self, since: float, until: float) -> list[Shift]:
        """From the shift that holds one time, to the last that begins before another."""
        number = self._number_at(since + MOMENT)
        shifts = [self._shift(number)]
        while shifts[-1].end < until - SAME_SECOND:
            number += 1
            if (shift := self._shift(number)).end > shift.start:  # The clocks may skip one.
                shifts.append(shift)
        return shifts

    def at(self, time: float) -> Shift:
        """The shift that holds a time."""
        return self._shift(self._number_at(time))


def count_spell(shifts: Any, first: int, ends: Any, crane: int, start: float, end: float) -> int:
    """Add one crane's spell of work to the shifts that it falls in. Spells come by their starts.

    `ends` has the end of each crane's last spell. Returns the `first` shift for the next spell.
    """
    while first + 1 < len(shifts) and shifts[first].end <= start:
        first += 1
    ends[crane] = end
    for number in range(first, len(shifts)):
        shift = shifts[number]
        since = max(start, shift.start)
        if since >= end:
            break
        hours = min(end, shift.end) - since
        shift.hours_worked += hours
        if hours > SAME_SECOND:
            at_work = 0
            for other in ends:
                at_work += other > since + SAME_SECOND
            shift.gangs = max(shift.gangs, at_work)
    return first
