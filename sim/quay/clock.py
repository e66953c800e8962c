"""The SimPy environment on whole milliseconds, and the news of the present instant."""

from collections.abc import Callable

import simpy
from simpy.events import EventPriority

from optimizer.model.ticks import TICKS_AN_HOUR
from sim.view import Event

_AFTER_ALL_ELSE = EventPriority(2)


class _Settled(simpy.Event):
    """Happens once every ordinary event of the present instant has."""

    def __init__(self, clock: "Clock", callback: Callable[[simpy.Event], None]) -> None:
        self.env, self.callbacks, self._ok, self._value = clock, [callback], True, None
        clock.schedule(self, _AFTER_ALL_ELSE)


class Clock(simpy.Environment):
    """Gathers the events of an instant, and then asks for one decision."""

    def __init__(self, start: int, decide: Callable[[tuple[Event, ...]], None]) -> None:
        super().__init__(start)
        self._decide = decide
        self._news: list[Event] = []

    @property
    def tick(self) -> int:
        """The present time."""
        return self._now  # type: ignore[return-value]

    @property
    def hours(self) -> float:
        """The same in hours."""
        return self._now / TICKS_AN_HOUR

    def tell(self, kind: str, subject: str | int | None = None) -> None:
        """Report an event to the policy."""
        if not self._news:
            _Settled(self, self._settle)
        self._news.append(Event(kind, subject))

    def _settle(self, _: simpy.Event) -> None:
        events, self._news = tuple(self._news), []
        self._decide(events)

    def at(self, time: int) -> simpy.Timeout:
        """An event at a time; at once if that has passed."""
        return simpy.Timeout(self, max(time - self._now, 0))
