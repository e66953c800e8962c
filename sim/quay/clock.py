"""The SimPy environment on whole milliseconds, and the news of the present instant."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, Protocol, TypeVar

import simpy
from simpy.events import EventPriority

from optimizer.model.ticks import TICKS_AN_HOUR
from sim.view import Event

FOR_LISTENERS, _FOR_THE_POLICY = EventPriority(2), EventPriority(3)
"""Both come after all the ordinary events of an instant."""

Record = TypeVar("Record")


class _Maker(Protocol):
    def __call__(self, kind: type[Record], values: tuple[Any, ...], /) -> Record: ...


record: _Maker = tuple.__new__  # type: ignore[assignment]
"""Makes a named tuple from all its values, in half the time that calling its class takes."""


class Deferred(simpy.Event):
    """Happens at the present instant, once every event of a lower priority has."""

    def __init__(
        self, clock: "Clock", priority: EventPriority, callback: Callable[[simpy.Event], None]
    ) -> None:
        self.env, self.callbacks, self._ok, self._value = clock, [callback], True, None
        clock.schedule(self, priority)


class Clock(simpy.Environment):
    """Gathers the events of an instant, and then asks for one decision."""

    tick: int = property(attrgetter("_now"))  # type: ignore[assignment]
    """The present time."""

    def __init__(self, start: int, decide: Callable[[tuple[Event, ...]], None]) -> None:
        super().__init__(start)
        self._decide = decide
        self._news: list[Event] = []
        self.listener: Callable[[Event], None] | None = None
        """It is told of each event at once."""

    @property
    def hours(self) -> float:
        """The present time in hours."""
        return self._now / TICKS_AN_HOUR

    def tell(self, kind: str, subject: str | int | None = None) -> None:
        """Report an event to the policy."""
        event = record(Event, (kind, subject))
        if not self._news:
            Deferred(self, _FOR_THE_POLICY, self._settle)
        self._news.append(event)
        if self.listener:
            self.listener(event)

    def _settle(self, _: simpy.Event) -> None:
        events, self._news = tuple(self._news), []
        self._decide(events)

    def at(self, time: int) -> simpy.Timeout:
        """An event at a time; at once if that has passed."""
        return simpy.Timeout(self, time - self._now if time > self._now else 0)
