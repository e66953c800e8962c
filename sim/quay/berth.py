"""A berth: its queue, and the progress of the vessel that holds it."""

import math
from collections.abc import Sequence
from typing import Any

import simpy

from optimizer.model.outlook import pace_so_far
from optimizer.model.ticks import TICKS_AN_HOUR, as_good_as_left, ticks_needed
from scenarios import Call
from scenarios.quay.rail import changeover_hours
from scenarios.quay.rules import QuayRules, Range
from sim.quay.clock import Clock, record
from sim.quay.crane import Crane
from sim.quay.yard import Yard
from sim.view import BerthView, CraneView

_LEAST_HOLD_HOURS, _SHARE_OF_A_HOLD = 1 / 60, 0.1
"""A ship that may not unmoor is expected to wait so long yet, or this share as long again."""


class Berth:
    """Work goes on at the rate of the cranes on the vessel, and is settled when they change."""

    def __init__(self, clock: Clock, place: float, rules: QuayRules, yard: Yard | None) -> None:
        self.clock, self.quay, self._rules, self._yard = clock, rules.quay, rules, yard
        self.place: Any = place
        self.idle = record(CraneView, (place, "idle", None))
        self.working = record(CraneView, (place, "working", None))
        self._fixed_crews = rules.fixed_crews
        self._takes_any = not (rules.fixed_crews or rules.quay.crane_factors)
        """Whether any crane here will do as well as another."""
        self.ends: Range = place, place
        """Those of the vessel that holds it."""
        self.booked: tuple[int, ...] = ()
        self.crew: tuple[int, ...] = ()
        """With fixed crews: the cranes that the policy has asked for, and those that have begun."""
        self.waiting: tuple[str, ...] = ()
        self.holder: Call | None = None
        self._paces: Sequence[float] = ()
        """The handling factor of each equal part of the holder's work."""
        self._pace = 1.0
        """That of the part in hand."""
        self._rates = self.quay.rates
        self.until = 0
        self.held_since: int | None = None
        """When an extension began to hold up the vessel's mooring or unmooring."""
        self._stretch, self.stretched = 1.0, 0.0
        """The extensions' factor on the work from now, and what they have added to the call's."""
        self.able: list[Crane] = []
        """The cranes here that are neither travelling nor down, those at work first."""
        self._done: simpy.Event | None = None
        self._working = 0
        self._left = self._reached = self._speed = 0.0
        self._since = 0
        self._marks: list[float] = []
        self._alarm: simpy.Timeout | None = None

    def view(self, waiting: tuple[str, ...]) -> BerthView:
        """The berth as a policy sees it now, with the vessels that are said to wait for it."""
        holder, until = self.holder, self.until / TICKS_AN_HOUR
        if holder is None:
            return record(BerthView, (None, waiting, 0.0, None, until))
        done = self._speed * (self.clock.tick - self._since)
        left, pace = self._left - done, None
        if left < 1:
            paces = self._paces
            pace = pace_so_far(paces, 1 - left) if len(paces) > 1 else paces[0]
            if self.stretched or self._stretch != 1:
                pace += (self.stretched + self._added_by(done)) / (1 - left)
        if self.held_since is not None:
            until = self._guess_at_the_end(self.held_since)
        return record(BerthView, (holder.vessel, waiting, left, pace, until))

    def _guess_at_the_end(self, held_since: int) -> float:
        """Rules take a ship with a place to be mooring, and one whose time is up to be gone."""
        now = self.clock.hours
        more = max(_SHARE_OF_A_HOLD * (now - held_since / TICKS_AN_HOUR), _LEAST_HOLD_HOURS)
        return now + self._rules.mooring_hours + (0 if self._left else more)

    def admit(self, call: Call, paces: Sequence[float], near: float, stretch: float) -> None:
        """Give the berth to a vessel, each part of whose work takes so many times the planned."""
        self.holder, self._paces, self._left, self._marks = call, paces, 1.0, []
        self.ends, self._rates = (near, 2 * self.place - near), self._rules.rates(call)
        self._stretch, self.stretched = stretch, 0.0

    def _added_by(self, share: float) -> float:
        """What the extensions add to the call's handling factor, over a share of the work."""
        return share * self._pace * (self._stretch - 1)

    def stretch(self, factor: float) -> None:
        """Let the work that is left take so many times as long as it otherwise would."""
        self.restaff()
        self._stretch = factor
        self.restaff()

    def work(self) -> simpy.Event:
        """Begin handling the vessel. The event is its finish."""
        self._done = simpy.Event(self.clock)
        if self._yard:
            self._yard.berths.append(self)
        self.restaff()
        return self._done

    def watch(self, left: float) -> None:
        """Tell the policy when this share of the work is left."""
        if left not in self._marks:
            self._marks.append(left)
            self.restaff()

    def join(self, crane: Crane) -> None:
        """A crane has come, or is repaired."""
        self.able.append(crane)
        self.restaff()

    def leave(self, crane: Crane) -> None:
        """A crane goes, or is down."""
        if self.able.index(crane) < self._working:
            crane.stop_work()
            self._working -= 1
        self.able.remove(crane)
        self.restaff()

    def muster(self, here: list[Crane]) -> int | None:
        """Start a fixed crew, once all have come: the one booked, or else the best cranes here.

        If it only waits for changeovers, returns when they end.
        """
        call = self.holder
        if call is None or self._done is None or self.crew:
            return None
        crew = [crane for crane in here if not self.booked or crane.number in self.booked]
        if len(crew) < (len(self.booked) or call.min_cranes) or any(one.travels for one in crew):
            return None
        crew.sort(key=lambda crane: (crane not in self.able, -self.quay.factors[crane.number]))
        del crew[call.max_cranes :]
        if (ready := max(map(self._changed_over, crew))) > self.clock.tick:
            return ready
        if crew[0] in self.able:
            self.crew = tuple(sorted(crane.number for crane in crew))
            self.restaff()
        return None

    def _changed_over(self, crane: Crane) -> int:
        if crane.last_work is None:
            return self.clock.tick
        place, end = crane.last_work
        return end + ticks_needed(changeover_hours(self.quay, place, self.place))

    def _crew(self, call: Call, gangs: int | None) -> list[Crane]:
        """The fixed crew, or else the cranes that are fastest together; with so many gangs."""
        factors = self.quay.factors
        if self._fixed_crews:
            crew = (crane for crane in self.able if crane.number in self.crew)
            return sorted(crew, key=lambda crane: (-factors[crane.number], crane.number))[:gangs]
        # Of equal cranes, those at work come first, and so go on.
        best = sorted(self.able, key=lambda crane: -factors[crane.number])
        if gangs is None:
            numbers = [crane.number for crane in best]
            gangs = self._rules.staff(call, numbers, call.min_cranes, call.max_cranes)[0]
        return best[:gangs]

    @property
    def at_work(self) -> int:
        """How many cranes are."""
        return self._working

    def crew_size(self) -> int:
        """How many cranes would work, if each had a gang."""
        assert self.holder
        if self._takes_any and self._rates is self.quay.rates:
            return min(len(self.able), self.holder.max_cranes)
        return len(self._crew(self.holder, None))

    def staff(self, gangs: int | None = None) -> float:
        """Put spare cranes to work, or just so many `gangs`. Returns the rate of all that are."""
        call = self.holder
        assert call
        if self._takes_any:
            size = min(len(self.able), call.max_cranes if gangs is None else gangs)
            if size > self._working:
                for crane in self.able[self._working : size]:
                    crane.start_work(call.vessel)
            elif size < self._working:
                for crane in self.able[size : self._working]:
                    crane.stop_work()
            self._working = size
            return self._rates[size]
        chosen, working = self._crew(call, gangs), self.able[: self._working]
        for crane in self.able:
            if crane in working and crane not in chosen:
                crane.stop_work()
            elif crane in chosen and crane not in working:
                crane.start_work(call.vessel)
        self.able = chosen + [crane for crane in self.able if crane not in chosen]
        self._working = len(chosen)
        return self._rules.crew_rate(call, [crane.number for crane in chosen])

    def restaff(self) -> None:
        """Settle the work done, put spare cranes to work, and set the alarm for what comes next."""
        if self._done is None:
            return
        if self._yard:
            self._yard.restaff()
        elif self.settle():
            self.go_on(self.staff())

    def settle(self) -> bool:
        """Count the work done since the last change. Returns whether any is left."""
        if self._done is None:
            return False
        now = self.clock.tick
        done = self._speed * (now - self._since)
        self._left, self._since = self._left - done, now
        if self._stretch != 1:
            self.stretched += self._added_by(done)
        reached = self._reached = as_good_as_left(self._left, self._speed * TICKS_AN_HOUR)
        if self._marks and max(self._marks) >= reached:
            self._marks = [mark for mark in self._marks if mark < reached]
            self.clock.tell("wake")
        if reached <= 0:
            self._finish(self._done)
        return reached > 0

    def go_on(self, rate: float) -> None:
        """Work at a rate from now, once the work done is settled."""
        assert self.holder
        parts = len(self._paces)
        # The parts after the one in hand.
        later = min(math.ceil(self._reached * parts), parts) - 1 if parts > 1 else 0
        self._pace = self._paces[-1 - later]
        self._speed = rate / (self.holder.workload * self._pace * self._stretch) / TICKS_AN_HOUR
        self._alarm = None
        if self._working:
            mark = max(later / parts, *self._marks) if self._marks else later / parts
            hours = (self._left - mark) / self._speed / TICKS_AN_HOUR
            self._alarm = simpy.Timeout(self.clock, max(ticks_needed(hours), 1))
            self._alarm.callbacks.append(self._ring)

    def _ring(self, alarm: simpy.Event) -> None:
        if alarm is self._alarm:
            self.restaff()

    def _finish(self, done: simpy.Event) -> None:
        for crane in self.able[: self._working]:
            crane.stop_work()
        self._working, self._left, self._speed, self._alarm, self._done = 0, 0.0, 0.0, None, None
        self.crew = self.booked = ()
        done.succeed()
