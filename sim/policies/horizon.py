"""The vessels that a decision takes in, found in a time that the scenario's length leaves alone."""

import heapq
import math
from collections import Counter
from collections.abc import Iterable

from optimizer.model.outlook import COMMON_QUEUE, lookahead_hours, queue_of, seen_of_queue
from scenarios import Scenario
from sim.view import VesselView, View

_STAGES = {"alongside": 0, "mooring": 0, "waiting": 1, "expected": 2}


def _heads_of_queues(view: View, vessels: Iterable[VesselView]) -> list[VesselView]:
    """The first few of these vessels in each queue."""
    scenario, lengths, heads = view.scenario, Counter[int](), []
    for vessel in vessels:
        queue = queue_of(scenario.rules, scenario.call[vessel.name])
        lengths[queue] += 1
        if lengths[queue] <= seen_of_queue(queue, scenario.room):
            heads.append(vessel)
    return heads


class Horizon:
    """The unfinished vessels that are in port, or announced within the look-ahead."""

    def __init__(self, scenario: Scenario) -> None:
        self.hours = lookahead_hours(scenario)
        self._numbers = {name: number for number, name in enumerate(scenario.call)}
        self._coming = sorted(
            (call.arrival, number, call.vessel) for number, call in enumerate(scenario.calls)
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
            name = str(event.subject)
            if event.kind in ("eta", "arrival"):
                self._open[name] = None
            elif event.kind in ("added", "revised"):
                number = self._numbers.setdefault(name, len(self._numbers))
                heapq.heappush(self._coming, (view.vessels[name].eta, number, name))

    def _unfinished(self, view: View) -> list[VesselView]:
        while self._coming and self._coming[0][0] <= view.now + self.hours:
            self._open[heapq.heappop(self._coming)[2]] = None
        vessels = [
            one for one in map(view.vessels.__getitem__, self._open) if one.status in _STAGES
        ]
        self._open = dict.fromkeys(one.name for one in vessels)
        return vessels

    def to_plan(self, view: View) -> list[VesselView]:
        """The vessels of a replan: those at a berth, and then by ETA."""
        until = view.now + self.hours
        near = (
            one for one in self._unfinished(view) if one.status != "expected" or one.eta <= until
        )
        return _heads_of_queues(view, sorted(near, key=lambda one: (_STAGES[one.status], one.eta)))

    def to_dispatch(self, view: View) -> list[VesselView]:
        """The vessels that the rule looks at, in the order in which a rollout has them."""
        calls, rules = view.scenario.call, view.scenario.rules
        moored, sure, unsure = [], [], []
        for vessel in self._unfinished(view):
            call = calls[vessel.name]
            if vessel.status in ("mooring", "alongside"):
                moored.append(vessel)
            elif vessel.confirmed:
                sure.append(vessel)
            elif call.arrival <= view.now + self.hours and queue_of(rules, call) != COMMON_QUEUE:
                unsure.append(vessel)
        sure.sort(key=lambda one: (one.eta, calls[one.name].arrival, self._numbers[one.name]))
        return moored + _heads_of_queues(view, sure) + unsure
