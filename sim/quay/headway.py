"""Telling a run that gets nowhere from one that is only long."""

from sim.view import View

_DECISIONS_A_LOOK = 10_000
_LEAST_HOURS = 1 / 6
"""So many decisions have to move the clock on by this much."""
_MOST_IDLE_DECISIONS = 50_000
_LEAST_WORK = 0.01
"""Once every ship is in, so many decisions have to get this share of one call's work done."""


class Headway:
    """Watches the clock and the work from one decision to the next."""

    def __init__(self, start: float, last_arrival: float) -> None:
        self._last_arrival = last_arrival
        self._decisions, self._looked_at = 0, start
        self._finished, self._done, self._idle = 0, 0.0, 0
        self.is_spinning = False
        """Whether the sign was that time does not pass."""

    def sign_of_a_stall(self, view: View) -> str | None:
        """What shows that the run has stalled, if it has by this decision."""
        self._decisions += 1
        if self._decisions % _DECISIONS_A_LOOK == 0:
            hours, self._looked_at = view.now - self._looked_at, view.now
            if hours < _LEAST_HOURS:
                self.is_spinning = True
                return (
                    f"it keeps giving orders without letting time pass, {_DECISIONS_A_LOOK:,} "
                    f"decisions in {hours * 60:.1f} minutes"
                )
        if view.now < self._last_arrival:
            return None
        self._finished += sum(event.kind == "finish" for event in view.events)
        done = self._finished + sum(1 - berth.left for berth in view.berths if berth.left)
        if abs(done - self._done) > _LEAST_WORK:
            self._done, self._idle = done, 0
        elif any(crane.status != "down" for crane in view.cranes):
            self._idle += 1
        if self._idle > _MOST_IDLE_DECISIONS:
            return f"next to no work was done in {_MOST_IDLE_DECISIONS:,} decisions"
        return None
