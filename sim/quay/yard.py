"""What the vessels at work share, so that a change at one berth changes the pace at all."""

from typing import Protocol

from scenarios.noise.uncertainty import Congestion
from scenarios.quay.rail import slowed


class Site(Protocol):
    """A berth whose vessel is ready for work. `Berth` says what these do."""

    def settle(self) -> bool:
        """Whether any work is left."""

    def staff(self) -> float:
        """The rate of its cranes."""

    def go_on(self, rate: float) -> None:
        """Work at a rate."""


class Yard:
    """A run has one only if something is shared."""

    def __init__(self, congestion: Congestion) -> None:
        self._congestion = congestion
        self.berths: list[Site] = []
        """In the order in which their vessels became ready for work."""

    def restaff(self) -> None:
        """Settle the work at every berth, and set each one's pace anew."""
        self.berths = [berth for berth in self.berths if berth.settle()]
        rates, shared = [berth.staff() for berth in self.berths], self._congestion
        slower = slowed(shared.slowdown, shared.usual, sum(map(bool, rates)))
        for berth, rate in zip(self.berths, rates, strict=True):
            berth.go_on(rate / slower)
