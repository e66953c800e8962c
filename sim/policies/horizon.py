"""The vessels that a replan takes in, found in a time that the scenario's length leaves alone."""

import heapq
import math
from collections import Counter

from scenarios import Scenario
from sim.view import VesselView, View

LOOKAHEAD_IN_STAYS = 6
"""The default look-ahead, in shortest stays of the mean call."""
MOST_A_BERTH = 10
"""Further down a berth's queue, a plan would be changed many times before it mattered."""


class Horizon:
    """The unfinished vessels that are in port, or announced within the look-ahead."""

    def __init__(self, scenario: Scenario) -> None:
        stay = scenario.typical_hours + 2 * scenario.quay.mooring_hours
        given = scenario.control.lookahead_hours
        self.hours = LOOKAHEAD_IN_STAYS * stay if given is None else given
        self._coming = sorted(
            (one.arrival, at, one.vessel) for at, one in enumerate(scenario.calls)
        )
        """A heap. A call that is revised is in it once for each of its arrivals."""
        self._open: dict[str, None] = {}

    @property
    def next_beyond(self) -> float:
        """The arrival of the first vessel that has not been taken in."""
        return self._coming[0][0] if self._coming else math.inf

    def note(self, view: View) -> None:
        """Take in the vessels of which there is news: they may come before their time."""
        for event in view.events:
            if event.kind in ("eta", "arrival") and isinstance(event.subject, str):
                self._open[event.subject] = None
            elif event.kind in ("added", "revised") and isinstance(event.subject, str):
                heapq.heappush(self._coming, (view.vessels[event.subject].eta, 0, event.subject))

    def vessels(self, view: View) -> list[VesselView]:
        """The vessels to plan now: those at a berth, then by ETA."""
        until = view.now + self.hours
        while self._coming and self._coming[0][0] <= until:
            self._open[heapq.heappop(self._coming)[2]] = None
        self._open = {
            name: None
            for name in self._open
            if view.vessels[name].status not in ("unmooring", "gone")
        }
        turn = {"alongside": 0, "mooring": 0, "waiting": 1, "expected": 2}
        queued, vessels, rules = Counter[int](), [], view.scenario.rules
        for vessel in sorted(
            (view.vessels[name] for name in self._open), key=lambda one: (turn[one.status], one.eta)
        ):
            chosen = rules.continuous or rules.is_chosen(view.scenario.call[vessel.name])
            queue, most = (
                (-1, MOST_A_BERTH * view.scenario.room) if chosen else (vessel.berth, MOST_A_BERTH)
            )
            if (vessel.status != "expected" or vessel.eta <= until) and queued[queue] < most:
                queued[queue] += 1
                vessels.append(vessel)
        return vessels
