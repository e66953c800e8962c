"""An observation is a vector of numbers from -1 to 1, whose size the first list of calls fixes.

Places are shares of the quay, and times are in units of ten times the mean call's shortest
handling. First come each crane's place, whether it works, travels or is down, and the time until it
is ready. Then come eight numbers for the vessel at each berth, or zeros, and the same for each
slot: the waiting vessels, and then those expected next.

The eight are its state, its place, the time to its arrival, the time that its work still needs, its
most cranes over Q, the cranes at its place over Q, the time to its due time (1 if it has none), and
its weight over the heaviest. The state is -1 for expected, -0.5 for waiting, 0.25 for mooring, 0.5
for alongside and 1 for unmooring.
"""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios import Call, Scenario
from scenarios.quay.rules import QuayRules
from sim.agents.actions import Decision, Numbering
from sim.view import NEWS, VesselView, View

_A_CRANE, _A_VESSEL = 5, 8
_HORIZON_IN_CALLS = 10
_PROGRESS = {"expected": -1.0, "waiting": -0.5, "mooring": 0.25, "alongside": 0.5, "unmooring": 1.0}
_CRANE_STATES = {"idle": (0, 0, 0), "working": (1, 0, 0), "moving": (0, 1, 0), "down": (0, 0, 1)}
_NOBODY = (0.0,) * _A_VESSEL


def _weight(rules: QuayRules, call: Call) -> float:
    tariff = rules.tariff(call)
    return max(tariff.waiting, tariff.handling)


class Observer:
    """Keeps track of the ships that are to come in one run, and makes the observations."""

    def __init__(self, scenario: Scenario, numbering: Numbering) -> None:
        rules, calls, self.numbering = scenario.rules, scenario.calls, numbering
        self.size = _A_CRANE * numbering.cranes + _A_VESSEL * (numbering.room + numbering.queue)
        self._hours = _HORIZON_IN_CALLS * scenario.typical_hours
        self._extent = rules.last_place or 1
        self._heaviest = max(_weight(rules, call) for call in calls) or 1
        self._first = sorted(calls, key=lambda call: call.arrival)
        self._first_given = {call.vessel: self._measures(rules, call) for call in calls}
        self.begin()

    def _measures(self, rules: QuayRules, call: Call) -> tuple[float, float]:
        """A call's work and weight."""
        return rules.fastest_handling(call) / self._hours, _weight(rules, call) / self._heaviest

    def begin(self) -> None:
        """Forget the last run."""
        self._coming = {call.vessel: call.arrival for call in self._first}
        """In order of announced arrival."""
        self._heard: dict[str, None] = {}
        self._given = dict(self._first_given)

    def note(self, view: View) -> None:
        """Take in a new view."""
        for kind, subject in view.events:
            name = str(subject)
            if kind in ("arrival", "dropped"):
                self._coming.pop(name)
                self._heard.pop(name, None)
            elif kind == "eta":
                self._heard[name] = None
            elif kind in NEWS:
                call = view.scenario.call[name]
                self._given[name] = self._measures(view.scenario.rules, call)
                if kind == "added" or name in self._coming:
                    self._coming[name] = call.arrival
        if any(event.kind in NEWS for event in view.events):
            self._coming = dict(sorted(self._coming.items(), key=lambda pair: pair[1]))

    def _expected(self, view: View, count: int) -> list[VesselView]:
        names = self._heard | dict.fromkeys(itertools.islice(self._coming, count))
        return sorted((view.vessels[name] for name in names), key=lambda one: one.eta)[:count]

    def _vessel(self, decision: Decision, vessel: VesselView, left: float) -> Iterable[float]:
        view, (work, weight) = decision.view, self._given[vessel.name]
        return (
            0.25 if vessel.name in decision.moorings else _PROGRESS[vessel.status],
            view.places[vessel.berth] / self._extent,
            (vessel.eta - view.now) / self._hours,
            work * left,
            vessel.max_cranes / len(decision.goals),
            decision.goals.count(vessel.berth) / len(decision.goals),
            1.0 if vessel.due is None else (vessel.due - view.now) / self._hours,
            weight,
        )

    def observe(self, decision: Decision) -> NDArray[Any]:
        """The cranes, then the vessels at the quay, then those that wait or are to come."""
        view, numbering, values = decision.view, self.numbering, list[float]()
        for crane, goal in zip(view.cranes, decision.goals, strict=True):
            wait = 0.0 if crane.ready_at is None else (crane.ready_at - view.now) / self._hours
            values += (view.places[goal] / self._extent, *_CRANE_STATES[crane.status], wait)
        berths = [one for one in view.berths if one.vessel or not decision.rules.continuous]
        for one in berths[: numbering.room]:  # Added ships may be shorter than any that was listed.
            name = one.vessel
            values += self._vessel(decision, view.vessels[name], one.left) if name else _NOBODY
        values += _NOBODY * (numbering.room - len(berths))
        queue = [view.vessels[name] for name in decision.queue]
        for vessel in queue + self._expected(view, numbering.queue - len(queue)):
            values += self._vessel(decision, vessel, 1.0)
        observation = np.zeros(self.size, np.float32)
        observation[: len(values)] = values
        return np.maximum(np.minimum(observation, 1), -1)
