"""A berth: its queue, and the progress of the vessel that holds it."""

import simpy

from scenarios import Call
from sim.clock import TICKS_AN_HOUR, Clock, ticks_needed
from sim.crane import Crane
from sim.view import BerthView


class Berth:
    """Work goes on at the rate of the cranes on the vessel, and is settled when they change."""

    def __init__(self, clock: Clock, place: int, rates: list[float]) -> None:
        self.clock, self.place, self.rates = clock, place, rates
        self.waiting: tuple[str, ...] = ()
        self.holder: Call | None = None
        self._factor = 1.0
        self.until = 0
        self.able: list[Crane] = []
        """The cranes here that are neither travelling nor down, those at work first."""
        self._done: simpy.Event | None = None
        self._crew = 0
        self._left = self._speed = 0.0
        self._since = 0
        self._marks: list[float] = []
        self._alarm: simpy.Timeout | None = None

    def view(self) -> BerthView:
        """The berth as a policy sees it now."""
        holder, until = self.holder, self.until / TICKS_AN_HOUR
        if holder is None:
            return BerthView(None, self.waiting, 0.0, None, until)
        left = self._left - self._speed * (self.clock.tick - self._since)
        # The factor is constant, so any work at all shows it.
        return BerthView(
            holder.vessel, self.waiting, left, self._factor if left < 1 else None, until
        )

    def admit(self, call: Call, factor: float) -> None:
        """Give the berth to a vessel whose handling takes `factor` times as long as planned."""
        self.holder, self._factor, self._left, self._marks = call, factor, 1.0, []
        self.waiting = tuple(name for name in self.waiting if name != call.vessel)

    def work(self) -> simpy.Event:
        """Begin handling the vessel. The event is its finish."""
        self._done = simpy.Event(self.clock)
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
        if self.able.index(crane) < self._crew:
            crane.stop_work()
            self._crew -= 1
        self.able.remove(crane)
        self.restaff()

    def restaff(self) -> None:
        """Settle the work done, put spare cranes to work, and set the alarm for what comes next."""
        call, now = self.holder, self.clock.tick
        if call is None or self._done is None:
            return
        self._left -= self._speed * (now - self._since)
        self._since = now
        # The alarm rings on the first tick at which a level is reached; allow for its rounding.
        reached = self._left - self._speed * 2e-3
        if any(mark >= reached for mark in self._marks):
            self._marks = [mark for mark in self._marks if mark < reached]
            self.clock.tell("wake")
        if reached <= 0:
            self._finish(self._done)
            return
        while self._crew < min(len(self.able), call.max_cranes):
            self.able[self._crew].start_work(call.vessel)
            self._crew += 1
        self._speed, self._alarm = (
            self.rates[self._crew] / (call.workload * self._factor) / TICKS_AN_HOUR,
            None,
        )
        if self._crew:
            hours = (self._left - max(self._marks, default=0.0)) / self._speed / TICKS_AN_HOUR
            self._alarm = simpy.Timeout(self.clock, max(ticks_needed(hours), 1))
            self._alarm.callbacks.append(self._ring)

    def _ring(self, alarm: simpy.Event) -> None:
        if alarm is self._alarm:
            self.restaff()

    def _finish(self, done: simpy.Event) -> None:
        for crane in self.able[: self._crew]:
            crane.stop_work()
        self._crew, self._left, self._speed, self._alarm, self._done = 0, 0.0, 0.0, None, None
        done.succeed()
