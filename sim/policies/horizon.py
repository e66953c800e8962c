"""The vessels that a replan takes in, found in a time that the scenario's length leaves alone."""

from collections import Counter
from statistics import fmean

from scenarios import Scenario
from sim.view import VesselView, View

LOOKAHEAD_IN_STAYS = 6
"""The default look-ahead, in shortest stays of the mean call."""
MOST_A_BERTH = 10
"""Further down a berth's queue, a plan would be changed many times before it mattered."""


class Horizon:
    """The unfinished vessels that are in port, or announced within the look-ahead."""

    def __init__(self, scenario: Scenario) -> None:
        stay = (
            fmean(map(scenario.fastest_handling, scenario.calls)) + 2 * scenario.quay.mooring_hours
        )
        given = scenario.control.lookahead_hours
        self.hours = LOOKAHEAD_IN_STAYS * stay if given is None else given
        self._coming = sorted(scenario.calls, key=lambda call: call.arrival)[::-1]
        self._scenario = scenario
        self._open: dict[str, None] = {}

    def note(self, view: View) -> None:
        """Take in the vessels of which there is news: they may come before their time."""
        for event in view.events:
            if event.kind in ("eta", "arrival") and isinstance(event.subject, str):
                self._open[event.subject] = None

    def vessels(self, view: View) -> list[VesselView]:
        """The vessels to plan now: those at a berth, then by ETA."""
        until = view.now + self.hours
        while self._coming and self._coming[-1].arrival <= until:
            self._open[self._coming.pop().vessel] = None
        self._open = {
            name: None
            for name in self._open
            if view.vessels[name].status not in ("unmooring", "gone")
        }
        turn = {"alongside": 0, "mooring": 0, "waiting": 1, "expected": 2}
        queued, vessels, rules = Counter[int](), [], self._scenario.rules
        for vessel in sorted(
            (view.vessels[name] for name in self._open), key=lambda one: (turn[one.status], one.eta)
        ):
            chosen = rules.continuous or rules.is_chosen(self._scenario.call[vessel.name])
            queue, most = (
                (-1, MOST_A_BERTH * self._scenario.room) if chosen else (vessel.berth, MOST_A_BERTH)
            )
            if (vessel.status != "expected" or vessel.eta <= until) and queued[queue] < most:
                queued[queue] += 1
                vessels.append(vessel)
        return vessels
