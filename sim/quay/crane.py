"""A crane: it works, sets up and travels, and breaks down."""

from collections.abc import Generator, Iterable
from typing import Any, Protocol

import simpy

from optimizer.model.ticks import TICKS_AN_HOUR, ticks
from sim.quay.clock import Clock, record
from sim.view import CraneView

Process = Generator[simpy.Event, Any, None]
Row = tuple[int, str, str, float, int, int]
"""Crane, activity, vessel, place, start and end, in ticks."""
BROUGHT = "brought"
"""A row that no trace shows: a vessel has taken the stretch in which the crane stands."""


class Place(Protocol):
    """Where a crane stands. It is told whenever the crane can work there, or no longer can."""

    place: Any
    """The number of a berth, or metres."""
    crew: tuple[int, ...]
    idle: CraneView
    working: CraneView
    """How a policy sees a crane that stands there."""

    def join(self, crane: "Crane") -> None:
        """The crane has come, or is repaired."""

    def leave(self, crane: "Crane") -> None:
        """The crane goes, or is down."""


class Crane:
    """Keeps its own rows of the trace, and its entry in the list that policies see."""

    def __init__(
        self, clock: Clock, number: int, berth: Place, rows: list[Row], views: list[CraneView]
    ) -> None:
        self.clock, self.number, self.berth = clock, number, berth
        self.rows, self.views = rows, views
        self._vessel: str | None = None
        self._since = clock.tick
        self.last_work: tuple[float, int] | None = None
        """Where it last worked, and until which tick."""
        self._trip: simpy.Process | None = None
        self._stops: list[float | None] = []
        """Why it is down: the end of each outage, or None for a breakdown."""
        rows.append((number, "stand", "", berth.place, clock.tick, clock.tick))
        self._become_able()

    def _become_able(self) -> None:
        self.views[self.number] = self.berth.idle
        self.berth.join(self)

    def start_work(self, vessel: str) -> None:
        """Begin on the berth's vessel."""
        self._vessel, self._since = vessel, self.clock.tick
        self.views[self.number] = self.berth.working

    def stop_work(self) -> None:
        """Leave off, and write the spell down unless it took no time."""
        vessel, now = self._vessel, self.clock.tick
        if vessel is not None and now > self._since:
            self.rows.append((self.number, "work", vessel, self.berth.place, self._since, now))
            self.last_work = self.berth.place, now
        self._vessel = None
        self.views[self.number] = self.berth.idle

    @property
    def travels(self) -> bool:
        """Whether it is on its way."""
        return self._trip is not None

    def bring(self, target: Place) -> None:
        """Be at a vessel's centre, with no move."""
        source, self.berth, view = self.berth, target, self.views[self.number]
        self.rows.append((self.number, BROUGHT, "", target.place, self.clock.tick, self.clock.tick))
        self.views[self.number] = view._replace(berth=target.place)
        if view.status == "idle":
            source.leave(self)
            target.join(self)

    def send(self, target: Place, duration: int) -> None:
        """Set off for another berth."""
        now = self.clock.tick
        self.berth.leave(self)
        self.berth = target
        self.rows.append((self.number, "move", "", target.place, now, now + duration))
        self.views[self.number] = record(
            CraneView, (target.place, "moving", (now + duration) / TICKS_AN_HOUR)
        )
        self._trip = simpy.Process(self.clock, self._travel(duration))

    def _travel(self, duration: int) -> Process:
        yield simpy.Timeout(self.clock, duration)
        self._trip = None
        self._become_able()
        self.clock.tell("moved", self.number)

    def suffer(self, stops: Iterable[tuple[float, float]], planned: bool) -> Process:
        """Be down from each start to its end. A move under way is completed first."""
        for start, end in stops:
            yield self.clock.at(ticks(start))
            if self._trip is not None:
                yield self._trip
            if ticks(end) > self.clock.tick:
                reason = end if planned else None
                self._go_down(reason)
                yield self.clock.at(ticks(end))
                self._come_up(reason)

    def _show_down(self) -> None:
        known = None if None in self._stops else self._stops[0]
        self.views[self.number] = CraneView(self.berth.place, "down", known)

    def _go_down(self, reason: float | None) -> None:
        if not self._stops:
            self.berth.leave(self)
            self._since = self.clock.tick
            self.clock.tell("down", self.number)
        self._stops.append(reason)
        self._show_down()

    def _come_up(self, reason: float | None) -> None:
        if len(self._stops) == 1:
            self.close_downtime()
            self._become_able()
            self.clock.tell("up", self.number)
        else:
            self._stops.remove(reason)
            self._show_down()

    def close_downtime(self) -> None:
        """Write down the time for which it has been down, if it is."""
        if self._stops and self.clock.tick > self._since:
            self.rows.append(
                (self.number, "down", "", self.berth.place, self._since, self.clock.tick)
            )
        self._stops = []
